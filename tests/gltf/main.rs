//! The glTF loader and the asset types, on files that the tests make.

mod accessors;
mod bad_files;
mod builder;
mod compression;
mod containers;
mod flaws;
mod gpu_images;
mod gpu_textures;
mod images;
mod limits;
mod materials;
mod meshes;
mod mutations;
mod pictures;
mod placement;
mod scenes;
mod tangents;
