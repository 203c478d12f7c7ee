//! Levels of detail: coarser meshes that stand in for one that is small on the screen.

use super::{Mesh, ModelData, Topology};
use crate::Result;
use crate::error::ensure;
use std::sync::Arc;

/// Triangles of a mesh's vertices, and how far they may be from its surface.
pub(crate) type Level = (Vec<u32>, f32);

impl ModelData {
    /// With levels of detail, which meshoptimizer makes when the model goes to an engine. Each has
    /// about half the triangles of the one before, and uses the same vertices, so that skins, morph
    /// targets and materials hold. A mesh that has been given levels keeps those.
    #[cfg(feature = "meshopt")]
    #[must_use]
    pub fn with_levels_of_detail(self) -> Self {
        Self { simplifies: true, ..self }
    }

    /// With the meshes of `coarser` in place of its own, wherever a distance of `error` in a mesh's
    /// own units is too small to see. Nothing else is taken from `coarser`. Call it for each level.
    ///
    /// ```
    /// use andesite::{asset::ModelData, prelude::*};
    ///
    /// let ball = ModelData::from(Mesh::sphere()).with_level_of_detail(Mesh::cube(), 0.4)?;
    /// # Ok::<(), andesite::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// `Misuse` unless `error` is above 0, and `coarser` has a valid mesh for each of this model's
    /// [`primitives`](Self::primitives), with at least the same attributes.
    pub fn with_level_of_detail(mut self, coarser: impl Into<Self>, error: f32) -> Result<Self> {
        let coarser = coarser.into();
        ensure!(error > 0.0, Misuse, "the error of a level of detail is {error}, not above 0");
        let [own, given] = [&self, &coarser].map(|it| it.primitives().count());
        ensure!(own == given, Misuse, "the model has {own} primitives, but its level has {given}");
        for (primitive, level) in self.meshes.iter_mut().flatten().zip(coarser.primitives()) {
            level.mesh.validate()?;
            primitive.mesh.check_level(&level.mesh)?;
            let at = primitive.levels.partition_point(|it| it.1 <= error);
            primitive.levels.insert(at, (Arc::clone(&level.mesh), error));
        }
        Ok(self)
    }
}

impl Mesh {
    fn check_level(&self, level: &Self) -> Result<()> {
        let needs = |mesh: &Self| {
            [
                ("triangles", usize::from(mesh.topology == Topology::Triangles)),
                ("normals", mesh.normals.len().min(1)),
                ("colours", mesh.colors.len().min(1)),
                ("texture coordinates", mesh.uvs.iter().filter(|it| !it.is_empty()).count()),
                ("joints", mesh.joint_sets.len()),
                ("morph targets", mesh.morph_targets.len()),
            ]
        };
        for ((name, own), (_, given)) in needs(self).into_iter().zip(needs(level)) {
            ensure!(given >= own, Misuse, "a level of detail lacks {name} that its mesh has");
        }
        Ok(())
    }

    /// Takes in a level's vertices, and returns its indices. The mesh must have indices of its own.
    pub(crate) fn append_level(&mut self, level: &Self) -> Vec<u32> {
        fn append<T: Copy + Default>(own: &mut Vec<T>, more: &[T], total: usize) {
            if !own.is_empty() {
                own.extend(more);
                own.resize(total, T::default());
            }
        }
        let (first, total) = (self.positions.len(), self.positions.len() + level.positions.len());
        self.positions.extend(&level.positions);
        append(&mut self.normals, &level.normals, total);
        append(&mut self.tangents, &level.tangents, total);
        append(&mut self.colors, &level.colors, total);
        self.uvs.iter_mut().zip(&level.uvs).for_each(|(own, more)| append(own, more, total));
        for (own, more) in self.joint_sets.iter_mut().zip(&level.joint_sets) {
            append(&mut own.joints, &more.joints, total);
            append(&mut own.weights, &more.weights, total);
        }
        for (own, more) in self.morph_targets.iter_mut().zip(&level.morph_targets) {
            append(&mut own.positions, &more.positions, total);
            append(&mut own.normals, &more.normals, total);
            append(&mut own.tangents, &more.tangents, total);
            append(&mut own.colors, &more.colors, total);
            own.uvs.iter_mut().zip(&more.uvs).for_each(|(own, more)| append(own, more, total));
        }
        Vec::from_iter((0..level.corner_count()).map(|it| (first + level.vertex_at(it)) as u32))
    }

    #[cfg(not(feature = "meshopt"))]
    pub(crate) fn simplified(&self) -> Vec<Level> {
        Vec::new()
    }

    /// For a valid mesh of triangles, from the finest on.
    #[cfg(feature = "meshopt")]
    pub(crate) fn simplified(&self) -> Vec<Level> {
        use meshopt::{SimplifyOptions as Options, VertexDataAdapter};
        /// A change of 1 in a normal or a colour counts as this share of the mesh's size.
        const WEIGHTS: [f32; 6] = [0.5; 6];
        const FEWEST_INDICES: usize = 3 * 12;

        let Ok(positions) = VertexDataAdapter::new(bytemuck::cast_slice(&self.positions), 12, 0)
        else {
            return Vec::new();
        };
        let attributes = Vec::from_iter((0..self.positions.len()).flat_map(|at| {
            let color = self.colors.get(at).map(|it| it.truncate());
            [self.normals.get(at).copied(), color]
                .map(|it| it.filter(|it| it.is_finite()).unwrap_or_default().to_array())
        }));
        let locks = vec![false; self.positions.len()];
        // Seams in normals may close, but those in a texture would smear it.
        let is_textured = self.uvs.iter().any(|it| !it.is_empty());
        let options =
            Options::ErrorAbsolute | if is_textured { Options::None } else { Options::Permissive };
        let whole = (self.welded_indices(), 0.0);
        let coarser = |(indices, so_far): &Level| {
            let (target, mut error) =
                (Some(indices.len() / 6 * 3).filter(|&it| it >= FEWEST_INDICES)?, 0.0);
            let mut fewer = meshopt::simplify_with_attributes_and_locks(
                indices,
                &positions,
                attributes.as_flattened(),
                &WEIGHTS,
                size_of_val(&WEIGHTS),
                &locks,
                target,
                f32::MAX,
                options,
                Some(&mut error),
            );
            meshopt::optimize_vertex_cache_in_place(&mut fewer, self.positions.len());
            (1..=indices.len() * 4 / 5).contains(&fewer.len()).then(|| (fewer, so_far.hypot(error)))
        };
        std::iter::successors(coarser(&whole), coarser).collect()
    }

    /// Its corners, with one vertex for all that are equal, so that triangles find their neighbours.
    #[cfg(feature = "meshopt")]
    fn welded_indices(&self) -> Vec<u32> {
        if let Some(indices) = self.indices() {
            return indices.to_vec();
        }
        let mut firsts = foldhash::HashMap::default();
        Vec::from_iter((0..self.positions.len()).map(|at| {
            let normal = self.normals.get(at).map(|it| it.to_array().map(f32::to_bits));
            let color = self.colors.get(at).map(|it| it.to_array().map(f32::to_bits));
            let uvs = self.uvs.each_ref().map(|it| Some(it.get(at)?.to_array().map(f32::to_bits)));
            let position = self.positions[at].to_array().map(f32::to_bits);
            *firsts.entry((position, normal, color, uvs)).or_insert(at as u32)
        }))
    }
}
