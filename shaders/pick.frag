#version 450
#define PICKING
#include "lib/coverage.glsl"
