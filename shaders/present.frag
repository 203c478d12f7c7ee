#version 450
// Draws the finished frame into a window whose images it cannot be copied to.

layout(constant_id = 0) const bool ENCODE_SRGB = true;
layout(binding = 0) uniform sampler2D frame;
layout(location = 0) out vec4 color;

void main() {
    color = texelFetch(frame, ivec2(gl_FragCoord.xy), 0);
    if (ENCODE_SRGB) {
        vec3 curve = 1.055 * pow(color.rgb, vec3(1.0 / 2.4)) - 0.055;
        color.rgb = mix(curve, 12.92 * color.rgb, lessThan(color.rgb, vec3(0.0031308)));
    }
}
