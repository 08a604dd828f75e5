//! Generates a clause's instructions from its head and its simple goals.

mod arithmetic;
mod calls;
mod registers;
mod unification;

use ncsp_syntax::{Diagnostic, Dialect, Kind, Span, Term};

use self::registers::Registers;
use crate::bytecode::{Clause, Instruction, Label, Place, Register};
use crate::control::{Action, Goal, REGISTER_VARIABLES, Test};
use crate::pool::Pool;
use crate::terms::each_variable;

struct Generator<'p> {
    pool: &'p mut Pool,
    code: Vec<Instruction>,
    spans: Vec<(u32, Span)>,
    registers: Registers,
    /// The clause has too many variables for the registers.
    spills: bool,
    most_slots: u32,
    exhausted: bool,
}

pub(crate) fn generate(
    pool: &mut Pool,
    head: &[Term<'_>],
    goals: &[Goal<'_>],
    dialect: Dialect,
    span: Span,
) -> Result<Clause, Diagnostic> {
    let mut registers = Registers::default();
    let mut count = |variable| registers.variable(variable).uses += 1;
    head.iter().for_each(|&arg| each_variable(arg, &mut count));
    goals.iter().for_each(|goal| goal.each_variable(&mut count));
    // Cut levels and flags are variables that `control` has not counted.
    let has_branch = goals.iter().any(|goal| matches!(goal.action, Action::If { .. }));
    let spills = registers.variable_count() > REGISTER_VARIABLES && !has_branch;
    let spans = vec![(0, span)];
    let mut generator =
        Generator { pool, code: Vec::new(), spans, registers, spills, most_slots: 0, exhausted: false };
    generator.head(head, goals);
    generator.body(goals, true);
    generator.finish(dialect, span)
}

impl Generator<'_> {
    fn emit(&mut self, instruction: Instruction) {
        self.code.push(instruction);
    }

    fn locate(&mut self, span: Span) {
        let position = self.code.len() as u32;
        match self.spans.last_mut() {
            Some(last) if last.0 == position && position > 0 => last.1 = span,
            _ => self.spans.push((position, span)),
        }
    }

    fn finish(mut self, dialect: Dialect, span: Span) -> Result<Clause, Diagnostic> {
        if self.exhausted {
            return Err(Diagnostic::error("this clause is too large to compile")
                .at(span, "it needs more than 65,000 terms at once")
                .help("split it into several clauses, or keep its data in a list"));
        }
        for instruction in &mut self.code {
            if let Instruction::Allocate { slots } = instruction {
                *slots = self.most_slots;
            }
        }
        self.code.shrink_to_fit();
        Ok(Clause { dialect, code: self.code, spans: self.spans })
    }

    fn head(&mut self, args: &[Term<'_>], goals: &[Goal<'_>]) {
        let arity = args.len() as u16;
        self.look_ahead(goals);
        self.registers.floor = self.registers.floor.max(arity);
        if goals.iter().any(|goal| matches!(goal.action, Action::NeckCut)) {
            self.registers.protected = arity;
        }
        if self.spills {
            self.allocate();
        }
        let registers: Vec<Register> = (0..arity).map(|index| self.registers.take(index)).collect();
        // Variables first: they stay in the registers in which they arrive.
        let mut others = Vec::new();
        for (&arg, register) in args.iter().zip(registers) {
            match arg.kind {
                Kind::Var(variable) if self.registers.place(variable).is_none() => {
                    self.define(variable, register)
                }
                _ => others.push((arg, register)),
            }
        }
        for (arg, register) in others {
            self.get(arg, register);
        }
    }

    /// Returns whether control can go on after the goals. It cannot when they end the clause.
    fn body(&mut self, goals: &[Goal<'_>], is_last: bool) -> bool {
        for (index, goal) in goals.iter().enumerate() {
            let rest = &goals[index + 1..];
            let ends_clause = is_last && rest.is_empty();
            self.locate(goal.span);
            let goes_on = match &goal.action {
                Action::Call(name, args) => {
                    self.call(name, args, ends_clause);
                    self.look_ahead(rest);
                    !ends_clause
                }
                Action::If { tests, then, otherwise } => {
                    self.branch(goal, tests, [then, otherwise], ends_clause)
                }
                Action::Fail => {
                    self.emit(Instruction::Fail);
                    false
                }
                action => {
                    self.inline(action);
                    true
                }
            };
            if !goes_on {
                self.end_path();
                return false;
            }
        }
        if is_last {
            self.deallocate();
            self.emit(Instruction::Proceed);
            self.end_path();
        }
        !is_last
    }

    fn end_path(&mut self) {
        self.most_slots = self.most_slots.max(self.registers.slots);
        self.exhausted |= self.registers.exhausted;
    }

    fn inline(&mut self, action: &Action<'_>) {
        match *action {
            Action::Unify(left, right) => self.unify(left, right),
            Action::Is(result, expression) => self.is(result, expression),
            Action::Test(test) => self.test(test),
            Action::Order([order, left, right]) => {
                self.binary(order, left, right, |left, right, to| Instruction::Order { left, right, to });
            }
            Action::Arg([index, term, arg]) => {
                self.binary(arg, index, term, |index, term, to| Instruction::Arg { index, term, to });
            }
            Action::Functor(args) => {
                let [term, name, arity] = args.map(|arg| self.load(arg));
                self.emit(Instruction::Functor {
                    term: term.register,
                    name: name.register,
                    arity: arity.register,
                });
                [term, name, arity].into_iter().for_each(|loaded| self.unload(loaded));
            }
            Action::Post(posting, ref variables) => {
                let operands = variables.iter().map(|&variable| self.materialise(variable)).collect();
                self.emit(Instruction::Post { posting, operands });
                self.emit(Instruction::Propagate);
                variables.iter().for_each(|&variable| self.registers.consume(variable));
            }
            Action::NeckCut => {
                self.emit(Instruction::NeckCut);
                self.registers.protected = 0;
            }
            Action::EnterLoop => self.emit(Instruction::EnterLoop),
            Action::EnterScope(level) => {
                let to = self.registers.choose_register(level);
                self.emit(Instruction::EnterScope { to });
                self.define(level, to);
            }
            Action::Cut(variable) | Action::LeaveScope(variable) => {
                let level = self.materialise(variable);
                let is_cut = matches!(action, Action::Cut(_));
                self.emit(if is_cut {
                    Instruction::Cut { level }
                } else {
                    Instruction::LeaveScope { level }
                });
                self.registers.consume(variable);
            }
            Action::Call(..) | Action::If { .. } | Action::Fail => unreachable!("these change the path"),
        }
    }

    fn branch(
        &mut self,
        whole: &Goal<'_>,
        tests: &[(Test<'_>, Span)],
        branches: [&[Goal<'_>]; 2],
        is_last: bool,
    ) -> bool {
        // Both branches must find the tests' variables where the other does.
        for (test, _) in tests {
            test.each_variable(&mut |variable| _ = self.materialise(variable));
        }
        let joined = if is_last { Vec::new() } else { self.reserve_join_registers(whole) };
        let mut exits = Vec::new();
        for &(test, span) in tests {
            self.locate(span);
            self.test_keeping_variables(test);
            exits.push(self.code.len() - 1);
        }
        for (test, _) in tests {
            test.each_variable(&mut |variable| self.registers.consume(variable));
        }

        let before = self.registers.clone();
        let then_goes_on = self.arm(branches[0], branches[1], &joined, is_last);
        let jump = then_goes_on.then(|| {
            self.emit(Instruction::Jump { to: Label(0) });
            self.code.len() - 1
        });
        exits.into_iter().for_each(|exit| self.patch_label(exit));
        self.registers = before.clone();
        let otherwise_goes_on = self.arm(branches[1], branches[0], &joined, is_last);
        jump.into_iter().for_each(|jump| self.patch_label(jump));

        self.registers = before;
        self.consume_skipped(branches[0]);
        self.consume_skipped(branches[1]);
        for (variable, register) in joined {
            self.registers.assign(variable, register);
        }
        then_goes_on || otherwise_goes_on
    }

    /// Reserves a register for each variable that first occurs in a branch and is used after it.
    fn reserve_join_registers(&mut self, whole: &Goal<'_>) -> Vec<(u32, Register)> {
        let mut inside = std::collections::BTreeMap::<u32, u32>::new();
        whole.each_variable(&mut |variable| *inside.entry(variable).or_default() += 1);
        inside.retain(|&v, count| {
            self.registers.place(v).is_none() && self.registers.variable(v).uses > *count
        });
        inside.into_keys().map(|variable| (variable, self.registers.choose_register(variable))).collect()
    }

    fn arm(
        &mut self,
        taken: &[Goal<'_>],
        other: &[Goal<'_>],
        joined: &[(u32, Register)],
        is_last: bool,
    ) -> bool {
        self.consume_skipped(other);
        if is_last {
            self.look_ahead(taken);
        }
        let goes_on = self.body(taken, is_last);
        for &(variable, to) in joined.iter().filter(|_| goes_on) {
            self.emit(match self.registers.place(variable) {
                Some(value) => Instruction::PutValue { value, to },
                None => Instruction::PutVariable { to },
            });
        }
        self.end_path();
        goes_on
    }

    fn consume_skipped(&mut self, goals: &[Goal<'_>]) {
        goals.iter().for_each(|goal| goal.each_variable(&mut |variable| self.registers.consume(variable)));
    }

    /// Makes an earlier jump or test go to the next instruction.
    fn patch_label(&mut self, jump: usize) {
        let here = Label(self.code.len() as u32);
        match &mut self.code[jump] {
            Instruction::Jump { to } => *to = here,
            Instruction::Compare { otherwise, .. }
            | Instruction::TestOrder { otherwise, .. }
            | Instruction::TestType { otherwise, .. } => *otherwise = Some(here),
            _ => unreachable!("only jumps and tests have labels"),
        }
    }

    /// The first occurrence of `variable`, whose value is in `register`.
    fn define(&mut self, variable: u32, register: Register) {
        self.keep(variable, register);
        self.registers.consume(variable);
    }

    fn keep(&mut self, variable: u32, register: Register) {
        if self.is_permanent(variable) {
            let to = self.registers.new_slot(variable);
            self.emit(Instruction::GetVariable { to, from: register });
            self.registers.release(register);
        } else {
            self.registers.assign(variable, register);
        }
    }

    /// Whether it outlives a call, and so needs a slot of the environment.
    fn is_permanent(&mut self, variable: u32) -> bool {
        self.spills || self.registers.variable(variable).uses_after_call > 0
    }

    /// Where a variable is, after making it if this is its first occurrence.
    fn materialise(&mut self, variable: u32) -> Place {
        if self.registers.place(variable).is_none() {
            let to = self.registers.choose_register(variable);
            self.emit(Instruction::PutVariable { to });
            self.keep(variable, to);
        }
        self.registers.place(variable).expect("it was just made")
    }
}
