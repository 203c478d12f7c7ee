// Sums the 4 x 4 block of directions, over the neighbours that are on the same surface.

uniform sampler2D arcs;
uniform float strength;

vec4 effect(vec2 uv) {
    if (is_background(uv)) return scene_color(uv);
    float depth = scene_depth(uv), tolerance = 12.0 * view_height(depth) / scene_size().y;
    vec2 sum = vec2(1e-6);
    for (int i = 0; i < 16; i++) {
        vec2 at = clamp(uv + vec2(i % 4 - 2, i / 4 - 2) / scene_size(), 0.0, 1.0 - 1e-6);
        if (abs(scene_depth(at) - depth) < tolerance) sum += texelFetch(arcs, ivec2(at * scene_size()), 0).xy;
    }
    return scene_color(uv) * vec4(vec3(pow(clamp(sum.x / sum.y, 1e-6, 1.0), strength)), 1.0);
}
