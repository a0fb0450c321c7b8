//! Clauses with the lists of where each literal occurs, and subsumption among them (Eén and Biere, 2005).

use super::residue::{Residue, append};
use crate::error::{Error, Result};
use crate::formula::Formula;
use crate::sat::{Effort, Literal, encode, positive, variable};

/// Subsumption skips a clause whose rarest variable is in more clauses than this.
const SUBSUMPTION_COMPARISONS: usize = 1000;
const BYTES_PER_VARIABLE: usize = 64;
/// A literal is stored in its clause, and in an occurrence list that may be half empty.
const BYTES_PER_LITERAL: usize = 12;
const BYTES_PER_CLAUSE: usize = 24;

#[derive(Clone, Copy)]
struct Clause {
    start: u32,
    /// 0 once it is removed.
    length: u32,
    /// A bit for each variable, modulo 64.
    signature: u64,
}

pub(super) struct Database {
    literals: Vec<Literal>,
    clauses: Vec<Clause>,
    /// By literal. Removed clauses stay listed until `listing` is called.
    lists: Vec<Vec<u32>>,
    /// By literal, the number of clauses that have it.
    counts: Vec<u32>,
    /// The clauses that have not been compared with the others since they changed.
    pending: Vec<u32>,
    /// The variables whose clauses have changed, once each.
    touched: Vec<u32>,
    is_touched: Vec<bool>,
    has_empty_clause: bool,
    /// The size at which the memory limit is next looked at.
    checked_bytes: usize,
}

/// Drops the clauses that contain another.
pub(super) fn drop_subsumed(residue: &mut Residue, effort: Effort) -> Result<()> {
    // Only a clause whose literals all occur elsewhere can be part of another. Chains and trees have none.
    let occurrences = residue.occurrences();
    let may_subsume = |clause: &[i32]| clause.iter().all(|&literal| occurrences[encode(literal) as usize] > 1);
    if !residue.clauses.clauses().any(may_subsume) {
        return effort.charge(residue.clauses.literal_count());
    }
    let mut database = Database::new(&residue.clauses, effort)?;
    database.subsume(false, effort)?;
    database.store(residue)
}

impl Database {
    /// The formula's clauses must be sorted.
    pub fn new(formula: &Formula, effort: Effort) -> Result<Database> {
        let (bound, size, count) =
            (formula.variable_count() as usize + 1, formula.literal_count(), formula.clause_count());
        let checked_bytes = bound * BYTES_PER_VARIABLE + size * BYTES_PER_LITERAL + count * BYTES_PER_CLAUSE;
        effort.make_room(checked_bytes)?;
        let mut counts = vec![0; 2 * bound];
        formula.clauses().flatten().for_each(|&literal| counts[encode(literal) as usize] += 1);
        let mut database = Database {
            literals: Vec::with_capacity(size),
            clauses: Vec::with_capacity(count),
            lists: counts.iter_mut().map(|count| Vec::with_capacity(std::mem::take(count) as usize)).collect(),
            counts,
            pending: Vec::with_capacity(count),
            touched: Vec::new(),
            is_touched: vec![false; bound],
            has_empty_clause: false,
            checked_bytes,
        };
        for clause in formula.clauses() {
            database.add(clause.iter().map(|&literal| encode(literal)), effort)?;
        }
        database.pending.reverse();
        Ok(database)
    }

    /// Writes the clauses back to the residue. The original ones keep their order.
    pub fn store(self, residue: &mut Residue) -> Result<()> {
        let (mut result, mut scratch) = (residue.blank()?, Vec::new());
        for clause in (0..self.clause_bound()).map(|id| self.clause(id)).filter(|clause| !clause.is_empty()) {
            append(&mut result, clause, &mut scratch)?;
        }
        if self.has_empty_clause {
            result.add_clause(&[])?;
        }
        residue.clauses = result;
        Ok(())
    }

    pub fn clause_bound(&self) -> u32 {
        self.clauses.len() as u32
    }

    /// Empty for a removed clause.
    #[inline]
    pub fn clause(&self, id: u32) -> &[Literal] {
        let Clause { start, length, .. } = self.clauses[id as usize];
        &self.literals[start as usize..][..length as usize]
    }

    pub fn count(&self, literal: Literal) -> usize {
        self.counts[literal as usize] as usize
    }

    /// Puts into `ids` the clauses that have a literal.
    pub fn listing(&mut self, literal: Literal, ids: &mut Vec<u32>) {
        let list = &mut self.lists[literal as usize];
        if list.len() != self.counts[literal as usize] as usize {
            list.retain(|&id| self.clauses[id as usize].length > 0);
        }
        ids.clone_from(list);
    }

    /// The variables whose clauses have changed since the last call; at first, all.
    pub fn take_touched(&mut self) -> Vec<u32> {
        self.touched.iter().for_each(|&variable| self.is_touched[variable as usize] = false);
        std::mem::take(&mut self.touched)
    }

    /// Adds a sorted clause.
    pub fn add(&mut self, literals: impl ExactSizeIterator<Item = Literal>, effort: Effort) -> Result<()> {
        let (id, start, length) = (self.clause_bound(), self.literals.len(), literals.len());
        let bytes = self.is_touched.len() * BYTES_PER_VARIABLE
            + (start + length) * BYTES_PER_LITERAL
            + (id as usize + 1) * BYTES_PER_CLAUSE;
        if bytes > self.checked_bytes {
            self.checked_bytes = bytes + bytes / 2;
            effort.make_room(self.checked_bytes)?;
        }
        u32::try_from(start + length).map_err(|_| Error::allocation_failed())?;
        self.literals.try_reserve(length)?;
        self.clauses.try_reserve(1)?;
        for literal in literals {
            self.literals.push(literal);
            self.lists[literal as usize].push(id);
            self.counts[literal as usize] += 1;
        }
        self.clauses.push(Clause { start: start as u32, length: length as u32, signature: 0 });
        self.changed(id);
        effort.charge(2 * length)
    }

    pub fn remove(&mut self, id: u32) {
        self.touch(id);
        let Clause { start, length, .. } = self.clauses[id as usize];
        self.literals[start as usize..][..length as usize].iter().for_each(|&it| self.counts[it as usize] -= 1);
        self.clauses[id as usize].length = 0;
    }

    fn touch(&mut self, id: u32) {
        let Clause { start, length, .. } = self.clauses[id as usize];
        for &literal in &self.literals[start as usize..][..length as usize] {
            if !std::mem::replace(&mut self.is_touched[variable(literal)], true) {
                self.touched.push(variable(literal) as u32);
            }
        }
    }

    fn changed(&mut self, id: u32) {
        self.touch(id);
        let signature = self.clause(id).iter().fold(0, |bits, &literal| bits | 1 << (variable(literal) % 64));
        self.clauses[id as usize].signature = signature;
        self.has_empty_clause |= signature == 0;
        self.pending.push(id);
    }

    fn shorten(&mut self, id: u32, literal: Literal) {
        self.touch(id);
        let clause = &mut self.clauses[id as usize];
        let literals = &mut self.literals[clause.start as usize..][..clause.length as usize];
        let at = literals.partition_point(|&other| other < literal);
        literals.copy_within(at + 1.., at);
        clause.length -= 1;
        self.lists[literal as usize].retain(|&other| other != id);
        self.counts[literal as usize] -= 1;
        self.changed(id);
    }

    /// Lets each changed clause remove those that contain it. If it `resolves`, it also shortens those that contain
    /// it but for one negated literal.
    pub fn subsume(&mut self, resolves: bool, effort: Effort) -> Result<()> {
        let mut others = Vec::new();
        while let Some(id) = self.pending.pop().filter(|_| !effort.is_spent()) {
            let signs = if resolves { &[0, 1][..] } else { &[0] };
            let partners = |literal: Literal| signs.iter().map(|sign| self.count(literal ^ sign)).sum::<usize>();
            let Some(rarest) = self.clause(id).iter().copied().min_by_key(|&it| partners(it)) else { continue };
            let mut steps = self.clause(id).len() + partners(rarest);
            if partners(rarest) > SUBSUMPTION_COMPARISONS && self.clause(id).len() > 1 {
                continue;
            }
            for sign in signs {
                self.listing(rarest ^ sign, &mut others);
                for &other in &others {
                    let (ours, theirs) = (self.clauses[id as usize], self.clauses[other as usize]);
                    if other == id || ours.length > theirs.length || ours.signature & !theirs.signature != 0 {
                        continue;
                    }
                    steps += theirs.length as usize;
                    match clash_within(self.clause(id), self.clause(other)) {
                        Some(None) => self.remove(other),
                        Some(Some(literal)) if resolves => {
                            steps += self.count(literal) / 4;
                            self.shorten(other, literal);
                        }
                        _ => {}
                    }
                }
            }
            effort.charge(steps)?;
        }
        Ok(())
    }

    /// The number of pairs of clauses that resolve on a variable.
    pub fn pairs(&self, variable: usize) -> usize {
        self.count(positive(variable)).saturating_mul(self.count(positive(variable) ^ 1))
    }
}

/// `Some(None)` if `small` subsumes `large`, and `Some(Some(l))` if it would with the literal `l` of `large` negated.
fn clash_within(small: &[Literal], large: &[Literal]) -> Option<Option<Literal>> {
    let (mut clash, mut rest) = (None, large.iter());
    for &literal in small {
        let &found = rest.find(|&&other| other | 1 >= literal)?;
        if found != literal && (found != literal ^ 1 || clash.replace(found).is_some()) {
            return None;
        }
    }
    Some(clash)
}
