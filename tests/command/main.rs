//! The `vssdd` command, run as a user runs it.

#![cfg(feature = "cli")]

mod evidence;
mod files;
mod harness;
mod inputs;
mod limits;
mod queries;
mod questions;
mod routes;
mod sdd_flags;
