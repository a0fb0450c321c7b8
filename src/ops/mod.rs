//! Transformations and queries on the edges of a store.

mod apply;
mod audit;
mod cardinality;
mod condition;
mod count;
mod entail;
mod linear;
mod parity;
mod partition;
mod product;
mod rebuild;
mod reduce;
mod shift;
mod short_count;
mod size;
mod summands;
mod term;
mod usage;
mod wide;

pub use apply::Operator;
pub(crate) use audit::audit;
pub(crate) use cardinality::{minimize_cardinality, minimize_cardinality_globally, minimum_cardinality};
pub(crate) use condition::{condition, exists};
pub(crate) use count::model_count;
pub(crate) use entail::is_consistent_with;
pub(crate) use partition::{Fingerprints, is_partition};
pub(crate) use rebuild::{assemble, import, import_renamed, substitute};
pub(crate) use shift::shift;
pub(crate) use size::{sdd_size, variables, vs_size};
pub(crate) use usage::is_used;
pub use wide::WideFloat;
