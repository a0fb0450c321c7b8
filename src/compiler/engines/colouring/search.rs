//! The search's stack of connected parts, and its moves.

use super::graph::{Graph, Values};
use super::lists::{self, Part, Propagation, weight_of};
use super::recording::Recording;
use super::set::Set;
use crate::compiler::engines::forecast::{Branching, log2, search_forecast};
use crate::compiler::engines::strands::{Halt, Strand, Strands};
use crate::compiler::engines::trace::Trace;
use crate::compiler::engines::weighted_count::{Weight, WeightedCount};
use crate::error::Result;
use crate::limits::Meter;
use crate::vectors::with_wide_instructions;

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

pub(super) struct Stack<W, const WORDS: usize> {
    frames: Vec<Frame<W, WORDS>>,
    lists: Vec<Set<WORDS>>,
    pending: Vec<Part<WORDS>>,
    steps: u64,
    /// It is kept up only where the lanes have traces.
    pub recording: Recording,
}

pub(super) struct Lane<W, const WORDS: usize> {
    propagation: Propagation<W, WORDS>,
    pub trace: Option<Trace>,
}

impl<W: Weight, const WORDS: usize> Frame<W, WORDS> {
    #[inline(always)]
    fn new(part: Part<WORDS>, untried: Values, base: usize, steps: u64) -> Self {
        let (sum, product) = (WeightedCount::ZERO, WeightedCount::ZERO);
        Frame { part, untried, awaited: 0, sum, product, base, branches: 0, began: [steps; 2] }
    }
}

impl<W: Weight, const WORDS: usize> Stack<W, WORDS> {
    /// `weights` goes by literal. With the bits for a colour in a choice, it leaves a trace.
    pub fn start(graph: &Graph, weights: &[W], value_bits: Option<u32>) -> Strands<Self> {
        let (mut propagation, vertices) = (Propagation::new(graph, weights, value_bits), graph.neighbours.len());
        let (all, colours, mut product) = (Set::from_iter(0..vertices), propagation.colours, WeightedCount::one());
        for (cell, values) in graph.literals.iter().enumerate().skip(vertices) {
            let weight = values.iter().fold(W::ZERO, |sum, literals| sum.plus(weight_of(literals, weights)));
            product.multiply(&WeightedCount { models: values.len().into(), weight });
            propagation.note(cell, 0..values.len());
        }
        let mut stack = Stack::with(Part { vertices: all, pivot: 0 }, 0, &propagation.initial, vertices);
        propagation.settle(&mut stack.lists[colours..][..colours], all, &mut product, &mut stack.pending);
        stack.frames[0].product = product;
        stack.recording.begin_branch(propagation.choices.drain(..));
        Strands::new(stack, Lane { propagation, trace: value_bits.map(|_| Trace::new(false)) })
    }

    pub fn count(&self) -> &WeightedCount<W> {
        &self.frames[0].sum
    }

    /// Each decision colours a vertex, which bounds the depth.
    fn with(part: Part<WORDS>, untried: Values, lists: &[Set<WORDS>], vertices: usize) -> Self {
        let (frames, lists) = (vec![Frame::new(part, untried, 0, 0)], lists.repeat(vertices + 2));
        Stack { frames, lists, pending: Vec::new(), steps: 0, recording: Recording::new() }
    }

    #[inline(always)]
    fn make_moves(&mut self, lane: &mut Lane<W, WORDS>, meter: &Meter) -> Result<Halt> {
        let Lane { propagation: lane, trace } = lane;
        let colours = lane.colours;
        lane.steps = self.steps;
        loop {
            let (depth, frame) = (self.frames.len(), self.frames.last_mut().expect("the whole graph stays open"));
            let (before, lists) = self.lists[(depth - 1) * colours..][..2 * colours].split_at_mut(colours);
            if !frame.product.is_zero() {
                if self.pending.len() > frame.base {
                    let part = self.pending.pop().expect("it is there");
                    self.frames.push(Frame::new(part, lists::of(part.pivot, lists), self.pending.len(), lane.steps));
                    if trace.is_some() {
                        self.recording.open_decision();
                    }
                    continue;
                }
                if let Some((trace, value_bits)) = trace.as_mut().zip(lane.value_bits) {
                    self.recording.keep_branch(trace, value_bits)?;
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
                if trace.is_some() {
                    self.recording.begin_branch(lane.choices.drain(..));
                }
                let units = lane.steps / STEPS_PER_UNIT as u64 - self.steps / STEPS_PER_UNIT as u64;
                self.steps = lane.steps;
                meter.charge(units as usize)?;
            } else if frame.awaited > 0 || depth == 1 {
                return Ok(if frame.awaited > 0 { Halt::Waiting } else { Halt::Done });
            } else {
                let sum = self.frames.pop().expect("it was there").sum;
                self.frames[depth - 2].product.multiply(&sum);
                trace.iter_mut().try_for_each(|trace| self.recording.close_decision(trace))?;
            }
        }
    }
}

impl<W: Weight, const WORDS: usize> Strand for Stack<W, WORDS> {
    type Lane = Lane<W, WORDS>;
    type Shared = ();

    fn fork(lane: &Self::Lane, _: &Meter) -> Result<Self::Lane> {
        Ok(Lane { propagation: lane.propagation.clone(), trace: lane.trace.as_ref().map(|_| Trace::new(true)) })
    }

    fn advance(&mut self, lane: &mut Self::Lane, (): &(), meter: &Meter) -> Result<Halt> {
        with_wide_instructions(
            #[inline(always)]
            || self.make_moves(lane, meter),
        )
    }

    fn divide(&mut self, Lane { propagation: lane, .. }: &mut Self::Lane) -> Result<Option<(Self, usize)>> {
        let Some(depth) = self.frames.iter().position(|frame| frame.untried != 0) else { return Ok(None) };
        let (frame, lists) = (&mut self.frames[depth], &self.lists[depth * lane.colours..][..lane.colours]);
        let (_, alike) = lane.next_colours(frame.untried, frame.part.vertices, lists);
        (frame.untried, frame.awaited) = (frame.untried & !alike, frame.awaited + 1);
        Ok(Some((Stack::with(frame.part, alike, lists, frame.part.vertices.len() as usize), depth)))
    }

    fn receive(&mut self, depth: usize, mut done: Self, lane: &mut Self::Lane) -> Result<()> {
        self.frames[depth].awaited -= 1;
        self.frames[depth].sum.add(done.frames.swap_remove(0).sum);
        lane.trace.iter_mut().try_for_each(|trace| self.recording.receive(depth, &done.recording, trace))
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

    fn lane_bytes(lane: &Self::Lane) -> usize {
        lane.trace.as_ref().map_or(0, Trace::bytes)
    }
}
