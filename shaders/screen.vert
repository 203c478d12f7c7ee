#version 450
// One triangle over the whole viewport, on the far plane.

layout(constant_id = 9) const float FAR = 1.0;
layout(location = 0) out vec2 v_clip;

void main() {
    v_clip = vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 4.0 - 1.0;
    gl_Position = vec4(v_clip, FAR, 1.0);
}
