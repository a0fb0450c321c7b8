//! Unit propagation on two watched literals, with a trail of decision levels.

use super::{Effort, Literal, TRUE, encode, variable};
use crate::compiler::Formula;
use crate::error::{Error, Result};

/// Where a clause starts in the arena. A binary clause lives in its two watches alone, and is named by `BINARY` and
/// its other literal.
pub(crate) type ClauseId = u32;

const BINARY: ClauseId = 1 << 31;
/// The reason of a decision.
pub(super) const NO_CLAUSE: ClauseId = u32::MAX;

/// The words before a clause's literals: its length, its owner's tag, and where the last search for a watch ended.
const HEADER: usize = 3;
const TAG: usize = 1;
const RESUME: usize = 2;

/// For a variable's value, watch lists, origin and place on the trail, and for a search on top of them.
const BYTES_PER_VARIABLE: usize = 96;
/// For a clause's watches, in lists that are up to half empty.
const BYTES_PER_CLAUSE: usize = 32;

#[derive(Clone, Copy)]
struct Watch {
    clause: ClauseId,
    /// Another literal of the clause. While it is true, the clause need not be looked at.
    blocker: Literal,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Origin {
    pub level: u32,
    pub reason: ClauseId,
}

pub(crate) struct Propagator {
    /// By literal: 1 for true, −1 for false.
    values: Vec<i8>,
    pub(super) origins: Vec<Origin>,
    trail: Vec<Literal>,
    /// Where each level above 0 starts on the trail.
    level_starts: Vec<u32>,
    watches: Vec<Vec<Watch>>,
    arena: Vec<u32>,
    clause_count: usize,
    /// False once the clauses are known to have no model.
    pub is_consistent: bool,
    /// The work since the last call of `charge`.
    pub(super) steps: usize,
}

impl Propagator {
    /// Without clauses, for the variables below `bound`.
    pub fn empty(bound: usize, effort: Effort) -> Result<Propagator> {
        effort.make_room(bound * BYTES_PER_VARIABLE)?;
        let mut propagator = Propagator {
            values: vec![0; 2 * bound],
            origins: vec![Origin::default(); bound],
            trail: Vec::with_capacity(bound),
            level_starts: Vec::new(),
            watches: vec![Vec::new(); 2 * bound],
            arena: Vec::new(),
            clause_count: 0,
            is_consistent: true,
            steps: bound,
        };
        propagator.assign(TRUE, NO_CLAUSE);
        Ok(propagator)
    }

    /// For clauses that repeat no variable.
    pub fn new(formula: &Formula, effort: Effort) -> Result<Propagator> {
        let mut propagator = Propagator::empty(formula.variable_count() as usize + 1, effort)?;
        propagator.load(formula, |literal| literal, effort)?;
        Ok(propagator)
    }

    /// Adds a formula's clauses under a renaming.
    pub fn load(&mut self, formula: &Formula, rename: impl Fn(Literal) -> Literal, effort: Effort) -> Result<()> {
        effort.make_room(self.bytes() + formula.bytes() + formula.clause_count() * BYTES_PER_CLAUSE)?;
        let mut literals = Vec::new();
        for clause in formula.clauses() {
            literals.clear();
            literals.extend(clause.iter().map(|&literal| rename(encode(literal))));
            self.add(&mut literals)?;
            self.charge(effort)?;
        }
        Ok(())
    }

    pub fn bytes(&self) -> usize {
        self.bound() * BYTES_PER_VARIABLE + self.clause_count * BYTES_PER_CLAUSE + 4 * self.arena.capacity()
    }

    /// One more than the highest variable.
    pub fn bound(&self) -> usize {
        self.origins.len()
    }

    pub fn charge(&mut self, effort: Effort) -> Result<()> {
        effort.charge(std::mem::take(&mut self.steps))
    }

    #[inline]
    pub fn value(&self, literal: Literal) -> Option<bool> {
        let value = self.values[literal as usize];
        (value != 0).then_some(value > 0)
    }

    #[inline]
    pub fn is_true(&self, literal: Literal) -> bool {
        self.values[literal as usize] > 0
    }

    pub fn level(&self) -> usize {
        self.level_starts.len()
    }

    pub fn trail(&self) -> &[Literal] {
        &self.trail
    }

    /// The literals that were set above a level.
    pub fn above(&self, level: usize) -> &[Literal] {
        &self.trail[self.level_starts.get(level).map_or(self.trail.len(), |&start| start as usize)..]
    }

    /// At level 0, adds a clause without its false literals. Returns its name if it needs watching.
    pub fn add(&mut self, literals: &mut Vec<Literal>) -> Result<Option<[u32; 2]>> {
        self.steps += 4 * literals.len();
        if !self.is_consistent || literals.iter().any(|&literal| self.is_true(literal)) {
            return Ok(None);
        }
        literals.retain(|&literal| self.value(literal).is_none());
        match literals[..] {
            [] => self.is_consistent = false,
            [unit] => self.fix(unit),
            [first, ..] => return Ok(Some([first, self.attach(literals, 0)?])),
        }
        Ok(None)
    }

    /// At level 0, makes a literal true for good.
    pub fn fix(&mut self, literal: Literal) {
        self.is_consistent =
            self.is_consistent && self.value(literal).unwrap_or_else(|| self.imply(literal, NO_CLAUSE).is_none());
    }

    /// Watches the first two literals. The name returned is the clause's as the reason of the first.
    pub(super) fn attach(&mut self, literals: &[Literal], tag: u32) -> Result<ClauseId> {
        let start = self.arena.len();
        if literals.len() > 2 {
            if start + HEADER + literals.len() >= BINARY as usize {
                return Err(Error::allocation_failed());
            }
            self.arena.try_reserve(HEADER + literals.len())?;
            self.arena.extend([literals.len() as u32, tag, 2]);
            self.arena.extend_from_slice(literals);
        }
        let clause = if literals.len() > 2 { start as ClauseId } else { BINARY };
        self.watch(clause, literals[0], literals[1]);
        self.clause_count += 1;
        Ok(if clause == BINARY { BINARY | literals[1] } else { clause })
    }

    fn watch(&mut self, clause: ClauseId, a: Literal, b: Literal) {
        self.watches[a as usize].push(Watch { clause, blocker: b });
        self.watches[b as usize].push(Watch { clause, blocker: a });
    }

    /// At level 0, takes out a clause by the name that `add` gave it.
    pub fn remove(&mut self, [first, id]: [u32; 2]) {
        let (clause, a, b) = match id & BINARY {
            0 => (id, self.arena[id as usize + HEADER], self.arena[id as usize + HEADER + 1]),
            _ => (BINARY, first, id ^ BINARY),
        };
        for (watched, other) in [(a, b), (b, a)] {
            let list = &mut self.watches[watched as usize];
            self.steps += list.len() / 4;
            let at = list.iter().position(|it| it.clause == clause && (clause != BINARY || it.blocker == other));
            list.swap_remove(at.expect("a clause is watched until it is removed"));
        }
    }

    /// The literals of a clause; of a binary one, only that which its name holds.
    #[inline]
    pub(super) fn for_literals(&self, clause: ClauseId, mut visit: impl FnMut(Literal) -> bool) -> bool {
        if clause & BINARY != 0 {
            return visit(clause ^ BINARY);
        }
        let start = clause as usize + HEADER;
        self.arena[start..start + self.arena[clause as usize] as usize].iter().all(|&literal| visit(literal))
    }

    pub(super) fn tag_mut(&mut self, clause: ClauseId) -> Option<&mut u32> {
        (clause & BINARY == 0).then(|| &mut self.arena[clause as usize + TAG])
    }

    /// At level 0, drops the clauses of three literals and more that are satisfied, or whose tag `keep` refuses.
    /// This ends the names that `add` gave, and must not follow `remove`.
    pub(super) fn retain(&mut self, mut keep: impl FnMut(&mut u32) -> bool) {
        self.watches.iter_mut().for_each(|list| list.retain(|watch| watch.clause == BINARY));
        self.steps += self.watches.len() + self.arena.len();
        let (mut from, mut to) = (0, 0);
        while from < self.arena.len() {
            let size = HEADER + self.arena[from] as usize;
            if self.for_literals(from as ClauseId, |it| !self.is_true(it)) && keep(&mut self.arena[from + TAG]) {
                self.arena.copy_within(from..from + size, to);
                self.watch(to as ClauseId, self.arena[to + HEADER], self.arena[to + HEADER + 1]);
                to += size;
            } else {
                self.clause_count -= 1;
            }
            from += size;
        }
        self.arena.truncate(to);
    }

    pub(super) fn open_level(&mut self) {
        self.level_starts.push(self.trail.len() as u32);
    }

    /// Sets an open literal on a level of its own. False after a conflict, from which the caller backtracks.
    pub fn decide(&mut self, literal: Literal) -> bool {
        self.open_level();
        self.imply(literal, NO_CLAUSE).is_none()
    }

    #[inline]
    fn assign(&mut self, literal: Literal, reason: ClauseId) {
        (self.values[literal as usize], self.values[literal as usize ^ 1]) = (1, -1);
        self.origins[variable(literal)] = Origin { level: self.level() as u32, reason };
        self.trail.push(literal);
    }

    /// Sets an open literal with all that follows. A conflict is a false clause and one of its literals.
    pub(super) fn imply(&mut self, literal: Literal, reason: ClauseId) -> Option<(Literal, ClauseId)> {
        let mut next = self.trail.len();
        self.assign(literal, reason);
        while let Some(&literal) = self.trail.get(next) {
            next += 1;
            let mut list = std::mem::take(&mut self.watches[literal as usize ^ 1]);
            self.steps += 2 + list.len();
            let conflict = self.visit(&mut list, literal ^ 1);
            self.watches[literal as usize ^ 1] = list;
            if let Some(clause) = conflict {
                return Some((literal ^ 1, clause));
            }
        }
        None
    }

    #[inline]
    fn visit(&mut self, list: &mut Vec<Watch>, falsified: Literal) -> Option<ClauseId> {
        let mut index = 0;
        while let Some(&Watch { clause, blocker }) = list.get(index) {
            index += 1;
            match self.values[blocker as usize] {
                1 => continue,
                0 if clause == BINARY => self.assign(blocker, BINARY | falsified),
                _ if clause == BINARY => return Some(BINARY | blocker),
                _ => {
                    let (header, rest) = self.arena[clause as usize..].split_at_mut(HEADER);
                    let literals = &mut rest[..header[0] as usize];
                    let other = literals[0] ^ literals[1] ^ falsified;
                    self.steps += 2;
                    if self.values[other as usize] > 0 {
                        list[index - 1].blocker = other;
                        continue;
                    }
                    // Resuming where the last search ended keeps a long clause linear (Gent, 2013).
                    let resume = header[RESUME] as usize;
                    let is_open = |&at: &usize| self.values[literals[at] as usize] >= 0;
                    if let Some(at) = (resume..literals.len()).find(is_open).or_else(|| (2..resume).find(is_open)) {
                        let open = literals[at];
                        (literals[0], literals[1], literals[at], header[RESUME]) = (other, open, falsified, at as u32);
                        index -= 1;
                        list.swap_remove(index);
                        self.watches[open as usize].push(Watch { clause, blocker: other });
                    } else if self.values[other as usize] < 0 {
                        return Some(clause);
                    } else {
                        self.steps += literals.len() / 4;
                        self.assign(other, clause);
                    }
                }
            }
        }
        None
    }

    /// Undoes the levels above this one.
    pub fn backtrack(&mut self, level: usize) {
        let Some(&start) = self.level_starts.get(level) else { return };
        for literal in self.trail.drain(start as usize..) {
            (self.values[literal as usize], self.values[literal as usize ^ 1]) = (0, 0);
        }
        self.level_starts.truncate(level);
    }
}
