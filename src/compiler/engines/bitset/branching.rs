//! Choosing the next decision.
//!
//! Where binary clauses prevail, the formula is a constraint problem, and each longer clause a variable's domain. There
//! the rule is dom/wdeg (Boussemart, Hemery, Lecoutre and Sais, 2004). Elsewhere it is that of look-ahead solvers (Heule
//! and van Maaren, 2009): the variable whose two values shorten the most clauses, found by trying the likeliest.

use super::formula::{BitFormula, POSITIVE, State, common, has, members};
use super::payoff::Payoff;
use crate::compiler::engines::log2;
use crate::compiler::tuning::*;

/// Looking ahead starts at this many open variables, and tries only the most promising part of them.
const LEAST_LOOK_AHEAD: u32 = 40;
const LOOK_AHEAD_PARTS: usize = 10;
/// What a clause adds to the scores of its literals, by the number of those that are unassigned.
const LENGTH_WEIGHTS: [f32; 8] = [0.0, 0.0, 1.0, 0.25, 0.07, 0.02, 0.006, 0.002];

/// The branch that constrains less comes first, and tends to be most of the work.
const DECISION_DOUBLINGS: f32 = 0.7;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Rule {
    Domains,
    LookAhead,
}

pub(super) enum Choice {
    /// The literal to try first, and the logarithm of the whole decision's likely cost over that of this branch.
    Decide(usize, f32),
    /// Literals were forced or rows dropped, and the state has changed.
    Changed,
    Conflict,
}

pub(super) struct Brancher {
    pub rule: Rule,
    /// By literal, the weight of the clauses that have it.
    scores: Vec<f32>,
    candidates: Vec<(f32, u32)>,
    looking: Payoff,
}

#[inline(always)]
fn product(a: f32, b: f32) -> f32 {
    4.0 * a * b + a + b
}

impl Brancher {
    pub fn new(formula: &BitFormula, rule: Rule) -> Brancher {
        let (scores, looking) = (vec![0.0; 2 * formula.variables.len()], Payoff::new(LOOKS_PER_FAILURE, 16));
        Brancher { rule, scores, candidates: Vec::new(), looking }
    }

    /// Picks a decision in a state that has an unsatisfied clause. `spare` is scratch space for one more state. With
    /// `is_counting`, only shown variables are decided.
    #[inline(always)]
    pub fn choose(
        &mut self,
        formula: &mut BitFormula,
        words: &mut [u64],
        spare: &mut [u64],
        is_counting: bool,
    ) -> Choice {
        let mut state = formula.state(words);
        if self.rule == Rule::Domains
            && let Some(choice) = smallest_domain(formula, &state, is_counting)
        {
            return choice;
        }
        self.score(formula, &state);
        if !state.rows.is_empty() && formula.drop_rows(&mut state, &self.scores, is_counting) {
            return if formula.propagate_rows(&mut state, false) { Choice::Changed } else { Choice::Conflict };
        }
        self.candidates.clear();
        let (mut best, mut open) = ((-1.0, 0), 0u32);
        for (index, &word) in state.open.iter().enumerate() {
            for literal in members(index, word & POSITIVE & if is_counting { formula.shown[index] } else { !0 }) {
                let candidate = (product(self.scores[literal], self.scores[literal + 1]), literal as u32);
                best = if candidate.0 > best.0 { candidate } else { best };
                self.candidates.push(candidate);
            }
            open += word.count_ones() / 2;
        }
        formula.steps += self.candidates.len() as u64;
        if open < LEAST_LOOK_AHEAD || !self.looking.is_due(open) {
            let literal = best.1 as usize;
            return Choice::Decide(
                literal + usize::from(self.scores[literal] < self.scores[literal + 1]),
                DECISION_DOUBLINGS,
            );
        }
        let count = (open as usize / LOOK_AHEAD_PARTS).clamp(1, self.candidates.len());
        self.candidates.select_nth_unstable_by(count - 1, |a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        self.candidates.truncate(count);
        let (choice, failures) = self.look_ahead(formula, words, spare);
        self.looking.note(open, failures > 0);
        choice
    }

    #[inline(always)]
    fn score(&mut self, formula: &mut BitFormula, state: &State) {
        let mut steps = self.scores.len() / 16;
        self.scores.fill(0.0);
        for (index, &word) in state.open.iter().enumerate() {
            for cause in members(index, word & formula.excludes[index]) {
                self.scores[cause ^ 1] = common(formula.excluded_by(cause), state.open) as f32;
                steps += 1 + state.open.len() / 2;
            }
        }
        for (at, &active) in state.active.iter().enumerate() {
            let (binary, ternary) = (active & state.binary[at], active & state.ternary[at]);
            for (clauses, length) in [(binary, 2), (ternary, 3), (active & !(binary | ternary), 0)] {
                for clause in members(at, clauses) {
                    let length = if length == 0 { formula.length(clause, state.open).min(7) } else { length };
                    let (list, weight) = (&formula.lists[clause], LENGTH_WEIGHTS[length as usize]);
                    list.iter().for_each(|&literal| self.scores[usize::from(literal)] += weight);
                    steps += 1 + list.len() / 3;
                }
            }
        }
        formula.steps += steps as u64;
    }

    /// Tries both values of each candidate, and makes the failed ones false. Also returns how many failed.
    #[inline(always)]
    fn look_ahead(&self, formula: &mut BitFormula, words: &mut [u64], spare: &mut [u64]) -> (Choice, u32) {
        let (mut best, mut failures) = ((-1.0, 0), 0);
        'candidates: for literal in self.candidates.iter().map(|candidate| candidate.1 as usize) {
            let mut gains = [0.0; 2];
            for (gain, trial) in gains.iter_mut().zip([literal, literal + 1]) {
                if !has(formula.state(words).open, trial) {
                    continue 'candidates;
                }
                spare[..words.len()].copy_from_slice(words);
                formula.steps += 4 + words.len() as u64 / 4;
                let (mut before, mut after) = (formula.state(words), formula.state(spare));
                if formula.assign(trial, &mut after) {
                    *gain = self.gain(formula, &before, &after);
                    continue;
                }
                failures += 1;
                if !formula.assign(trial ^ 1, &mut before) {
                    return (Choice::Conflict, failures);
                }
                continue 'candidates;
            }
            let score = 256.0 * product(gains[0], gains[1]) + gains[0] + gains[1];
            best = if score > best.0 { (score, literal + usize::from(gains[0] > gains[1])) } else { best };
        }
        let is_open = best.0 >= 0.0 && has(formula.state(words).open, best.1);
        (if is_open { Choice::Decide(best.1, DECISION_DOUBLINGS) } else { Choice::Changed }, failures)
    }

    /// Scores a trial assignment by the clauses that it made binary or ternary, and by the literals that it implied.
    #[inline(always)]
    fn gain(&self, formula: &mut BitFormula, before: &State, after: &State) -> f32 {
        let (mut gain, mut steps) = (0.0, after.active.len() / 2);
        for (at, &active) in after.active.iter().enumerate() {
            for clause in members(at, active & after.binary[at] & !before.binary[at]) {
                for literal in formula.lists[clause].iter().map(|&literal| usize::from(literal)) {
                    gain += self.scores[literal ^ 1] * f32::from(has(after.open, literal));
                }
                steps += 2;
            }
            gain += (active & after.ternary[at] & !before.ternary[at]).count_ones() as f32;
        }
        let assigned = common(before.open, after.falsified);
        formula.steps += steps as u64;
        gain + assigned as f32
    }
}

/// Takes the clause with the fewest open literals per conflict, and its literal that falsifies the most others.
#[inline(always)]
fn smallest_domain(formula: &mut BitFormula, state: &State, is_counting: bool) -> Option<Choice> {
    let decidable = |&(index, word): &(u32, u64)| {
        word & state.open[index as usize] & if is_counting { formula.shown[index as usize] } else { !0 }
    };
    let (mut best, mut steps) = ((f32::INFINITY, 0, 0), 0);
    for (at, &active) in state.active.iter().enumerate() {
        for clause in members(at, active) {
            let length = formula.length(clause, state.open);
            if (length as f32) < best.0 * formula.conflicts[clause]
                && formula.literals.of(clause).iter().any(|word| decidable(word) != 0)
            {
                best = (length as f32 / formula.conflicts[clause], clause, length);
            }
            steps += 2;
        }
    }
    let (_, clause, length @ 1..) = best else { return None };
    let (mut most, mut literal) = (0, 0);
    for word in formula.literals.of(clause) {
        for candidate in members(word.0 as usize, decidable(word)) {
            (most, literal) = (most, literal).max((common(formula.excluded_by(candidate), state.open), candidate));
        }
    }
    formula.steps += (steps + length as usize * state.open.len() / 2) as u64;
    Some(Choice::Decide(literal, log2(length.into())))
}
