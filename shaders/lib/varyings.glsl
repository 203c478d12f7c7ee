// Some drivers carry every varying that is declared, even where constants switch it off. So the
// commonest pipelines declare only the first few, and the rest are plain variables, never read.
#ifndef VARYINGS
#define VARYINGS 8
#endif

#if VARYINGS >= 2
layout(location = 0) VARYING vec3 v_position;
layout(location = 1) VARYING vec3 v_normal;
#else
vec3 v_position, v_normal;
#endif

#if VARYINGS >= 8
layout(location = 2) VARYING vec4 v_tangent;
// The third and the fourth set of coordinates ride in z and w.
layout(location = 3) VARYING vec4 v_uv;
layout(location = 4) VARYING vec4 v_second_uv;
layout(location = 5) VARYING vec4 v_color;
layout(location = 6) flat VARYING uint v_tag;
layout(location = 7) flat VARYING vec3 v_scale;
#else
vec4 v_tangent, v_color;
vec4 v_uv, v_second_uv;
uint v_tag;
vec3 v_scale;
#endif

#ifdef USER
// The user's own follow, from location 10.
layout(location = 8) VARYING vec3 v_mesh_position;
layout(location = 9) flat VARYING vec4 v_values;
// A user's hooks can set and read what the mesh does not have.
#define CARRIED(attribute) true
#else
#define CARRIED(attribute) (attribute)
#endif
