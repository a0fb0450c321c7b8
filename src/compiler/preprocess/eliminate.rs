//! Forgetting variables by resolution, where that does not make the formula grow by much (Eén and Biere, 2005).
//!
//! Forgetting keeps the count if the variable is not counted, or if the counted ones determine it (Lagniez, Lonca
//! and Marquis, 2016).

use std::cmp::Ordering;

use super::database::Database;
use super::gates::Gates;
use super::residue::{Residue, Role};
use crate::error::Result;
use crate::sat::{Effort, Literal, positive, variable};

/// Elimination skips a variable with more pairs of clauses than this.
const ELIMINATION_PAIRS: usize = 4000;
/// Resolvents may have this many times their parents' literals, or binary clauses would turn into many long ones.
const RESOLVENT_LITERAL_FACTOR: usize = 2;

/// How much one elimination may add.
#[derive(Clone, Copy)]
pub(super) struct Growth {
    pub clauses: usize,
    /// No resolvent may be longer than both this and its parents.
    pub longest: usize,
}

pub(super) struct Eliminator<'a> {
    pub database: Database,
    gates: Gates,
    growth: Growth,
    effort: Effort<'a>,
    /// The clauses of the variable at hand, by sign.
    sides: [Vec<u32>; 2],
    resolvents: Vec<Literal>,
    ends: Vec<usize>,
}

/// Eliminates each variable that it may within `growth`. With `unblocks`, also drops clauses blocked on hidden ones.
pub(super) fn eliminate(residue: &mut Residue, growth: Growth, unblocks: bool, effort: Effort) -> Result<()> {
    let mut eliminator = Eliminator::new(residue, growth, effort)?;
    eliminator.database.subsume(true, effort)?;
    while !effort.is_spent() {
        let mut schedule = eliminator.database.take_touched();
        schedule.retain(|&variable| residue.roles[variable as usize] != Role::Frozen);
        if schedule.is_empty() {
            break;
        }
        schedule.sort_by_key(|&variable| eliminator.database.pairs(variable as usize));
        for variable in schedule.into_iter().map(|variable| variable as usize).take_while(|_| !effort.is_spent()) {
            if eliminator.may_go(variable, &residue.roles)? {
                eliminator.replace()?;
                residue.roles[variable] = Role::Hidden;
                residue.eliminated += 1;
            } else if unblocks && residue.roles[variable] == Role::Hidden {
                eliminator.drop_blocked(variable)?;
            }
        }
    }
    eliminator.database.store(residue)
}

impl<'a> Eliminator<'a> {
    pub fn new(residue: &Residue, growth: Growth, effort: Effort<'a>) -> Result<Self> {
        let (database, gates) = (Database::new(&residue.clauses, effort)?, Gates::new(residue.bound()));
        let (sides, resolvents, ends) = Default::default();
        Ok(Eliminator { database, gates, growth, effort, sides, resolvents, ends })
    }

    /// Whether a variable could be forgotten within the bounds, were it defined.
    pub fn is_cheap(&mut self, variable: usize) -> Result<bool> {
        Ok(self.take_up(variable) && {
            self.gates.find(variable, self.sides.iter().flatten().copied(), &self.database, self.effort)?;
            self.resolve(variable)?
        })
    }

    fn may_go(&mut self, pivot: usize, roles: &[Role]) -> Result<bool> {
        if roles[pivot] != Role::Counted {
            return self.is_cheap(pivot);
        }
        if !self.take_up(pivot) {
            return Ok(false);
        }
        let is_shown = |&id: &u32| self.database.clause(id).iter().all(|&literal| roles[variable(literal)].is_shown());
        let clauses = self.sides.iter().flatten().copied().filter(is_shown);
        Ok(self.gates.find(pivot, clauses, &self.database, self.effort)? && self.resolve(pivot)?)
    }

    /// Lists a variable's clauses, unless it has none or too many.
    fn take_up(&mut self, variable: usize) -> bool {
        self.sides.iter_mut().for_each(Vec::clear);
        if self.database.pairs(variable) <= ELIMINATION_PAIRS {
            self.database.listing(positive(variable), &mut self.sides[0]);
            self.database.listing(positive(variable) ^ 1, &mut self.sides[1]);
        }
        self.sides.iter().any(|side| !side.is_empty())
    }

    /// Computes the resolvents, and returns whether they stay within the bounds. If the pivot has a gate, resolvents of
    /// two clauses outside the gate are implied by the others, and are left out.
    fn resolve(&mut self, pivot: usize) -> Result<bool> {
        let Eliminator { database, gates, growth, sides, resolvents, ends, .. } = self;
        let is_needed = |id: &u32| gates.gate.is_empty() || gates.gate.contains(id);
        let needed: Vec<u32> = sides[1].iter().copied().filter(is_needed).collect();
        let most = sides[0].len() + sides[1].len() + growth.clauses;
        let literals: usize = sides.iter().flatten().map(|&id| database.clause(id).len()).sum();
        let most_literals = literals * RESOLVENT_LITERAL_FACTOR + growth.clauses * growth.longest;
        resolvents.clear();
        ends.clear();
        let mut steps = 1;
        let fits = sides[0].iter().all(|first| {
            let partners = if is_needed(first) { &sides[1] } else { &needed };
            partners.iter().all(|&second| {
                let (a, b, start) = (database.clause(*first), database.clause(second), resolvents.len());
                steps += a.len() + b.len();
                if merge(a, b, pivot, resolvents) {
                    ends.push(resolvents.len());
                } else {
                    resolvents.truncate(start);
                }
                ends.len() <= most
                    && resolvents.len() <= most_literals
                    && resolvents.len() - start <= growth.longest.max(a.len()).max(b.len())
            })
        });
        self.effort.charge(steps)?;
        Ok(fits)
    }

    /// Puts the resolvents in the place of their parents.
    fn replace(&mut self) -> Result<()> {
        self.sides.iter().flatten().for_each(|&id| self.database.remove(id));
        let mut start = 0;
        for &end in &self.ends {
            self.database.add(self.resolvents[start..end].iter().copied(), self.effort)?;
            start = end;
        }
        self.database.subsume(true, self.effort)
    }

    /// Removes the clauses that flipping this variable satisfies without breaking another (Lagniez, Marquis and
    /// Biere, 2024). That keeps the projection, but could leave a defined variable undefined.
    fn drop_blocked(&mut self, pivot: usize) -> Result<()> {
        let Eliminator { database, sides, resolvents, .. } = self;
        let mut steps = 0;
        for (side, others) in [(0, 1), (1, 0)] {
            for &id in &sides[side] {
                let is_blocked = sides[others].iter().map(|&other| database.clause(other)).all(|other| {
                    resolvents.clear();
                    steps += other.len();
                    other.is_empty() || !merge(database.clause(id), other, pivot, resolvents)
                });
                if is_blocked {
                    database.remove(id);
                }
            }
        }
        self.effort.charge(steps)
    }
}

/// Appends the resolvent of two sorted clauses. False if it is a tautology.
fn merge(mut a: &[Literal], mut b: &[Literal], pivot: usize, resolvent: &mut Vec<Literal>) -> bool {
    while let (Some(&x), Some(&y)) = (a.first(), b.first()) {
        match variable(x).cmp(&variable(y)) {
            Ordering::Less => a = &a[1..],
            Ordering::Greater => b = &b[1..],
            Ordering::Equal if x != y && variable(x) != pivot => return false,
            Ordering::Equal => (a, b) = (&a[1..], &b[1..]),
        }
        if variable(x.min(y)) != pivot {
            resolvent.push(x.min(y));
        }
    }
    resolvent.extend(a.iter().chain(b));
    true
}
