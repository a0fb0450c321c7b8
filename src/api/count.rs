//! The counts of an input, by the quickest route.

use std::sync::Arc;
use std::time::Instant;

use num_bigint::BigUint;

use super::route::{Input, Product};
use crate::compiler::{self, CompileOptions};
use crate::error::{Result, check_literals};
use crate::formula::NormalForm;
use crate::ops::WideFloat;
use crate::problem::Problem;
use crate::query::{Annotated, has_cancelled};

/// The counts over the shown variables, with the multipliers.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Count {
    /// The exact number of models.
    pub models: BigUint,
    /// The sum of the models' weights, if there are weights.
    pub weighted: Option<WideFloat>,
}

impl Problem {
    /// The counts, found without keeping a diagram, which is often far quicker. Of the options, the projection, the
    /// threads, the limits and the progress callback apply.
    pub fn count(&self, options: CompileOptions) -> Result<Count> {
        Input::from(self.clone()).count(&[], options)
    }
}

impl Input {
    /// As [`Problem::count`], for the models that have these literals. They may be of hidden variables.
    pub fn count(self, assumed: &[i32], mut options: CompileOptions) -> Result<Count> {
        check_literals(assumed.iter().copied(), self.variable_count())?;
        (options.vtree, options.search, options.shrink) = (None, false, Default::default());
        options.assumable = assumed.iter().map(|literal| literal.unsigned_abs()).collect();
        let (annotations, began) = (self.annotations_under(&options)?, Instant::now());
        let (mut formula, mut direct) = (self.problem.formula.clone(), options.clone());
        (direct.projection, direct.assumable) = (annotations.projection(), Vec::new());
        if self.is_formula() && (assumed.is_empty() || formula.normal_form == NormalForm::Cnf) {
            assumed.iter().try_for_each(|&literal| Arc::make_mut(&mut formula).add_clause(&[literal]))?;
            let mut weights = annotations.shown_weights(&options.limits)?;
            if weights.end.is_some() {
                Arc::make_mut(&mut weights).spell_out(&options.limits)?;
            }
            direct.limits = options.limits.after(self.spent);
            let (models, sums) =
                compiler::count(&formula, annotations.is_weighted().then_some(&weights.pairs), &direct)?;
            // Only a diagram can give the exact sum that takes the place of one whose digits have cancelled.
            if !sums.is_some_and(|[sum, magnitude]| has_cancelled(sum, magnitude)) {
                let weighted = sums.map(|[sum, _]| sum * WideFloat::from(&annotations.weighted_factor()));
                return Ok(Count { models: annotations.multiplied(models), weighted });
            }
        }
        options.projection = direct.projection;
        let input = Input { spent: self.spent + began.elapsed(), ..self };
        let Product { mut manager, node, annotations, .. } = input.compile(options)?;
        let mut inference = Annotated { manager: &mut manager, node, annotations: &annotations }.inference()?;
        inference.assume(assumed)?;
        let weighted = inference.is_weighted().then(|| inference.weighted_count()).transpose()?;
        Ok(Count { models: inference.model_count()?, weighted })
    }
}
