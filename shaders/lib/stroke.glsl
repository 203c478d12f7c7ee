layout(push_constant) uniform Stroke {
    mat3x4 rows; // to positions relative to the eye
    vec4 color;
    float size;
    float bias;
    uint first; // the first point
    uint stride; // from one segment to the next
    uint span; // from a segment's start to its end: 0 for points
    uint has_colors;
    uint is_round;
    uint is_clipped;
} stroke;
