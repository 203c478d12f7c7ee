// The microfacet terms of the glTF specification, appendix B.

// By cosine of the view angle and roughness: GGX's scale and bias on F0, the light that sheen
// takes from the layers beneath, and what it reflects of the environment.
layout(set = 0, binding = 3) uniform sampler2D albedo_table;

vec4 albedo(float cosine, float roughness) {
    // Texel centres sit on both ends of each range.
    return textureLod(albedo_table, (vec2(cosine, roughness) * 31.0 + 0.5) / 32.0, 0.0);
}

float grazing(float cosine) {
    float x = saturate(1.0 - cosine);
    return square(x * x) * x;
}

vec3 fresnel(vec3 f0, float cosine) { return mix(f0, vec3(1.0), grazing(cosine)); }

// The share of the environment that is reflected, with multiple scattering (Fdez-Agüera 2019).
vec3 environment_fresnel(vec2 table, float n_v, float roughness, vec3 f0, float weight) {
    vec3 f = mix(f0, max(f0, vec3(1.0 - roughness)), grazing(n_v));
    vec3 once = weight * (f * table.x + table.y);
    vec3 average = weight * mix(f0, vec3(1.0), 1.0 / 21.0);
    return once / (1.0 - average * (1.0 - table.x - table.y));
}

// Distribution times visibility.
float ggx(float alpha, vec3 n, vec3 v, vec3 l) {
    // A perfect mirror would show a point light in no pixel at all.
    float a2 = max(alpha * alpha, 4e-6);
    float n_l = saturate(dot(n, l)), n_v = saturate(dot(n, v));
    float n_h = saturate(dot(n, l + v) * inversesqrt(max(dot(l + v, l + v), 1e-12)));
    float distribution = a2 / (PI * square(1.0 - n_h * n_h + n_h * n_h * a2));
    float masking = n_l * sqrt(mix(n_v * n_v, 1.0, a2)) + n_v * sqrt(mix(n_l * n_l, 1.0, a2));
    // On a silhouette both cosines can be 0.
    return masking > 0.0 ? distribution * 0.5 / max(masking, 1e-6) : 0.0;
}
