//! The questions about the best models: by cost, by weight, and by the weighted count of an assignment.

use std::collections::BTreeMap;

use hashbrown::HashMap;
use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use super::Inference;
use super::evidence::Evidence;
use crate::circuit::{Gate, Labelled, Ranking, count_by_cost, input, marginal_map};
use crate::error::{Error, ErrorKind, Result, check_literals, check_variables};
use crate::ops::WideFloat;
use crate::problem::Weight;
use crate::rational::Rational;

/// Costs as whole multiples of one unit.
struct Costs {
    unit: Rational,
    /// The distinct multiples, from 0 on, and by input gate the index of one.
    multiples: Vec<BigInt>,
    indices: HashMap<Gate, usize>,
}

impl Costs {
    /// `None` for an input gate that is in no model.
    fn index(&self, gate: Gate, evidence: &Evidence) -> Option<usize> {
        evidence.allowed[gate as usize].then(|| self.indices.get(&gate).copied().unwrap_or(0))
    }

    fn label(&self, gate: Gate, evidence: &Evidence) -> u64 {
        self.index(gate, evidence).map_or(u64::MAX, |index| index as u64)
    }
}

impl Inference {
    fn check_shown(&self, variable: u32, what: &str) -> Result<()> {
        let label = self.annotations.names.label(variable as i32);
        let hidden = || Error::invalid(format!("the projection hides variable {label}, so it cannot {what}"));
        if self.evidence.shown.contains(variable) { Ok(()) } else { Err(hidden()) }
    }

    fn costs(&self, given: &[(i32, Weight)]) -> Result<Costs> {
        check_literals(given.iter().map(|cost| cost.0), self.evidence.variables)?;
        let (mut exact, mut above, mut below) = (BTreeMap::new(), BigInt::ZERO, BigInt::one());
        for (literal, cost) in given {
            let label = self.annotations.names.label(*literal);
            if !cost.value.is_finite() {
                return Err(Error::invalid(format!("the cost of {label} is not finite")));
            } else if cost.value != 0.0 {
                self.check_shown(literal.unsigned_abs(), "have a cost")?;
            }
            let cost = cost.exact();
            (above, below) = (above.gcd(cost.numer()), below.lcm(cost.denom()));
            if exact.insert(input(*literal), cost).is_some() {
                return Err(Error::invalid(format!("{label} is given two costs")));
            }
        }
        let unit = if above.is_zero() { Rational::one() } else { Rational::new(above, below) };
        let (mut known, mut multiples) = (HashMap::<_, _>::from([(BigInt::ZERO, 0)]), vec![BigInt::ZERO]);
        let mut index = |multiple: BigInt| {
            *known
                .entry(multiple)
                .or_insert_with_key(|multiple| (multiples.push(multiple.clone()), multiples.len() - 1).1)
        };
        let indices = exact.into_iter().map(|(gate, cost)| (gate, index((cost / &unit).to_integer()))).collect();
        Ok(Costs { unit, multiples, indices })
    }

    /// Every model with its exact cost, from the cheapest up. A model costs the sum of its literals' costs, which is 0 for
    /// those that are not listed. After one pass, each is found when it is asked for, under the present limits.
    pub fn cheapest(
        &mut self,
        costs: &[(i32, Weight)],
    ) -> Result<impl Iterator<Item = Result<(Vec<i32>, Rational)>> + Send + Sync + use<>> {
        let (costs, limits) = (self.costs(costs)?, self.limits.clone());
        let (mut query, evidence, ..) = self.begin()?;
        let (counter, meter) = query.counter()?;
        let circuit = Labelled::new(counter.source(), |gate| costs.label(gate, evidence), meter)?;
        let gain = |gate| costs.index(gate, evidence).map(|index| -&costs.multiples[index]);
        let (ranking, as_literals) = (Ranking::new(circuit, gain, limits, meter)?, evidence.as_literals());
        Ok(ranking.map(move |next| next.map(|(model, gain)| (as_literals(model), &costs.unit * -gain))))
    }

    /// The same with each model's weight, from the heaviest down. It is an error if a weight is negative.
    pub fn likeliest(&mut self) -> Result<impl Iterator<Item = Result<(Vec<i32>, WideFloat)>> + Send + Sync + use<>> {
        let limits = self.limits.clone();
        let (mut query, evidence, weighing, _) = self.begin()?;
        let (weights, (counter, meter)) = (weighing.for_ranking(evidence)?, query.counter()?);
        let weight = |gate: Gate| evidence.allowed[gate as usize].then(|| weights[gate as usize]);
        let circuit = Labelled::new(counter.source(), |gate| weight(gate).map_or(u64::MAX, f64::to_bits), meter)?;
        let ranking = Ranking::new(circuit, |gate| weight(gate).map(WideFloat::from), limits, meter)?;
        let as_literals = evidence.as_literals();
        Ok(ranking.map(move |next| next.map(|(model, weight)| (as_literals(model), weight))))
    }

    /// For each total that a model costs, the number of those models, times the multiplier. The costs must be whole.
    pub fn count_by_cost(&mut self, costs: &[(i32, Weight)]) -> Result<BTreeMap<i64, BigUint>> {
        let (costs, annotations) = (self.costs(costs)?, self.annotations.clone());
        let reach: BigInt = costs.indices.values().map(|&index| costs.multiples[index].abs()).sum();
        if !costs.unit.is_integer() {
            return Err(Error::invalid("counting by cost needs whole costs: give them in a smaller unit"));
        } else if i64::try_from(reach * costs.unit.numer()).is_err() {
            return Err(Error::new(ErrorKind::Overflow, "the costs together do not fit 64 bits"));
        }
        let short = |number: &BigInt| i64::try_from(number).expect("it is within the reach");
        let (mut query, evidence, ..) = self.begin()?;
        let (counter, meter) = query.counter()?;
        let circuit = Labelled::new(counter.source(), |gate| costs.label(gate, evidence), meter)?;
        let cost = |gate| costs.index(gate, evidence).map(|index| short(&costs.multiples[index]));
        let (counts, unit) = (count_by_cost(&circuit, cost, meter)?, short(costs.unit.numer()));
        Ok(counts.into_iter().map(|(total, count)| (total * unit, annotations.multiplied(count))).collect())
    }

    /// The assignment to these shown variables with the greatest weighted count, by ascending variable, and that count;
    /// `None` if there is no model. It is an error if a weight is negative.
    ///
    /// It is exact on any vtree. On one that has these variables at the top it takes a pass, and otherwise a search that
    /// can be exponential in their number.
    pub fn marginal_map(&mut self, variables: &[u32]) -> Result<Option<(Vec<i32>, WideFloat)>> {
        check_variables(variables.iter().copied(), self.evidence.variables)?;
        variables.iter().try_for_each(|&variable| self.check_shown(variable, "be chosen"))?;
        let (mut query, evidence, weighing, _) = self.begin()?;
        let (weights, chosen) = (weighing.for_ranking(evidence)?, query.in_vtree_order(variables));
        let (mut literals, count) = match marginal_map(&*query.network()?, &weights, &chosen, &query.meter)? {
            Some((gates, count)) => (gates.into_iter().map(crate::sat::decode).collect(), weighing.multiplied(count)?),
            None => {
                // Every model weighs nothing, so any will do.
                let Some(mut model) = self.models()?.next() else { return Ok(None) };
                let chosen = hashbrown::HashSet::<u32>::from_iter(chosen);
                model.retain(|literal| chosen.contains(&literal.unsigned_abs()));
                (model, WideFloat::ZERO)
            }
        };
        literals.sort_unstable_by_key(|literal: &i32| literal.abs());
        Ok(Some((literals, count)))
    }
}
