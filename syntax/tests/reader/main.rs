//! Text in, and terms or diagnostics out.

mod encodings;
mod faults;
mod minibex;
mod nl;
mod terms;

use ncsp_syntax::{Arena, Clause, Diagnostic, Dialect, Kind, Reader, Sources, Syntax, Term};

/// A term in functional notation, with its variables' names.
fn canonical(term: &Term, clause: &Clause) -> String {
    match term.kind {
        Kind::Var(number) => clause.variables[number as usize].name.to_owned(),
        Kind::Atom(name) => name.to_owned(),
        Kind::Int(value) => value.to_string(),
        Kind::Float(value) => format!("{value:?}"),
        Kind::Exact(value) => value.to_string().replace('/', "r"),
        Kind::Compound(name, args) => {
            format!("{name}({})", args.iter().map(|arg| canonical(arg, clause)).collect::<Vec<_>>().join(" "))
        }
    }
}

fn rendered(diagnostic: &Diagnostic, name: &str, text: &str) -> String {
    let mut sources = Sources::default();
    sources.add(name, text);
    diagnostic.render(&sources, false)
}

/// Every clause and diagnostic of a program, one after the other.
fn read(text: &str, dialect: Dialect) -> String {
    let (arena, syntax) = (Arena::default(), Syntax::new(dialect));
    let mut reader = Reader::new(text, 0);
    let mut lines = Vec::new();
    while let Some(clause) = reader.clause(&arena, &syntax) {
        lines.extend(reader.take_warnings().iter().map(|warning| rendered(warning, "test", text)));
        lines.push(match clause {
            Ok(clause) => canonical(&clause.term, &clause),
            Err(error) => rendered(&error, "test", text),
        });
    }
    lines.join("\n")
}
