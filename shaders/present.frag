#version 450
// Draws the finished frame into a window whose images it cannot be copied to.

layout(constant_id = 0) const bool ENCODE_SRGB = true;
// Clockwise, for a display that is held sideways.
layout(constant_id = 1) const uint QUARTER_TURNS = 0;
layout(binding = 0) uniform sampler2D frame;
layout(location = 0) out vec4 color;

void main() {
    ivec2 at = ivec2(gl_FragCoord.xy), last = textureSize(frame, 0) - 1;
    if (QUARTER_TURNS == 1) at = ivec2(at.y, last.y - at.x);
    if (QUARTER_TURNS == 2) at = last - at;
    if (QUARTER_TURNS == 3) at = ivec2(last.x - at.y, at.x);
    color = texelFetch(frame, at, 0);
    if (ENCODE_SRGB) {
        vec3 curve = 1.055 * pow(color.rgb, vec3(1.0 / 2.4)) - 0.055;
        color.rgb = mix(curve, 12.92 * color.rgb, lessThan(color.rgb, vec3(0.0031308)));
    }
}
