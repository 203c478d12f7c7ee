#version 450
layout(location = 0) in vec3 position;
layout(location = 1) in mat3x4 rows;
layout(location = 4) in vec4 tint;
layout(location = 0) flat out vec4 color;
layout(push_constant) uniform Camera { mat4 to_clip; } camera;

void main() {
    gl_Position = camera.to_clip * vec4(vec4(position, 1.0) * rows, 1.0);
    color = tint;
}
