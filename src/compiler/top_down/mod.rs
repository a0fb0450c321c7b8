//! Compiling from the top of a decision vtree down, after Oztok and Darwiche (2015).
//!
//! At each vtree node either the left side has one variable, which is decided, or the two sides share no clause. So
//! nodes are made directly, without Apply, and propagation and learned clauses keep dead ends from being built. Only
//! a hidden variable takes an Apply, to join its two branches.
//!
//! The search keeps its own stack, so it can stop after any step and go on later.

mod steps;

use super::diagram::Diagram;
use super::literal::Literal;
use super::memo::{Key, Memo, Weighty};
use super::race::Engine;
use super::solver::{Began, Solver};
use super::task::Task;
use crate::error::Result;
use crate::limits::Meter;
use crate::store::{Builder, Edge, Element, Form, Store};
use crate::vtree::Vtree;
use steps::{Kind, Steps};

/// The cache may take this many bytes, or twice the store's if that is more, so memory follows the result.
const SMALLEST_CACHE: usize = 64 << 20;
/// Where nothing branches, the cache is asked at only one in so many steps.
const RELAY_INTERVAL: u32 = 16;
/// In the solver's steps: a visit to the cache, or to a unique table.
const LOOKUP_STEPS: u64 = 16;

impl Weighty for Edge {}

/// A variable together with those that are equivalent to it.
#[derive(Clone, Copy)]
struct Class {
    high: Edge,
    low: Edge,
    either: Edge,
}

#[derive(Clone, Copy)]
enum Next {
    /// Find the function at a step. If the part is witnessed, the solver's witness is a model of it.
    Enter {
        step: u32,
        key: Key,
        is_witnessed: bool,
    },
    Return(Edge),
}

/// A step whose function is not in the cache.
#[derive(Clone, Copy)]
struct Frame {
    step: u32,
    /// The steps from here to `step` do not branch.
    start: u32,
    key: Key,
    is_witnessed: bool,
    /// The first branch or the left side, once it is known.
    first: Option<Edge>,
    /// The literal of a decision's present branch, or 0.
    literal: Literal,
    /// The trail's length and the number of satisfied clauses before it, unless it led to a conflict.
    absorbed: Option<(u32, u32)>,
    /// For a split: the cache's mark and the uses of learned clauses when it began, while its results are in doubt.
    doubt: Option<(u64, u64)>,
    began: Began,
}

pub(super) struct TopDown<'a> {
    task: &'a Task,
    store: Store,
    search: Search,
}

struct Search {
    solver: Solver,
    steps: Steps,
    /// By step; `None` for a split or a hidden variable.
    classes: Vec<Option<Class>>,
    memo: Memo<Edge>,
    frames: Vec<Frame>,
    next: Next,
}

impl<'a> TopDown<'a> {
    /// For a decision vtree of the task's core.
    pub fn new(task: &'a Task, vtree: &Vtree, meter: &Meter) -> Result<Self> {
        let mut store = Store::new(vtree, Form::Trimmed, meter.clone())?;
        let steps = meter.reserving(store.bytes(), || Steps::new(task, &store.vtree, meter))?;
        let solver = meter.reserving(store.bytes() + steps.bytes, || Solver::new(&task.core, meter))?;
        let members = task.members();
        let class = |store: &mut Builder, variable: u32| {
            let literals = members.of(variable).iter().map(|&v| v as i32 * task.images[v as usize].signum());
            let literals: Vec<Edge> = literals.map(|literal| store.literal(literal)).collect();
            let (high, low) = (store.term(literals.iter().copied())?, store.term(literals.iter().map(|&edge| !edge))?);
            Ok(Class { high, low, either: store.or(high, low)? })
        };
        let shown = steps.variables.iter().map(|&v| (v != 0 && !task.hidden[v as usize]).then_some(v));
        let classes = store.on_behalf_of(meter, |store| {
            shown.map(|v| v.map(|v| class(&mut store.builder(), v)).transpose()).collect::<Result<_>>()
        })?;
        let is_empty = steps.steps.len() == 1;
        let next =
            if is_empty { Next::Return(Edge::TRUE) } else { Next::Enter { step: 1, key: 0, is_witnessed: false } };
        let search = Search { solver, steps, classes, memo: Memo::new(), frames: Vec::new(), next };
        Ok(TopDown { task, store, search })
    }
}

impl Engine<Diagram> for TopDown<'_> {
    fn run(&mut self, meter: &Meter) -> Result<()> {
        let search = &mut self.search;
        self.store.on_behalf_of(meter, |store| store.builder().within(Default::default(), |store| search.run(store)))
    }

    fn finish(self: Box<Self>, meter: &Meter) -> Result<Diagram> {
        let Next::Return(core) = self.search.next else { unreachable!("the search has ended") };
        drop(self.search);
        Diagram::completed(self.store, core, &self.task.rest(false)?, meter)
    }

    fn bytes(&self) -> usize {
        self.store.bytes() + self.search.bytes()
    }
}

impl Search {
    fn bytes(&self) -> usize {
        self.solver.bytes() + self.steps.bytes + self.memo.bytes() + self.frames.len() * size_of::<Frame>()
    }

    /// Each move changes nothing before the last point at which the allowance can end it.
    fn run(&mut self, store: &mut Builder) -> Result<()> {
        loop {
            self.next = match self.next {
                Next::Enter { step, key, is_witnessed } => self.enter(store, step, key, is_witnessed)?,
                Next::Return(_) if self.frames.is_empty() => return Ok(()),
                Next::Return(edge) => self.leave(store, edge)?,
            };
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
                self.solver.value(variable).is_none() && !(is_idle(2 * variable) && is_idle(2 * variable + 1))
            }
            Kind::Split | Kind::Question => true,
        }
    }

    fn enter(&mut self, store: &mut Builder, start: u32, mut key: Key, mut is_witnessed: bool) -> Result<Next> {
        let (mut step, end) = (start, self.steps.steps[start as usize].end);
        let is_relay = loop {
            if step == end {
                return self.lift(store, start, end, Edge::TRUE);
            }
            let branches = self.branches(step);
            if branches || step != start && step.is_multiple_of(RELAY_INTERVAL) {
                break !branches;
            }
            key = key.wrapping_sub(self.steps.sums[step as usize]);
            step += 1;
        };
        self.solver.steps += LOOKUP_STEPS + 2 * u64::from(step - start);
        if let Some(&known) = self.memo.get(keyed(key, step)) {
            return self.lift(store, start, step, known);
        }
        let (kind, began) = (self.steps.steps[step as usize].kind, self.solver.begin());
        let mut is_satisfiable = true;
        if !is_witnessed && (kind == Kind::Question || self.solver.is_worth_asking()) {
            is_satisfiable =
                self.solver.is_satisfiable(&self.steps.variables[step as usize..end as usize], store.meter)?;
            is_witnessed = true;
        }
        self.frames.try_reserve(1)?;
        self.frames.push(Frame {
            step,
            start,
            key,
            is_witnessed,
            first: None,
            literal: 0,
            absorbed: None,
            doubt: None,
            began,
        });
        let frame = self.frames.last_mut().expect("just pushed");
        match kind {
            _ if !is_satisfiable || kind == Kind::Question => self.close(store, Edge::constant(is_satisfiable)),
            _ if is_relay => Ok(Next::Enter { step, key, is_witnessed }),
            Kind::Split => {
                frame.doubt = Some((self.memo.mark(), self.solver.learned_uses));
                Ok(Next::Enter { step: step + 1, key: self.steps.sums[step as usize], is_witnessed })
            }
            _ => self.branch(self.solver.witness(self.steps.variables[step as usize]), is_witnessed),
        }
    }

    #[inline]
    fn branch(&mut self, literal: Literal, is_witnessed: bool) -> Result<Next> {
        let (frame, from) = (self.frames.last_mut().expect("a decision is open"), self.solver.trail.len());
        frame.literal = literal;
        if !self.solver.assume(literal)? {
            return Ok(Next::Return(Edge::FALSE));
        }
        frame.absorbed = Some((from as u32, self.steps.satisfied.len() as u32));
        let (gain, work) = self.steps.absorb(frame.step, &self.solver.trail[from..]);
        self.solver.steps += work;
        let key = frame.key.wrapping_sub(self.steps.sums[frame.step as usize]).wrapping_add(gain);
        Ok(Next::Enter { step: frame.step + 1, key, is_witnessed })
    }

    #[inline]
    fn end_branch(&mut self) {
        let frame = self.frames.last_mut().expect("a decision is open");
        if let Some((from, satisfied)) = frame.absorbed.take() {
            self.steps.release(frame.step, &self.solver.trail[from as usize..], satisfied as usize);
        }
        self.solver.retract();
    }

    /// Hands the function of a branch or a side to the innermost frame.
    fn leave(&mut self, store: &mut Builder, edge: Edge) -> Result<Next> {
        let frame = self.frames.last_mut().expect("checked by the caller");
        let (index, literal) = (frame.step as usize, frame.literal);
        let (step, class) = (self.steps.steps[index], self.classes[index]);
        let result = match (step.kind, frame.first) {
            (Kind::Split, _) if edge == Edge::FALSE => {
                if let Some((mark, _)) = frame.doubt.filter(|&(_, uses)| uses != self.solver.learned_uses) {
                    self.memo.take_back(mark);
                }
                edge
            }
            (Kind::Split, None) => {
                frame.first = Some(edge);
                frame.doubt.take_if(|(mark, uses)| *mark == self.memo.mark() || *uses == self.solver.learned_uses);
                let (step, key) = (self.steps.steps[index + 1].end, frame.key.wrapping_sub(self.steps.sums[index]));
                return Ok(Next::Enter { step, key, is_witnessed: frame.is_witnessed });
            }
            (Kind::Split, Some(left)) => store.decide(step.place, left, edge, Edge::FALSE)?,
            _ if literal == 0 => edge,
            (_, None) if class.is_some() || edge != Edge::TRUE => {
                frame.first = Some(edge);
                self.end_branch();
                return self.branch(literal ^ 1, false);
            }
            (_, first) => {
                let first = first.unwrap_or(edge);
                let (high, low) = if literal % 2 == 0 { (edge, first) } else { (first, edge) };
                let result = match class {
                    Some(class) => class.test(store, step.place, high, low)?,
                    None => store.or(high, low)?,
                };
                self.end_branch();
                result
            }
        };
        self.close(store, result)
    }

    fn close(&mut self, store: &mut Builder, result: Edge) -> Result<Next> {
        let frame = self.frames.pop().expect("a frame is open");
        if result == Edge::FALSE {
            self.solver.regret(frame.began);
        }
        self.solver.steps += 2 * LOOKUP_STEPS;
        let most_bytes = || SMALLEST_CACHE.max(2 * store.bytes()).min(store.meter.share_of_memory(8));
        self.memo.insert(keyed(frame.key, frame.step), result, most_bytes)?;
        self.lift(store, frame.start, frame.step, result)
    }

    /// Puts the variables of steps that did not branch on top of the function below them.
    #[inline]
    fn lift(&mut self, store: &mut Builder, start: u32, end: u32, mut edge: Edge) -> Result<Next> {
        let end = if edge == Edge::FALSE { start } else { end };
        for step in (start as usize..end as usize).rev() {
            let Some(class) = self.classes[step] else { continue };
            let prime = match self.solver.value(self.steps.variables[step]) {
                Some(true) => class.high,
                Some(false) => class.low,
                None if class.either == Edge::TRUE => continue,
                None => class.either,
            };
            self.solver.steps += LOOKUP_STEPS;
            edge = store.decide(self.steps.steps[step].place, prime, edge, Edge::FALSE)?;
        }
        Ok(Next::Return(edge))
    }
}

/// Tells the same sum at different steps apart.
#[inline]
fn keyed(sum: Key, step: u32) -> Key {
    sum.wrapping_add(Key::from(step).wrapping_mul(Key::from(crate::hash::mix(0, 0) | 1)))
}

impl Class {
    #[inline]
    fn test(self, store: &mut Builder, place: crate::vtree::Place, high: Edge, low: Edge) -> Result<Edge> {
        match (high, low) {
            _ if self.either == Edge::TRUE => store.decide(place, self.high, high, low),
            (only, Edge::FALSE) => store.decide(place, self.high, only, Edge::FALSE),
            (Edge::FALSE, only) => store.decide(place, self.low, only, Edge::FALSE),
            _ if high == low => store.decide(place, self.either, high, Edge::FALSE),
            _ => {
                let base = store.scratch.len();
                let elements = [(self.high, high), (self.low, low), (!self.either, Edge::FALSE)];
                store.scratch.extend(elements.map(|(prime, sub)| Element::new(prime, sub)));
                store.trim(place, base)
            }
        }
    }
}
