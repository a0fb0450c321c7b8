//! The search from the top. It keeps its own stack, so it can stop after any move and go on later.

use super::Class;
use super::blocks::{Blocks, Level};
use super::steps::{Kind, Steps};
use crate::compiler::engines::cache::{ComponentCache, Key, most_edge_bytes};
use crate::compiler::engines::forecast::{Branching, search_forecast};
use crate::compiler::engines::oracle::{Began, Oracle};
use crate::compiler::fold::Folds;
use crate::error::Result;
use crate::formula::literal::Literal;
use crate::sat::{Solver, positive};
use crate::store::{Builder, Edge};
use crate::vtree::{Place, Vtree};

/// Along steps that do not branch, the cache is asked only at multiples of this.
const RELAY_INTERVAL: u32 = 16;
/// The cost in solver steps of a lookup in the cache or in a unique table.
const LOOKUP_STEPS: u64 = 16;

/// A step, and what is left of the formula there.
#[derive(Clone, Copy)]
struct Part {
    key: Key,
    step: u32,
    /// Whether the solver's witness is a model of it.
    is_witnessed: bool,
}

#[derive(Clone, Copy)]
enum Next {
    /// Find the part's function.
    Enter(Part),
    /// Go on with a path through a block.
    Walk(Part, u32),
    /// Hand this function to the innermost frame. Within a block it only tells whether there was a path.
    Return(Edge),
}

#[derive(Clone, Copy)]
enum Frame {
    /// A part that is not in the cache. The steps from `start` up to the part's step do not branch.
    Miss { part: Part, start: u32, began: Began, paths: u32 },
    /// `absorbed` has the trail's length and the number of satisfied clauses before the literal, unless it failed.
    /// `began` has the solver's steps at the start of the first branch and of the present one.
    Decision { part: Part, literal: Literal, first: Option<Edge>, absorbed: Option<(u32, u32)>, began: [u64; 2] },
    /// `checkpoint` has the cache's mark and `learned_uses` at the start, while cached results may need taking back.
    Split { part: Part, left: Option<Edge>, checkpoint: Option<(u64, u64)> },
    /// The end of a path through this block.
    Exit(u32),
}

/// How often the search came by a step, and how often both its branches had a model.
#[derive(Clone, Copy, Default)]
struct Traffic {
    passes: u32,
    forks: u32,
}

pub(super) struct Search {
    pub solver: Solver,
    oracle: Oracle,
    pub steps: Steps,
    classes: Vec<Option<Class>>,
    traffic: Vec<Traffic>,
    blocks: Blocks,
    cache: ComponentCache<Edge>,
    frames: Vec<Frame>,
    next: Next,
}

const WHOLE: Part = Part { key: 0, step: 1, is_witnessed: false };

impl Search {
    pub fn new(
        oracle: Oracle,
        solver: Solver,
        is_witnessed: bool,
        steps: Steps,
        classes: Vec<Option<Class>>,
    ) -> Search {
        let next =
            if classes.len() > 1 { Next::Enter(Part { is_witnessed, ..WHOLE }) } else { Next::Return(Edge::TRUE) };
        let traffic = vec![Traffic::default(); classes.len()];
        let (blocks, cache) = (Blocks::new(), ComponentCache::new());
        Search { solver, oracle, steps, classes, traffic, blocks, cache, frames: Vec::new(), next }
    }

    pub fn bytes(&self) -> usize {
        let tables = self.solver.bytes() + self.steps.bytes + self.blocks.bytes() + self.cache.bytes();
        tables + self.frames.len() * size_of::<Frame>()
    }

    pub fn forecast(&self) -> Option<f32> {
        let open = self.frames.iter().filter_map(|frame| match *frame {
            Frame::Decision { first, began, .. } => {
                Some(Branching { first: began[0], second: first.map(|_| began[1]), doublings: 1.0 })
            }
            _ => None,
        });
        search_forecast(self.solver.steps, crate::sat::STEPS_PER_UNIT, open)
    }

    pub fn results(&self) -> Vec<Edge> {
        self.cache.values().copied().collect()
    }

    /// For each vtree node, the factor by which the number of paths grows there. It is infinite where no block may
    /// continue: at hidden decisions, whose paths would not be disjoint, and at nodes that no further step follows.
    pub fn growth(&self, places: usize) -> Vec<f32> {
        let mut growth = vec![f32::INFINITY; places];
        for ((step, traffic), index) in self.steps.steps.iter().zip(&self.traffic).zip(0..).skip(1) {
            growth[step.place as usize] = match step.kind {
                _ if step.end == index + 1 => continue,
                Kind::Split | Kind::Follower => 1.0,
                Kind::Decision if self.classes[index as usize].is_some() => {
                    1.0 + (traffic.forks as f32 + 0.5) / (traffic.passes as f32 + 1.0)
                }
                Kind::Decision | Kind::Question => continue,
            };
        }
        growth
    }

    /// Forgets all but the learned clauses, and moves from a vtree to its folded form.
    pub fn restart(&mut self, classes: Vec<Option<Class>>, vtree: &Vtree, folds: &Folds, places: &[Place]) {
        while let Some(frame) = self.frames.pop() {
            if let Frame::Decision { part, absorbed, .. } = frame {
                self.end_branch(part.step, absorbed);
            }
        }
        (self.classes, self.cache, self.next) = (classes, ComponentCache::new(), Next::Enter(WHOLE));
        for head in 1..self.classes.len() as u32 {
            let (mut index, first) = (head, self.steps.steps[head as usize]);
            if first.block != 0 || first.end == head + 1 {
                continue;
            }
            let (end, gap) = (folds.ends[first.place as usize], |place: Place| vtree[vtree[place].left].end);
            let block = if gap(first.place) == end { 0 } else { self.blocks.ends.len() as u32 };
            loop {
                let step = &mut self.steps.steps[index as usize];
                let cut = gap(step.place);
                (step.place, step.block, step.level) = (places[cut as usize], block, self.blocks.levels.len() as u32);
                let level = Level { place: step.place, class: self.classes[index as usize] };
                self.blocks.levels.extend((block != 0).then_some(level));
                if cut == end {
                    break;
                }
                index = self.steps.after(index);
            }
            self.blocks.ends.extend((block != 0).then_some(self.blocks.levels.len() as u32));
        }
        self.blocks.taken = vec![Edge::TRUE; self.blocks.levels.len()];
    }

    /// Each move changes nothing before the last point at which the allowance can end it.
    pub fn run(&mut self, store: &mut Builder) -> Result<Edge> {
        loop {
            self.next = match self.next {
                Next::Enter(part) => self.enter(store, part)?,
                Next::Walk(part, block) => self.walk(part, block)?,
                Next::Return(edge) if self.frames.is_empty() => return Ok(edge),
                Next::Return(edge) => self.leave(store, edge)?,
            };
            self.solver.add_steps(2);
            let work = self.solver.take_work();
            store.meter.charge_with(work, || Some((store.held().elements, store.bytes() + self.bytes())))?;
        }
    }

    #[inline]
    fn branches(&self, step: u32) -> bool {
        let variable = self.steps.variables[step as usize];
        let is_idle = |literal| self.steps.is_idle(literal) && self.solver.implies_nothing(literal ^ 1);
        match self.steps.steps[step as usize].kind {
            Kind::Follower => false,
            Kind::Decision => {
                self.solver.value(positive(variable as usize)).is_none()
                    && !(is_idle(2 * variable) && is_idle(2 * variable + 1))
            }
            Kind::Split | Kind::Question => true,
        }
    }

    /// The prime of a step whose variable is assigned or free.
    #[inline]
    fn settled(&self, step: u32) -> Edge {
        match (self.classes[step as usize], self.solver.value(positive(self.steps.variables[step as usize] as usize))) {
            (None, _) => Edge::TRUE,
            (Some(class), None) => class.either,
            (Some(class), Some(value)) => {
                if value {
                    class.high
                } else {
                    class.low
                }
            }
        }
    }

    /// Moves on past a variable, or to the right of a split.
    #[inline]
    fn pass(&self, part: &mut Part) {
        part.key = part.key.wrapping_sub(self.steps.sums[part.step as usize]);
        part.step = self.steps.after(part.step);
    }

    #[inline]
    fn push(&mut self, frame: Frame) -> Result<()> {
        self.frames.try_reserve(1)?;
        self.frames.push(frame);
        Ok(())
    }

    fn enter(&mut self, store: &mut Builder, mut part: Part) -> Result<Next> {
        let (start, end) = (part.step, self.steps.steps[part.step as usize].end);
        let branches = loop {
            if part.step == end {
                return self.lift(store, start, end, Edge::TRUE);
            } else if self.steps.steps[part.step as usize].block != 0 || self.branches(part.step) {
                break true;
            } else if part.step != start && part.step.is_multiple_of(RELAY_INTERVAL) {
                break false;
            }
            self.pass(&mut part);
        };
        self.solver.add_steps(LOOKUP_STEPS + 2 * u64::from(part.step - start));
        if let Some(&known) = self.cache.get(part.cache_key()) {
            return self.lift(store, start, part.step, known);
        }
        let (step, began) = (self.steps.steps[part.step as usize], self.oracle.begin(&self.solver));
        let mut is_satisfiable = true;
        if !part.is_witnessed && (step.kind == Kind::Question || self.oracle.is_worth_asking()) {
            let variables = &self.steps.variables[part.step as usize..end as usize];
            (is_satisfiable, part.is_witnessed) = (self.oracle.ask(&mut self.solver, variables, store.meter)?, true);
        }
        self.push(Frame::Miss { part, start, began, paths: self.blocks.base() })?;
        match step.kind {
            kind if !is_satisfiable || kind == Kind::Question => Ok(Next::Return(Edge::constant(is_satisfiable))),
            _ if step.block != 0 => self.walk(part, step.block),
            _ if branches => self.open(part),
            _ => Ok(Next::Enter(part)),
        }
    }

    fn walk(&mut self, mut part: Part, block: u32) -> Result<Next> {
        while self.steps.steps[part.step as usize].block == block {
            if self.branches(part.step) {
                return self.open(part);
            }
            self.blocks.taken[self.steps.steps[part.step as usize].level as usize] = self.settled(part.step);
            self.solver.add_steps(2);
            self.pass(&mut part);
        }
        self.push(Frame::Exit(block))?;
        Ok(Next::Enter(part))
    }

    /// Starts on a step that branches.
    #[inline]
    fn open(&mut self, part: Part) -> Result<Next> {
        let variable = self.steps.variables[part.step as usize];
        if variable != 0 {
            return self.branch(part, self.solver.phase(variable), None, self.solver.steps);
        }
        self.push(Frame::Split { part, left: None, checkpoint: Some((self.cache.mark(), self.solver.learned_uses)) })?;
        Ok(Next::Enter(Part { step: part.step + 1, key: self.steps.sums[part.step as usize], ..part }))
    }

    #[inline]
    fn branch(&mut self, part: Part, literal: Literal, first: Option<Edge>, began: u64) -> Result<Next> {
        let (from, satisfied) = (self.solver.trail.len(), self.steps.satisfied.len());
        let began = [began, self.solver.steps];
        let holds = self.solver.assume(literal)?;
        let absorbed = holds.then_some((from as u32, satisfied as u32));
        self.push(Frame::Decision { part, literal, first, began, absorbed })?;
        if !holds {
            return Ok(Next::Return(Edge::FALSE));
        }
        let (gain, work) = self.steps.absorb(part.step, &self.solver.trail[from..]);
        self.solver.add_steps(work);
        let part =
            Part { key: part.key.wrapping_add(gain), is_witnessed: part.is_witnessed && first.is_none(), ..part };
        Ok(self.onward(part, self.settled(part.step)))
    }

    /// Goes on below a step that has branched, and has taken this prime.
    #[inline]
    fn onward(&mut self, mut part: Part, prime: Edge) -> Next {
        let step = self.steps.steps[part.step as usize];
        self.pass(&mut part);
        if step.block == 0 {
            return Next::Enter(part);
        }
        self.blocks.taken[step.level as usize] = prime;
        Next::Walk(part, step.block)
    }

    #[inline]
    fn end_branch(&mut self, step: u32, absorbed: Option<(u32, u32)>) {
        if let Some((from, satisfied)) = absorbed {
            self.steps.release(step, &self.solver.trail[from as usize..], satisfied as usize);
        }
        self.solver.retract();
    }

    fn leave(&mut self, store: &mut Builder, edge: Edge) -> Result<Next> {
        let top = self.frames.len() - 1;
        let result = match self.frames[top] {
            Frame::Miss { .. } => return self.close(store, edge),
            Frame::Exit(_) if edge == Edge::FALSE => edge,
            Frame::Exit(block) => self.blocks.add_path(block, edge).map(|()| edge)?,
            Frame::Split { checkpoint, .. } if edge == Edge::FALSE => {
                if let Some((mark, _)) = checkpoint.filter(|&(_, uses)| uses != self.solver.learned_uses) {
                    self.cache.take_back(mark);
                }
                edge
            }
            Frame::Split { part, left: None, checkpoint } => {
                let checkpoint =
                    checkpoint.filter(|&(mark, uses)| mark != self.cache.mark() && uses != self.solver.learned_uses);
                self.frames[top] = Frame::Split { part, left: Some(edge), checkpoint };
                return Ok(self.onward(part, edge));
            }
            Frame::Split { part, left: Some(left), .. } => match self.steps.steps[part.step as usize] {
                step if step.block == 0 => store.decide(step.place, left, edge, Edge::FALSE)?,
                _ => edge,
            },
            Frame::Decision { part, literal, first, absorbed, began } => {
                let (step, class) = (self.steps.steps[part.step as usize], self.classes[part.step as usize]);
                if first.is_none() && (class.is_some() || edge != Edge::TRUE) {
                    self.frames.pop();
                    self.end_branch(part.step, absorbed);
                    return self.branch(part, literal ^ 1, Some(edge), began[0]);
                }
                let first = first.unwrap_or(edge);
                let (high, low) = if literal % 2 == 0 { (edge, first) } else { (first, edge) };
                let result = match class {
                    _ if step.block != 0 => high.max(low),
                    Some(class) => class.test(store, step.place, high, low)?,
                    None => store.or(high, low)?,
                };
                let traffic = &mut self.traffic[part.step as usize];
                traffic.passes = traffic.passes.wrapping_add(1);
                traffic.forks = traffic.forks.wrapping_add(u32::from(high.min(low) != Edge::FALSE));
                self.end_branch(part.step, absorbed);
                result
            }
        };
        self.frames.pop();
        Ok(Next::Return(result))
    }

    /// Ends the innermost frame, a `Frame::Miss`, and caches its result.
    #[inline]
    fn close(&mut self, store: &mut Builder, mut edge: Edge) -> Result<Next> {
        let Some(Frame::Miss { part, start, began, paths }) = self.frames.pop() else { unreachable!("it is a miss") };
        if let block @ 1.. = self.steps.steps[part.step as usize].block {
            let (node, count) = self.blocks.close(block, paths, most_edge_bytes(store) / 2, store)?;
            edge = node;
            self.solver.add_steps(LOOKUP_STEPS * count as u64);
        }
        if edge == Edge::FALSE {
            self.oracle.note_refutation(began, &self.solver);
        }
        self.solver.add_steps(2 * LOOKUP_STEPS);
        self.cache.insert(part.cache_key(), edge, || most_edge_bytes(store))?;
        self.lift(store, start, part.step, edge)
    }

    /// Puts the variables of steps that did not branch on top of the function below them.
    #[inline]
    fn lift(&mut self, store: &mut Builder, start: u32, end: u32, mut edge: Edge) -> Result<Next> {
        let end = if edge == Edge::FALSE { start } else { end };
        for step in (start..end).rev() {
            let (prime, traffic) = (self.settled(step), &mut self.traffic[step as usize]);
            traffic.passes = traffic.passes.wrapping_add(1);
            if prime != Edge::TRUE {
                self.solver.add_steps(LOOKUP_STEPS);
                edge = store.decide(self.steps.steps[step as usize].place, prime, edge, Edge::FALSE)?;
            }
        }
        Ok(Next::Return(edge))
    }
}

impl Part {
    /// Tells the same sum at different steps apart.
    #[inline]
    fn cache_key(self) -> Key {
        self.key.wrapping_add(Key::from(self.step).wrapping_mul(Key::from(crate::hash::mix(0, 0) | 1)))
    }
}
