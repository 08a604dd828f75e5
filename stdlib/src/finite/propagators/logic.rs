//! Connectives between truth values, and the truth of lying in a set.

use ncsp_vm::Cell;

use super::Kind;
use crate::finite::domain::Domain;
use crate::finite::network::{Network, Propagator, Step, require};
use crate::finite::variable::{Event, Var};

/// A truth table. Bit `2x + y` is the result for `x` and `y`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::finite) struct Connective(u8);

impl Connective {
    pub const AND: Connective = Connective(0b1000);
    pub const XOR: Connective = Connective(0b0110);
    const EQUIVALENT: Connective = Connective(0b1001);
    const ALL: [(Connective, &'static str); 6] = [
        (Connective::AND, "#/\\"),
        (Connective::XOR, "#\\"),
        (Connective::EQUIVALENT, "#<==>"),
        (Connective(0b1110), "#\\/"),
        (Connective(0b1011), "#==>"),
        (Connective(0b1101), "#<=="),
    ];

    pub fn named(name: &str) -> Option<Connective> {
        Connective::ALL.iter().find(|row| row.1 == name).map(|row| row.0)
    }

    pub fn name_of(table: Cell) -> &'static str {
        Connective::ALL.iter().find(|row| usize::from(row.0.0) == table.address()).map_or("", |row| row.1)
    }
}

impl Network<'_> {
    /// The operands are `Table, X, Y, Result`.
    pub fn post_connective(&mut self, connective: Connective, x: Var, y: Var, result: Var) -> Step {
        if connective == Connective::EQUIVALENT && result == Var::TRUE {
            return self.equate(x, y);
        }
        self.post_on(Kind::Connective, &[Cell::count(connective.0.into())], &[x, y, result], Event::Value);
        Ok(())
    }

    pub(super) fn run_connective(&mut self, propagator: Propagator) -> Step {
        let table = self.operand(propagator, 0).0.address() as u8;
        let vars = [1, 2, 3].map(|index| self.operand(propagator, index));
        // For each operand, the rows of the table in which it is true.
        let columns = [0b1100, 0b1010, table];
        let allowed = [0, 1, 2].map(|index| match self.truth(vars[index]) {
            Some(true) => columns[index],
            Some(false) => !columns[index],
            None => 0b1111,
        });
        let inputs = allowed[0] & allowed[1] & 0b1111;
        let rows = inputs & allowed[2];
        require(rows != 0)?;
        if rows == inputs && (rows & table == 0 || rows & !table == 0) {
            self.entail(propagator);
        }
        for (var, column) in vars.into_iter().zip(columns) {
            if rows & column == 0 || rows & !column == 0 {
                self.fix(var, i64::from(rows & column != 0))?;
            }
        }
        Ok(())
    }

    /// The operands are `Set, Variable, Truth`.
    pub fn reify_membership(&mut self, var: Var, set: &Domain) -> Var {
        let (set, truth) = (set.put(self.m), self.fresh_boolean());
        self.post_on(Kind::Membership, &[set], &[var, truth], Event::Change);
        truth
    }

    pub(super) fn run_membership(&mut self, propagator: Propagator) -> Step {
        let [set, var, truth] = [0, 1, 2].map(|index| self.operand(propagator, index));
        let set = Domain::read(self.m, set.0)?;
        if let Some(holds) = self.truth(truth) {
            self.entail(propagator);
            return self.restrict(var, &if holds { set } else { set.complement() });
        }
        let domain = self.domain(var);
        let inside = domain.intersect(&set);
        if inside == domain || inside.ranges().is_empty() {
            self.entail(propagator);
            self.fix(truth, i64::from(inside == domain))?;
        }
        Ok(())
    }
}
