// Positions are relative to the eye, which keeps them precise far from the origin.
layout(set = 0, binding = 0) uniform View {
    mat4 to_clip;
    vec3 eye;
    float exposure;
    vec3 backward;
    float perspective; // 1 or 0
    vec3 right;
    float time;
    vec4 background;
    vec3 environment_color;
    float refraction_levels;
    mat3 to_environment;
    vec2 size; // of the viewport
    uint global_lights; // those that come first, and are in no cluster
    uint mask_words;
    uvec2 tiles;
    vec2 depth_bins; // scale and offset on the logarithm of depth
    float pixel_size; // one metre from the eye
    float shadow_bias;
    float shadow_distance;
    uint clip_count;
    vec4 clip_planes[6];
    vec3 spare;
    float samples;
} view;
