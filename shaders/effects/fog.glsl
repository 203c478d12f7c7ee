uniform float density;
uniform float start;
// With an alpha of 0, surfaces fade into the background.
uniform vec4 color;

vec4 effect(vec2 uv) {
    vec4 scene = scene_color(uv);
    if (is_background(uv)) return scene;
    return mix(color * scene.a, scene, exp(-density * max(scene_distance(uv) - start, 0.0)));
}
