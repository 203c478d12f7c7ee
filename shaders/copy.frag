#version 450
#define SAMPLER sampler2D
#include "lib/copy.glsl"
