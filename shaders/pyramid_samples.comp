#version 450
#define SAMPLER sampler2DMS
#include "lib/reduce_depth.glsl"
