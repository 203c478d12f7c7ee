// What plain.frag does, for each vertex of a mesh whose triangles are about as small as pixels.
// Fragments are shaded in blocks of 2 x 2, and such a triangle wastes most of each.

#define GOURAUD
#define PLAIN
#define VARYINGS 0
#include "mesh.glsl"
#include "color.glsl"
#include "tone_curves.glsl"
#include "factors.glsl"
#include "environment.glsl"
#include "brdf.glsl"
#include "shading.glsl"
#include "ambient.glsl"

layout(location = 0) noperspective centroid out vec3 front;
#ifdef TWO_SIDES
layout(location = 1) noperspective centroid out vec3 back;
#endif

vec3 lit_side(vec3 n) {
    Shading s;
    s.v = view.perspective > 0.0 ? unit(-v_position) : view.backward;
    s.n = n;
    s.n_v = saturate(dot(n, s.v));
    s.color = FACTORS(BASE_COLOR_ROW).rgb * (COLORS ? v_color.rgb : vec3(1.0));
    s.metallic = saturate(FACTORS(CORE_ROW).x);
    s.roughness = saturate(FACTORS(CORE_ROW).y);
    s.f0 = vec3(0.04);
    s.specular = 1.0;
    vec3 emission = EMISSIVE ? FACTORS(EMISSIVE_ROW).rgb : vec3(0.0);
    return tone_map(storable((environment_light(s) + emission) * view.exposure));
}

void light_vertex() {
    front = lit_side(v_normal);
#ifdef TWO_SIDES
    back = lit_side(-v_normal);
#endif
}
