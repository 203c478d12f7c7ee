#version 450
#define DEFORMED
#define VARYINGS 2
#include "lib/mesh.glsl"
