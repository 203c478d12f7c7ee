#version 450
// Two triangles around each segment or point, which need no wide lines or large points.
#include "lib/view.glsl"
#include "lib/pixels.glsl"
#include "lib/stroke.glsl"

struct Point { float x, y, z; };
layout(set = 1, binding = 0, std430) readonly buffer Points { Point points[]; };
layout(set = 1, binding = 1, std430) readonly buffer Colors { vec4 colors[]; };

layout(location = 0) out vec4 v_color;
layout(location = 1) out vec3 v_position;
// In pixels: along the segment, across it, the segment's length, and the radius.
layout(location = 2) noperspective out vec4 v_place;

vec3 position_of(uint index) {
    vec3 position = vec3(points[index].x, points[index].y, points[index].z);
    return position * mat3(stroke.rows) + vec3(stroke.rows[0].w, stroke.rows[1].w, stroke.rows[2].w);
}

// The part of a segment that is near the view. It never reaches behind the eye.
vec2 visible_part(vec4 a, vec4 b) {
    vec4 at_a = 2.0 * a.w + vec4(a.xy, -a.xy), at_b = 2.0 * b.w + vec4(b.xy, -b.xy);
    vec2 part = vec2(0.0, 1.0);
    for (int i = 0; i < 4; i++) {
        if (at_a[i] < 0.0 && at_b[i] < 0.0) return vec2(1.0, 0.0);
        if (at_a[i] < 0.0) part.x = max(part.x, at_a[i] / (at_a[i] - at_b[i]));
        if (at_b[i] < 0.0) part.y = min(part.y, at_a[i] / (at_a[i] - at_b[i]));
    }
    return part;
}

void main() {
    uint corner = uint(gl_VertexIndex) % 6u, first = stroke.first + uint(gl_VertexIndex) / 6u * stroke.stride;
    uint second = first + stroke.span;
    bool is_end = (0x32u >> corner & 1u) != 0u;
    float side = (0x2cu >> corner & 1u) != 0u ? 1.0 : -1.0, way = is_end ? 1.0 : -1.0;

    vec3 from = position_of(first), to = position_of(second);
    vec2 part = visible_part(view.to_clip * vec4(from, 1.0), view.to_clip * vec4(to, 1.0));
    vec3 ends[2] = vec3[](mix(from, to, part.x), mix(from, to, part.y));
    vec4 a = view.to_clip * vec4(biased(ends[0], stroke.bias), 1.0);
    vec4 b = view.to_clip * vec4(biased(ends[1], stroke.bias), 1.0);
    vec2 run = (b.xy / b.w - a.xy / a.w) * 0.5 * view.size;
    vec2 along = dot(run, run) > 1e-8 ? normalize(run) : vec2(1.0, 0.0);

    v_position = is_end ? ends[1] : ends[0];
    float radius = 0.5 * max(in_pixels(stroke.size, v_position), 1.0);
    v_place = vec4((is_end ? length(run) : 0.0) + way * radius, side * radius, length(run), radius);
    v_color = stroke.color;
    if (stroke.has_colors != 0u) v_color *= mix(colors[first], colors[second], is_end ? part.y : part.x);
    gl_Position = is_end ? b : a;
    gl_Position.xy += (along * way + vec2(-along.y, along.x) * side) * radius * 2.0 / view.size * gl_Position.w;
    if (part.x > part.y || !is_finite(from) || !is_finite(to) || !(min(a.w, b.w) > 0.0)) {
        gl_Position = vec4(2.0, 2.0, 0.0, 1.0);
    }
}
