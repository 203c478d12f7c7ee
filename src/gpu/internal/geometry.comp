#version 450
// Gathers the input of an acceleration structure, which no robust access protects. A primitive
// with a stray index or a corner that is not finite shrinks to a point. So none is ever inactive,
// which an update may not change.

layout(local_size_x = 64) in;

layout(binding = 0) readonly buffer Points { uint points[]; };
layout(binding = 1) readonly buffer Indices { uint indices[]; };
layout(binding = 2) writeonly buffer Gathered { float gathered[]; };

layout(push_constant) uniform Job {
    uint primitives;
    // 3 for triangles, and 2 for boxes.
    uint corners;
    uint point_count;
    uint points_byte;
    uint stride;
    uint indices_byte;
    // 0 if there are no indices.
    uint index_size;
};

bool fetch(uint corner, out vec3 point) {
    uint index = corner;
    if (index_size > 0) {
        uint byte = indices_byte + corner * index_size;
        index = bitfieldExtract(indices[byte / 4], int(byte % 4 * 8), int(index_size * 8));
    }
    uint at = (points_byte + min(index, point_count - 1) * stride) / 4;
    uvec3 bits = uvec3(points[at], points[at + 1], points[at + 2]);
    point = uintBitsToFloat(bits);
    return index < point_count && all(lessThan(bits & 0x7FFFFFFFu, uvec3(0x7F800000u)));
}

void main() {
    for (uint one = gl_GlobalInvocationID.x; one < primitives; one += gl_NumWorkGroups.x * 64) {
        vec3 point[3];
        bool is_valid = true;
        for (uint corner = 0; corner < corners; corner++) {
            is_valid = fetch(one * corners + corner, point[corner]) && is_valid;
        }
        if (corners == 2) {
            point = vec3[](min(point[0], point[1]), max(point[0], point[1]), vec3(0));
        }
        for (uint word = 0; word < corners * 3; word++) {
            gathered[one * corners * 3 + word] = is_valid ? point[word / 3][word % 3] : 0;
        }
    }
}
