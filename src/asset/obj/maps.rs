//! Loads the textures of MTL materials, and repacks them into the slots of physically based ones.

use foldhash::HashMap;
use glam::{vec2, vec3};

use super::mtl::{Definition, Map, Role};
use crate::Result;
use crate::asset::context::Context;
use crate::asset::side_files::{self, Reference};
use crate::asset::{AlphaMode, Material, Texture, TextureMap, TextureSlot, Wrap};

/// How high white is above black in a height map, as a share of the texture's side.
const BUMP_HEIGHT: f32 = 0.01;

pub(super) struct Textures<'a> {
    context: &'a Context<'a>,
    files: HashMap<Reference<'a>, Texture>,
    /// Materials that repack the same textures share the result.
    made: HashMap<Recipe, (Texture, AlphaMode)>,
}

#[derive(PartialEq, Eq, Hash)]
enum Recipe {
    ColorWithAlpha(Option<usize>, (usize, Option<usize>)),
    MetallicRoughness([Option<(usize, Option<usize>)>; 2]),
    Normals(usize),
}

impl<'a> Textures<'a> {
    pub fn load(
        definitions: impl Iterator<Item = &'a Definition>,
        context: &'a Context<'a>,
    ) -> Result<Self> {
        let references =
            definitions.flat_map(|it| it.maps.iter().map(|map| (&*it.library, &*map.file)));
        Ok(Self {
            context,
            files: side_files::textures(references, context)?,
            made: HashMap::default(),
        })
    }

    pub fn material(&mut self, definition: &'a Definition) -> Result<Material> {
        let loaded = |map: &'a Map| {
            Some((map, self.files.get(&(&*definition.library, &*map.file))?.clone()))
        };
        let maps: Vec<_> = definition.maps.iter().filter_map(loaded).collect();
        let get = |role| maps.iter().find(|(map, _)| map.role == role);
        let id = |(map, texture): &(&Map, Texture)| (texture.id(), map.channel);
        let mut material = definition.factors(|role| get(role).is_some());

        for (role, slot) in [
            (Role::Diffuse, TextureSlot::BaseColor),
            (Role::Emissive, TextureSlot::Emissive),
            (Role::Specular, TextureSlot::SpecularColor),
        ] {
            if let Some((map, texture)) = get(role) {
                material = material.texture(slot, placed(texture, map));
            }
        }
        if let Some(opacity) = get(Role::Opacity) {
            let color = get(Role::Diffuse);
            let recipe = Recipe::ColorWithAlpha(color.map(|it| it.1.id()), id(opacity));
            let size = largest([color, Some(opacity)]);
            let (texture, mode) = self.make(recipe, size, || with_alpha(color, opacity, size))?;
            material = material.base_color_texture(placed(&texture, color.unwrap_or(opacity).0));
            if material.alpha_mode == AlphaMode::Opaque {
                material.alpha_mode = mode;
            }
        }
        let pair = [get(Role::Roughness), get(Role::Metallic)];
        if let Some((map, _)) = pair[0].or(pair[1]) {
            let (recipe, size) =
                (Recipe::MetallicRoughness(pair.map(|it| it.map(id))), largest(pair));
            let (texture, _) =
                self.make(recipe, size, || (metallic_roughness(pair, size), AlphaMode::Opaque))?;
            material = material.texture(TextureSlot::MetallicRoughness, placed(&texture, map));
        }
        if let Some(bump @ (map, texture)) = get(Role::Bump) {
            let (recipe, size) = (Recipe::Normals(texture.id()), largest([Some(bump), None]));
            let (texture, _) = self.make(recipe, size, || (normals(texture), AlphaMode::Opaque))?;
            material = material
                .texture(TextureSlot::Normal, placed(&texture, map))
                .normal_scale(map.bump_scale);
        }
        Ok(material)
    }

    fn make(
        &mut self,
        recipe: Recipe,
        [width, height]: [u32; 2],
        make: impl FnOnce() -> (Texture, AlphaMode),
    ) -> Result<(Texture, AlphaMode)> {
        if !self.made.contains_key(&recipe) {
            self.context.reserve_image(u64::from(width) * u64::from(height) * 4)?;
        }
        Ok(self.made.entry(recipe).or_insert_with(make).clone())
    }
}

type Loaded<'a> = (&'a Map, Texture);

fn placed(texture: &Texture, map: &Map) -> TextureMap {
    // The options count v from the bottom.
    let offset = vec2(map.offset.x, 1.0 - map.scale.y - map.offset.y);
    let wrap = if map.clamp { Wrap::Clamp } else { Wrap::Repeat };
    TextureMap::new(texture).transform(map.scale, 0.0, offset).wrap(wrap, wrap)
}

fn largest(maps: [Option<&Loaded>; 2]) -> [u32; 2] {
    let textures = maps.into_iter().flatten().map(|(_, texture)| texture);
    textures.max_by_key(|it| it.pixel_count()).map_or([1, 1], |it| [it.width(), it.height()])
}

/// The pixel that lies at (x, y) when `texture` is stretched to `size`.
fn stretched(texture: &Texture, size: [u32; 2], x: u32, y: u32) -> [u8; 4] {
    let scale =
        |at: u32, own: u32, side: u32| (u64::from(at) * u64::from(own) / u64::from(side)) as usize;
    let (x, y) = (scale(x, texture.width(), size[0]), scale(y, texture.height(), size[1]));
    texture.pixels()[y * texture.width() as usize + x]
}

fn channel(pixel: [u8; 4], channel: Option<usize>) -> u8 {
    let [r, g, b, _] = pixel.map(u32::from);
    channel.map_or(((54 * r + 183 * g + 19 * b) >> 8) as u8, |channel| pixel[channel])
}

fn with_alpha(
    color: Option<&Loaded>,
    (map, opacity): &Loaded,
    size: [u32; 2],
) -> (Texture, AlphaMode) {
    // Naming the colour texture again means its alpha, even where that is 1 throughout.
    let uses_alpha =
        color.is_some_and(|it| it.1 == *opacity) || opacity.pixels().iter().any(|it| it[3] < 255);
    let source = map.channel.or(uses_alpha.then_some(3));
    let texture = Texture::from_fn(size[0], size[1], |x, y| {
        let [r, g, b, _] = color.map_or([255; 4], |(_, color)| stretched(color, size, x, y));
        [r, g, b, channel(stretched(opacity, size, x, y), source)]
    });
    // Leaves and fences need no sorting as cut-outs, and their soft edges are few.
    let count = |range: std::ops::Range<u8>| {
        texture.pixels().iter().filter(|it| range.contains(&it[3])).count()
    };
    let mode = match (count(0..255), count(8..248)) {
        (0, _) => AlphaMode::Opaque,
        (clear, soft) if soft * 8 < clear && count(0..8) > 0 => AlphaMode::Mask(0.5),
        _ => AlphaMode::Blend,
    };
    (texture, mode)
}

fn metallic_roughness(maps: [Option<&Loaded>; 2], size: [u32; 2]) -> Texture {
    Texture::from_fn(size[0], size[1], |x, y| {
        let value = |(map, texture): &Loaded| channel(stretched(texture, size, x, y), map.channel);
        let [roughness, metallic] = maps.map(|map| map.map_or(255, value));
        [255, roughness, metallic, 255]
    })
}

/// A normal map as it is, or the normals of a height map.
fn normals(texture: &Texture) -> Texture {
    let rgba = texture.rgba();
    let pixels = rgba.as_chunks::<4>().0;
    let is_bluish =
        |&&[r, g, b, _]: &&[u8; 4]| b > 127 && u16::from(b) * 2 > u16::from(r) + u16::from(g) + 32;
    // Compressed normal maps often keep only two channels.
    let lacks_blue = || pixels.iter().all(|it| it[2] == 0) && pixels.iter().any(|it| it[1] > 0);
    if pixels.iter().filter(is_bluish).count() * 2 > pixels.len() || lacks_blue() {
        return texture.clone();
    }
    let (width, height) = (texture.width(), texture.height());
    let level = |x: u32, y: u32| {
        let pixel = pixels[(y % height) as usize * width as usize + (x % width) as usize];
        f32::from(channel(pixel, None)) / 255.0 * BUMP_HEIGHT
    };
    Texture::from_fn(width, height, |x, y| {
        let rise_right = (level(x + 1, y) - level(x + width - 1, y)) * width as f32 / 2.0;
        let rise_up = (level(x, y + height - 1) - level(x, y + 1)) * height as f32 / 2.0;
        let encoded = vec3(-rise_right, -rise_up, 1.0).normalize() * 127.5 + 128.0;
        [encoded.x as u8, encoded.y as u8, encoded.z as u8, 255]
    })
}
