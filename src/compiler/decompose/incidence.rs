//! The incidence form of a formula, in which a wide constraint is one vertex and not a clique.
//!
//! However many variables a clause has, a cut through it need only remember whether it is satisfied. The same holds for
//! a set of literals of which at most one is true. So each becomes a *hub*: a further variable that shares a pair with
//! each member. The result has no meaning as a formula, but its decompositions can be far narrower.

use crate::error::Result;
use crate::formula::Formula;
use crate::formula::lists::{Lists, claim};
use crate::limits::Meter;
use crate::sat::{Literal, encode, variable};

/// The steps, for each binary clause, of looking for the cliques of the incidence form.
const CLIQUE_STEPS: usize = 40;
/// Shorter clauses get no hub: they mostly encode gates, where several clauses have the same variables.
const SMALLEST_HUB: usize = 5;

/// `None` if the formula has no wide constraint.
pub(super) fn incidence_form(formula: &Formula, meter: &Meter) -> Result<Option<Formula>> {
    // A literal may become a binary clause, and each literal has a list of partners.
    claim(32 * formula.literal_count() + 120 * formula.variable_count() as usize, meter)?;
    meter.charge(formula.literal_count() / 4)?;
    let mut result = Formula::cnf::<[i32; 0]>(formula.variable_count(), [])?;
    let add_hub = |result: &mut Formula, members: &mut dyn Iterator<Item = i32>| {
        let hub = result.variable_count() as i32 + 1;
        members.map(i32::abs).try_for_each(|member| result.add_clause(&[member, hub]))
    };
    let same_scope = |a: &&[i32], b: &&[i32]| a.iter().map(|it| it.abs()).eq(b.iter().map(|it| it.abs()));
    let mut long: Vec<&[i32]> = formula.clauses().filter(|clause| clause.len() > 2).collect();
    long.sort_by(|a, b| a.iter().map(|it| it.abs()).cmp(b.iter().map(|it| it.abs())));
    for same in long.chunk_by(same_scope) {
        if same[0].len() < SMALLEST_HUB || result.variable_count() >= crate::vtree::MAX_VARIABLES / 2 {
            result.add_clause(same[0])?;
        } else {
            add_hub(&mut result, &mut same[0].iter().copied())?;
        }
    }
    let mut cliques = Cliques::new(formula);
    for first in 0..2 * formula.variable_count() + 2 {
        while let Some(clique) = cliques.take(first, meter)? {
            if clique.len() >= SMALLEST_HUB - 1 && result.variable_count() < crate::vtree::MAX_VARIABLES / 2 {
                add_hub(&mut result, &mut clique.iter().map(|&literal| variable(literal) as i32))?;
                continue;
            }
            let mut scope: Vec<i32> = clique.iter().map(|&literal| variable(literal) as i32).collect();
            scope.sort_unstable();
            scope.dedup();
            result.add_clause(&scope)?;
        }
    }
    Ok((result.variable_count() > formula.variable_count()).then_some(result))
}

/// A greedy cover of the binary clauses by cliques of literals.
struct Cliques {
    /// For each literal, in ascending order, its partners in the binary clauses that no clique covers yet.
    partners: Vec<Vec<Literal>>,
    steps_left: usize,
}

impl Cliques {
    fn new(formula: &Formula) -> Cliques {
        let (count, binary) = (2 * formula.variable_count() + 2, formula.clauses().filter(|clause| clause.len() == 2));
        let pairs = binary.flat_map(|pair| [(encode(pair[0]), encode(pair[1])), (encode(pair[1]), encode(pair[0]))]);
        let lists = Lists::new(count as usize, pairs);
        let sorted = |literal: Literal| {
            let mut list = lists.of(literal).to_vec();
            list.sort_unstable();
            list.dedup();
            list
        };
        Cliques { partners: (0..count).map(sorted).collect(), steps_left: CLIQUE_STEPS * lists.bytes() / 8 }
    }

    /// Removes a clique that contains `first`, which must not decrease from call to call. Encoders number the members
    /// of a clique consecutively, so the lowest candidate is always added next.
    fn take(&mut self, first: Literal, meter: &Meter) -> Result<Option<Vec<Literal>>> {
        if self.steps_left == 0 || self.partners[first as usize].len() < 3 {
            return Ok(self.partners[first as usize].pop_if(|other| *other > first).map(|other| vec![first, other]));
        }
        let (mut clique, mut candidates, mut steps) = (vec![first], self.partners[first as usize].clone(), 0);
        candidates.retain(|&other| other > first);
        while let Some(&next) = candidates.first() {
            let partners = &self.partners[next as usize];
            steps += 2 * candidates.len();
            candidates.retain(|other| partners.binary_search(other).is_ok());
            clique.push(next);
        }
        for &member in &clique {
            steps += self.partners[member as usize].len();
            self.partners[member as usize].retain(|other| clique.binary_search(other).is_err());
        }
        self.steps_left = self.steps_left.saturating_sub(steps);
        meter.charge(1 + steps / 16).map(|()| (clique.len() > 1).then_some(clique))
    }
}
