//! A reentrant lock that costs no atomic instruction while only one thread has ever taken it.
//!
//! The first thread is *favoured*: it counts its entries with plain stores, and then looks whether the favour was
//! revoked. A second thread revokes it for good, and makes the kernel run the memory barrier that the first one left
//! out (Dice, Moir and Scherer, 2003). One thread alone never makes that system call, and once it has failed nobody
//! is favoured.

use std::ops::Deref;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicUsize, compiler_fence};
use std::time::Duration;

use parking_lot::{ReentrantMutex, ReentrantMutexGuard};

use crate::Result;
use crate::lock::Generation;

const NOBODY: usize = 0;
/// The wait for the favoured thread happens once in a lock's life, so it need not be clever.
const POLL_INTERVAL: Duration = Duration::from_micros(100);

pub(super) struct BiasedLock<T> {
    favoured: AtomicUsize,
    /// The favoured thread's entries. Only that thread writes it.
    depth: AtomicUsize,
    is_revoked: AtomicBool,
    /// The lock once the favour is revoked. Granting and revoking happen under it.
    mutex: ReentrantMutex<()>,
    generation: Generation,
    value: T,
}

pub(super) struct Guard<'a, T> {
    lock: &'a BiasedLock<T>,
    held: Held<'a>,
}

enum Held<'a> {
    ByFavour { outer_depth: usize },
    ByMutex { _guard: ReentrantMutexGuard<'a, ()> },
}

impl<T> BiasedLock<T> {
    pub fn new(value: T) -> Self {
        let (favoured, depth, is_revoked, mutex) = (NOBODY.into(), 0.into(), false.into(), ReentrantMutex::new(()));
        BiasedLock { favoured, depth, is_revoked, mutex, generation: Generation::default(), value }
    }

    #[inline(always)]
    pub fn lock(&self) -> Result<Guard<'_, T>> {
        self.lock_by_favour().map_or_else(|| Ok(Guard { lock: self, held: self.lock_slowly()? }), Ok)
    }

    /// `None` unless this thread has the favour.
    #[inline(always)]
    pub fn lock_by_favour(&self) -> Option<Guard<'_, T>> {
        if self.favoured.load(Relaxed) == this_thread() {
            let outer_depth = self.depth.load(Relaxed);
            self.depth.store(outer_depth + 1, Relaxed);
            // With the revoker's barrier, either it sees this entry or we see its flag.
            compiler_fence(SeqCst);
            if !self.is_revoked.load(Acquire) || outer_depth > 0 {
                return Some(Guard { lock: self, held: Held::ByFavour { outer_depth } });
            }
            self.depth.store(0, Release);
        }
        None
    }

    #[cold]
    #[inline(never)]
    fn lock_slowly(&self) -> Result<Held<'_>> {
        let is_held_by_another = || self.mutex.is_locked() && !self.mutex.is_owned_by_current_thread();
        self.generation.check(|| self.depth.load(Acquire) > 0 || is_held_by_another())?;
        let guard = self.mutex.lock();
        if !self.is_revoked.load(Relaxed) {
            let is_first = self.favoured.load(Relaxed) == NOBODY;
            if is_first && barrier::is_available() {
                self.favoured.store(this_thread(), Relaxed);
                self.depth.store(1, Relaxed);
                return Ok(Held::ByFavour { outer_depth: 0 });
            }
            self.is_revoked.store(true, SeqCst);
            if !is_first {
                barrier::run_on_all_threads();
                while self.depth.load(Acquire) != 0 {
                    std::thread::sleep(POLL_INTERVAL);
                }
            }
        }
        Ok(Held::ByMutex { _guard: guard })
    }
}

impl<T> Deref for Guard<'_, T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        &self.lock.value
    }
}

impl<T> Drop for Guard<'_, T> {
    #[inline(always)]
    fn drop(&mut self) {
        if let Held::ByFavour { outer_depth } = self.held {
            self.lock.depth.store(outer_depth, Release);
        }
    }
}

/// Differs among the running threads, and is never `NOBODY`. In a shared library, a thread-local's address costs a
/// call, which is a fifth of the shortest entry points.
#[inline(always)]
fn this_thread() -> usize {
    #[cfg(all(target_os = "linux", target_arch = "x86_64", target_pointer_width = "64"))]
    {
        let block: usize;
        // SAFETY: the ABI keeps the address of the thread's control block at fs:0, and this only reads it.
        unsafe { std::arch::asm!("mov {}, fs:0", out(reg) block, options(nostack, readonly, preserves_flags)) };
        block
    }
    #[cfg(not(all(target_os = "linux", target_arch = "x86_64", target_pointer_width = "64")))]
    {
        thread_local!(static MARKER: u8 = const { 0 });
        MARKER.with(|marker| std::ptr::from_ref(marker).addr())
    }
}

#[cfg(target_os = "linux")]
mod barrier {
    use std::ffi::{c_int, c_long};
    use std::sync::atomic::AtomicBool;
    use std::sync::atomic::Ordering::Relaxed;
    use std::time::Duration;

    const PRIVATE_EXPEDITED: c_int = 1 << 3;
    const REGISTER_PRIVATE_EXPEDITED: c_int = 1 << 4;
    /// Several scheduler ticks, each of which drains a processor's pending stores.
    const GRACE: Duration = Duration::from_millis(50);

    fn membarrier(command: c_int) -> c_long {
        // SAFETY: the call takes three integers, and touches no memory.
        unsafe { libc::syscall(libc::SYS_membarrier, command, 0, 0) }
    }

    static HAS_FAILED: AtomicBool = AtomicBool::new(false);

    pub fn is_available() -> bool {
        !HAS_FAILED.load(Relaxed)
    }

    pub fn run_on_all_threads() {
        // An old kernel lacks the call, and a sandbox may forbid it.
        if membarrier(REGISTER_PRIVATE_EXPEDITED) != 0 || membarrier(PRIVATE_EXPEDITED) != 0 {
            HAS_FAILED.store(true, Relaxed);
            std::thread::sleep(GRACE);
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod barrier {
    pub fn is_available() -> bool {
        false
    }

    pub fn run_on_all_threads() {}
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn excludes_while_the_favour_is_revoked() {
        for _ in 0..20 {
            let lock = BiasedLock::new(AtomicUsize::new(0));
            let count_up = || {
                for _ in 0..2000 {
                    let outer = lock.lock().unwrap();
                    let seen = outer.load(Relaxed);
                    lock.lock().unwrap().store(seen + 1, Relaxed);
                }
            };
            std::thread::scope(|scope| (0..3).for_each(|_| drop(scope.spawn(count_up))));
            assert_eq!(lock.lock().unwrap().load(Relaxed), 6000);
        }
    }

    #[test]
    fn the_favoured_thread_enters_again_while_another_waits() {
        let lock = BiasedLock::new(AtomicUsize::new(1));
        std::thread::scope(|scope| {
            let outer = lock.lock().unwrap();
            let other = scope.spawn(|| lock.lock().unwrap().load(Relaxed));
            while !lock.is_revoked.load(Relaxed) {
                std::thread::yield_now();
            }
            lock.lock().unwrap().store(2, Relaxed);
            drop(outer);
            assert_eq!(other.join().unwrap(), 2);
        });
    }
}
