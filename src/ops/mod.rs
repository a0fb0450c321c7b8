//! Transformations and queries on the edges of a store.

mod apply;
mod audit;
mod cardinality;
mod count;
mod cubes;
mod entail;
mod linear;
mod parity;
mod partition;
mod product;
mod quantify;
mod rebuild;
mod reduce;
mod restrict;
mod shift;
mod short_count;
mod size;
mod substitute;
mod summands;
mod support;
mod term;
mod usage;
mod wide;

pub use apply::Operator;
pub(crate) use audit::audit;
pub(crate) use cardinality::{minimize_cardinality, minimize_cardinality_globally, minimum_cardinality};
pub(crate) use count::model_count;
pub(crate) use cubes::Cubes;
pub(crate) use entail::is_consistent_with;
pub(crate) use partition::{Fingerprints, is_partition};
pub(crate) use rebuild::{assemble, import, import_all, import_renamed};
pub(crate) use shift::shift;
pub(crate) use size::{sdd_size, vs_size};
pub(crate) use support::{variable_count, variables};
pub(crate) use usage::is_used;
pub use wide::WideFloat;
