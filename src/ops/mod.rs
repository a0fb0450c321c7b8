//! Transformations and queries on the edges of a store.

mod apply;
mod audit;
mod cardinality;
mod census;
pub(crate) mod circuit;
mod condition;
mod count;
mod entail;
mod models;
mod most_probable;
mod partition;
mod product;
mod rebuild;
mod reduce;
mod shift;
mod short_count;
mod size;
mod weighted;
mod wide;

pub use apply::Operator;
pub(crate) use census::Census;
pub use circuit::{BatchOptions, Circuit, Gradient, Semiring};
pub use models::{Models, Sampler};
pub(crate) use partition::Fingerprints;
pub use weighted::WeightedCounter;
pub use wide::WideFloat;
