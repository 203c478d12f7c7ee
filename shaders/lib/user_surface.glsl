// Between the engine's shading and a user's hooks.

#include "hook_functions.glsl"

vec3 environment(vec3 direction, float roughness) {
    return radiance(unit_or(direction, view.backward), saturate(roughness));
}

// As the user's hook left it.
Surface user_surface;

void run_surface_hook(inout Shading s) {
    // An opaque material's alpha means nothing.
    float alpha = 1.0;
    if (MASK || BLEND) alpha = s.alpha;
    if (USER_MASK) alpha = 1.0;
    user_surface = Surface(s.color, alpha, s.n, s.roughness, s.metallic,
        s.emission, s.occlusion, v_position + view.eye, v_mesh_position, s.v, s.frame, v_uv.xy, v_second_uv.xy, v_color, v_values);
#ifdef SURFACE_HOOK
    SURFACE_HOOK(user_surface);
#endif
    user_surface.normal = unit_or(user_surface.normal, s.n);
    s.color = max(user_surface.color, 0.0);
    s.alpha = user_surface.alpha;
    s.n = user_surface.normal;
    s.roughness = saturate(user_surface.roughness);
    s.metallic = saturate(user_surface.metallic);
    s.emission = user_surface.emission;
    s.occlusion = user_surface.occlusion;
}
