//! Keeps rays well formed, the indices of shaders in their tables, and ray queries in order.

use super::super::spirv::{Class, Editor, Id, Instruction, Module, Op};
use super::Rays;
use crate::Result;
use crate::error::{bail, ensure};
use foldhash::HashMap;

const INFINITY: u32 = f32::INFINITY.to_bits();
/// A ray may have one flag from each of these sets: opacity; back faces, front faces and all
/// triangles; all triangles and all boxes.
const EXCLUSIVE_FLAGS: [u32; 3] = [0xC3, 0x130, 0x300];
const ALL_FLAGS: u32 = 0x3FF;

/// The states of a ray query. A new variable is in none of them, at 0.
const STARTED: u32 = 1;
const AT_CANDIDATE: u32 = 2;
const FINISHED: u32 = 3;

/// The variables that follow one ray query.
#[derive(Clone, Copy, PartialEq)]
struct Tracker {
    state: Id,
    /// The far end of its ray, which a query cannot be asked for.
    far: Id,
}

pub(super) fn bound(module: &mut Module, rays: &Rays) -> Result<()> {
    let matters = |op| matches!(op, Op::TraceRayKHR | Op::ExecuteCallableKHR) || is_query(op);
    if !module.code().any(|one| matters(one.op)) {
        return Ok(());
    }
    let states = query_states(module)?;
    let mut fresh = Vec::new();
    module.rewrite(false, |e, mut one| {
        if one.op == Op::Variable {
            fresh.extend(states.get(&one.id).map(|tracker| tracker.state));
        } else if e.is_past_variables(&one) {
            // A local query is unset again in each call of its function.
            fresh.drain(..).for_each(|state| set(e, state, 0));
        }
        match one.op {
            Op::TraceRayKHR => {
                sanitise(e, &mut one, 1, 6);
                one.args[5] = e.at_most(one.arg(5), rays.misses);
            }
            Op::ExecuteCallableKHR => {
                one.args[0] = e.at_most(one.arg(0), rays.callables.saturating_sub(1));
            }
            op if is_query(op) => {
                let Some(&tracker) = states.get(&one.arg(0)) else {
                    bail!(Unsupported, "it has an array of ray queries, which no check can follow");
                };
                query(e, one, tracker);
                return Ok(());
            }
            _ => {}
        }
        e.keep(one);
        Ok(())
    })
}

fn is_query(op: Op) -> bool {
    let ranges = [
        (Op::RayQueryInitializeKHR, Op::RayQueryProceedKHR),
        (Op::RayQueryGetIntersectionTypeKHR, Op::RayQueryGetIntersectionTypeKHR),
        (Op::RayQueryGetRayTMinKHR, Op::RayQueryGetIntersectionWorldToObjectKHR),
    ];
    ranges.into_iter().any(|(first, last)| (first as u32..=last as u32).contains(&(op as u32)))
}

/// Turns a ray that Vulkan forbids into one that misses. Its flags and mask start at the operand
/// `flags`, and its origin, near end, direction and far end at `origin`.
fn sanitise(e: &mut Editor<'_>, one: &mut Instruction, flags: usize, origin: usize) {
    // By their bits, since a driver may assume that floats are finite.
    let (mut tests, uint, float) = (Vec::new(), e.uint_type(), e.get(one.arg(origin + 1)).ty);
    let (exponent, magnitude, unit) = (e.uint(INFINITY), e.uint(u32::MAX >> 1), e.uint(1));
    let triple = e.vector_type(uint, 3);
    for vector in [one.arg(origin), one.arg(origin + 2)] {
        let bits = e.emit(Op::Bitcast, triple, &[vector]);
        for axis in 0..3 {
            let part = e.math(Op::CompositeExtract, &[bits, axis]);
            let part = e.math(Op::BitwiseAnd, &[part, magnitude]);
            tests.push(e.test(Op::ULessThan, &[part, exponent]));
        }
    }
    let [near, far] = [1, 3].map(|at| {
        let bits = e.math(Op::Bitcast, &[one.arg(origin + at)]);
        let (is_signed, zero) = (e.compare(Op::INotEqual, bits, (-0f32).to_bits()), e.uint(0));
        e.select(is_signed, bits, zero)
    });
    tests.push(e.test(Op::ULessThanEqual, &[near, far]));
    tests.push(e.test(Op::ULessThanEqual, &[far, exponent]));
    for set in EXCLUSIVE_FLAGS {
        let set = e.uint(set);
        let chosen = e.math(Op::BitwiseAnd, &[one.arg(flags), set]);
        let count = e.math(Op::BitCount, &[chosen]);
        tests.push(e.test(Op::ULessThanEqual, &[count, unit]));
    }
    tests.push(e.compare(Op::ULessThanEqual, one.arg(flags), ALL_FLAGS));
    let is_valid = e.all_of(&tests);
    let length = e.literal(float, 1f32.to_bits().into());
    for at in [flags, flags + 1, origin, origin + 1, origin + 2, origin + 3] {
        let ty = e.get(one.arg(at)).ty;
        let harmless = match at == origin + 2 {
            true => e.declare(Op::ConstantComposite, ty, &[length; 3]),
            false => e.null(ty),
        };
        one.args[at] = e.select(is_valid, one.arg(at), harmless);
    }
}

/// A tracker for each ray query, by the query's variable and by the parameters that
/// stand for it.
fn query_states(module: &mut Module) -> Result<HashMap<Id, Tracker>> {
    let variables = module.variables().chain(module.code()).filter(|one| one.op == Op::Variable);
    let is_query = |id: &Id| module.get(module.pointee(*id)).op == Op::TypeRayQueryKHR;
    let (queries, uint) =
        (Vec::from_iter(variables.map(|v| v.id).filter(is_query)), module.uint_type());
    let mut states = HashMap::from_iter(queries.into_iter().map(|id| {
        let float = module.declare(Op::TypeFloat, 0, &[32]);
        let [state, far] = [uint, float].map(|ty| module.variable(Class::Private, ty));
        (id, Tracker { state, far })
    }));
    let parameters =
        HashMap::from_iter(module.functions.iter().map(|code| (code[0].id, &code[1..])));
    for call in module.code().filter(|one| one.op == Op::FunctionCall) {
        let callee = parameters.get(&call.arg(0)).copied().unwrap_or_default();
        for (argument, parameter) in call.from(1).iter().zip(callee) {
            if module.get(module.pointee(*argument)).op == Op::TypeRayQueryKHR {
                let state = states.get(argument).copied();
                ensure!(
                    state
                        .is_some_and(|state| *states.entry(parameter.id).or_insert(state) == state),
                    Unsupported,
                    "it gives one function several ray queries, which no check can follow. Use one"
                );
            }
        }
    }
    Ok(states)
}

fn set(e: &mut Editor<'_>, state: Id, value: u32) {
    let value = e.uint(value);
    e.statement(Op::Store, &[state, value]);
}

/// Emits an operation on a ray query so that it is skipped in a state that does not allow it.
fn query(e: &mut Editor<'_>, mut one: Instruction, Tracker { state, far }: Tracker) {
    const TRIANGLE: u32 = 0;
    const BOX: u32 = 1;
    const NO_HIT: u32 = 0;
    if one.op == Op::RayQueryInitializeKHR {
        sanitise(e, &mut one, 2, 4);
        e.statement(Op::Store, &[far, one.arg(7)]);
        e.keep(one);
        return set(e, state, STARTED);
    }
    let now = e.math(Op::Load, &[state]);
    let is_started = e.compare(Op::UGreaterThanEqual, now, STARTED);
    let at_candidate = e.compare(Op::IEqual, now, AT_CANDIDATE);
    let ask = |e: &mut Editor<'_>, allowed, op, ty, args: &[Id]| {
        let answer = e.fresh_id();
        e.only_if(allowed, Instruction::new(op, ty, answer, &[&[one.arg(0)], args].concat()));
        answer
    };
    let has_type = |e: &mut Editor<'_>, committed: u32, test: Op, kind: u32| {
        let allowed = if committed == 1 { is_started } else { at_candidate };
        let (uint, which) = (e.uint_type(), e.uint(committed));
        let answer = ask(e, allowed, Op::RayQueryGetIntersectionTypeKHR, uint, &[which]);
        let matches = e.compare(test, answer, kind);
        e.all_of(&[allowed, matches])
    };
    let is_committed = one.args.len() == 2 && e.number(one.arg(1)) == Some(1);
    let allowed = match one.op {
        Op::RayQueryProceedKHR => {
            let has_more = e.compare(Op::ULessThan, now, FINISHED);
            let (allowed, found) = (e.all_of(&[is_started, has_more]), one.id);
            e.only_if(allowed, one);
            let [candidate, finished] = [AT_CANDIDATE, FINISHED].map(|value| e.uint(value));
            let next = e.select(allowed, finished, now);
            let next = e.select(found, candidate, next);
            return e.statement(Op::Store, &[state, next]);
        }
        Op::RayQueryConfirmIntersectionKHR => has_type(e, 0, Op::IEqual, TRIANGLE),
        // The hit must lie on what is left of the ray.
        Op::RayQueryGenerateIntersectionKHR => {
            let (float, committed, distance) = (e.pointee(far), e.uint(1), one.arg(1));
            let (is_box, has_hit) =
                (has_type(e, 0, Op::IEqual, BOX), has_type(e, 1, Op::INotEqual, NO_HIT));
            let near = ask(e, is_started, Op::RayQueryGetRayTMinKHR, float, &[]);
            let nearest = ask(e, has_hit, Op::RayQueryGetIntersectionTKHR, float, &[committed]);
            let far = e.emit(Op::Load, float, &[far]);
            let far = e.select(has_hit, nearest, far);
            let ends = [[near, distance], [distance, far]]
                .map(|pair| e.test(Op::FOrdLessThanEqual, &pair));
            e.all_of(&[is_box, ends[0], ends[1]])
        }
        Op::RayQueryGetIntersectionCandidateAABBOpaqueKHR => has_type(e, 0, Op::IEqual, BOX),
        Op::RayQueryTerminateKHR => at_candidate,
        Op::RayQueryGetIntersectionTypeKHR if is_committed => is_started,
        _ if is_committed => has_type(e, 1, Op::INotEqual, NO_HIT),
        _ if one.args.len() == 2 => at_candidate,
        _ => is_started,
    };
    e.only_if(allowed, one);
}
