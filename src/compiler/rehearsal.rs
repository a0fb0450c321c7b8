//! Taking turns ahead of their rounds, so that no thread waits for the slowest turn of each.
//!
//! Without a memory limit, an attempt's next turn follows from its own past alone. So workers take whichever turn is
//! the earliest to be had, and the rounds then only replay the records, with the outcome that one thread would have.

use std::cmp::Reverse;
use std::time::Duration;

use parking_lot::Mutex;

use super::crew::{Job, side_by_side};
use super::race::{Attempt, Outlook};
use crate::error::{ErrorKind, Result};
use crate::limits::{Interrupt, Meter};

/// No attempt gets more rounds ahead of the slowest, which bounds the memory of those that will lose.
const LEAD: usize = 4;
const PAUSE: Duration = Duration::from_millis(1);

/// What a round gives one attempt.
pub(super) struct Terms {
    pub budget: u64,
    pub first_wins: bool,
}

/// By the number of rounds from now, the attempt's index and its outlook; `None` if that depends on the others.
type Schedule<'s> = &'s (dyn Fn(usize, usize, Outlook) -> Option<Terms> + Sync);

/// A turn's round, and its place in the order of that round.
type Moment = (usize, Reverse<Option<u64>>, usize);

struct Playing {
    moment: Moment,
    part: usize,
    stop: Interrupt,
    /// An earlier turn has ended its race.
    is_needless: bool,
}

struct Stage<'t, 'a, T> {
    waiting: Vec<(usize, &'t mut Attempt<'a, T>)>,
    playing: Vec<Playing>,
    /// The rehearsal ends when this is 0.
    work_left: u64,
}

struct Worker<'s, 't, 'a, T> {
    stage: &'s Mutex<Stage<'t, 'a, T>>,
    schedule: Schedule<'s>,
}

/// Goes on until a turn gives a result or cannot be foreseen, or for about so much work. It charges none of it.
pub(super) fn rehearse<T: Send>(
    attempts: &mut [Attempt<T>],
    schedule: Schedule,
    work: u64,
    threads: usize,
    meter: &Meter,
) -> Result<()> {
    let waiting: Vec<_> = attempts.iter_mut().enumerate().filter(|(_, attempt)| !attempt.is_over()).collect();
    let count = threads.min(waiting.len());
    let stage = Mutex::new(Stage { waiting, playing: Vec::new(), work_left: work });
    let mut workers: Vec<_> = (0..count).map(|_| Worker { stage: &stage, schedule }).collect();
    if count > 1 { side_by_side(&mut workers, count, &meter.clone()).map(drop) } else { Ok(()) }
}

impl<T: Send> Job for Worker<'_, '_, '_, T> {
    type Output = ();

    fn run(&mut self, meter: &Meter) -> Result<()> {
        let outcome = self.take_turns(meter);
        self.stage.lock().work_left = 0;
        outcome
    }
}

impl<T> Worker<'_, '_, '_, T> {
    fn take_turns(&self, meter: &Meter) -> Result<()> {
        loop {
            meter.check()?;
            let mut stage = self.stage.lock();
            let rounds = stage.waiting.iter().map(|(_, attempt)| attempt.rounds_ahead());
            let Some((round, at)) = rounds.zip(0..).min().filter(|_| stage.work_left > 0) else { return Ok(()) };
            if stage.playing.iter().any(|other| other.moment.0 + LEAD < round) {
                drop(stage);
                std::thread::sleep(PAUSE);
                continue;
            }
            let (index, attempt) = stage.waiting.swap_remove(at);
            let Some(terms) = (self.schedule)(round, index, attempt.latest_outlook()) else { return Ok(()) };
            attempt.budget = terms.budget;
            let (moment, part) = ((round, Reverse(attempt.latest_length()), index), attempt.part);
            stage.playing.push(Playing { moment, part, stop: meter.limits.interrupt.clone(), is_needless: false });
            drop(stage);

            let before = meter.work();
            let outcome = attempt.rehearse(meter);

            let mut stage = self.stage.lock();
            let is_needless = stage.playing.iter().any(|own| own.moment == moment && own.is_needless);
            stage.playing.retain(|other| other.moment != moment);
            stage.work_left = stage.work_left.saturating_sub(meter.work() - before);
            match outcome {
                Err(error) if error.kind() != ErrorKind::Interrupted || !is_needless => return Err(error),
                Ok(true) if terms.first_wins => {
                    for later in stage.playing.iter_mut().filter(|other| other.part == part && other.moment > moment) {
                        later.is_needless = true;
                        later.stop.request();
                    }
                    return Ok(());
                }
                Ok(false) if !is_needless => stage.waiting.extend(attempt.can_go_on().then_some((index, attempt))),
                _ => return Ok(()),
            }
        }
    }
}
