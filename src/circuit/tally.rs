//! The number of models with each total cost: the coefficients of a polynomial whose exponents are the totals.
//!
//! Multiplying the polynomials out suits few totals, or small factors. Otherwise it is quicker to sweep their values at as
//! many points as there can be totals, and to interpolate. The cost of that is known, and the first way gets a part of it.

use std::rc::Rc;

use hashbrown::HashMap;
use num_bigint::{BigInt, BigUint};

use super::exact::units;
use super::fourier::{Field, PRIME_BITS, points_for};
use super::labelled::Labelled;
use super::network::Network;
use super::sweep::{Sweep, Value};
use crate::error::{Result, unless_out_of_memory, unless_spent};
use crate::formula::lists::claim;
use crate::limits::Meter;

/// The most totals that are interpolated, and the points of one sweep.
const WIDEST_RANGE: u64 = 1 << 24;
const BLOCK: usize = 256;
/// So many products in a field take one of the meter's units.
const PRODUCTS_PER_UNIT: usize = 128;
/// Multiplying out is given up after this part of the work of interpolating.
const TRIAL_PARTS: usize = 8;
const BYTES_PER_TOTAL: usize = 80;

/// `cost` goes by the diagram's input gates, and is `None` for one that is in no model. No total may overflow.
pub(crate) fn count_by_cost(
    circuit: &Labelled,
    cost: impl Fn(u32) -> Option<i64>,
    meter: &Meter,
) -> Result<Vec<(i64, BigUint)>> {
    let (network, costs) = (&*circuit.network, Vec::from_iter(circuit.inputs().map(cost)));
    let extreme = |sign: i64| {
        let best = Sweep::root(network, costs.iter().map(|cost| cost.map(|cost| BigInt::from(sign * cost))), meter)?;
        Result::Ok(best.map(|best| sign * i64::try_from(best).expect("no total overflows")))
    };
    let Some((least, greatest)) = extreme(-1)?.zip(extreme(1)?) else { return Ok(Vec::new()) };
    let multiplied_out = || {
        let inputs = costs.iter().map(|cost| Terms(cost.map(|cost| (cost, 1u8.into())).into_iter().collect()));
        Ok(Vec::from_iter(Sweep::root(network, inputs, meter)?.0))
    };
    if greatest.abs_diff(least) >= WIDEST_RANGE {
        return multiplied_out();
    }
    let models = Sweep::root(network, costs.iter().map(|cost| BigInt::from(cost.is_some())), meter)?;
    let (points, fields) = (points_for((greatest - least) as usize + 1), models.bits().div_ceil(PRIME_BITS) as usize);
    let work = (network.terms.len() + fields + 64).saturating_mul(points * fields) / PRODUCTS_PER_UNIT;
    let trial = meter.within(meter.allow((work / TRIAL_PARTS) as u64), multiplied_out);
    if let Some(counts) = unless_out_of_memory(unless_spent(trial))?.flatten() {
        return Ok(counts);
    }
    let mut counts = interpolated(network, &costs, points, fields, meter)?;
    counts.rotate_left(least.rem_euclid(points as i64) as usize);
    Ok((least..=greatest).zip(counts).filter(|(_, count)| *count != BigUint::ZERO).collect())
}

/// The counts by total.
#[derive(Clone, Default)]
struct Terms(HashMap<i64, BigUint>);

impl Value for Terms {
    fn add_product(&mut self, a: &Terms, b: &Terms, meter: &Meter) -> Result<()> {
        let (short, long) = if a.0.len() < b.0.len() { (a, b) } else { (b, a) };
        let longest = long.0.values().map(BigUint::bits).max().unwrap_or(0);
        for (first, factor) in &short.0 {
            meter.charge(long.0.len() * units(factor.bits(), longest))?;
            claim((self.0.len() + long.0.len()) * (BYTES_PER_TOTAL + (factor.bits() + longest) as usize / 8), meter)?;
            self.0.try_reserve(long.0.len())?;
            for (total, count) in &long.0 {
                match self.0.get_mut(&(first + total)) {
                    Some(sum) => *sum += count * factor,
                    None => drop(self.0.insert(first + total, count * factor)),
                }
            }
        }
        Ok(())
    }

    fn bytes(&self) -> usize {
        self.0.values().map(|count| BYTES_PER_TOTAL + count.bits() as usize / 8).sum()
    }
}

/// A polynomial's values at a block of points. Most literals cost nothing, so the constants are told apart.
#[derive(Clone, Default)]
enum Samples {
    #[default]
    Zero,
    One(Field),
    At(Field, Rc<[u64; BLOCK]>),
}

impl Value for Samples {
    fn add_product(&mut self, a: &Samples, b: &Samples, meter: &Meter) -> Result<()> {
        use Samples::{At, One, Zero};
        meter.charge(BLOCK / PRODUCTS_PER_UNIT)?;
        let (field, factors) = match (a, b) {
            (Zero, _) | (_, Zero) => return Ok(()),
            (One(_), other) | (other, One(_)) if matches!(self, Zero) => {
                *self = other.clone();
                return Ok(());
            }
            (&One(field), One(_)) => (field, [None; 2]),
            (One(_), &At(field, ref a)) | (&At(field, ref a), One(_)) => (field, [Some(a), None]),
            (&At(field, ref a), At(_, b)) => (field, [Some(a), Some(b)]),
        };
        let mut shared = match std::mem::take(self) {
            At(_, sums) => sums,
            constant => Rc::new([if matches!(constant, Zero) { 0 } else { field.one }; BLOCK]),
        };
        let sums = Rc::make_mut(&mut shared).iter_mut();
        match factors {
            [Some(a), Some(b)] => {
                sums.enumerate().for_each(|(at, sum)| *sum = field.plus(*sum, field.times(a[at], b[at])))
            }
            [Some(a), None] => sums.enumerate().for_each(|(at, sum)| *sum = field.plus(*sum, a[at])),
            _ => sums.for_each(|sum| *sum = field.plus(*sum, field.one)),
        }
        *self = At(field, shared);
        Ok(())
    }

    fn bytes(&self) -> usize {
        if let Samples::At(_, values) = self { size_of_val(&values[..]) } else { 0 }
    }
}

/// The counts by their totals modulo `points`.
fn interpolated(
    network: &Network,
    costs: &[Option<i64>],
    points: usize,
    fields: usize,
    meter: &Meter,
) -> Result<Vec<BigUint>> {
    claim(points * (BYTES_PER_TOTAL + 8 * fields), meter)?;
    let (mut counts, mut modulus) = (vec![BigUint::ZERO; points], BigUint::from(1u8));
    let steps = Vec::from_iter(costs.iter().map(|cost| cost.map(|cost| cost.rem_euclid(points as i64) as usize)));
    for (field, root) in Field::with_roots(points).take(fields) {
        let powers = Vec::from_iter(
            std::iter::successors(Some(field.one), |&power| Some(field.times(power, root))).take(points),
        );
        let mut values = Vec::with_capacity(points + BLOCK);
        while values.len() < points {
            let (first, mut known) = (values.len(), HashMap::new());
            let monomial = |step: usize| {
                let mut at = first * step % points;
                let next = |at: usize| if at + step < points { at + step } else { at + step - points };
                Rc::new([(); BLOCK].map(|()| {
                    let value = powers[at];
                    at = next(at);
                    value
                }))
            };
            let inputs = steps.iter().map(|&step| match step {
                None => Samples::Zero,
                Some(0) => Samples::One(field),
                Some(step) => Samples::At(field, Rc::clone(known.entry(step).or_insert_with(|| monomial(step)))),
            });
            match Sweep::root(network, inputs, meter)? {
                Samples::At(_, block) => values.extend_from_slice(&block[..]),
                _ => values.extend([field.one; BLOCK]),
            }
        }
        meter.charge(points)?;
        field.interpolate(&values[..points], &powers, &mut counts, &mut modulus);
    }
    Ok(counts)
}
