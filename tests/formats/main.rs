//! OBJ, STL and PLY, the files that they refer to, and the built-in shapes. No GPU is needed.

mod bad_files;
mod encodings;
mod exporters;
mod flaws;
mod mtl;
mod obj;
mod placement;
mod ply;
mod properties;
mod references;
mod shapes;
mod stl;
mod support;
