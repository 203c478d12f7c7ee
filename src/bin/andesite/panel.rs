//! The viewer's panel: view settings, animations, variants, scenes, the node tree and statistics.

use crate::shown::Shown;
use andesite::egui::{self, CollapsingHeader, Ui};
use andesite::engine::{FrameStats, Settings, ViewMode};
use andesite::{Result, asset::Node, prelude::*};
use std::collections::HashSet;

const WIDTH: f32 = 240.0;
/// A tree of more nodes starts folded.
const SMALL_TREE: usize = 40;

#[derive(Default)]
pub struct Panel {
    closed: bool,
    /// The nodes that the user has folded or unfolded.
    toggled: HashSet<usize>,
}

impl Panel {
    /// Leaves the rest of the window as the frame's viewport.
    pub fn show(
        &mut self,
        frame: &mut Frame<'_>,
        input: &mut Input,
        shown: &mut Shown,
        problem: Option<&str>,
    ) -> Result<()> {
        self.closed ^= input.pressed(Key::P);
        if self.closed {
            return Ok(());
        }
        let choices = |Shown { stage, switched, .. }: &Shown| {
            (stage.animation, stage.variant, stage.scene, switched.clone())
        };
        let before = choices(shown);
        let mut covered = 0;
        input.ui(|ui| {
            let panel =
                egui::Panel::left("panel").exact_size(WIDTH).resizable(false).show(ui, |ui| {
                    egui::ScrollArea::vertical()
                        .auto_shrink(false)
                        .show(ui, |ui| self.content(ui, frame, shown, problem));
                });
            covered = (panel.response.rect.right() * ui.pixels_per_point()) as u32;
        });
        let [width, height] = frame.size();
        frame.set_viewport([covered, 0, width.saturating_sub(covered), height]);
        if choices(shown) == before { Ok(()) } else { shown.repose() }
    }

    fn content(
        &mut self,
        ui: &mut Ui,
        frame: &mut Frame<'_>,
        shown: &mut Shown,
        problem: Option<&str>,
    ) {
        let model = shown.stage.pose.model().clone();
        ui.add_space(6.0);
        if let Some(problem) = problem {
            ui.colored_label(ui.visuals().error_fg_color, problem);
        }
        settings(ui, frame.settings_mut());
        ui.separator();
        if !model.animations().is_empty() {
            section(ui, "Animation", |ui| animations(ui, &model, shown));
        }
        if !model.variants().is_empty() {
            let names: Vec<_> = model.variants().iter().map(String::as_str).collect();
            section(ui, "Variant", |ui| {
                choice(ui, ["Variant", "Default"], &names, &mut shown.stage.variant)
            });
        }
        if model.scenes().len() > 1 {
            let names: Vec<_> = model.scenes().iter().map(|scene| scene.name()).collect();
            section(ui, "Scene", |ui| {
                choice(ui, ["Scene", "Default"], &names, &mut shown.stage.scene)
            });
        }
        section(ui, "Nodes", |ui| self.nodes(ui, &model, shown));
        section(ui, "Statistics", |ui| statistics(ui, frame.stats()));
        if !model.warnings().is_empty() {
            ui.collapsing(format!("Warnings ({})", model.warnings().len()), |ui| {
                for warning in model.warnings() {
                    ui.label(warning.to_string());
                }
            });
        }
        section(ui, "Keys", |ui| {
            ui.label(egui::RichText::new(crate::view::KEYS).monospace().size(10.0));
        });
    }

    /// Flattens the tree with no recursion and lays out only the rows in sight: a model may have
    /// 100,000 nodes, side by side or nested.
    fn nodes(&mut self, ui: &mut Ui, model: &Model, shown: &mut Shown) {
        let nodes = model.nodes();
        let mut pending: Vec<_> = shown.roots().iter().rev().map(|&node| (node, 0_usize)).collect();
        let mut rows = Vec::new();
        let starts_unfolded = nodes.len() <= SMALL_TREE;
        while let Some((node, depth)) = pending.pop() {
            let unfolded = starts_unfolded ^ self.toggled.contains(&node);
            rows.push((node, depth, unfolded));
            if unfolded {
                pending
                    .extend(nodes[node].children().iter().rev().map(|&child| (child, depth + 1)));
            }
        }
        let height = ui.spacing().interact_size.y;
        egui::ScrollArea::both().max_height(180.0).auto_shrink([false, true]).show_rows(
            ui,
            height,
            rows.len(),
            |ui, in_sight| {
                for &(node, depth, unfolded) in &rows[in_sight] {
                    ui.horizontal(|ui| {
                        ui.add_space(depth.min(12) as f32 * 10.0);
                        let sign = if unfolded { "-" } else { "+" };
                        let button =
                            egui::Button::new(egui::RichText::new(sign).monospace()).small();
                        if ui.add_visible(!nodes[node].children().is_empty(), button).clicked()
                            && !self.toggled.remove(&node)
                        {
                            self.toggled.insert(node);
                        }
                        let was_switched = shown.switched.contains(&node);
                        let mut visible = nodes[node].is_visible() != was_switched;
                        if ui
                            .checkbox(
                                &mut visible,
                                label(nodes[node].name(), kind(&nodes[node]), node),
                            )
                            .changed()
                        {
                            shown.switched.retain(|&other| other != node);
                            shown.switched.extend((!was_switched).then_some(node));
                        }
                    });
                }
            },
        );
    }
}

/// Fills the window until there is a model.
pub fn progress(input: &mut Input, percent: u32) {
    input.ui(|ui| {
        let middle = egui::Area::new(egui::Id::unique("progress"))
            .anchor(egui::Align2::CENTER_CENTER, [0.0; 2]);
        let bar = egui::ProgressBar::new(percent as f32 / 100.0).desired_width(240.0);
        middle.show(ui.ctx(), |ui| ui.add(bar.text(format!("Loading: {percent}%"))));
    });
}

fn section(ui: &mut Ui, title: &str, content: impl FnOnce(&mut Ui)) {
    CollapsingHeader::new(title).default_open(true).show(ui, content);
}

fn kind(node: &Node) -> &'static str {
    match (node.mesh(), node.camera(), node.light()) {
        (Some(_), ..) => "Mesh",
        (_, Some(_), _) => "Camera",
        (.., Some(_)) => "Light",
        _ => "Node",
    }
}

fn label(name: &str, kind: &str, index: usize) -> String {
    if name.is_empty() { format!("{kind} {index}") } else { name.to_owned() }
}

/// A drop-down list of things of one `kind`, whose first entry, `none`, chooses nothing.
fn choice(ui: &mut Ui, [kind, none]: [&str; 2], names: &[&str], chosen: &mut Option<usize>) {
    let text = |choice: Option<usize>| {
        choice.map_or(none.to_owned(), |index| label(names[index], kind, index))
    };
    egui::ComboBox::from_id_salt(kind)
        .width(170.0)
        .truncate()
        .selected_text(text(*chosen))
        .show_ui(ui, |ui| {
            for choice in std::iter::once(None).chain((0..names.len()).map(Some)) {
                ui.selectable_value(chosen, choice, text(choice));
            }
        });
}

fn settings(ui: &mut Ui, settings: &mut Settings) {
    ui.horizontal(|ui| {
        ui.selectable_value(&mut settings.view, ViewMode::Lit, "Lit");
        ui.selectable_value(&mut settings.view, ViewMode::BaseColor, "Base colour");
        ui.selectable_value(&mut settings.view, ViewMode::Normal, "Normals");
    });
    ui.horizontal(|ui| {
        ui.checkbox(&mut settings.wireframe, "Wireframe");
        ui.checkbox(&mut settings.skybox, "Sky");
        ui.checkbox(&mut settings.shadows, "Shadows");
    });
    let slider = egui::Slider::new(&mut settings.exposure, 1e-4..=20.0).logarithmic(true);
    ui.add(slider.clamping(egui::SliderClamping::Edits).text("Exposure"));
}

fn animations(ui: &mut Ui, model: &Model, shown: &mut Shown) {
    let names: Vec<_> = model.animations().iter().map(|animation| animation.name()).collect();
    choice(ui, ["Animation", "Rest pose"], &names, &mut shown.stage.animation);
    let Some(index) = shown.stage.animation else { return };
    ui.horizontal(|ui| {
        ui.toggle_value(&mut shown.playing, "Play");
        let slider = egui::Slider::new(&mut shown.time, 0.0..=model.animations()[index].duration());
        shown.playing &=
            !ui.add(slider.clamping(egui::SliderClamping::Edits).fixed_decimals(2)).dragged();
    });
}

fn statistics(ui: &mut Ui, stats: &FrameStats) {
    let milliseconds = |time: std::time::Duration| format!("{:.2} ms", time.as_secs_f64() * 1e3);
    egui::Grid::new("statistics").show(ui, |ui| {
        for (name, value) in [
            ("Draw calls", stats.draw_calls.to_string()),
            ("Triangles", stats.triangles.to_string()),
            ("CPU", milliseconds(stats.cpu_time)),
            ("GPU", milliseconds(stats.gpu_times.iter().map(|pass| pass.duration).sum())),
            ("GPU memory", format!("{:.1} MB", stats.gpu_memory as f64 / 1e6)),
        ] {
            ui.label(name);
            ui.label(value);
            ui.end_row();
        }
    });
}
