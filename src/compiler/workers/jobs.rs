//! Running jobs side by side, with the outcome that running them in turn would have.
//!
//! Each job has a meter of its own that starts from the caller's reading. The calling thread only watches: it alone
//! asks the caller's interrupt and reports progress, and it stops the workers through flags of their own.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};

use parking_lot::Mutex;

use super::WATCH_INTERVAL;
use crate::error::ErrorKind::{AllowanceSpent, Interrupted};
use crate::error::{Error, Result};
use crate::limits::{Interrupt, Meter};
use crate::progress::{Progress, Reporter};

pub(crate) trait Job: Send {
    type Output: Send;
    type Label: Copy + Sync;

    fn run(&mut self, meter: &Meter) -> Result<Option<Self::Output>>;

    fn label(&self) -> Self::Label;

    /// Whether an output of the first job makes a later one needless.
    fn settles(earlier: Self::Label, later: Self::Label) -> bool;
}

/// A job's output and its work.
type Done<J> = Result<(Option<<J as Job>::Output>, u64)>;

/// Each job's output. A needless job has none, and its work is not charged, though it may have run.
pub(crate) fn side_by_side<J: Job>(jobs: &mut [J], meter: &Meter) -> Result<Vec<Option<J::Output>>> {
    let labels: Vec<J::Label> = jobs.iter().map(J::label).collect();
    let mut results: Vec<Option<Done<J>>> = jobs.iter().map(|_| None).collect();
    if jobs.len() > 1 && meter.idle_threads.are_possible() {
        on_workers(jobs, &labels, &mut results, meter)?;
    }
    let (mut outputs, mut settling, mut work) = (Vec::new(), Vec::new(), 0);
    for ((job, label), result) in jobs.iter_mut().zip(labels).zip(results) {
        if settling.iter().any(|&earlier| J::settles(earlier, label)) {
            outputs.push(None);
            continue;
        }
        // With one thread, or if the system grants no other, no worker has run it.
        let (output, spent) = result.unwrap_or_else(|| perform(job, &meter.clone()))?;
        settling.extend(output.is_some().then_some(label));
        outputs.push(output);
        work += spent;
    }
    meter.charge(work as usize).map(|()| outputs)
}

fn perform<J: Job>(job: &mut J, meter: &Meter) -> Done<J> {
    let before = meter.work();
    job.run(meter).map(|output| (output, meter.work() - before))
}

fn on_workers<J: Job>(
    jobs: &mut [J],
    labels: &[J::Label],
    results: &mut [Option<Done<J>>],
    meter: &Meter,
) -> Result<()> {
    let stops: Vec<Interrupt> = jobs.iter().map(|_| meter.limits.interrupt.for_worker()).collect();
    let latest: Arc<Mutex<Vec<Option<Progress>>>> = Arc::new(Mutex::new(vec![None; jobs.len()]));
    let worker_meter = |index: usize| {
        let (mut copy, latest) = (meter.clone(), latest.clone());
        copy.limits.interrupt = stops[index].clone();
        let note = move |progress: &Progress| {
            latest.lock()[index] = Some(*progress);
            ControlFlow::Continue(())
        };
        copy.reporter = meter.reporter.is_some().then(|| Reporter::new(Arc::new(Mutex::new(note))));
        copy
    };
    let queue: Vec<_> = jobs.iter_mut().enumerate().map(|(index, job)| (index, job, worker_meter(index))).collect();
    let (queue, (sender, receiver)) = (Mutex::new(queue.into_iter()), channel());
    std::thread::scope(|scope| {
        let hire = |sender: Sender<_>| {
            let (queue, stops) = (&queue, &stops);
            let worker = move || {
                for (index, job, meter) in std::iter::from_fn(|| queue.lock().next()) {
                    let done = meter.check().and_then(|()| perform(job, &meter));
                    if done.as_ref().is_ok_and(|(output, _)| output.is_some()) {
                        (index + 1..labels.len())
                            .filter(|&later| J::settles(labels[index], labels[later]))
                            .for_each(|later| stops[later].request());
                    }
                    // The watcher listens until every worker has ended, which each tells it by `None`.
                    let _ = sender.send(Some((index, done)));
                }
                let _ = sender.send(None);
            };
            std::thread::Builder::new().spawn_scoped(scope, worker).ok()
        };
        // The first worker takes this thread's place. Others are hired as threads fall idle, for as long as a job waits.
        let Some(first) = hire(sender.clone()) else { return Ok(()) };
        let (mut hiring, mut loans, mut outcome) = (Some(sender), Vec::new(), Ok(()));
        loop {
            let waiting = queue.lock().len();
            hiring.take_if(|_| waiting == 0 || first.is_finished());
            if let Some(sender) = &hiring {
                let idle = std::iter::from_fn(|| meter.idle_threads.borrow()).take(waiting);
                loans.extend(idle.take_while(|_| hire(sender.clone()).is_some()));
            }
            match receiver.recv_timeout(WATCH_INTERVAL) {
                // These two count only if the job is needed. A worker is interrupted from here, or for not being needed.
                Ok(Some((_, Err(error)))) if ![Interrupted, AllowanceSpent].contains(&error.kind()) => {
                    outcome = outcome.and(Err(error));
                }
                Ok(Some((index, done))) => results[index] = Some(done),
                Ok(None) => drop(loans.pop()),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return outcome,
            }
            let latest: Vec<Progress> = latest.lock().iter().flatten().copied().collect();
            outcome = outcome.and_then(|()| watch(&latest, meter));
            stops.iter().filter(|_| outcome.is_err()).for_each(Interrupt::request);
        }
    })
}

/// Reports the workers' progress as one, and looks at the caller's limits.
fn watch(latest: &[Progress], meter: &Meter) -> Result<()> {
    let work = meter.work() + latest.iter().map(|progress| progress.work - meter.work()).sum::<u64>();
    let usage = latest.iter().map(|progress| (progress.size, progress.memory)).max();
    if meter.reporter.as_ref().is_some_and(|reporter| reporter.report(work, usage).is_break()) {
        return Err(Error::interrupted());
    }
    meter.check()
}
