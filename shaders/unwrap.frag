#version 450
// One face of a cube, from a panorama.
#include "lib/color.glsl"
#include "lib/panorama.glsl"

layout(location = 0) in vec2 v_clip;
layout(location = 0) out vec4 result;
layout(set = 0, binding = 0) uniform sampler2D panorama;
layout(push_constant) uniform Face { vec4 right; vec4 down; vec3 forward; float level; } face;

void main() {
    vec3 d = normalize(face.right.xyz * v_clip.x + face.down.xyz * v_clip.y + face.forward);
    result = textureLod(panorama, panorama_coordinates(d), face.level);
}
