//! The C ABI. The doc comments here become those of `vssdd.h`; `docs/c-api.md` states the conventions.
//!
//! # Safety
//!
//! Every entry point trusts that a non-null pointer is a handle this library returned and has not freed, a
//! NUL-terminated string, or an array of the documented length. Everything else is checked. An `unsafe fn`
//! here asks the same of its pointers, so only the `unsafe` blocks within safe functions give reasons of their own.

#![allow(unsafe_code, unsafe_op_in_unsafe_fn, clippy::missing_safety_doc)]

mod annotations;
mod arguments;
mod circuits;
mod compile;
mod entry;
mod errors;
mod files;
mod formulas;
mod handles;
mod inference;
mod lock;
mod manager;
mod mirror;
mod nodes;
mod operations;
mod queries;
mod questions;
mod remembered;
mod saved;
mod search;
mod statistics;
mod streams;
mod systems;
mod variables;
mod vtrees;
mod wmc;

/// A variable v as `v`, or its negation as `-v`. Also counts of variables, and vtree positions.
pub type VssddLiteral = std::ffi::c_long;
/// A size, a count of nodes, or a node's id.
pub type VssddSize = usize;
/// A model count that fits 64 bits.
pub type VssddModelCount = std::ffi::c_ulonglong;
/// A weight or a weighted count.
pub type VssddWmc = f64;
/// `VSSDD_CONJOIN`, `VSSDD_DISJOIN` or `VSSDD_XOR`.
pub type VssddBoolOp = std::ffi::c_ushort;
