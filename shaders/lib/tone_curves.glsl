// From linear light to what a display can show.

vec3 pbr_neutral(vec3 color) {
    const float KNEE = 0.76;
    float darkest = min(min(color.r, color.g), min(color.b, 0.08));
    color -= darkest - 6.25 * darkest * darkest;
    float peak = max(brightest(color), KNEE);
    float compressed = 1.0 - square(1.0 - KNEE) / (peak + 1.0 - 2.0 * KNEE);
    float saturation = 1.0 / (0.15 * (peak - compressed) + 1.0);
    return mix(vec3(compressed), color * (compressed / peak), saturation);
}

// Troy Sobotka's AgX, with Benjamin Wrensch's polynomial for its contrast curve.
vec3 agx(vec3 color) {
    const mat3 INSET = mat3(
        0.8424791, 0.0423282, 0.0423757, 0.0784336, 0.8784686, 0.0784336, 0.0792237, 0.0791661, 0.8791430);
    const mat3 OUTSET = mat3(
        1.1968790, -0.0528969, -0.0529716, -0.0980209, 1.1519031, -0.0980435, -0.0990297, -0.0989612, 1.1510737);
    // From 10 stops under middle grey to 6.5 above.
    vec3 x = clamp((log2(max(INSET * color / 0.18, 1e-10)) + 10.0) / 16.5, 0.0, 1.0);
    x = (((((15.5 * x - 40.14) * x + 31.96) * x - 6.868) * x + 0.4298) * x + 0.1191) * x - 0.00232;
    return pow(clamp(OUTSET * x, 1e-10, 1.0), vec3(2.2));
}

// Stephen Hill's fit of the ACES reference and output transforms, at the exposure of three.js.
vec3 aces(vec3 color) {
    const mat3 INTO = mat3(0.59719, 0.07600, 0.02840, 0.35458, 0.90834, 0.13383, 0.04823, 0.01566, 0.83777);
    const mat3 BACK = mat3(1.60475, -0.10208, -0.00327, -0.53108, 1.10813, -0.07276, -0.07367, -0.00605, 1.07602);
    vec3 x = INTO * color / 0.6;
    x = (x * (x + 0.0245786) - 0.000090537) / (x * (0.983729 * x + 0.4329510) + 0.238081);
    return clamp(BACK * x, 0.0, 1.0);
}

vec3 tone_map(vec3 color) {
    if (PBR_NEUTRAL) return pbr_neutral(color);
    if (AGX) return agx(color);
    if (ACES) return aces(color);
    return color;
}
