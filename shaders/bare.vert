#version 450
// For solid.frag, and for shadows with no fragment shader.
#define VARYINGS 0
#include "lib/mesh.glsl"
