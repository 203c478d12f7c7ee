// Runs a user's effect on each pixel.

layout(location = 0) in vec2 v_clip;
layout(location = 0) out vec4 result;
layout(set = 0, binding = 0) uniform sampler2D color_image;
layout(set = 0, binding = 1) uniform sampler2D depth_image;
layout(set = 0, binding = 2) uniform sampler2D normal_image;
layout(push_constant) uniform Lens {
    vec3 right;
    float time;
    vec3 backward;
    float perspective; // 1 or 0
    vec3 eye;
    float spare;
    vec2 half_extent; // one metre from the eye
    vec2 depth_terms; // the stored depth is x + y / z in perspective, else x + y * z
    vec2 size;
} lens;

// Its square is still finite.
const float HORIZON = 1e18;

mat3 to_world() { return mat3(lens.right, cross(lens.backward, lens.right), lens.backward); }
ivec2 pixel_at(vec2 uv) { return clamp(ivec2(floor(uv * lens.size)), ivec2(0), ivec2(lens.size) - 1); }

float time() { return lens.time; }
vec3 camera_position() { return lens.eye; }
vec3 to_view(vec3 direction) { return direction * to_world(); }
vec2 scene_size() { return lens.size; }
vec4 scene_color(vec2 uv) { return textureLod(color_image, uv, 0.0); }
vec3 scene_normal(vec2 uv) { return texelFetch(normal_image, pixel_at(uv), 0).xyz; }
bool is_background(vec2 uv) { return texelFetch(depth_image, pixel_at(uv), 0).r <= 0.0; }

float scene_depth(vec2 uv) {
    if (is_background(uv)) return HORIZON;
    float term = texelFetch(depth_image, pixel_at(uv), 0).r - lens.depth_terms.x;
    return min(lens.perspective > 0.0 ? lens.depth_terms.y / term : term / lens.depth_terms.y, HORIZON);
}

vec3 view_ray(vec2 uv) {
    return normalize(vec3(vec2(2.0 * uv.x - 1.0, 1.0 - 2.0 * uv.y) * lens.half_extent * lens.perspective, -1.0));
}

float view_height(float depth) { return 2.0 * lens.half_extent.y * (lens.perspective > 0.0 ? depth : 1.0); }

// Of the middle of the pixel, since that is where its depth holds.
vec3 scene_view_position(vec2 uv) {
    vec2 clip = (vec2(pixel_at(uv)) + 0.5) / lens.size * 2.0 - 1.0;
    float depth = scene_depth(uv);
    return vec3(vec2(clip.x, -clip.y) * lens.half_extent * (lens.perspective > 0.0 ? depth : 1.0), -depth);
}

float scene_distance(vec2 uv) {
    return lens.perspective > 0.0 && !is_background(uv) ? length(scene_view_position(uv)) : scene_depth(uv);
}

vec3 scene_position(vec2 uv) { return lens.eye + to_world() * scene_view_position(uv); }

void main() {
    vec4 color = EFFECT_HOOK(v_clip * 0.5 + 0.5);
    // One bad pixel would spread through every blur that follows.
    result = clamp(mix(color, vec4(0.0), isnan(color)), -65000.0, 65000.0);
}
