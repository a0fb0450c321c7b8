//! The annotations of two sides together: matching their variables by name, and merging the rest.

use std::sync::Arc;

use hashbrown::HashMap;

use super::annotations::Annotations;
use super::names::Names;
use super::variables::Variables;
use super::weights::Weights;
use crate::error::{Error, Result, check_variables};
use crate::limits::Limits;

/// For each variable of another side that we know by name, our number for it.
pub(crate) type Images = HashMap<u32, u32>;

impl Names {
    /// Says how, if the two give one variable different names, or one name to different variables.
    fn clash(&self, theirs: &Names, limits: &Limits) -> Result<Option<String>> {
        Ok(theirs.all(limits)?.iter().find_map(|(&variable, name)| match self.name(variable) {
            Some(ours) => (ours != **name).then(|| format!("variable {variable} is both `{ours}` and `{name}`")),
            None => self.exact_variable(name).ok().map(|ours| format!("`{name}` is variable {ours} and {variable}")),
        }))
    }

    /// The names of both, which must not clash.
    pub(crate) fn merged(self: &Arc<Names>, theirs: &Arc<Names>, limits: &Limits) -> Result<Arc<Names>> {
        if self.is_empty() || theirs.is_empty() || self == theirs {
            return Ok(if self.is_empty() { theirs } else { self }.clone());
        } else if let Some(clash) = self.clash(theirs, limits)? {
            return Err(Error::invalid(format!("the two sides disagree about the names: {clash}")));
        }
        let all = theirs.all(limits)?;
        let mut merged = self.clone();
        if all.keys().any(|&variable| self.name(variable).is_none()) {
            Arc::make_mut(&mut merged).insert(all.into_owned(), limits)?;
        }
        Ok(merged)
    }
}

impl Annotations {
    /// Those of an operator's result. Each side's fill the gaps of the other's, and it is an error if they disagree.
    pub(crate) fn merged(&self, other: &Annotations, limits: &Limits) -> Result<Annotations> {
        let names = self.names.merged(&other.names, limits)?;
        let weights = match (&self.weights, &other.weights) {
            (Some(ours), Some(theirs)) if !Arc::ptr_eq(ours, theirs) && ours != theirs => {
                Some(merged_weights(ours, theirs, &names, limits)?)
            }
            (ours, theirs) => ours.clone().or(theirs.clone()),
        };
        let mut attributes = if self.attributes.0.is_empty() { other } else { self }.attributes.clone();
        if attributes != other.attributes {
            let merged = Arc::make_mut(&mut attributes);
            other.attributes.entries().for_each(|(name, variable, value)| merged.insert(name, variable, value.clone()));
        }
        let merged = Annotations {
            weights,
            attributes,
            shown: agreed("projections", &self.shown, &other.shown)?,
            forgotten: self.forgotten.union(&other.forgotten),
            spare: self.spare.intersection(&other.spare),
            multiplier: agreed("multipliers", &self.multiplier, &other.multiplier)?,
            weight_multiplier: agreed("multipliers", &self.weight_multiplier, &other.weight_multiplier)?,
            names,
            defined: None,
        };
        merged.check_hidden_weights(if self.hidden_weights().next().is_some() { self } else { other }).map(|()| merged)
    }

    /// These annotations, with each kind that `other` has in place of their own. Forgotten variables stay so.
    pub(crate) fn overridden_by(&self, other: &Annotations, limits: &Limits) -> Result<Annotations> {
        self.check_kept(other.shown.iter().flat_map(Variables::iter))?;
        let counting = if other.multiplier.is_some() || other.weight_multiplier.is_some() { other } else { self };
        let overridden = Annotations {
            weights: other.weights.clone().or(self.weights.clone()),
            shown: other.shown.clone().or(self.shown.clone()),
            forgotten: self.forgotten.union(&other.forgotten),
            spare: other.shown.iter().fold(self.spare.clone(), |spare, shown| spare.without(shown)),
            names: self.names.merged(&other.names, limits)?,
            attributes: if other.attributes.0.is_empty() { self } else { other }.attributes.clone(),
            defined: None,
            ..counting.clone()
        };
        let is_replaced = other.weights.is_some() || other.shown.is_some();
        overridden.check_hidden_weights(if is_replaced { other } else { self }).map(|()| overridden)
    }

    /// These annotations for a manager that has `names`. If both sides have names, variables are matched by those, and
    /// the images say how, unless every number stays. The `needed` variables must then all have a match.
    pub(crate) fn matched(
        &self,
        names: &Arc<Names>,
        needed: impl FnOnce() -> Result<Vec<u32>>,
        limits: &Limits,
    ) -> Result<(Annotations, Option<Images>)> {
        let theirs = &self.names;
        if names.is_empty()
            || theirs.is_empty()
            || names == theirs
            || !theirs.is_by_name && names.clash(theirs, limits)?.is_none()
        {
            return Ok((Annotations { names: names.merged(theirs, limits)?, ..self.clone() }, None));
        }
        let image = |(&variable, name): (&u32, &String)| {
            theirs.unique_name(variable).and_then(|_| Some((variable, names.exact_variable(name).ok()?)))
        };
        let images: Images = theirs.all(limits)?.iter().filter_map(image).collect();
        let weighted = self.weights.iter().flat_map(|weights| weights.weighted_variables());
        let mut needed = needed()?.into_iter().chain(weighted).chain(self.shown.iter().flat_map(Variables::iter));
        if let Some(stray) = needed.find(|variable| !images.contains_key(variable)) {
            return Err(Error::invalid(match theirs.name(stray) {
                Some(name) => format!("variables are matched by name, but no one variable on each side is `{name}`"),
                None => format!("variables are matched by name, but variable {stray} has none"),
            }));
        }
        Ok((Annotations { names: names.clone(), ..self.renamed(&images)? }, Some(images)))
    }

    /// The same for a manager of so many variables, which must have all that are weighted or shown.
    pub(crate) fn within(mut self, variables: u32) -> Result<Annotations> {
        let weighted = self.weights.iter().flat_map(|weights| weights.weighted_variables());
        check_variables(weighted.chain(self.shown.iter().flat_map(Variables::iter)), variables)?;
        let all = Variables::up_to(variables);
        (self.forgotten, self.spare) = (self.forgotten.intersection(&all), self.spare.intersection(&all));
        if let Some(weights) = self.weights.as_mut().filter(|weights| weights.last() > variables) {
            let weights = Arc::make_mut(weights);
            weights.pairs.truncate(variables as usize);
            weights.end = weights.end.filter(|_| variables > 0).map(|_| variables);
        }
        if self.attributes.entries().any(|(_, variable, _)| variable > variables) {
            self.attributes = self.attributes.renamed(|variable| (variable <= variables).then_some(variable)).into();
        }
        let Names { stored, states, is_by_name, .. } = &*self.names;
        if states.map_or(stored.keys().next_back().copied(), |[_, end]| Some(end)) > Some(variables) {
            let kept = stored.range(..=variables).map(|(&variable, name)| (variable, name.clone())).collect();
            self.names = Names::new(kept, states.map(|[width, _]| [width, variables]), *is_by_name).into();
        }
        Ok(self)
    }

    pub(crate) fn renamed(&self, images: &Images) -> Result<Annotations> {
        let set = |set: &Variables| set.iter().filter_map(|variable| images.get(&variable).copied()).collect();
        let weights = self.weights.as_ref().map(|old| {
            let mut new = Weights::new();
            old.weighted_variables().try_for_each(|it| new.set_both(images[&it], old.of(it))).map(|()| Arc::new(new))
        });
        let (shown, forgotten, spare) = (self.shown.as_ref().map(set), set(&self.forgotten), set(&self.spare));
        let attributes = self.attributes.renamed(|variable| images.get(&variable).copied()).into();
        Ok(Annotations { weights: weights.transpose()?, attributes, shown, forgotten, spare, ..self.clone() })
    }
}

fn agreed<T: Clone + PartialEq>(what: &str, ours: &Option<T>, theirs: &Option<T>) -> Result<Option<T>> {
    if ours.is_some() && theirs.is_some() && ours != theirs {
        return Err(Error::invalid(format!("the operands have different {what}")));
    }
    Ok(ours.clone().or(theirs.clone()))
}

fn merged_weights(ours: &Arc<Weights>, theirs: &Weights, names: &Names, limits: &Limits) -> Result<Arc<Weights>> {
    let mut merged = ours.clone();
    for variable in theirs.weighted_variables().filter(|&variable| ours.of(variable) != theirs.of(variable)) {
        if ours.is_weighted(variable) {
            return Err(Error::invalid(format!(
                "the operands have different weights for {}",
                names.label(variable as i32)
            )));
        }
        let weights = Arc::make_mut(&mut merged);
        weights.spell_out(limits).and_then(|()| weights.set_both(variable, theirs.of(variable)))?;
    }
    Ok(merged)
}
