//! The options that help to look into a model: edges, point size and a section plane.

use andesite::asset::ModelData;
use andesite::prelude::*;
use std::str::FromStr;

/// In pixels.
const EDGE_WIDTH: f32 = 1.5;
pub const CREASE_DEGREES: f32 = 30.0;
pub const LARGEST_POINT: f32 = 64.0;

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Inspection")]
pub struct Inspection {
    /// Draw boundaries, and edges where faces meet at this angle or more [default: 30]
    #[arg(long, value_name = "DEG", num_args = 0..=1, require_equals = true, default_missing_value = "30", value_parser = degrees)]
    pub edges: Option<f32>,
    /// The width of points and lines in pixels
    #[arg(long, value_name = "PX", value_parser = width)]
    pub point_size: Option<f32>,
    /// Cut away all beyond a plane across x, y or z, or with -x, -y or -z all before it [default: at the middle]
    #[arg(long, value_name = "AXIS[,AT]", allow_hyphen_values = true)]
    pub section: Option<Section>,
}

#[derive(Clone, Copy)]
pub struct Section {
    pub axis: usize,
    pub keeps_beyond: bool,
    /// In the file's coordinates.
    pub at: Option<f64>,
}

impl Section {
    pub fn place(&self, pose: &Pose) -> f64 {
        let middle = || pose.model().origin() + pose.framing_bounds().center().as_dvec3();
        self.at.unwrap_or_else(|| middle()[self.axis])
    }
}

impl Inspection {
    pub fn prepare(&self, data: ModelData) -> ModelData {
        match self.edges {
            Some(degrees) => data.with_edges(degrees.to_radians(), Color::BLACK),
            None => data,
        }
    }

    pub fn draw(&self, frame: &mut Frame, pose: &Pose) {
        if let Some(section) = self.section {
            let (axis, offset) = (
                Vec3::AXES[section.axis],
                section.place(pose) - pose.model().origin()[section.axis],
            );
            frame.clip(axis * offset as f32, if section.keeps_beyond { axis } else { -axis });
        }
        match self.point_size.or(self.edges.map(|_| EDGE_WIDTH)) {
            Some(width) => {
                let bias = self.edges.map_or(0.0, |_| 2.0 * width);
                frame.draw_posed_with(
                    pose,
                    Mat4::IDENTITY,
                    Style::new().pixels(width).depth_bias(bias),
                );
            }
            None => frame.draw_posed(pose, Mat4::IDENTITY),
        }
    }
}

fn degrees(text: &str) -> Result<f32, &'static str> {
    text.parse()
        .ok()
        .filter(|it| (0.0..=180.0).contains(it))
        .ok_or("expected degrees from 0 to 180")
}

fn width(text: &str) -> Result<f32, &'static str> {
    text.parse()
        .ok()
        .filter(|it| (1.0..=LARGEST_POINT).contains(it))
        .ok_or("expected a number from 1 to 64")
}

impl FromStr for Section {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (name, at) = text.split_once(',').map_or((text, None), |(name, at)| (name, Some(at)));
        let axis = ["x", "y", "z"]
            .iter()
            .position(|it| name.strip_prefix('-').unwrap_or(name).eq_ignore_ascii_case(it));
        let at = at.map(|it| it.trim().parse().ok().filter(|it: &f64| it.abs() < 1e30));
        match (axis, at) {
            (Some(axis), None | Some(Some(_))) => {
                Ok(Self { axis, keeps_beyond: name.starts_with('-'), at: at.flatten() })
            }
            _ => Err("expected an axis and perhaps a place on it, such as x or -y,1.5"),
        }
    }
}
