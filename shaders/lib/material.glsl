// A material's colour and coverage at one fragment.

#include "features.glsl"
#include "view.glsl"
#include "color.glsl"
#include "tone_curves.glsl"
#define VARYING in
#include "varyings.glsl"
#include "clip.glsl"
#include "factors.glsl"

// A slot's texture coordinates, and how they change across and down the screen.
mat3x2 coordinates(uint slot) {
    uint bit = 1u << slot;
    vec2 uv = vec2(0.0);
    if ((HIGH_UV_MAPS & bit) != 0u) {
        if (HIGH_UVS) uv = (SECOND_UV_MAPS & bit) != 0u ? v_second_uv.zw : v_uv.zw;
    } else if ((SECOND_UV_MAPS & bit) != 0u) {
        if (CARRIED(SECOND_UVS)) uv = v_second_uv.xy;
    } else if (CARRIED(UVS)) {
        uv = v_uv.xy;
    }
    mat3x2 plain = mat3x2(uv, dFdx(uv), dFdy(uv));
    if ((TRANSFORMED_MAPS & bit) == 0u) return plain;
    // Derivatives come first: on lavapipe, the helper fragments along an edge read buffers as 0.
    uint row = TRANSFORM_ROWS + 2u * uint(bitCount(TRANSFORMED_MAPS & (bit - 1u)));
    mat3x2 moved = mat2(STORED(row)) * plain;
    moved[0] += STORED(row + 1u).xy;
    return moved;
}

#ifdef UNTEXTURED
#define READ(image, slot) vec4(1.0)
#else
vec4 read_map(sampler2D image, uint slot) {
    mat3x2 uv = coordinates(slot);
    bool transformed = (TRANSFORMED_MAPS & (1u << slot)) != 0u;
    return transformed ? textureGrad(image, uv[0], uv[1], uv[2]) : texture(image, uv[0]);
}

#define READ(image, slot) (HAS_MAP(slot) ? read_map(image, slot) : vec4(1.0))
layout(set = 1, binding = 0) uniform sampler2D base_color_map;

// Each mip level of a mask keeps its coverage, but a mix of texels does not. So where they are no
// larger than pixels, the nearest one decides: alone, or under MSAA with a narrow blend.
float mask_alpha(float filtered) {
    mat3x2 uv = coordinates(BASE_COLOR_MAP);
    vec2 size = vec2(textureSize(base_color_map, 0));
    float lod = 0.5 * log2(max(length(uv[1] * size) * length(uv[2] * size), 1.0)), level = round(lod);
    // The edge of a large shape is still steep two levels up, and filtering places it better.
    bool is_large = fwidth(textureLod(base_color_map, uv[0], level + 2.0).a) * exp2(level + 2.0 - lod) > 0.4;
    vec2 texels = max(floor(size * exp2(-level)), 1.0);
    vec2 at = uv[0] * texels - 0.5;
    at = floor(at) + (ALPHA_TO_COVERAGE ? smoothstep(0.15, 0.85, fract(at)) : step(0.5, fract(at)));
    return level < 1.0 || is_large ? filtered : textureLod(base_color_map, (at + 0.5) / texels, level).a;
}
#endif

vec4 base_color() {
    vec4 color = READ(base_color_map, BASE_COLOR_MAP);
#ifndef UNTEXTURED
    if (MASK && HAS_MAP(BASE_COLOR_MAP)) color.a = SPLIT ? color.a : mask_alpha(color.a);
#endif
    color *= FACTORS(BASE_COLOR_ROW);
    // The material is opaque, so only the draw's own alpha counts.
    if (FADED) color.a = 1.0;
    return CARRIED(COLORS) || STYLED ? color * v_color : color;
}

void cut_shape() {
    if (CLIP && is_clipped(v_position)) discard;
#if VARYINGS >= 8
    if (ROUND_POINTS && (PICK_PIXEL ? false : length(gl_PointCoord - 0.5) > 0.5)) discard;
#endif
}

// The share of the pixel that the surface covers.
// Neighbours of a discarded fragment have no derivatives after it.
float cut(float alpha) {
    if (!MASK) {
        cut_shape();
        return 1.0;
    }
    float cutoff = USER_MASK ? 0.5 : FACTORS(EMISSIVE_ROW).w;
    // The edge is one pixel wide, but never so wide that an alpha of 0 or 1 would be on it.
    float width = ALPHA_TO_COVERAGE ? min(fwidth(alpha), 2.0 * min(cutoff, 1.0 - cutoff)) : 0.0;
    float coverage = width > 1e-5 ? saturate((alpha - cutoff) / width + 0.5) : step(cutoff, alpha);
    // Drivers round to whole samples in their own ways, and one that rounds up thickens every leaf.
    if (ALPHA_TO_COVERAGE) coverage = round(coverage * view.samples) / view.samples;
    if (coverage <= 0.0) discard;
    cut_shape();
    return coverage;
}

vec4 finish(vec3 color, float alpha, float coverage) {
    if (OUTLINE) return vec4(v_color.rgb, 1.0);
    color = storable(EXACT_COLOR ? color : color * view.exposure);
    if (BLEND && SPLIT && alpha >= FACTORS(EMISSIVE_ROW).w) alpha = 0.0;
    if (BLEND) return vec4(color, 1.0) * saturate(alpha);
    return vec4(tone_map(color), coverage);
}
