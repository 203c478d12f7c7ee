//! Cuts a module down to one entry point.

use super::{Id, Instruction, Module, Op};
use crate::Result;
use crate::error::ensure;
use foldhash::HashMap;

impl Module {
    /// Keeps the entry point with this index and the functions that it reaches, each after all
    /// those that call it.
    pub fn keep_entry_point(&mut self, index: usize) -> Result<()> {
        let entry = self.all(Op::EntryPoint).nth(index).cloned().unwrap_or(Instruction::NOP);
        let main = entry.arg(1);
        self.preamble.retain(|one| match one.op {
            Op::EntryPoint => false,
            Op::ExecutionMode | Op::ExecutionModeId => one.arg(0) == main,
            _ => true,
        });
        self.preamble.push(entry);

        let mut bodies =
            HashMap::from_iter(self.functions.drain(..).map(|code| (code[0].id, code)));
        let calls = |code: &[Instruction]| {
            Vec::from_iter(code.iter().filter(|c| c.op == Op::FunctionCall).map(|c| c.arg(0)))
        };
        let (mut callers, mut waiting) = (HashMap::<Id, u32>::default(), vec![main]);
        while let Some(id) = waiting.pop() {
            let count = callers.entry(id).or_default();
            *count += 1;
            if *count == 1 {
                waiting.extend(bodies.get(&id).map(|code| calls(code)).unwrap_or_default());
            }
        }
        waiting.push(main);
        while let Some(id) = waiting.pop() {
            let count = callers.entry(id).or_default();
            *count -= 1;
            if let (0, Some(code)) = (*count, bodies.get(&id)) {
                waiting.extend(calls(code));
                self.functions.extend(bodies.remove(&id));
            }
        }
        ensure!(
            self.functions.len() == callers.len(),
            Shader,
            "the SPIR-V is broken: a function calls itself, or one that does not exist"
        );
        Ok(())
    }

    /// Removes the global variables that fail the test.
    pub fn keep_variables(&mut self, keep: impl Fn(&Self, Id) -> bool) {
        let gone = self.variables().map(|one| one.id).filter(|&id| !keep(self, id));
        let gone = foldhash::HashSet::from_iter(gone);
        self.globals.retain(|one| !gone.contains(&one.id));
        for entry in self.preamble.iter_mut().filter(|one| one.op == Op::EntryPoint) {
            let (first, mut at) = (entry.after_text(2), 0);
            entry.args.retain(|id| {
                at += 1;
                at <= first || !gone.contains(id)
            });
        }
    }
}
