#version 450
#include "lib/features.glsl"
#include "lib/view.glsl"
#include "lib/color.glsl"
#include "lib/tone_curves.glsl"
#define PLAIN
#include "lib/environment.glsl"
#include "lib/panorama.glsl"

layout(location = 0) in vec2 v_clip;
layout(location = 0) out vec4 result;
layout(set = 1, binding = 0) uniform sampler2D panorama;
layout(push_constant) uniform Sky { vec4 right; vec4 down; } sky;

void main() {
    vec3 d = normalize(sky.right.xyz * v_clip.x + sky.down.xyz * v_clip.y - view.backward);
    vec3 color = radiance(d, 0.0);
    if (PANORAMA) {
        // The level comes from the direction: the coordinates' own derivatives jump at the seam.
        float texels = length(dFdy(d)) / PI * float(textureSize(panorama, 0).y);
        color *= textureLod(panorama, panorama_coordinates(to_environment(d)), log2(texels)).rgb;
    }
    color = storable(color * view.exposure);
    result = vec4(tone_map(color), 1.0);
}
