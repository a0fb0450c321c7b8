//! The models from the best down, found as they are asked for (Huang and Chiang, 2005).
//!
//! One sweep gives each gate's best score. A gate's next model is one of its terms with a model of each factor, and only
//! the two neighbours of the last one that it gave are new candidates.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use num_bigint::BigInt;

use super::labelled::Labelled;
use super::network::{Gate, ONE};
use super::sweep::{Sweep, Value};
use crate::error::Result;
use crate::limits::{Limits, Meter, filled};
use crate::ops::WideFloat;
use crate::stack::deeper;

/// The greater is the better, and joining a third to two scores keeps their order.
pub(crate) trait Score: Clone + PartialOrd {
    fn join(&self, other: &Self) -> Self;

    fn bytes(&self) -> usize {
        0
    }
}

/// A gain, which is a negated cost.
impl Score for BigInt {
    fn join(&self, other: &BigInt) -> BigInt {
        self + other
    }

    fn bytes(&self) -> usize {
        Value::bytes(self)
    }
}

/// A weight that is not negative.
impl Score for WideFloat {
    fn join(&self, other: &WideFloat) -> WideFloat {
        *self * *other
    }
}

/// The best score, if there is a model.
impl<S: Score> Value for Option<S> {
    fn add_product(&mut self, a: &Self, b: &Self, _: &Meter) -> Result<()> {
        let product = a.as_ref().zip(b.as_ref()).map(|(a, b)| a.join(b));
        if product > *self {
            *self = product;
        }
        Ok(())
    }

    fn bytes(&self) -> usize {
        self.as_ref().map_or(0, S::bytes)
    }
}

/// A model of a gate: the factors of one of its terms, each with the rank of a model.
#[derive(Clone, PartialEq)]
struct Choice<S> {
    score: S,
    factors: [(Gate, usize); 2],
}

impl<S: Score> Eq for Choice<S> {}

impl<S: Score> PartialOrd for Choice<S> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<S: Score> Ord for Choice<S> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.score.partial_cmp(&other.score).expect("scores are numbers").then(other.factors.cmp(&self.factors))
    }
}

#[derive(Clone)]
struct Queue<S> {
    ranked: Vec<Choice<S>>,
    candidates: BinaryHeap<Choice<S>>,
    is_exhausted: bool,
}

/// Each model as a value for every variable, with its score. Each takes the limits anew, and one that fails can be asked
/// for again.
pub(crate) struct Ranking<S> {
    circuit: Labelled,
    best: Vec<Option<S>>,
    queues: Vec<Option<Box<Queue<S>>>>,
    given: usize,
    bytes: usize,
    limits: Limits,
}

impl<S: Score> Ranking<S> {
    /// `score` goes by the diagram's input gates, and is `None` for one that is in no model.
    pub fn new(circuit: Labelled, score: impl Fn(Gate) -> Option<S>, limits: Limits, meter: &Meter) -> Result<Self> {
        let Sweep { by_gate: best, bytes, .. } = Sweep::all(&circuit.network, circuit.inputs().map(score), meter)?;
        Ok(Ranking { queues: filled(best.len(), None)?, circuit, best, given: 0, bytes, limits })
    }

    fn score(&mut self, (gate, rank): (Gate, usize), meter: &Meter) -> Result<Option<S>> {
        if rank == 0 || gate < self.circuit.network.inputs {
            return Ok(self.best[gate as usize].clone().filter(|_| rank == 0));
        }
        deeper(|| self.choice(gate, rank, meter).map(|choice| choice.map(|it| it.score.clone())))
    }

    fn candidate(&mut self, factors: [(Gate, usize); 2], meter: &Meter) -> Result<Option<Choice<S>>> {
        let (left, right) = (self.score(factors[0], meter)?, self.score(factors[1], meter)?);
        let choice = left.zip(right).map(|(left, right)| Choice { score: left.join(&right), factors });
        self.bytes += choice.as_ref().map_or(0, |choice| 2 * size_of_val(choice) + choice.score.bytes());
        meter.charge(1).and_then(|()| meter.check_memory(self.bytes)).map(|()| choice)
    }

    /// Ranks are asked for in order.
    #[inline]
    fn choice(&mut self, gate: Gate, rank: usize, meter: &Meter) -> Result<Option<&Choice<S>>> {
        while self.queues[gate as usize].as_ref().is_none_or(|it| it.ranked.len() <= rank && !it.is_exhausted) {
            self.advance(gate, meter)?;
        }
        Ok(self.queues[gate as usize].as_ref().and_then(|queue| queue.ranked.get(rank)))
    }

    #[inline(never)]
    fn advance(&mut self, gate: Gate, meter: &Meter) -> Result<()> {
        let ways = match self.queues[gate as usize].as_ref().and_then(|queue| queue.ranked.last()).map(|it| it.factors)
        {
            None => Vec::from_iter(self.circuit.network.terms_of(gate).iter().map(|term| term.map(|it| (it, 0)))),
            // Each pair of ranks is reached in one way.
            Some([(a, i), (b, 0)]) => vec![[(a, i), (b, 1)], [(a, i + 1), (b, 0)]],
            Some([left, (b, j)]) => vec![[left, (b, j + 1)]],
        };
        let fresh = ways.into_iter().map(|way| self.candidate(way, meter)).collect::<Result<Vec<_>>>()?;
        let empty = || Queue { ranked: Vec::new(), candidates: BinaryHeap::new(), is_exhausted: false }.into();
        let queue = self.queues[gate as usize].get_or_insert_with(empty);
        queue.ranked.try_reserve(1)?;
        queue.candidates.extend(fresh.into_iter().flatten());
        queue.is_exhausted = queue.candidates.is_empty();
        queue.ranked.extend(queue.candidates.pop());
        Ok(())
    }

    fn next_model(&mut self) -> Result<Option<(Vec<bool>, S)>> {
        let (meter, root) = (&Meter::started(self.limits.clone()), (self.circuit.network.root, self.given));
        let Some(score) = self.score(root, meter)? else { return Ok(None) };
        let (mut model, mut met, mut pending) = (filled(self.circuit.variable_count() as usize, false)?, 0, vec![root]);
        while let Some((gate, rank)) = pending.pop() {
            if gate >= self.circuit.network.inputs {
                let [left, right] = self.choice(gate, rank, meter)?.expect("a choice has a model").factors;
                pending.extend([right, left]);
            } else if gate > ONE {
                model[self.circuit.variable(gate, met) as usize - 1] = gate % 2 == 0;
                met += 1;
            }
        }
        self.given += 1;
        Ok(Some((model, score)))
    }
}

impl<S: Score> Iterator for Ranking<S> {
    type Item = Result<(Vec<bool>, S)>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_model().transpose()
    }
}
