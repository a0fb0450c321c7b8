//! Dividing a depth-first search between two cores.
//!
//! A *strand* is a stack of open decisions. When only one can go on, it hands its outermost untried branch to a new one,
//! and later waits for that result. Two *lanes* advance a strand each, and meet after every epoch. An epoch is an amount
//! of work, and the lanes are there on one core too, so the number of threads changes nothing.

use parking_lot::RwLock;

use super::forecast::log2;
use crate::compiler::tuning::{EPOCH, UNDIVIDED_WORK};
use crate::compiler::workers::with_two_lanes;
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
    type Shared: Send + Sync;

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

    fn lane_bytes(lane: &Self::Lane) -> usize;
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

    fn is_divided(&self) -> bool {
        self.work >= UNDIVIDED_WORK
    }

    fn running(&self) -> impl Iterator<Item = &S> {
        self.entries.iter().filter(|entry| entry.halt.is_none()).map(|entry| &entry.strand)
    }

    /// Searches to the end. Before and after each epoch, `meet` may change what the lanes share. It returns the bytes
    /// of that, which count against the memory limit during the epoch.
    pub fn run(
        &mut self,
        shared: &mut S::Shared,
        meter: &Meter,
        mut meet: impl FnMut(&mut Self, &mut S::Shared) -> Result<usize>,
    ) -> Result<()> {
        let shared = RwLock::new(shared);
        let advance = |entry: &mut Entry<S>, lane: &mut S::Lane, meter: &Meter| {
            let epoch = || entry.strand.advance(lane, &shared.read(), meter);
            unless_spent(meter.within(meter.allow(EPOCH), epoch)).map(|halt| entry.halt = halt)
        };
        let advance_pair = |(entry, lane): &mut (Entry<S>, S::Lane), meter: &Meter| advance(entry, lane, meter);
        with_two_lanes(meter, advance_pair, |advance_both| {
            loop {
                let (bytes, before) = (meet(self, &mut shared.write())?, meter.work());
                if self.entries[0].halt == Some(Halt::Done) {
                    return Ok(());
                }
                meter.check()?;
                meter.reserving(bytes, || match self.is_divided() {
                    true => meter.without_allowance(|| self.advance_divided(advance, &mut *advance_both, meter)),
                    false => advance(&mut self.entries[0], &mut self.lanes[0], meter),
                })?;
                self.work += meter.work() - before;
                self.gather()?;
            }
        })
    }

    /// The lanes take their strands with them, so that no two cores write to one cache line.
    fn advance_divided(
        &mut self,
        advance: impl Fn(&mut Entry<S>, &mut S::Lane, &Meter) -> Result<()>,
        advance_both: impl FnOnce([(Entry<S>, S::Lane); 2]) -> Result<[(Entry<S>, S::Lane); 2]>,
        meter: &Meter,
    ) -> Result<()> {
        self.divide(meter)?;
        let mut running = (0..self.entries.len()).filter(|&at| self.entries[at].halt.is_none());
        let first = running.next().expect("the search is not done");
        let Some(second) = running.next() else { return advance(&mut self.entries[first], &mut self.lanes[0], meter) };
        let taken = [first, second - 1].map(|at| (self.entries.remove(at), self.lanes.remove(0)));
        for (at, (entry, lane)) in [first, second].into_iter().zip(advance_both(taken)?) {
            self.entries.insert(at, entry);
            self.lanes.push(lane);
        }
        Ok(())
    }

    /// Gives the results of the strands that are done to those that wait for them.
    fn gather(&mut self) -> Result<()> {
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
        self.entries.iter().map(|entry| entry.strand.bytes()).chain(self.lanes.iter().map(S::lane_bytes)).sum()
    }
}
