#version 450
#include "lib/view.glsl"
#include "lib/clip.glsl"
#include "lib/stroke.glsl"

layout(location = 0) in vec4 v_color;
layout(location = 1) in vec3 v_position;
layout(location = 2) noperspective in vec4 v_place;
layout(location = 0) out vec4 result;

void main() {
    // Round ends also make the joins. A dot of one pixel must not miss that pixel.
    float beyond = max(-v_place.x, v_place.x - v_place.z);
    if (stroke.is_round != 0u && beyond > 0.0 && length(vec2(beyond, v_place.y)) > max(v_place.w, 0.71)) discard;
    if (stroke.is_clipped != 0u && is_clipped(v_position)) discard;
    result = vec4(v_color.rgb, 1.0) * v_color.a;
}
