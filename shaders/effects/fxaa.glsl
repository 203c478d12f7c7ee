// Fast approximate anti-aliasing (Lottes 2009): finds how far a stair step runs each way, and reads
// the colour from where the true edge would lie.

const int STEPS = 10;

float luma(vec2 uv) {
    return sqrt(max(dot(scene_color(uv).rgb, vec3(0.299, 0.587, 0.114)), 0.0));
}

// Between two pixels. Each is encoded before they are averaged, as the middle's pair is.
float pair(vec2 uv, vec2 across) { return 0.5 * (luma(uv) + luma(uv + across)); }

// How many pixels on the step ends, and how the pair's brightness changes there.
vec2 step_end(vec2 uv, vec2 along, vec2 across, float level, float contrast) {
    float distance = 0.0, change = 0.0;
    for (int i = 0; i < STEPS && abs(change) < 0.25 * contrast; i++) {
        distance += i < 6 ? 1.0 : 3.0;
        change = pair(uv + along * distance, across) - level;
    }
    return vec2(distance - 0.5, change);
}

vec4 effect(vec2 uv) {
    vec2 x = vec2(1.0 / scene_size().x, 0.0), y = vec2(0.0, 1.0 / scene_size().y);
    float here = luma(uv), up = luma(uv - y), down = luma(uv + y), left = luma(uv - x), right = luma(uv + x);
    float most = max(here, max(max(up, down), max(left, right)));
    if (most - min(here, min(min(up, down), min(left, right))) < max(0.04, 0.125 * most)) return scene_color(uv);

    float up_left = luma(uv - y - x), up_right = luma(uv - y + x);
    float down_left = luma(uv + y - x), down_right = luma(uv + y + x);
    bool is_level = abs(up_left + down_left - 2.0 * left) + 2.0 * abs(up + down - 2.0 * here)
            + abs(up_right + down_right - 2.0 * right)
        >= abs(up_left + up_right - 2.0 * up) + 2.0 * abs(left + right - 2.0 * here)
            + abs(down_left + down_right - 2.0 * down);
    vec2 sides = is_level ? vec2(up, down) : vec2(left, right);
    bool is_first = abs(sides.x - here) >= abs(sides.y - here);
    float other = is_first ? sides.x : sides.y, level = 0.5 * (here + other);
    vec2 along = is_level ? x : y, across = (is_level ? y : x) * (is_first ? -1.0 : 1.0);

    vec2 back = step_end(uv, -along, across, level, abs(other - here));
    vec2 ahead = step_end(uv, along, across, level, abs(other - here));
    vec2 nearer = back.x < ahead.x ? back : ahead;
    // The edge cuts into this pixel only if the other side takes over at the nearer end.
    float shift = (nearer.y < 0.0) != (here < level) ? 0.5 - nearer.x / (back.x + ahead.x) : 0.0;
    return scene_color(uv + across * shift);
}
