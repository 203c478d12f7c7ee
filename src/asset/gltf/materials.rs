//! A model's materials, and the textures that those in use wait for.

use super::json::{self, Document, Int, TextureInfo};
use super::{checked, item, material, within};
use crate::Result;
use crate::asset::context::Context;
use crate::asset::texture_map::Sampling;
use crate::asset::{Material, Texture, TextureFilter, TextureMap, TextureSlot, WarningKind, Wrap};
use crate::error::{ensure, error};
use glam::Vec2;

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
    /// Which `TEXCOORD_n` its maps mean by the first and the second set.
    uv_sets: [usize; 2],
}

impl Entry {
    fn new(material: Material) -> Self {
        Self { material, in_use: false, textures: Vec::new(), uv_sets: [0, 1] }
    }
}

impl<'a> Materials<'a> {
    pub fn new(document: &'a Document, context: &'a Context<'a>) -> Result<Self> {
        let entries = (document.materials.iter().enumerate()).map(|(index, json)| {
            within("material", index, || material::factors(json)).map(Entry::new)
        });
        let stand_in = Texture::from_rgba([1, 1], vec![255; 4]);
        Ok(Self { document, context, entries: entries.collect::<Result<_>>()?, stand_in })
    }

    /// Marks a material as used and returns its index. The default one goes after the file's own.
    pub fn request(&mut self, index: Option<Int>) -> Result<usize> {
        let Some(index) = index else {
            if self.entries.len() == self.document.materials.len() {
                self.entries.push(Entry::new(Material::gltf_default()));
            }
            return Ok(self.document.materials.len());
        };
        let json = item(&self.document.materials, index, "material")?;
        if !std::mem::replace(&mut self.entries[index.0].in_use, true) {
            within("material", index.0, || self.add_maps(index.0, json))?;
        }
        Ok(index.0)
    }

    fn add_maps(&mut self, index: usize, json: &json::Material) -> Result<()> {
        let maps = material::textures(json);
        let uv_sets = choose_uv_sets(&maps);
        for (slot, info) in maps {
            let place = |error: crate::Error| error.context(format_args!("{slot:?} texture"));
            let (texture, mut map) = self.map(info).map_err(place)?;
            map.uv_set = uv_sets.iter().position(|&set| set == uv_set(info)).unwrap_or_else(|| {
                let cause = "needs a third set of texture coordinates, and gets the first instead";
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
            map.sampling = sampling(within("texture", texture, || {
                item(&self.document.samplers, sampler, "sampler")
            })?);
        }
        Ok((texture, map))
    }

    pub fn uv_sets(&self, material: usize) -> [usize; 2] {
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

/// A mesh keeps two sets. A higher one takes the place of one that the material does not use.
fn choose_uv_sets(maps: &[(TextureSlot, &TextureInfo)]) -> [usize; 2] {
    let wanted = || maps.iter().map(|pair| uv_set(pair.1));
    let mut sets = [0, 1];
    for set in wanted() {
        let free = sets.iter().rposition(|&held| wanted().all(|set| set != held));
        if let Some(free) = free.filter(|_| !sets.contains(&set)) {
            sets[free] = set;
        }
    }
    sets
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
