//! A decision vtree as a list of steps in preorder, and the cache key of what is left of the formula below each.
//!
//! A key sums the literals assigned below a step and the satisfied clauses that are *anchored* below it. A clause's
//! anchor is its second lowest variable: once only the lowest is left, propagation has put the clause into that
//! variable's value. The sums follow each assignment, so a key costs no more than the propagation before it.

use crate::compiler::engines::cache::{Key, random_keys};
use crate::compiler::preprocess::Task;
use crate::error::Result;
use crate::formula::lists::{Lists, claim};
use crate::formula::literal::{Literal, encode};
use crate::limits::Meter;
use crate::vtree::{Place, Vtree};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// Two sides that share no clause.
    Split,
    /// A variable with clauses that reach further down.
    Decision,
    /// A variable that is the lowest of all its clauses: if it is not forced, it is free.
    Follower,
    /// Only hidden variables from here down, so one SAT call settles the rest.
    Question,
}

#[derive(Clone, Copy)]
pub(super) struct Step {
    pub kind: Kind,
    pub place: Place,
    /// One past the last step below. The next step starts a split's left side, or what comes after a variable.
    pub end: u32,
    /// The nearest split that has this step on its left, or 0.
    split: u32,
    /// The number of its block, or 0 if it stands alone, and its index among the steps of all blocks.
    pub block: u32,
    pub level: u32,
}

struct Clause {
    key: Key,
    anchor: u32,
}

pub(super) struct Steps {
    /// Step 0 is a placeholder.
    pub steps: Vec<Step>,
    /// Each step's variable; 0 for a split.
    pub variables: Vec<u32>,
    /// By step: the part of its key that belongs to its own variable, or to its left side.
    pub sums: Vec<Key>,
    step_of: Vec<u32>,
    literal_keys: Vec<Key>,
    /// The clauses of three literals or more.
    clauses: Vec<Clause>,
    is_satisfied: Vec<bool>,
    occurrences: Lists,
    /// The clauses that were marked satisfied, in order.
    pub satisfied: Vec<u32>,
    pub bytes: usize,
}

/// Which of the core's variables lie below a vtree node.
#[derive(Clone, Copy, PartialEq)]
enum Content {
    Empty,
    Single(u32),
    Several,
}

impl Steps {
    /// The variables of each clause must lie on one path of decisions.
    pub fn new(task: &Task, vtree: &Vtree, meter: &Meter) -> Result<Steps> {
        let (core, bound) = (&task.core, task.bound());
        let bytes = 160 * bound + 40 * core.clause_count() + 4 * core.literal_count();
        claim(bytes, meter)?;
        let (mut steps, variables) = list(task, vtree);
        let mut step_of = vec![0; bound];
        variables.iter().zip(0..).for_each(|(&variable, step)| step_of[variable as usize] = step);
        let mut clauses = Vec::new();
        for (clause, key) in core.clauses().zip(random_keys(1)) {
            meter.charge(1)?;
            let clause_steps = || clause.iter().map(|literal| step_of[literal.unsigned_abs() as usize]);
            let lowest = clause_steps().max().unwrap_or(0);
            let higher = clause_steps().filter(|&step| step != lowest);
            higher.clone().for_each(|step| steps[step as usize].kind = Kind::Decision);
            clauses.extend(higher.max().filter(|_| clause.len() > 2).map(|anchor| Clause { key, anchor }));
        }
        let mut next_shown = u32::MAX;
        for (index, step) in steps.iter_mut().enumerate().skip(1).rev() {
            if variables[index] != 0 && !task.hidden[variables[index] as usize] {
                next_shown = index as u32;
            } else if next_shown >= step.end && step.end > index as u32 + 1 {
                step.kind = Kind::Question;
            }
        }
        let mut literal_keys: Vec<Key> = random_keys(2).take(2 * bound).collect();
        // The result does not tell a hidden variable's value.
        task.hidden_variables().for_each(|v| literal_keys[2 * v as usize] = literal_keys[2 * v as usize + 1]);
        let long = core.clauses().filter(|clause| clause.len() > 2).zip(0..);
        let pairs = long.flat_map(|(clause, index)| clause.iter().map(move |&literal| (encode(literal), index)));
        let (sums, is_satisfied) = (vec![0; steps.len()], vec![false; clauses.len()]);
        let (occurrences, satisfied) = (Lists::new(2 * bound, pairs), Vec::new());
        Ok(Steps {
            steps,
            variables,
            sums,
            step_of,
            literal_keys,
            clauses,
            is_satisfied,
            occurrences,
            satisfied,
            bytes,
        })
    }

    /// The step that comes after a variable, or on the right of a split.
    #[inline]
    pub fn after(&self, step: u32) -> u32 {
        if self.variables[step as usize] == 0 { self.steps[step as usize + 1].end } else { step + 1 }
    }

    /// Whether all the longer clauses with this literal are satisfied.
    #[inline]
    pub fn is_idle(&self, literal: Literal) -> bool {
        self.occurrences.of(literal).iter().all(|&clause| self.is_satisfied[clause as usize])
    }

    /// Takes in the literals that a decision assigned. Returns what they add to the key below it, and the work.
    #[inline]
    pub fn absorb(&mut self, decision: u32, literals: &[Literal]) -> (Key, u64) {
        let (mut gain, mut work, end) = (0 as Key, 0, self.steps[decision as usize].end);
        for &literal in literals {
            let step = self.step_of[literal as usize / 2];
            // Learned clauses reach into other parts, where their literals do not last.
            if !(decision..end).contains(&step) {
                continue;
            }
            let (key, known) = (self.literal_keys[literal as usize], self.satisfied.len());
            gain = gain.wrapping_add(self.add(decision, step, key));
            for &clause in self.occurrences.of(literal) {
                if !std::mem::replace(&mut self.is_satisfied[clause as usize], true) {
                    self.satisfied.push(clause);
                }
            }
            work += 2 + self.occurrences.of(literal).len() / 2 + 2 * (self.satisfied.len() - known);
            for index in known..self.satisfied.len() {
                let Clause { key, anchor } = self.clauses[self.satisfied[index] as usize];
                gain = gain.wrapping_add(self.add(decision, anchor, key));
            }
        }
        (gain, work as u64)
    }

    /// Undoes `absorb`, which began when so many clauses were satisfied.
    #[inline]
    pub fn release(&mut self, decision: u32, literals: &[Literal], satisfied: usize) {
        let end = self.steps[decision as usize].end;
        for &literal in literals {
            let step = self.step_of[literal as usize / 2];
            if step < end {
                self.add(decision, step, self.literal_keys[literal as usize].wrapping_neg());
            }
        }
        for index in satisfied..self.satisfied.len() {
            let clause = self.satisfied[index] as usize;
            self.is_satisfied[clause] = false;
            self.add(decision, self.clauses[clause].anchor, self.clauses[clause].key.wrapping_neg());
        }
        self.satisfied.truncate(satisfied);
    }

    /// Adds to the sums from a step up to the decision. Returns the key if the step is below the decision, else 0.
    #[inline(always)]
    fn add(&mut self, decision: u32, mut step: u32, key: Key) -> Key {
        let gain = if step > decision { key } else { 0 };
        while step > decision {
            self.sums[step as usize] = self.sums[step as usize].wrapping_add(key);
            step = self.steps[step as usize].split;
        }
        gain
    }
}

/// Lists the steps and their variables. Every variable's step starts as a `Follower`.
fn list(task: &Task, vtree: &Vtree) -> (Vec<Step>, Vec<u32>) {
    let mut contents = vec![Content::Empty; vtree.place_count()];
    // By place, the number of steps at and below it.
    let mut counts = vec![0; vtree.place_count()];
    for variable in task.core_variables() {
        let leaf = vtree.leaf(variable) as usize;
        (contents[leaf], counts[leaf]) = (Content::Single(variable), 1);
    }
    for place in vtree.postorder(vtree.top).into_iter().filter(|&place| !vtree[place].is_leaf()) {
        let (left, right) = (vtree[place].left as usize, vtree[place].right as usize);
        let (content, splits) = match (contents[left], contents[right]) {
            (Content::Empty, only) | (only, Content::Empty) => (only, 0),
            (left, _) => (Content::Several, u32::from(left == Content::Several)),
        };
        (contents[place as usize], counts[place as usize]) = (content, counts[left] + counts[right] + splits);
    }
    let (mut steps, mut variables) =
        (vec![Step { kind: Kind::Split, place: 0, end: 0, split: 0, block: 0, level: 0 }], vec![0]);
    let mut pending = vec![(vtree.top, 0)];
    while let Some((place, split)) = pending.pop() {
        let (index, slot) = (steps.len() as u32, &vtree[place]);
        let (kind, variable) = match contents[place as usize] {
            Content::Empty => continue,
            Content::Single(variable) => (Kind::Follower, variable),
            Content::Several => {
                pending.push((slot.right, split));
                match (contents[slot.left as usize], contents[slot.right as usize]) {
                    (Content::Empty, _) | (_, Content::Empty) => {
                        pending.push((slot.left, split));
                        continue;
                    }
                    (Content::Single(variable), _) => (Kind::Follower, variable),
                    (Content::Several, _) => {
                        pending.push((slot.left, index));
                        (Kind::Split, 0)
                    }
                }
            }
        };
        steps.push(Step { kind, place, end: index + counts[place as usize], split, block: 0, level: 0 });
        variables.push(variable);
    }
    (steps, variables)
}
