// Physically based shading, layered as in the Khronos sample renderer.

#include "material.glsl"
#include "environment.glsl"
#include "brdf.glsl"
#ifdef LAYERED
#include "layers.glsl"
#endif
#include "surface.glsl"
#include "ambient.glsl"

layout(location = 0) out vec4 result;

#ifndef PLAIN
#include "lights.glsl"

// What the surface sends to the eye of one lux that arrives from `l`.
vec3 reflected(Shading s, vec3 l) {
    vec3 h = unit_or(l + s.v, s.n);
    float n_l = saturate(dot(s.n, l)), v_h = abs(dot(s.v, h));
    float alpha = s.roughness * s.roughness;
    vec3 diffuse = s.color * (n_l / PI);
    float specular = ggx(alpha, s.n, s.v, l);
#ifdef LAYERED
    if (ANISOTROPY) specular = anisotropic_ggx(alpha, s.anisotropy, s.grain, s.v, l);
    if (DIFFUSE_TRANSMISSION) {
        float behind = saturate(-dot(s.n, l));
        diffuse = mix(diffuse, s.diffuse_transmittance * (behind / PI), s.diffuse_transmission);
        // Light from behind leaves as if it came from its mirror image in front.
        if (behind > 0.0) v_h = abs(dot(s.v, unit_or(reflect(l, s.n) + s.v, s.n)));
    }
    if (TRANSMISSION) {
        float through = ggx(alpha * scattering(s.ior), s.n, s.v, reflect(l, s.n));
        diffuse = mix(diffuse, s.transmittance * through, s.transmission);
    }
#endif
    vec3 color = base_layer(s, diffuse, vec3(specular * n_l), fresnel(s.f0, v_h) * s.specular, fresnel(s.color, v_h));
#ifdef LAYERED
    if (SHEEN) {
        float share = max(albedo(s.n_v, s.sheen_roughness).z, albedo(n_l, s.sheen_roughness).z);
        color = color * (1.0 - brightest(s.sheen) * share)
            + s.sheen * n_l * charlie(s.sheen_roughness, n_l, s.n_v, saturate(dot(s.n, h)));
    }
    if (CLEARCOAT) {
        float coat = ggx(square(s.coat_roughness), s.coat_normal, s.v, l) * saturate(dot(s.coat_normal, l));
        color = mix(color, vec3(coat), s.coat);
    }
#endif
    return color;
}

vec3 lit_by(Shading s, PunctualLight source) {
    vec3 l;
    vec3 light = incoming(source, l);
    if (brightest(light) <= 0.0) return vec3(0.0);
#if !defined(LAYERED) && !defined(LIGHT_HOOK)
    if (dot(s.n, l) <= 0.0) return vec3(0.0);
#endif
    float shadow = SHADOWS ? visibility(source, l, s.frame[2]) : 1.0;
    // The light that a ground would get, with and without its shadows.
    if (SHADOW_ONLY) return vec3(shadow, 1.0, 0.0) * brightest(light) * saturate(dot(s.n, l));
#ifdef LIGHT_HOOK
    return LIGHT_HOOK(user_surface, Light(l, light, shadow));
#else
    return light * shadow * reflected(s, l);
#endif
}

vec3 punctual_light(Shading s) {
    vec3 color = vec3(0.0);
    for (uint i = 0u; i < view.global_lights; i++) color += lit_by(s, lights[i]);
    if (!CLUSTERS) return color;
    Cluster cluster = find_cluster();
    for (uint word = cluster.first / 32u; word * 32u < cluster.end; word++) {
        for (uint bits = cluster_bits(cluster, word); bits != 0u; bits &= bits - 1u) {
            uint index = view.global_lights + word * 32u + uint(findLSB(bits));
            // Most lights of a cluster miss any one pixel, which takes a quarter of their data to tell.
            vec3 offset = (lights[index].position - v_position) * lights[index].inverse_range;
            if (dot(offset, offset) < 1.0) color += lit_by(s, lights[index]);
        }
    }
    return color;
}
#endif

// The target encodes to sRGB, so decoding first stores the value itself.
vec3 stored_as_is(vec3 value) {
    return mix(pow((value + 0.055) / 1.055, vec3(2.4)), value / 12.92, lessThan(value, vec3(0.04045)));
}

vec3 shade(Shading s) {
#ifdef AMBIENT_HOOK
    vec3 color = AMBIENT_HOOK(user_surface);
#else
    vec3 color = environment_light(s) * s.occlusion;
#endif
#ifndef PLAIN
    if (LIGHTS) color += punctual_light(s);
#endif
#ifdef LAYERED
    if (CLEARCOAT) s.emission *= 1.0 - s.coat;
#endif
    return color + s.emission;
}

// What is cut away needs no light, unless a user's lighting wants derivatives or shadows set its alpha.
#if defined(LIGHT_HOOK) || defined(AMBIENT_HOOK)
#define CUTS_LAST true
#else
#define CUTS_LAST SHADOW_ONLY
#endif

void main() {
    Shading s = read_surface();
    float coverage = CUTS_LAST ? 1.0 : cut(s.alpha);
    vec3 color;
    if (NORMAL_VIEW) color = stored_as_is(s.n * 0.5 + 0.5);
    else if (BASE_COLOR_VIEW) color = s.color;
    else if (UNLIT) color = s.color + s.emission;
#ifndef PLAIN
    else if (SHADOW_ONLY) {
        vec3 light = LIGHTS ? punctual_light(s) : vec3(0.0);
        s.alpha *= light.y > 0.0 ? 1.0 - light.x / light.y : 0.0;
        color = s.color;
    }
#endif
    else color = shade(s);
    result = finish(color, s.alpha, CUTS_LAST ? cut(s.alpha) : coverage);
    if (RAW_NORMALS) result = vec4(s.n, 1.0);
}
