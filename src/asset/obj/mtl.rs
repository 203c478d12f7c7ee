//! Parses MTL files, and translates their Phong materials into physically based ones.

use glam::{Vec2, Vec3, vec2};

use crate::Result;
use crate::asset::text::{self, Scanner};
use crate::asset::{AlphaMode, Material, WarningKind, surface};
use crate::error::{bail, ensure};

/// What a texture is for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Role {
    Diffuse,
    Opacity,
    Emissive,
    /// A height map or a normal map: exporters use the same keywords for both.
    Bump,
    Roughness,
    Metallic,
    Specular,
}

pub(super) struct Map {
    pub role: Role,
    pub file: String,
    pub scale: Vec2,
    pub offset: Vec2,
    pub clamp: bool,
    pub bump_scale: f32,
    /// Red, green, blue or alpha, for a map that holds one value.
    pub channel: Option<usize>,
}

/// One `newmtl` and what follows it.
#[derive(Default)]
pub(super) struct Definition {
    /// The path of its file, from the model.
    pub library: String,
    pub maps: Vec<Map>,
    /// What to say of it if the model uses it.
    pub warnings: Vec<(WarningKind, String)>,
    diffuse: Option<Vec3>,
    specular: Option<Vec3>,
    emissive: Option<Vec3>,
    shininess: Option<f32>,
    opacity: Option<f32>,
    transparency: Option<f32>,
    ior: Option<f32>,
    roughness: Option<f32>,
    metallic: Option<f32>,
    sheen: Option<Vec3>,
    clearcoat: Option<f32>,
    clearcoat_roughness: Option<f32>,
}

const MAX_WARNINGS: usize = 8;

/// Calls `found` with the name of each material, and a scanner for [`Definition::parse`].
pub(super) fn find_materials<'a>(text: &'a [u8], mut found: impl FnMut(String, Scanner<'a>)) {
    let mut scanner = Scanner::new(text);
    while scanner.find_word() {
        if scanner.word().eq_ignore_ascii_case(b"newmtl") {
            found(scanner.name(), scanner.clone());
        }
        if !scanner.next_line() {
            break;
        }
    }
}

impl Definition {
    /// Reads up to the next material. A bad line costs only that line.
    pub fn parse(library: &str, mut scanner: Scanner) -> Self {
        let mut definition = Self { library: library.into(), ..Self::default() };
        while scanner.next_line() && scanner.find_word() {
            let keyword = scanner.word();
            if keyword.eq_ignore_ascii_case(b"newmtl") {
                break;
            }
            if let Err(error) = definition.statement(keyword, &mut scanner) {
                let kind = match error.kind() {
                    crate::ErrorKind::Unsupported => WarningKind::Unsupported,
                    _ => WarningKind::InvalidData,
                };
                if definition.warnings.len() < MAX_WARNINGS {
                    let message = scanner.locate(error).context(text::shown(library));
                    definition.warnings.push((kind, message.to_string()));
                }
            }
        }
        definition
    }

    fn statement(&mut self, keyword: &[u8], scanner: &mut Scanner) -> Result<()> {
        match &keyword.to_ascii_lowercase()[..] {
            b"kd" => self.diffuse = Some(color(scanner)?),
            b"ks" => self.specular = Some(color(scanner)?),
            b"ke" => self.emissive = Some(color(scanner)?),
            b"ns" => self.shininess = Some(value(scanner)?),
            b"ni" => self.ior = Some(value(scanner)?),
            b"d" => {
                if scanner.clone().word().eq_ignore_ascii_case(b"-halo") {
                    scanner.word();
                }
                self.opacity = Some(fraction(scanner)?);
            }
            b"tr" => self.transparency = Some(fraction(scanner)?),
            b"pr" => self.roughness = Some(fraction(scanner)?),
            b"pm" => self.metallic = Some(fraction(scanner)?),
            b"ps" => self.sheen = Some(color(scanner)?),
            b"pc" => self.clearcoat = Some(fraction(scanner)?),
            b"pcr" => self.clearcoat_roughness = Some(fraction(scanner)?),
            b"map_kd" => self.add_map(Role::Diffuse, scanner)?,
            b"map_d" | b"map_opacity" => self.add_map(Role::Opacity, scanner)?,
            b"map_ke" => self.add_map(Role::Emissive, scanner)?,
            b"map_ks" => self.add_map(Role::Specular, scanner)?,
            b"map_pr" => self.add_map(Role::Roughness, scanner)?,
            b"map_pm" => self.add_map(Role::Metallic, scanner)?,
            // Blender writes its roughness and metalness maps under these older names.
            b"map_ns" => self.add_borrowed_map(Role::Roughness, scanner)?,
            b"map_refl" | b"refl" if !names_projection(scanner) => {
                self.add_borrowed_map(Role::Metallic, scanner)?;
            }
            b"bump" | b"map_bump" | b"norm" | b"map_kn" => self.add_map(Role::Bump, scanner)?,
            // Nearly every exporter writes these, and the scene's light takes their place.
            b"ka" | b"map_ka" | b"illum" | b"tf" | b"sharpness" => {}
            b"aniso" | b"anisor" if value(scanner)? == 0.0 => {}
            _ => bail!(Unsupported, "\"{}\" is skipped", text::shown(&text::decode(keyword))),
        }
        Ok(())
    }

    fn add_map(&mut self, role: Role, scanner: &mut Scanner) -> Result<()> {
        let map = Map::parse(role, scanner)?;
        self.maps.retain(|earlier| earlier.role != role);
        self.maps.push(map);
        Ok(())
    }

    /// For a keyword that has another meaning too, and so yields to one that has not.
    fn add_borrowed_map(&mut self, role: Role, scanner: &mut Scanner) -> Result<()> {
        if self.maps.iter().all(|earlier| earlier.role != role) {
            self.add_map(role, scanner)?;
        }
        Ok(())
    }

    /// The material without its textures. `has` tells which of them could be loaded.
    pub fn factors(&self, has: impl Fn(Role) -> bool) -> Material {
        // Exporters write black for a colour that a texture replaces.
        let tint = |color: Option<Vec3>, role| match color {
            None | Some(Vec3::ZERO) if has(role) => Some(Vec3::ONE),
            color => color,
        };
        // Some mean opacity by `Tr`, and none means an invisible material by `Tr 1`.
        let from_transparency = self.transparency.filter(|&it| it < 1.0).map(|it| 1.0 - it);
        let opacity = self.opacity.or(from_transparency).unwrap_or(1.0);
        let is_matte = tint(self.specular, Role::Specular) == Some(Vec3::ZERO);
        // A Blinn-Phong exponent n is as wide as a microfacet lobe with alpha² = 2 / (n + 2).
        let from_shininess = self.shininess.map(|it| (2.0 / (it.max(0.0) + 2.0)).powf(0.25));

        let mut material = surface::default_material();
        let diffuse = tint(self.diffuse, Role::Diffuse).unwrap_or(Vec3::ONE);
        material.base_color = diffuse.min(Vec3::ONE).extend(opacity);
        material.emissive = tint(self.emissive, Role::Emissive).unwrap_or_default();
        material.roughness = match self.roughness {
            _ if has(Role::Roughness) => 1.0,
            Some(roughness) => roughness,
            None if is_matte => 1.0,
            None => from_shininess.unwrap_or(material.roughness),
        };
        material.metallic = if has(Role::Metallic) { 1.0 } else { self.metallic.unwrap_or(0.0) };
        // `Ni 1` is what exporters write when they know none, and it would put out all highlights.
        material.ior = self.ior.filter(|ior| (1.01..4.0).contains(ior)).unwrap_or(material.ior);
        material.sheen_color = self.sheen.unwrap_or_default().min(Vec3::ONE);
        material.sheen_roughness = if self.sheen.is_some() { material.roughness } else { 0.0 };
        material.clearcoat = self.clearcoat.unwrap_or(0.0);
        material.clearcoat_roughness = self.clearcoat_roughness.unwrap_or(0.0);
        if opacity < 1.0 {
            material.alpha_mode = AlphaMode::Blend;
        }
        material
    }
}

impl Map {
    fn parse(role: Role, scanner: &mut Scanner) -> Result<Self> {
        let (scale, offset, file) = (Vec2::ONE, Vec2::ZERO, String::new());
        let mut map =
            Map { role, file, scale, offset, clamp: false, bump_scale: 1.0, channel: None };
        loop {
            let mut ahead = scanner.clone();
            match &ahead.word().to_ascii_lowercase()[..] {
                b"-s" => map.scale = option_vector(&mut ahead, 1.0)?,
                b"-o" => map.offset = option_vector(&mut ahead, 0.0)?,
                b"-t" | b"-mm" => drop(option_vector(&mut ahead, 0.0)?),
                b"-bm" => map.bump_scale = value(&mut ahead)?,
                b"-clamp" => map.clamp = ahead.word().eq_ignore_ascii_case(b"on"),
                b"-imfchan" => {
                    let letter = ahead.word().first().map(u8::to_ascii_lowercase);
                    map.channel = b"rgbm".iter().position(|&known| Some(known) == letter);
                }
                b"-blendu" | b"-blendv" | b"-boost" | b"-cc" | b"-colorspace" | b"-texres"
                | b"-type" => {
                    ahead.word();
                }
                _ => break,
            }
            *scanner = ahead;
        }
        map.file = scanner.name();
        ensure!(!map.file.is_empty(), InvalidData, "the map names no file");
        Ok(map)
    }
}

/// Whether a `refl` statement has `-type`, which makes it a real reflection map.
fn names_projection(scanner: &Scanner) -> bool {
    scanner.clone().name().split(' ').any(|word| word.eq_ignore_ascii_case("-type"))
}

fn value(scanner: &mut Scanner) -> Result<f32> {
    let value = scanner.number()?;
    ensure!(value.is_finite(), InvalidData, "the value is {value}");
    Ok(value)
}

fn fraction(scanner: &mut Scanner) -> Result<f32> {
    Ok(value(scanner)?.clamp(0.0, 1.0))
}

/// One number is a grey.
fn color(scanner: &mut Scanner) -> Result<Vec3> {
    let red = value(scanner)?;
    let rest = if scanner.has_word() { [value(scanner)?, value(scanner)?] } else { [red; 2] };
    Ok(Vec3::new(red, rest[0], rest[1]).max(Vec3::ZERO))
}

/// One to three numbers, of which the third has no use on a flat texture.
fn option_vector(scanner: &mut Scanner, default: f32) -> Result<Vec2> {
    let first = value(scanner)?;
    let mut optional = || {
        let mut ahead = scanner.clone();
        // The last word is the file's name, even if it reads as a number.
        let number = value(&mut ahead).ok().filter(|_| ahead.has_word())?;
        *scanner = ahead;
        Some(number)
    };
    let (second, _third) = (optional(), optional());
    Ok(vec2(first, second.unwrap_or(default)))
}
