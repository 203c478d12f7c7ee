//! The pipeline of a variant.

use super::Variant;
use crate::Result;
use crate::engine::hooks::{Stage, Version};
use crate::engine::interface::{BuiltIn, Features, Instance, constant};
use crate::engine::resources::Store;
use crate::gpu::{
    Blend, BlendFactor, BlendOp, CompareOp, CullMode, Format, FrontFace, GraphicsPipeline,
    GraphicsPipelineBuilder, PolygonMode, PrimitiveTopology,
};
use glam::{Vec2, Vec3, Vec4};

/// In the order of their vertex buffer slots, which follow the instances and the positions.
const OPTIONAL_ATTRIBUTES: [Features; 6] = [
    Features::NORMALS,
    Features::TANGENTS,
    Features::UVS,
    Features::SECOND_UVS,
    Features::COLORS,
    Features::HIGH_UVS,
];

/// Passes what is as near or nearer.
pub(crate) fn depth_test(reversed: bool) -> CompareOp {
    if reversed { CompareOp::GreaterOrEqual } else { CompareOp::LessOrEqual }
}

impl Variant {
    pub fn describe(
        &self,
        store: &Store,
        user: Option<&Version>,
    ) -> Result<GraphicsPipelineBuilder> {
        let builder = match user {
            Some(version) => self.user_stages(store, version)?,
            None => self.built_in_stages(store)?,
        };
        Ok(self.fixed_state(store, self.vertex_input(self.specialise(builder))))
    }

    fn built_in_stages(&self, store: &Store) -> Result<GraphicsPipelineBuilder> {
        let label = match self.fragment {
            Some(BuiltIn::Solid | BuiltIn::Unlit) => "unlit",
            Some(BuiltIn::Plain | BuiltIn::Untextured) => "plain material",
            Some(BuiltIn::Gouraud | BuiltIn::GouraudSides) => "plain material, lit per vertex",
            Some(BuiltIn::Core) => "core material",
            Some(BuiltIn::Layered) => "layered material",
            Some(BuiltIn::Pick) => "picking",
            Some(BuiltIn::Peel | BuiltIn::PeelSamples) => "peel",
            _ if self.cull == CullMode::Back => "occluder",
            _ => "shadow caster",
        };
        store.pipeline(label, self.vertex(), self.fragment)
    }

    fn user_stages(&self, store: &Store, version: &Version) -> Result<GraphicsPipelineBuilder> {
        let vertex = version.shader(if self.deformed { Stage::Deformed } else { Stage::Rigid })?;
        let builder = GraphicsPipeline::builder("user's material").shader(&vertex);
        let fragment = match self.fragment {
            None => return Ok(builder),
            Some(peel @ (BuiltIn::Peel | BuiltIn::PeelSamples)) => store.shader(peel),
            Some(BuiltIn::Layered) => version.shader(Stage::Layered),
            Some(BuiltIn::Cutout) => version.shader(Stage::Cutout),
            Some(BuiltIn::Pick) => version.shader(Stage::Pick),
            Some(_) => version.shader(Stage::Core),
        };
        Ok(builder.shader(&fragment?))
    }

    fn specialise(&self, builder: GraphicsPipelineBuilder) -> GraphicsPipelineBuilder {
        let (mut builder, maps) = (self.features.specialise(builder), self.maps);
        if self.reads_material() {
            builder = builder
                .constant(constant::MAPS, maps.present)
                .constant(constant::SECOND_UV_MAPS, maps.second_uvs)
                .constant(constant::HIGH_UV_MAPS, maps.high_uvs)
                .constant(constant::TRANSFORMED_MAPS, maps.transformed);
        }
        if self.fragment == Some(BuiltIn::Layered) {
            builder = builder
                .constant(constant::LOW_UNITS, maps.units as u32)
                .constant(constant::HIGH_UNITS, (maps.units >> 32) as u32);
        }
        builder
    }

    fn vertex_input(&self, builder: GraphicsPipelineBuilder) -> GraphicsPipelineBuilder {
        use Format::{
            R32_UINT, R32G32_SFLOAT as VEC2, R32G32B32_SFLOAT as VEC3, R32G32B32A32_SFLOAT as VEC4,
        };
        let builder = builder
            .instance_buffer::<Instance>(&[VEC4, VEC4, VEC4, R32_UINT])
            .vertex_buffer::<Vec3>(&[VEC3]);
        OPTIONAL_ATTRIBUTES.into_iter().fold(builder, |builder, attribute| {
            match attribute & self.features {
                Features::TANGENTS | Features::COLORS | Features::HIGH_UVS => {
                    builder.vertex_buffer::<Vec4>(&[VEC4])
                }
                Features::UVS | Features::SECOND_UVS => builder.vertex_buffer::<Vec2>(&[VEC2]),
                // The positions stand in for an attribute that is never read.
                _ => builder.vertex_buffer::<Vec3>(&[VEC3]),
            }
        })
    }

    fn fixed_state(
        &self,
        store: &Store,
        mut builder: GraphicsPipelineBuilder,
    ) -> GraphicsPipelineBuilder {
        let has = |feature| self.features.contains(feature);
        if has(Features::POINTS) {
            builder = builder.topology(PrimitiveTopology::PointList);
        } else if has(Features::LINES) {
            builder = builder.topology(PrimitiveTopology::LineList);
        }
        if has(Features::BLEND) {
            builder = builder.blend(Blend::PREMULTIPLIED).depth_write(false);
        } else if has(Features::ALPHA_TO_COVERAGE) {
            // Covered samples must end up opaque, and not every GPU has `alphaToOne`. So an 8-bit
            // target keeps the alpha that it has, and a float one gets one above 1.
            let opaque =
                Blend::REPLACE.alpha(BlendFactor::ConstantAlpha, BlendOp::Add, BlendFactor::One);
            builder = builder.alpha_to_coverage(true).blend(opaque).blend_constants([64.0; 4]);
        }
        if self.needs_wires(&store.device) {
            builder = builder.topology(PrimitiveTopology::LineList);
        } else if self.wireframe && !self.features.intersects(Features::NOT_TRIANGLES) {
            builder = builder.polygon_mode(PolygonMode::Line);
        }

        builder.depth_compare(self.depth_test).cull_mode(self.cull).front_face(
            if has(Features::MIRRORED) {
                FrontFace::Clockwise
            } else {
                FrontFace::CounterClockwise
            },
        )
    }
}
