//! Starting a job before it is needed.

use std::ops::ControlFlow;
use std::sync::mpsc::{RecvTimeoutError, channel};

use parking_lot::Mutex;

use super::{WATCH_INTERVAL, for_helper};
use crate::error::Result;
use crate::idle_threads::Loan;
use crate::limits::Meter;

/// Does `job` on a borrowed thread while this one does `meanwhile`. If that breaks or fails, the job is stopped and its
/// work is not charged. Otherwise the outcome is that of doing the job afterwards.
pub(crate) fn ahead<T: Send, B>(
    loan: Loan,
    meter: &Meter,
    job: impl FnOnce(&Meter) -> T + Send,
    meanwhile: impl FnOnce() -> Result<ControlFlow<B>>,
) -> Result<ControlFlow<B, T>> {
    let (own, job, (sender, receiver)) = (for_helper(meter), Mutex::new(Some(job)), channel());
    let (stop, before, take_job) = (own.limits.interrupt.clone(), meter.work(), || job.lock().take());
    std::thread::scope(|scope| {
        let helper = move || {
            let _ = sender.send(take_job().map(|job| (job(&own), own.work() - before)));
            drop(loan);
        };
        let _ = std::thread::Builder::new().spawn_scoped(scope, helper);
        let finish = || loop {
            match receiver.recv_timeout(WATCH_INTERVAL) {
                Ok(Some((output, work))) => return meter.charge(work as usize).map(|()| output),
                Err(RecvTimeoutError::Timeout) => meter.check()?,
                // The system has granted no thread.
                _ => return Ok(take_job().expect("the helper did not panic")(meter)),
            }
        };
        let outcome = meanwhile().and_then(|flow| match flow {
            ControlFlow::Break(result) => Ok(ControlFlow::Break(result)),
            ControlFlow::Continue(()) => meter.without_allowance(finish).map(ControlFlow::Continue),
        });
        stop.request();
        outcome
    })
}
