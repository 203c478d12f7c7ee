#version 450
#define SAMPLER sampler2D
#include "lib/reduce_depth.glsl"
