//! A mutex whose wait can be given up, and which a forked child does not wait for in vain.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::{Acquire, Relaxed, SeqCst};
use std::time::Duration;

use parking_lot::{Mutex, MutexGuard};

use crate::error::{Error, ErrorKind, Result};

/// How often a waiting thread asks whether it should give up.
const PATIENCE: Duration = Duration::from_millis(10);

/// The forks between the first process and this one.
static FORKS: AtomicU32 = AtomicU32::new(0);

#[allow(unsafe_code, reason = "only the C library can tell of a fork, and asking for the process id is a system call")]
fn count_forks() {
    #[cfg(unix)]
    {
        extern "C" fn count() {
            FORKS.fetch_add(1, Relaxed);
        }
        static IS_COUNTING: std::sync::atomic::AtomicBool = std::sync::atomic::AtomicBool::new(false);
        if !IS_COUNTING.load(Relaxed) && !IS_COUNTING.swap(true, Relaxed) {
            // SAFETY: the handler only adds to an atomic, which a forked child may do.
            unsafe { libc::pthread_atfork(None, None, Some(count)) };
        }
    }
}

/// The process in which a lock was last known to be sound. Only the forking thread lives on in a child.
pub(crate) struct Generation(AtomicU32);

impl Default for Generation {
    fn default() -> Self {
        count_forks();
        Generation(FORKS.load(Relaxed).into())
    }
}

impl Generation {
    /// Must come before each attempt to take the lock. Fails if a thread of an earlier process still holds it.
    #[inline]
    pub fn check(&self, is_held: impl FnOnce() -> bool) -> Result<()> {
        let present = FORKS.load(Relaxed);
        if self.0.load(Acquire) != present {
            // A thread of this process may have taken it meanwhile, but only after the store below.
            if is_held() && self.0.load(SeqCst) != present {
                let cause = "another thread was in a call on this object when the process forked, so it is lost here";
                return Err(Error::new(ErrorKind::Stale, cause));
            }
            self.0.store(present, SeqCst);
        }
        Ok(())
    }
}

#[derive(Default)]
pub(crate) struct Lock<T> {
    mutex: Mutex<T>,
    generation: Generation,
}

impl<T> Lock<T> {
    pub fn new(value: T) -> Self {
        Lock { mutex: Mutex::new(value), generation: Generation::default() }
    }

    #[inline]
    pub fn lock(&self) -> Result<MutexGuard<'_, T>> {
        self.generation.check(|| self.mutex.is_locked()).map(|()| self.mutex.lock())
    }

    #[inline]
    pub fn lock_unless(&self, gives_up: impl Fn() -> bool) -> Result<MutexGuard<'_, T>> {
        self.generation.check(|| self.mutex.is_locked())?;
        loop {
            if let Some(guard) = self.mutex.try_lock_for(PATIENCE) {
                return Ok(guard);
            } else if gives_up() {
                return Err(Error::interrupted());
            }
        }
    }

    pub fn try_lock(&self) -> Option<MutexGuard<'_, T>> {
        self.generation.check(|| self.mutex.is_locked()).ok().and_then(|()| self.mutex.try_lock())
    }
}
