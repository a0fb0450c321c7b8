//! Attempts that take turns under growing budgets of work.
//!
//! Work is counted in steps and not in time, and no attempt sees another, so a round ends the same way on every run
//! and with any number of threads. For that, each attempt also gets its own part of the memory that the limit leaves.
//! One that outgrows its part starts again, and from then on takes its turns after the others with all that is free.

use std::collections::VecDeque;

use super::crew::{Job, side_by_side};
use crate::error::{Error, ErrorKind, Result, unless_spent};
use crate::limits::Meter;

/// Choosing a vtree cannot be paused, so it may take this many times the budget.
const STARTING_FACTOR: u64 = 2;
/// The others are a crowd if they hold one part in so many of the memory limit.
const CROWD: usize = 4;

/// A computation that an allowance can stop, and that then goes on from where it was.
pub(super) trait Engine<T>: Send {
    fn run(&mut self, meter: &Meter) -> Result<()>;

    /// The result, once `run` has succeeded.
    fn finish(self: Box<Self>, meter: &Meter) -> Result<T>;

    fn bytes(&self) -> usize;

    fn outlook(&self) -> Outlook {
        Outlook::Open
    }
}

/// The early signs of how an attempt will go.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Outlook {
    Open,
    BlowingUp,
    /// Most of its work has gone into finding a first model. No vtree helps with that, so one such attempt is enough.
    SeekingModel,
}

pub(super) type Running<'a, T> = Box<dyn Engine<T> + 'a>;
/// Gives `None` if the attempt does not apply.
type Start<'a, T> = Box<dyn Fn(&Meter) -> Result<Option<Running<'a, T>>> + Send + 'a>;

/// What a race is for.
pub(super) trait Prize: Send {
    fn bytes(&self) -> usize;
}

enum State<'a, T> {
    /// Until the budget is above this.
    Waiting(u64),
    Running(Running<'a, T>),
    /// It ran out of memory while others held much of it, and starts again when they are gone.
    CrowdedOut,
    Over,
}

/// What an attempt did for a round that has yet to come.
struct Record<T> {
    /// Before the turn.
    outlook: Outlook,
    /// The work that it was granted; `None` if no turn was due.
    length: Option<u64>,
    work: u64,
    result: Option<T>,
}

pub(super) struct Attempt<'a, T> {
    start: Start<'a, T>,
    state: State<'a, T>,
    /// The work that it may have done by the end of the next round.
    pub budget: u64,
    spent: u64,
    /// The attempts on one part of a formula race against each other.
    pub part: usize,
    needs_all_memory: bool,
    out_of_memory: Option<Error>,
    /// The state is that after all of these.
    records: VecDeque<Record<T>>,
}

impl<'a, T> Attempt<'a, T> {
    pub fn new(part: usize, start: impl Fn(&Meter) -> Result<Option<Running<'a, T>>> + Send + 'a) -> Self {
        let (start, state, records) = (Box::new(start), State::Waiting(0), VecDeque::new());
        Attempt { start, state, budget: 0, spent: 0, part, needs_all_memory: false, out_of_memory: None, records }
    }

    pub fn bytes(&self) -> usize {
        if let State::Running(engine) = &self.state { engine.bytes() } else { 0 }
    }

    pub fn is_over(&self) -> bool {
        self.records.is_empty() && !self.can_go_on()
    }

    pub fn can_go_on(&self) -> bool {
        !matches!(self.state, State::Over)
    }

    pub fn give_up(&mut self) {
        (self.state, self.records) = (State::Over, VecDeque::new());
    }

    /// As of the next round.
    pub fn outlook(&self) -> Outlook {
        self.records.front().map_or_else(|| self.latest_outlook(), |record| record.outlook)
    }

    pub fn latest_outlook(&self) -> Outlook {
        if let State::Running(engine) = &self.state { engine.outlook() } else { Outlook::Open }
    }

    /// The work of its turn in the next round, if one is due.
    fn length(&self) -> Option<u64> {
        self.records.front().map_or_else(|| self.latest_length(), |record| record.length)
    }

    pub fn latest_length(&self) -> Option<u64> {
        let is_due = match self.state {
            State::Waiting(until) => self.budget > until,
            State::Running(_) => self.budget > self.spent,
            State::CrowdedOut | State::Over => false,
        };
        is_due.then(|| self.budget.saturating_sub(self.spent))
    }

    fn is_due(&self) -> bool {
        self.length().is_some()
    }

    pub fn rounds_ahead(&self) -> usize {
        self.records.len()
    }

    /// Does what one more round with the present budget would ask, and tells whether that gave a result.
    pub fn rehearse(&mut self, meter: &Meter) -> Result<bool> {
        let (outlook, length, before) = (self.latest_outlook(), self.latest_length(), meter.work());
        let result = if length.is_some() { self.advance(meter)? } else { None };
        let has_result = result.is_some();
        self.records.push_back(Record { outlook, length, work: meter.work() - before, result });
        Ok(has_result)
    }

    fn take_turn(&mut self, meter: &Meter) -> Result<Option<T>> {
        match self.records.front_mut() {
            Some(record) => meter.charge(record.work as usize).map(|()| record.result.take()),
            None => self.advance(meter),
        }
    }

    fn advance(&mut self, meter: &Meter) -> Result<Option<T>> {
        let mut engine = match std::mem::replace(&mut self.state, State::Over) {
            State::Running(engine) => engine,
            _ => {
                self.spent = 0;
                let allowance = meter.allow(self.budget.saturating_mul(STARTING_FACTOR));
                match unless_spent(meter.within(allowance, || (self.start)(meter)))? {
                    Some(Some(engine)) => engine,
                    Some(None) => return Ok(None),
                    None => {
                        self.state = State::Waiting(self.budget.saturating_mul(2));
                        return Ok(None);
                    }
                }
            }
        };
        let before = meter.work();
        let outcome = unless_spent(meter.within(meter.allow(self.budget - self.spent), || engine.run(meter)))?;
        self.spent += meter.work() - before;
        if outcome.is_some() {
            return engine.finish(meter).map(Some);
        }
        self.state = State::Running(engine);
        Ok(None)
    }
}

struct Turn<'t, 'a, T> {
    index: usize,
    attempt: &'t mut Attempt<'a, T>,
    /// The bytes of the memory limit that are not for this attempt.
    withheld: usize,
    ends_race: bool,
}

impl<T: Send> Job for Turn<'_, '_, T> {
    type Output = Option<T>;

    fn run(&mut self, meter: &Meter) -> Result<Option<T>> {
        match meter.reserving(self.withheld, || self.attempt.take_turn(meter)) {
            // One attempt's appetite need not stop the others.
            Err(error) if error.kind() == ErrorKind::MemoryLimit && !error.is_refusal() => {
                if !std::mem::replace(&mut self.attempt.needs_all_memory, true) {
                    self.attempt.state = State::Waiting(0);
                } else if self.withheld > meter.share_of_memory(CROWD) {
                    self.attempt.state = State::CrowdedOut;
                }
                self.attempt.out_of_memory = Some(error);
                Ok(None)
            }
            outcome => outcome,
        }
    }

    fn group(&self) -> Option<usize> {
        self.ends_race.then_some(self.attempt.part)
    }

    fn settles(output: &Option<T>) -> bool {
        output.is_some()
    }
}

/// Lets each attempt work up to its budget, and returns the results with their attempts' indices. With `first_wins`,
/// the attempts on a part that has a result are given up.
pub(super) fn round<T: Prize>(
    attempts: &mut [Attempt<T>],
    first_wins: bool,
    threads: usize,
    meter: &Meter,
) -> Result<Vec<(usize, T)>> {
    let mut results: Vec<(usize, T)> = Vec::new();
    if attempts.iter().all(|attempt| matches!(attempt.state, State::CrowdedOut | State::Over))
        && let Some(attempt) = attempts.iter_mut().find(|attempt| attempt.can_go_on())
    {
        attempt.state = State::Waiting(0);
    }
    let held: usize = attempts.iter().map(Attempt::bytes).sum();
    let free = meter.limits.memory.map_or(0, |limit| limit.saturating_sub(meter.reserved.get() + held));
    let sharing = attempts.iter_mut().enumerate().filter(|(_, attempt)| attempt.is_due() && !attempt.needs_all_memory);
    let mut turns: Vec<Turn<T>> =
        sharing.map(|(index, attempt)| Turn { index, attempt, withheld: 0, ends_race: first_wins }).collect();
    let others_parts = free - free / turns.len().max(1);
    for turn in &mut turns {
        turn.withheld = held - turn.attempt.bytes() + others_parts;
        turn.attempt.needs_all_memory = meter.limits.memory.is_some() && others_parts == 0;
    }
    // The long turns come first, so that the threads end together.
    turns.sort_by_key(|turn| std::cmp::Reverse(turn.attempt.length()));
    let outputs = side_by_side(&mut turns, threads, meter)?;
    results.extend(turns.iter().zip(outputs).filter_map(|(turn, output)| Some((turn.index, output??))));

    let end_races = |attempts: &mut [Attempt<T>], results: &[(usize, T)]| {
        for part in results.iter().filter(|_| first_wins).map(|&(index, _)| attempts[index].part).collect::<Vec<_>>() {
            attempts.iter_mut().filter(|attempt| attempt.part == part).for_each(Attempt::give_up);
        }
    };
    end_races(attempts, &results);
    for index in 0..attempts.len() {
        if attempts[index].is_due() && attempts[index].needs_all_memory {
            let held = attempts.iter().map(Attempt::bytes).chain(results.iter().map(|(_, prize)| prize.bytes()));
            let withheld = held.sum::<usize>() - attempts[index].bytes();
            let mut turn = Turn { index, attempt: &mut attempts[index], withheld, ends_race: false };
            results.extend(turn.run(meter)?.map(|prize| (index, prize)));
            end_races(attempts, &results);
        }
    }
    attempts.iter_mut().for_each(|attempt| drop(attempt.records.pop_front()));
    Ok(results)
}

/// Fails if no attempt on a part is left.
pub(super) fn check_hope<T>(attempts: &[Attempt<T>], part: usize) -> Result<()> {
    let mut own = attempts.iter().filter(|attempt| attempt.part == part);
    if own.clone().any(|attempt| !attempt.is_over()) {
        return Ok(());
    }
    let unsupported = || Error::new(ErrorKind::Unsupported, "no such plan applies to this formula");
    Err(own.find_map(|attempt| attempt.out_of_memory.clone()).unwrap_or_else(unsupported))
}
