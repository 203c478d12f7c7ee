//! The features that came after Vulkan 1.0.
