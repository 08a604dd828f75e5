//! A shared goal, with all that a fresh machine needs to run it as this one would.

use std::sync::Arc;

use ncsp_compiler::Program;
use ncsp_syntax::{Dialect, Syntax};
use serde::{Deserialize, Serialize};

use super::portable::Portable;
use crate::options::Search;

type Name = Arc<str>;

/// A predicate's module, name and arity.
pub(in crate::share) type Indicator = (Name, Name, usize);

#[derive(Serialize, Deserialize)]
pub struct Question {
    pub(in crate::share) programs: Vec<Arc<Program>>,
    /// The bytes that the sharing machine had left.
    pub(in crate::share) memory: usize,
    pub(in crate::share) setting: Setting,
}

#[derive(Serialize, Deserialize)]
pub(in crate::share) struct Setting {
    /// The query's variables, or `Variables-(Goal-Template)`.
    pub term: Portable,
    pub purpose: Purpose,
    pub dialect: Dialect,
    pub(in crate::share) tables: Vec<(Indicator, Vec<Clause>)>,
    pub(in crate::share) imports: Vec<(Name, Vec<Name>)>,
    pub(in crate::share) syntaxes: [Syntax; 2],
    pub(in crate::share) search: Option<Search>,
    pub(in crate::share) precision: Option<f64>,
    pub(in crate::share) gap: f64,
    pub(in crate::share) merge: bool,
    pub(in crate::share) fail_on_unknown: bool,
    pub(in crate::share) prefers_rationals: bool,
    pub(in crate::share) sandbox: bool,
}

#[derive(Serialize, Deserialize)]
pub(in crate::share) struct Clause {
    pub(in crate::share) term: Portable,
    pub(in crate::share) is_fact: bool,
    pub(in crate::share) has_cut: bool,
}

#[derive(Serialize, Deserialize)]
pub(in crate::share) enum Purpose {
    /// `style` tells the encoder how to read the answers.
    Answers {
        query: Indicator,
        style: Vec<u8>,
        round: Option<Round>,
    },
    Instances,
    Count,
}

/// One round of fair search.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(in crate::share) struct Round {
    /// Which of the query's roots it belongs to, and the calls that lead there.
    pub root: u64,
    pub root_call: u64,
    pub depth: i64,
    pub allowance: i64,
}

impl Question {
    /// What decides its results. The names of the files and the memory budget do not.
    pub fn identity(&self) -> impl Serialize {
        let sources = self.programs.iter().map(|program| &program.sources);
        let texts = sources.flat_map(|sources| (0..sources.len() as u32).map(|file| sources.text(file)));
        (texts.collect::<Vec<_>>(), &self.setting)
    }

    /// How to read the answers, if they are a query's.
    pub fn style(&self) -> Option<&[u8]> {
        if let Purpose::Answers { style, .. } = &self.setting.purpose { Some(style) } else { None }
    }
}
