//! Adds declarations and code to a module.

use super::{Capability, Class, Decoration, Glsl, Id, Instruction, MAX_ID_BOUND, Module, Op};
use crate::Result;
use crate::error::ensure;
use foldhash::HashMap;
use std::ops::{Deref, DerefMut};

impl Module {
    pub fn fresh_id(&mut self) -> Id {
        self.bound += 1;
        self.bound - 1
    }

    /// Adds a global declaration, even if there is one like it.
    pub fn declare_new(&mut self, op: Op, ty: Id, args: &[u32]) -> Id {
        let one = Instruction::new(op, ty, self.fresh_id(), args);
        self.definitions.insert(one.id, one.clone());
        self.globals.push(one);
        self.bound - 1
    }

    /// Finds or adds a type or a constant.
    pub fn declare(&mut self, op: Op, ty: Id, args: &[u32]) -> Id {
        let mut globals = self.globals.iter();
        let known = globals.find(|one| one.op == op && one.ty == ty && one.args[..] == *args);
        known.map(|one| one.id).unwrap_or_else(|| self.declare_new(op, ty, args))
    }

    pub fn uint_type(&mut self) -> Id {
        self.declare(Op::TypeInt, 0, &[32, 0])
    }

    pub fn bool_type(&mut self) -> Id {
        self.declare(Op::TypeBool, 0, &[])
    }

    /// `scalar` itself if `count` is 1.
    pub fn vector_type(&mut self, scalar: Id, count: u32) -> Id {
        if count == 1 { scalar } else { self.declare(Op::TypeVector, 0, &[scalar, count]) }
    }

    pub fn array_type(&mut self, element: Id, length: u32) -> Id {
        let length = self.uint(length);
        self.declare_new(Op::TypeArray, 0, &[element, length])
    }

    pub fn pointer_type(&mut self, class: Class, pointee: Id) -> Id {
        self.declare(Op::TypePointer, 0, &[class as u32, pointee])
    }

    pub fn null(&mut self, ty: Id) -> Id {
        self.declare(Op::ConstantNull, ty, &[])
    }

    pub fn zero_like(&mut self, value: Id) -> Id {
        self.null(self.get(value).ty)
    }

    /// The scalar constant with the low bits of `value`.
    pub fn literal(&mut self, ty: Id, value: u64) -> Id {
        let (scalar, unused) = (self.get(ty), 64 - self.bits(ty));
        if scalar.op == Op::TypeBool {
            return self.declare(
                [Op::ConstantFalse, Op::ConstantTrue][value as usize & 1],
                ty,
                &[],
            );
        }
        let value = match scalar.op == Op::TypeInt && scalar.arg(1) == 1 {
            true => ((value << unused) as i64 >> unused) as u64,
            false => value << unused >> unused,
        };
        let words = [value as u32, (value >> 32) as u32];
        self.declare(Op::Constant, ty, &words[..if unused == 0 { 2 } else { 1 }])
    }

    pub fn uint(&mut self, value: u32) -> Id {
        let ty = self.uint_type();
        self.literal(ty, value.into())
    }

    /// Adds a global variable. A private one starts as zero.
    pub fn variable(&mut self, class: Class, ty: Id) -> Id {
        let start = (class == Class::Private).then(|| self.null(ty));
        self.variable_with(class, ty, start)
    }

    pub fn variable_with(&mut self, class: Class, ty: Id, start: Option<Id>) -> Id {
        let pointer = self.pointer_type(class, ty);
        let args = Vec::from_iter([class as u32].into_iter().chain(start));
        let id = self.declare_new(Op::Variable, pointer, &args);
        if self.version >= 0x10400 || matches!(class, Class::Input | Class::Output) {
            let entries = self.preamble.iter_mut().filter(|one| one.op == Op::EntryPoint);
            entries.for_each(|entry| entry.args.push(id));
        }
        id
    }

    /// `decoration` is its kind, then its operands.
    pub fn decorate(&mut self, target: Id, decoration: &[u32]) {
        let one = Instruction::new(Op::Decorate, 0, 0, &[&[target], decoration].concat());
        let all = self.annotations.entry(target).or_default();
        if !all.contains(&one) {
            all.push(one);
        }
    }

    pub fn undecorate(&mut self, target: Id, kind: Decoration) {
        if let Some(all) = self.annotations.get_mut(&target) {
            all.retain(|one| one.op != Op::Decorate || one.arg(1) != kind as u32);
        }
    }

    /// Gives `target` the decorations of `source`, or of one of its members.
    pub fn inherit(&mut self, target: Id, source: Id, member: Option<u32>) {
        let all = Vec::from_iter(self.decorations(source, member).map(<[u32]>::to_vec));
        all.iter().for_each(|decoration| self.decorate(target, decoration));
    }

    /// Adds a capability or an extension, unless it is there.
    pub fn ensure_preamble(&mut self, one: Instruction) {
        if !self.preamble.contains(&one) {
            self.preamble.push(one);
        }
    }

    pub fn enable(&mut self, capability: Capability) {
        self.ensure_preamble(Instruction::new(Op::Capability, 0, 0, &[capability as u32]));
    }

    /// Hands each instruction of the code to `visit`, which must emit it or what replaces it.
    /// With `revisit`, it also gets the code that it [outlines](Editor::outline).
    pub fn rewrite(
        &mut self,
        revisit: bool,
        mut visit: impl FnMut(&mut Editor<'_>, Instruction) -> Result<()>,
    ) -> Result<()> {
        let mut waiting = Vec::from_iter(self.functions.drain(..).rev());
        while let Some(old) = waiting.pop() {
            let code = Vec::with_capacity(old.len());
            let mut editor = Editor { module: self, code, helpers: Vec::new() };
            for one in old {
                visit(&mut editor, one)?;
                ensure!(editor.bound <= MAX_ID_BOUND, Unsupported, "it is too large to guard");
            }
            let Editor { code, helpers, .. } = editor;
            self.functions.push(code);
            if revisit { &mut waiting } else { &mut self.functions }.extend(helpers);
        }
        Ok(())
    }
}

/// The end of the function that is being rewritten.
pub(crate) struct Editor<'a> {
    module: &'a mut Module,
    code: Vec<Instruction>,
    helpers: Vec<Vec<Instruction>>,
}

impl Deref for Editor<'_> {
    type Target = Module;

    fn deref(&self) -> &Module {
        self.module
    }
}

impl DerefMut for Editor<'_> {
    fn deref_mut(&mut self) -> &mut Module {
        self.module
    }
}

impl Editor<'_> {
    /// Whether `one` cannot belong to the head of a function, which ends with its variables.
    pub fn is_past_variables(&self, one: &Instruction) -> bool {
        use Op::{Function, FunctionParameter, Label, Line, NoLine, Variable};
        !matches!(one.op, Function | FunctionParameter | Label | Variable | Line | NoLine)
            && !self.is_non_semantic(one)
    }

    /// Emits an instruction as it was.
    pub fn keep(&mut self, one: Instruction) {
        self.code.push(one);
    }

    /// Emits an instruction that is new or has changed.
    pub fn push(&mut self, one: Instruction) {
        if one.id != 0 {
            self.definitions.insert(one.id, one.clone());
        }
        self.code.push(one);
    }

    pub fn statement(&mut self, op: Op, args: &[u32]) {
        self.push(Instruction::new(op, 0, 0, args));
    }

    pub fn emit(&mut self, op: Op, ty: Id, args: &[u32]) -> Id {
        let id = self.fresh_id();
        self.push(Instruction::new(op, ty, id, args));
        id
    }

    /// Emits an operation that gives a `uint`.
    pub fn math(&mut self, op: Op, args: &[u32]) -> Id {
        let ty = self.uint_type();
        self.emit(op, ty, args)
    }

    /// Emits an operation that gives a `bool`.
    pub fn test(&mut self, op: Op, args: &[u32]) -> Id {
        let ty = self.bool_type();
        self.emit(op, ty, args)
    }

    /// Compares a 32-bit integer with a number.
    pub fn compare(&mut self, op: Op, value: Id, number: u32) -> Id {
        let number = self.uint(number);
        self.test(op, &[value, number])
    }

    /// Whether all of one or more tests hold.
    pub fn all_of(&mut self, tests: &[Id]) -> Id {
        tests.iter().copied().reduce(|a, b| self.test(Op::LogicalAnd, &[a, b])).unwrap_or(0)
    }

    /// `value` where `test` holds, and else `otherwise`. Both are scalars or vectors.
    pub fn select(&mut self, mut test: Id, value: Id, otherwise: Id) -> Id {
        let ty = self.get(value).ty;
        if let Some(count) = self.length(ty).filter(|_| self.get(ty).op == Op::TypeVector) {
            let scalar = self.bool_type();
            let tests = self.vector_type(scalar, count);
            test = self.emit(Op::CompositeConstruct, tests, &vec![test; count as usize]);
        }
        self.emit(Op::Select, ty, &[test, value, otherwise])
    }

    /// Emits an operation on two numbers, which gives the type of the first.
    pub fn glsl(&mut self, op: Glsl, a: Id, b: Id) -> Id {
        let import = Instruction::with_text(Op::ExtInstImport, &[], "GLSL.std.450");
        let known = self.all(Op::ExtInstImport).find(|one| one.args == import.args).map(|o| o.id);
        let set = known.unwrap_or_else(|| {
            let import = Instruction { id: self.fresh_id(), ..import };
            self.definitions.insert(import.id, import.clone());
            self.preamble.push(import);
            self.bound - 1
        });
        self.emit(Op::ExtInst, self.get(a).ty, &[set, op as u32, a, b])
    }

    /// An integer, taken as unsigned, but no more than `most`.
    pub fn at_most(&mut self, value: Id, most: u32) -> Id {
        let ty = self.get(value).ty;
        let most = self.literal(ty, most.into());
        self.glsl(Glsl::UMin, value, most)
    }

    /// An integer of any width as one of 32 bits. What does not fit gives `u32::MAX`.
    pub fn in_32_bits(&mut self, value: Id) -> Id {
        match self.bits(self.get(value).ty) {
            32 => value,
            64 => {
                let small = self.at_most(value, u32::MAX);
                self.math(Op::UConvert, &[small])
            }
            _ => self.math(Op::SConvert, &[value]),
        }
    }

    /// A pointer to a part, of type `ty`, of what `base` points to.
    pub fn chain(&mut self, base: Id, indices: &[Id], ty: Id) -> Id {
        let class = self.class(base).unwrap_or(Class::Function);
        let pointer = self.pointer_type(class, ty);
        self.emit(Op::AccessChain, pointer, &[&[base], indices].concat())
    }

    /// Emits `one` so that it runs only if `test` holds. Otherwise its result is zero.
    pub fn only_if(&mut self, test: Id, one: Instruction) {
        self.outline(one, test, None);
    }

    /// Moves `one` into a branch of a function of its own, and emits the call. So the caller keeps
    /// its blocks, with their phis and loop headers, and the driver inlines the call.
    ///
    /// With `cases`, there is a branch for each value of `selector` below that, in which it is a
    /// constant. Without, `selector` is a `bool`.
    pub fn outline(&mut self, one: Instruction, selector: Id, cases: Option<u32>) {
        // Handles cannot all be arguments, so the function derives them again.
        let (mut derived, mut arguments) = (Vec::new(), vec![selector]);
        one.ids().for_each(|id| self.gather(id, &mut derived, &mut arguments));
        let void = self.declare(Op::TypeVoid, 0, &[]);
        let result = if one.ty == 0 { void } else { one.ty };
        let types = arguments.iter().map(|&id| self.get(id).ty);
        let signature = Vec::from_iter([result].into_iter().chain(types));
        let signature_type = self.declare(Op::TypeFunction, 0, &signature);

        let caller = std::mem::take(&mut self.code);
        let function = self.emit(Op::Function, result, &[0, signature_type]);
        let parameters = signature[1..].iter().map(|&ty| self.emit(Op::FunctionParameter, ty, &[]));
        let mut names = HashMap::from_iter(arguments.iter().copied().zip(parameters));
        let (start, merge) = (self.emit(Op::Label, 0, &[]), self.fresh_id());
        let labels = Vec::from_iter((0..cases.unwrap_or(1)).map(|_| self.fresh_id()));
        self.statement(Op::SelectionMerge, &[merge, 0]);
        if cases.is_some() {
            let targets = labels.iter().zip(0..).flat_map(|(&label, case)| [case, label]);
            let args = Vec::from_iter([names[&selector], merge].into_iter().chain(targets));
            self.statement(Op::Switch, &args);
        } else {
            self.statement(Op::BranchConditional, &[names[&selector], labels[0], merge]);
        }
        let mut results = Vec::new();
        for (label, case) in labels.into_iter().zip(0..) {
            if cases.is_some() {
                names.insert(selector, self.module.literal(signature[1], case));
            }
            self.push(Instruction::new(Op::Label, 0, label, &[]));
            for mut copy in derived.iter().chain([&one]).cloned() {
                copy.map_ids(|id| names.get(&id).copied().unwrap_or(id));
                if copy.id != 0 {
                    let (old, new) = (copy.id, self.fresh_id());
                    self.inherit(new, old, None);
                    if cases.is_some() {
                        self.undecorate(new, Decoration::NonUniform);
                    }
                    names.insert(old, new);
                    copy.id = new;
                }
                self.push(copy);
            }
            results.extend(names.get(&one.id).into_iter().flat_map(|&id| [id, label]));
            self.statement(Op::Branch, &[merge]);
        }
        self.push(Instruction::new(Op::Label, 0, merge, &[]));
        if result == void {
            self.statement(Op::Return, &[]);
        } else {
            results.extend([self.null(result), start]);
            let value = self.emit(Op::Phi, result, &results);
            self.statement(Op::ReturnValue, &[value]);
        }
        self.statement(Op::FunctionEnd, &[]);
        let helper = std::mem::replace(&mut self.code, caller);
        self.helpers.push(helper);

        let id = if one.id == 0 { self.fresh_id() } else { one.id };
        self.undecorate(id, Decoration::NoContraction);
        arguments.insert(0, function);
        self.push(Instruction::new(Op::FunctionCall, result, id, &arguments));
    }

    fn gather(&self, id: Id, derived: &mut Vec<Instruction>, arguments: &mut Vec<Id>) {
        let one = self.get(id);
        let is_global = one.op.is_constant()
            || matches!(one.op, Op::Function | Op::ExtInstImport)
            || one.op == Op::Variable && one.arg(0) != Class::Function as u32;
        if is_global || arguments.contains(&id) || derived.iter().any(|known| known.id == id) {
            return;
        }
        if self.is_derived(one) {
            one.ids().for_each(|id| self.gather(id, derived, arguments));
            derived.push(one.clone());
        } else {
            arguments.push(id);
        }
    }
}
