// Positions are relative to the eye, which keeps them precise far from the origin.
layout(set = 0, binding = 0) uniform View {
    mat4 to_clip;
    vec3 eye;
    float exposure;
    vec3 backward;
    float perspective; // 1 or 0
    vec4 background;
    vec3 environment_color;
    uint light_count;
    vec2 environment_turn; // cosine and sine
    float refraction_levels;
    float spare;
} view;
