//! What every step of a run needs: the arguments, the output and the limits.

use std::io::Write;
use std::ops::ControlFlow;
use std::sync::Arc;

use crate::{CompileOptions, Explanation, Phase};

use super::arguments::Arguments;
use super::failure::{BAD_INPUT_STATUS, BAD_USAGE_STATUS, Failure, LIMIT_STATUS, Outcome};
use super::output::Output;
use super::progress::StatusLine;
use super::watchdog::Watchdog;

pub struct Session {
    pub arguments: Arc<Arguments>,
    pub output: Output,
    pub status: StatusLine,
    pub watchdog: Arc<Watchdog>,
    /// With `--explain`, until it is printed.
    pub explanation: Option<Explanation>,
}

impl Session {
    pub fn start(arguments: Arguments) -> Session {
        let status = StatusLine::new(arguments.quiet);
        Session {
            watchdog: Watchdog::start(&arguments, status.clone()),
            output: Output::new(&arguments, status.clone()),
            explanation: arguments.explain.then(Explanation::default),
            arguments: Arc::new(arguments),
            status,
        }
    }

    /// Begins a step that may take long, unless the run has to stop.
    pub fn enter(&mut self, step: &'static str) -> Outcome {
        self.output.flush()?;
        self.status.set_step(Some(step));
        self.watchdog.check()
    }

    /// Options with this run's form, threads and limits.
    pub fn compile_options(&self) -> CompileOptions {
        let mut options = CompileOptions::default();
        (options.form, options.threads) = (self.arguments.form, self.arguments.threads.get());
        options.limits = self.watchdog.limits();
        self.arguments.plan.iter().for_each(|name| options.only_plan(name));
        self.explanation.iter().for_each(|explanation| options.explain(explanation));
        options
    }

    /// Prints the table of `--explain`: in the report, or else on standard error.
    pub fn explain(&mut self, has_failed: bool) {
        match self.explanation.take() {
            Some(table) if self.output.has_report() && !has_failed => self.output.say(table),
            Some(table) => self.status.hidden(|| drop(writeln!(std::io::stderr(), "{table}"))),
            None => {}
        }
    }

    /// Has a compilation report to the status line, and its diagram guarded once that is only being shrunk.
    pub fn follow(&self, options: &mut CompileOptions) {
        let (status, watchdog, shrinks) = (self.status.clone(), self.watchdog.clone(), !options.shrink.is_zero());
        options.on_progress(move |progress| {
            status.show(progress);
            if shrinks && progress.phase == Phase::Shrinking {
                watchdog.guard();
            }
            ControlFlow::Continue(())
        });
    }

    pub fn warn(&self, cause: &impl std::fmt::Display) {
        self.status.complain(&format!("warning: {cause}"));
    }

    /// Reports a failure, and returns the exit status.
    pub fn fail(&mut self, failure: Failure) -> u8 {
        // The failure at hand matters more than one in writing out what came before it.
        let _ = self.output.flush();
        self.status.set_step(None);
        self.explain(true);
        // A stop reaches us as whatever error it caused in the call that was running.
        let failure = match failure {
            Failure::Limit(_) | Failure::ClosedPipe => self.watchdog.check_whole().err().unwrap_or(failure),
            _ => failure,
        };
        match self.watchdog.check().err().unwrap_or(failure) {
            Failure::ClosedPipe => 0,
            Failure::Error(cause) => {
                self.status.complain(&format!("error: {cause}"));
                BAD_INPUT_STATUS
            }
            Failure::Usage(cause) => {
                self.status.complain(&format!("error: {cause}"));
                BAD_USAGE_STATUS
            }
            Failure::Limit(cause) => {
                self.watchdog.announce_stop(&cause);
                LIMIT_STATUS
            }
        }
    }
}
