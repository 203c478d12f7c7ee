//! What an entry point's code does with its variables, where vulkano's reflection does not say.

use foldhash::{HashMap, HashSet};
use vulkano::shader::spirv::{Id, Instruction, Spirv};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Usage {
    /// A pointer into it goes where we cannot follow, so it may be written.
    pub escapes: bool,
    /// The highest first index that it is accessed with. One that is no constant is `u32::MAX`.
    pub highest_index: u32,
}

/// The global variables that `entry`, or a function that it calls, names.
pub(super) fn of_globals(spirv: &Spirv, entry: Id) -> HashMap<Id, Usage> {
    let literals = HashMap::from_iter(spirv.constants().iter().filter_map(|one| match one {
        Instruction::Constant { result_id, value, .. } if value.len() == 1 => {
            Some((*result_id, value[0]))
        }
        _ => None,
    }));
    // Each pointer, with the variable that it points into.
    let variables = spirv.global_variables().iter().filter_map(Instruction::result_id);
    let mut roots = HashMap::from_iter(variables.map(|id| (id, id)));
    let mut usages = HashMap::<Id, Usage>::default();
    for instruction in reachable_code(spirv, entry) {
        let (pointers, escapes) = match instruction {
            Instruction::AccessChain { result_id, base, indexes, .. }
            | Instruction::InBoundsAccessChain { result_id, base, indexes, .. } => {
                let Some(&root) = roots.get(base) else { continue };
                roots.insert(*result_id, root);
                let usage = usages.entry(root).or_default();
                if root == *base {
                    let index = indexes.first().and_then(|index| literals.get(index));
                    usage.highest_index = usage.highest_index.max(*index.unwrap_or(&u32::MAX));
                }
                continue;
            }
            Instruction::ArrayLength { structure, .. } => (std::slice::from_ref(structure), false),
            Instruction::CopyMemory { target: pointer, .. }
            | Instruction::CopyObject { operand: pointer, .. } => {
                (std::slice::from_ref(pointer), true)
            }
            Instruction::FunctionCall { arguments: pointers, .. }
            | Instruction::ExtInst { operands: pointers, .. } => (&pointers[..], true),
            _ => continue,
        };
        for pointer in pointers {
            let Some(root) = roots.get(pointer) else { continue };
            let usage = usages.entry(*root).or_default();
            usage.escapes |= escapes;
            if escapes && root == pointer {
                usage.highest_index = u32::MAX;
            }
        }
    }
    usages
}

fn reachable_code(spirv: &Spirv, entry: Id) -> Vec<&Instruction> {
    let (mut seen, mut waiting, mut code) = (HashSet::default(), vec![entry], Vec::new());
    while let Some(id) = waiting.pop() {
        if let Some(function) = spirv.functions().get(&id).filter(|_| seen.insert(id)) {
            code.extend(function.instructions());
            waiting.extend(function.called_functions());
        }
    }
    code
}
