//! Ends the run at a limit or a signal, whatever the main thread is doing.
//!
//! A second thread first asks the library to stop, so that a half-written file is removed and the last line is whole.
//! If the main thread does not answer, as when it is blocked on a pipe, the second thread ends the process.
//!
//! While a finished diagram is being shrunk the watchdog *guards* it: the first stop only cuts the shrinking short, and
//! the run goes on to report and save what it has.

use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Once, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::arguments::Arguments;
use super::failure::{Failure, LIMIT_STATUS, Outcome};
use super::progress::StatusLine;
use super::signals;
use crate::{Interrupt, Limits};

const TICK: Duration = Duration::from_millis(25);
/// How long the main thread gets to stop by itself.
const GRACE: Duration = Duration::from_millis(300);
/// How far past its time limit a run may go to save a guarded diagram: enough for some gigabytes.
const OVERTIME: Duration = Duration::from_secs(60);
/// What the process may hold beyond the memory limit: stacks, buffers and the allocator's reserves.
const MEMORY_SLACK: usize = 16 << 20;

pub struct Watchdog {
    began: Instant,
    timeout: Option<Duration>,
    limits: Limits,
    /// Only shrinking listens to this, so that a request which comes just after its end stops nothing else.
    shrinking: Interrupt,
    is_signalled: Arc<AtomicBool>,
    is_squeezed: Arc<AtomicBool>,
    state: Mutex<State>,
    announcement: Once,
    /// Under `--mc`, until an `s` line is on its way.
    owes_verdict: AtomicBool,
    status: StatusLine,
}

#[derive(Default)]
struct State {
    is_dismissed: bool,
    is_guarding: bool,
    /// Why the shrinking was cut short, and when.
    cut_short: Option<(String, Instant)>,
    /// Why the run has to stop.
    cause: Option<String>,
    /// Since when the process has held too much memory.
    overfull: Option<Instant>,
}

impl State {
    /// Whether the process has held too much memory for too long, or holds far too much.
    fn must_stop_for(&mut self, excess: usize, limit: usize, now: Instant) -> bool {
        // Shrinking that was cut short needs a moment to give its memory back, however much that is.
        let is_recovering = self.cut_short.as_ref().is_some_and(|&(_, when)| now < when + GRACE);
        self.overfull = (excess > MEMORY_SLACK && !is_recovering).then(|| self.overfull.unwrap_or(now));
        self.overfull.take_if(|since| now > *since + GRACE || excess > 2 * MEMORY_SLACK + limit / 4).is_some()
    }
}

impl Watchdog {
    pub fn start(arguments: &Arguments, status: StatusLine) -> Arc<Watchdog> {
        let is_squeezed = Arc::<AtomicBool>::default();
        let interrupt = || Interrupt::default().with_squeeze(is_squeezed.clone());
        if arguments.memory_limit.is_some() {
            return_freed_memory();
        }
        let watchdog = Arc::new(Watchdog {
            began: Instant::now(),
            timeout: arguments.timeout,
            limits: Limits { memory: arguments.memory_limit, interrupt: interrupt(), time: None },
            shrinking: interrupt(),
            is_squeezed,
            is_signalled: Arc::default(),
            state: Mutex::default(),
            announcement: Once::new(),
            owes_verdict: AtomicBool::new(arguments.mc),
            status,
        });
        let watcher = watchdog.clone();
        // Without the thread nothing would act on a signal, so then they keep their default action.
        let watching =
            thread::Builder::new().spawn(move || watcher.watch()).and_then(|_| signals::catch(&watchdog.is_signalled));
        if let Err(cause) = watching {
            watchdog.status.complain(&format!("warning: cannot watch for limits and signals: {cause}"));
        }
        watchdog
    }

    /// The limits for the library's calls. Time is left to the interrupt, since it covers the whole run.
    pub fn limits(&self) -> Limits {
        self.limits.clone()
    }

    /// The limits for a call that shrinks, which the first stop interrupts even under guard.
    pub fn limits_for_shrinking(&self) -> Limits {
        Limits { interrupt: self.shrinking.clone(), ..self.limits() }
    }

    pub fn elapsed(&self) -> Duration {
        self.began.elapsed()
    }

    pub fn guard(&self) {
        self.state.lock().is_guarding = true;
    }

    /// Notes that the library has cut the shrinking short. It may have met a limit before we did.
    pub fn note_cut(&self, cause: String) {
        self.state.lock().cut_short.get_or_insert((cause, Instant::now()));
    }

    /// Lets any later stop end the run, and fails as [`check_whole`](Self::check_whole) does.
    pub fn stop_guarding(&self) -> Outcome {
        self.state.lock().is_guarding = false;
        self.check_whole()
    }

    /// Fails if the shrinking was cut short.
    pub fn check_whole(&self) -> Outcome {
        self.state.lock().cut_short.as_ref().map_or(Ok(()), |(cause, _)| Err(Failure::Limit(cause.clone())))
    }

    /// Fails once the run has to stop.
    pub fn check(&self) -> Outcome {
        let state = &mut *self.state.lock();
        let overtime = if state.cut_short.is_some() { OVERTIME } else { Duration::ZERO };
        if self.is_signalled.swap(false, Ordering::Relaxed) {
            self.stop(state, "interrupted by a signal".into());
        } else if let Some(timeout) = self.timeout.filter(|&timeout| self.elapsed() >= timeout + overtime) {
            self.stop(state, format!("the time limit of {} s was reached", timeout.as_secs_f64()));
        }
        state.cause.clone().map_or(Ok(()), |cause| Err(Failure::Limit(cause)))
    }

    fn stop(&self, state: &mut State, cause: String) {
        if state.is_guarding && state.cut_short.is_none() {
            state.cut_short = Some((cause, Instant::now()));
        } else {
            state.cause.get_or_insert(cause);
            self.limits.interrupt.request();
        }
        self.shrinking.request();
    }

    /// Whether the caller is to print the one `s` line of `--mc`.
    pub fn claim_verdict(&self) -> bool {
        self.owes_verdict.swap(false, Ordering::Relaxed)
    }

    /// Says why the run stops, once, whichever thread comes first.
    pub fn announce_stop(&self, cause: &str) {
        self.announcement.call_once(|| {
            self.status.complain(&format!("stopped: {cause}"));
            if self.claim_verdict() {
                let _ = writeln!(io::stdout(), "s UNKNOWN");
            }
        });
    }

    /// Ends the watch, since the run is over.
    pub fn dismiss(&self) {
        self.state.lock().is_dismissed = true;
    }

    fn watch(self: Arc<Self>) {
        let cause = loop {
            thread::sleep(TICK);
            if self.state.lock().is_dismissed {
                return;
            }
            self.check_memory();
            if let Err(Failure::Limit(cause)) = self.check() {
                break cause;
            }
        };
        thread::sleep(GRACE);
        if self.state.lock().is_dismissed {
            return;
        }
        // The streams may be blocked too, so the last words get a thread of their own.
        let (done, wait) = mpsc::channel();
        let _ = thread::Builder::new().spawn(move || {
            self.announce_stop(&cause);
            done.send(())
        });
        let _ = wait.recv_timeout(2 * GRACE);
        signal_hook::low_level::exit(LIMIT_STATUS.into());
    }

    /// The library counts what it can. This covers the rest, such as the allocator's own use. The step that is
    /// running gets a moment to give its memory back, since the run may not need it.
    fn check_memory(&self) {
        let Some(limit) = self.limits.memory else { return };
        let (state, excess) = (&mut *self.state.lock(), resident_bytes().unwrap_or(0).saturating_sub(limit));
        self.is_squeezed.store(excess > MEMORY_SLACK, Ordering::Relaxed);
        if state.must_stop_for(excess, limit, Instant::now()) {
            self.stop(state, format!("the memory limit of {} MiB was reached", limit as f64 / f64::from(1 << 20)));
        }
    }
}

/// Once glibc has freed a large block, it keeps all smaller ones for itself, unless it is told a size.
#[allow(unsafe_code, reason = "only the C library can tune its allocator")]
fn return_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: the call takes two numbers, and locks the allocator while it changes it.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 64 << 10);
    }
}

/// The private memory of this process, on Linux.
fn resident_bytes() -> Option<usize> {
    let status = cfg!(target_os = "linux").then(|| std::fs::read_to_string("/proc/self/status"))?.ok()?;
    let kibibytes = status.lines().find_map(|line| line.strip_prefix("RssAnon:"))?.split_whitespace().next()?;
    kibibytes.parse::<usize>().ok()?.checked_mul(1024)
}

#[cfg(test)]
mod tests {
    use super::*;

    const LIMIT: usize = 64 << 20;

    #[test]
    fn a_small_excess_may_last_a_moment() {
        let (mut state, now) = (State::default(), Instant::now());
        assert!(!state.must_stop_for(MEMORY_SLACK + 1, LIMIT, now));
        assert!(state.must_stop_for(MEMORY_SLACK + 1, LIMIT, now + 2 * GRACE));
    }

    #[test]
    fn shrinking_that_was_cut_short_gets_time_to_free_any_amount() {
        let (mut state, now) = (State::default(), Instant::now());
        assert!(state.must_stop_for(10 * LIMIT, LIMIT, now));
        state.cut_short = Some((String::new(), now));
        assert!(!state.must_stop_for(10 * LIMIT, LIMIT, now + TICK));
        assert!(state.must_stop_for(10 * LIMIT, LIMIT, now + 2 * GRACE));
    }
}
