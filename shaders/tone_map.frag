#version 450
#define SAMPLER sampler2D
#include "lib/tone_map.glsl"
