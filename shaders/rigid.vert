#version 450
#include "lib/mesh.glsl"
