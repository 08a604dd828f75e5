//! Loading programs, and finding out what a call means and may do.

mod effects;
mod entry;
mod environment;
mod load;
mod unload;

pub use load::{Goal, LoadError};
