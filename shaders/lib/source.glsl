// The image that a full-screen pass reads, which has one sample or several.

layout(constant_id = 2) const uint SAMPLES = 1u;
layout(location = 0) in vec2 v_clip;
layout(set = 0, binding = 0) uniform SAMPLER source;

// Alpha to coverage leaves an alpha above 1 in the samples that it covers.
vec4 color_at(ivec2 pixel, int index) {
    vec4 texel = texelFetch(source, pixel, index);
    return vec4(texel.rgb, min(texel.a, 1.0));
}
