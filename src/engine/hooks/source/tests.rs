use super::*;
use proptest::prelude::*;

fn written(text: &str, for_vertex: bool) -> String {
    let mut out = String::new();
    Source::parse(text.into()).unwrap().write(for_vertex, &mut out);
    Vec::from_iter(out.split_whitespace()).join(" ").replace(PREFIX, "$")
}

#[test]
fn declared_names_change_but_members_and_swizzles_do_not() {
    let text = "#define PI 3.0\n uniform vec3 color; const float[2] x = float[2](PI, 1e-1), y[1];
        struct Pair { vec3 color, x; float z[PI]; }; // color
        void surface(inout Surface s) { Pair p; s.color = color * p.color.x * x[0]; }";
    assert_eq!(
        written(text, false),
        "#define $PI 3.0 const float[2] $x = float[2]($PI, 1e-1), $y[1]; \
         struct $Pair { vec3 color, x; float z[$PI]; }; // color \
         void $surface(inout Surface s) { $Pair p; s.color = $color * p.color.x * $x[0]; }"
    );
}

#[test]
fn each_stage_keeps_only_the_functions_that_it_calls() {
    let text = "float both() {} float wave() { both(); } float edge() { both(); discard; }
        void vertex(inout Vertex v) { wave(); } void surface(inout Surface s) { edge(); }";
    let has =
        |for_vertex| ["$both", "$wave", "$edge"].map(|it| written(text, for_vertex).contains(it));
    assert_eq!([has(true), has(false)], [[true, true, false], [true, false, true]]);
}

#[test]
fn initial_values_are_read() {
    let text = "uniform vec2 a = vec2(-1, 2.5e-1), b = vec2(3.f); uniform highp int n = -2; uniform mat3 m = mat3(2);";
    let source = Source::parse(text.into()).unwrap();
    let rows = |index: usize| bytemuck::cast_slice::<_, [f32; 4]>(&source.uniforms[index].initial);
    assert_eq!([rows(0), rows(1)], [[[-1.0, 0.25, 0.0, 0.0]], [[3.0, 3.0, 0.0, 0.0]]]);
    assert_eq!(source.uniforms[2].initial, [[-2_i32 as u32, 0, 0, 0]]);
    assert_eq!(rows(3), [[2.0, 0.0, 0.0, 0.0], [0.0, 2.0, 0.0, 0.0], [0.0, 0.0, 2.0, 0.0]]);
}

fn soup() -> impl Strategy<Value = String> {
    let pieces = "uniform |varying |float |vec3 |sampler2D |struct |void |vertex|surface|light|a|(|)|\
        {|}|[|]|;|,|=|.|1|1e|-|\n|\r\n|#|define |version |line |\"|/*|*/|//|\\|é| |inout Surface s";
    let pieces = Vec::from_iter(pieces.split('|'));
    prop::collection::vec(prop::sample::select(pieces), 0..40).prop_map(|pieces| pieces.concat())
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 3000,
        failure_persistence: None,
        rng_seed: prop::test_runner::RngSeed::Fixed(9),
        ..Default::default()
    })]

    #[test]
    fn any_text_is_refused_or_keeps_its_lines(text in soup(), for_vertex: bool) {
        if let Ok(source) = Source::parse(text.clone()) {
            let mut out = String::new();
            source.write(for_vertex, &mut out);
            drop(source.check_spelling());
            let end = tokenize(&text).last().map_or(0, Token::end);
            prop_assert_eq!(out.matches('\n').count(), text[..end].matches('\n').count() + 1);
        }
    }
}
