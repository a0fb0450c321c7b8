//! Counting models by search with components, a cache and learned clauses, as in sharpSAT (Thurley, 2006). Decisions
//! lean towards the top of a tree decomposition (Korhonen and Järvisalo, 2021).
//!
//! Unlike a vtree, the search may split each branch where that branch falls apart, and choose its next variable
//! there. Under a projection it decides counted variables only, and asks of the rest just whether it has a model.

mod components;

use super::Engine;
use super::cache::ComponentCache;
use super::forecast::{Branching, search_forecast};
use super::oracle::{Began, Oracle};
use super::weighted_count::{Weight, WeightedCount};
use crate::compiler::preprocess::Task;
use crate::compiler::tuning::{COUNTER_CACHE_PARTS, LARGEST_CACHE};
use crate::error::Result;
use crate::formula::literal::Literal;
use crate::limits::Meter;
use crate::sat::Solver;
use components::{Component, Components, Observer};

/// The cost in solver steps of a cache lookup and the arithmetic with its result.
const LOOKUP_STEPS: u64 = 24;
/// Multiplying counts costs one more step for each this many bits.
const BITS_PER_STEP: u64 = 128;

/// The variables that are counted, and their weights.
struct Scope<W> {
    /// A variable that is neither counted nor hidden is a function of the counted ones, so it may be decided too.
    counted: Vec<bool>,
    /// By literal.
    weights: Vec<W>,
}

/// A component that is not in the cache.
struct Frame<W> {
    component: Component,
    /// The present branch's literal; 0 for the whole formula.
    literal: Literal,
    /// The first branch's count once it is known, and the solver's steps by then.
    first: Option<(WeightedCount<W>, u64)>,
    /// The present branch's count so far. Its other components are `Counter::pending` from `base` on.
    product: WeightedCount<W>,
    base: usize,
    /// Whether the solver's witness is a model of the present branch.
    is_witnessed: bool,
    /// For a branch with several components: the cache's mark and `learned_uses`, for taking cached results back.
    checkpoint: Option<(u64, u64)>,
    began: Began,
}

pub(crate) struct Counter<W> {
    scope: Scope<W>,
    /// Each variable's base score. Each of its unsatisfied clauses adds 1, and its VSIDS activity is added too.
    priorities: Vec<f32>,
    solver: Solver,
    oracle: Oracle,
    components: Components,
    cache: ComponentCache<WeightedCount<W>>,
    frames: Vec<Frame<W>>,
    pending: Vec<Component>,
}

/// Gathers the factor of the variables that a branch settles.
struct Settling<'a, W> {
    scope: &'a Scope<W>,
    priorities: &'a [f32],
    solver: &'a Solver,
    weight: W,
    free: u32,
}

impl<W: Weight> Observer for Settling<'_, W> {
    #[inline(always)]
    fn assigned(&mut self, literal: Literal) {
        self.weight = self.weight.times(self.scope.weights[literal as usize]);
    }

    #[inline(always)]
    fn free(&mut self, variable: u32) {
        if self.is_counted(variable) {
            let weights = &self.scope.weights[2 * variable as usize..];
            (self.weight, self.free) = (self.weight.times(weights[0].plus(weights[1])), self.free + 1);
        }
    }

    #[inline(always)]
    fn is_counted(&self, variable: u32) -> bool {
        self.scope.counted[variable as usize]
    }

    #[inline(always)]
    fn score(&self, variable: u32, frequency: u32) -> f32 {
        self.priorities[variable as usize] + frequency as f32 + self.solver.activity(variable)
    }
}

impl<W: Weight> Counter<W> {
    /// Counts over the variables of the task's core.
    pub fn new(task: &Task, mut priorities: Vec<f32>, meter: &Meter) -> Result<Self> {
        task.hidden_variables().for_each(|variable| priorities[variable as usize] = f32::NEG_INFINITY);
        let scope = Scope { counted: task.counted.clone(), weights: W::of_literals(task) };
        let (components, whole) = Components::new(task, meter)?;
        let (oracle, solver) = meter.reserving(components.bytes, || Oracle::new(task, meter))?;
        let (cache, (frames, pending)) = (ComponentCache::new(), Default::default());
        let mut counter = Counter { scope, priorities, solver, oracle, components, cache, frames, pending };
        counter.open(whole, counter.oracle.begin(&counter.solver))?;
        counter.frames[0].is_witnessed = task.model.is_some();
        counter.split();
        Ok(counter)
    }

    /// As if it had learned this clause, for tests.
    #[cfg(test)]
    pub fn knowing(mut self, clause: &[Literal]) -> Self {
        self.solver.add(clause).unwrap();
        self
    }

    fn open(&mut self, component: Component, began: Began) -> Result<()> {
        let (product, base) = (WeightedCount::ZERO, self.pending.len());
        self.frames.try_reserve(1)?;
        let (literal, first, is_witnessed, checkpoint) = Default::default();
        self.frames.push(Frame { component, literal, first, product, base, is_witnessed, checkpoint, began });
        Ok(())
    }

    fn branch(&mut self, literal: Literal, is_witnessed: bool) -> Result<()> {
        let frame = self.frames.last_mut().expect("a component is open");
        (frame.literal, frame.is_witnessed, frame.checkpoint) = (literal, is_witnessed, None);
        if self.solver.assume(literal)? {
            self.split();
        }
        Ok(())
    }

    /// Starts the innermost frame's product with all that is known at once, and leaves the other components pending.
    fn split(&mut self) {
        let frame = self.frames.last_mut().expect("a component is open");
        let (scope, priorities, solver) = (&self.scope, &self.priorities, &self.solver);
        let mut settling = Settling { scope, priorities, solver, weight: W::ONE, free: 0 };
        let mut work = self.components.split(&frame.component, &self.solver.values, &mut settling);
        frame.product = WeightedCount { weight: settling.weight, ..WeightedCount::one() };
        let mut is_all_known = true;
        for component in &mut self.components.found {
            work += LOOKUP_STEPS;
            match self.cache.get(component.key) {
                Some(known) => {
                    frame.product.multiply(known);
                    component.size = 0;
                }
                None => is_all_known = false,
            }
        }
        frame.product.models <<= settling.free;
        if !is_all_known && !frame.product.is_zero() {
            work += self.components.deal();
            self.pending.extend(self.components.found.drain(..).filter(|component| component.size > 0));
            // The small ones come first, since one without a model spares the rest.
            self.pending[frame.base..].sort_unstable_by_key(|component| std::cmp::Reverse(component.size));
            frame.checkpoint =
                (self.pending.len() > frame.base + 1).then(|| (self.cache.mark(), self.solver.learned_uses));
        }
        self.solver.add_steps(work);
    }

    /// Starts on the last pending component. Nothing changes before the SAT call, so the allowance may interrupt that.
    fn descend(&mut self, mut is_witnessed: bool, meter: &Meter) -> Result<()> {
        let (component, began) = (self.pending.last().expect("checked by the caller"), self.oracle.begin(&self.solver));
        let mut is_satisfiable = true;
        if !is_witnessed && (!component.has_counted || self.oracle.is_worth_asking()) {
            is_satisfiable = self.oracle.ask(&mut self.solver, self.components.variables(component), meter)?;
            is_witnessed = true;
        }
        let (pivot, has_counted) = (component.pivot, component.has_counted);
        let component = self.pending.pop().expect("it was there");
        self.open(component, began)?;
        match (is_satisfiable, has_counted) {
            (false, _) => self.close(WeightedCount::ZERO, meter),
            (true, false) => self.close(WeightedCount::one(), meter),
            (true, true) => self.branch(self.solver.phase(pivot), is_witnessed),
        }
    }

    fn close(&mut self, count: WeightedCount<W>, meter: &Meter) -> Result<()> {
        let frame = self.frames.pop().expect("a component is open");
        if count.is_zero() {
            self.oracle.note_refutation(frame.began, &self.solver);
        }
        let product = &mut self.frames.last_mut().expect("the whole formula stays open").product;
        product.multiply(&count);
        self.solver.add_steps(2 * LOOKUP_STEPS + product.models.bits() / BITS_PER_STEP);
        self.cache.insert(frame.component.key, count, || LARGEST_CACHE.min(meter.share_of_memory(COUNTER_CACHE_PARTS)))
    }

    fn search(&mut self, meter: &Meter) -> Result<()> {
        loop {
            meter.charge_with(self.solver.take_work(), || Some((0, self.bytes())))?;
            let frame = self.frames.last_mut().expect("the whole formula stays open");
            if frame.product.is_zero() {
                self.pending.truncate(frame.base);
                if let Some((mark, _)) = frame.checkpoint.filter(|&(_, uses)| uses != self.solver.learned_uses) {
                    self.cache.take_back(mark);
                }
            }
            if self.pending.len() > frame.base {
                let is_witnessed = frame.is_witnessed;
                self.descend(is_witnessed, meter)?;
                continue;
            } else if frame.literal == 0 {
                return Ok(());
            }
            self.solver.retract();
            let (mut count, other) = (std::mem::replace(&mut frame.product, WeightedCount::ZERO), frame.literal ^ 1);
            match frame.first.take() {
                Some((first, _)) => {
                    count.add(first);
                    self.close(count, meter)?;
                }
                None => {
                    frame.first = Some((count, self.solver.steps));
                    self.branch(other, false)?;
                }
            }
        }
    }
}

impl<W: Weight> Engine<WeightedCount<W>> for Counter<W> {
    fn run(&mut self, meter: &Meter) -> Result<()> {
        self.search(meter)
    }

    fn finish(mut self: Box<Self>, _: &Meter) -> Result<WeightedCount<W>> {
        Ok(self.frames.swap_remove(0).product)
    }

    fn forecast(&self) -> Option<f32> {
        let second = |frame: &Frame<W>| frame.first.as_ref().map(|&(_, steps)| steps);
        let branching = |frame| Branching { second: second(frame), first: frame.began.steps, doublings: 1.0 };
        search_forecast(self.solver.steps, crate::sat::STEPS_PER_UNIT, self.frames[1..].iter().map(branching))
    }

    fn bytes(&self) -> usize {
        self.solver.bytes() + self.components.bytes + self.cache.bytes() + self.frames.len() * size_of::<Frame<W>>()
    }
}
