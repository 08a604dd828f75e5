//! Inline arithmetic, tests, and the other built-ins that are single instructions.

use ncsp_syntax::{Kind, Term};

use super::Generator;
use crate::bytecode::{Instruction, Operator, Place, Register, Source};
use crate::control::Test;

/// Deeper parts of an expression are built as terms, which the machine evaluates without recursion.
const INLINE_DEPTH: usize = 32;

/// An instruction's operand, and the variable whose occurrence it stands for.
#[derive(Clone, Copy)]
struct Input {
    source: Source,
    variable: Option<u32>,
}

impl Generator<'_> {
    pub(super) fn is(&mut self, result: Term<'_>, expression: Term<'_>) {
        if let Some((operator, left, right)) = operation(expression) {
            let inputs = [left, right].map(|side| self.expression(side, INLINE_DEPTH));
            let [left, right] = inputs.map(|input| input.source);
            return self.unify_result(result, &inputs, |to| Instruction::Compute {
                operator,
                left,
                right,
                to,
            });
        }
        let input = self.input(expression);
        self.unify_result(result, &[input], |to| Instruction::Evaluate { term: input.source, to });
    }

    /// Unifies `result` with what an instruction makes of two terms.
    pub(super) fn binary(
        &mut self,
        result: Term<'_>,
        left: Term<'_>,
        right: Term<'_>,
        instruction: fn(Source, Source, Register) -> Instruction,
    ) {
        let inputs = [left, right].map(|side| self.input(side));
        self.unify_result(result, &inputs, |to| instruction(inputs[0].source, inputs[1].source, to));
    }

    /// Emits a test that fails the clause, as its last instruction.
    pub(super) fn test(&mut self, test: Test<'_>) {
        let otherwise = None;
        let (instruction, inputs) = match test {
            Test::Compare(comparison, left, right) => {
                let [l, r] = [left, right].map(|side| self.expression(side, INLINE_DEPTH));
                (Instruction::Compare { comparison, left: l.source, right: r.source, otherwise }, vec![l, r])
            }
            Test::Order(comparison, left, right) => {
                let [l, r] = [left, right].map(|side| self.input(side));
                (
                    Instruction::TestOrder { comparison, left: l.source, right: r.source, otherwise },
                    vec![l, r],
                )
            }
            Test::Type(test, term) => {
                let input = self.input(term);
                (Instruction::TestType { test, term: input.source, otherwise }, vec![input])
            }
        };
        self.emit(instruction);
        self.release_inputs(&inputs);
    }

    /// As [`Generator::test`], leaving its variables' occurrences still to be counted.
    pub(super) fn test_keeping_variables(&mut self, test: Test<'_>) {
        test.each_variable(&mut |variable| self.registers.variable(variable).uses += 1);
        self.test(test);
    }

    fn unify_result(
        &mut self,
        result: Term<'_>,
        inputs: &[Input],
        instruction: impl FnOnce(Register) -> Instruction,
    ) {
        // An instruction reads its inputs before it writes, so it may write over them.
        self.release_inputs(inputs);
        let to = match result.kind {
            Kind::Var(variable) if self.registers.place(variable).is_none() => {
                self.registers.choose_register(variable)
            }
            _ => self.registers.temporary(),
        };
        self.emit(instruction(to));
        self.get(result, to);
    }

    fn expression(&mut self, term: Term<'_>, depth: usize) -> Input {
        let Some((operator, left, right)) = operation(term).filter(|_| depth > 0) else {
            return self.input(term);
        };
        let inputs = [left, right].map(|side| self.expression(side, depth - 1));
        self.release_inputs(&inputs);
        let to = self.registers.temporary();
        self.emit(Instruction::Compute { operator, left: inputs[0].source, right: inputs[1].source, to });
        Input { source: Source::Place(Place::X(to.0)), variable: None }
    }

    fn input(&mut self, term: Term<'_>) -> Input {
        if let Kind::Var(variable) = term.kind {
            return Input { source: Source::Place(self.materialise(variable)), variable: Some(variable) };
        }
        let source = match self.pool.immediate(term) {
            Some(constant) => Source::Constant(constant),
            None => Source::Place(Place::X(self.load(term).register.0)),
        };
        Input { source, variable: None }
    }

    fn release_inputs(&mut self, inputs: &[Input]) {
        for input in inputs {
            match (input.variable, input.source) {
                (Some(variable), _) => self.registers.consume(variable),
                (None, Source::Place(Place::X(register))) => self.registers.release(Register(register)),
                (None, _) => {}
            }
        }
    }
}

fn operation(term: Term<'_>) -> Option<(Operator, Term<'_>, Term<'_>)> {
    let Kind::Compound(name, &[left, right]) = term.kind else { return None };
    Some((Operator::named(name)?, left, right))
}
