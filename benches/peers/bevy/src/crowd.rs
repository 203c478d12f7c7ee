//! The figures, with the entities that Bevy's glTF loader would spawn for them. They walk on the
//! spot, so they keep the bounds of their rest pose, which is cheaper than the loader's default.

use bevy::{
    animation::{AnimatedBy, AnimationTargetId, animated_field},
    camera::visibility::NoCpuCulling,
    mesh::{
        VertexAttributeValues,
        skinning::{SkinnedMesh, SkinnedMeshInverseBindposes},
    },
    prelude::*,
};
use harness::{
    Result,
    lit::{
        LitScene,
        figure::{self, Figure},
    },
};

use crate::world::{material, mesh, vector};

/// The index of one of the scene's walkers.
#[derive(Component)]
struct Walker(usize);

pub struct Crowd {
    players: QueryState<(&'static Walker, &'static mut AnimationPlayer)>,
    walk: AnimationNodeIndex,
}

impl Crowd {
    pub fn spawn(world: &mut World, scene: &LitScene, gpu_culling: bool) -> Result<Self> {
        let figure = Figure::new();
        let indices = VertexAttributeValues::Uint16x4(figure.joint_indices.clone());
        let mesh = mesh(&figure.mesh)
            .with_inserted_attribute(Mesh::ATTRIBUTE_JOINT_INDEX, indices)
            .with_inserted_attribute(Mesh::ATTRIBUTE_JOINT_WEIGHT, figure.joint_weights.clone());
        let model = (
            Mesh3d(world.add_asset(mesh)),
            MeshMaterial3d::<StandardMaterial>(world.add_asset(material(figure::COLOR))),
        );
        let matrices = figure.inverse_bind_matrices().into_iter();
        let matrices: Vec<_> =
            matrices.map(|it| Mat4::from_cols_array(&it.to_cols_array())).collect();
        let inverse_bindposes = world.add_asset::<SkinnedMeshInverseBindposes>(matrices);
        let (graph, walk) = AnimationGraph::from_clip(world.add_asset(clip(&figure)?));
        let graph = AnimationGraphHandle(world.add_asset(graph));

        for (index, walker) in scene.walkers.iter().enumerate() {
            let mut player = AnimationPlayer::default();
            // The scene says what time it is, so that all contenders show the same poses.
            player.play(walk).pause();
            let place =
                (Transform::from_translation(vector(walker.position)), Visibility::default());
            let root = world.spawn((place, player, graph.clone(), Walker(index))).id();
            let mut joints = Vec::new();
            for (index, joint) in figure.joints.iter().enumerate() {
                let parent = ChildOf(joint.parent.map_or(root, |parent| joints[parent]));
                let place = Transform::from_translation(vector(joint.translation));
                joints.push(world.spawn((place, parent, target(index), AnimatedBy(root))).id());
            }
            let skin = SkinnedMesh { inverse_bindposes: inverse_bindposes.clone(), joints };
            let mut body = world.spawn((model.clone(), skin, ChildOf(root)));
            if gpu_culling {
                body.insert(NoCpuCulling);
            }
        }
        Ok(Self { players: world.query(), walk })
    }

    pub fn update(&mut self, world: &mut World, scene: &LitScene) {
        for (Walker(index), mut player) in self.players.iter_mut(world) {
            player.play(self.walk).set_seek_time(scene.walkers[*index].seconds);
        }
    }
}

fn target(joint: usize) -> AnimationTargetId {
    AnimationTargetId::from_name(&Name::new(format!("joint {joint}")))
}

fn clip(figure: &Figure) -> Result<AnimationClip> {
    let mut clip = AnimationClip::default();
    for (index, joint) in figure.joints.iter().enumerate() {
        let rotations = joint.rotations.iter().map(|it| Quat::from_array(it.to_array()));
        let keys = AnimatableKeyframeCurve::new(figure.times.iter().copied().zip(rotations))?;
        let curve = AnimatableCurve::new(animated_field!(Transform::rotation), keys);
        clip.add_curve_to_target(target(index), curve);
    }
    Ok(clip)
}
