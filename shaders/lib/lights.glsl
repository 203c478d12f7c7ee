// Directional, point and spot lights, and their shadows. src/engine/passes/lights.rs packs them.

struct Light {
    vec3 position;
    float inverse_range;
    vec3 direction;
    uint positional;
    vec3 intensity;
    uint first_tile;
    vec2 cone; // scale and offset on the cosine
    uint tile_count;
    uint spare;
};

// One view from a light, in the shadow atlas.
struct Tile {
    mat4 to_clip;
    vec2 center;
    vec2 half_size;
    float texel; // its width in the world, at a clip w of 1
    float border; // the clip coordinate up to which the filter stays inside the tile
    vec2 texel_size;
};

layout(set = 0, binding = 5, std430) readonly buffer Lights { Light lights[]; };
layout(set = 0, binding = 6, std430) readonly buffer Tiles { Tile tiles[]; };
layout(set = 0, binding = 7) uniform sampler2DShadow shadow_atlas;

// The light that arrives here, and the direction `l` towards it.
vec3 incoming(Light light, out vec3 l) {
    l = -light.direction;
    if (light.positional == 0u) return light.intensity;
    vec3 offset = light.position - v_position;
    float distance2 = max(dot(offset, offset), 1e-20);
    l = offset * inversesqrt(distance2);
    float window = saturate(1.0 - square(distance2 * square(light.inverse_range)));
    float cone = saturate(dot(light.direction, -l) * light.cone.x + light.cone.y);
    return light.intensity * (window * cone * cone / distance2);
}

// The first tile that holds this point: the finest cascade, or the face of a cube.
uint find_tile(Light light) {
    uint end = light.first_tile + light.tile_count;
    for (uint i = light.first_tile; i < end; i++) {
        vec4 clip = tiles[i].to_clip * vec4(v_position, 1.0);
        if (max(abs(clip.x), abs(clip.y)) < tiles[i].border * clip.w) return i;
    }
    return ~0u;
}

float visibility(Light light, vec3 l, vec3 normal) {
    uint index = find_tile(light);
    if (index == ~0u) return 1.0;
    Tile tile = tiles[index];

    // Stepping off the surface by the filter's reach keeps it from shadowing itself, at any scale.
    float cosine = dot(normal, l);
    float texel = tile.texel * (tile.to_clip * vec4(v_position, 1.0)).w;
    vec3 away = normal * sign(cosine) * 2.5 * sqrt(saturate(1.0 - cosine * cosine)) + l * 1.5;
    vec4 clip = tile.to_clip * vec4(v_position + away * texel, 1.0);
    vec3 place = vec3(tile.center + clip.xy / clip.w * tile.half_size, saturate(clip.z / clip.w));

    float lit = 0.0;
    for (int i = 0; i < 9; i++) {
        vec2 offset = vec2(i % 3 - 1, i / 3 - 1) * tile.texel_size;
        lit += textureLod(shadow_atlas, place + vec3(offset, 0.0), 0.0);
    }
    return lit / 9.0;
}
