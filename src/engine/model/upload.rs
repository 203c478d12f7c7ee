//! Brings a model's meshes to the GPU.

use super::GpuPrimitive;
use crate::Result;
use crate::asset::{self, AlphaMode, Mesh, ModelData, Primitive, doubled, levels::Level};
use crate::engine::resources::{Convexity, Geometry, Store};
use foldhash::{HashMap, HashSet};
use glam::{DMat4, DVec3};
use std::borrow::Cow;
use std::sync::Arc;

pub(super) fn meshes(store: &Store, data: &ModelData) -> Result<Vec<Vec<GpuPrimitive>>> {
    let mut checked = HashSet::default();
    let mut distinct = data.primitives().filter(|it| checked.insert(Arc::as_ptr(&it.mesh)));
    distinct.try_for_each(|primitive| primitive.mesh.validate())?;

    let splits = doubled::find(data);
    let mut first_places = vec![None; data.meshes.len()];
    if data.is_precise {
        data.placed_meshes().for_each(|(mesh, at)| _ = first_places[mesh].get_or_insert(at));
    }
    let mut uploaded = HashMap::<_, Arc<Geometry>>::default();
    let mut upload = |primitive: &Primitive, place: Option<DMat4>| {
        let address = doubled::address(&primitive.mesh);
        let uv_set = data.materials[primitive.material].tangent_uv_set();
        let uv_set = uv_set.filter(|_| primitive.mesh.tangents.is_empty());
        let key = (address, uv_set, primitive.levels.first().map(|it| doubled::address(&it.0)));
        if let Some(geometry) = uploaded.get(&key) {
            return Ok(geometry.clone());
        }
        let split = splits.get(&address);
        let mut mesh = Cow::Borrowed(split.map_or(&*primitive.mesh, |split| &split.mesh));
        if let Some(uv_set) = uv_set {
            asset::tangents::generate(mesh.to_mut(), uv_set);
        }
        let mut levels = Vec::new();
        if mesh.triangle_count() > 0 {
            levels = given_levels(&mut mesh, primitive, data);
            if levels.is_empty() && data.simplifies {
                levels = mesh.simplified();
            }
        }
        let offset = place.and_then(|place| offset(&mesh, place, data.anchor)).unwrap_or_default();
        if offset != DVec3::ZERO {
            let positions = mesh.to_mut().positions.iter_mut();
            positions.for_each(|it| *it = (it.as_dvec3() - offset).as_vec3());
        }
        let mut geometry = match levels.is_empty() {
            true => Geometry::new(store, &mesh)?,
            false => Geometry::with_levels(store, (*mesh).clone(), &levels)?,
        };
        geometry.offset = offset;
        if data.materials[primitive.material].alpha_mode == AlphaMode::Blend {
            geometry.convexity = Convexity::of(&mesh, true);
        }
        geometry.doubled = split.map_or(0, |it| (mesh.corner_count() - it.single * 3) as u32);
        geometry.framing_bounds = mesh.framing_bounds(geometry.bounds);
        let geometry = Arc::new(geometry);
        uploaded.insert(key, geometry.clone());
        Ok::<_, crate::Error>(geometry)
    };
    let meshes = data.meshes.iter().zip(first_places).map(|(primitives, place)| {
        let primitives = primitives.iter().map(|primitive| {
            let Primitive { material, ref variants, .. } = *primitive;
            Ok(GpuPrimitive {
                geometry: upload(primitive, place)?,
                material,
                variants: variants.clone(),
            })
        });
        primitives.collect()
    });
    meshes.collect()
}

/// Adds the vertices of the levels that a primitive was given to its mesh.
fn given_levels(mesh: &mut Cow<Mesh>, primitive: &Primitive, data: &ModelData) -> Vec<Level> {
    Vec::from_iter(primitive.levels.iter().map(|&(ref level, error)| {
        let (mesh, mut level) = (mesh.to_mut(), Cow::Borrowed(&**level));
        mesh.indices.get_or_insert_with(|| (0..mesh.positions.len() as u32).collect());
        if !mesh.tangents.is_empty() && level.tangents.is_empty() {
            let uv_set = data.materials[primitive.material].tangent_uv_set();
            asset::tangents::generate(level.to_mut(), uv_set.unwrap_or_default());
        }
        (mesh.append_level(&level), error)
    }))
}

/// The GPU takes positions and translations in `f32`. Where that would show, the positions are
/// made to count from a point near them that `place` takes to one which `f32` holds exactly.
fn offset(mesh: &Mesh, place: DMat4, anchor: DVec3) -> Option<DVec3> {
    let bounds = mesh.drawn_bounds();
    let is_far = bounds.center().abs().max_element() > bounds.radius() * 256.0;
    if !mesh.joint_sets.is_empty() || !(is_far || anchor != DVec3::ZERO) {
        return None;
    }
    let near = if is_far { bounds.center().as_dvec3() } else { DVec3::ZERO };
    let placed = (place * near.extend(1.0)).truncate();
    let rounding = placed.as_vec3().as_dvec3() - placed;
    let step = place.try_inverse().map(|inverse| (inverse * rounding.extend(0.0)).truncate());
    // A step far beyond the mesh would cost it more digits than it saves.
    let step = step.filter(|step| step.length() < f64::from(bounds.radius()) * 1e4);
    Some(near + step.unwrap_or_default())
}
