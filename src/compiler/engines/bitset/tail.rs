//! Counting a component of few variables by its truth table. Most nodes of a search lie that deep, and one of them takes
//! as long as thousands of rows.

use super::formula::{BitFormula, POSITIVE, State, members};
use crate::store::{TABLE_VARIABLES, Table};

/// So few variables are tabulated without a look for components. A component with counted ones may have the second number.
pub(super) const FEW: u32 = if cfg!(test) { 3 } else { 12 };
pub(super) const MOST: u32 = if cfg!(test) { 10 } else { 16 };
const INNER: usize = TABLE_VARIABLES as usize;

/// A clause, as the rows that satisfy it within a block, and the blocks to which that applies: those whose numbers have
/// these `values` for these `variables`.
#[derive(Clone, Copy, Default)]
struct Clause {
    rows: Table,
    variables: usize,
    values: usize,
}

pub(super) struct Tail {
    /// The positive literals of the component, with the counted ones first.
    literals: Vec<usize>,
    /// By literal of the component, the clause that has only it.
    units: Vec<Clause>,
    /// By the number of bits in their `variables`.
    clauses: Vec<Vec<Clause>>,
    /// The first variables go by the bits of a row within a block, and the others by those of a block's number.
    blocks: Vec<Table>,
}

impl Clause {
    #[inline(always)]
    fn or(self, other: &Clause) -> Clause {
        Clause {
            rows: self.rows | other.rows,
            variables: self.variables | other.variables,
            values: self.values | other.values,
        }
    }
}

impl Tail {
    pub fn new(formula: &BitFormula) -> Tail {
        let (units, clauses) =
            (vec![Clause::default(); 2 * formula.variables.len()], vec![Vec::new(); usize::BITS as usize]);
        Tail { literals: Vec::new(), units, clauses, blocks: Vec::new() }
    }

    /// The table of the component's projection on its counted variables, and the positive literals of those.
    #[inline(always)]
    pub fn tabulate(&mut self, formula: &mut BitFormula, state: &State) -> (&[Table], &[usize]) {
        self.literals.clear();
        let mut counted = 0;
        for mask in [0, !0] {
            counted = self.literals.len();
            for (index, &open) in state.open.iter().enumerate() {
                self.literals.extend(members(index, open & POSITIVE & (formula.counted[index] ^ mask)));
            }
        }
        for (position, &literal) in self.literals.iter().enumerate() {
            self.units[literal..][..2].copy_from_slice(&match position.checked_sub(INNER) {
                None => [false, true]
                    .map(|it| Clause { rows: Table::of_leaf(position as u32).negated_if(it), ..Clause::default() }),
                Some(bit) => [0, 1 << bit].map(|values| Clause { rows: Table::FALSE, variables: 1 << bit, values }),
            });
        }
        formula.steps += self.gather(formula, state) + self.fill();
        self.blocks.truncate(1 << self.literals.len().saturating_sub(INNER));
        while self.blocks.len() > 1 << counted.saturating_sub(INNER) {
            let half = self.blocks.len() / 2;
            let (low, high) = self.blocks.split_at_mut(half);
            low.iter_mut().zip(high).for_each(|(low, high)| *low = *low | *high);
            self.blocks.truncate(half);
        }
        self.blocks[0] =
            (counted..INNER.min(self.literals.len())).fold(self.blocks[0], |it, at| it.forgetting(at as u32));
        (&self.blocks, &self.literals[..counted])
    }

    /// Sorts the unsatisfied clauses by their last variable. Returns the steps.
    #[inline(always)]
    fn gather(&mut self, formula: &BitFormula, state: &State) -> u64 {
        let mut steps = 16 + 2 * self.literals.len() as u64;
        let mut add = |clause: Clause| {
            self.clauses[(usize::BITS - clause.variables.leading_zeros()) as usize].push(clause);
            steps += 2;
        };
        for (index, &open) in state.open.iter().enumerate() {
            for cause in members(index, open & formula.excludes[index]) {
                // Each binary clause is in the sets of both its literals.
                for (at, &excluded) in formula.excluded_by(cause).iter().enumerate().skip(index) {
                    for other in
                        members(at, excluded & state.open[at] & if at == index { !0 << (cause % 64) } else { !0 })
                    {
                        add(self.units[cause ^ 1].or(&self.units[other ^ 1]));
                    }
                }
            }
        }
        for (at, &active) in state.active.iter().enumerate() {
            for number in members(at, active) {
                let mut clause = Clause::default();
                for &literal in &formula.lists[number] {
                    clause = clause.or(&self.units[usize::from(literal)]);
                }
                add(clause);
            }
        }
        // The other literals of a later component's clauses are false, and must add nothing.
        self.literals.iter().for_each(|&literal| self.units[literal..][..2].fill(Clause::default()));
        steps
    }

    /// Doubles the table for one variable after another, and applies the clauses that end with it. Returns the steps.
    #[inline(always)]
    fn fill(&mut self) -> u64 {
        let (outer, mut steps) = (self.literals.len().saturating_sub(INNER), 0);
        self.blocks.clear();
        self.blocks.push(self.clauses[0].drain(..).fold(Table::TRUE, |all, clause| all & clause.rows));
        for clauses in &mut self.clauses[1..=outer] {
            self.blocks.extend_from_within(..);
            steps += self.blocks.len();
            for Clause { rows, variables, values } in clauses.drain(..) {
                let (others, mut rest) = ((self.blocks.len() - 1) & !variables, 0);
                loop {
                    self.blocks[values | rest] = self.blocks[values | rest] & rows;
                    rest = ((rest | variables) + 1) & others;
                    if rest == 0 {
                        break;
                    }
                }
                steps += 8 + (1 << others.count_ones());
            }
        }
        steps as u64 / 4
    }
}
