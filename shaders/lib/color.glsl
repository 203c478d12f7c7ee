const float PI = 3.14159265359;

float square(float x) { return x * x; }
float saturate(float x) { return clamp(x, 0.0, 1.0); }
float brightest(vec3 color) { return max(color.r, max(color.g, color.b)); }

// One infinite or negative pixel would spread through a half-float image's mipmaps.
vec3 storable(vec3 color) { return clamp(color, 0.0, 65000.0); }
