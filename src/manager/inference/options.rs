//! What the queries about a function take into account.

use num_bigint::BigUint;
use num_traits::One;

use crate::error::{Error, Result};
use crate::formats::Problem;
use crate::rational::{Rational, from_shortest_decimal, nearest_double};

/// The weights, projection and multipliers of an [`Inference`](crate::Inference). By default there are none;
/// [`Problem::inference_options`] gives those of a file.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct InferenceOptions {
    pub(super) weights: Option<Weights>,
    pub(super) projection: Option<Vec<u32>>,
    pub(super) multiplier: Option<BigUint>,
    pub(super) weight_multiplier: Option<Rational>,
}

#[derive(Clone, Debug)]
pub(super) enum Weights {
    Decimal(Vec<(f64, f64)>),
    Exact(Vec<(Rational, Rational)>),
}

impl InferenceOptions {
    /// The default options.
    pub fn new() -> Self {
        InferenceOptions::default()
    }

    /// The weights of v and of ¬v at index v − 1, which must be finite. The literals of later variables weigh 1.
    /// Exact counts take each as the shortest decimal that stands for it, so 0.3 is 3/10.
    pub fn weights(self, weights: Vec<(f64, f64)>) -> Self {
        InferenceOptions { weights: Some(Weights::Decimal(weights)), ..self }
    }

    /// As [`weights`](Self::weights), as fractions within the range of a double.
    pub fn exact_weights(self, weights: Vec<(Rational, Rational)>) -> Self {
        InferenceOptions { weights: Some(Weights::Exact(weights)), ..self }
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

impl Weights {
    pub fn len(&self) -> usize {
        match self {
            Weights::Decimal(weights) => weights.len(),
            Weights::Exact(weights) => weights.len(),
        }
    }

    /// The nearest doubles to the weights of a variable and of its negation.
    pub fn rounded(&self, variable: u32) -> Result<[f64; 2]> {
        let index = variable as usize - 1;
        let pair = match self {
            _ if index >= self.len() => Some([1.0; 2]),
            Weights::Decimal(weights) => Some(weights[index].into()),
            Weights::Exact(weights) => {
                nearest_double(&weights[index].0).zip(nearest_double(&weights[index].1)).map(Into::into)
            }
        };
        pair.filter(|pair| pair.iter().all(|weight| weight.is_finite())).ok_or_else(|| {
            Error::invalid(format!("a weight of variable {variable} is not a number within the range of a double"))
        })
    }

    pub fn exact(&self, variable: u32) -> (Rational, Rational) {
        let index = variable as usize - 1;
        match self {
            _ if index >= self.len() => (Rational::one(), Rational::one()),
            Weights::Decimal(weights) => {
                (from_shortest_decimal(weights[index].0), from_shortest_decimal(weights[index].1))
            }
            Weights::Exact(weights) => weights[index].clone(),
        }
    }
}

impl Problem {
    /// The weights as they were written, the projection and the multipliers.
    pub fn inference_options(&self) -> Result<InferenceOptions> {
        let weights = match self.fractions().next() {
            Some(_) => self.exact_weights()?.map(Weights::Exact),
            None => self.weights.clone().map(Weights::Decimal),
        };
        Ok(InferenceOptions {
            weights,
            projection: self.projection.clone(),
            multiplier: self.multiplier.clone(),
            weight_multiplier: self.weight_multiplier.clone(),
        })
    }
}
