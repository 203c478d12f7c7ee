//! A model, posed and seen as the options ask.

use crate::options::{Options, View};
use andesite::engine::Pose;
use andesite::prelude::*;
use andesite::scene::Animation;
use andesite::{Error, ErrorKind, Result};
use std::path::Path;

pub struct Stage {
    pub pose: Pose,
    pub camera: Camera,
    /// What a turntable goes around.
    pub pivot: Vec3,
    /// One that keeps the file's lights from burning the picture, unless the user has chosen.
    pub exposure: Option<f32>,
    /// The one of the file's cameras that `camera` came from.
    pub file_camera: Option<usize>,
    pub animation: Option<usize>,
    pub variant: Option<usize>,
    pub scene: Option<usize>,
}

impl Stage {
    pub fn new(model: &Model, options: &Options) -> Result<Self> {
        let mut pose = model.pose();
        let scene =
            choose("scene", &options.scene, model.scenes().iter().map(|scene| scene.name()))?;
        if let Some(scene) = scene {
            pose.set_scene(scene)?;
        }
        let variant =
            choose("variant", &options.variant, model.variants().iter().map(String::as_str))?;
        pose.set_variant(variant)?;
        let animation = choose(
            "animation",
            &options.animation,
            model.animations().iter().map(Animation::name),
        )?
        .or((!model.animations().is_empty()).then_some(0));
        if let (Some(animation), Some(time)) = (animation, options.time) {
            pose.animate(animation, time)?;
        }
        let cameras = pose.cameras();
        let file_camera =
            choose("camera", &options.camera, cameras.iter().map(|(name, _)| name.as_str()))?;
        let (origin, bounds) = (model.origin(), pose.framing_bounds());
        let [eye, target] = [options.eye, options.target].map(|it| Some((it? - origin).as_vec3()));
        let pivot = target.unwrap_or(bounds.center());
        let camera =
            file_camera.map_or_else(|| aim(bounds, eye, pivot, options), |index| cameras[index].1);
        let is_chosen = options.exposure.is_some() || options.env.is_some();
        let exposure = pose.suggested_exposure().filter(|_| !is_chosen);
        // Rounded as it is printed, so that `--exposure` can repeat the picture.
        let exposure = exposure.and_then(|it| format!("{it:.1e}").parse().ok());
        Ok(Self { pose, camera, pivot, exposure, file_camera, animation, variant, scene })
    }

    /// What deserves a warning about showing this model with these options, each naming the file.
    pub fn warnings(&self, path: &Path, options: &Options) -> Vec<String> {
        let mut warnings: Vec<_> =
            self.pose.model().warnings().iter().map(ToString::to_string).collect();
        if options.time.is_some() && self.animation.is_none() {
            warnings.push("there is no animation, so --time has no effect".into());
        }
        let bounds = self.pose.bounds();
        if bounds.is_empty() {
            warnings.push("there is nothing to draw in the scene".into());
        }
        let is_framed = options.eye.is_none() && self.file_camera.is_none();
        if is_framed && self.pose.framing_bounds().radius() < bounds.radius() * 0.5 {
            warnings.push("a few parts lie far from the rest, and the view leaves them out".into());
        }
        if let Some(exposure) = self.exposure.filter(|_| options.view == View::Lit) {
            warnings.push(format!(
                "its lights would burn the picture white, so the exposure is {exposure}. \
                 Choose another with --exposure"
            ));
        }
        // Those of the file's loader have the name already.
        let name = format!("{}: ", path.display());
        let named = |text: String| format!("{name}{}", text.strip_prefix(&name).unwrap_or(&text));
        warnings.into_iter().map(named).collect()
    }
}

fn aim(bounds: Bounds, eye: Option<Vec3>, target: Vec3, options: &Options) -> Camera {
    let with_lens = |camera: Camera| options.fov.map_or(camera, |fov| camera.with_fov(fov));
    if let Some(eye) = eye {
        return with_lens(Camera::look_at(eye, target));
    }
    // Mirrored about the target, the bounds have it as their centre and still hold the model.
    let around =
        bounds.union(Bounds::new(target * 2.0 - bounds.min(), target * 2.0 - bounds.max()));
    with_lens(Camera::framing(around)).framed(around)
}

/// Finds `wanted` among `names`, or takes it as an index.
fn choose<'a>(
    what: &str,
    wanted: &Option<String>,
    names: impl Iterator<Item = &'a str>,
) -> Result<Option<usize>> {
    const LISTED: usize = 20;
    let Some(wanted) = wanted else { return Ok(None) };
    let names: Vec<_> = names.collect();
    let by_index = || wanted.parse().ok().filter(|&index| index < names.len());
    if let Some(index) = names.iter().position(|name| name == wanted).or_else(by_index) {
        return Ok(Some(index));
    }
    let listed: Vec<_> = names
        .iter()
        .take(LISTED)
        .enumerate()
        .map(|(index, name)| format!("{index} {name:?}"))
        .collect();
    let choices = match names.len() {
        0 => "none".into(),
        1..=LISTED => listed.join(", "),
        count => format!("{} and {} more", listed.join(", "), count - LISTED),
    };
    Err(Error::new(
        ErrorKind::Misuse,
        format_args!("there is no {what} {wanted:?}; the file has {choices}"),
    ))
}
