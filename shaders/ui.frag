#version 450

// egui's colours are premultiplied sRGB, and it expects them to be blended without decoding.
const uint MESH = 0;
// A mesh whose texture the sampler decodes to linear light.
const uint MESH_WITH_LINEAR_TEXTURE = 1;
// The finished layer, on its way to a target that blends in linear light.
const uint LAYER = 2;

layout(set = 0, binding = 0) uniform sampler2D image;

layout(push_constant) uniform Draw {
    vec2 size_in_points;
    uint mode;
} draw;

layout(location = 0) in vec2 uv;
layout(location = 1) in vec4 color;

layout(location = 0) out vec4 out_color;

vec3 encode(vec3 linear) {
    vec3 curve = 1.055 * pow(max(linear, 0.0), vec3(1.0 / 2.4)) - 0.055;
    return mix(curve, linear * 12.92, lessThanEqual(linear, vec3(0.0031308)));
}

vec3 decode(vec3 srgb) {
    vec3 curve = pow((srgb + 0.055) / 1.055, vec3(2.4));
    return mix(curve, srgb / 12.92, lessThanEqual(srgb, vec3(0.04045)));
}

void main() {
    vec4 texel = texture(image, uv);
    if (draw.mode == MESH_WITH_LINEAR_TEXTURE) {
        texel.rgb = encode(texel.rgb);
    } else if (draw.mode == LAYER) {
        // Additive colours exceed their alpha.
        float cover = max(max(texel.a, 1e-4), max(texel.r, max(texel.g, texel.b)));
        texel.rgb = decode(texel.rgb / cover) * cover;
    }
    out_color = texel * color;
}
