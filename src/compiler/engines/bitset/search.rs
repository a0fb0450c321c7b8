//! The search's stack of components, and its moves.

use super::STEPS_PER_UNIT;
use super::algebra::Algebra;
use super::branching::{Brancher, Choice, Rule};
use super::formula::{BitFormula, POSITIVE, common};
use super::payoff::Payoff;
use super::tail::{self, Tail};
use crate::compiler::engines::cache::{ComponentCache, Key};
use crate::compiler::engines::forecast::{Branching, search_forecast};
use crate::compiler::engines::strands::{Halt, Strand};
use crate::compiler::tuning::SPLITS_PER_HIT;
use crate::error::Result;
use crate::formula::lists::claim;
use crate::limits::{Meter, resize};

/// The cost in steps of a cache lookup, and of a decision's stack frame.
const LOOKUP_STEPS: u64 = 24;
const FRAME_STEPS: u64 = 12;

/// A component that is being searched. Its state is on the stack, and that of its present branch above it.
struct Frame<V> {
    /// The cache key, if the result is to be cached.
    key: Option<Key>,
    /// Whether it has counted variables. If not, one model is enough.
    is_counting: bool,
    /// The literal of the second branch, while that is still to come, and whether another strand is on it.
    other: Option<usize>,
    is_awaiting: bool,
    sum: V,
    /// The product of the present branch's finished components. The unfinished ones are still in its state.
    product: V,
    branching: Branching,
}

pub(super) struct Stack<A: Algebra> {
    states: Vec<u64>,
    frames: Vec<Frame<A::Value>>,
    steps: u64,
}

pub(super) struct Lane<A: Algebra> {
    pub formula: BitFormula,
    brancher: Brancher,
    splitting: Payoff,
    tail: Tail,
    pub algebra: A,
    /// The results of this epoch.
    pub recent: ComponentCache<A::Value>,
}

impl<A: Algebra> Lane<A> {
    pub fn new(formula: BitFormula, rule: Rule, algebra: A) -> Self {
        let (brancher, splitting) = (Brancher::new(&formula, rule), Payoff::new(SPLITS_PER_HIT, 64));
        Lane { tail: Tail::new(&formula), formula, brancher, splitting, algebra, recent: ComponentCache::new() }
    }

    pub fn bytes(&self) -> usize {
        self.formula.bytes + self.algebra.bytes() + self.recent.bytes()
    }
}

impl<A: Algebra> Stack<A> {
    /// For the whole formula.
    pub fn new(formula: &mut BitFormula) -> Self {
        let mut states = vec![0; 2 * formula.state_words()];
        let is_consistent = formula.fill(formula.state(&mut states[formula.state_words()..]));
        let mut stack = Stack::with(states, None);
        stack.frames[0].product = A::constant(is_consistent);
        stack
    }

    fn with(states: Vec<u64>, other: Option<usize>) -> Self {
        let (sum, product) = (A::constant(false), A::constant(false));
        let branching = Branching { first: 0, second: None, doublings: 0.0 };
        let whole = Frame { key: None, is_counting: true, other, is_awaiting: false, sum, product, branching };
        Stack { states, frames: vec![whole], steps: 0 }
    }

    pub fn result(&self) -> &A::Value {
        &self.frames[0].sum
    }

    #[inline(always)]
    fn make_moves(&mut self, lane: &mut Lane<A>, cache: &ComponentCache<A::Value>, meter: &Meter) -> Result<Halt> {
        let size = lane.formula.state_words();
        lane.formula.steps = self.steps;
        loop {
            let units = lane.formula.steps / STEPS_PER_UNIT as u64 - self.steps / STEPS_PER_UNIT as u64;
            self.steps = lane.formula.steps;
            meter.charge_with(units as usize, || Some((0, lane.bytes() + Strand::bytes(self))))?;
            let (depth, frame) = (self.frames.len(), self.frames.last_mut().expect("the whole formula stays open"));
            let at = (2 * depth - 1) * size;
            let branch = lane.formula.state(&mut self.states[at..]);
            if !A::is_zero(&frame.product) {
                if let Some(index) = branch.open.iter().position(|&word| word != 0) {
                    let literal = 64 * index + branch.open[index].trailing_zeros() as usize;
                    self.descend(at, literal, lane, cache)?;
                    continue;
                }
                branch.falsified.iter_mut().zip(&lane.formula.counted).for_each(|(word, counted)| *word &= counted);
                lane.algebra.settle(&mut frame.product, branch.falsified, branch.free)?;
                lane.algebra.add(&mut frame.sum, std::mem::replace(&mut frame.product, A::constant(false)))?;
            }
            if let Some(other) = frame.other.take().filter(|_| frame.is_counting || A::is_zero(&frame.sum)) {
                frame.branching.second = Some(lane.formula.steps);
                self.branch(at - size, Some(other), &mut lane.formula);
            } else if frame.is_awaiting || depth == 1 {
                return Ok(if frame.is_awaiting { Halt::Waiting } else { Halt::Done });
            } else {
                let Frame { key, sum, .. } = self.frames.pop().expect("it was there");
                lane.algebra.multiply(&mut self.frames[depth - 2].product, &sum)?;
                if let Some(key) = key {
                    lane.formula.steps += LOOKUP_STEPS;
                    lane.recent.insert(key, sum, || usize::MAX)?;
                }
            }
        }
    }

    /// Takes the component of an open literal out of the branch whose state is at `at`, and starts on it.
    #[inline(always)]
    fn descend(
        &mut self,
        at: usize,
        literal: usize,
        lane: &mut Lane<A>,
        cache: &ComponentCache<A::Value>,
    ) -> Result<()> {
        let (size, formula) = (lane.formula.state_words(), &mut lane.formula);
        if self.states.len() < at + 3 * size {
            resize(&mut self.states, 2 * (at + 3 * size), 0)?;
        }
        let (whole_words, above) = self.states[at..].split_at_mut(size);
        let (part_words, spare) = above.split_at_mut(size);
        part_words.copy_from_slice(whole_words);
        let (mut whole, mut part) = (formula.state(whole_words), formula.state(part_words));
        part.falsified.fill(0);
        part.free.fill(0);
        let literals = common(whole.open, whole.open);
        let mut key = None;
        formula.steps += FRAME_STEPS + size as u64 / 4;
        let tabulates = lane.algebra.tabulates() && part.rows.is_empty();
        if tabulates && literals <= 2 * tail::FEW
            || !lane.splitting.is_due(literals) && whole.active.iter().any(|&word| word != 0)
        {
            whole.open.fill(0);
        } else {
            part.open.fill(0);
            if !formula.split_off(literal, &mut whole, &mut part) {
                whole.free[literal / 64] |= 1 << (literal % 64) & formula.counted[literal / 64] & POSITIVE;
                return Ok(());
            }
            formula.steps += LOOKUP_STEPS;
            let key = *key.insert(formula.key(&part));
            let known = lane.recent.get(key).or_else(|| cache.get(key));
            lane.splitting.note(literals, known.is_some());
            if let Some(known) = known {
                return lane.algebra.multiply(&mut self.frames.last_mut().expect("a branch is open").product, known);
            }
        }
        let is_counting = part.open.iter().zip(&formula.counted).any(|(open, counted)| open & counted != 0);
        if tabulates && common(part.open, part.open) <= 2 * if is_counting { tail::MOST } else { tail::FEW } {
            let (table, literals) = lane.tail.tabulate(formula, &part);
            let value = lane.algebra.of_table(table, literals, &mut formula.steps);
            lane.algebra.multiply(&mut self.frames.last_mut().expect("a branch is open").product, &value)?;
            return key.map_or(Ok(()), |key| lane.recent.insert(key, value, || usize::MAX));
        }
        let (mut branching, mut other) = (Branching { first: formula.steps, second: None, doublings: 0.0 }, None);
        let choice = lane.brancher.choose(formula, part_words, spare, is_counting);
        if let Choice::Decide(literal, doublings) = choice {
            (other, branching.doublings) = (Some(literal ^ 1), doublings);
        }
        self.frames.try_reserve(1)?;
        let (sum, product) = (A::constant(false), A::constant(false));
        self.frames.push(Frame { key, is_counting, other, is_awaiting: false, sum, product, branching });
        if !matches!(choice, Choice::Conflict) {
            self.branch(at + size, other.map(|other| other ^ 1), formula);
        }
        Ok(())
    }

    /// Starts a branch of the innermost frame, whose state is at `at`.
    #[inline(always)]
    fn branch(&mut self, at: usize, literal: Option<usize>, formula: &mut BitFormula) {
        let size = formula.state_words();
        self.states.copy_within(at..at + size, at + size);
        formula.steps += FRAME_STEPS + size as u64 / 4;
        let mut state = formula.state(&mut self.states[at + size..]);
        // A closure here would be compiled apart, without the wide instructions.
        if let Some(literal) = literal
            && !formula.assign(literal, &mut state)
        {
            return;
        }
        formula.assign_pure(&mut state);
        self.frames.last_mut().expect("a component is open").product = A::constant(true);
    }
}

impl<A: Algebra> Strand for Stack<A> {
    type Lane = Lane<A>;
    type Shared = ComponentCache<A::Value>;

    fn fork(lane: &Lane<A>, meter: &Meter) -> Result<Lane<A>> {
        claim(lane.bytes() + lane.formula.bytes, meter)?;
        Ok(Lane::new(lane.formula.clone(), lane.brancher.rule, lane.algebra.fork()))
    }

    fn advance(&mut self, lane: &mut Lane<A>, cache: &Self::Shared, meter: &Meter) -> Result<Halt> {
        crate::vectors::with_wide_instructions(
            #[inline(always)]
            || self.make_moves(lane, cache, meter),
        )
    }

    fn divide(&mut self, lane: &mut Lane<A>) -> Result<Option<(Self, usize)>> {
        let is_divisible = |frame: &Frame<_>| frame.is_counting && frame.other.is_some();
        let Some(depth) = self.frames.iter().position(is_divisible) else { return Ok(None) };
        let (frame, size) = (&mut self.frames[depth], lane.formula.state_words());
        (frame.is_awaiting, frame.branching.doublings) = (true, (frame.branching.doublings - 1.0).max(0.0));
        Ok(Some((Stack::with(self.states[2 * depth * size..][..2 * size].to_vec(), frame.other.take()), depth)))
    }

    fn receive(&mut self, depth: usize, done: Self, lane: &mut Lane<A>) -> Result<()> {
        self.frames[depth].is_awaiting = false;
        lane.algebra.add(&mut self.frames[depth].sum, done.result().clone())
    }

    fn forecast(&self) -> Option<f32> {
        search_forecast(self.steps, STEPS_PER_UNIT, self.frames.iter().skip(1).map(|frame| frame.branching))
    }

    fn bytes(&self) -> usize {
        size_of_val(&self.states[..])
    }

    fn lane_bytes(lane: &Lane<A>) -> usize {
        lane.bytes()
    }
}
