//! What a formula or a diagram carries beside its function, and the rules for changing it.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use num_bigint::{BigInt, BigUint};
use num_traits::One;

use super::attributes::Attributes;
use super::names::Names;
use super::variables::Variables;
use super::weights::{Weight, Weights};
use crate::error::{Error, Result, check_literals, check_variables};
use crate::limits::Limits;
use crate::rational::Rational;

/// The weights, projection, multipliers, names and attributes of a function. Every query follows them.
///
/// A projection *hides* the variables that it does not show. They stay in the diagram, and can be assumed, unless they
/// were *forgotten* in compiling. Any use of a forgotten variable is an error.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Annotations {
    pub(crate) weights: Option<Arc<Weights>>,
    pub(crate) shown: Option<Variables>,
    pub(crate) forgotten: Variables,
    /// The variables that a vtree has beyond those of the formula. They are hidden until a function uses them.
    pub(crate) spare: Variables,
    /// A factor of both counts, which a preprocessor has taken out of the formula.
    pub(crate) multiplier: Option<BigUint>,
    /// A further factor of the weighted count alone, which need not be whole.
    pub(crate) weight_multiplier: Option<Rational>,
    pub(crate) names: Arc<Names>,
    pub(crate) attributes: Arc<Attributes>,
    /// If the shown variables are known to be an independent support, the number of variables that they define. Queries
    /// then need not project. It holds for one function only.
    pub(crate) defined: Option<u32>,
}

/// What a caller changes in [`Annotations`]. All else stays as it is.
#[derive(Clone, Debug, Default)]
pub struct Changes {
    /// New names for some variables.
    pub names: BTreeMap<u32, String>,
    /// Weights in place of all the present ones.
    pub all_weights: Option<Weights>,
    /// New weights for some literals. One in (0, 1] needs that of its negation beside it, since it may be meant as a
    /// probability.
    pub weights: Option<Vec<(i32, Weight)>>,
    /// New weights for some literals, whose negations get what is left of 1.
    pub probabilities: Option<Vec<(i32, Weight)>>,
    /// The variables to show. It is an error to hide one that has a weight.
    pub projection: Option<Vec<u32>>,
}

impl Annotations {
    /// The weights of so many variables as a [sample](Weights::sample), if there are any.
    pub fn weights(&self, variables: u32, limits: &Limits) -> Result<Option<Vec<f64>>> {
        let sample = |weights: &Arc<Weights>| {
            limits.claim(variables as usize * size_of::<[f64; 2]>()).and_then(|()| weights.sample(variables))
        };
        self.weights.as_ref().map(sample).transpose()
    }

    /// The shown variables in ascending order, if there is a projection.
    pub fn projection(&self) -> Option<Vec<u32>> {
        self.shown.as_ref().map(|shown| shown.iter().collect())
    }

    /// Reads and writes literals by name.
    pub fn names(&self) -> &Arc<Names> {
        &self.names
    }

    /// What a feature model says about its features.
    pub fn attributes(&self) -> &Attributes {
        &self.attributes
    }

    /// The shown ones of so many variables, without those whose attribute `abstract` is true.
    pub fn concrete(&self, variables: u32) -> Vec<u32> {
        (1..=variables)
            .filter(|&variable| !self.is_hidden(variable) && !self.attributes.is_abstract(variable))
            .collect()
    }

    pub(crate) fn is_weighted(&self) -> bool {
        self.weights.is_some() || self.weight_multiplier.is_some()
    }

    /// Both multipliers together.
    pub(crate) fn weighted_factor(&self) -> Rational {
        let whole = Rational::from_integer(self.multiplier.clone().map_or_else(BigInt::one, BigInt::from));
        self.weight_multiplier.iter().fold(whole, |factor, further| factor * further)
    }

    pub(crate) fn multiplied(&self, count: BigUint) -> BigUint {
        self.multiplier.iter().fold(count, |count, multiplier| count * multiplier)
    }

    /// Fails if there is a multiplier, for something that has no place for one.
    pub(crate) fn refuse_multiplier(&self, cause: &str) -> Result<()> {
        let is_neutral = self.multiplied(BigUint::one()).is_one() && self.weighted_factor().is_one();
        if is_neutral { Ok(()) } else { Err(Error::invalid(format!("the counts have a multiplier, which {cause}"))) }
    }

    pub(crate) fn is_hidden(&self, variable: u32) -> bool {
        self.shown.as_ref().map_or_else(|| self.spare.contains(variable), |shown| !shown.contains(variable))
    }

    /// The hidden ones among so many variables.
    pub(crate) fn hidden(&self, variables: u32) -> Variables {
        self.shown.as_ref().map_or_else(|| self.spare.clone(), |shown| Variables::up_to(variables).without(shown))
    }

    /// The hidden variables that a diagram may still have.
    pub(crate) fn kept_hidden(&self, variables: u32) -> Variables {
        self.hidden(variables).without(&self.forgotten).without(&self.spare)
    }

    /// The hidden variables that have a weight.
    pub(crate) fn hidden_weights(&self) -> impl Iterator<Item = u32> {
        let weights = self.weights.iter().filter(|_| self.shown.is_some());
        weights.flat_map(|weights| weights.weighted_variables()).filter(|&variable| self.is_hidden(variable))
    }

    pub(crate) fn hidden_weight_warning(&self) -> Option<String> {
        let label = self.names.label(self.hidden_weights().next()? as i32);
        Some(format!("variable {label} is hidden, so its weights play no part unless it is shown"))
    }

    /// The weights that count, in which hidden variables have none.
    pub(crate) fn shown_weights(&self, limits: &Limits) -> Result<Arc<Weights>> {
        let mut weights = self.weights.clone().unwrap_or_default();
        for variable in self.hidden_weights() {
            let weights = Arc::make_mut(&mut weights);
            weights.spell_out(limits).and_then(|()| weights.set_both(variable, [1.0.into(), 1.0.into()]))?;
        }
        Ok(weights)
    }

    /// Fails if one of these variables has been forgotten.
    pub(crate) fn check_kept(&self, variables: impl IntoIterator<Item = u32>) -> Result<()> {
        let Some(variable) = variables.into_iter().find(|&variable| self.forgotten.contains(variable)) else {
            return Ok(());
        };
        Err(Error::invalid(format!("the projection has forgotten variable {}", self.names.label(variable as i32))))
    }

    /// Notes that the hidden ones of so many variables are taken out of the diagram, but for `kept`.
    pub(crate) fn forget_hidden(&mut self, variables: u32, kept: &[u32]) -> Result<()> {
        self.check_kept(kept.iter().copied())?;
        self.forgotten = self.hidden(variables).without(&self.spare).without(&kept.iter().copied().collect());
        self.defined = None;
        Ok(())
    }

    /// The same, showing all of so many variables that have not been forgotten.
    pub(crate) fn unprojected(&self, variables: u32) -> Annotations {
        let kept = || Variables::up_to(variables).without(&self.forgotten).without(&self.spare);
        Annotations { shown: (!self.forgotten.is_empty()).then(kept), defined: None, ..self.clone() }
    }

    /// These annotations for a function that has no variable which the present one could not have.
    #[inline]
    pub(crate) fn for_another_function(self: &Arc<Self>) -> Arc<Annotations> {
        if self.defined.is_none() {
            return self.clone();
        }
        Annotations { defined: None, ..Annotations::clone(self) }.into()
    }

    /// The same for any function, which has the variables that `used` gives. They must not have been forgotten, and are
    /// no longer spare.
    pub(crate) fn for_function_of(
        self: &Arc<Self>,
        used: impl FnOnce() -> Result<Vec<u32>>,
    ) -> Result<Arc<Annotations>> {
        let mut annotations = self.for_another_function();
        if !self.forgotten.is_empty() || !self.spare.is_empty() {
            let used: Variables = used()?.into_iter().collect();
            self.check_kept(used.iter())?;
            if !self.spare.intersection(&used).is_empty() {
                Arc::make_mut(&mut annotations).spare = self.spare.without(&used);
            }
        }
        Ok(annotations)
    }

    /// These annotations of so many variables, after a caller's changes.
    pub(crate) fn changed(&self, mut changes: Changes, variables: u32, limits: &Limits) -> Result<Annotations> {
        let mut changed = self.clone();
        if !changes.names.is_empty() {
            check_variables(changes.names.keys().copied(), variables)?;
            Arc::make_mut(&mut changed.names).insert(std::mem::take(&mut changes.names), limits)?;
        }
        if let Some(mut weights) = changes.all_weights.take() {
            check_variables([weights.pairs.len() as u32].into_iter().filter(|&last| last > 0), variables)?;
            weights.end = weights.end.map(|end| end.min(variables));
            changed.weights = Some(weights.into());
        }
        if changes.weights.is_some() || changes.probabilities.is_some() {
            changed.update_weights(&changes, variables, limits)?;
        }
        if let Some(shown) = changes.projection {
            check_variables(shown.iter().copied(), variables).and_then(|()| self.check_kept(shown.iter().copied()))?;
            let shown = shown.into_iter().collect();
            changed.spare = self.spare.without(&shown);
            changed.defined = self.defined.filter(|_| self.shown.as_ref() == Some(&shown));
            changed.shown = Some(shown);
        }
        if let Some(weights) = changed.weights.as_ref().filter(|_| !self.spare.is_empty()) {
            changed.spare = changed.spare.iter().filter(|&variable| !weights.is_weighted(variable)).collect();
        }
        changed.check_hidden_weights(self).map(|()| changed)
    }

    /// Changes one weight in place, which for a long list of them is quicker than a change for each.
    pub(crate) fn set_weight(&mut self, literal: i32, weight: Weight) -> Result<()> {
        if self.shown.is_some() && self.is_hidden(literal.unsigned_abs()) && weight != 1.0.into() {
            return Err(self.hidden_weight(literal.unsigned_abs()));
        }
        let weights = Arc::make_mut(self.weights.get_or_insert_default());
        weights.spell_out(&Limits::default()).and_then(|()| weights.set(literal, weight))
    }

    fn update_weights(&mut self, changes: &Changes, variables: u32, limits: &Limits) -> Result<()> {
        let [given, probabilities] = [&changes.weights, &changes.probabilities].map(|list| list.iter().flatten());
        check_literals(given.clone().chain(probabilities.clone()).map(|entry| entry.0), variables)?;
        let mut literals = HashSet::new();
        let both_signs = probabilities.clone().flat_map(|entry| [entry.0, -entry.0]);
        if let Some(twice) = given.clone().map(|entry| entry.0).chain(both_signs).find(|&it| !literals.insert(it)) {
            return Err(Error::invalid(format!("{} is given two weights", self.names.label(twice))));
        }
        limits
            .claim(size_of::<[f64; 2]>() * literals.iter().map(|it| it.unsigned_abs() as usize).max().unwrap_or(0))?;
        let weights = Arc::make_mut(self.weights.get_or_insert_default());
        weights.spell_out(limits)?;
        for (literal, weight) in given {
            if weight.value > 0.0 && weight.value <= 1.0 && !literals.contains(&-literal) {
                let ([lone, other], value) = ([*literal, -literal].map(|it| self.names.label(it)), weight.value);
                return Err(Error::invalid(format!(
                    "{lone} weighs {value}, but {other} is given no weight: give it one, or use probabilities= for 1 - {value}"
                )));
            }
            weights.set(*literal, weight.clone())?;
        }
        probabilities.into_iter().try_for_each(|(literal, weight)| weights.set_probability(*literal, weight.clone()))
    }

    /// Fails if a weight is hidden that was not hidden `before`. Only a file may hide a weight of its own.
    pub(crate) fn check_hidden_weights(&self, before: &Annotations) -> Result<()> {
        let pair = |side: &Annotations, variable| side.weights.as_ref().map(|weights| weights.pair(variable));
        let is_new = |&variable: &u32| !before.is_hidden(variable) || pair(before, variable) != pair(self, variable);
        self.hidden_weights().find(is_new).map_or(Ok(()), |variable| Err(self.hidden_weight(variable)))
    }

    fn hidden_weight(&self, variable: u32) -> Error {
        Error::invalid(format!(
            "the projection hides {}, which has a weight. To sum it out and get a probability, do not project, but \
             assume the shown literals or ask for the marginals. To drop its weight, give both its literals the weight 1",
            self.names.label(variable as i32)
        ))
    }
}
