#version 450
// Unlit materials, points and lines without normals, and the base-colour view.
#include "lib/material.glsl"

layout(set = 1, binding = 4) uniform sampler2D emissive_map;
layout(location = 0) out vec4 result;

void main() {
    vec4 color = base_color();
    if (EMISSIVE) color.rgb += FACTORS(EMISSIVE_ROW).rgb * READ(emissive_map, EMISSIVE_MAP).rgb;
    result = finish(color.rgb, color.a, cut(color.a));
}
