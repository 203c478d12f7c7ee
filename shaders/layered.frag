#version 450
// Materials with extensions.
#define LAYERED
#include "lib/lit.glsl"
