//! The same model in each wrapping, extensions, and progress.

use crate::builder::{Gltf, TRIANGLE, assert_error, first_mesh, flat, load};
use crate::images::base_color;
use crate::pictures::white;
use andesite::ErrorKind;
use andesite::asset::{self, LoadOptions, WarningKind};
use serde_json::json;
use std::sync::{Arc, Mutex};
use std::{fs, io};

#[test]
fn every_text_encoding_gives_the_same_model() {
    let mut gltf = Gltf::triangle();
    gltf.json["nodes"][0]["name"] = "café".into();
    let text = gltf.embedded();
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(order).collect::<Vec<u8>>()
    };
    let marked = format!("\u{feff}{text}");
    let files = [
        gltf.glb(),
        [gltf.glb(), b"\n".to_vec()].concat(),
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&text, u16::to_le_bytes),
        text.chars().map(|letter| letter as u8).collect(),
        text.replace('\n', "\r\n\r\n").replace("  ", "\t").into_bytes(),
        text.replace('\n', "\r").into_bytes(),
    ];
    for bytes in files {
        for name in ["a.gltf", "A.GLTF", "a.glb", "download"] {
            let model = load(name, &bytes).unwrap();
            assert_eq!(
                (flat(first_mesh(&model).positions()), model.nodes()[0].name()),
                (&TRIANGLE[..], "café")
            );
        }
    }
}

#[test]
fn a_name_in_shift_jis_may_hold_the_byte_of_a_backslash() {
    let mut gltf = Gltf::triangle();
    gltf.json["nodes"][0]["name"] = "表".into();
    let model = load("a.gltf", &encoding_rs::SHIFT_JIS.encode(&gltf.embedded()).0).unwrap();
    assert_eq!(model.nodes()[0].name(), "表");
}

fn with_side_files(image: &str) -> Gltf {
    let mut gltf = Gltf::textured(&white());
    gltf.json["images"][0] = json!({"uri": image});
    gltf
}

#[test]
fn side_files_are_found_on_disk_and_only_within_the_root() {
    let folder = tempfile::tempdir().unwrap();
    let (inner, gltf) = (folder.path().join("inner"), with_side_files("..\\WOOD.png"));
    fs::create_dir(&inner).unwrap();
    fs::write(inner.join("a.gltf"), gltf.text("my%20data.bin")).unwrap();
    fs::write(inner.join("my data.bin"), &gltf.binary).unwrap();
    fs::write(folder.path().join("wood.png"), white()).unwrap();
    assert!(base_color(&asset::load(inner.join("a.gltf"), &LoadOptions::new()).unwrap()).is_some());
    let confined = asset::load(inner.join("a.gltf"), &LoadOptions::new().root(&inner)).unwrap();
    assert_eq!(
        (base_color(&confined), confined.warnings()[0].kind()),
        (None, WarningKind::MissingFile)
    );
}

#[test]
fn a_resolver_supplies_side_files() {
    let gltf = with_side_files("wood.png");
    let resolver = |path: &str| match path {
        "data.bin" => Ok(gltf.binary.clone()),
        "wood.png" => Ok(white()),
        _ => Err(io::ErrorKind::NotFound.into()),
    };
    let load = |uri: &str| {
        asset::load_bytes("a.gltf", gltf.text(uri).as_bytes(), &resolver, &LoadOptions::new())
    };
    assert!(base_color(&load("data.bin").unwrap()).is_some());
    assert_error(load("gone.bin"), ErrorKind::Io, &["a.gltf: buffer 0", "gone.bin"]);
}

#[test]
fn an_unknown_extension_is_a_warning_unless_required() {
    let mut gltf = Gltf::triangle();
    gltf.json["extensionsUsed"] = json!(["KHR_texture_transform", "ACME_fur"]);
    gltf.warns(WarningKind::Unsupported, "test.glb: the extension ACME_fur");
    gltf.json["extensionsRequired"] = json!(["ACME_fur"]);
    gltf.fails(ErrorKind::Unsupported, "ACME_fur");
}

#[test]
fn progress_rises_to_one() {
    let reports = Arc::new(Mutex::new(Vec::new()));
    let sink = reports.clone();
    let options =
        LoadOptions::new().on_progress(move |fraction| sink.lock().unwrap().push(fraction));
    Gltf::textured(&white()).load_with(&options).unwrap();
    let reports = reports.lock().unwrap();
    assert!(
        reports.len() >= 3 && reports.is_sorted() && reports.last() == Some(&1.0),
        "{reports:?}"
    );
}
