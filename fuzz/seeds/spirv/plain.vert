#version 450
layout(location = 0) in mat2 corners;
void main() { gl_Position = corners[gl_VertexIndex].xyxy; }
