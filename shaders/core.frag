#version 450
// Core glTF materials.
#include "lib/lit.glsl"
