//! The safe Vulkan layer and the renderer, under synchronisation validation.

mod bindings;
mod branches;
mod buffers;
mod bundles;
mod device;
mod failures;
mod features;
mod frames;
mod guard;
mod images;
mod misuse;
mod modern;
mod passes;
mod random;
mod recording;
mod shaders;
mod stages;
mod state;
mod support;
mod vertices;
