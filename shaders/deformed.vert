#version 450
#define DEFORMED
#include "lib/mesh.glsl"
