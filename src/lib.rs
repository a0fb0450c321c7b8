//! Variable Shift Sentential Decision Diagrams (Nakamura, Denzumi and Nishino, 2020).
//!
//! A VS-SDD is an SDD that stores a subfunction once, however many same-shaped vtree subtrees it occurs in. A
//! [`Manager`] owns a [`Vtree`] and the diagrams over it, and hands out [`Node`]s.
//!
//! ```
//! use vssdd::{CompileOptions, Formula, Manager};
//!
//! let formula = Formula::cnf(3, [[1, 2], [-1, 3]])?;
//! let (mut manager, node) = Manager::compile(&formula, CompileOptions::default())?;
//! assert_eq!(manager.model_count(node)?, 4u32.into());
//!
//! let given = manager.condition(node, &[1])?;
//! assert_eq!(given, manager.literal(3)?);
//! # Ok::<(), vssdd::Error>(())
//! ```

#![deny(unsafe_code)]
#![warn(missing_docs)]
// Some of the engine serves the C layer alone.
#![cfg_attr(all(feature = "rust-only", not(feature = "c-api")), allow(dead_code, unused_imports))]

// The unit tests share their model with the tests outside the crate.
#[cfg(test)]
extern crate self as vssdd;

// Each module depends only on those above it.
mod error;

mod entropy;

mod hash;

mod rational;

mod progress;

mod limits;

mod stack;

mod vtree;

mod store;

mod ops;

mod search;

mod compiler;

mod formats;

mod manager;

mod owned;

#[cfg(any(feature = "c-api", not(feature = "rust-only")))]
mod capi;

#[cfg(feature = "cli")]
pub mod command;

pub use compiler::{CompileOptions, Count, Formula, NormalForm};
pub use error::{Error, ErrorKind, Result};
pub use formats::{
    FileKind, MAX_FILE_BYTES, Names, Problem, ReadOptions, Source, check_writable, same_file, write_file,
    write_file_in_place,
};
pub use limits::{Interrupt, Limits};
pub use manager::{Inference, InferenceOptions, Manager, Node, NodeKind, Scope, Usage};
pub use num_bigint::{BigInt, BigUint};
pub use ops::{BatchOptions, Circuit, Gradient, Models, Operator, Sampler, Semiring, WeightedCounter, WideFloat};
pub use owned::{Compiler, Context, ContextBuilder, Diagram, Upkeep, VtreeSearch};
pub use progress::{Phase, Progress};
pub use rational::Rational;
pub use search::SearchSettings;
pub use store::{Form, Size};
pub use vtree::{MAX_VARIABLES, Side, Vtree, VtreeId, VtreeKind};
