// Sizes on the screen, for points and lines. Positions are relative to the eye.

// By its bits, since a driver may assume that no float is NaN.
bool is_finite(vec3 v) { return all(notEqual(floatBitsToUint(v) & 0x7f800000u, uvec3(0x7f800000u))); }

// In metres, at that point.
float pixel_width(vec3 position) {
    return view.pixel_size * (view.perspective > 0.0 ? -dot(position, view.backward) : 1.0);
}

// A size above 0 is in pixels already, and one below in metres.
float in_pixels(float size, vec3 position) {
    return size > 0.0 ? size : -size / max(pixel_width(position), 1e-30);
}

// Nearer by this many pixel widths, at the same place on the screen.
vec3 biased(vec3 position, float pixels) {
    float step = pixels * view.pixel_size;
    return view.perspective > 0.0 ? position * max(1.0 - step, 0.1) : position + view.backward * step;
}
