//! Variable Shift Sentential Decision Diagrams (Nakamura, Denzumi and Nishino, 2020).
//!
//! A VS-SDD is an SDD that stores a subfunction once, however many same-shaped vtree subtrees it occurs in. A
//! [`Diagram`] is a Boolean function in that form: an owned value, which belongs to a [`Context`] and releases itself.
//!
//! ```
//! use vssdd::Context;
//!
//! let context = Context::balanced(3)?;
//! let [rain, sprinkler, wet] = [context.literal(1)?, context.literal(2)?, context.literal(3)?];
//! let lawn = !(&wet ^ (&rain | &sprinkler));
//! assert_eq!(lawn.model_count()?, 4u32.into());
//!
//! // Equal functions are equal diagrams.
//! assert_eq!(lawn.condition(&[3, -1])?, sprinkler);
//! assert_eq!(lawn.exists(&[2])?, !rain | wet);
//! # Ok::<(), vssdd::Error>(())
//! ```
//!
//! A [`Problem`] is a [`Formula`] with its [`Annotations`], such as weights and names, and a [`Compiler`] chooses a vtree for it.
//! Compile once, and then ask the [`Compiled`] value under changing evidence, or its [`Circuit`] under whole batches of
//! weights.
//!
//! ```
//! use vssdd::{BatchOptions, Compiler, Problem};
//!
//! let problem: Problem = "wet <-> rain | hose \n weight rain 0.25 \n weight hose 0.5".parse()?;
//! let lawn = Compiler::new().compile_problem(&problem)?;
//! assert_eq!(lawn.weighted_count(&lawn.names().parse("wet")?)?.to_f64(), 0.625);
//!
//! let batch = [[0.5; 6], [1.0; 6]].concat();
//! assert_eq!(lawn.circuit()?.evaluate(&batch, &BatchOptions::new())?, [0.5, 4.0]);
//! # Ok::<(), vssdd::Error>(())
//! ```
//!
//! Every call that can fail returns an [`Error`] and leaves its diagrams usable. [`Limits`] bound time and memory, and
//! let another thread interrupt. Below the owned values lies the [`Manager`], with plain [`Node`]s, explicit references
//! and every vtree edit.

#![deny(unsafe_code)]
#![warn(missing_docs)]
// Some of the engine serves the C layer alone.
#![cfg_attr(all(feature = "rust-only", not(feature = "c-api")), allow(dead_code, unused_imports))]

// These tests share their model with the tests outside the crate.
#[cfg(any(test, fuzzing))]
extern crate self as vssdd;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
#[path = "../tests/engine/mod.rs"]
pub mod tests;

// Each module depends only on those above it.
mod error;

mod entropy;

mod hash;
mod idle_threads;

mod rational;

mod stack;

mod vectors;

mod lock;

mod progress;

mod limits;

mod vtree;

mod formula;

mod problem;

mod sat;

mod store;

mod ops;

mod circuit;

mod search;

mod system;

mod compiler;

mod formats;

mod manager;

mod query;

mod api;

#[cfg(any(feature = "c-api", not(feature = "rust-only")))]
mod capi;

#[cfg(feature = "cli")]
pub mod command;

pub use api::{Compiled, Compiler, Context, Count, Diagram, Input, System};
pub use circuit::{BatchOptions, Circuit, Gradient, MostProbable, Semiring, WeightedCounter};
pub use compiler::{CompileOptions, Explanation, Outcome, Step};
pub use error::{Error, ErrorKind, Result};
pub use formats::{FileKind, ReadOptions, Source, same_file, write_file, write_file_in_place};
pub use formula::{Formula, Gate, NormalForm, Subformula};
pub use limits::{Interrupt, Limits, written};
pub use manager::{Manager, Node, NodeKind, Scope, Usage};
pub use num_bigint::BigUint;
pub use ops::{Operator, WideFloat};
pub use problem::{
    Annotations, Attribute, Attributes, Changes, Core, Names, Problem, Warning, WarningKind, Weight, Weights,
};
pub use progress::{Phase, Progress};
pub use query::{Comparison, Inference};
pub use rational::Rational;
pub use search::SearchSettings;
pub use store::{Form, Size};
pub use vtree::{MAX_VARIABLES, Side, Vtree, VtreeId, VtreeKind};

/// The manual's Rust runs with the doctests.
#[cfg(doctest)]
#[doc = include_str!("../docs/rust.md")]
struct Manual;
