// Reads a material's factors and textures at one fragment.

#include "shading.glsl"

#ifndef UNTEXTURED
layout(set = 1, binding = 1) uniform sampler2D metallic_roughness_map;
layout(set = 1, binding = 2) uniform sampler2D normal_map;
layout(set = 1, binding = 3) uniform sampler2D occlusion_map;
layout(set = 1, binding = 4) uniform sampler2D emissive_map;
#endif

mat3 tangent_frame(vec3 v) {
    if (!NORMALS && (POINTS || LINES)) return mat3(v, v, v);
    vec3 across = dFdx(v_position), down = dFdy(v_position);
    vec3 facet = unit_or(cross(normalize(down), normalize(across)), v);
    float side = DOUBLE_SIDED && !gl_FrontFacing ? -1.0 : 1.0;
    vec3 n = NORMALS ? unit_or(v_normal, facet * side) : facet * side;
    vec3 t = vec3(1.0, 0.0, 0.0);
    float handedness = 1.0;
#ifndef UNTEXTURED
    if (TANGENTS) {
        t = v_tangent.xyz;
        handedness = v_tangent.w < 0.0 ? -1.0 : 1.0;
    } else {
        // Without tangents, follow the texture's u. Green points against its v.
        mat3x2 uv = coordinates(HAS_MAP(NORMAL_MAP) ? NORMAL_MAP : CLEARCOAT_NORMAL_MAP);
        vec2 dx = uv[1], dy = uv[2];
        float winding = dx.x * dy.y - dx.y * dy.x < 0.0 ? -1.0 : 1.0;
        t = (across * dy.y - down * dx.y) * winding;
        handedness = winding * side;
    }
#endif
    t = unit_or(t - n * dot(n, t), unit_or(cross(n, vec3(0.0, 0.0, 1.0)), vec3(1.0, 0.0, 0.0)));
    return mat3(t, cross(n, t) * handedness, n) * side;
}

vec3 mapped_normal(mat3 frame, vec4 texel, float scale) {
    vec3 n = texel.xyz * 2.0 - 1.0;
    // A map of two channels reads as if it pointed straight into the surface.
    if (texel.z == 0.0) n.z = sqrt(saturate(1.0 - dot(n.xy, n.xy)));
    return unit_or(frame * (n * vec3(scale, scale, 1.0)), frame[2]);
}

#ifdef LAYERED
// Fifteen slots share seven samplers, so that all fit the sixteen of a small GPU.
// Four bits per slot say which.
layout(constant_id = 5) const uint LOW_UNITS = 0u;
layout(constant_id = 6) const uint HIGH_UNITS = 0u;
// A user's own textures take the place of the last ones.
#ifndef LAYER_MAPS
#define LAYER_MAPS 7
#endif
layout(set = 1, binding = 5) uniform sampler2D layer_map_0;
layout(set = 1, binding = 6) uniform sampler2D layer_map_1;
layout(set = 1, binding = 7) uniform sampler2D layer_map_2;
layout(set = 1, binding = 8) uniform sampler2D layer_map_3;
layout(set = 1, binding = 9) uniform sampler2D layer_map_4;
layout(set = 1, binding = 10) uniform sampler2D layer_map_5;
layout(set = 1, binding = 11) uniform sampler2D layer_map_6;

vec4 read_layer(uint slot) {
    if (!HAS_MAP(slot)) return vec4(1.0);
    uint field = slot - SPECULAR_MAP;
    uint unit = ((field < 8u ? LOW_UNITS : HIGH_UNITS) >> (4u * (field & 7u))) & 15u;
#if LAYER_MAPS > 0
    if (unit == 0u) return read_map(layer_map_0, slot);
#endif
#if LAYER_MAPS > 1
    if (unit == 1u) return read_map(layer_map_1, slot);
#endif
#if LAYER_MAPS > 2
    if (unit == 2u) return read_map(layer_map_2, slot);
#endif
#if LAYER_MAPS > 3
    if (unit == 3u) return read_map(layer_map_3, slot);
#endif
#if LAYER_MAPS > 4
    if (unit == 4u) return read_map(layer_map_4, slot);
#endif
#if LAYER_MAPS > 5
    if (unit == 5u) return read_map(layer_map_5, slot);
#endif
#if LAYER_MAPS > 6
    if (unit == 6u) return read_map(layer_map_6, slot);
#endif
    return vec4(1.0);
}

void read_layers(inout Shading s) {
    vec4 specular = FACTORS(SPECULAR_ROW), coat = FACTORS(CLEARCOAT_ROW);
    s.ior = coat.w;
    if (!SPECULAR_GLOSSINESS) {
        vec3 tint = specular.rgb * read_layer(SPECULAR_COLOR_MAP).rgb;
        s.f0 = min(square((s.ior - 1.0) / (s.ior + 1.0)) * tint, 1.0);
        s.specular = specular.a * read_layer(SPECULAR_MAP).a;
    }
    if (CLEARCOAT) {
        s.coat_roughness = saturate(coat.y * read_layer(CLEARCOAT_ROUGHNESS_MAP).g);
        s.coat_normal = s.frame[2];
        if (HAS_MAP(CLEARCOAT_NORMAL_MAP)) {
            s.coat_normal = mapped_normal(s.frame, read_layer(CLEARCOAT_NORMAL_MAP), coat.z);
        }
        s.coat = coat.x * read_layer(CLEARCOAT_MAP).r * mix(0.04, 1.0, grazing(dot(s.coat_normal, s.v)));
    }
    if (SHEEN) {
        vec4 sheen = FACTORS(SHEEN_ROW);
        s.sheen = sheen.rgb * read_layer(SHEEN_COLOR_MAP).rgb;
        s.sheen_roughness = saturate(sheen.a * read_layer(SHEEN_ROUGHNESS_MAP).a);
    }
    if (TRANSMISSION) {
        vec4 body = FACTORS(TRANSMISSION_ROW);
        s.transmission = body.x * read_layer(TRANSMISSION_MAP).r;
        s.thickness = body.y * read_layer(THICKNESS_MAP).g;
        float path = length(path_inside(s.n, s.v, s.ior, s.thickness));
        s.transmittance = s.color * exp(-FACTORS(ABSORPTION_ROW).rgb * path);
    }
    if (DIFFUSE_TRANSMISSION) {
        vec4 through = FACTORS(DIFFUSE_TRANSMISSION_ROW);
        s.diffuse_transmission = through.a * read_layer(DIFFUSE_TRANSMISSION_MAP).a;
        s.diffuse_transmittance = through.rgb * read_layer(DIFFUSE_TRANSMISSION_COLOR_MAP).rgb;
        if (VOLUME) {
            float path = FACTORS(TRANSMISSION_ROW).y * read_layer(THICKNESS_MAP).g * dot(v_scale, vec3(1.0 / 3.0));
            s.diffuse_transmittance *= exp(-FACTORS(ABSORPTION_ROW).rgb * path);
        }
    }
    if (IRIDESCENCE) {
        vec4 film = FACTORS(IRIDESCENCE_ROW);
        float nanometres = mix(film.z, film.w, read_layer(IRIDESCENCE_THICKNESS_MAP).g);
        s.iridescence = film.x * read_layer(IRIDESCENCE_MAP).r * float(nanometres > 0.0);
        s.film_on_dielectric = thin_film(film.y, nanometres, s.f0, s.n_v);
        s.film_on_metal = thin_film(film.y, nanometres, s.color, s.n_v);
    }
    if (ANISOTROPY) {
        vec3 grain = FACTORS(ANISOTROPY_ROW).xyz;
        if (HAS_MAP(ANISOTROPY_MAP)) {
            vec3 texel = read_layer(ANISOTROPY_MAP).rgb;
            grain = vec3(mat2(grain.x, grain.y, -grain.y, grain.x) * (texel.xy * 2.0 - 1.0), grain.z * texel.z);
        }
        vec3 t = unit_or(s.frame * vec3(grain.xy, 0.0), s.frame[0]);
        s.grain = mat3(t, cross(s.frame[2], t), s.n);
        s.anisotropy = saturate(grain.z);
    }
}
#endif

#ifdef USER
#include "user_surface.glsl"
#endif

Shading read_surface() {
    vec4 base = base_color(), core = FACTORS(CORE_ROW);
    vec4 texel = READ(metallic_roughness_map, METALLIC_ROUGHNESS_MAP);
    Shading s;
    s.v = view.perspective > 0.0 ? normalize(-v_position) : view.backward;
    s.frame = tangent_frame(s.v);
    s.n = s.frame[2];
    s.color = base.rgb;
    s.alpha = base.a;
    s.emission = EMISSIVE ? FACTORS(EMISSIVE_ROW).rgb * READ(emissive_map, EMISSIVE_MAP).rgb : vec3(0.0);
    s.occlusion = 1.0;
    s.metallic = saturate(core.x * texel.b);
    s.roughness = saturate(core.y * texel.g);
    s.f0 = vec3(0.04);
    s.specular = 1.0;
#ifndef UNTEXTURED
    if (HAS_MAP(NORMAL_MAP)) s.n = mapped_normal(s.frame, READ(normal_map, NORMAL_MAP), core.z);
    if (HAS_MAP(OCCLUSION_MAP)) s.occlusion = mix(1.0, READ(occlusion_map, OCCLUSION_MAP).r, core.w);
#endif
#ifdef LAYERED
    if (SPECULAR_GLOSSINESS) {
        vec4 specular = FACTORS(SPECULAR_ROW) * read_layer(SPECULAR_GLOSSINESS_MAP);
        s.f0 = min(specular.rgb, 1.0);
        s.roughness = saturate(1.0 - specular.a);
        s.metallic = 0.0;
    }
#endif
#ifdef USER
    run_surface_hook(s);
#endif
    s.n_v = saturate(dot(s.n, s.v));
#ifdef LAYERED
    read_layers(s);
#endif
    return s;
}
