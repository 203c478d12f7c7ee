#version 450
layout(location = 0) flat in vec4 color;
layout(location = 1) in vec2 texel;
layout(location = 0) out vec4 result;
layout(set = 0, binding = 0) uniform sampler2D picture;

void main() {
    result = color * texture(picture, texel);
}
