#version 450
#define DEFORMED
#define VARYINGS 0
#include "lib/mesh.glsl"
