// Copies a rectangle of depth, from one projection's values to another's.

#include "source.glsl"

// The one sample that is copied. With none, it is the farthest that has a surface.
layout(constant_id = 3) const int SAMPLE = -1;
layout(push_constant) uniform DepthCopy {
    ivec2 shift;
    vec2 far; // in the source, and in the target
    vec2 range; // of the target's values where there is a surface
    vec2 origin; // a source value, and what it becomes
    float scale;
} copy;

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy) + copy.shift;
    float depth = texelFetch(source, pixel, max(SAMPLE, 0)).r;
    for (int i = 1; i < (SAMPLE < 0 ? int(SAMPLES) : 0); i++) {
        float other = texelFetch(source, pixel, i).r;
        bool is_farther = abs(other - copy.far.x) < abs(depth - copy.far.x);
        if (depth == copy.far.x || (is_farther && other != copy.far.x)) depth = other;
    }
    float converted = clamp((depth - copy.origin.x) * copy.scale + copy.origin.y, copy.range.x, copy.range.y);
    gl_FragDepth = depth == copy.far.x ? copy.far.y : converted;
}
