const float PI = 3.14159265359;

float square(float x) { return x * x; }
float saturate(float x) { return clamp(x, 0.0, 1.0); }
float brightest(vec3 color) { return max(color.r, max(color.g, color.b)); }

// Khronos PBR Neutral.
vec3 tone_map(vec3 color) {
    const float KNEE = 0.76;
    float darkest = min(min(color.r, color.g), min(color.b, 0.08));
    color -= darkest - 6.25 * darkest * darkest;
    float peak = max(brightest(color), KNEE);
    float compressed = 1.0 - square(1.0 - KNEE) / (peak + 1.0 - 2.0 * KNEE);
    float saturation = 1.0 / (0.15 * (peak - compressed) + 1.0);
    return mix(vec3(compressed), color * (compressed / peak), saturation);
}

// One infinite or negative pixel would spread through a half-float image's mipmaps.
vec3 storable(vec3 color) { return clamp(color, 0.0, 65000.0); }
