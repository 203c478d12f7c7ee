// From premultiplied HDR to the display. Each sample is mapped before they are averaged: that
// keeps bright edges smooth, and gives the picture that mapping in the surface's shader gives.

#include "features.glsl"
#include "color.glsl"
#include "tone_curves.glsl"
#include "source.glsl"

layout(location = 0) out vec4 result;
layout(set = 0, binding = 1) uniform sampler2D exact_colors;
layout(push_constant) uniform Composite { vec4 background; ivec2 source_shift; ivec2 exact_shift; } composite;

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    vec4 sum = vec4(0.0);
    for (int i = 0; i < int(SAMPLES); i++) {
        vec4 texel = color_at(pixel + composite.source_shift, i);
        sum += vec4(min(tone_map(storable(texel.rgb)), 1.0), max(texel.a, 0.0));
    }
    result = sum / float(SAMPLES);
    if (EXACT_COLOR) {
        // They hide all that is behind them, so they fill just what the scene leaves open.
        vec4 exact = texelFetch(exact_colors, pixel + composite.exact_shift, 0);
        result += exact * min((1.0 - result.a) / max(exact.a, 1e-4), 1.0);
    }
    if (BLEND) return;
    // The background is not opaque, so the picture gets straight alpha. A glow needs some to show.
    result.a = max(result.a, min(brightest(result.rgb), 1.0));
    if (result.a <= 1e-4) discard;
    result += vec4(composite.background.rgb, 1.0) * composite.background.a * (1.0 - result.a);
    result.rgb /= result.a;
}
