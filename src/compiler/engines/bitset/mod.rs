//! DPLL on sets of bits, for small formulas that are dense or have no structure.
//!
//! It learns no clauses, which on random formulas and on constraint problems cost more than they save. Instead each
//! node is cheap and each decision well chosen. It looks for components, and caches them, at the sizes where that pays.

mod branching;
mod formula;
mod payoff;
mod propagate;
mod trace;

use super::Engine;
use super::cache::{ComponentCache, Key, Weighty};
use super::forecast::{Branching, Forecaster};
use super::weighted_count::{Weight, WeightedCount};
use crate::compiler::preprocess::Task;
use crate::compiler::tuning::*;
use crate::error::Result;
use crate::limits::{Meter, resize};
pub(crate) use branching::Rule;
use branching::{Brancher, Choice};
use formula::{BitFormula, POSITIVE, common, members};
use payoff::Payoff;
pub(crate) use trace::Tracing;

/// Propagation notes the words of clauses that it touches in one `u128`, which bounds the number of clauses.
const MOST_LONG_CLAUSES: usize = 128 * 64;
/// Steps, of a few instructions each, that take as long as the meter's unit.
const STEPS_PER_UNIT: usize = 28;
/// The cost in steps of a cache lookup, and of a decision's stack frame.
const LOOKUP_STEPS: u64 = 24;
const FRAME_STEPS: u64 = 12;

/// The semiring in which the search combines its results: counts, or the nodes of a trace.
pub(crate) trait Algebra: Send {
    type Value: Clone + Weighty + Send;

    fn constant(value: bool) -> Self::Value;
    fn is_zero(value: &Self::Value) -> bool;
    fn add(&mut self, sum: &mut Self::Value, other: Self::Value) -> Result<()>;
    fn multiply(&mut self, product: &mut Self::Value, other: &Self::Value) -> Result<()>;
    /// Multiplies by the negations of some literals, and by both literals of the free variables.
    fn settle(&mut self, product: &mut Self::Value, falsified: &[u64], free: &[u64]) -> Result<()>;

    fn bytes(&self) -> usize {
        0
    }
}

/// Counts models, with a weight for each literal of the `BitFormula`.
pub(crate) struct Counting<W>(Vec<W>);

impl<W: Weight> Algebra for Counting<W> {
    type Value = WeightedCount<W>;

    fn constant(value: bool) -> Self::Value {
        if value { WeightedCount::one() } else { WeightedCount::ZERO }
    }

    fn is_zero(value: &Self::Value) -> bool {
        value.is_zero()
    }

    fn add(&mut self, sum: &mut Self::Value, other: Self::Value) -> Result<()> {
        sum.add(other);
        Ok(())
    }

    fn multiply(&mut self, product: &mut Self::Value, other: &Self::Value) -> Result<()> {
        product.multiply(other);
        Ok(())
    }

    #[inline(always)]
    fn settle(&mut self, product: &mut Self::Value, falsified: &[u64], free: &[u64]) -> Result<()> {
        if let count @ 1.. = common(free, free) {
            product.models <<= count;
        }
        for (index, (&falsified, &free)) in falsified.iter().zip(free).enumerate().filter(|_| size_of::<W>() > 0) {
            let factors = members(index, falsified).map(|literal| self.0[literal ^ 1]);
            let factors = factors.chain(members(index, free).map(|literal| self.0[literal].plus(self.0[literal + 1])));
            product.weight = factors.fold(product.weight, W::times);
        }
        Ok(())
    }
}

/// A component that is being searched. Its state is on the stack, and that of its present branch above it.
struct Frame<V> {
    /// The cache key, if the result is to be cached.
    key: Option<Key>,
    /// Whether it has counted variables. If not, one model is enough.
    is_counting: bool,
    /// The literal of the second branch, while that is still to come.
    other: Option<usize>,
    sum: V,
    /// The product of the present branch's finished components. The unfinished ones are still in its state.
    product: V,
    branching: Branching,
}

pub(crate) struct BitsetSearch<A: Algebra> {
    formula: BitFormula,
    brancher: Brancher,
    algebra: A,
    states: Vec<u64>,
    frames: Vec<Frame<A::Value>>,
    cache: ComponentCache<A::Value>,
    splitting: Payoff,
    charged_steps: u64,
    forecaster: Forecaster,
}

/// Whether a task is small enough, and of the kind for which the rule is meant.
pub(crate) fn applies(task: &Task, rule: Rule) -> bool {
    let long = task.core.clauses().filter(|clause| clause.len() > 2).count();
    task.core_variables().count() <= BITSET_VARIABLES
        && long <= MOST_LONG_CLAUSES
        && (rule == Rule::LookAhead || long > 0 && task.core.clause_count() > BINARIES_PER_DOMAIN * long)
}

impl<W: Weight> BitsetSearch<Counting<W>> {
    pub fn counting(task: &Task, rule: Rule, meter: &Meter) -> Result<Self> {
        let weights = W::of_literals(task);
        let weights = task.core_variables().flat_map(|variable| &weights[2 * variable as usize..][..2]);
        BitsetSearch::new(task, rule, Counting(weights.copied().collect()), meter)
    }
}

impl<A: Algebra> BitsetSearch<A> {
    fn new(task: &Task, rule: Rule, algebra: A, meter: &Meter) -> Result<Self> {
        let formula = BitFormula::new(task, meter)?;
        let mut states = vec![0; 2 * formula.state_words()];
        formula.fill(formula.state(&mut states[formula.state_words()..]));
        let branching = Branching { first: 0, second: None, doublings: 0.0 };
        let (sum, product) = (A::constant(false), A::constant(true));
        let whole = Frame { key: None, is_counting: true, other: None, sum, product, branching };
        let (brancher, splitting) = (Brancher::new(&formula, rule), Payoff::new(SPLITS_PER_HIT, 64));
        let (frames, cache, forecaster) = (vec![whole], ComponentCache::new(), Forecaster::default());
        Ok(BitsetSearch { formula, brancher, algebra, states, frames, cache, splitting, charged_steps: 0, forecaster })
    }

    /// Searches until the outermost frame holds the result.
    fn search(&mut self, meter: &Meter) -> Result<()> {
        let outcome = self.search_with_best_instructions(meter);
        let decisions = self.frames.iter().skip(1).map(|frame| frame.branching);
        self.forecaster.observe(self.formula.steps, STEPS_PER_UNIT, decisions);
        outcome
    }

    /// Counting and finding bits in one instruction makes the search about a seventh faster.
    #[allow(unsafe_code, reason = "not every x86-64 processor has these instructions")]
    fn search_with_best_instructions(&mut self, meter: &Meter) -> Result<()> {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("bmi1") && is_x86_feature_detected!("popcnt") {
            #[target_feature(enable = "avx2,bmi1,popcnt")]
            fn wide<A: Algebra>(search: &mut BitsetSearch<A>, meter: &Meter) -> Result<()> {
                search.make_moves(meter)
            }
            // SAFETY: the processor has just been found to have these features.
            return unsafe { wide(self, meter) };
        }
        self.make_moves(meter)
    }

    #[inline(always)]
    fn make_moves(&mut self, meter: &Meter) -> Result<()> {
        let size = self.formula.state_words();
        loop {
            let units = (self.formula.steps - self.charged_steps) / STEPS_PER_UNIT as u64;
            self.charged_steps += units * STEPS_PER_UNIT as u64;
            meter.charge_with(units as usize, || Some((0, self.held())))?;
            let (depth, frame) = (self.frames.len(), self.frames.last_mut().expect("the whole formula stays open"));
            let at = (2 * depth - 1) * size;
            let branch = self.formula.state(&mut self.states[at..]);
            if !A::is_zero(&frame.product) {
                if let Some(index) = branch.open.iter().position(|&word| word != 0) {
                    let literal = 64 * index + branch.open[index].trailing_zeros() as usize;
                    self.descend(at, literal)?;
                    continue;
                }
                branch.falsified.iter_mut().zip(&self.formula.counted).for_each(|(word, counted)| *word &= counted);
                self.algebra.settle(&mut frame.product, branch.falsified, branch.free)?;
                self.algebra.add(&mut frame.sum, std::mem::replace(&mut frame.product, A::constant(false)))?;
            }
            if let Some(other) = frame.other.take().filter(|_| frame.is_counting || A::is_zero(&frame.sum)) {
                frame.branching.second = Some(self.formula.steps);
                self.branch(at - size, Some(other));
            } else if depth == 1 {
                return Ok(());
            } else {
                let Frame { key, sum, .. } = self.frames.pop().expect("it was there");
                self.algebra.multiply(&mut self.frames[depth - 2].product, &sum)?;
                if let Some(key) = key {
                    self.formula.steps += LOOKUP_STEPS;
                    self.cache.insert(key, sum, || LARGEST_CACHE.min(meter.share_of_memory(BITSET_CACHE_PARTS)))?;
                }
            }
        }
    }

    /// Takes the component of an open literal out of the branch whose state is at `at`, and starts on it.
    #[inline(always)]
    fn descend(&mut self, at: usize, literal: usize) -> Result<()> {
        let (size, formula) = (self.formula.state_words(), &mut self.formula);
        if self.states.len() < at + 3 * size {
            resize(&mut self.states, 2 * (at + 3 * size), 0)?;
        }
        let (whole_words, above) = self.states[at..].split_at_mut(size);
        let (part_words, spare) = above.split_at_mut(size);
        part_words.copy_from_slice(whole_words);
        let (mut whole, mut part) = (formula.state(whole_words), formula.state(part_words));
        part.falsified.fill(0);
        part.free.fill(0);
        let literals = common(whole.open, whole.open);
        let mut key = None;
        formula.steps += FRAME_STEPS + size as u64 / 4;
        if !self.splitting.is_due(literals) && whole.active.iter().any(|&word| word != 0) {
            whole.open.fill(0);
        } else {
            part.open.fill(0);
            if !formula.split_off(literal, &mut whole, &mut part) {
                whole.free[literal / 64] |= 1 << (literal % 64) & formula.counted[literal / 64] & POSITIVE;
                return Ok(());
            }
            formula.steps += LOOKUP_STEPS;
            let known = self.cache.get(*key.insert(formula.key(&part)));
            self.splitting.note(literals, known.is_some());
            if let Some(known) = known {
                return self.algebra.multiply(&mut self.frames.last_mut().expect("a branch is open").product, known);
            }
        }
        let is_counting = part.open.iter().zip(&formula.counted).any(|(open, counted)| open & counted != 0);
        let (mut branching, mut other) = (Branching { first: formula.steps, second: None, doublings: 0.0 }, None);
        let choice = self.brancher.choose(formula, part_words, spare, is_counting);
        if let Choice::Decide(literal, doublings) = choice {
            (other, branching.doublings) = (Some(literal ^ 1), doublings);
        }
        self.frames.try_reserve(1)?;
        let (sum, product) = (A::constant(false), A::constant(false));
        self.frames.push(Frame { key, is_counting, other, sum, product, branching });
        if !matches!(choice, Choice::Conflict) {
            self.branch(at + size, other.map(|other| other ^ 1));
        }
        Ok(())
    }

    /// Starts a branch of the innermost frame, whose state is at `at`.
    #[inline(always)]
    fn branch(&mut self, at: usize, literal: Option<usize>) {
        let size = self.formula.state_words();
        self.states.copy_within(at..at + size, at + size);
        self.formula.steps += FRAME_STEPS + size as u64 / 4;
        let mut state = self.formula.state(&mut self.states[at + size..]);
        // A closure here would be compiled apart, without the wide instructions.
        if let Some(literal) = literal
            && !self.formula.assign(literal, &mut state)
        {
            return;
        }
        self.frames.last_mut().expect("a component is open").product = A::constant(true);
    }

    fn held(&self) -> usize {
        self.formula.bytes + self.algebra.bytes() + self.cache.bytes() + size_of_val(&self.states[..])
    }
}

impl<W: Weight> Engine<WeightedCount<W>> for BitsetSearch<Counting<W>> {
    fn run(&mut self, meter: &Meter) -> Result<()> {
        self.search(meter)
    }

    fn finish(mut self: Box<Self>, _: &Meter) -> Result<WeightedCount<W>> {
        Ok(self.frames.swap_remove(0).sum)
    }

    fn bytes(&self) -> usize {
        self.held()
    }

    fn forecast(&self) -> Option<f32> {
        self.forecaster.forecast
    }
}
