// All that a user's effect sees. Functions may be added, but never changed.

vec4 scene_color(vec2 uv);
vec2 scene_size();
bool is_background(vec2 uv);
float scene_depth(vec2 uv);
float scene_distance(vec2 uv);
vec3 scene_position(vec2 uv);
vec3 scene_view_position(vec2 uv);
vec3 scene_normal(vec2 uv);
vec3 view_ray(vec2 uv);
float view_height(float depth);
float time();
vec3 camera_position();
vec3 to_view(vec3 direction);
