#include "hooks.glsl"
#include "features.glsl"
#include "view.glsl"
#define VARYING out
#include "varyings.glsl"
#include "pixels.glsl"

// Peeling draws a surface twice, with other shaders, and needs the very same depth.
invariant gl_Position;

struct Style {
    vec4 color;
    vec4 values;
    float size;
    float bias;
    vec2 spare;
};

#if VARYINGS >= 8
layout(set = 0, binding = 10, std430) readonly buffer Styles { Style styles[]; };
#endif

// The top three rows of the instance's matrix.
layout(location = 0) in vec4 row_x;
layout(location = 1) in vec4 row_y;
layout(location = 2) in vec4 row_z;
// Where the instance's pose starts if it is deformed, else its material if they are mixed, or its
// number in a pick.
layout(location = 3) in uint tag;
layout(location = 4) in vec3 position;
layout(location = 5) in vec3 normal;
layout(location = 6) in vec4 tangent;
layout(location = 7) in vec2 uv;
layout(location = 8) in vec2 second_uv;
layout(location = 9) in vec4 color;
layout(location = 10) in vec4 high_uvs;

// The inverse transpose of `m`, times its determinant.
mat3 cofactor(mat3 m) {
    return mat3(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1]));
}

vec3 unit(vec3 v) { return v * inversesqrt(max(dot(v, v), 1e-36)); }

#ifdef DEFORMED
#include "deform.glsl"
#endif
#ifdef USER
#include "hook_functions.glsl"
#endif
#ifdef GOURAUD
void light_vertex();
#endif

// A pick draws one pixel, and a GPU drops a point whose middle is outside that.
void place_point(float size) {
    gl_PointSize = PICK_PIXEL ? 1.0 : size;
    if (!PICK_PIXEL) return;
    vec2 away = abs(gl_Position.xy) * 0.5;
    bool covers = (ROUND_POINTS ? length(away) : max(away.x, away.y)) <= 0.5 * size * gl_Position.w;
    if (covers) gl_Position.xy = vec2(0.0);
}

void main() {
    Style style = Style(vec4(1.0), vec4(0.0), 1.0, 0.0, vec2(0.0));
#if VARYINGS >= 8
    if (STYLED) style = styles[gl_InstanceIndex];
#endif
    // The positions stand in for each attribute that the mesh lacks.
    Vertex vertex = Vertex(position, NORMALS ? normal : vec3(0.0), TANGENTS ? tangent : vec4(0.0),
        UVS ? uv : vec2(0.0), SECOND_UVS ? second_uv : vec2(0.0), COLORS ? color : vec4(1.0),
        transpose(mat4(row_x, row_y, row_z, vec4(0.0, 0.0, 0.0, 1.0))), style.values);
#ifdef DEFORMED
    deform(vertex);
#endif
#ifdef USER
    CLEAR_VARYINGS;
#ifdef VERTEX_HOOK
    VERTEX_HOOK(vertex);
#endif
    v_mesh_position = vertex.position;
    v_values = vertex.values;
#endif
    mat3 linear = transpose(mat3(row_x.xyz, row_y.xyz, row_z.xyz));
    vec3 placed = linear * vertex.position + (vec3(row_x.w, row_y.w, row_z.w) - view.eye);
    gl_Position = view.to_clip * vec4(STYLED && (POINTS || LINES) ? biased(placed, style.bias) : placed, 1.0);
    if (POINTS) {
        // A disc is never so small that it misses every pixel's middle.
        place_point(STYLED ? max(in_pixels(style.size, placed), ROUND_POINTS ? 1.42 : 1.0) : 1.0);
        // Some GPUs draw what reaches into the view of a point whose middle is outside.
        if (!is_finite(position)) gl_Position = vec4(4.0, 4.0, 0.0, 1.0), gl_PointSize = 1.0;
    }

    float handedness = MIRRORED ? -1.0 : 1.0;
    if (POSITIONS) v_position = placed;
    if (NORMALS) v_normal = unit(cofactor(linear) * vertex.normal) * handedness;
    if (TANGENTS) v_tangent = vec4(unit(linear * vertex.tangent.xyz), vertex.tangent.w * handedness);
    if (CARRIED(UVS)) v_uv.xy = vertex.uv;
    if (CARRIED(SECOND_UVS)) v_second_uv.xy = vertex.second_uv;
    if (HIGH_UVS) v_uv.zw = high_uvs.xy;
    if (HIGH_UVS) v_second_uv.zw = high_uvs.zw;
    if (CARRIED(COLORS) || STYLED) v_color = vertex.color * style.color;
    if (OUTLINE) v_color.rgb = style.color.rgb;
    if (MIXED_MATERIALS) v_tag = tag;
#ifdef DEFORMED
    if (PICK) v_tag = uint(gl_InstanceIndex);
#else
    if (PICK) v_tag = tag;
#endif
    if (VOLUME) v_scale = vec3(length(linear[0]), length(linear[1]), length(linear[2]));
#ifdef GOURAUD
    light_vertex();
#endif
}
