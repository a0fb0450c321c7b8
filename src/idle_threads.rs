//! The threads of a call that have nothing to do. Any part of the call may borrow one, so together they keep to its number.

use std::sync::Arc;
use std::sync::atomic::AtomicIsize;
use std::sync::atomic::Ordering::Relaxed;

/// Clones share one count. The default is for a call on one thread.
#[derive(Clone, Default)]
pub(crate) struct IdleThreads(Option<Arc<AtomicIsize>>);

/// The right to keep one thread busy, until it is dropped.
pub(crate) struct Loan<'a>(&'a AtomicIsize);

impl IdleThreads {
    /// For a call that may use so many, one of which is the caller's.
    pub fn of(threads: usize) -> Self {
        IdleThreads((threads > 1).then(|| Arc::new((threads.min(isize::MAX as usize) as isize - 1).into())))
    }

    pub fn borrow(&self) -> Option<Loan<'_>> {
        let idle = self.0.as_deref()?;
        idle.fetch_update(Relaxed, Relaxed, |count| (count > 0).then(|| count - 1)).ok().map(|_| Loan(idle))
    }

    /// Lends the calling thread's own place for as long as it only waits. `None` in a call on one thread.
    pub fn standing_aside<T>(&self, wait: impl FnOnce(Loan) -> T) -> Option<T> {
        let idle = self.0.as_deref()?;
        let result = wait(Loan(idle));
        idle.fetch_sub(1, Relaxed);
        Some(result)
    }
}

impl Drop for Loan<'_> {
    fn drop(&mut self) {
        self.0.fetch_add(1, Relaxed);
    }
}
