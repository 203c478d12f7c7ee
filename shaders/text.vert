#version 450

layout(location = 0) in vec2 position; // in pixels
layout(location = 1) in vec2 texel;
layout(location = 2) in vec4 color; // premultiplied
layout(location = 0) out vec2 v_texel;
layout(location = 1) out vec4 v_color;
layout(push_constant) uniform Text { vec2 size; } text;

void main() {
    gl_Position = vec4(position / text.size * 2.0 - 1.0, 0.0, 1.0);
    v_texel = texel;
    v_color = color;
}
