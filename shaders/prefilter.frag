#version 450
// One face of one level of the environment's cube: a GGX blur by filtered importance sampling.
#include "lib/color.glsl"

layout(location = 0) in vec2 v_clip;
layout(location = 0) out vec4 result;
layout(set = 0, binding = 0) uniform samplerCube sharp;
// Directions around +Z, and the level to read each at.
layout(set = 0, binding = 1) uniform Samples { vec4 samples[256]; };
layout(push_constant) uniform Face { vec4 right; vec4 down; vec3 forward; uint count; } face;

void main() {
    vec3 n = normalize(face.right.xyz * v_clip.x + face.down.xyz * v_clip.y + face.forward);
    vec3 t = normalize(cross(vec3(0.0, 1.0, 0.0), n));
    mat3 frame = mat3(t, cross(n, t), n);
    vec4 sum = vec4(0.0);
    for (uint i = 0u; i < face.count; i++) {
        sum += vec4(textureLod(sharp, frame * samples[i].xyz, samples[i].w).rgb, 1.0) * samples[i].z;
    }
    result = sum / sum.a;
}
