// Light from all around: uniform, the built-in studio, or a prefiltered panorama.

vec3 to_environment(vec3 d) { return view.to_environment * d; }

// A spherical Gaussian of unit power. Blurring it only adds to its spread.
float lamp(float cosine, float spread) {
    return exp((cosine - 1.0) / spread) / (2.0 * PI * spread);
}

// A room with a dark floor and three soft lamps, as a surface of this roughness reflects it.
vec3 studio(vec3 d, float roughness) {
    float alpha2 = square(roughness * roughness);
    float blur = 2.0 * alpha2 / (1.0 + 3.2 * alpha2);
    float sky = 0.5 + 0.5 * d.y * inversesqrt(d.y * d.y + 0.03 + 1.5 * blur);
    return mix(vec3(0.10, 0.095, 0.09), vec3(0.34, 0.36, 0.39), sky)
        + vec3(2.30, 2.22, 2.08) * lamp(dot(d, vec3(-0.2197, 0.7191, 0.6592)), 0.020 + blur)
        + vec3(0.40, 0.44, 0.50) * lamp(dot(d, vec3(-0.9623, 0.2532, 0.0993)), 0.030 + blur)
        + vec3(0.90, 0.90, 0.90) * lamp(dot(d, vec3(0.6402, 0.4501, -0.6225)), 0.012 + blur);
}

#ifndef PLAIN
// Five levels, for roughness 0 to 1.
layout(set = 0, binding = 4) uniform samplerCube environment_map;
#endif

// At roughness 1 the GGX lobe is the cosine lobe, so that level is the diffuse light too.
vec3 radiance(vec3 direction, float roughness) {
    vec3 light = view.environment_color;
    if (STUDIO) light *= studio(to_environment(direction), roughness);
#ifndef PLAIN
    if (PANORAMA) light *= textureLod(environment_map, to_environment(direction), roughness * 4.0).rgb;
#endif
    return light;
}
