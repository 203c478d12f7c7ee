//! Builds each shader and pipeline when a frame first needs it.

use super::LineVertex;
use crate::Result;
use crate::engine::draw::Instance;
use crate::engine::features::Features;
use crate::engine::shaders::BuiltIn;
use crate::engine::store::Maps;
use crate::gpu::{
    Blend, ColorComponents, CompareOp, CullMode, Device, Feature, Format, FrontFace,
    GraphicsPipeline, GraphicsPipelineBuilder, PolygonMode, PrimitiveTopology, Shader, report,
};
use foldhash::HashMap;
use glam::{Vec2, Vec3, Vec4};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Key {
    Mesh(MeshKey),
    Fill { color: bool },
    Lines,
    Sky(Features),
    ToneMap { features: Features, samples: u32 },
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct MeshKey {
    pub deformed: bool,
    pub fragment: Option<BuiltIn>,
    pub features: Features,
    pub maps: Maps,
    pub shadow: bool,
    pub wireframe: bool,
}

pub(super) struct Pipelines {
    device: Device,
    shaders: HashMap<BuiltIn, Shader>,
    built: HashMap<Key, GraphicsPipeline>,
}

impl Pipelines {
    pub fn new(device: &Device) -> Self {
        Self { device: device.clone(), shaders: HashMap::default(), built: HashMap::default() }
    }

    pub fn get(&mut self, key: Key) -> Result<&GraphicsPipeline> {
        if !self.built.contains_key(&key) {
            let pipeline = self.describe(key)?.build(&self.device)?;
            self.built.insert(key, pipeline);
        }
        Ok(&self.built[&key])
    }

    fn start(
        &mut self,
        label: &str,
        vertex: BuiltIn,
        fragment: Option<BuiltIn>,
    ) -> Result<GraphicsPipelineBuilder> {
        let mut builder = GraphicsPipeline::builder(label).depth_compare(CompareOp::LessOrEqual);
        for shader in [vertex].into_iter().chain(fragment) {
            if !self.shaders.contains_key(&shader) {
                self.shaders.insert(shader, shader.load(&self.device)?);
            }
            builder = builder.shader(&self.shaders[&shader]);
        }
        Ok(builder)
    }

    fn describe(&mut self, key: Key) -> Result<GraphicsPipelineBuilder> {
        use BuiltIn::Screen;
        Ok(match key {
            Key::Mesh(key) => self.describe_mesh(key)?,
            Key::Fill { color } => self
                .start("background", Screen, Some(BuiltIn::Fill))?
                .depth_compare(CompareOp::Always)
                .write_mask(if color { ColorComponents::all() } else { ColorComponents::empty() }),
            Key::Lines => self
                .start("lines", BuiltIn::LineVertex, Some(BuiltIn::Line))?
                .vertex_buffer::<LineVertex>(&[
                    Format::R32G32B32_SFLOAT,
                    Format::R32G32B32A32_SFLOAT,
                ])
                .topology(PrimitiveTopology::LineList)
                .blend(Blend::PREMULTIPLIED),
            Key::Sky(features) => self
                .start("sky", Screen, Some(BuiltIn::Sky))?
                .constant(0, features.bits())
                .depth_write(false),
            Key::ToneMap { features, samples } => {
                let shader = if samples > 1 { BuiltIn::ToneMapSamples } else { BuiltIn::ToneMap };
                self.start("tone mapping", Screen, Some(shader))?
                    .constant(0, features.bits())
                    .constant(1, samples)
                    .depth_test(false)
                    .depth_write(false)
                    .blend(if features.contains(Features::BLEND) {
                        Blend::PREMULTIPLIED
                    } else {
                        Blend::REPLACE
                    })
            }
        })
    }

    fn describe_mesh(&mut self, key: MeshKey) -> Result<GraphicsPipelineBuilder> {
        use Format::{
            R32_UINT, R32G32_SFLOAT, R32G32B32_SFLOAT as VEC3, R32G32B32A32_SFLOAT as VEC4,
        };
        let MeshKey { features, maps, fragment, .. } = key;
        let has = |feature| features.contains(feature);
        let label = match fragment {
            Some(BuiltIn::Solid | BuiltIn::Unlit) => "unlit",
            Some(BuiltIn::Plain) => "plain material",
            Some(BuiltIn::Core) => "core material",
            Some(BuiltIn::Layered) => "layered material",
            Some(BuiltIn::Pick) => "picking",
            _ => "shadow caster",
        };
        let vertex = match fragment {
            _ if key.deformed => BuiltIn::Deformed,
            None | Some(BuiltIn::Solid) => BuiltIn::Bare,
            Some(BuiltIn::Plain) => BuiltIn::PlainVertex,
            _ => BuiltIn::Rigid,
        };
        let mut builder = self
            .start(label, vertex, fragment)?
            .constant(0, features.bits())
            .instance_buffer::<Instance>(&[VEC4, VEC4, VEC4, R32_UINT])
            .vertex_buffer::<Vec3>(&[VEC3]);
        for attribute in OPTIONAL_ATTRIBUTES {
            builder = match attribute.when(has(attribute)) {
                Features::TANGENTS | Features::COLORS => builder.vertex_buffer::<Vec4>(&[VEC4]),
                Features::UVS | Features::SECOND_UVS => {
                    builder.vertex_buffer::<Vec2>(&[R32G32_SFLOAT])
                }
                // The positions stand in for an attribute that is never read.
                _ => builder.vertex_buffer::<Vec3>(&[VEC3]),
            };
        }
        if fragment.is_some() {
            builder = builder
                .constant(1, maps.present)
                .constant(2, maps.second_uvs)
                .constant(3, maps.transformed);
        }
        if fragment == Some(BuiltIn::Layered) {
            builder = builder.constant(4, maps.units as u32).constant(5, (maps.units >> 32) as u32);
        }
        if has(Features::POINTS) {
            builder = builder.topology(PrimitiveTopology::PointList);
        } else if has(Features::LINES) {
            builder = builder.topology(PrimitiveTopology::LineList);
        }
        if has(Features::BLEND) {
            builder = builder.blend(Blend::PREMULTIPLIED).depth_write(false);
        }
        if key.shadow {
            builder = builder.depth_compare(CompareOp::Greater);
        }
        if key.wireframe && self.device.has(Feature::FillModeNonSolid) {
            builder = builder.polygon_mode(PolygonMode::Line);
        } else if key.wireframe {
            let name = self.device.name();
            report(
                log::Level::Warn,
                format_args!("{name} cannot draw wireframes: triangles stay filled"),
            );
        }
        Ok(builder
            .cull_mode(if has(Features::DOUBLE_SIDED) { CullMode::None } else { CullMode::Back })
            .front_face(if has(Features::MIRRORED) {
                FrontFace::Clockwise
            } else {
                FrontFace::CounterClockwise
            }))
    }
}

/// In the order of their vertex buffer slots, which follow the instances and the positions.
const OPTIONAL_ATTRIBUTES: [Features; 5] =
    [Features::NORMALS, Features::TANGENTS, Features::UVS, Features::SECOND_UVS, Features::COLORS];
