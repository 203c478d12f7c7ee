// Ground-truth ambient occlusion (Jimenez et al. 2016): the share of the cosine-weighted hemisphere
// that lies above the horizons in the depth buffer. Each 4 x 4 block of pixels shares the directions.

// In metres, or if that is 0 as a share of the view's height.
uniform float radius;
uniform float share;

const int SLICES = 2, STEPS = 4;
const float PI = 3.14159265;

// From the neighbour on the side with the smaller step, which is on the same surface.
vec3 slope(vec2 uv, vec3 here, vec2 step) {
    vec3 before = here - scene_view_position(uv - step), after = scene_view_position(uv + step) - here;
    bool takes_after = before == vec3(0.0) || (after != vec3(0.0) && abs(after.z) < abs(before.z));
    return takes_after ? after : before;
}

float arc(float horizon, float n) { return cos(n) - cos(2.0 * horizon - n) + 2.0 * horizon * sin(n); }

vec4 effect(vec2 uv) {
    if (is_background(uv)) return vec4(1.0);
    vec2 texel = 1.0 / scene_size();
    vec3 here = scene_view_position(uv);
    vec3 across = slope(uv, here, vec2(texel.x, 0.0)), down = slope(uv, here, vec2(0.0, texel.y));
    vec3 v = -view_ray(uv);
    vec3 normal = normalize(cross(normalize(down), normalize(across)));
    float pixel_size = view_height(-here.z) * texel.y;
    float reach = radius > 0.0 ? radius : share * view_height(-here.z);
    float pixels = min(reach / pixel_size, 0.5 * scene_size().y);

    ivec2 cell = ivec2(uv * scene_size()) & 3;
    float turn = (float(cell.x + 4 * cell.y) + 0.5) / 16.0;
    float jitter = (float((cell.x * 5 + cell.y * 6 + cell.y * cell.x * 8) & 15) + 0.5) / 16.0;
    float seen = 0.0, open = 0.0;
    for (int slice = 0; slice < SLICES; slice++) {
        float angle = (float(slice) + turn) * PI / float(SLICES);
        vec2 direction = vec2(cos(angle), sin(angle));
        vec3 axis = normalize(cross(vec3(direction.x, -direction.y, 0.0), v));
        vec3 projected = normal - axis * dot(normal, axis);
        float n = atan(dot(projected, cross(v, axis)), dot(projected, v));
        for (float side = -1.0; side < 2.0; side += 2.0) {
            float lowest = n + side * PI / 2.0, highest = cos(lowest);
            for (int i = 0; i < STEPS; i++) {
                float along = (float(i) + jitter) / float(STEPS);
                vec2 at = uv + direction * side * (1.5 + along * along * pixels) * texel;
                vec3 offset = scene_view_position(at) - here;
                float distance = max(length(offset), 1e-30);
                // Samples snap to pixels beside the slice, so a plane could seem to rise above itself.
                bool rises = dot(offset, normal) > 0.05 * distance;
                float weight = rises ? clamp(2.0 - 2.0 * distance / reach, 0.0, 1.0) : 0.0;
                highest = max(highest, mix(cos(lowest), dot(offset, v) / distance, weight));
            }
            seen += length(projected) * arc(side * acos(clamp(highest, -1.0, 1.0)), n);
            open += length(projected) * arc(lowest, n);
        }
    }
    return vec4(seen, open, 0.0, 0.0);
}
