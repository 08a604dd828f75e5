//! The abstract machine of ncsp.
