//! Ends the run at a limit or a signal, whatever the main thread is doing.
//!
//! A second thread first asks the library to stop, so that a half-written file is removed and the last line is whole.
//! If the main thread does not answer, as when it is blocked on a pipe, the second thread ends the process.

use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Once, OnceLock, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use crate::Limits;

use super::arguments::Arguments;
use super::failure::{Failure, LIMIT_STATUS, Outcome};
use super::progress::StatusLine;
use super::signals;

const TICK: Duration = Duration::from_millis(25);
/// How long the main thread gets to stop by itself.
const GRACE: Duration = Duration::from_millis(300);
/// What the process may hold beyond the memory limit: stacks, buffers and the allocator's reserves.
const MEMORY_SLACK: usize = 16 << 20;

pub struct Watchdog {
    began: Instant,
    timeout: Option<Duration>,
    limits: Limits,
    is_signalled: Arc<AtomicBool>,
    is_dismissed: AtomicBool,
    cause: OnceLock<String>,
    announcement: Once,
    /// Under `--mc`, until an `s` line is on its way.
    owes_verdict: AtomicBool,
    status: StatusLine,
}

impl Watchdog {
    pub fn start(arguments: &Arguments, status: StatusLine) -> Arc<Watchdog> {
        let watchdog = Arc::new(Watchdog {
            began: Instant::now(),
            timeout: arguments.timeout,
            limits: Limits { memory: arguments.memory_limit, ..Limits::default() },
            is_signalled: Arc::default(),
            is_dismissed: AtomicBool::new(false),
            cause: OnceLock::new(),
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

    pub fn elapsed(&self) -> Duration {
        self.began.elapsed()
    }

    /// Fails once the run has to stop.
    pub fn check(&self) -> Outcome {
        if self.is_signalled.load(Ordering::Relaxed) {
            self.cause.get_or_init(|| "interrupted by a signal".into());
        } else if let Some(timeout) = self.timeout.filter(|&timeout| self.elapsed() >= timeout) {
            self.cause.get_or_init(|| format!("the time limit of {} s was reached", timeout.as_secs_f64()));
        }
        self.cause.get().map_or(Ok(()), |cause| Err(Failure::Limit(cause.clone())))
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
        self.is_dismissed.store(true, Ordering::Relaxed);
    }

    fn watch(self: Arc<Self>) {
        let cause = loop {
            thread::sleep(TICK);
            if self.is_dismissed.load(Ordering::Relaxed) {
                return;
            }
            self.check_memory();
            if let Err(Failure::Limit(cause)) = self.check() {
                break cause;
            }
            self.status.draw(self.elapsed());
        };
        self.limits.interrupt.request();
        thread::sleep(GRACE);
        // The streams may be blocked too, so the last words get a thread of their own.
        let (done, wait) = mpsc::channel();
        let _ = thread::Builder::new().spawn(move || {
            self.announce_stop(&cause);
            done.send(())
        });
        let _ = wait.recv_timeout(2 * GRACE);
        signal_hook::low_level::exit(LIMIT_STATUS.into());
    }

    /// The library counts its diagrams. This covers the rest, such as the input and the tables of a query.
    fn check_memory(&self) {
        if let Some(limit) = self.limits.memory
            && resident_bytes().is_some_and(|bytes| bytes > limit.saturating_add(MEMORY_SLACK))
        {
            let mebibytes = limit as f64 / f64::from(1 << 20);
            self.cause.get_or_init(|| format!("the memory limit of {mebibytes} MiB was reached"));
        }
    }
}

/// The private memory of this process, where the system tells it as Linux does.
fn resident_bytes() -> Option<usize> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.lines().find_map(|line| line.strip_prefix("RssAnon:"))?.split_whitespace().next()?;
    kibibytes.parse::<usize>().ok()?.checked_mul(1024)
}
