// Morph targets and skinning. src/engine/resources/deformer.rs describes both buffers.

layout(set = 0, binding = 2, std430) readonly buffer Poses { uvec4 poses[]; };
layout(set = 2, binding = 0, std430) readonly buffer Deformer { uvec4 deformer[]; };

const uint ABSENT = ~0u;

vec4 offset_at(uint list, uint index) {
    return list == ABSENT ? vec4(0.0) : uintBitsToFloat(deformer[list + index]);
}

void morph(inout Vertex vertex, uint index, uint targets) {
    for (uint i = 0u; i < targets; i++) {
        uvec4 first = poses[tag + 1u + 2u * i];
        uvec4 second = poses[tag + 2u + 2u * i];
        float weight = uintBitsToFloat(first.x);
        vertex.position += weight * offset_at(first.y, index).xyz;
        if (NORMALS) vertex.normal += weight * offset_at(first.z, index).xyz;
        if (TANGENTS) vertex.tangent.xyz += weight * offset_at(first.w, index).xyz;
        if (UVS) vertex.uv += weight * offset_at(second.x, index).xy;
        if (SECOND_UVS) vertex.second_uv += weight * offset_at(second.x, index).zw;
        if (COLORS) vertex.color += weight * offset_at(second.y, index);
    }
    vertex.color = max(vertex.color, 0.0);
}

void skin(inout Vertex vertex, uint index, uint sets, uint palette) {
    mat3x4 rows = mat3x4(0.0);
    for (uint i = 0u; i < sets; i++) {
        uvec4 joints = deformer[2u * (index * sets + i)];
        vec4 weights = uintBitsToFloat(deformer[2u * (index * sets + i) + 1u]);
        for (int j = 0; j < 4; j++) {
            if (weights[j] == 0.0) continue;
            uint at = palette + 3u * joints[j];
            rows[0] += weights[j] * uintBitsToFloat(poses[at]);
            rows[1] += weights[j] * uintBitsToFloat(poses[at + 1u]);
            rows[2] += weights[j] * uintBitsToFloat(poses[at + 2u]);
        }
    }
    mat3 linear = transpose(mat3(rows));
    vertex.position = vec4(vertex.position, 1.0) * rows;
    // A mirroring skin flips the cofactor's normals, and MIRRORED flips them back.
    vertex.normal = unit(cofactor(linear) * vertex.normal);
    vertex.tangent.xyz = linear * vertex.tangent.xyz;
}

void deform(inout Vertex vertex) {
    uvec4 header = poses[tag];
    uint index = uint(gl_VertexIndex) - header.x;
    morph(vertex, index, header.y);
    if (header.z > 0u) skin(vertex, index, header.z, tag - header.w);
}
