// From premultiplied HDR to the display. Each sample is mapped before they are averaged: that
// keeps bright edges smooth, and gives the picture that mapping in the surface's shader gives.

#include "features.glsl"
#include "color.glsl"

layout(constant_id = 1) const uint SAMPLES = 1u;
layout(location = 0) in vec2 v_clip;
layout(location = 0) out vec4 result;
layout(set = 0, binding = 0) uniform SAMPLER scene;
layout(push_constant) uniform Backdrop { vec4 color; } backdrop;

void main() {
    vec4 sum = vec4(0.0);
    for (int i = 0; i < int(SAMPLES); i++) {
        vec4 texel = texelFetch(scene, ivec2(gl_FragCoord.xy), i);
        sum += vec4(min(TONE_MAP ? tone_map(texel.rgb) : texel.rgb, 1.0), texel.a);
    }
    result = sum / float(SAMPLES);
    if (BLEND) return;
    // The background is not opaque, so the picture gets straight alpha.
    if (result.a <= 0.0) discard;
    result += vec4(backdrop.color.rgb, 1.0) * backdrop.color.a * (1.0 - result.a);
    result.rgb /= result.a;
}
