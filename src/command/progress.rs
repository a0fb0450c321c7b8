//! Standard error: messages, and on a terminal a line that shows what a long run is doing.

use std::io::{self, IsTerminal, Write};
use std::sync::Arc;
use std::time::Duration;

use crate::Progress;
use parking_lot::Mutex;

use super::numbers::grouped;

/// A run that ends sooner shows nothing.
const QUIET_START: Duration = Duration::from_millis(500);
const REDRAW_INTERVAL: Duration = Duration::from_millis(100);

/// Clones share one line.
#[derive(Clone)]
pub struct StatusLine(Option<Arc<Mutex<State>>>);

#[derive(Default)]
struct State {
    step: Option<&'static str>,
    /// Shown in place of the step, where more is known.
    detail: Option<String>,
    drawn_at: Duration,
    /// The length of what is on the screen.
    width: usize,
}

impl StatusLine {
    pub fn new(is_quiet: bool) -> StatusLine {
        StatusLine((!is_quiet && io::stderr().is_terminal()).then(Arc::default))
    }

    /// Names what the run is busy with. `None` hides the line.
    pub fn set_step(&self, step: Option<&'static str>) {
        if let Some(state) = &self.0 {
            let mut state = state.lock();
            state.erase();
            (state.step, state.detail) = (step, None);
        }
    }

    /// Says more about the present step. Off a terminal the text is never made.
    pub fn set_detail(&self, detail: impl FnOnce() -> String) {
        if let Some(state) = &self.0 {
            state.lock().detail = Some(detail());
        }
    }

    pub fn show(&self, &Progress { phase, work, size, memory, .. }: &Progress) {
        self.set_detail(|| format!("{phase}: {} steps, size {}, {} MiB", grouped(work), grouped(size), memory >> 20));
    }

    /// Keeps the line off the screen while `write` runs.
    pub fn hidden<T>(&self, write: impl FnOnce() -> T) -> T {
        let mut state = self.0.as_ref().map(|state| state.lock());
        if let Some(state) = &mut state {
            state.erase();
        }
        write()
    }

    pub fn complain(&self, message: &str) {
        self.hidden(|| to_stderr(&format!("vssdd: {message}\n")));
    }

    pub fn draw(&self, elapsed: Duration) {
        // The lock is held during writes to standard output, which can block.
        let Some(mut state) = self.0.as_ref().and_then(|state| state.try_lock()) else { return };
        let is_due = elapsed >= QUIET_START.max(state.drawn_at + REDRAW_INTERVAL);
        let Some(step) = state.step.filter(|_| is_due) else { return };
        let line = format!("[{:.1} s] {}", elapsed.as_secs_f64(), state.detail.as_deref().unwrap_or(step));
        to_stderr(&format!("\r{line:0$}", state.width));
        (state.drawn_at, state.width) = (elapsed, state.width.max(line.len()));
    }
}

impl State {
    /// Spaces, unlike escape codes, work on every terminal.
    fn erase(&mut self) {
        if self.width > 0 {
            to_stderr(&format!("\r{}\r", " ".repeat(std::mem::take(&mut self.width))));
        }
    }
}

/// A failure here has nowhere to be reported.
fn to_stderr(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}
