//! The clause countdown of `-p`.

use std::num::NonZeroUsize;
use std::time::{Duration, Instant};

use super::output::Output;

const LINE_WIDTH: usize = 100;
const LINE_INTERVAL: Duration = Duration::from_millis(500);

/// Prints whole lines only, so that whatever ends the run starts on a line of its own.
pub struct Countdown {
    total: usize,
    search_every: Option<NonZeroUsize>,
    line: String,
    printed_at: Instant,
}

impl Countdown {
    pub fn new(total: usize, search_every: Option<NonZeroUsize>) -> Countdown {
        Countdown { total, search_every, line: format!(" {total}"), printed_at: Instant::now() }
    }

    /// Shows how many clauses are left, and `*` where a search follows.
    pub fn count(&mut self, done: usize, output: &mut Output) {
        let mark = if self.search_every.is_some_and(|every| done % every == 0) { " *" } else { "" };
        self.line += &format!(" {}{mark}", self.total - done);
        if done == self.total || self.line.len() >= LINE_WIDTH || self.printed_at.elapsed() >= LINE_INTERVAL {
            output.say(format_args!("clauses:{}", std::mem::take(&mut self.line)));
            // If the stream is broken, the next lines of the report will find that too.
            let _ = output.flush();
            self.printed_at = Instant::now();
        }
    }
}
