//! Progress reports from a running compilation.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

/// What a compilation is busy with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// Simplifying the formula and choosing vtrees.
    Planning,
    /// Building the diagram.
    Compiling,
    /// Searching for a vtree with a smaller diagram.
    Shrinking,
}

/// The state of a compilation.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// What it is busy with.
    pub phase: Phase,
    /// Steps of work so far. The total is not known in advance.
    pub work: u64,
    /// Elements in the store.
    pub size: usize,
    /// Bytes that the store takes.
    pub memory: usize,
    /// Time since it began.
    pub elapsed: Duration,
}

impl fmt::Display for Phase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Phase::Planning => "planning",
            Phase::Compiling => "compiling",
            Phase::Shrinking => "shrinking",
        })
    }
}

pub(crate) type Callback = Arc<Mutex<dyn FnMut(&Progress) -> ControlFlow<()> + Send>>;

/// The documentation promises about twenty reports a second.
const REPORT_INTERVAL: Duration = Duration::from_millis(50);

/// Calls the caller's function at the start of each phase, and at a steady pace within it.
#[derive(Clone)]
pub(crate) struct Reporter(Arc<Mutex<State>>);

struct State {
    callback: Callback,
    latest: Progress,
    began: Instant,
    due: Duration,
}

impl Reporter {
    pub fn new(callback: Callback) -> Self {
        let latest = Progress { phase: Phase::Planning, work: 0, size: 0, memory: 0, elapsed: Duration::ZERO };
        Reporter(Arc::new(Mutex::new(State { callback, latest, began: Instant::now(), due: Duration::ZERO })))
    }

    pub fn enter(&self, phase: Phase) {
        let mut state = self.0.lock();
        if state.latest.phase != phase {
            state.latest.phase = phase;
            state.due = Duration::ZERO;
        }
    }

    pub fn report(&self, work: u64, usage: Option<(usize, usize)>) -> ControlFlow<()> {
        let state = &mut *self.0.lock();
        let latest = &mut state.latest;
        latest.elapsed = state.began.elapsed();
        if latest.elapsed < state.due {
            return ControlFlow::Continue(());
        }
        state.due = latest.elapsed + REPORT_INTERVAL;
        latest.work = latest.work.max(work);
        (latest.size, latest.memory) = usage.unwrap_or((latest.size, latest.memory));
        crate::stack::on_host_stack(|| state.callback.lock()(latest))
    }
}
