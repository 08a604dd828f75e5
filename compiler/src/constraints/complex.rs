//! Complex values, as pairs of real expressions. The store never sees one.

use ncsp_interval::{Binary, Relation, Unary};

use super::formula::Formula;
use super::graph::{Graph, Id};

/// What an expression lowers to.
#[derive(Clone, Copy)]
pub(super) enum Value {
    Real(Id),
    Complex(Complex),
}

/// It is defined where both parts are.
#[derive(Clone, Copy)]
pub(super) struct Complex {
    pub re: Id,
    pub im: Id,
    /// That of a product is the product of the moduli, in which no operand repeats.
    pub modulus: Id,
}

impl Value {
    pub fn real(self) -> Option<Id> {
        if let Self::Real(id) = self { Some(id) } else { None }
    }
}

impl Graph {
    pub fn complex(&mut self, re: Id, im: Id) -> Complex {
        Complex { re, im, modulus: self.hypot(re, im) }
    }

    pub fn as_complex(&mut self, value: Value) -> Complex {
        match value {
            Value::Real(re) => self.complex(re, Self::ZERO),
            Value::Complex(z) => z,
        }
    }

    pub fn hypot(&mut self, x: Id, y: Id) -> Id {
        if x == Self::ZERO || y == Self::ZERO {
            return self.unary(Unary::Abs, if x == Self::ZERO { y } else { x });
        }
        let norm = self.norm(x, y);
        self.unary(Unary::Sqrt, norm)
    }

    pub fn conjugate(&mut self, z: Complex) -> Complex {
        Complex { im: self.minus(Self::ZERO, z.im), ..z }
    }

    /// `None` for an operation that takes only reals.
    pub fn complex_unary(&mut self, op: Unary, z: Complex) -> Option<Value> {
        Some(Value::Complex(match op {
            Unary::Abs => return Some(Value::Real(z.modulus)),
            Unary::Neg => Complex { re: self.minus(Self::ZERO, z.re), ..self.conjugate(z) },
            Unary::Exp => {
                let size = self.unary(Unary::Exp, z.re);
                let [re, im] = [Unary::Cos, Unary::Sin].map(|op| {
                    let turn = self.unary(op, z.im);
                    self.times(size, turn)
                });
                Complex { re, im, modulus: self.strict_in(size, &[z.im]) }
            }
            _ => return None,
        }))
    }

    /// `None` for an operation that takes only reals.
    pub fn complex_binary(&mut self, op: Binary, a: Complex, b: Complex) -> Option<Complex> {
        let (re, im) = match op {
            Binary::Add => (self.plus(a.re, b.re), self.plus(a.im, b.im)),
            Binary::Sub => (self.minus(a.re, b.re), self.minus(a.im, b.im)),
            Binary::Mul => return Some(self.product(a, b)),
            Binary::Div => return Some(self.quotient(a, b)),
            _ => return None,
        };
        Some(self.complex(re, im))
    }

    /// By repeated squaring.
    pub fn complex_power(&mut self, z: Complex, exponent: i32) -> Complex {
        let one = self.complex(Self::ONE, Self::ZERO);
        if exponent == 0 {
            let re = self.strict_in(Self::ONE, &[z.re, z.im]);
            return self.complex(re, Self::ZERO);
        }
        let (size, mut power) = (exponent.unsigned_abs(), z);
        for bit in (0..size.ilog2()).rev() {
            power = self.product(power, power);
            if size >> bit & 1 == 1 {
                power = self.product(power, z);
            }
        }
        let size = self.integer(size.into());
        power.modulus = self.power(z.modulus, size, false);
        if exponent < 0 { self.quotient(one, power) } else { power }
    }

    /// Both parts are equal. Each equation is undefined wherever the whole is, so that its negation is too.
    pub fn complex_equation(&mut self, a: Complex, b: Complex) -> Formula {
        let parts = [(a.re, b.re), (a.im, b.im)];
        Formula::all([0, 1].map(|index| {
            let ((left, right), (x, y)) = (parts[index], parts[1 - index]);
            let left = self.strict_in(left, &[x, y]);
            self.relate(left, Relation::Eq, right)
        }))
    }

    fn product(&mut self, a: Complex, b: Complex) -> Complex {
        let (re, im) = self.multiply(a, b);
        Complex { re, im, modulus: self.binary(Binary::Mul, a.modulus, b.modulus) }
    }

    fn quotient(&mut self, a: Complex, b: Complex) -> Complex {
        let ((re, im), divisor) = match (b.re, b.im) {
            (_, Self::ZERO) => ((a.re, a.im), b.re),
            (Self::ZERO, _) => ((a.im, self.minus(Self::ZERO, a.re)), b.im),
            _ => {
                let conjugate = self.conjugate(b);
                (self.multiply(a, conjugate), self.norm(b.re, b.im))
            }
        };
        // One part at least keeps the division, which may be undefined.
        let keeps_re = re != Self::ZERO || im == Self::ZERO;
        let re = if keeps_re { self.binary(Binary::Div, re, divisor) } else { re };
        let im = if im == Self::ZERO { im } else { self.binary(Binary::Div, im, divisor) };
        Complex { re, im, modulus: self.binary(Binary::Div, a.modulus, b.modulus) }
    }

    /// Each part of a factor meets both parts of the other, so it is dropped only if that factor is zero.
    fn multiply(&mut self, a: Complex, b: Complex) -> (Id, Id) {
        if [a, b].iter().any(|z| z.re == Self::ZERO && z.im == Self::ZERO) {
            return (self.strict_in(Self::ZERO, &[a.re, a.im, b.re, b.im]), Self::ZERO);
        }
        let [rr, ii, ri, ir] =
            [(a.re, b.re), (a.im, b.im), (a.re, b.im), (a.im, b.re)].map(|(x, y)| self.times(x, y));
        let two = self.integer(2);
        let im = if (a.re, a.im) == (b.re, b.im) { self.times(two, ri) } else { self.plus(ri, ir) };
        (self.minus(rr, ii), im)
    }

    fn norm(&mut self, x: Id, y: Id) -> Id {
        let [x, y] = [x, y].map(|part| self.unary(Unary::Sqr, part));
        self.binary(Binary::Add, x, y)
    }

    pub fn plus(&mut self, x: Id, y: Id) -> Id {
        match (x, y) {
            (Self::ZERO, only) | (only, Self::ZERO) => only,
            _ => self.binary(Binary::Add, x, y),
        }
    }

    pub fn minus(&mut self, x: Id, y: Id) -> Id {
        match (x, y) {
            (_, Self::ZERO) => x,
            (Self::ZERO, _) => self.unary(Unary::Neg, y),
            _ => self.binary(Binary::Sub, x, y),
        }
    }

    /// A factor of zero drops the other, so the caller must see to where that is defined.
    pub fn times(&mut self, x: Id, y: Id) -> Id {
        match (x, y) {
            (Self::ZERO, _) | (_, Self::ZERO) => Self::ZERO,
            (Self::ONE, only) | (only, Self::ONE) => only,
            _ => self.binary(Binary::Mul, x, y),
        }
    }
}
