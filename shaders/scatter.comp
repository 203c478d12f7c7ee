#version 450
// Writes changed objects to their places in a set.

layout(local_size_x = 64) in;

struct Object { uint words[13]; };
struct Change { Object object; uint place; };

layout(binding = 0, std430) readonly buffer Changes { Change changes[]; };
layout(binding = 1, std430) writeonly buffer Objects { Object objects[]; };
layout(push_constant) uniform Scatter { uint count; };

void main() {
    uint index = gl_GlobalInvocationID.x;
    if (index < count) objects[changes[index].place] = changes[index].object;
}
