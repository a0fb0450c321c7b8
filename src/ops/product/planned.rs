//! Apply's product of two wide partitions with large primes, planned before any prime is cut.
//!
//! [`Meetings`] tells which primes meet, so no conjunction is tried in vain. With all the subs known, a prime is cut
//! only where they differ, where the plain product cuts it everywhere and compression joins the pieces again.

use std::ops::Range;

use super::meetings::Meetings;
use crate::error::Result;
use crate::limits::filled;
use crate::ops::apply::Combining;
use crate::store::{Builder, Edge, Element};
use crate::vtree::Place;

/// The steps that planning may take for each pair of the primes' elements that Apply would have to try. It is low
/// because planning leaves nothing in the cache, which hurts fixpoints that meet the same primes again.
const STEPS_PER_PAIR: usize = 4;
/// For smaller products, planning saves no more than it costs.
const LEAST_BUDGET: usize = 100_000;
/// So many pairs of primes tell how much of the product the cache already has.
const PROBES: usize = 16;

/// A pair of primes that meet, within its row.
#[derive(Clone, Copy)]
struct Piece {
    sub: Edge,
    column: usize,
}

#[derive(Clone, Copy, Default)]
struct Column {
    /// The number of rows that it meets.
    rows: usize,
    /// The sub of its pieces, or `Edge::NONE` if they have several.
    sub: Edge,
    is_pushed: bool,
}

impl Builder<'_> {
    /// The meetings of the primes at `top`, unless trying their pairs one by one looks cheaper.
    #[inline(never)]
    pub(super) fn plan(&mut self, top: Place, sides: [Range<usize>; 2]) -> Result<Option<Meetings>> {
        let primes = |side: &Range<usize>| self.scratch[side.clone()].iter().map(|element| element.prime);
        let [rows, columns] = sides.each_ref().map(|side| primes(side).map(|prime| self.stored(prime).len()).sum());
        let full = usize::saturating_mul(rows, columns).saturating_mul(STEPS_PER_PAIR);
        if full < LEAST_BUDGET {
            return Ok(None);
        }
        let unknown = (0..PROBES as u64).filter(|&probe| {
            let choice = crate::hash::mix(probe, 0);
            let [a, b] = [(&sides[0], choice >> 32), (&sides[1], choice & u64::from(u32::MAX))]
                .map(|(side, choice)| self.scratch[side.start + choice as usize % side.len()].prime);
            self.recall_conjunction(a, b).is_none()
        });
        let budget = full / PROBES * unknown.count();
        if budget < LEAST_BUDGET {
            return Ok(None);
        }
        let primes = sides.map(|side| {
            let mut primes = Vec::new();
            primes.try_reserve_exact(side.len())?;
            primes.extend(self.scratch[side].iter().map(|element| element.prime));
            Ok::<_, crate::Error>(primes)
        });
        let [rows, columns] = primes;
        Meetings::find(self.reader(), [rows?, columns?], self.vtree[top].left, budget)
    }

    /// Pushes the product of two partitions of one function on the scratch stack. Primes with equal subs may overlap.
    #[inline(never)]
    pub(super) fn multiply_planned<C: Combining>(
        &mut self,
        how: C,
        rows: Range<usize>,
        columns: Range<usize>,
        meetings: Meetings,
    ) -> Result<()> {
        let (mut pieces, mut ends) = (Vec::new(), filled(rows.len(), 0)?);
        let mut states = filled(columns.len(), Column::default())?;
        for (row, end) in ends.iter_mut().enumerate() {
            let row_sub = self.scratch[rows.start + row].sub;
            self.charge(1 + columns.len() / 64)?;
            if pieces.capacity() - pieces.len() < columns.len() {
                self.reader().check_room(2 * (pieces.len() + columns.len()) * size_of::<Piece>())?;
                pieces.try_reserve(columns.len())?;
            }
            for column in meetings.of_row(row) {
                let sub = how.of(self, row_sub, self.scratch[columns.start + column].sub)?;
                let state = &mut states[column];
                (state.sub, state.rows) =
                    (if state.rows == 0 || state.sub == sub { sub } else { Edge::NONE }, state.rows + 1);
                pieces.push(Piece { sub, column });
            }
            *end = pieces.len();
        }
        drop(meetings);
        let mut start = 0;
        for (row, end) in rows.zip(ends) {
            self.cut_by_plan(self.scratch[row].prime, &mut pieces[start..end], columns.start, &mut states)?;
            start = end;
        }
        Ok(())
    }

    fn cut_by_plan(&mut self, prime: Edge, pieces: &mut [Piece], columns: usize, states: &mut [Column]) -> Result<()> {
        self.charge(pieces.len())?;
        pieces.sort_unstable_by_key(|piece| (piece.sub, piece.column));
        let largest = pieces.chunk_by(|a, b| a.sub == b.sub).max_by_key(|group| group.len()).unwrap_or_default();
        // Taking each other piece away from the prime may be less work than making this group's and joining them.
        let to_make = largest.iter().filter(|piece| states[piece.column].sub == Edge::NONE).count();
        let others = pieces.len() - largest.len();
        let leftover = largest.first().map(|piece| piece.sub).filter(|_| others == 0 || others + 1 < 2 * to_make);
        let mut rest = prime;
        for &Piece { sub, column } in pieces.iter().filter(|piece| Some(piece.sub) != leftover) {
            let (other, state) = (self.scratch[columns + column].prime, &mut states[column]);
            if state.sub == Edge::NONE {
                let common = self.and(prime, other)?;
                self.scratch.push(Element::new(common, sub));
            } else if !std::mem::replace(&mut state.is_pushed, true) {
                self.scratch.push(Element::new(other, sub));
            }
            if leftover.is_some() {
                rest = self.and(rest, !other)?;
            }
        }
        self.scratch.extend(leftover.map(|sub| Element::new(rest, sub)));
        Ok(())
    }
}
