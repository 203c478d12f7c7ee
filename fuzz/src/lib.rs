//! What every fuzz target checks.

use std::io;

use andesite::asset::{self, LoadOptions};

pub const OBJ: &[u8] = include_bytes!("../seeds/obj/all.obj");
pub const MTL: &[u8] = include_bytes!("../seeds/mtl/all.mtl");

/// TGA images of 2 x 1 in colour with alpha, and of 1 x 2 in grey.
const COLOR: &[u8] = b"\0\0\x02\0\0\0\0\0\0\0\0\0\x02\0\x01\0\x20\x08\xff\x80\x80\xff\0\0\xff\x40";
const GREY: &[u8] = b"\0\0\x03\0\0\0\0\0\0\0\0\0\x01\0\x02\0\x08\0\x10\xf0";

/// A model gives meshes that can be drawn, or an error that names it. Its references stay relative.
pub fn check(name: &str, model: &[u8], library: &[u8]) {
    let resolver = |path: &str| {
        assert!(!path.starts_with('/') && !path.contains(['\\', '\0']), "{path}");
        match path {
            "a.mtl" => Ok(library.to_vec()),
            "color.tga" => Ok(COLOR.to_vec()),
            "grey.tga" => Ok(GREY.to_vec()),
            "a.bin" => {
                Ok((0..1024).map(|at| if at % 4 == 0 { at / 4 % 3 } else { 0 } as u8).collect())
            }
            _ => Err(io::ErrorKind::NotFound.into()),
        }
    };
    match asset::load_bytes(name, model, &resolver, &LoadOptions::new()) {
        Ok(model) => {
            for primitive in model.primitives() {
                primitive.mesh().validate().unwrap();
                assert!(primitive.material() < model.materials().len());
            }
            model.bounds();
        }
        Err(error) => assert!(error.to_string().starts_with(name)),
    }
}

/// An image gives all its pixels, or an error.
pub fn check_image(image: &[u8]) {
    let resolver =
        |path: &str| Ok(if path == "a.mtl" { b"newmtl m\nmap_Kd a" } else { image }.to_vec());
    let model = b"mtllib a.mtl\nusemtl m\nv 0 0 0\np 1";
    let options = LoadOptions::new().limits(asset::Limits::new().pixels(1 << 16));
    if let Ok(model) = asset::load_bytes("a.obj", model, &resolver, &options)
        && let Some(map) = model.materials()[0].map(asset::TextureSlot::BaseColor)
    {
        let texture = map.texture();
        assert_eq!(texture.pixels().len(), (texture.width() * texture.height()) as usize);
    }
}
