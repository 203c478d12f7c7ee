#version 450
layout(location = 0) in vec3 position;
layout(location = 1) in vec2 uv;
layout(location = 0) flat out vec4 color;
layout(location = 1) out vec2 texel;
layout(push_constant) uniform Object { mat4 to_clip; vec4 color; } object;

void main() {
    gl_Position = object.to_clip * vec4(position, 1.0);
    color = object.color;
    texel = uv;
}
