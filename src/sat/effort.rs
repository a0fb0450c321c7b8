//! A budget for work that may stop at any point and keep what it has.

use super::STEPS_PER_UNIT;
use crate::error::Result;
use crate::formula::lists::claim;
use crate::limits::Meter;

/// Counted in the meter's units, so the result is the same on every run.
#[derive(Clone, Copy)]
pub(crate) struct Effort<'a> {
    meter: &'a Meter,
    end: u64,
}

impl<'a> Effort<'a> {
    pub fn new(units: u64, meter: &'a Meter) -> Self {
        Effort { meter, end: meter.work().saturating_add(units) }
    }

    /// What is left, divided by `parts`.
    pub fn share(self, parts: u64) -> Self {
        Effort::new(self.left() / parts, self.meter)
    }

    /// What is left, and so many steps more.
    pub fn plus(self, steps: usize) -> Self {
        Effort::new(self.left().saturating_add((steps / STEPS_PER_UNIT) as u64), self.meter)
    }

    pub fn meter(self) -> &'a Meter {
        self.meter
    }

    /// A zero effort, under which a step does only what it must.
    pub fn spent(self) -> Self {
        Effort::new(0, self.meter)
    }

    pub fn left(self) -> u64 {
        self.end.saturating_sub(self.meter.work())
    }

    pub fn is_spent(self) -> bool {
        self.left() == 0
    }

    /// Fails on the caller's limits only, never because the effort is spent.
    #[inline]
    pub fn charge(self, steps: usize) -> Result<()> {
        self.meter.charge(steps.div_ceil(STEPS_PER_UNIT))
    }

    /// Fails unless both the memory limit and the system allow tables of this size.
    pub fn make_room(self, bytes: usize) -> Result<()> {
        claim(bytes, self.meter)
    }

    /// Runs `work` while so many bytes count against the memory limit.
    pub fn holding<T>(self, bytes: usize, work: impl FnOnce() -> T) -> T {
        self.meter.reserving(bytes, work)
    }
}
