//! The number of models with each total cost: the coefficients of a polynomial whose exponents are the totals.
//!
//! Multiplying the polynomials out suits few totals, or small factors. Otherwise it is quicker to sweep their values at as
//! many points as there can be totals, and to interpolate. The cost of that is known, and the first way gets a part of it.

use hashbrown::HashMap;
use hashbrown::hash_map::Entry;
use num_bigint::{BigInt, BigUint};

use super::exact::units;
use super::fourier::{Field, MOST_FIELDS, PRIME_BITS, points_for};
use super::labelled::Labelled;
use super::network::{Gate, Network, ONE, Term, ZERO};
use super::pass::Number;
use super::residues::{POINTS, Residues};
use super::schedule::Draft;
use super::sweep::{Sweep, Value};
use crate::error::{Result, unless_out_of_memory, unless_spent};
use crate::formula::lists::claim;
use crate::limits::{Meter, filled};
use crate::vectors::{has_wide_instructions, with_wide_instructions};

/// The most totals that are interpolated.
const WIDEST_RANGE: u64 = 1 << 24;
/// So many products in a field take one of the meter's units.
const PRODUCTS_PER_UNIT: usize = 512;
/// Multiplying out is given up after this part of the work of interpolating.
const TRIAL_PARTS: usize = 8;
const BYTES_PER_TOTAL: usize = 80;
const BYTES_PER_TERM: usize = 128;

/// `cost` goes by the diagram's input gates, and is `None` for one that is in no model. No total may overflow.
pub(crate) fn count_by_cost(
    circuit: &Labelled,
    cost: impl Fn(u32) -> Option<i64>,
    meter: &Meter,
) -> Result<Vec<(i64, BigUint)>> {
    let (network, costs) = &merged(&circuit.network, circuit.inputs().map(cost), meter)?;
    let extreme = |sign: i64| {
        let best = Sweep::root(network, costs.iter().map(|cost| cost.map(|cost| BigInt::from(sign * cost))), meter)?;
        Result::Ok(best.map(|best| sign * i64::try_from(best).expect("no total overflows")))
    };
    let Some((least, greatest)) = extreme(-1)?.zip(extreme(1)?) else { return Ok(Vec::new()) };
    let multiplied_out = || {
        let inputs = costs.iter().map(|cost| Terms(cost.map(|cost| (cost, 1u8.into())).into_iter().collect()));
        Ok(Vec::from_iter(Sweep::root(network, inputs, meter)?.0))
    };
    let models = Sweep::root(network, costs.iter().map(|cost| BigInt::from(cost.is_some())), meter)?;
    let fields = models.bits().div_ceil(PRIME_BITS) as usize;
    if greatest.abs_diff(least) >= WIDEST_RANGE || fields > MOST_FIELDS {
        return multiplied_out();
    }
    let points = points_for((greatest - least) as usize + 1);
    // Each value costs a sweep, a step of Chinese remaindering over all fields, and its part of a transform.
    let work = (network.terms.len() + 32 * fields + 256).saturating_mul(points * fields) / PRODUCTS_PER_UNIT;
    let trial = meter.within(meter.allow((work / TRIAL_PARTS) as u64), multiplied_out);
    if let Some(counts) = unless_out_of_memory(unless_spent(trial))?.flatten() {
        return Ok(counts);
    }
    let mut counts = interpolated(network, costs, points, fields, meter)?;
    counts.rotate_left(least.rem_euclid(points as i64) as usize);
    Ok((least..=greatest).zip(counts).filter(|(_, count)| *count != BigUint::ZERO).collect())
}

/// A network with the same polynomial, and the costs of its inputs. It has one input for each cost, and one gate for each
/// sum of products, which about halves a feature model's.
fn merged(
    network: &Network,
    costs: impl Iterator<Item = Option<i64>>,
    meter: &Meter,
) -> Result<(Network, Vec<Option<i64>>)> {
    claim(BYTES_PER_TERM * (network.inputs as usize + network.terms.len()), meter)?;
    let (mut distinct, mut inputs) = (vec![None, Some(0)], HashMap::<_, _>::from([(None, ZERO), (Some(0), ONE)]));
    let input = |cost| *inputs.entry(cost).or_insert_with(|| (distinct.len() as Gate, distinct.push(cost)).0);
    let mut images = Vec::from_iter(costs.map(input));
    distinct.resize(distinct.len().next_multiple_of(2), None);
    let (mut draft, mut known) = (Draft::new(distinct.len() as u32 / 2 - 1), HashMap::<Vec<Term>, Gate>::new());
    for (_, terms) in network.each() {
        meter.charge(terms.len())?;
        let terms = terms.iter().map(|term| term.map(|factor| images[factor as usize]));
        let mut terms = Vec::from_iter(terms.map(|[a, b]| [a.min(b), a.max(b)]).filter(|term| term[0] != ZERO));
        terms.sort_unstable();
        images.push(match terms[..] {
            [] => ZERO,
            [[ONE, only]] => only,
            _ => match known.entry(terms) {
                Entry::Occupied(entry) => *entry.get(),
                Entry::Vacant(entry) => draft.add(entry.key()).map(|gate| *entry.insert(gate))?,
            },
        });
    }
    // A sweep drops a value after its last use, so the root must have none.
    let root = draft.add(&[[ONE, images[network.root as usize]]])?;
    Ok((draft.finish(root)?, distinct))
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

/// The counts by their totals modulo `points`.
fn interpolated(
    network: &Network,
    costs: &[Option<i64>],
    points: usize,
    fields: usize,
    meter: &Meter,
) -> Result<Vec<BigUint>> {
    let sweeping = (network.gate_count() + 2 * costs.len()) * size_of::<Residues<true>>();
    claim(sweeping + points * (BYTES_PER_TOTAL + 8 * fields), meter)?;
    let (mut counts, mut modulus) = (vec![BigUint::ZERO; points], BigUint::from(1u8));
    let steps = Vec::from_iter(costs.iter().map(|cost| cost.map(|cost| cost.rem_euclid(points as i64) as usize)));
    for (field, root) in Field::with_roots(points).take(fields) {
        let powers = Vec::from_iter(
            std::iter::successors(Some(field.one), |&power| Some(field.times(power, root))).take(points),
        );
        let values = if has_wide_instructions() {
            with_wide_instructions(
                #[inline(always)]
                || values_at::<true>(network, &steps, field, &powers, meter),
            )
        } else {
            values_at::<false>(network, &steps, field, &powers, meter)
        }?;
        meter.charge(points)?;
        field.interpolate(&values[..points], &powers, &mut counts, &mut modulus);
    }
    Ok(counts)
}

/// The polynomial's values at the powers of a root, and a few more. An input gate stands for x to its step.
#[inline(always)]
fn values_at<const FUSED: bool>(
    network: &Network,
    steps: &[Option<usize>],
    field: Field,
    powers: &[u64],
    meter: &Meter,
) -> Result<Vec<u64>> {
    let residues = |step: Option<usize>, exponents: [usize; POINTS]| {
        let power = |exponent| step.map_or(0, |step| field.times(powers[step * exponent % powers.len()], 1));
        Residues::<FUSED>::new(exponents.map(power), field.prime)
    };
    let (mut by_gate, mut moving) = (filled(network.gate_count(), Residues::ZERO)?, Vec::new());
    for (gate, &step) in steps.iter().enumerate() {
        by_gate[gate] = residues(step, std::array::from_fn(|point| point));
        moving.extend((step > Some(0)).then(|| (gate, residues(step, [POINTS; POINTS]))));
    }
    let mut values = Vec::with_capacity(powers.len() + POINTS);
    while values.len() < powers.len() {
        network.forward(&mut by_gate, meter)?;
        values.extend(by_gate[network.root as usize].numbers());
        meter.charge(1 + moving.len() * POINTS / PRODUCTS_PER_UNIT)?;
        for &(gate, onward) in &moving {
            by_gate[gate] = by_gate[gate].times(onward);
        }
    }
    Ok(values)
}
