//! Unit propagation with a trail, for simplifying and for compiling top-down.

use super::Formula;

/// Variable v as 2v, and its negation as 2v + 1.
pub(super) type Literal = u32;

pub(super) fn encode(literal: i32) -> Literal {
    2 * literal.unsigned_abs() + u32::from(literal < 0)
}

pub(super) fn decode(literal: Literal) -> i32 {
    if literal.is_multiple_of(2) { literal as i32 / 2 } else { -(literal as i32 / 2) }
}

/// Lists of numbers for each of a range of keys, in one allocation.
pub(super) struct Lists {
    starts: Vec<u32>,
    items: Vec<u32>,
}

impl Lists {
    /// Each list keeps the order of `pairs`.
    pub fn new(keys: usize, pairs: impl Iterator<Item = (u32, u32)> + Clone) -> Lists {
        let mut starts = vec![0; keys + 2];
        pairs.clone().for_each(|(key, _)| starts[key as usize + 2] += 1);
        (1..starts.len()).for_each(|key| starts[key] += starts[key - 1]);
        let mut items = vec![0; starts[keys + 1] as usize];
        for (key, item) in pairs {
            items[starts[key as usize + 1] as usize] = item;
            starts[key as usize + 1] += 1;
        }
        Lists { starts, items }
    }

    #[inline]
    pub fn of(&self, key: u32) -> &[u32] {
        &self.items[self.starts[key as usize] as usize..self.starts[key as usize + 1] as usize]
    }
}

#[derive(Clone, Copy)]
struct Watch {
    clause: u32,
    /// Another literal of the clause. While it is true, the clause need not be looked at.
    blocker: Literal,
}

pub(super) struct Propagator {
    /// By literal.
    pub is_true: Vec<bool>,
    pub trail: Vec<Literal>,
    /// By literal, what binary clauses make of it.
    implications: Lists,
    watches: Vec<Vec<Watch>>,
    /// The longer clauses, each as its length and its literals; the first two are watched.
    clauses: Vec<u32>,
    /// Where each of the formula's longer clauses starts in `clauses`.
    starts: Vec<u32>,
    /// Clauses and implications visited since the caller last took the count.
    pub steps: usize,
}

impl Propagator {
    /// Takes the clauses of two literals and more, which must not repeat a variable.
    pub fn new(formula: &Formula) -> Propagator {
        let literals = 2 * formula.variable_count() as usize + 2;
        let binary = formula.clauses().filter(|clause| clause.len() == 2);
        let pairs = binary.flat_map(|pair| [(encode(-pair[0]), encode(pair[1])), (encode(-pair[1]), encode(pair[0]))]);
        let (mut watches, mut clauses, mut starts) = (vec![Vec::new(); literals], Vec::new(), Vec::new());
        for clause in formula.clauses() {
            let start = clauses.len() as u32;
            starts.push(start);
            if clause.len() > 2 {
                clauses.push(clause.len() as u32);
                clauses.extend(clause.iter().map(|&literal| encode(literal)));
                for (watched, other) in [(clause[0], clause[1]), (clause[1], clause[0])] {
                    watches[encode(watched) as usize].push(Watch { clause: start, blocker: encode(other) });
                }
            }
        }
        let implications = Lists::new(literals, pairs);
        Propagator {
            is_true: vec![false; literals],
            trail: Vec::new(),
            implications,
            watches,
            clauses,
            starts,
            steps: 0,
        }
    }

    #[inline]
    pub fn value(&self, literal: Literal) -> Option<bool> {
        let (is_true, is_false) = (self.is_true[literal as usize], self.is_true[literal as usize ^ 1]);
        (is_true | is_false).then_some(is_true)
    }

    /// For the index in the formula of a clause of three literals or more.
    #[inline]
    pub fn is_satisfied(&self, clause: u32) -> bool {
        let start = self.starts[clause as usize] as usize + 1;
        self.clauses[start..start + self.clauses[start - 1] as usize]
            .iter()
            .any(|&literal| self.is_true[literal as usize])
    }

    /// Makes a literal true with all that follows. After a conflict it returns false, and the caller backtracks.
    pub fn assume(&mut self, literal: Literal) -> bool {
        if let Some(value) = self.value(literal) {
            return value;
        }
        let mut next = self.trail.len();
        self.is_true[literal as usize] = true;
        self.trail.push(literal);
        while let Some(&literal) = self.trail.get(next) {
            next += 1;
            self.steps += 1 + self.implications.of(literal).len();
            for &implied in self.implications.of(literal) {
                if self.is_true[implied as usize ^ 1] {
                    return false;
                }
                if !std::mem::replace(&mut self.is_true[implied as usize], true) {
                    self.trail.push(implied);
                }
            }
            if !self.visit_watches(literal ^ 1) {
                return false;
            }
        }
        true
    }

    #[inline]
    fn visit_watches(&mut self, falsified: Literal) -> bool {
        let mut index = 0;
        while let Some(&Watch { clause, blocker }) = self.watches[falsified as usize].get(index) {
            self.steps += 1;
            if self.is_true[blocker as usize] {
                index += 1;
                continue;
            }
            let (start, length) = (clause as usize + 1, self.clauses[clause as usize] as usize);
            let literals = &mut self.clauses[start..start + length];
            let other = literals[0] ^ literals[1] ^ falsified;
            let mut candidates = literals.iter().enumerate().skip(2);
            if self.is_true[other as usize] {
                self.watches[falsified as usize][index].blocker = other;
            } else if let Some((at, &open)) = candidates.find(|&(_, &literal)| !self.is_true[literal as usize ^ 1]) {
                self.steps += at / 4;
                (literals[0], literals[1], literals[at]) = (other, open, falsified);
                self.watches[falsified as usize].swap_remove(index);
                self.watches[open as usize].push(Watch { clause, blocker: other });
                continue;
            } else if self.is_true[other as usize ^ 1] {
                return false;
            } else {
                self.is_true[other as usize] = true;
                self.trail.push(other);
            }
            index += 1;
        }
        true
    }

    /// Unassigns all but the first `length` literals of the trail.
    #[inline]
    pub fn backtrack(&mut self, length: usize) {
        for literal in self.trail.drain(length..) {
            self.is_true[literal as usize] = false;
        }
    }
}
