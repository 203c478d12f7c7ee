struct Object { to_clip: mat4x4f, color: vec4f }
var<immediate> object: Object;
@group(0) @binding(0) var picture: texture_2d<f32>;
@group(0) @binding(1) var picture_sampler: sampler;

struct Plain {
    @builtin(position) position: vec4f,
    @location(0) @interpolate(flat) color: vec4f,
}

@vertex
fn plain_vertex(@location(0) position: vec3f) -> Plain {
    return Plain(object.to_clip * vec4f(position, 1.0), object.color);
}

@fragment
fn plain_fragment(in: Plain) -> @location(0) vec4f {
    return in.color;
}

struct Textured {
    @builtin(position) position: vec4f,
    @location(0) @interpolate(flat) color: vec4f,
    @location(1) uv: vec2f,
}

@vertex
fn textured_vertex(@location(0) position: vec3f, @location(1) uv: vec2f) -> Textured {
    return Textured(object.to_clip * vec4f(position, 1.0), object.color, uv);
}

@fragment
fn textured_fragment(in: Textured) -> @location(0) vec4f {
    return in.color * textureSample(picture, picture_sampler, in.uv);
}

// Here `object.to_clip` is the camera's matrix.
@vertex
fn instanced_vertex(
    @location(0) position: vec3f,
    @location(1) x: vec4f,
    @location(2) y: vec4f,
    @location(3) z: vec4f,
    @location(4) color: vec4f,
) -> Plain {
    let world = vec4f(position, 1.0) * mat3x4f(x, y, z);
    return Plain(object.to_clip * vec4f(world, 1.0), color);
}
