// The lesson puts #version, DOMAIN and POINTS in front of each terrain shader.
layout(location = 0) out vec2 corner;

void main() {
    // Each instance is one of 4 x 4 squares: one patch of 4 points, or two of 3.
    int point = POINTS == 4 ? gl_VertexIndex : int[](0, 1, 2, 2, 1, 3)[gl_VertexIndex];
    corner = vec2(gl_InstanceIndex % 4 + point % 2, gl_InstanceIndex / 4 + point / 2) / 4.0;
}
