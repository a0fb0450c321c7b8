//! The `vssdd` command, run as a user runs it.

#![cfg(feature = "cli")]

#[path = "../model/emulation.rs"]
mod emulation;
mod evidence;
mod files;
mod harness;
mod inputs;
mod limits;
mod queries;
mod questions;
mod routes;
mod sdd_flags;
