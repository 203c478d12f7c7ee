#version 450
layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 0) flat out vec4 color;
layout(push_constant) uniform Object { mat4 to_clip; mat4 to_world; } object;

void main() {
    gl_Position = object.to_clip * vec4(position, 1.0);
    float light = dot(mat3(object.to_world) * normal, normalize(vec3(1.0, 3.0, 2.0)));
    color = vec4(vec3(0.15 + 0.7 * max(light, 0.0)), 1.0);
}
