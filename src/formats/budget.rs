//! The time and memory that a reader may take.

use std::cell::Cell;

use crate::error::Result;
use crate::limits::{Limits, Meter, check_available};

/// Passing over so many bytes takes about as long as one unit of the meter's work.
const BYTES_PER_UNIT: usize = 32;
/// The memory limit is checked at each claim, and the system is asked for a reserve once in so many bytes.
const PROBE_INTERVAL: usize = 8 << 20;

/// A meter, and the bytes that the reader holds. Nothing is given back, since a reader frees little before its end.
pub(super) struct Budget {
    meter: Meter,
    held: Cell<usize>,
}

impl Budget {
    pub fn new(limits: &Limits, held: usize) -> Budget {
        Budget { meter: Meter::started(limits.clone()), held: Cell::new(held) }
    }

    /// Charges the work of passing over so many bytes.
    #[inline]
    pub fn charge(&self, bytes: usize) -> Result<()> {
        self.meter.charge(1 + bytes / BYTES_PER_UNIT)
    }

    /// Counts memory that is about to be allocated, perhaps where a failure could not be reported.
    pub fn claim(&self, bytes: usize) -> Result<()> {
        let before = self.held.replace(self.held.get().saturating_add(bytes));
        self.meter.check_memory(self.held.get())?;
        if before / PROBE_INTERVAL == self.held.get() / PROBE_INTERVAL {
            return Ok(());
        }
        check_available(bytes.max(PROBE_INTERVAL))
    }

    /// Runs a step that has a meter of its own kind, beside what the reader holds.
    pub fn metered<T>(&self, step: impl FnOnce(&Meter) -> Result<T>) -> Result<T> {
        self.meter.reserving(self.held.get(), || step(&self.meter))
    }

    /// Makes room for so many more items. Only those are counted: the system backs no page of the spare capacity.
    pub fn reserve<T>(&self, list: &mut Vec<T>, more: usize) -> Result<()> {
        self.claim(more.saturating_mul(size_of::<T>()))?;
        Ok(list.try_reserve(more)?)
    }

    #[inline]
    pub fn push<T>(&self, list: &mut Vec<T>, item: T) -> Result<()> {
        if list.len() == list.capacity() {
            self.reserve(list, list.len().max(4))?;
        }
        list.push(item);
        Ok(())
    }
}
