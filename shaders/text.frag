#version 450
// Glyphs are rasterised at their size and placed on whole pixels, so nothing is filtered.

layout(location = 0) in vec2 v_texel;
layout(location = 1) in vec4 v_color;
layout(location = 0) out vec4 result;
layout(set = 0, binding = 0) uniform sampler2D atlas;

void main() {
    result = v_color * (v_texel.x < 0.0 ? 1.0 : texelFetch(atlas, ivec2(v_texel), 0).a);
}
