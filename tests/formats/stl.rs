//! STL.

use andesite::glam::Vec4;

use crate::support::*;

pub const FACET: [[f32; 3]; 3] = [[0.0; 3], [1.5, 0.0, 0.0], [0.0, 1.0, 0.0]];

#[test]
fn binary_is_told_from_text_whatever_its_header_says() {
    let clean = load("a.stl", STL);
    assert_eq!(positions(only_mesh(&clean)), FACET);
    for header in
        [&b""[..], b"solid part", b"solid a\nfacet normal 0 0 1\n", b"\xff\xfes\0o\0", &[0; 80]]
    {
        let file = binary_stl(header, &[(FACET, 0x2020)]);
        let mut uncounted = file.clone();
        uncounted[80] = 0;
        for file in [[&file[..], b"\r\n"].concat(), file, uncounted] {
            assert_eq!(drawn(&load("a.stl", file)), drawn(&clean), "{header:?}");
        }
    }
}

#[test]
fn text_may_be_loose() {
    for text in [
        STL.to_uppercase(),
        STL.replace(" Würfel", ""),
        STL.replace("normal 0 0 1", "normal -nan 1.#QNAN 0"),
        STL.replace(" normal 0 0 1", ""),
        STL.replace("\nend", "\nend "),
        STL.replace("\nvertex", " vertex").replace("\nouter", " outer"),
    ] {
        assert_eq!(positions(only_mesh(&load("a.stl", &text))), FACET, "{text}");
    }
}

#[test]
fn each_solid_is_a_node() {
    let model =
        load("a.stl", format!("{STL}solid empty\nendsolid\n{}", STL.replace("Würfel", "left arm")));
    let names: Vec<_> = model.nodes().iter().map(|node| node.name()).collect();
    assert_eq!(names, ["Würfel", "left arm"]);
    assert_eq!(drawn(&model)[0], drawn(&model)[1]);
}

#[test]
fn both_conventions_for_colour_are_read() {
    let (red, blue) = (Vec4::new(1.0, 0.0, 0.0, 1.0), Vec4::new(0.0, 0.0, 1.0, 1.0));
    for (header, spares, colors) in [
        (&b"VisCAM"[..], [0x8000 | 31 << 10, 0], [red, Vec4::ONE]),
        (b"COLOR=\0\0\xff\xff", [31, 0x8000], [red, blue]),
    ] {
        let model = load("a.stl", binary_stl(header, &spares.map(|spare| (FACET, spare))));
        assert_eq!(only_mesh(&model).colors(), colors.map(|color| [color; 3]).concat());
    }
}
