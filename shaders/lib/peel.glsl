// Keeps only what is nearer than the layer that was peeled before. Depth is reversed.

layout(set = 0, binding = 11) uniform SAMPLER behind;
layout(push_constant) uniform Peel { float factor; } peel;

void main() {
    if (gl_FragCoord.z <= texelFetch(behind, ivec2(gl_FragCoord.xy), SAMPLE).r * peel.factor) discard;
}
