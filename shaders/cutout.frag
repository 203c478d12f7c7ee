#version 450
// The shadow of a surface with an alpha mask.
#include "lib/coverage.glsl"
