#version 450
// Metallic-roughness in any light, for a mesh that passes on only its positions and normals.
#define UNTEXTURED
#define VARYINGS 2
#include "lib/lit.glsl"
