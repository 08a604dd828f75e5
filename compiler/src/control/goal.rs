//! The simple goals that a body is reduced to. Each maps to a few instructions.

use ncsp_syntax::{Kind, Span, Term};

use crate::bytecode::{Comparison, PostingId, TypeTest};
use crate::terms::each_variable;

/// A goal that binds nothing, so it can branch without a choice point.
#[derive(Clone, Copy)]
pub(crate) enum Test<'a> {
    Compare(Comparison, Term<'a>, Term<'a>),
    Order(Comparison, Term<'a>, Term<'a>),
    Type(TypeTest, Term<'a>),
}

pub(crate) enum Action<'a> {
    Call(&'a str, &'a [Term<'a>]),
    Unify(Term<'a>, Term<'a>),
    Is(Term<'a>, Term<'a>),
    Test(Test<'a>),
    /// `compare/3`, `arg/3` and `functor/3`, with their arguments.
    Order([Term<'a>; 3]),
    Arg([Term<'a>; 3]),
    Functor([Term<'a>; 3]),
    Post(PostingId, Vec<u32>),
    /// Either it ends the clause, or neither branch calls anything.
    If {
        tests: Vec<(Test<'a>, Span)>,
        then: Vec<Goal<'a>>,
        otherwise: Vec<Goal<'a>>,
    },
    Fail,
    NeckCut,
    EnterLoop,
    /// These three name the variable that holds a cut level.
    EnterScope(u32),
    Cut(u32),
    LeaveScope(u32),
}

pub(crate) struct Goal<'a> {
    pub action: Action<'a>,
    pub span: Span,
}

impl<'a> Test<'a> {
    pub fn of(goal: Term<'a>) -> Option<Test<'a>> {
        match goal.kind {
            Kind::Compound(name, &[term]) => TypeTest::named(name).map(|test| Test::Type(test, term)),
            Kind::Compound(name, &[left, right]) => {
                let order = match name {
                    "==" => Comparison::Equal,
                    "\\==" => Comparison::Unequal,
                    "@<" => Comparison::Less,
                    "@>" => Comparison::Greater,
                    "@=<" => Comparison::AtMost,
                    "@>=" => Comparison::AtLeast,
                    _ => return Comparison::named(name).map(|c| Test::Compare(c, left, right)),
                };
                Some(Test::Order(order, left, right))
            }
            _ => None,
        }
    }

    pub fn each_variable(&self, visit: &mut impl FnMut(u32)) {
        match *self {
            Test::Compare(_, left, right) | Test::Order(_, left, right) => {
                each_variable(left, visit);
                each_variable(right, visit);
            }
            Test::Type(_, term) => each_variable(term, visit),
        }
    }
}

impl Goal<'_> {
    /// Visits every occurrence of a variable. `If` nests only as deep as `control` allows.
    pub fn each_variable(&self, visit: &mut impl FnMut(u32)) {
        match &self.action {
            Action::Call(_, args) => args.iter().for_each(|&arg| each_variable(arg, visit)),
            Action::Unify(left, right) | Action::Is(left, right) => {
                each_variable(*left, visit);
                each_variable(*right, visit);
            }
            Action::Test(test) => test.each_variable(visit),
            Action::Order(args) | Action::Arg(args) | Action::Functor(args) => {
                args.iter().for_each(|&arg| each_variable(arg, visit));
            }
            Action::Post(_, variables) => variables.iter().for_each(|&variable| visit(variable)),
            Action::If { tests, then, otherwise } => {
                tests.iter().for_each(|(test, _)| test.each_variable(visit));
                then.iter().chain(otherwise).for_each(|goal| goal.each_variable(visit));
            }
            Action::EnterScope(level) | Action::Cut(level) | Action::LeaveScope(level) => visit(*level),
            Action::Fail | Action::NeckCut | Action::EnterLoop => {}
        }
    }
}
