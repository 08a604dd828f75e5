//! Built-in predicates and libraries of ncsp.
