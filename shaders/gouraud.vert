#version 450
#include "lib/gouraud.glsl"
