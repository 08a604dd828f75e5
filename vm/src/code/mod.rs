//! Makes operations from bytecode on demand, and keeps the way back to their source.

mod area;
mod head;
mod index;
mod link;
mod template;

pub(crate) use self::area::Code;
pub(crate) use self::index::Index;
