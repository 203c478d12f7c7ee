// Runs once for each vertex that the tessellator made, at gl_TessCoord in the domain.
layout(DOMAIN, equal_spacing) in;
layout(push_constant) uniform Terrain { mat4 view_projection; float level; };
layout(set = 0, binding = 0) uniform sampler2D heights;
layout(location = 0) in vec2 control[];
layout(location = 0) out vec3 color;

float height(vec2 uv) {
    // Only a fragment shader can choose a mip level by itself.
    return textureLod(heights, uv, 0.0).r;
}

void main() {
    vec3 at = gl_TessCoord;
#if POINTS == 3
    vec2 uv = at.x * control[0] + at.y * control[1] + at.z * control[2];
#else
    vec2 uv = mix(mix(control[0], control[1], at.x), mix(control[2], control[3], at.x), at.y);
#endif
    float h = height(uv);
    gl_Position = view_projection * vec4(2.0 * uv.x - 1.0, 0.7 * h, 2.0 * uv.y - 1.0, 1.0);

    vec2 d = vec2(0.012, 0.0);
    vec2 slope = vec2(height(uv + d) - height(uv - d), height(uv + d.yx) - height(uv - d.yx));
    vec3 normal = vec3(-slope.x, 0.07, -slope.y);
    color = mix(vec3(0.02, 0.16, 0.4), vec3(0.7, 0.6, 0.3), smoothstep(0.0, 0.04, h));
    color = mix(color, vec3(0.1, 0.35, 0.08), smoothstep(0.04, 0.12, h));
    color = mix(color, vec3(0.35, 0.25, 0.2), smoothstep(0.25, 0.45, h));
    color = mix(color, vec3(1.0), smoothstep(0.55, 0.65, h));
    color *= 0.2 + max(dot(normalize(normal), vec3(-0.48, 0.64, 0.6)), 0.0);
}
