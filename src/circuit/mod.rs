//! Diagrams as flat arithmetic circuits: the basis of weighted counts, gradients, marginals, the most probable
//! model, sampling, enumeration and every query under assumptions.

mod ball;
mod batch;
mod block;
mod block_maxima;
mod convert;
mod cover;
mod exact;
mod flatten;
mod incremental;
mod lanes;
mod layer_values;
mod layers;
mod models;
mod most_probable;
mod network;
mod pass;
mod possible;
mod regroup;
mod schedule;
mod source;
mod strides;
mod uses;
mod weighted;

pub(crate) use ball::Ball;
pub use batch::{BatchOptions, Circuit, Gradient, MostProbable};
pub use block::Semiring;
pub(crate) use cover::cover;
pub(crate) use exact::ExactWeights;
pub(crate) use flatten::{Hidden, flatten_without};
pub(crate) use incremental::IncrementalCount;
pub(crate) use layer_values::LayerValues;
pub(crate) use layers::Layers;
pub(crate) use models::Sampler;
pub(crate) use network::{Gate, Network, ONE, Term, ZERO, input};
pub(crate) use pass::{Number, Pass};
pub(crate) use possible::{Possibilities, in_all_sets};
pub(crate) use regroup::regroup;
pub(crate) use source::{Source, costly_unfolded_size};
pub use weighted::WeightedCounter;
