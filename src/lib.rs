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
//! assert_eq!(lawn.forget(&[2])?, !rain | wet);
//! assert!(lawn.models()?.all(|model| model[2] == (model[0] || model[1])));
//! # Ok::<(), vssdd::Error>(())
//! ```
//!
//! A [`Compiler`] chooses the vtree for a [`Formula`], and a [`Problem`] is a formula from a file. Compile once, and
//! then ask an [`Inference`] under changing evidence, or a [`Circuit`] under whole batches of weights.
//!
//! ```
//! use vssdd::{BatchOptions, Compiler, Formula, InferenceOptions};
//!
//! let lawn = Compiler::new().compile(&Formula::cnf(3, [vec![-1, 3], vec![-2, 3], vec![1, 2, -3]])?)?;
//!
//! let mut inference = lawn.inference(InferenceOptions::new().weights(vec![(0.2, 0.8), (0.5, 0.5)]))?;
//! inference.assume(&[3])?;
//! assert_eq!(inference.exact_weighted_count()?.to_string(), "3/5");
//!
//! // The weights of ¬1, 1, ¬2, 2, ¬3 and 3, for each of two samples.
//! let weights = [[0.5, 0.5, 0.5, 0.5, 0.0, 1.0], [0.75, 0.25, 1.0, 0.0, 0.0, 1.0]];
//! assert_eq!(lawn.circuit()?.evaluate(weights.as_flattened(), &BatchOptions::new())?, [0.75, 0.25]);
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

mod formula;

mod sat;

mod store;

mod ops;

mod circuit;

mod search;

mod compiler;

mod formats;

mod manager;

mod owned;

#[cfg(any(feature = "c-api", not(feature = "rust-only")))]
mod capi;

#[cfg(feature = "cli")]
pub mod command;

pub use circuit::{BatchOptions, Circuit, Gradient, Models, Sampler, Semiring, WeightedCounter};
pub use compiler::{CompileOptions, Count, Explanation, Outcome, Step};
pub use error::{Error, ErrorKind, Result};
pub use formats::{
    FileKind, MAX_FILE_BYTES, Names, Problem, ReadOptions, Source, check_writable, same_file, write_file,
    write_file_in_place,
};
pub use formula::{Formula, NormalForm};
pub use limits::{Interrupt, Limits};
pub use manager::{Inference, InferenceOptions, Manager, Node, NodeKind, Scope, Usage};
pub use num_bigint::{BigInt, BigUint};
pub use ops::{Operator, WideFloat};
pub use owned::{Compiler, Context, ContextBuilder, Diagram, Upkeep, VtreeSearch};
pub use progress::{Phase, Progress};
pub use rational::Rational;
pub use search::SearchSettings;
pub use store::{Form, Size};
pub use vtree::{MAX_VARIABLES, Side, Vtree, VtreeId, VtreeKind};
