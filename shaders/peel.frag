#version 450
#define SAMPLER sampler2D
#define SAMPLE 0
#include "lib/peel.glsl"
