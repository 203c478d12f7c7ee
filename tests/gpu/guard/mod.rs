//! What is done to shaders as they load.

mod sources;
