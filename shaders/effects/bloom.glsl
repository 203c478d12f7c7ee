// The steps of a blur through ever smaller images and back (Jimenez 2014).

uniform int stage;
uniform sampler2D source;
uniform sampler2D finer;
uniform float amount;

const int EXTRACT = 0, SHRINK = 1, GROW = 2, ADD = 3;

vec3 tap(vec2 uv, float x, float y) {
    vec2 texel = 1.0 / vec2(textureSize(source, 0));
    return textureLod(source, clamp(uv + vec2(x, y) * texel, 0.5 * texel, 1.0 - 0.5 * texel), 0.0).rgb;
}

vec3 excess(vec3 color) {
    float peak = max(color.r, max(color.g, color.b));
    return color * max(peak - amount, 0.0) / max(peak, 1e-6);
}

vec3 corners(vec2 uv, float d) {
    return (tap(uv, -d, -d) + tap(uv, d, -d) + tap(uv, -d, d) + tap(uv, d, d)) / 4.0;
}

vec4 effect(vec2 uv) {
    if (stage == EXTRACT) {
        // Pixel by pixel, since a lone bright one would be averaged to under the threshold.
        vec3 sum = excess(tap(uv, -0.5, -0.5)) + excess(tap(uv, 0.5, -0.5))
            + excess(tap(uv, -0.5, 0.5)) + excess(tap(uv, 0.5, 0.5));
        return vec4(sum / 4.0, 0.0);
    }
    if (stage == SHRINK) return vec4(mix(tap(uv, 0.0, 0.0), corners(uv, 1.0), 0.75), 0.0);
    vec4 base = textureLod(finer, uv, 0.0);
    vec4 wider = vec4(corners(uv, 0.75), 0.0);
    return stage == GROW ? mix(base, wider, amount) : base + wider * amount;
}
