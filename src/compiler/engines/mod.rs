//! The computations that a plan can start: compiling from the top or the bottom, and counting by search.

pub(super) mod bitset;
pub(super) mod bottom_up;
mod cache;
pub(super) mod collector;
pub(super) mod colouring;
pub(super) mod counter;
mod forecast;
mod gate_values;
pub(super) mod listing;
mod oracle;
mod strands;
#[cfg(test)]
mod tests;
pub(super) mod top_down;
mod trace;
pub(super) mod weighted_count;

pub(super) use forecast::log2;

use crate::error::Result;
use crate::limits::Meter;

/// A computation that can be paused. Its contract:
///
/// - It charges all work to the meter, in units of about 0.1 µs, and depends on neither clocks nor addresses.
/// - A spent allowance ends `run` with that error, and the next `run` goes on from there. What cannot be paused runs
///   `without_allowance`, and is paid for from later turns. After any other error the engine is dropped.
/// - It checks the memory limit before its tables grow, and sizes its caches by `Meter::share_of_memory`.
pub(crate) trait Engine<T>: Send {
    fn run(&mut self, meter: &Meter) -> Result<()>;

    /// The result, once `run` has succeeded.
    fn finish(self: Box<Self>, meter: &Meter) -> Result<T>;

    /// The memory that the engine holds between turns, without its task.
    fn bytes(&self) -> usize;

    /// The base-2 logarithm of the work that it still expects, if it can tell. It may include the work so far.
    fn forecast(&self) -> Option<f32> {
        None
    }

    /// The base-2 logarithm of the least work that it needs on a decomposition of this width.
    fn least_work(&self, _width: f32) -> f32 {
        0.0
    }
}

pub(crate) type Running<'a, T> = Box<dyn Engine<T> + 'a>;
