//! One model that has as many of some combinations as a greedy choice finds.
//!
//! A literal's score is the expected number of combinations that choosing it leads to, if the open variables were
//! then set by coin tosses: the density method of Bryce and Colbourn (2007).

use super::partial::Partial;
use super::{Literal, Scope};
use crate::error::Result;
use crate::limits::{Meter, resize};

/// The best variable of each group of so many is remembered until a score in the group changes.
const GROUP: usize = 32;
/// Steps over combinations or terms in the time of one of the meter's units.
const STEPS_PER_UNIT: usize = 8;

pub(super) struct Packer<'a> {
    scope: &'a Scope<'a>,
    partial: Partial<'a>,
    pub random: fastrand::Rng,
    /// By literal; 0 once its variable is set.
    scores: Vec<f64>,
    is_set: Vec<bool>,
    /// By combination, 2 to the number of its literals that are chosen, or 0 once one is excluded.
    worth: Vec<f64>,
    /// For each literal, a range of `occurrences` with the combinations that have it.
    bounds: Vec<u32>,
    occurrences: Vec<u32>,
    best_of_group: Vec<Option<(f64, Literal)>>,
}

impl<'a> Packer<'a> {
    pub fn new(scope: &'a Scope<'a>, seed: u64, meter: &Meter) -> Result<Packer<'a>> {
        let variables = scope.variables.len();
        Ok(Packer {
            scope,
            partial: Partial::new(scope.network, scope.allowed, meter)?,
            random: fastrand::Rng::with_seed(seed),
            scores: vec![0.0; 2 * variables],
            is_set: vec![false; variables],
            worth: Vec::new(),
            bounds: vec![0; 2 * variables + 1],
            occurrences: Vec::new(),
            best_of_group: vec![None; variables.div_ceil(GROUP)],
        })
    }

    /// A model with the `given` literals, which must have one, and with many of the `wanted` combinations: with one
    /// at least, if nothing is given. Where nothing is at stake, it follows `former` or else chance.
    pub fn pack(
        &mut self,
        given: &[Literal],
        wanted: &[Literal],
        former: &[Literal],
        meter: &Meter,
    ) -> Result<Vec<Literal>> {
        let (scope, strength) = (self.scope, self.scope.strength);
        meter.charge(1 + (scope.network.terms.len() + strength * wanted.len() + self.scores.len()) / STEPS_PER_UNIT)?;
        self.partial.reset();
        self.index(wanted)?;
        let weight =
            |combination: &[Literal]| combination.iter().map(|&literal| self.scores[literal as usize]).sum::<f64>();
        let heaviest = wanted.chunks(strength).map(|combination| (weight(combination), combination));
        let first = heaviest.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|_| given.is_empty());
        for &literal in first.map_or(given, |(_, combination)| combination) {
            self.choose(literal, wanted);
        }
        while let Some(literal) = self.best() {
            meter.charge(1 + self.best_of_group.len() / STEPS_PER_UNIT)?;
            self.choose(literal, wanted);
        }
        let mut open: Vec<usize> = (0..self.is_set.len()).filter(|&variable| !self.is_set[variable]).collect();
        self.random.shuffle(&mut open);
        for variable in open {
            let literal =
                former.get(variable).copied().unwrap_or(2 * variable as Literal + Literal::from(self.random.bool()));
            if self.partial.is_possible(scope.gate(literal)) {
                self.partial.choose(scope.gate(literal));
            }
        }
        let positives = (0..self.scores.len() as Literal).step_by(2);
        Ok(positives.map(|literal| literal + Literal::from(!self.partial.is_possible(scope.gate(literal)))).collect())
    }

    /// The value of every variable of the network, in a model with these literals.
    pub fn complete(&mut self, literals: &[Literal], meter: &Meter) -> Result<Vec<bool>> {
        let network = self.scope.network;
        meter.charge(1 + network.terms.len() / STEPS_PER_UNIT)?;
        self.partial.reset();
        literals.iter().for_each(|&literal| self.partial.choose(self.scope.gate(literal)));
        // The scope's variables decide all the others.
        Ok((1..=network.variable_count()).map(|variable| self.partial.is_possible(2 * variable)).collect())
    }

    fn index(&mut self, wanted: &[Literal]) -> Result<()> {
        let Packer { bounds, occurrences, scores, .. } = self;
        bounds.fill(0);
        wanted.iter().for_each(|&literal| bounds[literal as usize] += 1);
        // A trace of noise breaks ties, and is less than any combination is worth.
        for (score, &count) in scores.iter_mut().zip(&*bounds) {
            *score = f64::from(count) + f64::from(self.random.u8(..)) / 512.0;
        }
        (1..bounds.len()).for_each(|literal| bounds[literal] += bounds[literal - 1]);
        resize(occurrences, wanted.len(), 0)?;
        for (number, combination) in (0..).zip(wanted.chunks(self.scope.strength)) {
            for &literal in combination {
                bounds[literal as usize] -= 1;
                occurrences[bounds[literal as usize] as usize] = number;
            }
        }
        self.worth.clear();
        resize(&mut self.worth, wanted.len() / self.scope.strength, 1.0)?;
        self.is_set.fill(false);
        self.best_of_group.fill(None);
        Ok(())
    }

    /// The open literal that gains most over its negation; `None` if no open literal has anything to gain.
    fn best(&mut self) -> Option<Literal> {
        let mut best = (0.0, 0);
        for (group, known) in self.best_of_group.iter_mut().enumerate() {
            let leader = *known.get_or_insert_with(|| {
                let mut leader = (0.0, 0);
                for variable in group * GROUP..self.is_set.len().min((group + 1) * GROUP) {
                    let (positive, negative) = (self.scores[2 * variable], self.scores[2 * variable + 1]);
                    let gain = (positive - negative).abs() + f64::EPSILON;
                    if gain > leader.0 && !self.is_set[variable] && positive.max(negative) >= 1.0 {
                        leader = (gain, 2 * variable as Literal + Literal::from(negative > positive));
                    }
                }
                leader
            });
            best = if leader.0 > best.0 { leader } else { best };
        }
        (best.0 > 0.0).then_some(best.1)
    }

    fn choose(&mut self, literal: Literal, wanted: &[Literal]) {
        self.partial.choose(self.scope.gate(literal));
        while let Some(gate) = self.partial.excluded.pop() {
            if let Some(excluded) = self.scope.literal(gate) {
                self.is_set[excluded as usize / 2] = true;
                self.best_of_group[excluded as usize / 2 / GROUP] = None;
                self.rescale(excluded, 0.0, wanted);
                self.rescale(excluded ^ 1, 2.0, wanted);
            }
        }
    }

    /// Multiplies the worth of a literal's combinations.
    fn rescale(&mut self, literal: Literal, factor: f64, wanted: &[Literal]) {
        let strength = self.scope.strength;
        for &number in
            &self.occurrences[self.bounds[literal as usize] as usize..self.bounds[literal as usize + 1] as usize]
        {
            let worth = &mut self.worth[number as usize];
            if *worth > 0.0 {
                let change = *worth * (factor - 1.0);
                *worth += change;
                for &member in &wanted[number as usize * strength..][..strength] {
                    self.scores[member as usize] += change;
                    self.best_of_group[member as usize / 2 / GROUP] = None;
                }
            }
        }
    }
}
