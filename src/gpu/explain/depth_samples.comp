#version 450
#extension GL_EXT_samplerless_texture_functions : require
// A multisampled image cannot be copied to a buffer, so this reads one sample of some pixels.
// Compile it with `glslc --target-env=vulkan1.0 -O depth_samples.comp -o depth_samples.spv`.

layout(local_size_x = 8, local_size_y = 8) in;
layout(binding = 0) uniform texture2DMS source;
layout(binding = 1) writeonly buffer Depths { float depths[]; };
layout(push_constant) uniform Push { uvec2 size; };

void main() {
    uvec2 at = gl_GlobalInvocationID.xy;
    if (any(greaterThanEqual(at, size))) return;
    ivec2 pixel = ivec2((2 * at + 1) * textureSize(source) / (2 * size));
    depths[at.y * size.x + at.x] = texelFetch(source, pixel, 0).r;
}
