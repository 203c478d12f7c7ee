// What hooks.glsl promises to both stages.

float time() { return view.time; }
vec3 camera_position() { return view.eye; }
vec3 to_view(vec3 direction) { return direction * mat3(view.right, cross(view.backward, view.right), view.backward); }
