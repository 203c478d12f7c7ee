// What a surface sends to the eye of the environment's light.

// Metal and dielectric, given the light from beneath and off the surface and each one's Fresnel.
vec3 base_layer(Shading s, vec3 diffuse, vec3 specular, vec3 dielectric_f, vec3 metal_f) {
    vec3 dielectric = mix(diffuse, specular, dielectric_f);
#ifdef LAYERED
    if (IRIDESCENCE) {
        vec3 filmed = diffuse * (1.0 - brightest(s.film_on_dielectric)) + specular * s.film_on_dielectric;
        dielectric = mix(dielectric, filmed, s.iridescence);
        metal_f = mix(metal_f, s.film_on_metal, s.iridescence);
    }
#endif
    return mix(dielectric, specular * metal_f, s.metallic);
}

vec3 environment_light(Shading s) {
    vec3 ambient = radiance(s.n, 1.0);
    vec3 diffuse = ambient * s.color;
    vec3 mirror = s.n;
#ifdef LAYERED
    if (DIFFUSE_TRANSMISSION) {
        diffuse = mix(diffuse, radiance(-s.n, 1.0) * s.diffuse_transmittance, s.diffuse_transmission);
    }
    if (TRANSMISSION) {
        vec3 behind = seen_through(s.n, s.v, s.ior, s.thickness, s.roughness);
        if (DISPERSION) {
            float spread = (s.ior - 1.0) * 0.025 * FACTORS(TRANSMISSION_ROW).z;
            behind.r = seen_through(s.n, s.v, max(s.ior - spread, 1.0), s.thickness, s.roughness).r;
            behind.b = seen_through(s.n, s.v, s.ior + spread, s.thickness, s.roughness).b;
        }
        diffuse = mix(diffuse, behind * s.transmittance, s.transmission);
    }
    if (ANISOTROPY) {
        vec3 bent = cross(cross(s.grain[1], s.v), s.grain[1]);
        mirror = unit_or(mix(bent, s.n, square(square(1.0 - s.anisotropy * (1.0 - s.roughness)))), s.n);
    }
#endif
    vec2 table = albedo(s.n_v, s.roughness).xy;
    vec3 color = base_layer(s, diffuse, radiance(reflect(-s.v, mirror), s.roughness),
        environment_fresnel(table, s.n_v, s.roughness, s.f0, s.specular),
        environment_fresnel(table, s.n_v, s.roughness, s.color, 1.0));
#ifdef LAYERED
    if (SHEEN) {
        // Fibres scatter so widely that the diffuse light stands in for a map of their own.
        vec2 shares = albedo(s.n_v, s.sheen_roughness).zw;
        vec3 sheen = ambient * s.sheen;
        color = color * (1.0 - brightest(s.sheen) * shares.x) + sheen * shares.y;
    }
    if (CLEARCOAT) color = mix(color, radiance(reflect(-s.v, s.coat_normal), s.coat_roughness), s.coat);
#endif
    return color;
}
