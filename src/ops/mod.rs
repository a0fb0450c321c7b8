//! Transformations and queries on the edges of a store.

mod apply;
mod audit;
mod cardinality;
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
mod term;
mod usage;
mod weighted;
mod wide;

pub use apply::Operator;
pub(crate) use audit::audit;
pub(crate) use cardinality::{minimize_cardinality, minimize_cardinality_globally, minimum_cardinality};
pub use circuit::{BatchOptions, Circuit, Gradient, Semiring};
pub(crate) use condition::{condition, exists};
pub(crate) use count::model_count;
pub(crate) use entail::is_consistent_with;
pub use models::{Models, Sampler};
pub(crate) use partition::{Fingerprints, is_partition};
pub(crate) use rebuild::{assemble, import, substitute};
pub(crate) use shift::shift;
pub(crate) use size::{sdd_size, variables, vs_size};
pub(crate) use usage::is_used;
pub use weighted::WeightedCounter;
pub use wide::WideFloat;
