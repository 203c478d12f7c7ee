#version 450
layout(binding = 0) uniform texture2D images[3];
layout(binding = 1) uniform sampler samplers[2];
layout(binding = 2) uniform sampler2DArrayShadow shadows;
layout(binding = 3, r32ui) uniform uimageCubeArray counts[2];
layout(binding = 4) uniform sampler2DMS samples;
layout(binding = 5) uniform samplerBuffer texels;
layout(location = 0) flat in ivec3 at;
layout(location = 1) in Block { vec2 uv[2]; };
layout(location = 0) out vec4 color;
vec4 look(texture2D image, sampler how) { return texture(sampler2D(image, how), uv[at.x]); }
void main() {
    color = look(images[at.x], samplers[at.y]) + texture(shadows, vec4(at, 1));
    color += texelFetchOffset(sampler2D(images[at.y], samplers[0]), at.xy, at.z, ivec2(1));
    color += texelFetch(samples, at.xy, at.z) + texelFetch(texels, at.x);
    imageStore(counts[at.z], at, uvec4(imageAtomicAdd(counts[at.x], at, 1)));
    color += textureGatherOffset(shadows, vec3(0), 1, at.xy);
    color.xy += interpolateAtSample(uv[0], at.x) + interpolateAtOffset(uv[1], color.xy);
    gl_SampleMask[0] = 1;
}
