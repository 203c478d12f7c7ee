#version 450
// Lessons 22 and 27: each instance of a cube has a middle and a size. The first is the floor.
layout(push_constant) uniform Push { mat4 view_projection; };
layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 2) in vec3 middle;
layout(location = 3) in vec3 size;
layout(location = 0) out vec3 place;
layout(location = 1) flat out vec3 facing;
layout(location = 2) flat out vec3 paint;

void main() {
    place = middle + position * size;
    facing = normal;
    paint = gl_InstanceIndex == 0 ? vec3(0.7) : vec3(0.9, 0.25, 0.08);
    gl_Position = view_projection * vec4(place, 1.0);
}
