// A surface at one point, as light meets it.

struct Shading {
    vec3 v;
    // Tangent, bitangent and normal before normal mapping.
    mat3 frame;
    vec3 n;
    float n_v;
    vec3 color;
    float alpha;
    vec3 emission;
    float occlusion;
    float metallic;
    float roughness;
    vec3 f0;
    float specular;
#ifdef LAYERED
    float ior;
    // The share of light that the clear coat reflects.
    float coat;
    float coat_roughness;
    vec3 coat_normal;
    vec3 sheen;
    float sheen_roughness;
    float transmission;
    float thickness;
    vec3 transmittance;
    float diffuse_transmission;
    vec3 diffuse_transmittance;
    float iridescence;
    vec3 film_on_dielectric;
    vec3 film_on_metal;
    float anisotropy;
    mat3 grain;
#endif
};

vec3 unit_or(vec3 v, vec3 fallback) {
    float length2 = dot(v, v);
    return length2 > 1e-30 ? v * inversesqrt(length2) : fallback;
}
