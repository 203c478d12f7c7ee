#version 450
#define VARYINGS 2
#include "lib/mesh.glsl"
