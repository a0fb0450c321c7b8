//! Many questions about one function, under assumptions that change.

use std::fmt;
use std::sync::Arc;

use hashbrown::HashMap;
use num_bigint::BigUint;

use super::evidence::Evidence;
use super::subject::{Query, Subjects};
use super::weighing::Weighing;
use crate::circuit::{Possibilities, cover, in_all_sets, input, signatures};
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::manager::{Manager, Node};
use crate::ops::{Cubes, WideFloat};
use crate::problem::{Annotations, Variables};
use crate::rational::Rational;

/// Queries about one function with its annotations, under the assumptions of [`Compiled::ask`](crate::Compiled::ask).
///
/// It holds its own copy of the function, and builds what a kind of query needs when the first one is asked. A query
/// then takes at most a pass or two over a circuit, and builds no diagram. The exceptions are the first query under
/// new assumptions about *hidden* variables, which projects again, and the model count of a diagram whose circuit
/// would be too large.
///
/// A model is given as one literal for each shown variable.
pub struct Inference {
    pub(crate) annotations: Arc<Annotations>,
    subjects: Subjects,
    pub(super) evidence: Evidence,
    weighing: Weighing,
    possibilities: Possibilities,
    pub(crate) limits: Limits,
}

impl Inference {
    /// It starts with the manager's limits, and outlives it.
    pub(super) fn new(manager: &Manager, node: Node, annotations: &Arc<Annotations>) -> Result<Inference> {
        let (variables, limits) = (manager.variable_count(), manager.limits().clone());
        let evidence = Evidence::new(annotations, variables);
        Ok(Inference {
            subjects: Subjects::new(
                manager,
                node,
                annotations.kept_hidden(variables).intersection(&evidence.projected),
            )?,
            weighing: Weighing::new(annotations, &limits)?,
            possibilities: Possibilities::default(),
            annotations: annotations.clone(),
            evidence,
            limits,
        })
    }

    /// Makes later queries cover only the models that have all these literals, in place of the former assumptions.
    /// If they contradict each other, there is no model. An error changes nothing.
    pub(crate) fn assume(&mut self, literals: &[i32]) -> Result<()> {
        self.annotations.check_kept(literals.iter().map(|literal| literal.unsigned_abs()))?;
        self.evidence.assume(literals)
    }

    /// The shown variables in ascending order.
    pub(crate) fn variables(&self) -> impl Iterator<Item = u32> {
        self.evidence.shown.iter()
    }

    /// The number of variables, shown or not.
    pub(crate) fn variable_count(&self) -> u32 {
        self.evidence.variables
    }

    pub(crate) fn is_weighted(&self) -> bool {
        self.annotations.is_weighted()
    }

    /// Starts a query that goes over all variables.
    pub(super) fn begin(&mut self) -> Result<(Query<'_>, &Evidence, &mut Weighing, &mut Possibilities)> {
        let query = self.subjects.query(&self.evidence.assumed_projected, &self.limits)?;
        self.evidence.tabulate(&query.meter)?;
        Ok((query, &self.evidence, &mut self.weighing, &mut self.possibilities))
    }

    /// Whether there is a model.
    pub fn is_satisfiable(&mut self) -> Result<bool> {
        self.subjects.query(&self.evidence.assumed_projected, &self.limits)?.is_consistent_with(&self.evidence.assumed)
    }

    /// The number of models, times the multiplier.
    pub fn model_count(&mut self) -> Result<BigUint> {
        let (mut query, evidence) =
            (self.subjects.query(&self.evidence.assumed_projected, &self.limits)?, &self.evidence);
        Ok(if evidence.is_contradictory {
            BigUint::ZERO
        } else {
            self.annotations.multiplied(query.model_count(evidence)?)
        })
    }

    /// The sum over the models of the product of their literals' weights, times the multipliers. If digits cancel
    /// between positive and negative weights, it is the exact count, rounded.
    pub fn weighted_count(&mut self) -> Result<WideFloat> {
        let mut query = self.subjects.query(&self.evidence.assumed_projected, &self.limits)?;
        self.weighing.count(&mut query, &mut self.evidence)
    }

    /// The natural logarithm of the weighted count, which is −∞ for zero. A negative count is an error.
    pub fn log_weighted_count(&mut self) -> Result<f64> {
        let logarithm = Some(self.weighted_count()?.ln()).filter(|logarithm| !logarithm.is_nan());
        logarithm.ok_or_else(|| Error::invalid("the weighted count is negative, so it has no logarithm"))
    }

    /// The weighted count without any rounding.
    pub fn exact_weighted_count(&mut self) -> Result<Rational> {
        let (mut query, evidence, weighing, _) = self.begin()?;
        weighing.exact_count(&mut query, evidence)
    }

    /// Each shown variable, with the part of the weighted count that comes from the models in which it is true; `None`
    /// if the count is zero.
    ///
    /// With weights that are not negative, each lies in [0, 1]. A forced variable has exactly 1 or 0.
    pub fn marginals(&mut self) -> Result<Option<Vec<(u32, WideFloat)>>> {
        let (mut query, evidence, weighing, _) = self.begin()?;
        Ok(weighing.marginals(&mut query, evidence)?.map(|shares| evidence.shown.iter().zip(shares).collect()))
    }

    /// The literals that every model has, by ascending variable, whatever the weights; `None` if there is no model.
    pub fn backbone(&mut self) -> Result<Option<Vec<i32>>> {
        let (mut query, evidence, weighing, possibilities) = self.begin()?;
        if let Some(possible) = weighing.possible(&mut query, evidence)? {
            let forced = |(variable, [yes, no]): (u32, [bool; 2])| {
                (yes != no).then_some(variable as i32 * if yes { 1 } else { -1 })
            };
            return Ok(possible.map(|possible| evidence.shown.iter().zip(possible).filter_map(forced).collect()));
        }
        let network = query.network()?;
        let (has_model, possible) = possibilities.of_inputs(&network, in_all_sets(&evidence.allowed), &query.meter)?;
        let literals = evidence.shown.iter().flat_map(|variable| [variable as i32, -(variable as i32)]);
        Ok((has_model != 0).then(|| literals.filter(|&literal| possible[input(-literal) as usize] == 0).collect()))
    }

    /// A model of the greatest weight, and the product of its literals' weights; `None` if there is no model.
    pub fn most_probable_model(&mut self) -> Result<Option<(Vec<i32>, WideFloat)>> {
        let (mut query, evidence, weighing, _) = self.begin()?;
        let (counter, meter) = query.counter()?;
        weighing.load(counter, evidence, |weight| weight);
        let best = counter.most_probable_among(|gate| evidence.allowed[gate], meter)?;
        Ok(best.map(|(values, weight)| (evidence.as_literals()(values), weight)))
    }

    /// An endless stream of models, each drawn in proportion to its weight. It keeps the present assumptions. It is an
    /// error if a weight is negative, or no model has a positive one.
    pub fn samples(&mut self, seed: u64) -> Result<impl Iterator<Item = Vec<i32>> + Send + Sync + use<>> {
        let (mut query, evidence, weighing, _) = self.begin()?;
        let (counter, meter) = query.counter()?;
        weighing.load(counter, evidence, |weight| weight);
        Ok(counter.sampler_under(seed, meter)?.map(evidence.as_literals()))
    }

    /// Every model once, with polynomial delay. The iterator keeps the present assumptions.
    pub fn models(&mut self) -> Result<impl Iterator<Item = Vec<i32>> + Send + Sync + use<>> {
        Ok(self.cubes()?.models(self.variables().collect()))
    }

    /// As [`Compiled::cubes`](crate::Compiled::cubes).
    pub(crate) fn cubes(&mut self) -> Result<Cubes> {
        let (mut query, evidence, ..) = self.begin()?;
        let mut cubes = query.cubes(&evidence.assumed)?;
        cubes.hidden = Variables::up_to(evidence.variables).without(&evidence.shown);
        Ok(cubes)
    }

    /// Some of the assumed literals that have no model, and of which none can be dropped; `None` if there is a model. It
    /// is empty if the function has none at all.
    pub fn conflict(&mut self) -> Result<Option<Vec<i32>>> {
        let (mut query, mut needed) = (self.subjects.query_whole(&self.limits)?, Vec::new());
        let mut suspects = [&self.evidence.assumed[..], &self.evidence.assumed_projected].concat();
        if query.is_consistent_with(&suspects)? {
            return Ok(None);
        }
        // The last literal of the shortest prefix that has no model is needed, and those after it are not.
        while query.is_consistent_with(&needed)? {
            let (mut possible, mut impossible) = (0, suspects.len());
            while impossible - possible > 1 {
                let middle = possible.midpoint(impossible);
                let has_model = query.is_consistent_with(&[&needed, &suspects[..middle]].concat())?;
                *(if has_model { &mut possible } else { &mut impossible }) = middle;
            }
            needed.push(suspects[possible]);
            suspects.truncate(possible);
        }
        needed.sort_unstable_by_key(|&literal| input(literal));
        Ok(Some(needed))
    }

    /// The classes of two or more shown variables that are equal in every model, in ascending order; `None` if there is
    /// no model. Those that are always true are one class, and so are those that are always false.
    pub fn atomic_sets(&mut self) -> Result<Option<Vec<Vec<u32>>>> {
        let (mut query, evidence, ..) = self.begin()?;
        if !query.is_consistent_with(&evidence.assumed)? {
            return Ok(None);
        }
        let (counter, meter) = query.counter()?;
        let (signatures, mut classes) = (signatures(counter.source(), &evidence.allowed, meter)?, HashMap::new());
        for variable in evidence.shown.iter() {
            classes.entry(signatures[input(variable as i32) as usize]).or_insert_with(Vec::new).push(variable);
        }
        let mut sets = Vec::from_iter(classes.into_values().filter(|class| class.len() > 1));
        sets.sort_unstable();
        Ok(Some(sets))
    }

    /// A small set of models in which every combination of up to `strength` literals occurs, if any model has it.
    /// Weights play no part. The same seed gives the same set, in a time that grows like n to the power `strength`.
    pub fn cover(&mut self, strength: usize, seed: u64) -> Result<Vec<Vec<i32>>> {
        if strength == 0 {
            return Err(Error::invalid("a cover's combinations have at least one literal"));
        }
        let (mut query, evidence, ..) = self.begin()?;
        let models = cover(&*query.network()?, &evidence.allowed, strength, seed, &query.meter)?;
        Ok(models.into_iter().map(evidence.as_literals()).collect())
    }
}

impl fmt::Debug for Inference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Inference").field("annotations", &self.annotations).finish_non_exhaustive()
    }
}
