#version 450
#include "lib/view.glsl"

layout(location = 0) in vec3 position;
layout(location = 1) in vec4 color;
layout(location = 0) out vec4 v_color;

void main() {
    gl_Position = view.to_clip * vec4(position - view.eye, 1.0);
    v_color = color;
}
