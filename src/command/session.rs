//! What every step of a run needs: the arguments, the output and the limits.

use std::sync::Arc;

use crate::{Manager, Vtree};

use super::arguments::Arguments;
use super::failure::{BAD_INPUT_STATUS, Failure, LIMIT_STATUS, Outcome};
use super::output::Output;
use super::progress::StatusLine;
use super::watchdog::Watchdog;

pub struct Session {
    pub arguments: Arc<Arguments>,
    pub output: Output,
    pub status: StatusLine,
    pub watchdog: Arc<Watchdog>,
}

impl Session {
    pub fn start(arguments: Arguments) -> Session {
        let status = StatusLine::default();
        Session {
            watchdog: Watchdog::start(&arguments, status.clone()),
            output: Output::new(&arguments, status.clone()),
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

    /// An empty manager with this run's form and limits.
    pub fn manager(&self, vtree: &Vtree) -> Outcome<Manager> {
        let mut manager = Manager::with_form(vtree, self.arguments.form)?;
        *manager.limits_mut() = self.watchdog.limits();
        Ok(manager)
    }

    pub fn warn(&self, cause: &str) {
        self.status.complain(&format!("warning: {cause}"));
    }

    /// Reports a failure, and returns the exit status.
    pub fn fail(&mut self, failure: Failure) -> u8 {
        // The failure at hand matters more than one in writing out what came before it.
        let _ = self.output.flush();
        self.status.set_step(None);
        // A stop reaches us as whatever error it caused in the call that was running.
        match self.watchdog.check().err().unwrap_or(failure) {
            Failure::ClosedPipe => 0,
            Failure::Error(cause) => {
                self.status.complain(&format!("error: {cause}"));
                BAD_INPUT_STATUS
            }
            Failure::Limit(cause) => {
                self.watchdog.announce_stop(&cause);
                LIMIT_STATUS
            }
        }
    }
}
