//! Following a decomposition while looking for a better one.
//!
//! The effort for that grows with the work done, so an easy formula pays little. Candidates are scored and not tried,
//! and only one that is clearly cheaper makes the engine start again.

use super::{Ground, Running};
use crate::compiler::race::{Engine, Outlook};
use crate::compiler::structure::{Decomposition, Recipe, Survey};
use crate::error::{Error, Result, unless_out_of_memory, unless_spent};
use crate::limits::Meter;

const FIRST_EFFORT: u64 = 5_000;
const FIRST_EFFORT_PER_LITERAL: u64 = 3;
/// The engine's work before the second look, in first efforts, and how it grows from look to look.
const FIRST_STRETCH: u64 = 2;
const STRETCH_GROWTH: u64 = 4;
/// Annealing gains little past this effort, so from there on it gets a smaller part of the work.
const AMPLE_EFFORT: u64 = 500_000;
const LATE_PARTS: u64 = 10;
/// The gain, in open variables, that is worth starting again for: at first, and once there is much to lose.
const WORTH_A_RESTART: [f64; 2] = [0.6, 1.5];

/// Runs what `follow` makes of the best decomposition. One that costs more than `widest` is taken to blow up.
pub(super) fn surveying<'a, T: 'a>(
    ground: Ground<'a>,
    recipe: Recipe,
    widest: f64,
    meter: &Meter,
    follow: impl Fn(&Ground<'a>, &Decomposition, &Meter) -> Result<Running<'a, T>> + Send + 'a,
) -> Result<Option<Running<'a, T>>> {
    let mut survey = Survey::new(recipe, ground.seed << 8);
    let mut effort = FIRST_EFFORT + FIRST_EFFORT_PER_LITERAL * ground.task.core.literal_count() as u64;
    while survey.best.is_none() {
        meter.check()?;
        meter.without_allowance(|| survey.improve(ground.task, ground.graph, effort, meter))?;
        effort *= FIRST_STRETCH;
    }
    let best = survey.best.as_ref().expect("the loop found one");
    let engine = meter.without_allowance(|| meter.reserving(survey.bytes(), || follow(&ground, best, meter)))?;
    let (cost, stretch) = (best.cost, effort);
    Ok(Some(Box::new(Surveying { ground, survey, follow, engine, cost, widest, stretch, left: stretch })))
}

struct Surveying<'a, T, F> {
    ground: Ground<'a>,
    survey: Survey,
    follow: F,
    engine: Running<'a, T>,
    /// That of the decomposition which the engine follows.
    cost: f64,
    widest: f64,
    /// The engine's work between the last look and the next, and what is left of that.
    stretch: u64,
    left: u64,
}

impl<'a, T, F: Fn(&Ground<'a>, &Decomposition, &Meter) -> Result<Running<'a, T>>> Surveying<'a, T, F> {
    fn look(&mut self, meter: &Meter) -> Result<()> {
        let effort = self.stretch.min(AMPLE_EFFORT).max(self.stretch / LATE_PARTS);
        self.survey.improve(self.ground.task, self.ground.graph, effort, meter)?;
        let gain = WORTH_A_RESTART[usize::from(self.stretch > AMPLE_EFFORT)];
        if let Some(best) = self.survey.best.as_ref().filter(|best| best.cost + gain < self.cost) {
            self.engine = meter.reserving(self.survey.bytes(), || (self.follow)(&self.ground, best, meter))?;
            self.cost = best.cost;
        }
        Ok(())
    }
}

impl<'a, T, F> Engine<T> for Surveying<'a, T, F>
where
    F: Fn(&Ground<'a>, &Decomposition, &Meter) -> Result<Running<'a, T>> + Send,
{
    fn run(&mut self, meter: &Meter) -> Result<()> {
        loop {
            let (before, allowance) = (meter.work(), meter.allow(self.left));
            let outcome = meter.reserving(self.survey.bytes(), || meter.within(allowance, || self.engine.run(meter)));
            if unless_spent(outcome)?.is_some() {
                return Ok(());
            }
            self.left = self.left.saturating_sub(meter.work() - before);
            if self.left > 0 {
                return Err(Error::allowance_spent());
            }
            if self.engine.outlook() != Outlook::SeekingModel {
                unless_out_of_memory(
                    meter.without_allowance(|| meter.reserving(self.engine.bytes(), || self.look(meter))),
                )?;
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
        self.survey.bytes() + self.engine.bytes()
    }

    fn outlook(&self) -> Outlook {
        if self.cost > self.widest { Outlook::BlowingUp } else { self.engine.outlook() }
    }
}
