#version 450
layout(location = 0) noperspective centroid in vec3 front;
layout(location = 1) noperspective centroid in vec3 back;
layout(location = 0) out vec4 result;

void main() { result = vec4(gl_FrontFacing ? front : back, 1.0); }
