//! The options that `view` and `render` share.

use crate::{console, inspection::Inspection};
use andesite::asset::{LoadOptions, Panorama, UpAxis};
use andesite::engine::{Settings, ViewMode};
use andesite::{glam::DVec3, prelude::*};
use std::path::PathBuf;

#[derive(clap::Args, Clone)]
pub struct Options {
    /// Width and height in pixels
    #[arg(long, value_name = "WxH", default_value = "1024x768", value_parser = size)]
    pub size: [u32; 2],
    /// Samples per pixel; 1 is off
    #[arg(long, value_name = "N", default_value = "4", value_parser = samples)]
    pub msaa: u32,
    /// Exactly this sRGB colour, or "transparent"
    #[arg(long, value_name = "RRGGBB")]
    pub background: Option<Color>,
    /// What a pixel shows
    #[arg(long, value_enum, default_value_t = View::Lit)]
    pub view: View,
    /// Draw the edges of triangles only
    #[arg(long)]
    pub wireframe: bool,
    /// Read no model, texture or panorama outside this folder
    #[arg(long, value_name = "DIR")]
    pub root: Option<PathBuf>,
    /// The axis that points up in the file; it is turned to +Y
    #[arg(long, value_enum, value_name = "AXIS", ignore_case = true, default_value_t = Up::Y)]
    pub up: Up,

    /// Where the camera is [default: where it frames the model]
    #[arg(long, value_name = "X,Y,Z", value_parser = point, allow_hyphen_values = true, help_heading = "Camera")]
    pub eye: Option<DVec3>,
    /// What the camera looks at [default: the model's centre]
    #[arg(long, value_name = "X,Y,Z", value_parser = point, allow_hyphen_values = true, help_heading = "Camera")]
    pub target: Option<DVec3>,
    /// The vertical angle of view in degrees [default: 45]
    #[arg(long, value_name = "DEG", value_parser = angle, help_heading = "Camera")]
    pub fov: Option<f32>,
    /// Look through the file's camera with this name or index
    #[arg(long, value_name = "NAME", conflicts_with_all = ["eye", "target", "fov"], help_heading = "Camera")]
    pub camera: Option<String>,

    /// Light with this panorama and the file's own lights [default: a studio]
    #[arg(long, value_name = "F.hdr", help_heading = "Light")]
    pub env: Option<PathBuf>,
    /// Show the environment behind the model
    #[arg(long, help_heading = "Light")]
    pub skybox: bool,
    /// Multiply the light by this before tone mapping [default: 1, or less if the file's lights
    /// would burn the picture]
    #[arg(long, value_name = "FACTOR", value_parser = not_negative, help_heading = "Light")]
    pub exposure: Option<f32>,
    /// Let no light cast shadows
    #[arg(long, help_heading = "Light")]
    pub no_shadows: bool,

    /// Pose the model at this many seconds of its animation [default: the rest pose]
    #[arg(long, value_name = "S", value_parser = number, allow_negative_numbers = true, help_heading = "Pose")]
    pub time: Option<f32>,
    /// The animation with this name or index [default: the first]
    #[arg(long, value_name = "NAME", help_heading = "Pose")]
    pub animation: Option<String>,
    /// The material variant with this name or index
    #[arg(long, value_name = "NAME", help_heading = "Pose")]
    pub variant: Option<String>,
    /// The scene with this name or index
    #[arg(long, value_name = "NAME", help_heading = "Pose")]
    pub scene: Option<String>,

    #[command(flatten)]
    pub inspection: Inspection,
}

#[derive(clap::ValueEnum, Clone, Copy)]
pub enum Up {
    X,
    Y,
    Z,
}

#[derive(clap::ValueEnum, Clone, Copy, PartialEq)]
pub enum View {
    /// Linear lighting with Khronos PBR Neutral tone mapping
    Lit,
    /// Factor x texture x vertex colour, with no light
    BaseColor,
    /// The world-space shading normal as n * 0.5 + 0.5
    Normal,
}

impl Options {
    /// Exits on options that contradict each other.
    pub fn check(&self, subcommand: &str) {
        if self.eye.is_some() && self.eye == self.target {
            console::wrong_usage(subcommand, "--eye and --target are the same point");
        }
    }

    /// Drops the options that make sense only for the model on the command line.
    pub fn forget_model(&mut self) {
        (self.eye, self.target, self.time) = (None, None, None);
        (self.camera, self.animation, self.variant, self.scene) = (None, None, None, None);
    }

    /// Models count from their origin, so that a camera near a far one keeps its precision.
    pub fn load_options(&self) -> LoadOptions {
        let options = LoadOptions::new().relative_to_origin().up(match self.up {
            Up::X => UpAxis::X,
            Up::Y => UpAxis::Y,
            Up::Z => UpAxis::Z,
        });
        self.root.iter().fold(options, LoadOptions::root)
    }

    pub fn panorama(&self) -> andesite::Result<Option<Panorama>> {
        self.env.as_ref().map(|path| Panorama::load_with(path, &self.load_options())).transpose()
    }

    /// Applies everything that does not depend on the model.
    pub fn configure(
        &self,
        engine: &mut Engine,
        panorama: Option<Panorama>,
    ) -> andesite::Result<()> {
        if let Some(panorama) = panorama {
            engine.settings_mut().environment = engine.loader().add_environment(&panorama)?;
        }
        let settings: &mut Settings = engine.settings_mut();
        settings.background = self.background.unwrap_or(settings.background);
        settings.skybox = self.skybox;
        settings.exposure = self.exposure.unwrap_or(1.0);
        settings.shadows = !self.no_shadows;
        settings.wireframe = self.wireframe;
        settings.view = match self.view {
            View::Lit => ViewMode::Lit,
            View::BaseColor => ViewMode::BaseColor,
            View::Normal => ViewMode::Normal,
        };
        Ok(())
    }
}

type Parsed<T> = Result<T, &'static str>;

fn number(text: &str) -> Parsed<f32> {
    text.trim()
        .parse()
        .ok()
        .filter(|number: &f32| number.is_finite())
        .ok_or("expected a finite number")
}

fn not_negative(text: &str) -> Parsed<f32> {
    number(text).ok().filter(|&number| number >= 0.0).ok_or("expected a number from 0 up")
}

fn angle(text: &str) -> Parsed<f32> {
    let degrees = number(text).ok().filter(|&degrees| degrees > 0.0 && degrees < 180.0);
    degrees.map(f32::to_radians).ok_or("expected degrees between 0 and 180")
}

fn point(text: &str) -> Parsed<DVec3> {
    let double = |text: &str| number(text).ok().and(text.trim().parse().ok());
    match text.split(',').map(double).collect::<Option<Vec<_>>>().as_deref() {
        Some(&[x, y, z]) => Ok(DVec3::new(x, y, z)),
        _ => Err("expected three finite numbers, such as 0,1.5,-4"),
    }
}

fn size(text: &str) -> Parsed<[u32; 2]> {
    let side = |text: &str| text.parse().ok().filter(|side| (1..=65535).contains(side));
    text.split_once(['x', 'X'])
        .and_then(|(width, height)| Some([side(width)?, side(height)?]))
        .ok_or("expected a width and a height from 1 to 65535, such as 800x600")
}

fn samples(text: &str) -> Parsed<u32> {
    let samples = text.parse().ok().filter(|&count: &u32| count.is_power_of_two() && count <= 64);
    samples.ok_or("expected 1, 2, 4, 8, 16, 32 or 64")
}
