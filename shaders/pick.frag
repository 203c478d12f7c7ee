#version 450
#include "lib/material.glsl"

// The position, and the instance counted from 1.
layout(location = 0) out uvec4 result;

void main() {
    cut(base_color().a);
    result = uvec4(floatBitsToUint(v_position), v_tag + 1u);
}
