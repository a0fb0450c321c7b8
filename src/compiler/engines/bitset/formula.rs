//! A small formula as sets of bits, with component analysis on whole words.
//!
//! The core's variables are numbered from 0, and literals as everywhere. Binary clauses become a set of bits for each
//! literal, so thousands of them cost a few words. Nothing is ever undone: a branch works on a copy of its state.

use super::rows::{self, ODD};
use crate::compiler::engines::cache::{Key, random_keys};
use crate::compiler::preprocess::Task;
use crate::compiler::tuning::VARIABLES_PER_SCANNED_CLAUSE;
use crate::error::Result;
use crate::formula::lists::claim;
use crate::formula::parity::Parity;
use crate::hash::mix;
use crate::limits::Meter;
use crate::sat::encode;

/// A mask of the positive literals in a word.
pub(super) const POSITIVE: u64 = 0x5555_5555_5555_5555;

#[inline(always)]
pub(super) fn negated(literals: u64) -> u64 {
    (literals & POSITIVE) << 1 | literals >> 1 & POSITIVE
}

/// The members in word number `index` of a set.
#[inline(always)]
pub(super) fn members(index: usize, mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let member = (word != 0).then(|| 64 * index + word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        member
    })
}

#[inline(always)]
pub(super) fn has(set: &[u64], member: usize) -> bool {
    set[member / 64] >> (member % 64) & 1 == 1
}

/// The number of members that two sets share.
#[inline(always)]
pub(super) fn common(a: &[u64], b: &[u64]) -> u32 {
    let mut count = 0;
    for (a, b) in a.iter().zip(b) {
        count += (a & b).count_ones();
    }
    count
}

/// Sparse sets, each stored as its nonzero words with their indices.
#[derive(Clone)]
pub(super) struct SparseSets {
    ends: Vec<u32>,
    words: Vec<(u32, u64)>,
}

impl SparseSets {
    /// The members of each set must be in ascending order.
    fn new<I: IntoIterator<Item = usize>>(sets: impl Iterator<Item = I>) -> SparseSets {
        let (mut ends, mut words) = (vec![0], Vec::<(u32, u64)>::new());
        for set in sets {
            let start = words.len();
            for member in set {
                match words[start..].last_mut().filter(|last| last.0 as usize == member / 64) {
                    Some(last) => last.1 |= 1 << (member % 64),
                    None => words.push(((member / 64) as u32, 1 << (member % 64))),
                }
            }
            ends.push(words.len() as u32);
        }
        SparseSets { ends, words }
    }

    #[inline(always)]
    pub fn of(&self, index: usize) -> &[(u32, u64)] {
        &self.words[self.ends[index] as usize..self.ends[index + 1] as usize]
    }
}

/// What is left of a component: three sets of literals, and three sets of the clauses that are longer than two.
pub(super) struct State<'a> {
    /// Both literals of each variable without a value.
    pub open: &'a mut [u64],
    /// The literals made false since the component was split off.
    pub falsified: &'a mut [u64],
    /// The positive literals of the variables that have lost all their clauses.
    pub free: &'a mut [u64],
    /// The unsatisfied clauses, and among them those with two and with three open literals.
    pub active: &'a mut [u64],
    pub binary: &'a mut [u64],
    pub ternary: &'a mut [u64],
    /// The parities, each in as many words as a set of literals.
    pub rows: &'a mut [u64],
}

#[derive(Clone)]
pub(super) struct BitFormula {
    /// The words in a set of literals, and in one of clauses.
    pub literal_words: usize,
    pub clause_words: usize,
    /// The task's variable for each variable of this formula.
    pub variables: Vec<u32>,
    /// Sets of literals: of the variables that may be decided in counting, and of those that tell models apart.
    pub shown: Vec<u64>,
    pub counted: Vec<u64>,
    pub has_hidden: bool,
    /// Those of the variables of which only the number of possible values matters, if that is one.
    pub indifferent: Vec<u64>,
    /// The first state's rows, and scratch for the numbers of those that have lost their lead.
    parities: Vec<u64>,
    pub unled: Vec<usize>,
    /// The literals that make others false by binary clauses, and by literal a set of those.
    pub excludes: Vec<u64>,
    pub exclusions: Vec<u64>,
    /// Each clause's literals, as a set and as a list, and the clauses of each literal.
    pub literals: SparseSets,
    pub lists: Vec<Box<[u16]>>,
    pub occurrences: SparseSets,
    /// By clause, one more than the conflicts that it has caused.
    pub conflicts: Vec<f32>,
    pub steps: u64,
    word_keys: Vec<Key>,
    /// Scratch sets, of literals and of clauses.
    pub pending: Vec<u64>,
    pub reached: Vec<u64>,
    pub causes: Vec<u64>,
    pub recounts: Vec<u64>,
    /// Whether the longer clauses are so few that propagation looks at all of them. It then leaves the sets of binary and
    /// ternary clauses empty.
    pub scans_all: bool,
    pub bytes: usize,
}

impl BitFormula {
    pub fn new(task: &Task, parities: &[Parity], meter: &Meter) -> Result<BitFormula> {
        let variables: Vec<u32> = task.core_variables().collect();
        let (count, literal_words) = (2 * variables.len(), (2 * variables.len()).div_ceil(64));
        let bytes = 8 * (count + parities.len()) * literal_words + 64 * task.core.literal_count();
        claim(bytes, meter)?;
        meter.charge(task.core.clause_count() / 4 + count * literal_words / 64)?;
        let mut numbers = vec![0; task.bound()];
        variables.iter().enumerate().for_each(|(number, &variable)| numbers[variable as usize] = 2 * number);
        let renumbered = |literal: i32| numbers[literal.unsigned_abs() as usize] + encode(literal) as usize % 2;
        let (mut exclusions, mut excludes) = (vec![0; count * literal_words], vec![0; literal_words]);
        let (mut lists, mut occurrences) = (Vec::new(), vec![Vec::new(); count]);
        for clause in task.core.clauses() {
            if let [a, b] = *clause {
                for (cause, effect) in [(renumbered(-a), renumbered(-b)), (renumbered(-b), renumbered(-a))] {
                    exclusions[cause * literal_words + effect / 64] |= 1 << (effect % 64);
                    excludes[cause / 64] |= 1 << (cause % 64);
                }
            } else {
                let mut list: Box<[u16]> = clause.iter().map(|&literal| renumbered(literal) as u16).collect();
                list.sort_unstable();
                list.iter().for_each(|&literal| occurrences[usize::from(literal)].push(lists.len()));
                lists.push(list);
            }
        }
        let set = |flags: &dyn Fn(usize) -> bool| {
            let mut set = vec![0; literal_words];
            (0..count)
                .filter(|literal| flags(variables[literal / 2] as usize))
                .for_each(|literal| set[literal / 64] |= 1 << (literal % 64));
            set
        };
        let mut rows = vec![0; parities.len() * literal_words];
        for (index, Parity { variables, is_odd }) in parities.iter().enumerate() {
            let row = &mut rows[index * literal_words..];
            row[0] = ODD * u64::from(*is_odd);
            variables
                .iter()
                .map(|&it| numbers[it as usize])
                .for_each(|literal| row[literal / 64] |= 1 << (literal % 64));
        }
        let clause_words = lists.len().div_ceil(64);
        Ok(BitFormula {
            scans_all: lists.len() * VARIABLES_PER_SCANNED_CLAUSE <= variables.len(),
            literal_words,
            clause_words,
            shown: set(&|variable| !task.hidden[variable]),
            counted: set(&|variable| task.counted[variable]),
            indifferent: set(&|variable| task.hidden[variable]),
            has_hidden: task.hidden_variables().next().is_some(),
            parities: rows,
            unled: Vec::new(),
            variables,
            excludes,
            exclusions,
            literals: SparseSets::new(lists.iter().map(|list| list.iter().map(|&literal| usize::from(literal)))),
            occurrences: SparseSets::new(occurrences.into_iter()),
            conflicts: vec![1.0; lists.len()],
            lists,
            steps: 0,
            word_keys: random_keys(3).take(literal_words + clause_words).collect(),
            pending: vec![0; literal_words],
            reached: vec![0; literal_words],
            causes: vec![0; literal_words],
            recounts: vec![0; clause_words],
            bytes,
        })
    }

    #[inline(always)]
    pub fn state_words(&self) -> usize {
        3 * (self.literal_words + self.clause_words) + self.parities.len()
    }

    #[inline(always)]
    pub fn state<'a>(&self, words: &'a mut [u64]) -> State<'a> {
        let (open, rest) = words.split_at_mut(self.literal_words);
        let (falsified, rest) = rest.split_at_mut(self.literal_words);
        let (free, rest) = rest.split_at_mut(self.literal_words);
        let (active, rest) = rest.split_at_mut(self.clause_words);
        let (binary, rest) = rest.split_at_mut(self.clause_words);
        let (ternary, rest) = rest.split_at_mut(self.clause_words);
        State { open, falsified, free, active, binary, ternary, rows: &mut rest[..self.parities.len()] }
    }

    /// Turns a zeroed state into that of the whole formula. False after a conflict.
    pub fn fill(&mut self, mut state: State) -> bool {
        (0..2 * self.variables.len()).for_each(|literal| state.open[literal / 64] |= 1 << (literal % 64));
        for (clause, list) in self.lists.iter().enumerate() {
            state.active[clause / 64] |= 1 << (clause % 64);
            state.ternary[clause / 64] |= u64::from(list.len() == 3 && !self.scans_all) << (clause % 64);
        }
        state.rows.copy_from_slice(&self.parities);
        state.rows.is_empty() || self.propagate_rows(&mut state, true)
    }

    #[inline(always)]
    pub fn excluded_by(&self, literal: usize) -> &[u64] {
        &self.exclusions[literal * self.literal_words..][..self.literal_words]
    }

    /// The number of a clause's open literals.
    #[inline(always)]
    pub fn length(&self, clause: usize, open: &[u64]) -> u32 {
        let mut length = 0;
        for &(index, word) in self.literals.of(clause) {
            length += (word & open[index as usize]).count_ones();
        }
        length
    }

    /// Moves the component of an open literal from one state to another, whose sets of literals are empty. Returns
    /// false, and moves nothing, if its variable has no clause left.
    #[inline(always)]
    pub fn split_off(&mut self, literal: usize, whole: &mut State, part: &mut State) -> bool {
        let (words, front, reached) = (whole.open.len(), &mut self.pending[..], &mut self.reached[..whole.open.len()]);
        part.active.copy_from_slice(whole.active);
        front.fill(0);
        front[literal / 64] = 3 << (literal % 64 / 2 * 2);
        let (mut steps, mut is_first) = (4 + words + whole.active.len() / 2, true);
        loop {
            let (mut rest, mut any) = (0, 0);
            for index in 0..words {
                (whole.open[index], part.open[index]) =
                    (whole.open[index] ^ front[index], part.open[index] | front[index]);
                (rest, any, reached[index]) = (rest | whole.open[index], any | front[index], 0);
            }
            if rest == 0 && !is_first {
                whole.active.fill(0);
                break;
            } else if any == 0 {
                part.active.iter_mut().zip(whole.active.iter()).for_each(|(clauses, others)| *clauses ^= others);
                part.rows.iter_mut().zip(whole.rows.iter()).for_each(|(row, others)| *row ^= others);
                break;
            }
            for (index, &word) in front[..words].iter().enumerate() {
                for literal in members(index, word & self.excludes[index]) {
                    reached
                        .iter_mut()
                        .zip(&self.exclusions[literal * words..][..words])
                        .for_each(|(word, row)| *word |= row);
                    steps += 1 + words / 4;
                }
                for literal in members(index, word) {
                    for &(at, clauses) in self.occurrences.of(literal) {
                        let clauses = clauses & whole.active[at as usize];
                        whole.active[at as usize] ^= clauses;
                        for clause in members(at as usize, clauses) {
                            self.literals.of(clause).iter().for_each(|&(index, word)| reached[index as usize] |= word);
                            steps += 2;
                        }
                        steps += 1;
                    }
                }
            }
            if !whole.rows.is_empty() {
                steps += rows::reach(whole.rows, front, reached);
            }
            let mut any = 0;
            for index in 0..words {
                front[index] = (reached[index] | negated(reached[index])) & whole.open[index];
                any |= front[index];
            }
            if std::mem::take(&mut is_first) && any == 0 {
                part.open[literal / 64] = 0;
                self.steps += steps as u64;
                return false;
            }
            steps += words;
        }
        self.steps += steps as u64;
        true
    }

    #[inline(always)]
    pub fn key(&self, state: &State) -> Key {
        let (mut low, mut high) = (0u64, 0u64);
        for (&word, &key) in state.open.iter().chain(state.active.iter()).zip(&self.word_keys) {
            let hash = mix(word, key as u64);
            (low, high) = (low.wrapping_add(hash), high.wrapping_add(mix(hash ^ word, (key >> 64) as u64)));
        }
        let key = Key::from(high) << 64 | Key::from(low);
        if state.rows.is_empty() { key } else { key.wrapping_add(rows::key(state.rows, self.literal_words)) }
    }
}
