//! What the queries about a function take into account.

use std::sync::Arc;

use num_bigint::BigUint;

use crate::error::Result;
use crate::formats::{Names, Problem, Weights};
use crate::rational::Rational;

/// The weights, projection and multipliers of an [`Inference`](crate::Inference). By default there are none;
/// [`Problem::inference_options`] gives those of a file.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct InferenceOptions {
    pub(super) weights: Option<Weights>,
    pub(super) projection: Option<Vec<u32>>,
    pub(super) multiplier: Option<BigUint>,
    pub(super) weight_multiplier: Option<Rational>,
    /// For messages about hidden variables.
    pub(super) names: Option<Arc<Names>>,
}

impl InferenceOptions {
    /// The default options.
    pub fn new() -> Self {
        InferenceOptions::default()
    }

    /// The weights of the literals.
    pub fn weighted(self, weights: Weights) -> Self {
        InferenceOptions { weights: Some(weights), ..self }
    }

    /// As [`weighted`](Self::weighted), from the finite weights of v and of ¬v at index v − 1. Mind that a sample of a
    /// [`Circuit`](crate::Circuit) has ¬v first.
    pub fn weights(self, weights: Vec<(f64, f64)>) -> Self {
        self.weighted(Weights::from_pairs(weights))
    }

    /// As [`weights`](Self::weights), as fractions within the range of a double.
    pub fn exact_weights(self, weights: Vec<(Rational, Rational)>) -> Self {
        self.weighted(Weights::from_exact_pairs(weights))
    }

    /// Shows only these variables: a model is then an assignment to them that extends to one of the function. The
    /// weights of the hidden variables play no part.
    pub fn projection(self, variables: Vec<u32>) -> Self {
        InferenceOptions { projection: Some(variables), ..self }
    }

    /// A factor of the model count and of the weighted counts.
    pub fn multiplier(self, multiplier: BigUint) -> Self {
        InferenceOptions { multiplier: Some(multiplier), ..self }
    }

    /// A further factor of the weighted counts alone.
    pub fn weight_multiplier(self, multiplier: Rational) -> Self {
        InferenceOptions { weight_multiplier: Some(multiplier), ..self }
    }
}

impl Problem {
    /// The weights as they were written, the projection and the multipliers.
    pub fn inference_options(&self) -> Result<InferenceOptions> {
        Ok(InferenceOptions {
            weights: self.literal_weights(),
            names: self.projection.is_some().then(|| Names::new(self).into()),
            projection: self.projection.clone(),
            multiplier: self.multiplier.clone(),
            weight_multiplier: self.weight_multiplier.clone(),
        })
    }
}
