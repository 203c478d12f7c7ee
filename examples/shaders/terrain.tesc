// Runs once for each control point that it puts out.
layout(vertices = POINTS) out;
layout(push_constant) uniform Terrain { mat4 view_projection; float level; };
layout(location = 0) in vec2 corner[];
layout(location = 0) out vec2 control[];

void main() {
    control[gl_InvocationID] = corner[gl_InvocationID];
    if (gl_InvocationID == 0) {
        // Triangles use three outer levels and one inner. Isolines use two outer ones: the number
        // of lines, and the segments of each.
        for (int edge = 0; edge < 4; edge++) gl_TessLevelOuter[edge] = level;
        gl_TessLevelInner[0] = level;
        gl_TessLevelInner[1] = level;
    }
}
