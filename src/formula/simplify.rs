//! The normal form of gates.
//!
//! No `Or` is left, and each gate has two inputs or more and no constant among them. Equal gates are one, but for sums,
//! and a conjunction or a parity takes in those of its kind below it that nothing else uses.

use hashbrown::{HashMap, HashSet, HashTable};

use super::gates::gate_of;
use super::lists::claim;
use super::{Formula, Gate};
use crate::error::Result;
use crate::hash::mix;
use crate::limits::Meter;

/// An input that always holds. Its negation never does.
pub(super) const TRUE: i32 = i32::MAX;
const BYTES_PER_GATE: usize = 48;

struct Simplifying {
    made: Formula,
    /// Each gate with its hash.
    known: HashTable<(u64, i32)>,
    /// The inputs at hand, by their variables and gates. A gate keeps them in its author's order.
    sorted: Vec<i32>,
}

/// The gates below a formula's constraints in normal form, and what has become of each constraint.
pub(super) fn simplified(formula: &Formula, meter: &Meter) -> Result<(Formula, Vec<i32>)> {
    claim(2 * formula.bytes() + BYTES_PER_GATE * formula.gate_count(), meter)?;
    let uses = formula.gate_uses();
    // An `Or` is the negated conjunction of its negated inputs.
    let sign_of = |gate: usize| match formula.gate(gate).0 {
        Gate::And => 1,
        Gate::Or => -1,
        _ => 0,
    };
    let is_parity = |gate: usize| formula.gate(gate).0 == Gate::Xor;
    let mut is_absorbed = vec![false; uses.len()];
    for gate in (0..uses.len()).filter(|&gate| uses[gate] > 0) {
        for (below, input) in formula.gate(gate).1.iter().filter_map(|&input| Some((gate_of(input)?, input))) {
            let is_alike = sign_of(gate) * input.signum() * sign_of(below) == 1 || is_parity(gate) && is_parity(below);
            is_absorbed[below] = uses[below] == 1 && is_alike;
        }
    }
    let (known, sorted) = (HashTable::with_capacity(uses.len()), Vec::new());
    let mut simplifying = Simplifying { made: formula.without_constraints(), known, sorted };
    let (mut images, mut inputs, mut pending) = (vec![0; uses.len()], Vec::new(), Vec::new());
    let image = |images: &[i32], input: i32| gate_of(input).map_or(input, |gate| images[gate] * input.signum());
    let factors = |gate: usize| formula.gate(gate).1.iter().rev().map(move |input| input * (sign_of(gate) | 1));
    for gate in (0..uses.len()).filter(|&gate| uses[gate] > 0 && !is_absorbed[gate]) {
        inputs.clear();
        pending.extend(factors(gate));
        while let Some(input) = pending.pop() {
            match gate_of(input).filter(|&below| is_absorbed[below]) {
                Some(below) => {
                    inputs.extend((is_parity(below) && input < 0).then_some(TRUE));
                    pending.extend(factors(below));
                }
                None => inputs.push(image(&images, input)),
            }
        }
        meter.charge(1 + inputs.len() / 4)?;
        images[gate] = match formula.gate(gate).0 {
            Gate::And | Gate::Or => simplifying.and(&mut inputs)? * sign_of(gate),
            Gate::Xor => simplifying.xor(&mut inputs)?,
            Gate::Between(low, high) => simplifying.between(low.into(), high.into(), &mut inputs)?,
            Gate::AtLeast(least) => simplifying.at_least(least.into(), &inputs, formula.coefficients(gate))?,
        };
    }
    Ok((simplifying.made, formula.roots().iter().map(|&root| image(&images, root)).collect()))
}

impl Simplifying {
    /// Keeps the first of equal inputs if `keeps` accepts their number.
    fn retain_by_number(&mut self, inputs: &mut Vec<i32>, keeps: impl Fn(usize) -> bool) {
        self.sorted.clone_from(inputs);
        self.sorted.sort_unstable_by_key(|&input| (input.abs(), input));
        if self.sorted.windows(2).any(|pair| pair[0] == pair[1]) {
            let kept = self.sorted.chunk_by(i32::eq).filter(|same| keeps(same.len()));
            let mut kept: HashSet<i32> = kept.map(|same| same[0]).collect();
            inputs.retain(|input| kept.remove(input));
        }
    }

    fn and(&mut self, inputs: &mut Vec<i32>) -> Result<i32> {
        inputs.retain(|&input| input != TRUE);
        self.retain_by_number(inputs, |_| true);
        if inputs.contains(&-TRUE) || self.sorted.windows(2).any(|pair| pair[0] == -pair[1]) {
            return Ok(-TRUE);
        }
        if inputs.is_empty() { Ok(TRUE) } else { self.intern(Gate::And, inputs) }
    }

    fn xor(&mut self, inputs: &mut Vec<i32>) -> Result<i32> {
        let sign: i32 = inputs.iter().map(|&input| if input.abs() == TRUE { -input } else { input }.signum()).product();
        inputs.retain_mut(|input| {
            *input = input.abs();
            *input != TRUE
        });
        self.retain_by_number(inputs, |number| number % 2 == 1);
        Ok(sign * if inputs.is_empty() { -TRUE } else { self.intern(Gate::Xor, inputs)? })
    }

    fn between(&mut self, low: i64, high: i64, inputs: &mut Vec<i32>) -> Result<i32> {
        let certain = inputs.iter().filter(|&&input| input == TRUE).count() as i64;
        inputs.retain(|input| input.abs() != TRUE);
        let all = inputs.len() as i64;
        let (mut low, mut high) = ((low - certain).max(0), (high - certain).min(all));
        if low > high || (low, high) == (0, all) {
            return Ok(if low > high { -TRUE } else { TRUE });
        }
        // The false inputs may be quicker to count.
        let reach = |low: i64, high: i64| Gate::Between(low as u32, high as u32).reach(all as usize);
        if reach(all - high, all - low) < reach(low, high) {
            (low, high) = (all - high, all - low);
            inputs.iter_mut().for_each(|input| *input = -*input);
        }
        if reach(low, high) > 1 {
            return self.intern(Gate::Between(low as u32, high as u32), inputs);
        }
        inputs.iter_mut().for_each(|input| *input = -*input);
        Ok(self.and(inputs)? * if low == 0 { 1 } else { -1 })
    }

    /// The greatest coefficients come first, which is the order in which a diagram best decides them.
    fn at_least(&mut self, mut least: i128, inputs: &[i32], coefficients: &[u64]) -> Result<i32> {
        let (mut terms, mut places) = (Vec::<(i32, i128)>::new(), HashMap::new());
        for (&input, &coefficient) in inputs.iter().zip(coefficients) {
            let place = *places.entry(input.abs()).or_insert_with(|| (terms.push((input.abs(), 0)), terms.len() - 1).1);
            terms[place].1 += i128::from(coefficient) * i128::from(input.signum());
            least -= if input < 0 { coefficient.into() } else { 0 };
        }
        least -= terms.iter().map(|&(input, factor)| if input == TRUE { factor } else { factor.min(0) }).sum::<i128>();
        terms.retain(|&(input, factor)| input != TRUE && factor != 0);
        if least <= 0 || least > terms.iter().map(|term| term.1.abs()).sum() {
            return Ok(if least <= 0 { TRUE } else { -TRUE });
        }
        terms.sort_by_key(|term| -term.1.abs());
        let positive = |(input, factor): (i32, i128)| (input * factor.signum() as i32, factor.abs().min(least) as u64);
        let terms = Vec::from_iter(terms.into_iter().map(positive));
        if terms[0].1 > terms[terms.len() - 1].1 {
            return self.made.push_sum(least as u64, &terms);
        }
        self.between(
            (least as u64).div_ceil(terms[0].1) as i64,
            i64::MAX,
            &mut terms.iter().map(|term| term.0).collect(),
        )
    }

    fn intern(&mut self, gate: Gate, inputs: &[i32]) -> Result<i32> {
        if let [only] = *inputs {
            return Ok(only);
        }
        let sorted = |inputs: &[i32]| {
            let mut sorted = inputs.to_vec();
            sorted.sort_unstable();
            sorted
        };
        let bounds = if let Gate::Between(low, high) = gate { mix(low.into(), high.into()) } else { 0 };
        let hash = inputs.iter().fold(bounds, |sum, &input| sum.wrapping_add(mix(input as u64, 0)));
        let is_same = |&(other, output): &(u64, i32)| {
            let known = gate_of(output).filter(|_| other == hash).map(|index| self.made.gate(index));
            known.is_some_and(|known| known.0 == gate && sorted(known.1) == sorted(inputs))
        };
        if let Some(&(_, output)) = self.known.find(hash, is_same) {
            return Ok(output);
        }
        let output = self.made.push_gate(gate, inputs.iter().copied())?;
        self.known.insert_unique(hash, (hash, output), |known| known.0);
        Ok(output)
    }
}
