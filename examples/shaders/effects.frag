#version 450
// The subpass lesson reloads this file whenever it is saved.

layout(input_attachment_index = 0, set = 0, binding = 0) uniform subpassInput scene;
layout(input_attachment_index = 1, set = 0, binding = 1) uniform subpassInput depth;
layout(push_constant) uniform Push { uint effect; };
layout(location = 0) in vec2 at;
layout(location = 0) out vec4 pixel;

const float NEAR = 1.0, FAR = 40.0;
const vec3 FOG = vec3(0.75, 0.62, 0.55);

void main() {
    vec3 color = subpassLoad(scene).rgb;
    // Undoes the projection, which spends most of its depth values close to the eye.
    float metres = NEAR * FAR / (FAR - subpassLoad(depth).r * (FAR - NEAR));
    float vignette = 1.0 - 0.35 * dot(at, at);
    switch (effect) {
        case 2: color = mix(color, FOG, smoothstep(13.0, 36.0, metres)) * vignette; break;
        case 3: color = vec3(dot(color, vec3(0.2126, 0.7152, 0.0722))); break;
        case 4: color = 1.0 - color; break;
        case 5: color = vec3(metres / FAR); break;
    }
    pixel = vec4(color, 1.0);
}
