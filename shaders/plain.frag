#version 450
// Metallic-roughness with no textures, lights or panorama: small, so that it compiles at once.
#define PLAIN
#define UNTEXTURED
#define VARYINGS 2
#include "lib/lit.glsl"
