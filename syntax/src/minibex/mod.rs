//! Minibex, the model format of IBEX, read into the terms of one `.clp` query.
//!
//! There is no syntax tree. The reader evaluates as it goes, over matrices of terms, and it unrolls a
//! loop, a sum or a call by reading the same tokens again with other values for the names.

mod derivative;
mod expression;
mod functions;
mod interval;
mod scalar;
mod sections;
mod tokens;
mod universal;
mod value;

use rustc_hash::FxHashMap;

use crate::{Arena, Clause, Diagnostic, Kind, Span, Term, Variable, limits, nearest};
use interval::Enclosure;
use scalar::Scalar;
use tokens::Token;
use value::Value;

type Fallible<T = ()> = Result<T, Diagnostic>;

/// Reads a model as the body `Constraints ; Goal`, where the goal solves it or minimises its objective.
pub fn read_minibex<'a>(text: &str, file: u32, arena: &'a Arena) -> Result<Clause<'a>, Diagnostic> {
    let mut model = Model {
        tokens: tokens::tokens(text, file, arena)?,
        next: 0,
        arena,
        constants: FxHashMap::default(),
        locals: FxHashMap::default(),
        functions: FxHashMap::default(),
        enclosures: Vec::new(),
        variables: Vec::new(),
        constraints: Vec::new(),
        depth: 0,
        work: 0,
        written: 0,
    };
    let body = model.sections()?;
    let term = model.quantify(body, text, file)?;
    Ok(Clause { term, variables: model.variables })
}

/// Whether a text starts as a model does, for a file whose name does not tell.
pub fn is_minibex(text: &str) -> bool {
    let mut words = tokens::opening_words(text);
    let is_heading = |word: &str| {
        ["constants", "variables", "function"].iter().any(|heading| word.eq_ignore_ascii_case(heading))
    };
    words.next().is_some_and(is_heading) && words.next().is_some()
}

#[derive(Clone)]
struct Function<'t> {
    parameters: Vec<(&'t str, (usize, usize))>,
    /// The index of its first token.
    body: usize,
    /// Its body has a `diff`, which needs its parameters to be symbols.
    differentiates: bool,
}

struct Model<'t, 'a> {
    tokens: Vec<(Token<'t, 'a>, Span)>,
    next: usize,
    arena: &'a Arena,
    constants: FxHashMap<&'t str, Value<'a>>,
    /// Variables, loop counters and temporaries; inside a function, only its own.
    locals: FxHashMap<&'t str, Value<'a>>,
    functions: FxHashMap<&'t str, Function<'t>>,
    enclosures: Vec<Enclosure<'a>>,
    variables: Vec<Variable<'a>>,
    constraints: Vec<Term<'a>>,
    depth: usize,
    /// Tokens read and operations built, which bounds the time that reading takes.
    work: u64,
    /// Operations in the constraints with nothing shared, which bounds the time that compiling takes.
    written: u64,
}

impl<'t, 'a> Model<'t, 'a> {
    fn token(&self) -> Token<'t, 'a> {
        self.tokens[self.next].0
    }

    fn span(&self) -> Span {
        self.tokens[self.next].1
    }

    fn previous(&self) -> Span {
        self.tokens[self.next.saturating_sub(1)].1
    }

    fn advance(&mut self) {
        self.next = (self.next + 1).min(self.tokens.len() - 1);
        self.work += 1;
    }

    /// Whether the token is this sign, or this keyword in any letter case.
    fn at(&self, text: &str) -> bool {
        match self.token() {
            Token::Sign(sign) => sign == text,
            Token::Word(word) => word.eq_ignore_ascii_case(text) && !self.is_declared(word),
            _ => false,
        }
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.at(text);
        if found {
            self.advance();
        }
        found
    }

    fn expect(&mut self, text: &str) -> Fallible {
        if self.eat(text) {
            return Ok(());
        }
        let error = self.expected(&format!("`{text}`"));
        Err(if text == ";" { error.fix("add it", [(self.previous().after(), ";")]) } else { error })
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let found = match self.token() {
            Token::Word(text) => format!("`{text:.40}`"),
            Token::Sign(text) => format!("`{text}`"),
            Token::Number(_) => "a number".to_owned(),
            Token::End => "the end of the file".to_owned(),
        };
        Diagnostic::error(format!("expected {what}, found {found}")).at(self.span(), "")
    }

    fn is_declared(&self, name: &str) -> bool {
        self.locals.contains_key(name)
            || self.constants.contains_key(name)
            || self.functions.contains_key(name)
    }

    fn name(&mut self) -> Fallible<&'t str> {
        let Token::Word(name) = self.token() else { return Err(self.expected("a name")) };
        self.advance();
        Ok(name)
    }

    fn new_name(&mut self) -> Fallible<&'t str> {
        match self.name()? {
            name if self.is_declared(name) => {
                Err(Diagnostic::error(format!("`{name}` is declared twice")).at(self.previous(), ""))
            }
            name => Ok(name),
        }
    }

    fn unknown(&self, name: &str, span: Span) -> Diagnostic {
        let error = Diagnostic::error(format!("`{name:.40}` is not declared")).at(span, "");
        let declared = self.locals.keys().chain(self.constants.keys()).chain(self.functions.keys());
        match nearest(name, declared.chain(functions::UNARY).copied()) {
            _ if name == "log" => error.fix("the natural logarithm is `ln`", [(span, "ln")]),
            Some(near) => error.fix(format!("did you mean `{near}`?"), [(span, near)]),
            None => error,
        }
    }

    /// Runs `read` one level deeper. Every recursion and every repetition passes through here.
    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Fallible<T>) -> Fallible<T> {
        if self.depth == limits::MODEL_NESTING {
            let message = format!("the model nests more than {} levels deep", limits::MODEL_NESTING);
            return Err(Diagnostic::error(message).at(self.span(), ""));
        }
        self.work += 1;
        self.charge(0)?;
        self.depth += 1;
        let result = read(self);
        self.depth -= 1;
        result
    }

    fn charge(&mut self, operations: usize) -> Fallible {
        // An operation takes a few tokens to write.
        const WORK_PER_OPERATION: u64 = 3;
        self.work = self.work.saturating_add(WORK_PER_OPERATION.saturating_mul(operations as u64));
        if self.work > WORK_PER_OPERATION * limits::MODEL_OPERATIONS
            || self.written > limits::MODEL_OPERATIONS
        {
            let message =
                format!("written out, the model has more than {} operations", limits::MODEL_OPERATIONS);
            return Err(Diagnostic::error(message).at(self.previous(), "the limit is passed here"));
        }
        Ok(())
    }

    /// Reads `name = first : last`, then the tokens after `separator` once for each value of the name.
    /// With no values it skips them, up to the `closer` that matches no `opener`.
    fn repeat(
        &mut self,
        [separator, opener, closer]: [&str; 3],
        mut read: impl FnMut(&mut Self) -> Fallible,
    ) -> Fallible {
        let name = self.new_name()?;
        let span = self.previous();
        self.expect("=")?;
        let first = self.integer()?;
        self.expect(":")?;
        let last = self.integer()?;
        self.expect(separator)?;
        let start = self.next;
        for counter in first..=last {
            self.next = start;
            self.locals.insert(name, Scalar::integer(counter, span).into());
            self.nested(&mut read)?;
        }
        self.locals.remove(name);
        if first > last {
            self.skip_to(opener, closer);
        }
        self.expect(closer)
    }

    fn skip_to(&mut self, opener: &str, closer: &str) {
        let mut open = 0;
        while !matches!(self.token(), Token::End) && (open > 0 || !self.at(closer)) {
            open += i32::from(self.at(opener)) - i32::from(self.at(closer));
            self.advance();
        }
    }

    fn new_variable(&mut self, name: &str, span: Span) -> Fallible<Term<'a>> {
        if self.variables.len() == limits::MODEL_COMPONENTS {
            let message = format!("the model has more than {} variables", limits::MODEL_COMPONENTS);
            return Err(Diagnostic::error(message).at(span, ""));
        }
        // Each is used in its bounds and in the goal at least.
        self.variables.push(Variable { name: self.arena.text(name), span, uses: 2 });
        Ok(Term { kind: Kind::Var(self.variables.len() as u32 - 1), span })
    }
}
