// Directional, point and spot lights, and their shadows.

struct PunctualLight {
    vec3 position;
    float inverse_range;
    vec3 direction;
    uint positional;
    vec3 intensity;
    uint first_shadow;
    vec2 cone; // scale and offset on the cosine
    uint shadow_count;
    uint spare;
};

// One view from a light, in the shadow atlas.
struct ShadowView {
    mat4 to_clip;
    vec2 center;
    vec2 half_size;
    float texel; // its width in the world, at a clip w of 1
    float border; // the clip coordinate up to which the filter stays inside it
    vec2 texel_size;
};

layout(set = 0, binding = 5, std430) readonly buffer Lights { PunctualLight lights[]; };
layout(set = 0, binding = 6, std430) readonly buffer ShadowViews { ShadowView shadow_views[]; };
layout(set = 0, binding = 7) uniform sampler2DShadow shadow_atlas;

// src/engine/visibility/clusters.rs describes it.
layout(set = 0, binding = 9, std430) readonly buffer Clusters { uint clusters[]; };

const uint DEPTH_BINS = 512u;

// The range of lights that reach this depth, and where the bits of this part of the screen start.
struct Cluster {
    uint first;
    uint end;
    uint masks;
};

Cluster find_cluster() {
    vec4 clip = view.to_clip * vec4(v_position, 1.0);
    vec2 across = clamp((clip.xy / clip.w * 0.5 + 0.5) * vec2(view.tiles), vec2(0.0), vec2(view.tiles - 1u));
    float depth = log2(max(-dot(v_position, view.backward), 1e-30));
    uint bin = uint(clamp(depth * view.depth_bins.x + view.depth_bins.y, 0.0, float(DEPTH_BINS - 1u)));
    uint tile = uint(across.y) * view.tiles.x + uint(across.x);
    return Cluster(clusters[2u * bin], clusters[2u * bin + 1u], 2u * DEPTH_BINS + tile * view.mask_words);
}

uint cluster_bits(Cluster cluster, uint word) {
    uint bits = clusters[cluster.masks + word], start = word * 32u;
    if (cluster.first > start) bits &= ~0u << (cluster.first - start);
    if (cluster.end < start + 32u) bits &= ~(~0u << (cluster.end - start));
    return bits;
}

// The light that arrives here, and the direction `l` towards it.
vec3 incoming(PunctualLight light, out vec3 l) {
    l = -light.direction;
    if (light.positional == 0u) return light.intensity;
    vec3 offset = light.position - v_position;
    float distance2 = max(dot(offset, offset), 1e-20);
    l = offset * inversesqrt(distance2);
    float window = saturate(1.0 - square(distance2 * square(light.inverse_range)));
    float cone = saturate(dot(light.direction, -l) * light.cone.x + light.cone.y);
    return light.intensity * (window * cone * cone / distance2);
}

// The first view that holds this point: the finest cascade, or the face of a cube.
uint find_shadow_view(PunctualLight light) {
    uint end = light.first_shadow + light.shadow_count;
    for (uint i = light.first_shadow; i < end; i++) {
        vec4 clip = shadow_views[i].to_clip * vec4(v_position, 1.0);
        if (max(abs(clip.x), abs(clip.y)) < shadow_views[i].border * clip.w) return i;
    }
    return ~0u;
}

float compare(vec2 at, float depth) { return textureLod(shadow_atlas, vec3(at, depth), 0.0); }

float visibility(PunctualLight light, vec3 l, vec3 normal) {
    uint index = find_shadow_view(light);
    // Shadows fade out over the last tenth of their distance.
    float fade = saturate(10.0 * -dot(v_position, view.backward) / view.shadow_distance - 9.0);
    if (index == ~0u || fade == 1.0) return 1.0;
    ShadowView shadow = shadow_views[index];

    // Stepping off the surface by the filter's reach keeps it from shadowing itself, at any scale.
    float cosine = dot(normal, l);
    float texel = shadow.texel * (shadow.to_clip * vec4(v_position, 1.0)).w;
    vec3 away = normal * sign(cosine) * 2.5 * sqrt(saturate(1.0 - cosine * cosine)) + l * 1.5;
    vec4 clip = shadow.to_clip * vec4(v_position + away * texel * view.shadow_bias, 1.0);
    vec3 place = vec3(shadow.center + clip.xy / clip.w * shadow.half_size, saturate(clip.z / clip.w));

    // A box filter three texels wide. It covers four along each axis, and a tap blends two of them.
    vec2 texels = place.xy / shadow.texel_size - 0.5, first = floor(texels), part = texels - first;
    vec4 weights = vec4(2.0 - part, 1.0 + part);
    vec4 taps = (first.xyxy + vec4(1.0 / weights.xy - 0.5, 1.5 + part / weights.zw)) * shadow.texel_size.xyxy;
    float lit = weights.y * (weights.x * compare(taps.xy, place.z) + weights.z * compare(taps.zy, place.z))
        + weights.w * (weights.x * compare(taps.xw, place.z) + weights.z * compare(taps.zw, place.z));
    return mix(lit / 9.0, 1.0, fade);
}
