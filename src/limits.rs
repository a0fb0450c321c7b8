//! Limits on a call, and the meter that long loops charge their work to.

use std::cell::Cell;
use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::error::{Error, ErrorKind, Result};
use crate::idle_threads::IdleThreads;
use crate::progress::{Phase, Reporter};

/// Stops a running call from another thread or a signal handler. Clones share one flag.
#[derive(Clone, Debug, Default)]
pub struct Interrupt {
    is_requested: Arc<AtomicBool>,
    is_wanted: Option<fn() -> bool>,
    /// Set by one who sees that the process holds more memory than the library has counted.
    is_squeezed: Option<Arc<AtomicBool>>,
}

impl Interrupt {
    /// Makes the running call, or else the next one that does any work, fail with
    /// [`ErrorKind::Interrupted`]. That call clears the request.
    pub fn request(&self) {
        self.is_requested.store(true, Ordering::Relaxed);
    }

    /// The same flag, for a host that has to be asked, such as an interpreter that defers its signals. A call also
    /// fails when `is_wanted` says so. Its threads ask thousands of times a second, so the answer must be cheap.
    #[must_use]
    pub fn or_when(self, is_wanted: fn() -> bool) -> Interrupt {
        Interrupt { is_wanted: Some(is_wanted), ..self }
    }

    /// The same flag, beside one that makes the running step run out of memory. A call that can do without that
    /// step goes on.
    #[cfg(feature = "cli")]
    pub(crate) fn with_squeeze(self, is_squeezed: Arc<AtomicBool>) -> Interrupt {
        Interrupt { is_squeezed: Some(is_squeezed), ..self }
    }

    /// A flag of its own for a worker thread, which is squeezed along with this one.
    pub(crate) fn for_worker(&self) -> Interrupt {
        Interrupt { is_squeezed: self.is_squeezed.clone(), ..Interrupt::default() }
    }

    fn take(&self) -> bool {
        take(&self.is_requested) || self.is_wanted_by_host()
    }

    /// A call that waits for another asks only this, since a request is for the one that runs.
    pub(crate) fn is_wanted_by_host(&self) -> bool {
        self.is_wanted.is_some_and(crate::stack::on_host_stack)
    }
}

fn take(flag: &AtomicBool) -> bool {
    flag.load(Ordering::Relaxed) && flag.swap(false, Ordering::Relaxed)
}

impl From<Arc<AtomicBool>> for Interrupt {
    fn from(flag: Arc<AtomicBool>) -> Self {
        Interrupt { is_requested: flag, ..Interrupt::default() }
    }
}

/// What one call may use. The default sets no limit.
#[derive(Clone, Debug, Default)]
pub struct Limits {
    /// Wall-clock time for each call.
    pub time: Option<Duration>,
    /// Bytes for the vtree, the nodes and their tables, and for any large table that a call works with.
    pub memory: Option<usize>,
    /// The flag that interrupts a call.
    pub interrupt: Interrupt,
}

impl Limits {
    /// Fails unless the memory limit and the system both leave room for a table of so many bytes.
    pub fn claim(&self, bytes: usize) -> Result<()> {
        if self.memory.is_some_and(|limit| bytes > limit) { Err(out_of_memory()) } else { check_available(bytes) }
    }

    /// The limits for the rest of a call that has taken so long.
    pub(crate) fn after(&self, spent: Duration) -> Limits {
        Limits { time: self.time.map(|time| time.saturating_sub(spent)), ..self.clone() }
    }
}

#[cold]
fn out_of_memory() -> Error {
    Error::new(ErrorKind::MemoryLimit, "the memory limit was reached")
}

/// Units of work between looks at the clock: well under a millisecond.
const POLL_INTERVAL: u64 = 2048;

/// Units of work between looks at the memory: some milliseconds, in which it grows by far less than the margin.
const MEMORY_POLL_INTERVAL: u64 = 1 << 17;
/// Memory that must stay available for the small allocations that cannot report a failure. Freeing a block above
/// 32 MiB also leaves the tuning of glibc's allocator as it is.
const MEMORY_MARGIN: usize = 48 << 20;
/// Requests below this many bytes are left to the margin.
pub(crate) const SMALL_ALLOCATION: usize = 1 << 20;

/// A bound that the library sets on one of its own attempts. Running out is no error for the caller.
#[derive(Clone, Copy, Default)]
pub(crate) struct Allowance {
    /// The meter reading at which the attempt ends. Unlike time, it is the same on every run.
    pub work: Option<u64>,
    pub deadline: Option<Instant>,
    /// The time that may pass between two calls of [`Meter::begin_step`].
    pub step: Option<Duration>,
}

/// Counts work, roughly in steps of Apply, and enforces the limits every so often.
#[derive(Clone, Default)]
pub(crate) struct Meter {
    pub limits: Limits,
    pub reporter: Option<Reporter>,
    /// While set, calls are parts of a larger one, and share its time limit.
    pub is_nested: bool,
    /// Bytes that other stores of the same call hold, which count against the memory limit too.
    pub reserved: Cell<usize>,
    pub idle_threads: IdleThreads,
    work: Cell<u64>,
    next_poll: Cell<u64>,
    last_memory_poll: Cell<u64>,
    deadline: Cell<Option<Instant>>,
    allowance: Cell<Allowance>,
    step_began: Cell<Option<Instant>>,
}

impl Meter {
    pub fn started(limits: Limits) -> Self {
        let meter = Meter { limits, ..Meter::default() };
        meter.start_call();
        meter
    }

    /// Starts the clock of the time limit. The first unit of work checks for an interrupt.
    pub fn start_call(&self) {
        if !self.is_nested {
            self.deadline.set(Allowance::lasting(self.limits.time).deadline);
        }
        self.next_poll.set(0);
    }

    pub fn work(&self) -> u64 {
        self.work.get()
    }

    /// Takes over the reading of a clone that did part of the same call.
    pub fn catch_up(&self, clone: &Meter) {
        self.work.set(clone.work());
        self.last_memory_poll.set(clone.last_memory_poll.get());
    }

    #[inline(always)]
    pub fn charge(&self, units: usize) -> Result<()> {
        self.charge_with(units, || None)
    }

    /// As `charge`, with the store's elements and bytes for the progress report.
    #[inline(always)]
    pub fn charge_with(&self, units: usize, usage: impl FnOnce() -> Option<(usize, usize)>) -> Result<()> {
        self.work.set(self.work.get() + units as u64);
        if self.work.get() >= self.next_poll.get() { self.poll(usage()) } else { Ok(()) }
    }

    #[cold]
    #[inline(never)]
    fn poll(&self, usage: Option<(usize, usize)>) -> Result<()> {
        let allowance = self.allowance.get();
        let end = allowance.work.unwrap_or(u64::MAX);
        self.next_poll.set(end.min(self.work() + POLL_INTERVAL));
        #[cfg(test)]
        if fuse::is_lit() && self.limits.memory.is_some() {
            self.next_poll.set(0);
            fuse::burn(ErrorKind::Interrupted)?;
        }
        let cancelled = self.reporter.as_ref().is_some_and(|reporter| reporter.report(self.work(), usage).is_break());
        if cancelled || self.limits.interrupt.take() {
            return Err(Error::interrupted());
        }
        let passed = |deadline: Option<Instant>| deadline.is_some_and(|deadline| Instant::now() >= deadline);
        if passed(self.deadline.get()) {
            return Err(Error::new(ErrorKind::TimeLimit, "the time limit was reached"));
        }
        if usage.is_some() && self.limits.interrupt.is_squeezed.as_deref().is_some_and(take) {
            self.check_memory(usize::MAX / 2)?;
        }
        if self.work() >= self.last_memory_poll.get() + MEMORY_POLL_INTERVAL {
            self.last_memory_poll.set(self.work());
            self.check_memory(usage.map_or(0, |(_, bytes)| bytes))?;
            check_available(SMALL_ALLOCATION)?;
        }
        let step_end = allowance.step.and_then(|step| {
            let began = self.step_began.get().unwrap_or_else(Instant::now);
            self.step_began.set(Some(began));
            began.checked_add(step)
        });
        if self.work() >= end || passed(allowance.deadline) || passed(step_end) {
            return Err(Error::allowance_spent());
        }
        Ok(())
    }

    pub fn begin_step(&self) {
        self.step_began.set(None);
    }

    /// Narrows the allowance to `inner`, and returns the former one for [`Meter::restore`].
    pub fn narrow(&self, inner: Allowance) -> Allowance {
        let outer = self.allowance.get();
        self.restore(Allowance {
            work: tighter(outer.work, inner.work),
            deadline: tighter(outer.deadline, inner.deadline),
            step: tighter(outer.step, inner.step),
        });
        outer
    }

    pub fn restore(&self, allowance: Allowance) {
        self.allowance.set(allowance);
        self.begin_step();
        self.next_poll.set(self.next_poll.get().min(allowance.work.unwrap_or(u64::MAX)));
    }

    /// Runs `attempt` under a further allowance.
    pub fn within<T>(&self, allowance: Allowance, attempt: impl FnOnce() -> T) -> T {
        let outer = self.narrow(allowance);
        let result = attempt();
        self.restore(outer);
        result
    }

    /// Runs work that cannot be paused. The caller's limits still hold.
    pub fn without_allowance<T>(&self, work: impl FnOnce() -> T) -> T {
        let outer = self.allowance.take();
        let result = work();
        self.restore(outer);
        result
    }

    /// Fails if the allowance is used up. A loop that carries on after a spent attempt asks this, since the
    /// allowance that ran out may have been its own.
    pub fn check(&self) -> Result<()> {
        self.poll(None)
    }

    pub fn enter(&self, phase: Phase) {
        self.reporter.iter().for_each(|reporter| reporter.enter(phase));
    }

    /// An allowance of so many more units.
    pub fn allow(&self, units: u64) -> Allowance {
        Allowance { work: Some(self.work().saturating_add(units)), ..Allowance::default() }
    }

    #[inline]
    pub fn check_memory(&self, bytes: usize) -> Result<()> {
        #[cfg(test)]
        fuse::burn(ErrorKind::MemoryLimit)?;
        if self.has_room(bytes) { Ok(()) } else { Err(out_of_memory()) }
    }

    #[inline]
    pub fn has_room(&self, bytes: usize) -> bool {
        self.limits.memory.is_none_or(|limit| bytes + self.reserved.get() <= limit)
    }

    /// The bytes that a cache may take: one of so many parts of what the memory limit leaves.
    pub fn share_of_memory(&self, parts: usize) -> usize {
        self.limits.memory.map_or(usize::MAX, |limit| limit.saturating_sub(self.reserved.get()) / parts)
    }

    /// Runs `work` while so many bytes elsewhere count against the memory limit.
    pub fn reserving<T>(&self, bytes: usize, work: impl FnOnce() -> T) -> T {
        let before = self.reserved.replace(self.reserved.get() + bytes);
        let result = work();
        self.reserved.set(before);
        result
    }
}

impl Allowance {
    /// An allowance that ends after so much time, if any is given.
    pub fn lasting(time: Option<Duration>) -> Self {
        Allowance { deadline: time.and_then(|time| Instant::now().checked_add(time)), ..Allowance::default() }
    }
}

/// Fails unless the system would grant so many more bytes, for work that allocates them where it cannot fail.
pub(crate) fn check_available(bytes: usize) -> Result<()> {
    if bytes >= SMALL_ALLOCATION {
        let mut probe = Vec::<u8>::new();
        probe.try_reserve_exact(bytes.saturating_add(MEMORY_MARGIN))?;
        std::hint::black_box(probe);
    }
    Ok(())
}

/// `vec![value; length]`, with an error where that would end the process.
pub(crate) fn filled<T: Clone>(length: usize, value: T) -> Result<Vec<T>> {
    let mut items = Vec::new();
    resize(&mut items, length, value)?;
    Ok(items)
}

/// `Vec::resize`, with an error where that would end the process.
pub(crate) fn resize<T: Clone>(items: &mut Vec<T>, length: usize, value: T) -> Result<()> {
    items.try_reserve_exact(length.saturating_sub(items.len()))?;
    items.resize(length, value);
    Ok(())
}

/// What `content` writes, with an error where a growing `Vec` would end the process.
pub fn written(content: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<Vec<u8>> {
    let mut buffer = Buffer(Ok(Vec::new()));
    let outcome = content(&mut buffer);
    buffer.0.and_then(|bytes| outcome.map(|()| bytes))
}

/// The bytes so far, or the refusal that lost them.
struct Buffer(Result<Vec<u8>>);

impl Write for Buffer {
    fn write(&mut self, more: &[u8]) -> io::Result<usize> {
        if let Ok(bytes) = &mut self.0
            && bytes.try_reserve(more.len()).is_ok()
        {
            return bytes.write(more);
        }
        self.0 = Err(Error::allocation_failed());
        Err(io::ErrorKind::OutOfMemory.into())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn tighter<T: Ord>(a: Option<T>, b: Option<T>) -> Option<T> {
    a.into_iter().chain(b).min()
}

/// Fails one chosen check of a meter with a memory limit on this thread, so that tests reach every way out of an
/// operation.
#[cfg(test)]
pub(crate) mod fuse {
    use super::{Cell, Error, ErrorKind, Result};

    thread_local! {
        /// The kind of check that fails, and how many of that kind pass first.
        pub static FUSE: Cell<Option<(ErrorKind, u64)>> = const { Cell::new(None) };
    }

    pub fn is_lit() -> bool {
        FUSE.get().is_some()
    }

    pub fn burn(check: ErrorKind) -> Result<()> {
        let Some((kind, passes)) = FUSE.get().filter(|&(kind, _)| kind == check) else { return Ok(()) };
        FUSE.set(passes.checked_sub(1).map(|passes| (kind, passes)));
        if passes == 0 { Err(Error::new(kind, "the fuse blew")) } else { Ok(()) }
    }
}
