//! The number of models with each total cost, as a polynomial whose exponents are the totals.

use std::collections::BTreeMap;

use hashbrown::HashMap;
use num_bigint::BigUint;

use super::exact::units;
use super::labelled::Labelled;
use super::network::Gate;
use super::sweep::{Sweep, Value};
use crate::error::Result;
use crate::formula::lists::claim;
use crate::limits::Meter;

/// With so many pairs of counts for each total in reach, one product of long numbers is quicker than all of theirs.
const PAIRS_PER_TOTAL: u128 = 12;
/// The digits of such a number. A product cannot be interrupted, and at this length takes about a tenth of a second.
const LONGEST_PACKED: usize = 1 << 19;
const BYTES_PER_TOTAL: usize = 80;

#[derive(Clone, Default)]
struct Tally(HashMap<i64, BigUint>);

/// `cost` goes by the diagram's input gates, and is `None` for one that is in no model. No total may overflow.
pub(crate) fn count_by_cost(
    circuit: &Labelled,
    cost: impl Fn(Gate) -> Option<i64>,
    meter: &Meter,
) -> Result<impl Iterator<Item = (i64, BigUint)>> {
    let inputs = circuit.inputs().map(|gate| Tally(cost(gate).map(|cost| (cost, 1u8.into())).into_iter().collect()));
    Ok(Sweep::root(&circuit.network, inputs, meter)?.0.into_iter())
}

impl Tally {
    fn span(&self) -> u128 {
        self.0.keys().max().zip(self.0.keys().min()).map_or(0, |(high, low)| high.abs_diff(*low).into())
    }

    fn bits(&self) -> u64 {
        self.0.values().map(BigUint::bits).max().unwrap_or(0)
    }

    fn add(&mut self, total: i64, count: BigUint) -> Result<()> {
        self.0.try_reserve(1)?;
        match self.0.get_mut(&total) {
            Some(sum) => *sum += count,
            None => drop(self.0.insert(total, count)),
        }
        Ok(())
    }

    /// Kronecker's substitution: numbers that hold a count in every `width` digits, each with its first total.
    fn packed(&self, width: usize) -> Vec<(i64, BigUint)> {
        let (least, slots) = (self.0.keys().copied().min().unwrap_or(0), LONGEST_PACKED.div_ceil(width) as i64);
        let mut blocks = BTreeMap::<i64, Vec<u32>>::new();
        for (total, count) in &self.0 {
            let slot = (total - least) % slots;
            let (digits, start) = (blocks.entry(total - slot).or_default(), slot as usize * width);
            digits.resize(digits.len().max(start + width), 0);
            digits[start..].iter_mut().zip(count.iter_u32_digits()).for_each(|(place, digit)| *place = digit);
        }
        blocks.into_iter().map(|(first, digits)| (first, BigUint::new(digits))).collect()
    }
}

impl Value for Tally {
    fn add_product(&mut self, a: &Tally, b: &Tally, meter: &Meter) -> Result<()> {
        let (short, long) = if a.0.len() < b.0.len() { (a, b) } else { (b, a) };
        let (bits, span) = ([short.bits(), long.bits()], a.span() + b.span());
        // A count of the product sums at most one pair for each count of the shorter factor.
        let width = (bits[0] + bits[1] + u64::from(short.0.len().next_power_of_two().ilog2())).div_ceil(32) as usize;
        let room = |totals: usize| claim(totals.saturating_mul(BYTES_PER_TOTAL + 4 * width), meter);
        if a.0.len() as u128 * b.0.len() as u128 <= PAIRS_PER_TOTAL * (span + 1) {
            for (first, factor) in &short.0 {
                meter.charge(long.0.len() * units(bits[0], bits[1]))?;
                room(self.0.len() + long.0.len())?;
                long.0.iter().try_for_each(|(total, count)| self.add(first + total, count * factor))?;
            }
            return Ok(());
        }
        room(self.0.len().saturating_add(usize::try_from(4 * span).unwrap_or(usize::MAX)))?;
        let (rows, columns) = (short.packed(width), long.packed(width));
        for ((first, a), (second, b)) in rows.iter().flat_map(|row| columns.iter().map(move |column| (row, column))) {
            let digits = (a * b).to_u32_digits();
            meter.charge(digits.len())?;
            let counts = (first + second..).zip(digits.chunks(width).map(BigUint::from_slice));
            counts
                .filter(|(_, count)| *count != BigUint::ZERO)
                .try_for_each(|(total, count)| self.add(total, count))?;
        }
        Ok(())
    }

    fn bytes(&self) -> usize {
        self.0.values().map(|count| BYTES_PER_TOTAL + count.bits() as usize / 8).sum()
    }
}
