#version 450
layout(triangles) in;
layout(triangle_strip, max_vertices = 3) out;
void main() {
    for (int i = 0; i < gl_PrimitiveIDIn; i++) {
        gl_Position = gl_in[i].gl_Position;
        gl_ViewportIndex = i;
        EmitVertex();
    }
}
