// All that a user's material sees. Fields and functions may be added, but never changed.
#ifndef HOOKS
#define HOOKS

struct Vertex {
    vec3 position;
    vec3 normal;
    vec4 tangent;
    vec2 uv;
    vec2 second_uv;
    vec4 color;
    mat4 transform;
    vec4 values;
};

struct Surface {
    vec3 color;
    float alpha;
    vec3 normal;
    float roughness;
    float metallic;
    vec3 emission;
    float occlusion;
    vec3 position;
    vec3 mesh_position;
    vec3 to_camera;
    mat3 tangent_frame;
    vec2 uv;
    vec2 second_uv;
    vec4 vertex_color;
    vec4 values;
};

struct Light {
    vec3 direction;
    vec3 color;
    float shadow;
};

float time();
vec3 camera_position();
vec3 to_view(vec3 direction);
vec3 environment(vec3 direction, float roughness);
#endif
