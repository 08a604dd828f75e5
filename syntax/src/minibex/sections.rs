//! The sections of a model: constants, variables, functions, the objective and the constraints.

use super::scalar::Scalar;
use super::tokens::Token;
use super::value::{Entry, Value};
use super::{Fallible, Function, Model};
use crate::{Diagnostic, Kind, Span, Term, limits};

const SECTIONS: [&str; 7] =
    ["constants", "variables", "parameters", "function", "minimize", "maximize", "constraints"];

impl<'t, 'a> Model<'t, 'a> {
    pub(super) fn sections(&mut self) -> Fallible<Term<'a>> {
        if self.eat("constants") {
            self.declarations(Self::constant)?;
        }
        self.functions()?;
        let heading = self.span();
        self.expect("variables")?;
        let mut unknowns = Vec::new();
        self.declarations(|model| model.variable(&mut unknowns))?;
        if self.at("parameters") {
            return Err(Diagnostic::error("the `parameters` section is not supported").at(self.span(), ""));
        }
        self.functions()?;
        let goal = match ["minimize", "maximize"].into_iter().find(|sense| self.at(sense)) {
            Some(sense) => self.objective(sense)?,
            None => {
                let list = self.arena.list(&unknowns, Term { kind: Kind::Atom("[]"), span: heading });
                self.arena.compound("solve", &[list], heading)
            }
        };
        if self.eat("constraints") {
            self.block()?;
            self.expect("end")?;
        } else {
            self.eat("end");
        }
        self.eat(";");
        if !matches!(self.token(), Token::End) {
            return Err(self.expected("the end of the model").note(
                "the sections come in the order constants, variables, functions, minimize, constraints",
            ));
        }
        let join = |rest: Term<'a>, first: Term<'a>| {
            self.arena.compound(",", &[first, rest], first.span.to(rest.span))
        };
        let constraints = self.constraints.iter().rev().copied().reduce(join);
        let constraints = constraints.unwrap_or(Term { kind: Kind::Atom("true"), span: heading });
        Ok(self.arena.compound("$body", &[constraints, goal], heading))
    }

    fn at_section_end(&self) -> bool {
        matches!(self.token(), Token::End)
            || self.at("end")
            || SECTIONS.iter().any(|section| self.at(section))
    }

    fn declarations(&mut self, mut declare: impl FnMut(&mut Self) -> Fallible) -> Fallible {
        loop {
            while self.eat(";") || self.eat(",") {}
            if self.at_section_end() {
                return Ok(());
            }
            declare(self)?;
            if !self.at(",") && !self.at_section_end() {
                self.expect(";")?;
            }
        }
    }

    /// The rows and columns after a name: nothing, `[n]` or `[n][m]`.
    fn shape(&mut self) -> Fallible<(usize, usize)> {
        let start = self.span();
        let mut sizes = Vec::new();
        while self.eat("[") {
            sizes.push(usize::try_from(self.integer()?).unwrap_or(0));
            self.expect("]")?;
        }
        let refuse = |message: String| Err(Diagnostic::error(message).at(start.to(self.previous()), ""));
        let (rows, columns) = match sizes[..] {
            [] => (1, 1),
            [rows] => (rows, 1),
            [rows, columns] => (rows, columns),
            _ => return refuse("arrays of matrices are not supported".into()),
        };
        match rows.saturating_mul(columns) {
            1..=limits::MODEL_COMPONENTS => Ok((rows, columns)),
            _ => refuse(format!("a vector or matrix has from 1 to {} components", limits::MODEL_COMPONENTS)),
        }
    }

    fn constant(&mut self) -> Fallible {
        // A star lets a C++ program change the constant, which means nothing here.
        self.eat("*");
        let (name, shape) = (self.new_name()?, self.shape()?);
        if !self.eat("in") {
            self.expect("=")?;
        }
        let value = self.shaped_expression(shape)?;
        self.constants.insert(name, value);
        Ok(())
    }

    /// An expression of the given shape. One scalar fills every place.
    fn shaped_expression(&mut self, (rows, columns): (usize, usize)) -> Fallible<Value<'a>> {
        let start = self.span();
        let value = self.expression()?;
        self.charge(rows * columns)?;
        match value.entries[..] {
            [only] => {
                let entries = (0..rows * columns).map(|_| self.independent(only, rows * columns > 1));
                Ok(Value::new(rows, columns, entries.collect()))
            }
            _ if value.shape() == (rows, columns) => Ok(value),
            _ => Err(Diagnostic::error(format!("expected {rows}×{columns} components, found {value}"))
                .at(start.to(self.previous()), "")),
        }
    }

    fn variable(&mut self, unknowns: &mut Vec<Term<'a>>) -> Fallible {
        let span = self.span();
        let name = self.new_name()?;
        let indexed = self.at("[");
        let (rows, columns) = self.shape()?;
        let domains = if self.eat("in") { Some(self.shaped_expression((rows, columns))?) } else { None };
        let whole = span.to(self.previous());
        let mut entries = Vec::new();
        for index in 0..rows * columns {
            let shown = match (rows, columns) {
                _ if !indexed => name.to_owned(),
                (1, _) | (_, 1) => format!("{name}({})", index + 1),
                _ => format!("{name}({},{})", index / columns + 1, index % columns + 1),
            };
            let variable = self.new_variable(&shown, span)?;
            let [lower, upper] = match &domains {
                Some(domains) => self.ends(domains.entries[index]),
                None => [self.apply("-", &[Scalar::infinity(span)], span), Scalar::infinity(span)],
            };
            if !(lower.is_constant() && upper.is_constant()) {
                return Err(Diagnostic::error("a domain must be one constant interval").at(whole, ""));
            }
            self.bound(lower, variable, upper, whole)?;
            unknowns.push(variable);
            entries.push(Entry::Scalar(Scalar::leaf(variable)));
        }
        self.locals.insert(name, Value::new(rows, columns, entries));
        Ok(())
    }

    pub(super) fn bound(
        &mut self,
        lower: Scalar<'a>,
        variable: Term<'a>,
        upper: Scalar<'a>,
        span: Span,
    ) -> Fallible {
        self.post("$bounds", &[lower, Scalar::leaf(variable), upper], span)
    }

    fn post(&mut self, name: &'a str, operands: &[Scalar<'a>], span: Span) -> Fallible {
        let constraint = self.apply(name, operands, span);
        self.constraints.push(constraint.term);
        self.written = self.written.saturating_add(constraint.size);
        self.charge(1)
    }

    fn functions(&mut self) -> Fallible {
        while self.eat("function") {
            let name = self.new_name()?;
            self.expect("(")?;
            let mut parameters = vec![(self.name()?, self.shape()?)];
            while self.eat(",") {
                parameters.push((self.name()?, self.shape()?));
            }
            self.expect(")")?;
            let body = self.next;
            self.skip_to("for", "end");
            let is_diff = |(token, _): &(Token, Span)| matches!(token, Token::Word(word) if word.eq_ignore_ascii_case("diff"));
            let differentiates = self.tokens[body..self.next].iter().any(is_diff);
            self.functions.insert(name, Function { parameters, body, differentiates });
            self.expect("end")?;
            self.eat(";");
        }
        Ok(())
    }

    /// Reads a function's body with its parameters standing for `arguments`.
    pub(super) fn call(
        &mut self,
        name: &str,
        mut arguments: Vec<Value<'a>>,
        span: Span,
    ) -> Fallible<Value<'a>> {
        let Function { parameters, body, differentiates } = self.functions[name].clone();
        if !parameters.iter().map(|&(_, shape)| shape).eq(arguments.iter().map(Value::shape)) {
            return Err(Diagnostic::error(format!("these arguments do not fit `{name}` in number or shape"))
                .at(span, "")
                .also(self.tokens[body - 1].1, "its parameters end here"));
        }
        if differentiates {
            arguments =
                arguments.iter().map(|argument| self.symbolic(argument, span)).collect::<Fallible<_>>()?;
        }
        let scope = parameters.iter().map(|&(name, _)| name).zip(arguments).collect();
        let (outer, resume) = (std::mem::replace(&mut self.locals, scope), self.next);
        self.next = body;
        while !self.eat("return") {
            if self.at_section_end() {
                return Err(self.expected("`return`"));
            }
            self.assignment()?;
            self.expect(";")?;
        }
        let result = self.expression()?;
        self.eat(";");
        self.expect("end")?;
        (self.locals, self.next) = (outer, resume);
        Ok(result)
    }

    fn assignment(&mut self) -> Fallible<&'t str> {
        let name = self.name()?;
        self.expect("=")?;
        let value = self.expression()?;
        self.locals.insert(name, value);
        Ok(name)
    }

    fn objective(&mut self, sense: &'a str) -> Fallible<Term<'a>> {
        let start = self.span();
        self.advance();
        let value = self.expression()?;
        let span = start.to(self.previous());
        let objective = self.scalar(value.only(span)?)?;
        self.written = self.written.saturating_add(objective.size);
        self.charge(1)?;
        self.eat(";");
        for variable in self.variables.iter_mut().filter(|variable| variable.name == "objective") {
            variable.name = "objective'";
        }
        let optimum = self.new_variable("objective", start)?;
        Ok(self.arena.compound(sense, &[objective.term, optimum], span))
    }

    /// Constraints, loops and temporaries, up to an `end`.
    fn block(&mut self) -> Fallible {
        let mut temporaries = Vec::new();
        loop {
            while self.eat(";") {}
            if self.at_section_end() {
                break;
            }
            if self.eat("for") {
                self.repeat([";", "for", "end"], Self::block)?;
                continue;
            }
            match (self.token(), self.tokens[self.next + 1].0) {
                (Token::Word(name), Token::Sign("=")) if !self.is_declared(name) && name != "pi" => {
                    temporaries.push(self.assignment()?);
                }
                _ => self.constraint()?,
            }
            if !self.at_section_end() {
                self.expect(";")?;
            }
        }
        for name in temporaries {
            self.locals.remove(name);
        }
        Ok(())
    }

    /// Whether the parenthesis here holds a whole constraint, not the start of its left side.
    fn at_parenthesised_constraint(&self) -> bool {
        let mut open = 0;
        for (at, (token, _)) in self.tokens.iter().enumerate().skip(self.next) {
            open +=
                i32::from(matches!(token, Token::Sign("("))) - i32::from(matches!(token, Token::Sign(")")));
            if open <= 0 {
                return at > self.next
                    && match self.tokens[at + 1].0 {
                        Token::Sign(sign) => matches!(sign, ";" | ")"),
                        Token::Word(word) => !word.eq_ignore_ascii_case("in"),
                        _ => true,
                    };
            }
        }
        false
    }

    fn constraint(&mut self) -> Fallible {
        let start = self.span();
        if self.at_parenthesised_constraint() {
            self.advance();
            self.nested(Self::constraint)?;
            return self.expect(")");
        }
        if self.eat("integer") {
            self.expect("(")?;
            let value = self.expression()?;
            self.expect(")")?;
            return self.integral(&value, start.to(self.previous()));
        }
        let left = self.expression()?;
        let relation = ["=", "<=", ">=", "<", ">", "in"].into_iter().find(|relation| self.at(relation));
        let relation = relation.ok_or_else(|| self.expected("`=`, `<=`, `>=`, `<`, `>` or `in`"))?;
        self.advance();
        let right = self.shaped_expression(left.shape())?;
        let span = start.to(self.previous());
        for (&left, &right) in left.entries.iter().zip(right.entries.iter()) {
            let left = self.scalar(left)?;
            if relation == "in" {
                for (relation, end) in [">=", "=<"].into_iter().zip(self.ends(right)) {
                    if end.infinite().is_none() {
                        self.post(relation, &[left, end], span)?;
                    }
                }
            } else {
                let right = self.scalar(right)?;
                self.post(if relation == "<=" { "=<" } else { relation }, &[left, right], span)?;
            }
        }
        Ok(())
    }

    fn integral(&mut self, value: &Value<'a>, span: Span) -> Fallible {
        for &entry in value.entries.iter() {
            let mut integer = self.scalar(entry)?;
            if !matches!(integer.term.kind, Kind::Var(_)) {
                let named = Scalar::leaf(self.new_variable("_", span)?);
                self.post("=", &[named, integer], span)?;
                integer = named;
            }
            self.post("int", &[integer], span)?;
        }
        Ok(())
    }
}
