//! Counting the colourings of a small graph, where each vertex has a list of colours.
//!
//! A search on literals takes several decisions for a vertex, and counts each colouring once for every permutation of the
//! colours. This one keeps a set of vertices for each colour, and tries only one of the colours whose sets are equal.

mod graph;
mod lists;
mod pigeonhole;
mod set;

use super::forecast::{Branching, log2, search_forecast};
use super::strands::{Halt, Strand, Strands};
use super::weighted_count::{Weight, WeightedCount};
use super::{Engine, Running};
use crate::error::Result;
use crate::limits::Meter;
use crate::vectors::with_wide_instructions;
pub(crate) use graph::Graph;
use graph::Values;
use lists::{Part, Propagation};
use set::Set;

/// Steps, each on the words of one set, that take as long as the meter's unit.
const STEPS_PER_UNIT: usize = 100;

/// A connected part that is being searched. The lists of its present branch are on the stack, above those that it had.
struct Frame<W, const WORDS: usize> {
    part: Part<WORDS>,
    /// The pivot's colours that are still to try, and the number of strands that are on others.
    untried: Values,
    awaited: u32,
    sum: WeightedCount<W>,
    /// The product of the present branch's finished parts. The others are `Stack::pending` from `base` on.
    product: WeightedCount<W>,
    base: usize,
    /// The branches begun, and the steps at the start of the first and of the present one.
    branches: u64,
    began: [u64; 2],
}

struct Stack<W, const WORDS: usize> {
    frames: Vec<Frame<W, WORDS>>,
    lists: Vec<Set<WORDS>>,
    pending: Vec<Part<WORDS>>,
    steps: u64,
}

pub(crate) fn counting<W: Weight>(graph: &Graph<W>) -> Running<'static, WeightedCount<W>> {
    match graph.neighbours.len().div_ceil(64) {
        1 => Box::new(Stack::<W, 1>::start(graph)),
        2 => Box::new(Stack::<W, 2>::start(graph)),
        _ => Box::new(Stack::<W, 4>::start(graph)),
    }
}

impl<W: Weight, const WORDS: usize> Frame<W, WORDS> {
    #[inline(always)]
    fn new(part: Part<WORDS>, untried: Values, base: usize, steps: u64) -> Self {
        let (sum, product) = (WeightedCount::ZERO, WeightedCount::ZERO);
        Frame { part, untried, awaited: 0, sum, product, base, branches: 0, began: [steps; 2] }
    }
}

impl<W: Weight, const WORDS: usize> Stack<W, WORDS> {
    fn start(graph: &Graph<W>) -> Strands<Self> {
        let (mut lane, all) = (Propagation::new(graph), Set::from_iter(0..graph.neighbours.len()));
        let mut stack = Stack::with(Part { vertices: all, pivot: 0 }, 0, &lane.initial, graph.neighbours.len());
        let (lists, mut product) = (&mut stack.lists[lane.colours..][..lane.colours], graph.factor.clone());
        lists.copy_from_slice(&lane.initial);
        lane.settle(lists, all, &mut product, &mut stack.pending);
        stack.frames[0].product = product;
        Strands::new(stack, lane)
    }

    /// Each decision colours a vertex, which bounds the depth.
    fn with(part: Part<WORDS>, untried: Values, lists: &[Set<WORDS>], vertices: usize) -> Self {
        let (frames, lists) = (vec![Frame::new(part, untried, 0, 0)], lists.repeat(vertices + 2));
        Stack { frames, lists, pending: Vec::new(), steps: 0 }
    }

    #[inline(always)]
    fn make_moves(&mut self, lane: &mut Propagation<W, WORDS>, meter: &Meter) -> Result<Halt> {
        let colours = lane.colours;
        lane.steps = self.steps;
        loop {
            let (depth, frame) = (self.frames.len(), self.frames.last_mut().expect("the whole graph stays open"));
            let (before, lists) = self.lists[(depth - 1) * colours..][..2 * colours].split_at_mut(colours);
            if !frame.product.is_zero() {
                if self.pending.len() > frame.base {
                    let part = self.pending.pop().expect("it is there");
                    self.frames.push(Frame::new(part, lists::of(part.pivot, lists), self.pending.len(), lane.steps));
                    continue;
                }
                frame.sum.add(std::mem::replace(&mut frame.product, WeightedCount::ZERO));
            }
            self.pending.truncate(frame.base);
            if frame.untried != 0 {
                let (colour, alike) = lane.next_colours(frame.untried, frame.part.vertices, before);
                (frame.untried, frame.branches, frame.began[1]) =
                    (frame.untried & !alike, frame.branches + 1, lane.steps);
                lists.copy_from_slice(before);
                frame.product = lane.colour(frame.part.pivot, colour, alike.count_ones(), lists);
                lane.settle(
                    lists,
                    frame.part.vertices & !Set::of(frame.part.pivot),
                    &mut frame.product,
                    &mut self.pending,
                );
                let units = lane.steps / STEPS_PER_UNIT as u64 - self.steps / STEPS_PER_UNIT as u64;
                self.steps = lane.steps;
                meter.charge(units as usize)?;
            } else if frame.awaited > 0 || depth == 1 {
                return Ok(if frame.awaited > 0 { Halt::Waiting } else { Halt::Done });
            } else {
                let sum = self.frames.pop().expect("it was there").sum;
                self.frames[depth - 2].product.multiply(&sum);
            }
        }
    }
}

impl<W: Weight, const WORDS: usize> Strand for Stack<W, WORDS> {
    type Lane = Propagation<W, WORDS>;
    type Shared = ();

    fn fork(lane: &Self::Lane, _: &Meter) -> Result<Self::Lane> {
        Ok(lane.clone())
    }

    fn advance(&mut self, lane: &mut Self::Lane, (): &(), meter: &Meter) -> Result<Halt> {
        with_wide_instructions(
            #[inline(always)]
            || self.make_moves(lane, meter),
        )
    }

    fn divide(&mut self, lane: &mut Self::Lane) -> Result<Option<(Self, usize)>> {
        let Some(depth) = self.frames.iter().position(|frame| frame.untried != 0) else { return Ok(None) };
        let (frame, lists) = (&mut self.frames[depth], &self.lists[depth * lane.colours..][..lane.colours]);
        let (_, alike) = lane.next_colours(frame.untried, frame.part.vertices, lists);
        (frame.untried, frame.awaited) = (frame.untried & !alike, frame.awaited + 1);
        Ok(Some((Stack::with(frame.part, alike, lists, frame.part.vertices.len() as usize), depth)))
    }

    fn receive(&mut self, depth: usize, mut done: Self, _: &mut Self::Lane) -> Result<()> {
        self.frames[depth].awaited -= 1;
        self.frames[depth].sum.add(done.frames.swap_remove(0).sum);
        Ok(())
    }

    fn forecast(&self) -> Option<f32> {
        let branching = |frame: &Frame<W, WORDS>| {
            let (doublings, [first, present]) =
                (log2(frame.branches + u64::from(frame.untried.count_ones())), frame.began);
            match (present - first).checked_div(frame.branches.saturating_sub(1)) {
                Some(each) => Branching { first: present - each, second: Some(present), doublings },
                None => Branching { first, second: None, doublings },
            }
        };
        search_forecast(self.steps, STEPS_PER_UNIT, self.frames.iter().map(branching))
    }

    fn bytes(&self) -> usize {
        size_of_val(&self.lists[..]) + size_of_val(&self.frames[..])
    }
}

impl<W: Weight, const WORDS: usize> Engine<WeightedCount<W>> for Strands<Stack<W, WORDS>> {
    fn run(&mut self, meter: &Meter) -> Result<()> {
        while !self.is_done() {
            meter.check()?;
            self.advance(&(), meter)?;
        }
        Ok(())
    }

    fn finish(self: Box<Self>, _: &Meter) -> Result<WeightedCount<W>> {
        Ok(self.whole().frames[0].sum.clone())
    }

    fn bytes(&self) -> usize {
        Strands::bytes(self)
    }

    fn forecast(&self) -> Option<f32> {
        Strands::forecast(self)
    }

    fn is_divided(&self) -> bool {
        Strands::is_divided(self)
    }
}
