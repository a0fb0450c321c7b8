//! Standard error: messages, and on a terminal a line that shows what a long run is doing.

use std::io::{self, Write};
use std::sync::Arc;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressState, ProgressStyle};
use parking_lot::Mutex;

use super::numbers::grouped;
use crate::Progress;

/// A run that ends sooner shows nothing.
const QUIET_START: Duration = Duration::from_millis(500);
const REDRAW_INTERVAL: Duration = Duration::from_millis(100);

/// Clones share one line.
#[derive(Clone)]
pub struct StatusLine {
    bar: ProgressBar,
    text: Arc<Mutex<Option<String>>>,
}

impl StatusLine {
    pub fn new(is_quiet: bool) -> StatusLine {
        let (bar, text) =
            (if is_quiet { ProgressBar::hidden() } else { ProgressBar::no_length() }, Arc::<Mutex<_>>::default());
        let shown = Arc::clone(&text);
        let draw = move |state: &ProgressState, line: &mut dyn std::fmt::Write| {
            if let Some(text) = Option::as_ref(&shown.lock()).filter(|_| state.elapsed() >= QUIET_START) {
                let _ = write!(line, "[{:.1} s] {text}", state.elapsed().as_secs_f64());
            }
        };
        if !bar.is_hidden() {
            bar.set_style(ProgressStyle::with_template("{line}").expect("it is a template").with_key("line", draw));
            bar.enable_steady_tick(REDRAW_INTERVAL);
        }
        StatusLine { bar, text }
    }

    /// Names what the run is busy with. `None` hides the line.
    pub fn set_step(&self, step: Option<&str>) {
        self.hidden(|| *self.text.lock() = step.map(String::from));
    }

    /// Says more about the present step. Off a terminal the text is never made.
    pub fn set_detail(&self, detail: impl FnOnce() -> String) {
        if !self.bar.is_hidden() {
            *self.text.lock() = Some(detail());
        }
    }

    pub fn show(&self, &Progress { phase, work, size, memory, .. }: &Progress) {
        self.set_detail(|| format!("{phase}: {} steps, size {}, {} MiB", grouped(work), grouped(size), memory >> 20));
    }

    /// Keeps the line off the screen while `write` runs. Off a terminal it takes no lock, since a write can block.
    pub fn hidden<T>(&self, write: impl FnOnce() -> T) -> T {
        if self.bar.is_hidden() { write() } else { self.bar.suspend(write) }
    }

    pub fn complain(&self, message: &str) {
        // A failure here has nowhere to be reported.
        let _ = self.hidden(|| io::stderr().write_all(format!("vssdd: {message}\n").as_bytes()));
    }
}
