// Whether a point, relative to the eye, is cut away. A discard needs no clip distances.
bool is_clipped(vec3 position) {
    bool clipped = false;
    for (uint i = 0u; i < view.clip_count; i++) clipped = clipped || dot(view.clip_planes[i], vec4(position, 1.0)) < 0.0;
    return clipped;
}
