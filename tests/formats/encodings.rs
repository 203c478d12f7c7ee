//! However a text file was saved, it loads as the clean one does.

use andesite::asset::{self, LoadOptions};

use crate::support::*;

fn variants(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{text}");
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    vec![
        ("UTF-8 with a mark", marked.clone().into()),
        ("UTF-16LE with a mark", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16BE with a mark", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16LE", utf16(text, u16::to_le_bytes)),
        ("UTF-16BE", utf16(text, u16::to_be_bytes)),
        ("Windows-1252", text.chars().map(|c| c as u8).collect()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("CR CR LF", text.replace('\n', "\r\r\n").into()),
        ("tabs", text.replace(' ', "\t").into()),
        ("blank lines", format!("\n{}", text.replace('\n', "\n\n \t\n")).into()),
        ("indented and padded", text.replace('\n', " \t\n  ").into()),
        ("no final newline", text.trim_end().into()),
        ("DOS end of file", format!("{text}\x1a").into()),
        ("decimal commas", text.replace("1.5", "1,5").replace("0.5", "0,5").into()),
        ("exponents and signs", text.replace("1.5", "+15E-001").replace("0.5", ".5").into()),
    ]
}

#[test]
fn models_load_the_same_from_bytes_and_from_files() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.mtl"), MTL).unwrap();
    let files = [("a.mtl", MTL.as_bytes())];
    for (name, text) in [("a.obj", OBJ), ("a.stl", STL), ("a.ply", PLY)] {
        let clean = load_with(name, text, &files);
        for (variant, bytes) in variants(text) {
            let path = folder.path().join(name.to_uppercase());
            std::fs::write(&path, &bytes).unwrap();
            for model in [try_load(name, &bytes, &files), asset::load(&path, &LoadOptions::new())] {
                let model = model.unwrap_or_else(|error| panic!("{variant}: {error}"));
                assert_eq!(model.warnings(), [], "{name}: {variant}");
                assert_eq!(drawn(&model), drawn(&clean), "{name}: {variant}");
                assert_eq!(model.nodes()[0].name(), clean.nodes()[0].name(), "{name}: {variant}");
            }
        }
    }
}

#[test]
fn a_library_need_not_be_saved_as_its_model_is() {
    let clean = drawn(&load_with("a.obj", OBJ, &[("a.mtl", MTL.as_bytes())]));
    for (variant, bytes) in variants(MTL) {
        assert_eq!(drawn(&load_with("a.obj", OBJ, &[("a.mtl", &bytes)])), clean, "{variant}");
    }
}

#[test]
fn a_backslash_in_a_comment_or_in_shift_jis_does_not_continue_the_line() {
    let obj = [
        b"mtllib a.mtl\n# from C:\\models\\\n",
        TRIANGLE.as_bytes(),
        b"usemtl \x95\x5c\nf 1 2 3\n",
    ]
    .concat();
    let model = load_with("a.obj", obj, &[("a.mtl", b"newmtl \x95\x5c\nKd 1 0 0\n")]);
    assert_eq!(only_mesh(&model).triangle_count(), 1);
    assert_eq!(model.materials()[0].color().to_array(), [1.0, 0.0, 0.0, 1.0]);
}

#[test]
fn a_no_break_space_in_a_ply_header_is_named() {
    let pasted = PLY.replacen("property ", "property\u{a0}", 1);
    let error = try_load("a.ply", pasted.as_bytes(), &[]).unwrap_err().to_string();
    assert!(error.contains("\\u{a0}") && error.contains("line"), "{error}");
}
