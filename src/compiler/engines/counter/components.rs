//! Splitting what is left of a component into the components that share no variable.
//!
//! Variables and clauses are kept in arrays, the *shelves*, and a component is a range of each. Splitting permutes only
//! those ranges, so memory does not grow with the search's depth, and time follows what is still unsatisfied.

use std::ops::Range;

use crate::compiler::engines::cache::{Key, random_keys};
use crate::compiler::preprocess::Task;
use crate::error::Result;
use crate::formula::lists::{Lists, claim};
use crate::formula::literal::{Literal, encode};
use crate::limits::Meter;

#[derive(Clone, Default)]
pub(super) struct Component {
    /// Its ranges on the shelves of variables and of binary, ternary and longer clauses.
    ranges: [Range<u32>; 4],
    /// The sum of the keys of its variables and shortened clauses. Its other clauses follow from its variables.
    pub key: Key,
    /// The variable with the highest score.
    pub pivot: u32,
    score: f32,
    pub has_counted: bool,
    pub size: u32,
}

#[derive(Clone, Copy)]
struct Ternary {
    literals: [Literal; 3],
    clause: u32,
}

#[derive(Clone, Copy)]
struct Long {
    clause: u32,
    /// One of its unassigned variables.
    open: u32,
}

/// An unassigned variable during a split.
#[derive(Clone, Copy, Default)]
struct Member {
    key: Key,
    /// Its parent in a union-find of the components.
    leader: u32,
    /// The number of unsatisfied clauses that contain it.
    frequency: u32,
    /// Its index in `Components::found`.
    component: u32,
}

struct Shelf<T> {
    items: Vec<T>,
    spare: Vec<T>,
}

pub(super) struct Components {
    variables: Shelf<u32>,
    binaries: Shelf<[u32; 2]>,
    ternaries: Shelf<Ternary>,
    longs: Shelf<Long>,
    long_literals: Lists,
    members: Vec<Member>,
    variable_keys: Vec<Key>,
    clause_keys: Vec<Key>,
    /// What the last split left unsatisfied, and the components that it found there.
    live: [Range<u32>; 4],
    pub found: Vec<Component>,
    pub bytes: usize,
}

/// What a split tells its caller, and asks it, about variables.
pub(super) trait Observer {
    fn assigned(&mut self, literal: Literal);
    fn free(&mut self, variable: u32);
    fn is_counted(&self, variable: u32) -> bool;
    fn score(&self, variable: u32, frequency: u32) -> f32;
}

impl<T: Copy> Shelf<T> {
    fn new(items: impl Iterator<Item = T>) -> Self {
        Shelf { items: items.collect(), spare: Vec::new() }
    }

    fn all(&self) -> Range<u32> {
        0..self.items.len() as u32
    }

    /// Moves the items that pass to the front of the range, and returns where they are.
    #[inline(always)]
    fn sift(&mut self, range: &Range<u32>, mut passes: impl FnMut(&mut T) -> bool) -> Range<u32> {
        let items = &mut self.items[range.start as usize..range.end as usize];
        let (mut at, mut end) = (0, items.len());
        while at < end {
            if passes(&mut items[at]) {
                at += 1;
            } else {
                end -= 1;
                items.swap(at, end);
            }
        }
        range.start..range.start + end as u32
    }

    /// Groups a range by component, and stores each group's range in that component's `ranges[shelf]`.
    #[inline(always)]
    fn deal(&mut self, range: &Range<u32>, found: &mut [Component], shelf: usize, owner: impl Fn(&T) -> u32) {
        self.spare.clear();
        self.spare.extend_from_slice(&self.items[range.start as usize..range.end as usize]);
        self.spare.iter().for_each(|item| found[owner(item) as usize].ranges[shelf].end += 1);
        let mut start = range.start;
        for part in found.iter_mut().map(|component| &mut component.ranges[shelf]) {
            (*part, start) = (start..start, start + part.end);
        }
        for item in &self.spare {
            let end = &mut found[owner(item) as usize].ranges[shelf].end;
            self.items[*end as usize] = *item;
            *end += 1;
        }
    }
}

#[inline(always)]
fn leader(members: &mut [Member], mut variable: u32) -> u32 {
    loop {
        let next = members[variable as usize].leader;
        let further = members[next as usize].leader;
        if further == next {
            return next;
        }
        (members[variable as usize].leader, variable) = (further, further);
    }
}

/// Unites a clause's next variable with its earlier ones, whose leader is `known`. Returns the new leader.
#[inline(always)]
fn join(members: &mut [Member], known: u32, variable: u32) -> u32 {
    members[variable as usize].frequency += 1;
    if members[variable as usize].leader == known {
        return known;
    }
    let root = leader(members, variable);
    members[root.max(known) as usize].leader = root.min(known);
    root.min(known)
}

#[inline(always)]
fn first(members: &mut [Member], variable: u32) -> u32 {
    members[variable as usize].frequency += 1;
    leader(members, variable)
}

impl Components {
    /// Also returns the whole core as one component.
    pub fn new(task: &Task, meter: &Meter) -> Result<(Components, Component)> {
        let (core, bound) = (&task.core, task.bound());
        let bytes = 64 * bound + 40 * core.clause_count() + 4 * core.literal_count();
        claim(bytes, meter)?;
        meter.charge(core.clause_count())?;
        let binary = core.clauses().filter(|clause| clause.len() == 2);
        let longer = || core.clauses().filter(|clause| clause.len() > 2).zip(0..);
        let ternary = longer().filter_map(|(literals, clause)| {
            Some(Ternary { literals: <[i32; 3]>::try_from(literals).ok()?.map(encode), clause })
        });
        let long = || longer().filter(|(literals, _)| literals.len() > 3);
        let pairs =
            long().flat_map(|(literals, clause)| literals.iter().map(move |&literal| (clause, encode(literal))));
        let components = Components {
            variables: Shelf::new(task.core_variables()),
            binaries: Shelf::new(binary.map(|pair| [pair[0].unsigned_abs(), pair[1].unsigned_abs()])),
            ternaries: Shelf::new(ternary),
            longs: Shelf::new(long().map(|(_, clause)| Long { clause, open: 0 })),
            long_literals: Lists::new(longer().count(), pairs),
            members: vec![Member::default(); bound],
            variable_keys: random_keys(1).take(bound).collect(),
            clause_keys: random_keys(2).take(longer().count()).collect(),
            live: Default::default(),
            found: Vec::new(),
            bytes,
        };
        let Components { variables, binaries, ternaries, longs, .. } = &components;
        let ranges = [variables.all(), binaries.all(), ternaries.all(), longs.all()];
        Ok((components, Component { ranges, ..Component::default() }))
    }

    pub fn variables(&self, component: &Component) -> &[u32] {
        &self.variables.items[component.ranges[0].start as usize..component.ranges[0].end as usize]
    }

    /// Splits `whole` under a propagated assignment into `found`, whose ranges `deal` sets. Returns the solver steps.
    pub fn split(&mut self, whole: &Component, values: &[i8], observer: &mut impl Observer) -> u64 {
        let members = &mut self.members[..];
        let open = self.variables.sift(&whole.ranges[0], |&mut variable| {
            let value = values[2 * variable as usize];
            if value == 0 {
                let key = self.variable_keys[variable as usize];
                members[variable as usize] = Member { key, leader: variable, frequency: 0, component: u32::MAX };
            } else {
                observer.assigned(2 * variable + u32::from(value < 0));
            }
            value == 0
        });
        self.found.clear();
        if open.is_empty() {
            return whole.ranges[0].len() as u64;
        }
        let binaries = self.binaries.sift(&whole.ranges[1], |&mut [a, b]| {
            let is_live = values[2 * a as usize] | values[2 * b as usize] == 0;
            if is_live {
                let known = first(members, a);
                join(members, known, b);
            }
            is_live
        });
        let ternaries = self.ternaries.sift(&whole.ranges[2], |Ternary { literals, clause }| {
            let [a, b, c] = literals.map(|literal| values[literal as usize]);
            if a.max(b).max(c) > 0 {
                return false;
            }
            // The false literal goes last.
            if a | b != 0 {
                literals.swap(usize::from(a == 0), 2);
            }
            let known = first(members, literals[0] / 2);
            let known = join(members, known, literals[1] / 2);
            if a | b | c == 0 {
                join(members, known, literals[2] / 2);
            } else {
                let key = &mut members[known as usize].key;
                *key = key.wrapping_add(self.clause_keys[*clause as usize]);
            }
            true
        });
        let mut work = 0;
        let longs = self.longs.sift(&whole.ranges[3], |Long { clause, open }| {
            let literals = self.long_literals.of(*clause);
            work += literals.len();
            if literals.iter().any(|&literal| values[literal as usize] > 0) {
                return false;
            }
            let mut unassigned = literals.iter().filter(|&&literal| values[literal as usize] == 0).map(|l| l / 2);
            *open = unassigned.next().expect("propagation found no conflict");
            let start = (first(members, *open), 1);
            let (known, length) = unassigned.fold(start, |(known, length), v| (join(members, known, v), length + 1));
            if length < literals.len() {
                let key = &mut members[known as usize].key;
                *key = key.wrapping_add(self.clause_keys[*clause as usize]);
            }
            true
        });
        let open = self.variables.sift(&open, |&mut variable| {
            let Member { key, frequency, .. } = members[variable as usize];
            if frequency == 0 {
                observer.free(variable);
                return false;
            }
            let index = &mut members[leader(members, variable) as usize].component;
            if *index == u32::MAX {
                *index = self.found.len() as u32;
                self.found.push(Component { score: f32::NEG_INFINITY, ..Component::default() });
            }
            let (component, score) = (&mut self.found[*index as usize], observer.score(variable, frequency));
            members[variable as usize].component = *index;
            component.key = component.key.wrapping_add(key);
            component.size += 1;
            component.has_counted |= observer.is_counted(variable);
            if score > component.score || score == component.score && variable < component.pivot {
                (component.pivot, component.score) = (variable, score);
            }
            true
        });
        self.live = [open, binaries, ternaries, longs];
        let [variables, binaries, ternaries, _] = whole.ranges.each_ref().map(|range| range.len());
        (2 * variables + binaries / 2 + ternaries + work / 2) as u64
    }

    /// Gives the components of the last split their ranges. Returns the work.
    pub fn deal(&mut self) -> u64 {
        let (live, found) = (&self.live, &mut self.found[..]);
        if let [only] = found {
            only.ranges = live.clone();
            return 0;
        }
        let owner = |variable: u32| self.members[variable as usize].component;
        self.variables.deal(&live[0], found, 0, |&variable| owner(variable));
        self.binaries.deal(&live[1], found, 1, |pair| owner(pair[0]));
        self.ternaries.deal(&live[2], found, 2, |ternary| owner(ternary.literals[0] / 2));
        self.longs.deal(&live[3], found, 3, |long| owner(long.open));
        live.iter().map(|range| range.len() as u64).sum::<u64>() / 2
    }
}
