//! Terms and places that mean the same on every machine that has the same programs.

use std::sync::Arc;

use ncsp_syntax::Span;
use serde::{Deserialize, Serialize};

use crate::parts::record::Record;

/// A record whose atoms are positions in its own list of names.
#[derive(Clone, Serialize, Deserialize)]
pub(in crate::share) struct Portable {
    pub(in crate::share) record: Record,
    pub(in crate::share) names: Vec<Arc<str>>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(in crate::share) struct Site {
    pub(in crate::share) predicate: String,
    pub(in crate::share) unit: usize,
    pub(in crate::share) span: Span,
}

#[derive(Clone, Serialize, Deserialize)]
pub(in crate::share) struct Remark {
    pub(in crate::share) reason: String,
    pub(in crate::share) site: Option<Site>,
}
