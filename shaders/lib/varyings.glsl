// A specialised pipeline writes and reads only those that it needs; the driver drops the rest.
layout(location = 0) VARYING vec3 v_position;
layout(location = 1) VARYING vec3 v_normal;
layout(location = 2) VARYING vec4 v_tangent;
layout(location = 3) VARYING vec2 v_uv;
layout(location = 4) VARYING vec2 v_second_uv;
layout(location = 5) VARYING vec4 v_color;
layout(location = 6) flat VARYING uint v_tag;
layout(location = 7) flat VARYING vec3 v_scale;
