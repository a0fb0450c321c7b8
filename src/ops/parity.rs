//! Parities as diagrams.

use super::summands::{Part, Summands, UNPLACED};
use crate::error::Result;
use crate::store::{Builder, Edge};

impl Builder<'_> {
    /// True when an odd number of the literals is. They must be in range.
    pub(crate) fn parity(&mut self, literals: &[i32]) -> Result<Edge> {
        let variables = literals.iter().map(|literal| literal.unsigned_abs());
        let Summands { parts, whole } = Summands::new(self.reader(), variables, |same| same.count() as i128 % 2)?;
        let mut odd: Vec<Edge> = Vec::with_capacity(parts.len());
        for part in parts {
            odd.push(match part {
                Part::Term(_) => UNPLACED,
                Part::Split { home, sides } => {
                    let [left, right] = sides.map(|side| odd[side.part].shifted(side.shift));
                    self.decide(home, left, !right, right)?
                }
            });
        }
        let negations = literals.iter().filter(|&&literal| literal < 0).count();
        Ok(whole.map_or(Edge::FALSE, |whole| odd[whole.part].shifted(whole.shift)).negated_if(negations % 2 == 1))
    }
}
