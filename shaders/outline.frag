#version 450
// A band around the silhouettes in a mask, in their colours.

layout(location = 0) in vec2 v_clip;
layout(location = 0) out vec4 result;
layout(set = 0, binding = 0) uniform sampler2D mask;
layout(push_constant) uniform Outline { vec2 reach; } outline;

void main() {
    vec2 uv = v_clip * 0.5 + 0.5;
    if (textureLod(mask, uv, 0.0).a > 0.5) discard;
    result = vec4(0.0);
    for (int i = 0; i < 24; i++) {
        // The inner ring finds what is too thin for the outer one.
        float angle = float(i) * (i < 16 ? 0.39269908 : 0.78539816);
        vec4 near = textureLod(mask, uv + vec2(cos(angle), sin(angle)) * outline.reach * (i < 16 ? 1.0 : 0.5), 0.0);
        if (near.a > result.a) result = near;
    }
}
