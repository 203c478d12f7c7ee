#version 450
#define SAMPLER sampler2DMS
#include "lib/copy.glsl"
