//! A model's materials, and the textures that those in use wait for.

use super::json::{self, Document, Int, TextureInfo};
use super::{checked, item, material, within};
use crate::Result;
use crate::asset::context::Context;
use crate::asset::texture_map::Sampling;
use crate::asset::{
    Material, Texture, TextureFilter, TextureMap, TextureSlot, UV_SETS, WarningKind, Wrap,
};
use crate::error::{ensure, error};
use glam::Vec2;

/// Which `TEXCOORD_n` each of a mesh's sets is read from.
pub type UvSets = [Option<usize>; UV_SETS];

/// Geometry is planned from the materials while images are still being decoded, so until
/// [`Self::finish`] every slot holds a stand-in.
pub struct Materials<'a> {
    document: &'a Document,
    context: &'a Context<'a>,
    entries: Vec<Entry>,
    stand_in: Texture,
}

struct Entry {
    material: Material,
    in_use: bool,
    /// The index of the file's texture for each of the material's maps.
    textures: Vec<usize>,
    uv_sets: UvSets,
}

impl Entry {
    fn new(material: Material) -> Self {
        Self {
            material,
            in_use: false,
            textures: Vec::new(),
            uv_sets: [Some(0), Some(1), None, None],
        }
    }
}

impl<'a> Materials<'a> {
    pub fn new(document: &'a Document, context: &'a Context<'a>) -> Self {
        let entries = document.materials.iter().enumerate().map(|(index, json)| {
            let warn = |flaw| context.mended(format_args!("material {index}: {flaw}"));
            Entry::new(material::factors(json, warn))
        });
        let stand_in = Texture::from_rgba([1, 1], vec![255; 4]);
        Self { document, context, entries: entries.collect(), stand_in }
    }

    /// Marks a material as used and returns its index. The default one goes after the file's own.
    pub fn request(&mut self, index: Option<Int>) -> Result<usize> {
        let json = index.map(|index| item(&self.document.materials, index, "material"));
        let json = self.context.tolerate(json.transpose(), "the default one is used")?.flatten();
        let (Some(index), Some(json)) = (index, json) else {
            if self.entries.len() == self.document.materials.len() {
                self.entries.push(Entry::new(Material::gltf_default()));
            }
            return Ok(self.document.materials.len());
        };
        if !std::mem::replace(&mut self.entries[index.0].in_use, true) {
            self.add_maps(index.0, json)?;
        }
        Ok(index.0)
    }

    fn add_maps(&mut self, index: usize, json: &json::Material) -> Result<()> {
        let maps = material::textures(json);
        let has_variants = !self.document.extensions.variants.variants.is_empty();
        let uv_sets = choose_uv_sets(&maps, has_variants);
        for (slot, info) in maps {
            let place = |error: crate::Error| {
                error.context(format_args!("material {index}: {slot:?} texture"))
            };
            let map = self.context.tolerate(self.map(info).map_err(place), "it is left out")?;
            let Some((texture, mut map)) = map else { continue };
            let place = uv_sets.iter().position(|&set| set == Some(uv_set(info)));
            map.uv_set = place.unwrap_or_else(|| {
                let cause = "needs a fifth set of texture coordinates, and gets the first instead";
                self.context.warn(
                    WarningKind::Unsupported,
                    format_args!("material {index}: its {slot:?} texture {cause}"),
                );
                0
            });
            self.entries[index].material.maps.push((slot, map));
            self.entries[index].textures.push(texture);
        }
        self.entries[index].uv_sets = uv_sets;
        Ok(())
    }

    fn map(&self, info: &TextureInfo) -> Result<(usize, TextureMap)> {
        let index = info.index.ok_or_else(|| error!(InvalidData, "it has no index"))?;
        let texture = checked(&self.document.textures, index, "texture")?;
        let transform = &info.extensions.transform;
        let scale = transform.scale.map_or(Vec2::ONE, Vec2::from);
        let mut map = TextureMap::new(&self.stand_in).transform(
            scale,
            transform.rotation,
            transform.offset.into(),
        );
        ensure!(map.transform.is_finite(), InvalidData, "its transform is not finite");
        if let Some(sampler) = self.document.textures[texture].sampler {
            let json =
                within("texture", texture, || item(&self.document.samplers, sampler, "sampler"));
            let json = self.context.tolerate(json, "the default one is used")?;
            map.sampling = json.map_or(map.sampling, sampling);
        }
        Ok((texture, map))
    }

    pub fn uv_sets(&self, material: usize) -> UvSets {
        self.entries[material].uv_sets
    }

    pub fn tangent_uv_set(&self, material: usize) -> Option<usize> {
        self.entries[material].material.tangent_uv_set()
    }

    /// The file's textures that requested materials use, each once.
    pub fn textures_in_use(&self) -> Vec<usize> {
        let mut textures: Vec<usize> =
            self.entries.iter().flat_map(|entry| &entry.textures).copied().collect();
        textures.sort_unstable();
        textures.dedup();
        textures
    }

    /// Puts in the pixels of each of the file's textures, and empties the slots that get none.
    pub fn finish(self, textures: &[Option<Texture>]) -> Vec<Material> {
        let finish = |Entry { material, textures: indices, .. }| {
            let maps = std::iter::zip(material.maps, indices);
            let fill = |((slot, map), index): (_, usize)| {
                Some((slot, TextureMap { texture: textures[index].clone()?, ..map }))
            };
            Material { maps: maps.filter_map(fill).collect(), ..material }
        };
        self.entries.into_iter().map(finish).collect()
    }
}

fn uv_set(info: &TextureInfo) -> usize {
    info.extensions.transform.tex_coord.unwrap_or(info.tex_coord).0
}

/// A set keeps its number if it can, and a higher one takes a place that the material does not
/// use. Two places are cheaper than four, but variants need the same places as each other.
fn choose_uv_sets(maps: &[(TextureSlot, &TextureInfo)], has_variants: bool) -> UvSets {
    let mut wanted = Vec::from_iter(maps.iter().map(|pair| uv_set(pair.1)));
    wanted.sort_unstable();
    wanted.dedup();
    let places = if wanted.len() > 2 || has_variants { UV_SETS } else { 2 };
    let mut sets: UvSets =
        std::array::from_fn(|at| (at < places && wanted.contains(&at)).then_some(at));
    for &set in wanted.iter().filter(|&&set| set >= places) {
        if let Some(free) = sets[..places].iter_mut().rfind(|place| place.is_none()) {
            *free = Some(set);
        }
    }
    // The first two are kept even if unused, for a material that replaces this one.
    [sets[0].or(Some(0)), sets[1].or(Some(1)), sets[2], sets[3]]
}

/// The codes are OpenGL's. One that is absent or unknown means the default.
fn sampling(json: &json::Sampler) -> Sampling {
    use TextureFilter::{Linear, Nearest};
    let (min, mipmap) = match json.min_filter.0 {
        9728 => (Nearest, None),
        9729 => (Linear, None),
        9984 => (Nearest, Some(Nearest)),
        9985 => (Linear, Some(Nearest)),
        9986 => (Nearest, Some(Linear)),
        _ => (Linear, Some(Linear)),
    };
    let wrap = [json.wrap_s, json.wrap_t].map(|code| match code.0 {
        33071 => Wrap::Clamp,
        33648 => Wrap::Mirror,
        _ => Wrap::Repeat,
    });
    Sampling { mag: if json.mag_filter.0 == 9728 { Nearest } else { Linear }, min, mipmap, wrap }
}
