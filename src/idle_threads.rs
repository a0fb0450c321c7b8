//! The threads of a call that have nothing to do. Any part of the call may borrow one, so together they keep to its number.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

/// Clones share one count. The default is for a call on one thread.
#[derive(Clone, Default)]
pub(crate) struct IdleThreads(Option<Arc<AtomicUsize>>);

/// The right to keep one thread busy, until it is dropped.
pub(crate) struct Loan<'a>(&'a AtomicUsize);

impl IdleThreads {
    /// For a call that may use so many, one of which is the caller's.
    pub fn of(threads: usize) -> Self {
        IdleThreads((threads > 1).then(|| Arc::new((threads - 1).into())))
    }

    pub fn borrow(&self) -> Option<Loan<'_>> {
        let idle = self.0.as_deref()?;
        idle.fetch_update(Relaxed, Relaxed, |count| count.checked_sub(1)).ok().map(|_| Loan(idle))
    }

    /// Whether the call has several threads, idle or not.
    pub fn are_possible(&self) -> bool {
        self.0.is_some()
    }
}

impl Drop for Loan<'_> {
    fn drop(&mut self) {
        self.0.fetch_add(1, Relaxed);
    }
}
