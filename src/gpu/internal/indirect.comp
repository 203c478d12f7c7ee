#version 450
// Copies indirect commands, and empties each that would reach outside a buffer or past a limit.

layout(local_size_x = 64) in;

layout(binding = 0) readonly buffer Source { uint source[]; };
layout(binding = 1) readonly buffer Counter { uint counter[]; };
layout(binding = 2) buffer Bounded { uint bounded_count; uint bounded[]; };

const uint DRAWS = 0, INDEXED_DRAWS = 1, WORKGROUPS = 2, SHORT_INDICES = 3, LONG_INDICES = 4;
const uint NONE = 0xFFFFFFFFu;

layout(push_constant) uniform Job {
    uint task;
    uint count;
    uint source_byte;
    // NONE if there is no count buffer.
    uint counter_byte;
    // What these mean depends on the task.
    uvec4 limits;
};

bool fits(uint first, uint length, uint supply) {
    return first <= supply && length <= supply - first;
}

// The limits: vertices or indices, instances, the highest first instance, and where the indices
// start in their buffer.
void bound_draw(uint draw, bool is_wanted) {
    uint words = task == DRAWS ? 4 : 5;
    uint command[5];
    for (uint word = 0; word < words; word++) {
        command[word] = source[source_byte / 4 + draw * words + word];
    }
    uint first_instance = command[words - 1];
    bool is_valid = is_wanted && fits(command[2], command[0], limits.x)
        && fits(first_instance, command[1], limits.y) && first_instance <= limits.z;
    command[2] += limits.w;
    for (uint word = 0; word < words; word++) {
        bounded[draw * words + word] = is_valid ? command[word] : 0;
    }
}

// The limits: the workgroups along each axis, and in all or NONE.
void bound_workgroups(uint draw, bool is_wanted) {
    uint at = source_byte / 4 + draw * 3;
    uvec3 groups = uvec3(source[at], source[at + 1], source[at + 2]);
    uvec3 divisor = max(groups, 1);
    bool is_valid = is_wanted && all(lessThanEqual(groups, limits.xyz))
        && (limits.w == NONE || groups.x <= limits.w / divisor.y / divisor.z);
    for (uint axis = 0; axis < 3; axis++) {
        bounded[draw * 3 + axis] = is_valid ? groups[axis] : 0;
    }
}

// The limits: vertices, the highest index allowed, the highest that the buffer can hold, and
// whether primitives restart.
bool is_stray(uint index, uint offset) {
    uint vertex = index + offset;
    bool wraps = int(offset) < 0 ? vertex > index : vertex < index;
    return wraps || vertex >= limits.x || index > limits.y;
}

// It runs after `bound_draw`, so the range of indices is inside the buffer.
void check_indices(uint draw) {
    uint length = bounded[draw * 5], first = bounded[draw * 5 + 2], offset = bounded[draw * 5 + 3];
    if (!is_stray(0, offset) && !is_stray(limits.z, offset)) {
        return;
    }
    uint size = task == SHORT_INDICES ? 2 : 4, ones = task == SHORT_INDICES ? 0xFFFFu : NONE;
    uint start = gl_WorkGroupID.y * 64 + gl_LocalInvocationIndex;
    for (uint place = start; place < length; place += gl_NumWorkGroups.y * 64) {
        uint byte = source_byte + (first + place) * size;
        uint index = source[byte / 4] >> byte % 4 * 8 & ones;
        if (is_stray(index, offset) && !(limits.w != 0 && index == ones)) {
            atomicExchange(bounded[draw * 5 + 1], 0);
            return;
        }
    }
}

void main() {
    if (task >= SHORT_INDICES) {
        for (uint draw = gl_WorkGroupID.x; draw < count; draw += gl_NumWorkGroups.x) {
            check_indices(draw);
        }
        return;
    }
    uint wanted = counter_byte == NONE ? count : min(counter[counter_byte / 4], count);
    if (gl_GlobalInvocationID.x == 0) {
        bounded_count = wanted;
    }
    for (uint draw = gl_GlobalInvocationID.x; draw < count; draw += gl_NumWorkGroups.x * 64) {
        if (task == WORKGROUPS) {
            bound_workgroups(draw, draw < wanted);
        } else {
            bound_draw(draw, draw < wanted);
        }
    }
}
