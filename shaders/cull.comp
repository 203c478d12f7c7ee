#version 450
// Culls objects for one view, chooses their levels of detail, and writes their draws.
// src/engine/visibility/cull_table.rs describes the tables, and sight.rs does the same on the CPU.
#include "lib/pyramid.glsl"

layout(local_size_x = 64) in;

const uint CAMERA = 0u, OCCLUDER = 1u, CASTER = 2u, PICKED = 3u, LAYOUT = 4u;
layout(constant_id = 0) const uint ROLE = CAMERA;
// Whether each object's tag is its prototype plus 1, or 0 if it is gone.
layout(constant_id = 1) const uint TAGGED = 0u;

const uint IS_MESH = 8u;

struct Object { float rows[12]; uint tag; };

struct Piece {
    vec4 rows[3];
    vec3 center;
    uint first_level;
    vec3 half_size;
    uint level_count;
    uint first_instance;
    uint room;
    uint material;
    uint roles;
};

struct Level { uint index_count; uint first_index; uint first_vertex; float error; };
struct Command { uint index_count, instance_count, first_index, first_vertex, first_instance; };

// Each set of planes has one in each row.
layout(binding = 0) uniform Sight {
    mat4 sides;
    mat4 ends;
    mat4 camera_sides;
    mat4 finer_sides;
    mat4 to_clip;
    vec3 eye;
    float pixel_size;
    vec3 light;
    float margin;
    vec3 receivers_low;
    float perspective;
    vec3 receivers_high;
    float lod_error;
    vec2 size;
    float inset;
    float depth_step;
    uvec2 cells;
    uint pyramid_levels;
    uint wires;
} sight;

layout(binding = 1, std430) readonly buffer Objects { Object objects[]; };
layout(binding = 2, std430) readonly buffer Prototypes { uvec2 prototypes[]; };
layout(binding = 3, std430) readonly buffer Pieces { Piece pieces[]; };
layout(binding = 4, std430) readonly buffer Levels { Level levels[]; };
layout(binding = 5, std430) readonly buffer Pyramid { float pyramid[]; };
layout(binding = 6, std430) buffer Commands { Command commands[]; };
layout(binding = 7, std430) writeonly buffer Survivors { Object survivors[]; };

layout(push_constant) uniform CullJob {
    uint count;
    uint prototype; // or, if the objects are tagged, how many there are
    uint only_counts;
    uint first_tag;
    uint tag_stride;
} job;

mat3 magnitudes(mat3 m) { return mat3(abs(m[0]), abs(m[1]), abs(m[2])); }
mat3x4 magnitudes(mat3x4 m) { return mat3x4(abs(m[0]), abs(m[1]), abs(m[2])); }
vec4 reach(mat4 planes, vec3 half_size) { return magnitudes(mat3x4(planes)) * half_size; }
bool is_inside(vec4 distances) { return all(greaterThanEqual(distances, vec4(0.0))); }

bool touches(mat4 planes, vec3 center, vec3 half_size) {
    return is_inside(planes * vec4(center, 1.0) + reach(planes, half_size));
}

// The corners of a rectangle round a box on the screen, and in `high.z` its nearest depth.
// False if it reaches behind the eye.
bool project(vec3 center, vec3 half_size, inout vec2 low, inout vec3 high) {
    vec4 clip = sight.to_clip * vec4(center, 1.0), spread = reach(sight.to_clip, half_size);
    vec4 least = clip - spread, most = clip + spread;
    vec2 inverse = 1.0 / vec2(least.w, most.w);
    low = min(low, min(least.xy * inverse.x, least.xy * inverse.y));
    high = max(high, max(most.xyz * inverse.x, most.xyz * inverse.y));
    return least.w > 0.0;
}

// Whether occluders hide a box all along its `sweep`. It is relative to the eye.
bool is_hidden(vec3 center, vec3 half_size, vec3 sweep) {
    vec2 low = vec2(1.0);
    vec3 high = vec3(-1.0);
    bool is_ahead = project(center, half_size, low, high);
    if (ROLE == CASTER) is_ahead = project(center + sweep, half_size, low, high) && is_ahead;
    if (sight.pyramid_levels == 0u || !is_ahead) return false;

    vec4 pixels = (vec4(low, high.xy) * 0.5 + 0.5) * sight.size.xyxy + vec4(-1.0, -1.0, 1.0, 1.0);
    uvec4 cells = uvec4(clamp(pixels / float(CELL), vec4(0.0), vec4(sight.cells - 1u, sight.cells - 1u)));
    uvec2 span = cells.zw - cells.xy;
    uint level = min(uint(max(findMSB(max(span.x, span.y)) - 1, 0)), sight.pyramid_levels - 1u);
    cells >>= level;
    float nearest = high.z * 1.0001 + sight.depth_step;
    for (uvec2 cell = cells.xy; cell.y <= cells.w; ) {
        if (!(pyramid[cell_index(cell, level, sight.cells)] > nearest)) return false;
        cell = cell.x < cells.z ? uvec2(cell.x + 1u, cell.y) : uvec2(cells.x, cell.y + 1u);
    }
    return true;
}

// How far a box's shadow goes until it has passed all receivers.
vec3 shadow_sweep(vec3 center, vec3 half_size) {
    vec3 exit = mix(center + half_size - sight.receivers_low, sight.receivers_high - center + half_size,
        greaterThan(sight.light, vec3(0.0)));
    vec3 lengths = exit / max(abs(sight.light), 1e-12);
    return sight.light * max(min(lengths.x, min(lengths.y, lengths.z)), 0.0);
}

// `rows` are the top three of the object's matrix.
void cull(mat3x4 rows, uint piece, uint tag) {
    mat3 linear = transpose(mat3(rows));
    vec3 origin = vec3(rows[0].w, rows[1].w, rows[2].w), offset = linear * pieces[piece].center;
    vec3 center = origin + offset, half_size = magnitudes(linear) * pieces[piece].half_size;
    if (!touches(sight.sides, center, half_size) || !touches(sight.ends, center, half_size)) return;
    uint roles = pieces[piece].roles;
    if (ROLE != PICKED && (roles & 1u << ROLE) == 0u) return;

    vec3 seen = origin - sight.eye + offset;
    float distance = sight.perspective > 0.0 ? length(max(abs(seen) - half_size, 0.0)) : 1.0;
    float pixel = sight.pixel_size * distance;
    // What rounding may have taken off the box.
    vec3 wide = half_size + (abs(origin - sight.eye) + abs(offset)) * 1e-6;
    if (ROLE == CAMERA && is_hidden(seen, wide, vec3(0.0))) return;
    if (ROLE == CASTER && sight.margin > 0.0) {
        vec4 inside = sight.finer_sides * vec4(center, 1.0) - reach(sight.finer_sides, half_size);
        if (is_inside(inside - sight.inset)) return;
        wide += sight.margin;
        vec3 sweep = shadow_sweep(center, wide);
        vec4 gained = max(sight.camera_sides * vec4(sweep, 0.0), 0.0);
        if (!is_inside(sight.camera_sides * vec4(center, 1.0) + reach(sight.camera_sides, wide) + gained)) return;
        if (is_hidden(seen, wide, sweep)) return;
    }

    uint level = pieces[piece].first_level, last = level + pieces[piece].level_count - 1u;
    float stretch = sqrt(max(dot(linear[0], linear[0]), max(dot(linear[1], linear[1]), dot(linear[2], linear[2]))));
    while (level < last && levels[level + 1u].error * stretch < pixel * sight.lod_error) level++;
    if (ROLE == OCCLUDER) {
        float least = max(256.0, 4.0 * float(levels[level].index_count));
        if (dot(half_size, half_size) < least * pixel * pixel) return;
    }

    uint rank = atomicAdd(commands[level].instance_count, 1u);
    if (job.only_counts != 0u) return;
    uint at = commands[level].first_instance + rank;
    if (at >= pieces[piece].first_instance + pieces[piece].room) return;
    mat3x4 placement = mat3x4(pieces[piece].rows[0], pieces[piece].rows[1], pieces[piece].rows[2]);
    for (int row = 0; row < 3; row++) {
        precise vec4 placed = placement * rows[row].xyz + vec4(0.0, 0.0, 0.0, rows[row].w);
        for (int i = 0; i < 4; i++) survivors[at].rows[4 * row + i] = placed[i];
    }
    survivors[at].tag = ROLE == PICKED ? tag : pieces[piece].material;
}

// Shares a piece's room among its levels, by their counts so far, and empties their commands.
void lay_out(uint piece) {
    uint first = pieces[piece].first_instance, level = pieces[piece].first_level;
    // The edges of triangles take twice their indices.
    uint shift = (pieces[piece].roles & IS_MESH) != 0u ? sight.wires : 0u;
    for (uint end = level + pieces[piece].level_count; level < end; level++) {
        uint count = commands[level].instance_count;
        commands[level] = Command(levels[level].index_count << shift, 0u, levels[level].first_index << shift,
            levels[level].first_vertex, first);
        first += count;
    }
}

void main() {
    uint index = gl_GlobalInvocationID.x;
    if (index >= job.count) return;
    if (ROLE == LAYOUT) {
        lay_out(index);
        return;
    }
    uint prototype = job.prototype;
    if (TAGGED != 0u) {
        prototype = objects[index].tag - 1u;
        if (prototype >= job.prototype) return;
    }
    mat3x4 rows;
    for (int i = 0; i < 12; i++) rows[i / 4][i % 4] = objects[index].rows[i];
    uvec2 range = prototypes[prototype];
    for (uint i = 0u; i < range.y; i++) cull(rows, range.x + i, job.first_tag + index * job.tag_stride + i);
}
