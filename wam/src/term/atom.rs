//! The atom table, and the atoms that the machine knows by name.

use std::sync::Arc;

use rustc_hash::FxHashMap;

/// An interned name. It means something only to the machine that made it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Atom(pub u32);

macro_rules! well_known {
    ($($name:ident = $text:literal,)*) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Position { $($name,)* }
        $(#[doc = concat!("`", $text, "`")] pub const $name: Atom = Atom(Position::$name as u32);)*
        const WELL_KNOWN: &[&str] = &[$($text,)*];
    };
}

well_known! {
    NIL = "[]",
    DOT = ".",
    CURLY = "{}",
    COMMA = ",",
    SEMICOLON = ";",
    ARROW = "->",
    SOFT_ARROW = "*->",
    NECK = ":-",
    COLON = ":",
    CUT = "!",
    TRUE = "true",
    FALSE = "false",
    CALL = "call",
    WAKE_ALL = "$wake_all",
    INTERPRET = "$interpret",
    ERROR = "error",
    CONTEXT = "context",
    USER = "user",
    SYSTEM = "system",
    LESS = "<",
    EQUAL = "=",
    GREATER = ">",
    PLUS = "+",
    MINUS = "-",
    STAR = "*",
    SLASH = "/",
    CARET = "^",
    FLOAT = "float",
    INTEGER = "integer",
    RATIONAL = "rational",
    V = "v",
}

/// Atoms are never freed; their text counts toward the memory budget.
#[derive(Clone)]
pub struct Atoms {
    names: Vec<Arc<str>>,
    numbers: FxHashMap<Arc<str>, Atom>,
    bytes: usize,
}

impl Default for Atoms {
    fn default() -> Self {
        let mut atoms = Atoms { names: Vec::new(), numbers: FxHashMap::default(), bytes: 0 };
        for name in WELL_KNOWN {
            atoms.intern(name);
        }
        atoms
    }
}

impl Atoms {
    pub fn intern(&mut self, name: &str) -> Atom {
        const ENTRY_BYTES: usize = 72;
        if let Some(atom) = self.find(name) {
            return atom;
        }
        let atom = Atom(self.names.len() as u32);
        let name: Arc<str> = name.into();
        self.bytes += name.len() + ENTRY_BYTES;
        self.names.push(name.clone());
        self.numbers.insert(name, atom);
        atom
    }

    /// The atom of this name, if there is one already.
    pub fn find(&self, name: &str) -> Option<Atom> {
        self.numbers.get(name).copied()
    }

    #[inline]
    pub fn name(&self, atom: Atom) -> &str {
        &self.names[atom.0 as usize]
    }

    /// The name, without borrowing the table.
    pub fn shared_name(&self, atom: Atom) -> Arc<str> {
        self.names[atom.0 as usize].clone()
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }
}
