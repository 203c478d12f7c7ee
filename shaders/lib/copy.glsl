// Copies a rectangle of colour, and averages its samples.

#include "source.glsl"

layout(location = 0) out vec4 result;
layout(push_constant) uniform Copy { ivec2 shift; } copy;

void main() {
    vec4 sum = vec4(0.0);
    for (int i = 0; i < int(SAMPLES); i++) sum += color_at(ivec2(gl_FragCoord.xy) + copy.shift, i);
    result = sum / float(SAMPLES);
}
