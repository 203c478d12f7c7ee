//! What a user is told of a wrong shader or value.

use crate::stage::*;

#[track_caller]
fn assert_says<T: std::fmt::Debug>(result: andesite::Result<T>, parts: &[&str]) {
    let message = result.unwrap_err().to_string();
    assert!(
        parts.iter().all(|part| message.contains(part)) && !message.contains("u0x"),
        "{message}"
    );
}

#[test]
fn wrong_code_is_named_by_its_own_line_and_with_the_right_names() {
    let mut stage = Stage::new();
    for (glsl, parts) in [
        (
            "uniform float a;\n\nvoid surface(inout Surface s) {\n s.colour = vec3(a); }",
            &["line:4:", "colour", "vec3 emission;"][..],
        ),
        (
            "/* one\n two */ void vertex(inout Vertex v) {\n v.position *= clock(); }",
            &["line:3:", "float time();"],
        ),
        (
            "float f(int x) { return 1.0; }\nvoid vertex(inout Vertex v) { f(); }",
            &["line:2:", "'f'"],
        ),
        (
            "void fragment(inout Surface s) {}",
            &["line:1:", "`fragment`", "void surface(inout Surface s)"],
        ),
        ("\nvoid surface(Surface s) {}", &["line:2:", "must be `void surface(inout Surface s)`"]),
        ("uniform double d; void vertex(inout Vertex v) {}", &["`double`", "mat4, sampler2D"]),
        ("layout(binding = 0) uniform B { float x; };", &["`layout`", "uniform float name;"]),
        ("uniform sampler2D a, b, c, d, e, f, g, h;", &["8 textures", "the most is 7"]),
        (
            "vec4 effect(vec2 uv) { return vec4(1); }",
            &["a material needs", "vec3 ambient(Surface s)"],
        ),
        ("void vertex(inout Vertex v) { discard; }", &["line:1:", "discard"]),
        ("", &["a material needs"]),
    ] {
        assert_says(stage.add_shader(glsl), parts);
    }
    assert_says(
        stage.add_effect("\nvec4 effect(vec2 uv) { return depth(uv); }"),
        &["line:2:", "scene_depth"],
    );
    assert_says(stage.add_effect("void vertex(inout Vertex v) {}"), &["vec4 effect(vec2 uv)"]);
    assert_says(stage.add_effect(b"not compiled"), &["`compile_shader`"]);
    assert_says(stage.load_effect("missing.glsl"), &["cannot read missing.glsl"]);
    let red = stage.square(unlit(Color::RED));
    assert_eq!(area(&stage.show(&red), Color::RED), 1024);
}

#[test]
fn a_file_that_includes_itself_is_refused() {
    let (stage, folder) = (Stage::new(), tempfile::tempdir().unwrap());
    std::fs::write(folder.path().join("a.glsl"), "#include \"a.glsl\"\n#include \"a.glsl\"")
        .unwrap();
    assert_says(stage.load_shader(folder.path().join("a.glsl")), &["in a circle"]);
}

#[test]
fn a_wrong_name_or_type_lists_the_right_ones() {
    let (stage, other) = (Stage::new(), Stage::new());
    let mut shader = stage
        .add_shader("uniform float speed; uniform vec2 at[2]; void vertex(inout Vertex v) {}")
        .unwrap();
    let mut plain = stage.square(Material::new());
    let mut model = plain.with_shader(&shader).unwrap();
    let both = r#"["float speed", "vec2 at[2]"]"#;
    assert_says(shader.set("sped", 1.0), &["`sped`", both]);
    assert_says(model.set("sped", 1.0), &["`sped`", both]);
    assert_says(model.set("speed", 1), &["`float speed` cannot take `int`", both]);
    assert_says(model.pose().set("speed", &solid([0; 4])), &["cannot take a texture"]);
    assert_says(model.set("at", &[Vec2::ONE; 3][..]), &["`vec2 at[2]` cannot take `vec2[3]`"]);
    assert_says(plain.set("speed", 1.0), &["has no shader"]);
    assert_says(other.square(Material::new()).with_shader(&shader), &["another engine"]);
}
