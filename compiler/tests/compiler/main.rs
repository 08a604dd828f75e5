//! The compiler's tests: input text and the expected listing, diagnostics or refusal.

mod diagnostics;
mod format;
mod listings;

use ncsp_compiler::bytecode::OperatorDeclaration;
use ncsp_compiler::{Compiled, Compiler, Environment};
use ncsp_syntax::{Dialect, Syntax};

/// A library with a handful of predicates.
struct Small;

const PREDICATES: [(&str, usize); 6] =
    [("append", 3), ("findall", 3), ("forall", 2), ("write", 1), ("assertz", 1), ("call", 1)];

impl Environment for Small {
    fn syntax(&self, dialect: Dialect) -> Syntax {
        Syntax::new(dialect)
    }

    fn library(&self, name: &str) -> Option<Vec<OperatorDeclaration>> {
        (name == "lists").then(Vec::new)
    }

    fn defines(&self, _: &str, _: &[String], name: &str, arity: usize) -> bool {
        name.starts_with('$') || PREDICATES.contains(&(name, arity))
    }

    fn overrides(&self, _: &str, _: usize) -> bool {
        false
    }

    fn predicates(&self) -> Vec<(String, usize)> {
        PREDICATES.iter().map(|&(name, arity)| (name.to_owned(), arity)).collect()
    }
}

fn compile(text: &str, dialect: Dialect) -> Compiled {
    let mut compiler = Compiler::new(&Small);
    compiler.add_text(if dialect == Dialect::Clp { "test.clp" } else { "test.pl" }, text, dialect);
    compiler.finish()
}
