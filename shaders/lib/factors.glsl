// A material's factors, and which textures it has. src/engine/resources/material.rs packs them.

// One bit per slot: whether it has a texture, reads the second coordinates, and transforms them.
layout(constant_id = 2) const uint MAPS = 0u;
layout(constant_id = 3) const uint SECOND_UV_MAPS = 0u;
layout(constant_id = 4) const uint TRANSFORMED_MAPS = 0u;
// The third set for the first, and the fourth for the second.
layout(constant_id = 7) const uint HIGH_UV_MAPS = 0u;

const uint BASE_COLOR_MAP = 0u, METALLIC_ROUGHNESS_MAP = 1u, NORMAL_MAP = 2u, OCCLUSION_MAP = 3u,
    EMISSIVE_MAP = 4u, SPECULAR_MAP = 5u, SPECULAR_COLOR_MAP = 6u, CLEARCOAT_MAP = 7u,
    CLEARCOAT_ROUGHNESS_MAP = 8u, CLEARCOAT_NORMAL_MAP = 9u, SHEEN_COLOR_MAP = 10u,
    SHEEN_ROUGHNESS_MAP = 11u, TRANSMISSION_MAP = 12u, THICKNESS_MAP = 13u, IRIDESCENCE_MAP = 14u,
    IRIDESCENCE_THICKNESS_MAP = 15u, ANISOTROPY_MAP = 16u, SPECULAR_GLOSSINESS_MAP = 17u,
    DIFFUSE_TRANSMISSION_MAP = 18u, DIFFUSE_TRANSMISSION_COLOR_MAP = 19u;

const uint BASE_COLOR_ROW = 0u, EMISSIVE_ROW = 1u, CORE_ROW = 2u, SPECULAR_ROW = 3u,
    CLEARCOAT_ROW = 4u, SHEEN_ROW = 5u, TRANSMISSION_ROW = 6u, ABSORPTION_ROW = 7u,
    IRIDESCENCE_ROW = 8u, ANISOTROPY_ROW = 9u, DIFFUSE_TRANSMISSION_ROW = 10u, TRANSFORM_ROWS = 11u;

layout(set = 0, binding = 1, std430) readonly buffer Materials { vec4 materials[]; };
// The rows that every material reads come with the draw too, which spares a read from memory.
layout(push_constant) uniform Draw { vec4 first_rows[3]; uvec4 material; } draw;

#define HAS_MAP(slot) ((MAPS & (1u << (slot))) != 0u)
#define STORED(row) materials[(MIXED_MATERIALS ? v_tag : draw.material.x) + (row)]
#define FACTORS(row) (!MIXED_MATERIALS && (row) < 3u ? draw.first_rows[(row) % 3u] : STORED(row))
