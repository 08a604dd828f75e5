//! The grammar of Minibex expressions.

use super::functions::{OTHERS, UNARY, UNSUPPORTED};
use super::scalar::Scalar;
use super::tokens::Token;
use super::value::Value;
use super::{Fallible, Model};
use crate::{Diagnostic, Kind, Span, Term};

const SUM: u8 = 1;
const PRODUCT: u8 = 2;
const POWER: u8 = 3;

impl<'t, 'a> Model<'t, 'a> {
    pub(super) fn expression(&mut self) -> Fallible<Value<'a>> {
        self.nested(|model| model.operations(SUM))
    }

    pub(super) fn integer(&mut self) -> Fallible<i64> {
        let start = self.span();
        let value = self.expression()?;
        let span = start.to(self.previous());
        match self.ends(value.only(span)?).map(|end| end.term.kind) {
            [Kind::Int(integer), Kind::Int(same)] if integer == same => Ok(integer),
            _ => Err(Diagnostic::error("expected a constant integer").at(span, "")),
        }
    }

    fn operator(&self) -> Option<(&'static str, u8)> {
        match self.token() {
            Token::Sign(sign @ ("+" | "-")) => Some((sign, SUM)),
            Token::Sign(sign @ ("*" | "/")) => Some((sign, PRODUCT)),
            Token::Sign(sign @ ("^" | "'")) => Some((sign, POWER)),
            _ => None,
        }
    }

    /// Operators that bind at least as tightly as `loosest`. All group to the left, `^` too.
    fn operations(&mut self, loosest: u8) -> Fallible<Value<'a>> {
        let start = self.span();
        let mut left = self.signed(loosest)?;
        while let Some((sign, level)) = self.operator().filter(|&(_, level)| level >= loosest) {
            self.advance();
            if sign == "'" {
                self.charge(left.entries.len())?;
                left = self.indexed(left.transposed(), start)?;
                continue;
            }
            let (operand, has_sign) = (self.span(), self.at("-") || self.at("+"));
            let right = self.operations(level + 1)?;
            if has_sign
                && matches!(sign, "/" | "^")
                && self.operator().is_some_and(|(_, next)| next >= PRODUCT)
            {
                // IBEX lets the sign reach over the whole product, against the custom of mathematics.
                let edits = [(operand.before(), "("), (self.previous().after(), ")")];
                return Err(Diagnostic::error("it is unclear how far this sign reaches")
                    .at(operand, "")
                    .fix("add parentheses", edits));
            }
            left = self.combine(sign, &left, &right, start.to(self.previous()))?;
        }
        Ok(left)
    }

    fn signed(&mut self, loosest: u8) -> Fallible<Value<'a>> {
        let (start, negative) = (self.span(), self.at("-"));
        if !self.eat("-") && !self.eat("+") {
            let value = self.primary()?;
            return self.indexed(value, start);
        }
        let value = self.nested(|model| model.operations(loosest.max(POWER)))?;
        if negative { self.negated(&value, start.to(self.previous())) } else { Ok(value) }
    }

    /// Applies the indices that follow a value.
    fn indexed(&mut self, mut value: Value<'a>, start: Span) -> Fallible<Value<'a>> {
        loop {
            let (origin, closer) = match self.token() {
                Token::Sign("(") => (1, ")"),
                Token::Sign("[") => (0, "]"),
                _ => return Ok(value.placed(start.to(self.previous()))),
            };
            self.advance();
            let (rows, columns) = value.shape();
            let first = self.next;
            self.skip_index();
            let two = self.at(",");
            self.next = first;
            value = if two {
                let rows = self.indices(rows, origin)?;
                self.expect(",")?;
                value.part(rows, self.indices(columns, origin)?)
            } else if rows == 1 {
                value.part(0..1, self.indices(columns, origin)?)
            } else {
                value.part(self.indices(rows, origin)?, 0..columns)
            };
            self.expect(closer)?;
            self.charge(value.entries.len())?;
        }
    }

    fn skip_index(&mut self) {
        let mut open = 0;
        loop {
            match self.token() {
                Token::Sign("(" | "[") => open += 1,
                Token::Sign(")" | "]") if open > 0 => open -= 1,
                Token::Sign(")" | "]" | ",") if open == 0 => return,
                Token::End => return,
                _ => {}
            }
            self.next += 1;
        }
    }

    /// `i`, `i:j` or `:`, as positions from zero.
    fn indices(&mut self, count: usize, origin: i64) -> Fallible<std::ops::Range<usize>> {
        if self.eat(":") {
            return Ok(0..count);
        }
        let start = self.span();
        let first = self.integer()?;
        let last = if self.eat(":") { self.integer()? } else { first };
        let highest = count as i64 - 1 + origin;
        if first < origin || last < first || last > highest {
            let wanted = if first == last { first.to_string() } else { format!("{first}:{last}") };
            let error = Diagnostic::error(format!("the index {wanted} is outside {origin}:{highest}"))
                .at(start.to(self.previous()), "");
            return Err(if count == 1 { error.help("a product needs its `*`") } else { error });
        }
        Ok((first - origin) as usize..(last - origin) as usize + 1)
    }

    fn primary(&mut self) -> Fallible<Value<'a>> {
        let (token, start) = (self.token(), self.span());
        if !matches!(token, Token::Number(_) | Token::Word(_) | Token::Sign("(" | "[" | "<")) {
            return Err(self.expected("an expression"));
        }
        self.advance();
        match token {
            Token::Number(number) => Ok(Scalar::leaf(number).into()),
            Token::Word(name) => self.named(name, start),
            Token::Sign("(") => self.parenthesised(start),
            _ => self.interval(matches!(token, Token::Sign("<")), start),
        }
    }

    fn parenthesised(&mut self, start: Span) -> Fallible<Value<'a>> {
        let mut parts = vec![self.expression()?];
        let separator = if self.at(";") { ";" } else { "," };
        while self.eat(separator) {
            parts.push(self.expression()?);
        }
        self.expect(")").map_err(|error| error.also(start, "this is still open"))?;
        self.joined(parts, separator == ",", start.to(self.previous()))
    }

    /// `[lower, upper]`, or `<centre, radius>` if it is a ball.
    fn interval(&mut self, ball: bool, start: Span) -> Fallible<Value<'a>> {
        let first = self.expression()?;
        self.expect(",")?;
        let second = self.expression()?;
        self.expect(if ball { ">" } else { "]" })?;
        let span = start.to(self.previous());
        let second = second.only(span)?;
        if ball {
            return self.tabulate(first.shape(), 2, |model, i, j| model.ball(first.at(i, j), second, span));
        }
        self.enclosure([first.only(span)?, second], span).map(Value::from)
    }

    fn named(&mut self, name: &'t str, span: Span) -> Fallible<Value<'a>> {
        if let Some(value) = self.locals.get(name).or_else(|| self.constants.get(name)) {
            return Ok(value.clone());
        }
        if self.functions.contains_key(name) {
            let arguments = self.arguments()?;
            return self.call(name, arguments, span.to(self.previous()));
        }
        match name.to_ascii_lowercase().as_str() {
            "pi" | "π" => Ok(Scalar::leaf(Term { kind: Kind::Atom("pi"), span }).into()),
            "oo" => Ok(Scalar::infinity(span).into()),
            "sum" => self.sum(span),
            name if UNSUPPORTED.contains(&name) => {
                Err(Diagnostic::error(format!("the Minibex function `{name}` is not supported")).at(span, ""))
            }
            folded => match UNARY.iter().chain(OTHERS).find(|&&known| known == folded) {
                Some(function) => {
                    let arguments = self.arguments()?;
                    self.function(function, &arguments, span.to(self.previous()))
                }
                None => Err(self.unknown(name, span)),
            },
        }
    }

    fn arguments(&mut self) -> Fallible<Vec<Value<'a>>> {
        self.expect("(")?;
        let mut arguments = vec![self.expression()?];
        while self.eat(",") {
            arguments.push(self.expression()?);
        }
        self.expect(")")?;
        Ok(arguments)
    }

    fn sum(&mut self, start: Span) -> Fallible<Value<'a>> {
        self.expect("(")?;
        let mut total = None;
        self.repeat([",", "(", ")"], |model| {
            let next = model.expression()?;
            total = Some(match &total {
                Some(total) => model.combine("+", total, &next, start.to(model.previous()))?,
                None => next,
            });
            Ok(())
        })?;
        Ok(total.unwrap_or_else(|| Scalar::integer(0, start).into()))
    }
}
