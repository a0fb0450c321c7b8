//! The gates of a circuit, laid out flat.

use std::ops::Range;

pub(crate) type Gate = u32;
pub(crate) const ZERO: Gate = 0;
pub(crate) const ONE: Gate = 1;

/// The product of two gates.
pub(crate) type Term = [Gate; 2];

/// The input gate of a literal: 2v for v, and 2v + 1 for its negation.
#[inline(always)]
pub(crate) fn input(literal: i32) -> Gate {
    2 * literal.unsigned_abs() + u32::from(literal < 0)
}

/// Gates that a sweep takes at a time.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Stride {
    pub gates: Range<usize>,
    /// The number of terms of each gate, if they all have the same.
    pub arity: Option<usize>,
}

/// A smooth, deterministic and decomposable circuit. The constants and the literals are its first gates, and every
/// other gate is a sum of one or more products of two earlier ones. No term has the factor `ZERO`.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Network {
    pub inputs: Gate,
    pub root: Gate,
    /// Where the terms of each gate after the inputs begin, and where the last one's end.
    pub bounds: Vec<u32>,
    pub terms: Vec<Term>,
    /// Empty until [`Network::with_strides`].
    pub strides: Vec<Stride>,
}

impl Network {
    /// Only the inputs, with the root `ZERO`.
    pub fn over(variables: u32) -> Network {
        Network { inputs: 2 * variables + 2, root: ZERO, bounds: vec![0], terms: Vec::new(), strides: Vec::new() }
    }

    pub fn variable_count(&self) -> u32 {
        self.inputs / 2 - 1
    }

    pub fn gate_count(&self) -> usize {
        self.inputs as usize + self.bounds.len() - 1
    }

    /// The gates after the inputs.
    pub fn sums(&self) -> Range<usize> {
        self.inputs as usize..self.gate_count()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.bounds) + size_of_val(&*self.terms)
    }

    /// The positions of a gate's terms.
    #[inline(always)]
    pub fn span_of(&self, gate: Gate) -> Range<usize> {
        let index = (gate - self.inputs) as usize;
        self.bounds[index] as usize..self.bounds[index + 1] as usize
    }

    #[inline(always)]
    pub fn terms_of(&self, gate: Gate) -> &[Term] {
        &self.terms[self.span_of(gate)]
    }

    /// Each gate after the inputs, with its terms.
    #[inline(always)]
    pub fn each(&self) -> impl DoubleEndedIterator<Item = (usize, &[Term])> {
        self.sums().map(
            #[inline(always)]
            |gate| (gate, self.terms_of(gate as Gate)),
        )
    }

    /// The model that results from picking one term at each gate, as a value for each variable. `pick` is given a
    /// gate and the note left for it, and returns the factors with a note for each.
    pub fn trace<N: Copy>(&self, note: N, mut pick: impl FnMut(Gate, N) -> [(Gate, N); 2]) -> Vec<bool> {
        let mut model = vec![false; self.variable_count() as usize];
        let mut pending = vec![(self.root, note)];
        while let Some((gate, note)) = pending.pop() {
            if gate >= self.inputs {
                pending.extend(pick(gate, note));
            } else if gate > ONE {
                model[gate as usize / 2 - 1] = gate % 2 == 0;
            }
        }
        model
    }
}
