#version 450

layout(location = 0) in vec2 v_clip;
layout(location = 0) out vec4 result;
layout(push_constant) uniform Fill { vec4 color; } fill;

void main() {
    result = fill.color;
}
