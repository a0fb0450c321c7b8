//! What the plans work on: a simplified formula, and what is wanted of its variables.

use super::Formula;
use super::lists::{Lists, claim};
use super::parity::without_parities;
use super::simplify::{Reduced, reduce, simplify};
use crate::error::Result;
use crate::limits::Meter;

/// A component is worth a race of its own if it has so many literals, and one part in so many of them all.
const SMALLEST_PART: usize = 500;
const MOST_PARTS: usize = 8;

/// The conjunction of a core, units and equivalences, with some of the core's variables forgotten.
pub(super) struct Task {
    /// Clauses of at least two distinct variables, none of them fixed or replaced.
    pub core: Formula,
    /// The literals of shown variables that hold in every model.
    pub units: Vec<i32>,
    /// By variable: the literal that it equals, which is itself unless it was replaced. Both are shown.
    pub images: Vec<i32>,
    /// By variable.
    pub hidden: Vec<bool>,
    /// By variable, for a count: whether its values tell models apart.
    pub counted: Vec<bool>,
    in_core: Vec<bool>,
}

/// A clean formula without parities, ready to be simplified with more and more effort.
pub(super) struct Source<'a> {
    formula: std::borrow::Cow<'a, Formula>,
    /// By variable. The variables that link the pieces of a parity come after these.
    hidden: &'a [bool],
    /// For a count: by variable, whether it has weights.
    weighted: Option<&'a [bool]>,
}

impl<'a> Source<'a> {
    pub fn new(clean: &'a Formula, hidden: &'a [bool], weighted: Option<&'a [bool]>, meter: &Meter) -> Result<Self> {
        use std::borrow::Cow;
        let formula =
            if clean.parity_count() == 0 { Cow::Borrowed(clean) } else { Cow::Owned(without_parities(clean, meter)?) };
        Ok(Source { formula, hidden: &hidden[..=clean.variable_count() as usize], weighted })
    }

    pub fn literal_count(&self) -> usize {
        self.formula.literal_count()
    }

    /// `None` if the formula has no model.
    pub fn simplified(&self, effort: u64, meter: &Meter) -> Result<Option<Task>> {
        let bound = self.formula.variable_count() as usize + 1;
        claim(16 * bound, meter)?;
        let by_variable = |flags: &[bool], for_links: bool| -> Vec<bool> {
            flags.iter().copied().chain(std::iter::repeat(for_links)).take(bound).collect()
        };
        let is_projected = self.hidden.contains(&true);
        if self.weighted.is_none() && !is_projected {
            let Some(simplified) = simplify(&self.formula, effort, meter)? else { return Ok(None) };
            let (mut units, mut images) = (simplified.units, simplified.images);
            // The lowest variable stands for a class, so no variable of the caller's has a link for its image.
            units.retain(|unit| (unit.unsigned_abs() as usize) < self.hidden.len());
            (0..).zip(&mut images).skip(self.hidden.len()).for_each(|(link, image)| *image = link);
            return Ok(Some(Task::new(simplified.core, units, images, by_variable(self.hidden, true), Vec::new())));
        }
        // Links are functions of the caller's variables, so counting them along with all of those changes nothing.
        let mut shown = by_variable(self.hidden, is_projected);
        shown.iter_mut().for_each(|flag| *flag = !*flag);
        let frozen = self.weighted.map_or_else(|| shown.clone(), |weighted| by_variable(weighted, false));
        let Some(Reduced { core, units, counted, defined, .. }) =
            reduce(&self.formula, &shown, &frozen, effort, meter)?
        else {
            return Ok(None);
        };
        let stays = |variable: usize| {
            if self.weighted.is_some() { counted[variable] || defined[variable] } else { shown[variable] }
        };
        let hidden = (0..bound).map(|variable| !stays(variable)).collect();
        Ok(Some(Task::new(core, units, (0..bound as i32).collect(), hidden, counted)))
    }
}

impl Task {
    pub fn new(core: Formula, units: Vec<i32>, images: Vec<i32>, hidden: Vec<bool>, counted: Vec<bool>) -> Task {
        let mut in_core = vec![false; images.len()];
        core.clauses().flatten().for_each(|literal| in_core[literal.unsigned_abs() as usize] = true);
        Task { core, units, images, hidden, counted, in_core }
    }

    /// One more than the highest variable.
    pub fn bound(&self) -> usize {
        self.images.len()
    }

    pub fn bytes(&self) -> usize {
        self.core.bytes() + 12 * self.bound()
    }

    pub fn is_in_core(&self, variable: u32) -> bool {
        self.in_core[variable as usize]
    }

    pub fn core_variables(&self) -> impl Iterator<Item = u32> + Clone {
        (1..self.bound() as u32).filter(|&variable| self.is_in_core(variable))
    }

    /// Those of the core.
    pub fn hidden_variables(&self) -> impl Iterator<Item = u32> {
        self.core_variables().filter(|&variable| self.hidden[variable as usize])
    }

    /// By variable, those that have it or its negation for their image. Those of one sign come first, so that more of
    /// the small subtrees over them hold the same function.
    pub fn members(&self) -> Lists {
        let signed = |sign: i32| (0..).zip(&self.images).filter(move |(_, image)| image.signum() == sign);
        Lists::new(self.bound(), signed(1).chain(signed(-1)).map(|(variable, image)| (image.unsigned_abs(), variable)))
    }

    /// The clauses that fix the units and tie each replaced variable to its image, which may have to be outside the core.
    pub fn rest(&self, with_core: bool) -> Result<Formula> {
        let mut rest = Formula::cnf(self.core.variable_count(), self.units.iter().map(|&unit| [unit]))?;
        for (variable, &image) in (0..).zip(&self.images) {
            if variable != image && (with_core || !self.is_in_core(image.unsigned_abs())) {
                rest.add_clause(&[variable, -image])?;
                rest.add_clause(&[-variable, image])?;
            }
        }
        Ok(rest)
    }

    /// Tasks over disjoint variables whose conjunction this is. Each large component of the core but one gets its
    /// own, and the first has all that is left.
    pub fn into_parts(self, meter: &Meter) -> Result<Vec<Task>> {
        claim(16 * self.bound(), meter)?;
        meter.charge(self.core.clause_count())?;
        let (mut leaders, mut sizes) = (Leaders::new(self.bound()), vec![0; self.bound()]);
        self.core.clauses().for_each(|clause| leaders.unite(clause.iter().map(|literal| literal.unsigned_abs())));
        self.core.clauses().for_each(|clause| sizes[leaders.of(clause[0].unsigned_abs())] += clause.len());
        let least = SMALLEST_PART.max(self.core.literal_count() / MOST_PARTS);
        let large: Vec<usize> = (0..self.bound()).filter(|&leader| sizes[leader] >= least).collect();
        if large.len() < 2 {
            return Ok(vec![self]);
        }
        claim(2 * self.core.bytes() + 12 * large.len() * self.bound(), meter)?;
        let mut part_of = |literal: i32| large.binary_search(&leaders.of(literal.unsigned_abs())).unwrap_or(0);
        let parts = (0..large.len()).map(|part| {
            let core = Formula::cnf(self.core.variable_count(), self.core.clauses().filter(|c| part_of(c[0]) == part))?;
            let images = (0..).zip(&self.images).map(|(own, &image)| if part_of(image) == part { image } else { own });
            let units = if part == 0 { self.units.clone() } else { Vec::new() };
            Ok(Task::new(core, units, images.collect(), self.hidden.clone(), self.counted.clone()))
        });
        parts.collect()
    }
}

/// A union-find over variables, in which the lowest stands for a set.
pub(super) struct Leaders(Vec<u32>);

impl Leaders {
    pub fn new(bound: usize) -> Leaders {
        Leaders((0..bound as u32).collect())
    }

    pub fn of(&mut self, variable: u32) -> usize {
        let mut variable = variable as usize;
        while self.0[variable] as usize != variable {
            self.0[variable] = self.0[self.0[variable] as usize];
            variable = self.0[variable] as usize;
        }
        variable
    }

    pub fn unite(&mut self, variables: impl Iterator<Item = u32>) {
        variables.reduce(|known, next| {
            let (a, b) = (self.of(known), self.of(next));
            self.0[a.max(b)] = a.min(b) as u32;
            next
        });
    }
}
