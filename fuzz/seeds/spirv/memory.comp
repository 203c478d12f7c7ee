#version 450
// Each file here becomes a seed by `glslc --target-env=vulkan1.2 FILE -o FILE.spv`.
#extension GL_EXT_shader_explicit_arithmetic_types : require
layout(local_size_x_id = 0) in;
layout(constant_id = 1) const int N = 2;
const ivec2 PAIR = ivec2(N, N * 2).yx;
struct Item { vec4 a[2]; mat3 m; uint n; };
layout(binding = 0) buffer Items { uint count; Item items[]; } lists[2];
layout(binding = 1) uniform Table { uvec4 table[N + 1]; };
layout(push_constant) uniform P { int i; uint j[3]; };
shared uint tile[PAIR.x];
void fill(inout uint values[4], int at) { values[at] = tile[at] + j[at]; }
void main() {
    uint local[4];
    for (int k = 0; k < i; k++) fill(local, k);
    tile[gl_LocalInvocationIndex] = local[int16_t(i)] + local[i & 3];
    lists[i].items[local[0]].m[i][i] = modf(float(table[i][i]), lists[0].items[i].a[i].x);
    lists[0].items[i] = lists[1].items[atomicAdd(lists[1].items[i].n, 1)];
    lists[0].count = (table[0] + 1)[i];
}
