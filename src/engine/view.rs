//! The passes of a view, in order. A new pass is a file in `passes` and a line here.

use super::interface::Features;
use super::passes::{self, Pass, Work};
use super::post::{PassPoint, UserPass, ViewContext};
use super::recording::{Canvas, Later, ViewState};
use super::visibility::Layer;
use crate::Result;
use smallvec::SmallVec;

enum Step {
    Engine(Pass),
    Users(PassPoint),
}

use Step::{Engine, Users};

/// Those that find the view's light, and what it hides.
const PREPARATION: &[Step] = &[
    Engine(passes::lights::PASS),
    Engine(passes::occlusion::OCCLUDERS),
    Engine(passes::shadows::PASS),
    Engine(passes::occlusion::CULLING),
];

/// Those that make its picture.
const PICTURE: &[Step] = &[
    Engine(passes::refraction::PASS),
    Engine(passes::outline::MASK),
    Engine(passes::exact::PASS),
    Engine(passes::exact::RESOLVE),
    Engine(passes::opaque::PASS),
    Engine(passes::sky::PASS),
    Users(PassPoint::AfterOpaque),
    Engine(passes::transmission::PASS),
    Engine(passes::blended::PASS),
    Engine(passes::peeling::PASS),
    Users(PassPoint::BeforeToneMapping),
    Engine(passes::tone_mapping::PASS),
    Engine(passes::overlay::PASS),
    Engine(passes::lines::PASS),
    Engine(passes::strokes::PASS),
    Engine(passes::outline::PASS),
    Users(PassPoint::AfterToneMapping),
    #[cfg(feature = "text")]
    Engine(passes::text::PASS),
];

/// `after` is what the rest of the frame reads.
pub(crate) fn record(
    view: &mut ViewContext,
    users: &mut Vec<UserPass>,
    after: Later,
) -> Result<()> {
    // Whether one is needed depends on those before it.
    PREPARATION.chunks(1).try_for_each(|step| run(view, step, users, after))?;
    run(view, PICTURE, users, after)?;
    view.state.write_back(&mut view.recorder)
}

/// Records the view, and then again in each way that other lights, blending or glass would have it.
/// The commands are good only for the pipelines that they build.
pub(crate) fn rehearse(
    view: &mut ViewContext,
    users: &mut Vec<UserPass>,
    after: Later,
) -> Result<()> {
    const LIT: Features = Features::LIGHTS;
    let can_peel = passes::peeling::is_possible(
        &view.recorder.store.device,
        &view.state.scene.view,
        view.state.attachments.output.samples,
    );
    let start = view.state.attachments.clone();
    record(view, users, after)?;
    let lightings =
        [LIT, LIT | Features::SHADOWS].into_iter().flat_map(|it| [it, it | Features::CLUSTERS]);
    for (lighting, is_hdr) in
        lightings.chain([Features::empty()]).flat_map(|it| [(it, false), (it, true)])
    {
        let state = &mut view.state;
        (state.attachments, state.lighting.features, state.is_hdr) =
            (start.clone(), lighting, is_hdr);
        // The last round of peeling takes the pipelines of sorting.
        state.peels = if state.batches.has(Layer::Blended) && can_peel { 2 } else { 1 };
        if is_hdr {
            passes::refraction::record(&mut view.recorder, state)?;
        }
        run(view, &PICTURE[1..], users, after)?;
    }
    passes::picking::rehearse(&mut view.recorder, view.state.scene)
}

impl Step {
    fn is_needed(&self, view: &ViewState, users: &[UserPass]) -> bool {
        match self {
            Engine(pass) => (pass.is_needed)(view),
            Users(point) => users.iter().any(|it| it.point == *point),
        }
    }

    fn canvas(&self, view: &ViewState) -> Option<Canvas> {
        let Engine(Pass { work: Work::Draw { canvas, .. }, .. }) = self else { return None };
        Some(if view.is_hdr { *canvas } else { Canvas::Frame })
    }

    fn uses_depth(&self, users: &[UserPass]) -> bool {
        match self {
            Engine(pass) => {
                matches!(pass.work, Work::WithDepth(_) | Work::Draw { tests_depth: true, .. })
            }
            Users(point) => users.iter().any(|it| it.point == *point && it.uses_depth),
        }
    }
}

/// Runs the steps that are needed. Draws in a row share a render pass, which stores only what a
/// later step reads.
fn run(
    view: &mut ViewContext,
    steps: &[Step],
    users: &mut Vec<UserPass>,
    after: Later,
) -> Result<()> {
    let needed: SmallVec<[_; 16]> =
        steps.iter().filter(|it| it.is_needed(&view.state, users)).collect();
    let mut rest = &needed[..];
    while let Some(&first) = rest.first() {
        let canvas = first.canvas(&view.state);
        let count = rest
            .iter()
            .take_while(|it| canvas.is_some() && it.canvas(&view.state) == canvas)
            .count();
        let group;
        (group, rest) = rest.split_at(count.max(1));
        match (first, canvas) {
            (_, Some(canvas)) => {
                let uses_depth = |steps: &[&Step]| steps.iter().any(|it| it.uses_depth(users));
                let later = Later {
                    depth: after.depth || uses_depth(rest),
                    samples: after.samples || uses_depth(rest),
                };
                let label = match canvas {
                    Canvas::Exact => "exact colours",
                    Canvas::Frame if view.state.canvas() == Canvas::Scene => "tone mapping",
                    _ => "scene",
                };
                let mut pass =
                    view.state.open(&mut view.recorder, label, canvas, uses_depth(group), later)?;
                for step in group {
                    if let Engine(Pass { work: Work::Draw { draw, .. }, .. }) = step {
                        draw(&mut pass, &view.state)?;
                    }
                }
            }
            (Engine(Pass { work: Work::Prepare(prepare) | Work::WithDepth(prepare), .. }), _) => {
                prepare(&mut view.recorder, &mut view.state)?
            }
            (Users(point), _) => {
                for user in users.extract_if(.., |it| it.point == *point) {
                    view.uses_depth = user.uses_depth;
                    (user.record)(view)?;
                    view.recorder.workspace.targets.release(&view.state.attachments.scratch());
                }
            }
            (Engine(_), None) => unreachable!("a draw has a canvas"),
        }
    }
    Ok(())
}
