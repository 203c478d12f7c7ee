// The formulas of the KHR_materials extensions.

float anisotropic_ggx(float alpha, float strength, mat3 frame, vec3 v, vec3 l) {
    vec2 a = max(vec2(mix(alpha, 1.0, strength * strength), alpha), 0.002);
    vec3 local_v = v * frame, local_l = l * frame;
    vec3 h = normalize(local_v + local_l) / vec3(a, 1.0);
    float distribution = 1.0 / (PI * a.x * a.y * square(dot(h, h)));
    float masking = max(local_l.z, 0.0) * length(local_v * vec3(a, 1.0))
        + max(local_v.z, 0.0) * length(local_l * vec3(a, 1.0));
    return distribution * min(0.5 / max(masking, 1e-6), 1.0);
}

// Estevez and Kulla's fit of the Charlie distribution's shadowing.
float sheen_fit(float x, float alpha) {
    float t = square(1.0 - alpha);
    float curve = 1.0 + mix(3.82987, 3.32435, t) * pow(max(x, 1e-6), mix(0.19823, 0.16801, t));
    return mix(21.5473, 25.3245, t) / curve - mix(1.97760, 1.27393, t) * x - mix(4.32054, 4.85967, t);
}

float sheen_shadowing(float cosine, float alpha) {
    float near_edge = sheen_fit(min(cosine, 1.0 - cosine), alpha);
    return exp(cosine < 0.5 ? near_edge : 2.0 * sheen_fit(0.5, alpha) - near_edge);
}

float charlie(float roughness, float n_l, float n_v, float n_h) {
    float alpha = max(roughness * roughness, 1e-4);
    float distribution = (2.0 + 1.0 / alpha) * pow(max(1.0 - n_h * n_h, 1e-8), 0.5 / alpha) / (2.0 * PI);
    float shadowing = 1.0 + sheen_shadowing(n_v, alpha) + sheen_shadowing(n_l, alpha);
    return distribution / max(shadowing * 4.0 * n_v * n_l, 1.0);
}

// The eye's response to one interference order, from Gaussian fits of the CIE curves in Fourier
// space (Belcour and Barla 2017). `path` is in micrometres.
vec3 interference_color(float path, vec3 shift) {
    const vec4 HEIGHT = vec4(5.4856, 4.4201, 5.2481, 0.9747) * 1e-7 / 1.0685e-7;
    const vec4 FREQUENCY = vec4(1.6810, 1.7953, 2.2084, 2.2399);
    const vec4 VARIANCE = vec4(4.3278, 9.3046, 6.6121, 4.5282) * 1e-3;
    float phase = 2.0 * PI * path;
    vec4 lobes = HEIGHT * sqrt(2.0 * PI * VARIANCE) * cos(FREQUENCY * phase + shift.xyzx)
        * exp(-VARIANCE * phase * phase);
    vec3 xyz = vec3(lobes.x + lobes.w, lobes.yz);
    return vec3(
        dot(xyz, vec3(3.2404542, -1.5371385, -0.4985314)),
        dot(xyz, vec3(-0.9692660, 1.8760108, 0.0415560)),
        dot(xyz, vec3(0.0556434, -0.2040259, 1.0572252)));
}

// The reflectance of a base with reflectance `f0` under a film.
vec3 thin_film(float film_ior, float nanometres, vec3 f0, float cos_outside) {
    float ior = mix(1.0, film_ior, smoothstep(0.0, 0.03, nanometres));
    float cos2_inside = 1.0 - (1.0 - square(cos_outside)) / square(ior);
    if (cos2_inside < 0.0) return vec3(1.0);
    float cos_inside = sqrt(cos2_inside);

    float top = mix(square((ior - 1.0) / (ior + 1.0)), 1.0, grazing(cos_outside));
    vec3 root = sqrt(clamp(f0, 0.0, 0.9999));
    vec3 base_ior = (1.0 + root) / (1.0 - root);
    vec3 contrast = (base_ior - ior) / (base_ior + ior);
    vec3 bottom = fresnel(contrast * contrast, cos_inside);

    // Reflection off a thinner medium shifts the phase by half a wave.
    vec3 shift = PI * (step(1.0, ior) + vec3(lessThan(base_ior, vec3(ior))));
    float path = 2.0 * ior * nanometres * 1e-3 * cos_inside;
    vec3 round_trip = clamp(top * bottom, 1e-5, 0.9999);
    vec3 escaping = square(1.0 - top) * bottom / (1.0 - round_trip);

    vec3 amplitude = 2.0 * (escaping - (1.0 - top));
    return max(top + escaping
        + amplitude * sqrt(round_trip) * interference_color(path, shift)
        + amplitude * round_trip * interference_color(2.0 * path, 2.0 * shift), 0.0);
}

// The scene without its transmissive surfaces, premultiplied and blurrier at each level.
layout(set = 0, binding = 8) uniform sampler2D refraction_map;

// Between media of equal index, roughness scatters nothing.
float scattering(float ior) { return saturate(2.0 * ior - 2.0); }

vec3 path_inside(vec3 n, vec3 v, float ior, float thickness) {
    return VOLUME ? refract(-v, n, 1.0 / ior) * thickness * v_scale : vec3(0.0);
}

vec3 seen_through(vec3 n, vec3 v, float ior, float thickness, float roughness) {
    vec4 clip = view.to_clip * vec4(v_position + path_inside(n, v, ior, thickness), 1.0);
    float blur = roughness * scattering(ior);
    // As blurry as in an image of 1024 pixels, whatever the size of a smaller one.
    float level = view.refraction_levels - max(view.refraction_levels, 10.0) * (1.0 - blur);
    vec4 scene = textureLod(refraction_map, clip.xy / max(clip.w, 1e-20) * 0.5 + 0.5, level);
    // Glass would turn black before a transparent background: show it the environment.
    vec3 backdrop = mix(radiance(refract(-v, n, VOLUME ? 1.0 / ior : 1.0), max(blur, 0.5)),
        view.background.rgb / view.exposure, view.background.a);
    return scene.rgb + backdrop * (1.0 - scene.a);
}
