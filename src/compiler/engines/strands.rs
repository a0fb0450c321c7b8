//! Dividing a depth-first search between two cores.
//!
//! A *strand* is a stack of open decisions. When only one can go on, it hands its outermost untried branch to a new one,
//! and later waits for that result. Two *lanes* advance a strand each, and meet after every epoch. An epoch is an amount
//! of work, and the lanes are there on one core too, so the number of threads changes nothing.

use super::forecast::log2;
use crate::compiler::tuning::{EPOCH, UNDIVIDED_WORK};
use crate::compiler::workers::in_two_lanes;
use crate::error::{Result, unless_spent};
use crate::limits::Meter;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Halt {
    /// A decision has no branch left but those that other strands have.
    Waiting,
    Done,
}

pub(super) trait Strand: Send + Sized {
    /// What a core needs to itself, and what both read.
    type Lane: Send;
    type Shared: Sync;

    /// The second lane.
    fn fork(lane: &Self::Lane, meter: &Meter) -> Result<Self::Lane>;

    /// Searches until it halts, or the allowance ends it.
    fn advance(&mut self, lane: &mut Self::Lane, shared: &Self::Shared, meter: &Meter) -> Result<Halt>;

    /// Hands over the outermost untried branch, and tells the depth of its decision.
    fn divide(&mut self, lane: &mut Self::Lane) -> Result<Option<(Self, usize)>>;

    /// Adds the result of a strand that it has handed a branch to.
    fn receive(&mut self, depth: usize, done: Self, lane: &mut Self::Lane) -> Result<()>;

    /// The logarithm of the work that it expects in all.
    fn forecast(&self) -> Option<f32>;

    fn bytes(&self) -> usize;
}

struct Entry<S> {
    strand: S,
    number: u64,
    /// The number of the strand that waits for this one, and the depth there.
    origin: (u64, usize),
    halt: Option<Halt>,
}

pub(super) struct Strands<S: Strand> {
    /// From the oldest, which has the whole search.
    entries: Vec<Entry<S>>,
    pub lanes: Vec<S::Lane>,
    divisions: u64,
    pub work: u64,
}

impl<S: Strand> Strands<S> {
    pub fn new(strand: S, lane: S::Lane) -> Self {
        let entries = vec![Entry { strand, number: 0, origin: (0, 0), halt: None }];
        Strands { entries, lanes: vec![lane], divisions: 0, work: 0 }
    }

    pub fn whole(&self) -> &S {
        &self.entries[0].strand
    }

    pub fn is_done(&self) -> bool {
        self.entries[0].halt == Some(Halt::Done)
    }

    pub fn is_divided(&self) -> bool {
        self.work >= UNDIVIDED_WORK
    }

    fn running(&self) -> impl Iterator<Item = &S> {
        self.entries.iter().filter(|entry| entry.halt.is_none()).map(|entry| &entry.strand)
    }

    /// Runs an epoch. It leaves it to the caller to look at the allowance.
    pub fn advance(&mut self, shared: &S::Shared, meter: &Meter) -> Result<()> {
        let (before, is_divided) = (meter.work(), self.is_divided());
        let advance = |(entry, lane): (&mut Entry<S>, &mut S::Lane), meter: &Meter| {
            entry.halt = unless_spent(meter.within(meter.allow(EPOCH), || entry.strand.advance(lane, shared, meter)))?;
            Ok(())
        };
        if is_divided {
            meter.without_allowance(|| {
                self.divide(meter)?;
                let mut running = self.entries.iter_mut().filter(|entry| entry.halt.is_none()).zip(&mut self.lanes);
                match (running.next().expect("the search is not done"), running.next()) {
                    (first, Some(second)) => in_two_lanes([first, second], meter, advance),
                    (only, None) => advance(only, meter),
                }
            })?;
        } else {
            advance((&mut self.entries[0], &mut self.lanes[0]), meter)?;
        }
        self.work += meter.work() - before;
        while let Some(at) = (1..self.entries.len()).find(|&at| self.entries[at].halt == Some(Halt::Done)) {
            let Entry { strand, origin: (number, depth), .. } = self.entries.remove(at);
            let origin = self.entries.iter_mut().find(|entry| entry.number == number).expect("it waits for this one");
            origin.strand.receive(depth, strand, &mut self.lanes[0])?;
            origin.halt = None;
        }
        Ok(())
    }

    fn divide(&mut self, meter: &Meter) -> Result<()> {
        if self.lanes.len() == 1 {
            self.lanes.push(S::fork(&self.lanes[0], meter)?);
        }
        let mut running = self.entries.iter_mut().filter(|entry| entry.halt.is_none());
        if let (Some(only), None) = (running.next(), running.next())
            && let Some((strand, depth)) = only.strand.divide(&mut self.lanes[0])?
        {
            self.divisions += 1;
            let origin = (only.number, depth);
            self.entries.push(Entry { strand, number: self.divisions, origin, halt: None });
        }
        Ok(())
    }

    /// A young strand has seen too little to forecast, so each is taken to be like the oldest.
    pub fn forecast(&self) -> Option<f32> {
        let each = self.running().next()?.forecast().or(self.is_divided().then_some(0.0))?;
        Some(log2(self.work).max(each + log2(self.running().count() as u64)))
    }

    pub fn bytes(&self) -> usize {
        self.entries.iter().map(|entry| entry.strand.bytes()).sum()
    }
}
