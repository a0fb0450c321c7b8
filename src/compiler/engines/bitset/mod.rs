//! DPLL on sets of bits, for small formulas that are dense or have no structure.
//!
//! It learns no clauses, which on random formulas and on constraint problems cost more than they save. Instead each
//! node is cheap and each decision well chosen. It looks for components, and caches them, at the sizes where that pays.

mod algebra;
mod branching;
mod formula;
mod payoff;
mod propagate;
mod rows;
mod search;
mod tail;

use std::sync::Arc;

use super::Engine;
use super::cache::ComponentCache;
use super::strands::Strands;
use super::trace::{Cells, Trace, Tracing};
use super::weighted_count::{Weight, WeightedCount};
use crate::compiler::preprocess::Task;
use crate::compiler::tuning::*;
use crate::error::Result;
use crate::formula::parity::Parity;
use crate::limits::Meter;
use algebra::Algebra;
pub(crate) use algebra::Counting;
pub(crate) use branching::Rule;
use formula::BitFormula;
use search::{Lane, Stack};

/// Up to so many variables, a set of literals fits into 80 words.
const MOST_VARIABLES: usize = 2560;
/// Propagation notes the words of clauses that it touches in one `u128`, which bounds the number of clauses.
const MOST_LONG_CLAUSES: usize = 128 * 64;
/// Every branch copies the parities, so they may have at most so many bits.
const MOST_PARITY_BITS: usize = 1 << 19;
/// Steps, of a few instructions each, that take as long as the meter's unit.
const STEPS_PER_UNIT: usize = 28;

pub(crate) struct BitsetSearch<A: Algebra> {
    strands: Strands<Stack<A>>,
    /// What the lanes have found in earlier epochs.
    cache: ComponentCache<A::Value>,
}

/// Whether a task with so many parities is small enough, and of the kind for which the rule is meant.
pub(crate) fn applies(task: &Task, parities: usize, rule: Rule) -> bool {
    let (long, variables) = (task.core.clauses().filter(|it| it.len() > 2).count(), task.core_variables().count());
    variables <= MOST_VARIABLES
        && long <= MOST_LONG_CLAUSES
        && 2 * variables * parities <= MOST_PARITY_BITS
        && (rule == Rule::LookAhead || long > 0 && task.core.clause_count() > BINARIES_PER_DOMAIN * long)
}

impl<W: Weight> BitsetSearch<Counting<W>> {
    /// Counts the models of the task's core that have these parities too.
    pub fn counting(task: &Task, parities: &[Parity], rule: Rule, meter: &Meter) -> Result<Self> {
        let (weights, mut formula) = (W::of_literals(task), BitFormula::new(task, parities, meter)?);
        let weights = task.core_variables().flat_map(|variable| &weights[2 * variable as usize..][..2]);
        let weights = Vec::from_iter(weights.copied());
        // The rest of a row tells a counted variable's value only if all of that is counted.
        if task.core_variables().all(|variable| task.counted[variable as usize]) {
            for literal in (0..weights.len()).filter(|&it| weights[it] == W::ONE && weights[it ^ 1] == W::ONE) {
                formula.indifferent[literal / 64] |= 1 << (literal % 64);
            }
        }
        Ok(BitsetSearch::new(formula, rule, Counting::new(weights)))
    }
}

/// Compiles the task's core together with these parities.
pub(crate) fn compiling(task: &Arc<Task>, parities: &[Parity], rule: Rule, meter: &Meter) -> Result<Tracing> {
    let mut formula = BitFormula::new(task, parities, meter)?;
    // A diagram has the defined variables too.
    formula.counted.clone_from(&formula.shown);
    let search = Box::new(BitsetSearch::new(formula, rule, Trace::new(false)));
    Ok(Tracing::new(task, search, Cells::of_variables(task.core_variables())))
}

impl<A: Algebra> BitsetSearch<A> {
    fn new(formula: BitFormula, rule: Rule, algebra: A) -> Self {
        let mut lane = Lane::new(formula, rule, algebra);
        BitsetSearch { strands: Strands::new(Stack::new(&mut lane.formula), lane), cache: ComponentCache::new() }
    }

    fn search(&mut self, meter: &Meter) -> Result<()> {
        let most_bytes = LARGEST_CACHE.min(meter.share_of_memory(BITSET_CACHE_PARTS));
        self.strands.run(&mut self.cache, meter, |strands, cache| {
            strands.lanes.iter_mut().try_for_each(|lane| cache.absorb(&mut lane.recent, most_bytes))?;
            meter.check_memory(strands.bytes() + cache.bytes()).map(|()| cache.bytes())
        })
    }

    fn result(&self) -> A::Value {
        self.strands.whole().result().clone()
    }

    fn held(&self) -> usize {
        self.strands.bytes() + self.cache.bytes()
    }
}

impl<W: Weight> Engine<WeightedCount<W>> for BitsetSearch<Counting<W>> {
    fn run(&mut self, meter: &Meter) -> Result<()> {
        self.search(meter)
    }

    fn finish(self: Box<Self>, _: &Meter) -> Result<WeightedCount<W>> {
        Ok(self.result())
    }

    fn bytes(&self) -> usize {
        self.held()
    }

    fn forecast(&self) -> Option<f32> {
        self.strands.forecast()
    }
}

impl BitsetSearch<Trace> {
    fn traces(&self) -> Vec<&Trace> {
        self.strands.lanes.iter().map(|lane| &lane.algebra).collect()
    }
}

impl Engine<Trace> for BitsetSearch<Trace> {
    fn run(&mut self, meter: &Meter) -> Result<()> {
        self.search(meter)
    }

    fn finish(mut self: Box<Self>, meter: &Meter) -> Result<Trace> {
        self.cache = ComponentCache::new();
        Trace::merged(&self.traces(), self.result(), meter)
    }

    fn bytes(&self) -> usize {
        self.held()
    }

    fn forecast(&self) -> Option<f32> {
        Some(self.strands.forecast()? + Trace::rebuilding_doublings(&self.traces(), self.strands.work))
    }
}
