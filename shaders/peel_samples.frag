#version 450
#define SAMPLER sampler2DMS
#define SAMPLE gl_SampleID
#include "lib/peel.glsl"
