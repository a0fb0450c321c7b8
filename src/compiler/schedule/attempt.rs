//! One plan on one part of a formula, with its account of work.

use crate::compiler::engines::{Running, log2};
use crate::compiler::explain::{Outcome, Step};
use crate::compiler::tuning::{SOLO_GROWTH, STARTING_FACTOR};
use crate::error::{Error, ErrorKind, Result, unless_spent};
use crate::limits::Meter;

/// Gives `None` if the attempt does not apply.
type Start<'a, T> = Box<dyn Fn(&Meter) -> Result<Option<Running<'a, T>>> + Send + 'a>;

enum State<'a, T> {
    /// It starts when it has this much credit.
    Waiting(u64),
    Running(Running<'a, T>),
    Over,
}

pub(crate) struct Attempt<'a, T> {
    start: Start<'a, T>,
    state: State<'a, T>,
    /// The work that it may do in its next turn. What cannot be paused may leave it in debt.
    credit: i64,
    /// The attempts with the same number race against each other.
    pub part: usize,
    /// Whether it outgrew its share of the memory limit. It then restarts in each turn, with all of the memory.
    pub(super) is_solo: bool,
    /// The work since it last started.
    invested: u64,
    /// The lowest forecast since then.
    promised: Option<f32>,
    pub out_of_memory: Option<Error>,
    pub record: Step,
}

impl<'a, T> Attempt<'a, T> {
    pub fn new(
        record: Step,
        part: usize,
        start: impl Fn(&Meter) -> Result<Option<Running<'a, T>>> + Send + 'a,
    ) -> Self {
        let (start, state) = (Box::new(start), State::Waiting(1));
        let (credit, is_solo, invested, promised, out_of_memory) = Default::default();
        Attempt { start, state, credit, part, is_solo, invested, promised, out_of_memory, record }
    }

    pub fn bytes(&self) -> usize {
        if let State::Running(engine) = &self.state { engine.bytes() } else { 0 }
    }

    pub fn is_over(&self) -> bool {
        matches!(self.state, State::Over)
    }

    pub fn give_up(&mut self) {
        self.state = State::Over;
    }

    /// Frees its memory. It starts again once it can get further than it had.
    pub(super) fn evict(&mut self) {
        if let State::Running(_) = self.state {
            self.state = State::Waiting(if self.is_solo { SOLO_GROWTH * self.invested } else { 1 });
        }
    }

    /// See [`Engine::forecast`](crate::compiler::engines::Engine::forecast).
    pub fn forecast(&self) -> Option<f32> {
        self.record.forecast.filter(|_| matches!(self.state, State::Running(_)))
    }

    pub fn grant(&mut self, work: u64) {
        self.credit = self.credit.saturating_add_unsigned(work);
    }

    /// The work of its next turn, if one is due.
    pub(super) fn turn(&self) -> Option<u64> {
        let least = match self.state {
            State::Waiting(least) => least.max(1),
            State::Running(_) => 1,
            State::Over => return None,
        };
        u64::try_from(self.credit).ok().filter(|&credit| credit >= least)
    }

    /// Spends its credit, and up to `overtime` more if it expects to finish within that. Running out of memory ends
    /// only this attempt: for good if it had all the memory (`is_alone`), and otherwise until a solo turn.
    pub(super) fn take_turn(&mut self, overtime: u64, is_alone: bool, meter: &Meter) -> Result<Option<T>> {
        let mut record = self.record.clone();
        let outcome = record.measure(meter, || self.advance(overtime, meter));
        let work = record.work - self.record.work;
        (self.credit, self.invested) = (self.credit.saturating_sub_unsigned(work), self.invested + work);
        self.record = Step { outcome: self.record.outcome, ..record };
        // An engine that has started afresh has no forecast yet, but is no worse than it was.
        self.record.forecast = match &self.state {
            State::Running(engine) => engine.forecast().map(|it| self.believed(it)).or(self.record.forecast),
            _ => None,
        };
        match outcome {
            Err(error) if error.kind() == ErrorKind::MemoryLimit => {
                if is_alone || error.is_refusal() {
                    self.record.outcome = Outcome::OutOfMemory;
                } else {
                    (self.state, self.is_solo) = (State::Waiting(SOLO_GROWTH * self.invested), true);
                }
                self.out_of_memory = Some(error);
                Ok(None)
            }
            outcome => outcome,
        }
    }

    /// An engine that outlives its lowest forecast is believed less.
    fn believed(&mut self, forecast: f32) -> f32 {
        let promised = *self.promised.insert(self.promised.map_or(forecast, |promised| promised.min(forecast)));
        forecast + 1.5 * (log2(self.invested) - promised).max(0.0)
    }

    fn advance(&mut self, mut overtime: u64, meter: &Meter) -> Result<Option<T>> {
        let credit = self.turn().unwrap_or(0);
        let mut engine = match std::mem::replace(&mut self.state, State::Over) {
            State::Running(engine) => engine,
            _ => {
                (self.invested, self.promised) = (0, None);
                let allowance = meter.allow(credit.saturating_mul(STARTING_FACTOR));
                match unless_spent(meter.within(allowance, || (self.start)(meter)))? {
                    Some(Some(engine)) => engine,
                    Some(None) => {
                        self.record.outcome = Outcome::NotApplicable;
                        return Ok(None);
                    }
                    None => {
                        self.state = State::Waiting(credit.saturating_mul(STARTING_FACTOR));
                        return Ok(None);
                    }
                }
            }
        };
        let mut work = credit;
        while unless_spent(meter.within(meter.allow(work), || engine.run(meter)))?.is_none() {
            if overtime == 0 || engine.forecast().is_none_or(|forecast| forecast > log2(overtime)) {
                self.state = State::Running(engine);
                return Ok(None);
            }
            work = std::mem::take(&mut overtime);
        }
        let result = engine.finish(meter)?;
        self.record.outcome = Outcome::Finished;
        Ok(Some(result))
    }
}
