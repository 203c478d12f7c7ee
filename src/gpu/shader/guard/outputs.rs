//! Bounds the counts and indices that a stage hands to the GPU's fixed steps.

use super::super::spirv::{
    BuiltIn, Class, Decoration, Editor, Glsl, Id, Instruction, Mode, Module, Op,
};
use super::Promises;
use crate::Result;
use crate::error::ensure;
use crate::gpu::ShaderStage;

pub(super) fn bound(
    module: &mut Module,
    stage: ShaderStage,
    promises: &Promises<'_>,
) -> Result<()> {
    use ShaderStage::{Geometry, Mesh, Task, TessellationEvaluation, Vertex};
    if !matches!(stage, Vertex | TessellationEvaluation | Geometry | Task | Mesh) {
        return Ok(());
    }
    let [vertices, primitives] = [Mode::OutputVertices, Mode::OutputPrimitivesEXT]
        .map(|mode| module.mode(mode).and_then(|args| args.first().copied()).unwrap_or(0));
    let emitted = (stage == Geometry).then(|| {
        let uint = module.uint_type();
        module.variable(Class::Private, uint)
    });
    module.rewrite(false, |e, mut one| {
        match (one.op, emitted) {
            (Op::EmitVertex, Some(emitted)) => {
                let (before, step) = (e.math(Op::Load, &[emitted]), e.uint(1));
                let after = e.math(Op::IAdd, &[before, step]);
                let after = e.at_most(after, vertices);
                e.statement(Op::Store, &[emitted, after]);
                let has_room = e.compare(Op::ULessThan, before, vertices);
                e.only_if(has_room, one);
                return Ok(());
            }
            (Op::SetMeshOutputsEXT, _) => {
                one.args =
                    [e.at_most(one.arg(0), vertices), e.at_most(one.arg(1), primitives)][..].into();
            }
            (Op::EmitMeshTasksEXT, _) => limit_groups(e, &mut one, promises.mesh_groups),
            (Op::Store | Op::CopyMemory, _) if e.class(one.arg(0)) == Some(Class::Output) => {
                let (root, path) = e.path(one.arg(0));
                let member = e.member_of(root, &path);
                let of_member = member.and_then(|(block, at)| e.built_in(block, Some(at)));
                let highest = match e.built_in(root, None).or(of_member) {
                    // A pipeline has one viewport.
                    Some(BuiltIn::ViewportIndex) => Some(0),
                    Some(
                        BuiltIn::PrimitivePointIndicesEXT
                        | BuiltIn::PrimitiveLineIndicesEXT
                        | BuiltIn::PrimitiveTriangleIndicesEXT,
                    ) => Some(vertices.saturating_sub(1)),
                    _ => None,
                };
                if let Some(highest) = highest {
                    let value = match one.op {
                        Op::Store => one.arg(1),
                        _ => e.emit(Op::Load, e.pointee(one.arg(1)), &[one.arg(1)]),
                    };
                    let size = e.extent(e.get(value).ty, true).0;
                    ensure!(
                        size <= 1 << 16,
                        Shader,
                        "the SPIR-V is broken: an output is too large"
                    );
                    one = Instruction::new(
                        Op::Store,
                        0,
                        0,
                        &[one.arg(0), each_at_most(e, value, highest)],
                    );
                }
            }
            _ => {}
        }
        e.keep(one);
        Ok(())
    })
}

/// Has a vertex shader start with `gl_PointSize = 1`.
pub(super) fn write_point_size(module: &mut Module) -> Result<()> {
    let float = module.declare(Op::TypeFloat, 0, &[32]);
    let declared = module.interface().iter().find_map(|&id| {
        let block = module.pointee(id);
        let members = (0..module.members(block).len() as u32).map(|at| (block, Some(at)));
        let mut places = members.chain([(id, None)]);
        places
            .find(|it| module.built_in(it.0, it.1) == Some(BuiltIn::PointSize))
            .map(|it| (id, it.1))
    });
    let mut place = Some(declared.unwrap_or_else(|| {
        let id = module.variable(Class::Output, float);
        module.decorate(id, &[Decoration::BuiltIn as u32, BuiltIn::PointSize as u32]);
        (id, None)
    }));
    module.rewrite(false, |e, one| {
        if let Some((mut pointer, member)) = place.take_if(|_| e.is_past_variables(&one)) {
            if let Some(member) = member {
                let member = e.uint(member);
                pointer = e.chain(pointer, &[member], float);
            }
            let size = e.literal(float, 1f32.to_bits().into());
            e.statement(Op::Store, &[pointer, size]);
        }
        e.keep(one);
        Ok(())
    })
}

fn each_at_most(e: &mut Editor<'_>, value: Id, highest: u32) -> Id {
    let ty = e.get(value).ty;
    let Some(count) = e.length(ty) else { return e.at_most(value, highest) };
    let parts = Vec::from_iter((0..count).map(|index| {
        let part = e.emit(Op::CompositeExtract, e.part(ty, index), &[value, index]);
        each_at_most(e, part, highest)
    }));
    e.emit(Op::CompositeConstruct, ty, &parts)
}

/// A task shader that asks for more workgroups than the GPU allows gets none.
fn limit_groups(e: &mut Editor<'_>, one: &mut Instruction, (sides, total): ([u32; 3], u32)) {
    let (mut room, least, mut tests) = (e.uint(total), e.uint(1), Vec::new());
    for (&count, most) in one.args.iter().zip(sides) {
        tests.push(e.compare(Op::ULessThanEqual, count, most));
        tests.push(e.test(Op::ULessThanEqual, &[count, room]));
        // Dividing, since the product could overflow.
        let divisor = e.glsl(Glsl::UMax, least, count);
        room = e.math(Op::UDiv, &[room, divisor]);
    }
    let fits = e.all_of(&tests);
    for count in &mut one.args[..3] {
        let none = e.zero_like(*count);
        *count = e.select(fits, *count, none);
    }
}
