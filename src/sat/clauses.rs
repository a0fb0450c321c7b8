//! The clause database: an arena, watch lists, and the formula's binary clauses as lists of implications.

use super::Literal;
use crate::error::{Error, Result};

/// Why a literal is true: where a clause starts in the arena, or `BINARY` with the false literal of a binary clause.
pub(crate) type Reason = u32;
pub(super) const BINARY: Reason = 1 << 31;
/// For a decision or a unit.
pub(super) const NO_REASON: Reason = u32::MAX;

/// The words of a clause before its literals, of which the first two are watched.
pub(super) const LENGTH: usize = 0;
/// Where the last search for a literal to watch ended. Going on from there keeps a long clause linear (Gent, 2013).
pub(super) const POSITION: usize = 1;
const QUALITY: usize = 2;
pub(super) const HEADER: usize = 3;

/// What decides how long a clause is kept.
#[derive(Clone, Copy, Default)]
pub(super) struct Quality {
    /// The literal block distance: the number of decision levels in a learned clause. 0 for one of the formula.
    pub lbd: u16,
    /// How many more reductions the clause survives without being used.
    pub lives: u8,
    pub is_vivified: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Watch {
    /// `BINARY` for a binary clause, which lives in its two watches alone.
    pub clause: Reason,
    /// Another literal of the clause. While it is true, the clause need not be looked at.
    pub blocker: Literal,
}

pub(super) struct Clauses {
    pub arena: Vec<u32>,
    /// By literal.
    pub watches: Vec<Vec<Watch>>,
    /// For each literal, its range in `implied`.
    pub implications: Vec<(u32, u32)>,
    pub implied: Vec<Literal>,
    /// The clauses from here on came after the formula, and only those are ever moved.
    pub first_added: Reason,
    watched: usize,
}

impl Clauses {
    /// From the formula's binary clauses.
    pub fn new(bound: usize, binaries: impl Iterator<Item = [Literal; 2]> + Clone) -> Clauses {
        let (mut implications, mut total) = (vec![(0, 0); 2 * bound], 0);
        binaries.clone().flatten().for_each(|literal| implications[literal as usize ^ 1].1 += 1);
        for range in &mut implications {
            (*range, total) = ((total, total), total + range.1);
        }
        let mut implied = vec![0; total as usize];
        for [literal, other] in binaries.flat_map(|[a, b]| [[a, b], [b, a]]) {
            let end = &mut implications[literal as usize ^ 1].1;
            implied[*end as usize] = other;
            *end += 1;
        }
        let watches = vec![Vec::new(); 2 * bound];
        Clauses { arena: Vec::new(), watches, implications, implied, first_added: 0, watched: 0 }
    }

    pub fn bytes(&self) -> usize {
        // Lists of watches are up to half empty.
        4 * (self.arena.capacity() + self.implied.len()) + 4 * size_of::<Watch>() * self.watched
    }

    /// What the formula's binary clauses make of a literal.
    #[inline(always)]
    pub fn implied_by(&self, literal: Literal) -> &[Literal] {
        let (start, end) = self.implications[literal as usize];
        &self.implied[start as usize..end as usize]
    }

    #[inline(always)]
    pub fn literals(&self, clause: Reason) -> &[Literal] {
        &self.arena[clause as usize + HEADER..][..self.arena[clause as usize + LENGTH] as usize]
    }

    #[inline]
    pub fn quality(&self, clause: Reason) -> Quality {
        let word = self.arena[clause as usize + QUALITY];
        Quality { lbd: word as u16, lives: (word >> 16) as u8, is_vivified: word >> 24 != 0 }
    }

    #[inline]
    pub fn set_quality(&mut self, clause: Reason, Quality { lbd, lives, is_vivified }: Quality) {
        self.arena[clause as usize + QUALITY] = u32::from(lbd) | u32::from(lives) << 16 | u32::from(is_vivified) << 24;
    }

    /// Watches the first two literals. Returns the clause as the reason of the first.
    pub fn attach(&mut self, literals: &[Literal], quality: Quality) -> Result<Reason> {
        let clause = if literals.len() > 2 { self.arena.len() as Reason } else { BINARY };
        if clause != BINARY {
            if self.arena.len() + HEADER + literals.len() >= BINARY as usize {
                return Err(Error::allocation_failed());
            }
            self.arena.try_reserve(HEADER + literals.len())?;
            self.arena.extend([literals.len() as u32, 2, 0]);
            self.arena.extend_from_slice(literals);
            self.set_quality(clause, quality);
        }
        self.watch(clause, literals[0], literals[1]);
        self.watched += 1;
        Ok(if clause == BINARY { BINARY | literals[1] } else { clause })
    }

    fn watch(&mut self, clause: Reason, a: Literal, b: Literal) {
        self.watches[a as usize].push(Watch { clause, blocker: b });
        self.watches[b as usize].push(Watch { clause, blocker: a });
    }

    /// Stops watching a clause of the arena, for good. Returns the work.
    pub fn detach(&mut self, clause: Reason) -> usize {
        self.set_quality(clause, Quality { lbd: u16::MAX, lives: 0, is_vivified: true });
        let watched = [0, 1].map(|at| self.literals(clause)[at] as usize);
        watched.iter().for_each(|&literal| self.watches[literal].retain(|watch| watch.clause != clause));
        watched.iter().map(|&literal| self.watches[literal].len() / 4).sum()
    }

    /// Takes out one of the formula's binary clauses. Returns the work.
    pub fn remove_implication(&mut self, [a, b]: [Literal; 2]) -> usize {
        let mut work = 0;
        for (literal, other) in [(a, b), (b, a)] {
            let at = self.implied_by(literal ^ 1).iter().position(|&it| it == other).expect("it is removed once");
            let (start, end) = &mut self.implications[literal as usize ^ 1];
            *end -= 1;
            self.implied.swap(*start as usize + at, *end as usize);
            work += at / 8;
        }
        work
    }

    /// The clauses of the arena from this one on.
    pub fn starting_at(&self, first: Reason) -> impl Iterator<Item = Reason> + '_ {
        let is_clause = |clause: &Reason| (*clause as usize) < self.arena.len();
        let next =
            move |&clause: &Reason| Some(clause + (HEADER + self.literals(clause).len()) as Reason).filter(is_clause);
        std::iter::successors(Some(first).filter(is_clause), next)
    }

    /// Keeps only these of the added clauses, given in order, and moves them together. Returns their new offsets.
    pub fn compact(&mut self, kept: &[Reason]) -> Vec<Reason> {
        let first = self.first_added;
        self.watched -= self.starting_at(first).count() - kept.len();
        self.watches.iter_mut().for_each(|list| list.retain(|watch| !(first..BINARY).contains(&watch.clause)));
        let (mut end, mut names) = (first as usize, Vec::with_capacity(kept.len()));
        for &clause in kept {
            let size = HEADER + self.literals(clause).len();
            self.arena.copy_within(clause as usize..clause as usize + size, end);
            self.watch(end as Reason, self.arena[end + HEADER], self.arena[end + HEADER + 1]);
            names.push(end as Reason);
            end += size;
        }
        self.arena.truncate(end);
        names
    }
}
