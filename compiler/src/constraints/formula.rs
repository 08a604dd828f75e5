//! Formulas in negation normal form, under Kleene's logic: an atom is undefined where a side is.

use ncsp_interval::Relation;

use super::graph::{Atom, Graph, Id};

#[derive(Clone)]
pub(super) enum Formula {
    Atom(Atom),
    All(Vec<Formula>),
    Any(Vec<Formula>),
}

impl Formula {
    pub const FALSE: Self = Self::Any(Vec::new());

    pub fn truth(holds: bool) -> Self {
        if holds { Self::All(Vec::new()) } else { Self::FALSE }
    }

    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::join(true, parts)
    }

    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::join(false, parts)
    }

    /// The conjunction or else the disjunction of `parts`, flattened.
    pub fn join(is_conjunction: bool, parts: impl IntoIterator<Item = Self>) -> Self {
        let mut flat = Vec::new();
        for part in parts {
            match part {
                Self::All(inner) if is_conjunction => flat.extend(inner),
                Self::Any(inner) if !is_conjunction => flat.extend(inner),
                Self::All(inner) | Self::Any(inner) if inner.is_empty() => {
                    return Self::truth(!is_conjunction);
                }
                part => flat.push(part),
            }
        }
        match flat.len() {
            1 => flat.swap_remove(0),
            _ if is_conjunction => Self::All(flat),
            _ => Self::Any(flat),
        }
    }

    pub fn is_false(&self) -> bool {
        matches!(self, Self::Any(parts) if parts.is_empty())
    }

    /// The formula itself, or else its negation.
    pub fn signed(self, positive: bool) -> Self {
        let negate = |parts: Vec<Self>| parts.into_iter().map(|part| part.signed(false)).collect();
        match self {
            _ if positive => self,
            Self::Atom(atom) => Self::Atom(atom.negated()),
            Self::All(parts) => Self::Any(negate(parts)),
            Self::Any(parts) => Self::All(negate(parts)),
        }
    }

    /// The number of its atoms.
    pub fn size(&self) -> usize {
        match self {
            Self::Atom(_) => 1,
            Self::All(parts) | Self::Any(parts) => parts.iter().map(Self::size).sum(),
        }
    }

    /// The atoms that hold wherever it does.
    pub fn conjuncts(&self) -> impl Iterator<Item = Atom> {
        let parts = if let Self::All(parts) = self { parts } else { std::slice::from_ref(self) };
        parts.iter().filter_map(|part| if let Self::Atom(atom) = part { Some(*atom) } else { None })
    }
}

impl Graph {
    /// A relation as a formula, which is decided now if its sides are constants.
    pub fn relate(&self, left: Id, relation: Relation, right: Id) -> Formula {
        let atom = Atom { relation, left, right };
        self.decide(atom).map_or(Formula::Atom(atom), Formula::truth)
    }

    /// Has the truth value `holds` where `value` is defined, and is undefined elsewhere.
    pub fn where_defined(&self, value: Id, holds: bool) -> Formula {
        self.relate(value, if holds { Relation::Le } else { Relation::Lt }, value)
    }
}
