//! A bad file gives an error that names the file, the place and the cause.

use andesite::ErrorKind;
use andesite::asset::{self, Limits, LoadOptions};

use crate::stl::FACET;
use crate::support::*;

#[track_caller]
fn assert_invalid(name: &str, bytes: impl AsRef<[u8]>, text: &str) {
    let error = try_load(name, bytes, &[]).unwrap_err();
    let message = error.to_string();
    assert!(message.starts_with(name) && message.contains(text), "{message}");
    assert_eq!(error.kind(), ErrorKind::InvalidData, "{message}");
}

#[test]
fn obj() {
    for (last, text) in [
        ("f 1 2 4\n", "line 4: index 4 is out of range, as the file has 3 vertices"),
        ("f 1 2 4294967297\n", "line 4: index 4294967297 is out of range"),
        ("f 1 2 99999999999999999999999999\n", "is out of range"),
        ("f 0 1 2\n", "line 4: index 0"),
        ("f 1 2 -4\nv 0 0 0\n", "line 4: index -4 is out of range, as only 3 vertices"),
        ("l 1 9\n", "line 4: index 9"),
        ("f 1 2 three\n", "line 4: expected the index of a vertex, but found \"three\""),
        ("f 1 2 3.5\n", "line 4: expected a space"),
        ("v 1 2\nf 1 2 3\n", "line 4: expected a number, but the line ends"),
        ("v 1 2 3x\n", "found \"3x\""),
        ("v 1 2", "truncated"),
        ("f 1 2 3\nvn 0 1", "truncated"),
        ("f 1 2", "truncated"),
        ("vt 0 0\nf 1/1 2/1 3/", "truncated"),
        ("v 0 NaN 0\nf 1 2 4\n", "line 4: the position is NaN"),
        ("v 0 1e39 0\nf 1 2 4\n", "line 4: the position is NaN or infinite"),
    ] {
        assert_invalid("a.obj", format!("{TRIANGLE}{last}"), text);
    }
    assert_invalid("a.obj", "<html>Not found</html>\n", "no vertices");
    assert_invalid("a.obj", vec![b'x'; 33 << 20], "longer than 32 MiB");
}

#[test]
fn stl() {
    let file = binary_stl(b"solid", &[(FACET, 0); 2]);
    assert_invalid(
        "a.stl",
        &file[..170],
        "counts 2 facets, but the file ends at byte 170, after 1",
    );
    assert_invalid("a.stl", &file[..82], "within its header");
    assert_invalid(
        "a.stl",
        [&file[..80], &[255; 4], &file[84..]].concat(),
        "counts 4294967295 facets",
    );
    assert_invalid(
        "a.stl",
        binary_stl(b"", &[(FACET, 0), ([[f32::NAN; 3]; 3], 0)]),
        "facet 1: a position is NaN",
    );
    assert_invalid("a.stl", binary_stl(b"", &[]), "no facets");
    assert_invalid("a.stl", STL.replace("1.5", "nan"), "line 5: the position is NaN");
    assert_invalid(
        "a.stl",
        STL.replace("vertex 0 1 0\n", ""),
        "line 6: expected \"vertex\", but found \"endloop\"",
    );
    assert_invalid("a.stl", STL.replace("endfacet\nendsolid Würfel\n", ""), "truncated");
}

#[test]
fn ply_text() {
    for (from, to, text) in [
        (
            "3 0 1 2",
            "3 0 1 3",
            "line 14: face 0: index 3 is out of range, as the file has 3 vertices",
        ),
        ("3 0 1 2", "3 0 1 -1", "index -1"),
        ("3 0 1 2", "3 0 1 1.5", "index 1.5"),
        ("3 0 1 2", "3 0 1", "truncated"),
        ("3 0 1 2", "4000000000 0 1 2", "the length 4000000000"),
        ("3 0 1 2", "-3 0 1 2", "the length -3"),
        ("1.5 0 0", "nan 0 0", "line 12: vertex 1: the position is NaN"),
        ("vertex 3", "vertex 4000000000", "counts 4000000000 of \"vertex\""),
        ("face 1", "face 18446744073709551616", "cannot hold"),
        ("vertex 3", "vertex -3", "line 4: expected the count"),
        ("float y", "quad y", "line 6: the type \"quad\""),
        ("float y", "float w", "no x, y and z"),
        ("vertex_indices", "corners", "no list of vertex_indices"),
        ("ascii", "utf9", "line 2: the format \"utf9\""),
        ("end_header", "", "before \"end_header\""),
    ] {
        assert_invalid("a.ply", PLY.replace(from, to), text);
    }
}

#[test]
fn binary_files_cut_anywhere_are_refused() {
    let header = format!(
        "element vertex 3\n{}element face 1\nproperty list int int vertex_indices\n",
        properties("float", "x y z")
    );
    let mut rows = vec![row("float", &[1.0, 2.0, 3.0]); 3];
    rows.push(row("int", &[3.0, 0.0, 1.0, 2.0]));
    for (name, file) in [
        ("a.ply", ply(PLY_FORMATS[2], &header, &rows)),
        ("a.stl", binary_stl(b"solid", &[(FACET, 0); 2])),
    ] {
        load(name, &file);
        (0..file.len()).for_each(|length| assert_invalid(name, &file[..length], ""));
    }
}

#[test]
fn an_element_with_no_properties_takes_no_time() {
    let text = PLY.replace("end_header", "element nothing 999999999999999999\nend_header");
    assert_eq!(only_mesh(&try_load("a.ply", text, &[]).unwrap()).triangle_count(), 1);
}

#[test]
fn limits_are_exact() {
    let obj = format!("{TRIANGLE}o a\nf 1 2 3\no b\nf 1 2 3\n");
    let (two_solids, binary) = (STL.repeat(2), binary_stl(b"", &[(FACET, 0)]));
    let vertices: fn(Limits, u64) -> Limits = Limits::vertices;
    for (name, bytes, limit, needed) in [
        ("a.obj", obj.as_bytes(), vertices, 6),
        ("a.obj", obj.as_bytes(), Limits::nodes, 2),
        ("a.obj", obj.as_bytes(), Limits::file_bytes, obj.len() as u64),
        ("a.stl", two_solids.as_bytes(), vertices, 6),
        ("a.stl", two_solids.as_bytes(), Limits::nodes, 2),
        ("a.stl", &binary, vertices, 3),
        ("a.ply", PLY.as_bytes(), vertices, 3),
    ] {
        let load = |value| {
            asset::load_bytes(
                name,
                bytes,
                &asset::no_files,
                &LoadOptions::new().limits(limit(Limits::new(), value)),
            )
        };
        load(needed).unwrap();
        assert_eq!(load(needed - 1).unwrap_err().kind(), ErrorKind::LimitExceeded, "{name}");
    }
}

#[test]
fn the_size_limit_covers_the_files_that_a_model_names() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.obj"), OBJ).unwrap();
    std::fs::write(folder.path().join("a.mtl"), MTL.repeat(100)).unwrap();
    let options = LoadOptions::new().limits(Limits::new().file_bytes(1000));
    let error = asset::load(folder.path().join("a.obj"), &options).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::LimitExceeded);
    assert!(error.to_string().contains("a.mtl"), "{error}");
}
