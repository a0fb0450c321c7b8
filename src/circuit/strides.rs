//! The stretches of gates that a sweep takes at a time.

use super::network::{Gate, Network, Stride, Term};
use crate::error::Result;

/// A stride has at most so many gates, so that the nearest cache still holds them when their range is checked.
const LONGEST: usize = 128;
/// So many neighbours with one term each, or with two, are worth a loop of their own. It takes half the instructions.
const SHORTEST_UNIFORM: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    Up,
    Down,
}

impl Network {
    /// Completes a network whose gates are all there.
    pub fn with_strides(mut self) -> Result<Network> {
        let (mut strides, sums) = (Vec::<Stride>::new(), self.sums());
        let arity_of = |gate: usize| self.span_of(gate as Gate).len();
        let mut first = sums.start;
        while first < sums.end {
            let arity = arity_of(first);
            let alike = (first..sums.end.min(first + LONGEST)).take_while(|&gate| arity_of(gate) == arity).count();
            let arity = Some(arity).filter(|_| alike >= SHORTEST_UNIFORM);
            strides.try_reserve(1)?;
            match strides.last_mut() {
                Some(last) if arity.or(last.arity).is_none() && last.gates.len() + alike <= LONGEST => {
                    last.gates.end += alike
                }
                _ => strides.push(Stride { gates: first..first + alike, arity }),
            }
            first += alike;
        }
        self.strides = strides;
        Ok(self)
    }

    /// Shows `visit` each gate of a stride with its terms.
    #[inline(always)]
    pub(super) fn visit(&self, stride: &Stride, direction: Direction, mut visit: impl FnMut(usize, &[Term])) {
        let (first, length) = (stride.gates.start, stride.gates.len());
        let terms = &self.terms[self.span_of(first as Gate).start..];
        let turned = |step| if direction == Direction::Up { step } else { length - 1 - step };
        match stride.arity {
            Some(1) => {
                let terms = &terms.as_chunks::<1>().0[..length];
                for step in 0..length {
                    visit(first + turned(step), &terms[turned(step)]);
                }
            }
            Some(2) => {
                let terms = &terms.as_chunks::<2>().0[..length];
                for step in 0..length {
                    visit(first + turned(step), &terms[turned(step)]);
                }
            }
            _ => {
                for step in 0..length {
                    visit(first + turned(step), self.terms_of((first + turned(step)) as Gate));
                }
            }
        }
    }
}
