//! Questions about a diagram with its annotations.

// Each depends only on those above it.
mod evidence;

mod subject;

mod weighing;

mod inference;

mod ranks;

mod annotated;

mod comparison;

pub(crate) use annotated::Annotated;
pub use comparison::Comparison;
pub use inference::Inference;
pub(crate) use weighing::has_cancelled;
