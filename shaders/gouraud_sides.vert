#version 450
#define TWO_SIDES
#include "lib/gouraud.glsl"
