vec2 panorama_coordinates(vec3 d) {
    // atan is undefined on the vertical axis.
    float around = d.x == 0.0 && d.z == 0.0 ? 0.0 : atan(d.z, d.x);
    return vec2(around / (2.0 * PI) + 0.5, acos(clamp(d.y, -1.0, 1.0)) / PI);
}
