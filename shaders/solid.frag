#version 450
// One unlit colour for the whole draw.
#define UNTEXTURED
#define VARYINGS 0
#include "lib/material.glsl"

layout(location = 0) out vec4 result;

void main() {
    vec4 color = base_color();
    if (EMISSIVE) color.rgb += FACTORS(EMISSIVE_ROW).rgb;
    result = finish(color.rgb, color.a, cut(color.a));
}
