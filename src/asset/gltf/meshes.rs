//! Plans which geometry a model needs, and builds each piece of it once, in parallel.

use super::buffers::Buffers;
use super::geometry::{Cost, Recipe};
use super::json::{self, Document};
use super::materials::Materials;
use super::{Progress, checked, within};
use crate::Result;
use crate::asset::{Primitive, WarningKind, context::Context};
use crate::error::ensure;
use foldhash::HashMap;
use rayon::prelude::*;
use std::sync::Arc;

/// The meshes that nodes use, with their memory booked but nothing read yet.
pub struct Meshes<'a> {
    jobs: Vec<Job<'a>>,
    meshes: Vec<Vec<Planned>>,
}

struct Job<'a> {
    recipe: Recipe<'a>,
    cost: Cost,
    /// The mesh and the primitive that first asked for it.
    place: (usize, usize),
}

struct Planned {
    job: usize,
    material: usize,
    variants: Vec<(usize, usize)>,
}

impl<'a> Meshes<'a> {
    /// `used` tells for each mesh whether a node draws it.
    pub fn plan(
        buffers: &Buffers<'a>,
        used: &[bool],
        materials: &mut Materials,
        context: &Context,
    ) -> Result<Self> {
        let document = buffers.document;
        let (mut jobs, mut known, mut vertices) = (Vec::new(), HashMap::default(), 0u64);
        let mut plan_primitive = |primitive: &'a json::Primitive, place: (usize, usize)| {
            let material = materials.request(primitive.material)?;
            let variants = variants(primitive, document, materials)?;
            let all = || variants.iter().map(|pair| pair.1).chain([material]);
            let uv_sets =
                std::array::from_fn(|at| all().rev().find_map(|it| materials.uv_sets(it)[at]));
            let agrees = |other| {
                std::iter::zip(materials.uv_sets(other), uv_sets)
                    .all(|(a, b)| a.is_none() || a == b)
            };
            if !all().all(agrees) {
                let cause = "its variants need more than four sets of texture coordinates";
                context.warn(
                    WarningKind::Unsupported,
                    format_args!("mesh {}: primitive {}: {cause}", place.0, place.1),
                );
            }
            let tangent_set = all().rev().find_map(|material| materials.tangent_uv_set(material));
            let recipe = Recipe::new(primitive, uv_sets, tangent_set);
            let job = *known.entry(recipe.clone()).or_insert(jobs.len());
            if job == jobs.len() {
                let cost = recipe.cost(buffers)?;
                vertices = vertices.saturating_add(cost.vertices);
                let limit = context.options.limits.vertices;
                ensure!(
                    vertices <= limit,
                    LimitExceeded,
                    "this makes {vertices} vertices, and the limit is {limit}. Raise `Limits::vertices`."
                );
                context.reserve_geometry(cost.bytes)?;
                jobs.push(Job { recipe, cost, place });
            }
            Ok(Planned { job, material, variants })
        };
        let meshes = document.meshes.iter().enumerate().map(|(mesh, json)| {
            if used[mesh] && json.primitives.is_empty() {
                context.mended(format_args!("mesh {mesh} has no primitives"));
            }
            let primitives = json.primitives.iter().enumerate().filter(|_| used[mesh]);
            let plan = |(index, primitive)| {
                within("primitive", index, || plan_primitive(primitive, (mesh, index)))
            };
            within("mesh", mesh, || primitives.map(plan).collect())
        });
        let meshes = meshes.collect::<Result<_>>()?;
        Ok(Self { jobs, meshes })
    }

    /// The bytes that building will make.
    pub fn work(&self) -> u64 {
        self.jobs.iter().map(|job| job.cost.bytes).sum()
    }

    pub fn build(
        self,
        buffers: &Buffers,
        context: &Context,
        progress: &Progress,
    ) -> Result<Vec<Vec<Primitive>>> {
        let build = |Job { recipe, cost, place: (mesh, primitive) }: &Job| {
            let warn = |kind, message| {
                context.warn(kind, format_args!("mesh {mesh}: primitive {primitive}: {message}"))
            };
            let built = within("mesh", *mesh, || {
                within("primitive", *primitive, || recipe.build(buffers, *cost, &warn))
            })?;
            progress.advance(cost.bytes);
            Ok(built.map(Arc::new))
        };
        let built: Vec<_> = self.jobs.par_iter().map(build).collect::<Result<_>>()?;
        let finish = |Planned { job, material, variants }| {
            Some(Primitive { mesh: built[job].clone()?, material, variants, levels: Vec::new() })
        };
        Ok(self
            .meshes
            .into_iter()
            .map(|mesh| mesh.into_iter().filter_map(finish).collect())
            .collect())
    }
}

fn variants(
    primitive: &json::Primitive,
    document: &Document,
    materials: &mut Materials,
) -> Result<Vec<(usize, usize)>> {
    let mut pairs = Vec::new();
    for mapping in &primitive.extensions.variants.mappings {
        let material = materials.request(mapping.material)?;
        for &variant in &mapping.variants {
            pairs.push((
                checked(&document.extensions.variants.variants, variant, "variant")?,
                material,
            ));
        }
    }
    Ok(pairs)
}
