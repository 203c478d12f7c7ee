//! OBJ, STL and PLY, the files that they refer to, and the built-in shapes. No GPU is needed.

mod bad_files;
mod encodings;
mod mtl;
mod obj;
mod ply;
mod properties;
mod references;
mod shapes;
mod stl;
mod support;
