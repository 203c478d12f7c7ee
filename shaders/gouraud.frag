#version 450
// At the centroid, since beyond the edge of a sliver its colours would run wild.
layout(location = 0) noperspective centroid in vec3 front;
layout(location = 0) out vec4 result;

void main() { result = vec4(front, 1.0); }
