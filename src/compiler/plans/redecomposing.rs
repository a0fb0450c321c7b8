//! Following a decomposition while looking for a better one.
//!
//! The effort for each *look* grows with the engine's work, so an easy formula pays little. Candidates are scored
//! without being run, and only one that is clearly cheaper restarts the engine.

use super::{Instance, Running};
use crate::compiler::decompose::{Decomposition, DecompositionSearch, Recipe};
use crate::compiler::engines::{Engine, log2};
use crate::compiler::tuning::*;
use crate::error::{Error, Result, unless_out_of_memory, unless_spent};
use crate::limits::Meter;

/// Runs what `follow` makes of the best decomposition. `None` if the formula is too dense to have a useful one.
pub(super) fn redecomposing<T: 'static>(
    instance: &Instance,
    recipe: Recipe,
    meter: &Meter,
    follow: impl Fn(&Instance, &Decomposition, &Meter) -> Result<Running<T>> + Send + 'static,
) -> Result<Option<Running<T>>> {
    meter.without_allowance(|| {
        let Some(mut search) = DecompositionSearch::new(&instance.shape, recipe, instance.seed << 8, meter)? else {
            return Ok(None);
        };
        let literals = instance.task.core.literal_count().min(DECOMPOSING_LITERALS) as u64;
        let effort = FIRST_DECOMPOSING + FIRST_DECOMPOSING_PER_LITERAL * literals;
        search.improve(&instance.task, effort, meter)?;
        let best = search.best.as_ref().expect("there is one after a look");
        let engine = meter.reserving(search.bytes(), || follow(instance, best, meter))?;
        let (instance, cost) = (instance.clone(), best.cost);
        let stretch = (FIRST_STRETCH * effort).max(STRETCH_PER_LITERAL * instance.task.core.literal_count() as u64);
        let engine = Redecomposing { instance, search, follow, engine, cost, stretch, left: stretch };
        Ok(Some(Box::new(engine) as _))
    })
}

struct Redecomposing<T, F> {
    instance: Instance,
    search: DecompositionSearch,
    follow: F,
    engine: Running<T>,
    /// The cost of the decomposition that the engine follows.
    cost: f64,
    /// The engine's work between the last look and the next, and what is left of that.
    stretch: u64,
    left: u64,
}

impl<T, F: Fn(&Instance, &Decomposition, &Meter) -> Result<Running<T>>> Redecomposing<T, F> {
    fn look(&mut self, meter: &Meter) -> Result<()> {
        let effort = (self.stretch / 2).min(AMPLE_DECOMPOSING).max(self.stretch / LATE_DECOMPOSING_PARTS);
        self.search.improve(&self.instance.task, effort, meter)?;
        // A restart must promise to save a variable of width.
        if let Some(best) = self.search.best.as_ref().filter(|best| best.cost + 1.0 < self.cost) {
            self.engine = meter.reserving(self.search.bytes(), || (self.follow)(&self.instance, best, meter))?;
            self.cost = best.cost;
        }
        Ok(())
    }
}

impl<T, F: Fn(&Instance, &Decomposition, &Meter) -> Result<Running<T>> + Send> Engine<T> for Redecomposing<T, F> {
    fn run(&mut self, meter: &Meter) -> Result<()> {
        loop {
            let (before, allowance) = (meter.work(), meter.allow(self.left));
            let outcome = meter.reserving(self.search.bytes(), || meter.within(allowance, || self.engine.run(meter)));
            if unless_spent(outcome)?.is_some() {
                return Ok(());
            }
            self.left = self.left.saturating_sub(meter.work() - before);
            if self.left > 0 {
                return Err(Error::allowance_spent());
            }
            // A new start would not overtake an engine that is nearly done.
            if self.engine.forecast().is_none_or(|forecast| forecast > log2(self.stretch)) {
                let bytes = self.engine.bytes();
                unless_out_of_memory(meter.without_allowance(|| meter.reserving(bytes, || self.look(meter))))?;
            }
            self.stretch = self.stretch.saturating_mul(STRETCH_GROWTH);
            self.left = self.stretch;
            meter.check()?;
        }
    }

    fn finish(self: Box<Self>, meter: &Meter) -> Result<T> {
        self.engine.finish(meter)
    }

    fn bytes(&self) -> usize {
        self.search.bytes() + self.engine.bytes()
    }

    fn forecast(&self) -> Option<f32> {
        self.engine.forecast().map(|forecast| forecast.max(self.engine.least_work(self.cost as f32)))
    }
}
