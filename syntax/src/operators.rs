//! The operator table.

use std::borrow::Cow;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::Dialect;
use Specifier::{Fx, Fy, Xf, Xfx, Xfy, Yf, Yfx};

/// Where an operator stands and how it groups.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Specifier {
    Xfx,
    Xfy,
    Yfx,
    Fy,
    Fx,
    Xf,
    Yf,
}

const PREFIX: usize = 0;
const INFIX: usize = 1;
const POSTFIX: usize = 2;

impl Specifier {
    pub fn name(self) -> &'static str {
        ["xfx", "xfy", "yfx", "fy", "fx", "xf", "yf"][self as usize]
    }

    pub fn from_name(name: &str) -> Option<Self> {
        [Xfx, Xfy, Yfx, Fy, Fx, Xf, Yf].into_iter().find(|specifier| specifier.name() == name)
    }

    fn place(self) -> usize {
        match self {
            Fy | Fx => PREFIX,
            Xfx | Xfy | Yfx => INFIX,
            Xf | Yf => POSTFIX,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Operator {
    pub priority: u16,
    pub specifier: Specifier,
}

impl Operator {
    /// The highest priority of a left operand.
    pub fn left(self) -> u16 {
        self.priority.saturating_sub(u16::from(!matches!(self.specifier, Yfx | Yf)))
    }

    /// The highest priority of a right operand.
    pub fn right(self) -> u16 {
        self.priority.saturating_sub(u16::from(!matches!(self.specifier, Xfy | Fy)))
    }
}

/// Why an operator cannot be defined.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OperatorError {
    /// The comma cannot be changed.
    Reserved,
    /// Brackets cannot be operators, nor can one name be both infix and postfix.
    Forbidden,
}

type Rows = &'static [(u16, Specifier, &'static str)];

const STANDARD: Rows = &[
    (1200, Xfx, ":- --> =>"),
    (1200, Fx, ":- ?-"),
    (1150, Fx, "dynamic discontiguous initialization meta_predicate module_transparent"),
    (1150, Fx, "multifile public table thread_local"),
    (1100, Xfy, "; |"),
    (1050, Xfy, "-> *->"),
    (1000, Xfy, ","),
    (990, Xfx, ":="),
    (900, Fy, "\\+"),
    (700, Xfx, "= \\= == \\== @< @> @=< @>= =.. is =:= =\\= < > =< >= =@= \\=@= as"),
    (600, Xfy, ":"),
    (500, Yfx, "+ - /\\ \\/ xor"),
    (400, Yfx, "* / // mod rem << >> div rdiv divmod tdiv"),
    (200, Xfx, "**"),
    (200, Xfy, "^"),
    (200, Fy, "- + \\"),
];

const CLP: Rows = &[
    (750, Xfy, "implies"),
    (740, Xfy, "or"),
    (720, Xfy, "and"),
    (710, Fy, "not"),
    (700, Xfx, "<>"),
    (650, Xfx, "+-"),
];

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Operators {
    table: FxHashMap<Cow<'static, str>, [Option<Operator>; 3]>,
}

impl Operators {
    pub fn new(dialect: Dialect) -> Self {
        let mut operators = Self { table: FxHashMap::with_capacity_and_hasher(100, Default::default()) };
        operators.add_missing(STANDARD);
        if dialect == Dialect::Clp {
            operators.add_missing(CLP);
        }
        operators
    }

    fn add_missing(&mut self, rows: Rows) {
        for &(priority, specifier, names) in rows {
            for name in names.split(' ') {
                let slot = &mut self.table.entry(name.into()).or_default()[specifier.place()];
                slot.get_or_insert(Operator { priority, specifier });
            }
        }
    }

    /// Defines an operator, or removes it when the priority is zero.
    pub fn define(&mut self, priority: u16, specifier: Specifier, name: &str) -> Result<(), OperatorError> {
        let forbidden = match (name, specifier.place()) {
            (",", _) => return Err(OperatorError::Reserved),
            ("[]" | "{}", _) => true,
            ("|", place) => place != INFIX || (1..=1000).contains(&priority),
            (_, INFIX) => priority > 0 && self.postfix(name).is_some(),
            (_, POSTFIX) => priority > 0 && self.infix(name).is_some(),
            _ => false,
        };
        if forbidden || priority > 1200 {
            return Err(OperatorError::Forbidden);
        }
        self.table.entry(name.to_owned().into()).or_default()[specifier.place()] =
            (priority > 0).then_some(Operator { priority, specifier });
        Ok(())
    }

    pub fn prefix(&self, name: &str) -> Option<Operator> {
        self.table.get(name)?[PREFIX]
    }

    pub fn infix(&self, name: &str) -> Option<Operator> {
        self.table.get(name)?[INFIX]
    }

    pub fn postfix(&self, name: &str) -> Option<Operator> {
        self.table.get(name)?[POSTFIX]
    }

    pub fn is_operator(&self, name: &str) -> bool {
        self.table.get(name).is_some_and(|places| places.iter().any(Option::is_some))
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, Operator)> {
        self.table
            .iter()
            .flat_map(|(name, places)| places.iter().flatten().map(|&operator| (&**name, operator)))
    }
}
