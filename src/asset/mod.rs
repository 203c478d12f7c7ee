//! The asset layer.
