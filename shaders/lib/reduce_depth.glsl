// Builds all levels of the depth pyramid at once. It starts out full of ones.
#include "pyramid.glsl"

layout(local_size_x = 8, local_size_y = 8) in;
layout(constant_id = 0) const uint COUNT = 1u;

layout(binding = 0) uniform SAMPLER depth;
// Floats that are not negative are in the order of their bits.
layout(binding = 1, std430) buffer Pyramid { uint pyramid[]; };
layout(push_constant) uniform Reduction { uvec4 viewport; uvec2 cells; uint levels; } job;

void main() {
    uvec2 cell = gl_GlobalInvocationID.xy;
    if (any(greaterThanEqual(cell, job.cells))) return;
    ivec2 first = ivec2(job.viewport.xy + cell * uint(CELL)), last = ivec2(job.viewport.xy + job.viewport.zw) - 1;
    float farthest = 1.0;
    // Nothing is farther than the background, so most cells of a sparse scene end at once.
    for (int y = 0; y < CELL && farthest > 0.0; y++) {
        for (int i = 0; i < CELL * int(COUNT); i++) {
            farthest = min(farthest, texelFetch(depth, min(first + ivec2(i % CELL, y), last), i / CELL).r);
        }
    }
    uint bits = floatBitsToUint(abs(farthest));
    for (uint level = 0u; level < job.levels; level++) {
        if (atomicMin(pyramid[cell_index(cell >> level, level, job.cells)], bits) <= bits) break;
    }
}
