//! The renderer layer.
