//! The normal form of gates.
//!
//! Only `And`, `Xor` and `Between` are left, each with two inputs or more and no constant among them. Equal gates are one,
//! and a conjunction takes in those below it that nothing else uses.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};

use super::gates::gate_of;
use super::lists::claim;
use super::{Formula, Gate};
use crate::error::Result;
use crate::limits::Meter;

/// An input that always holds. Its negation never does.
pub(super) const TRUE: i32 = i32::MAX;
const BYTES_PER_GATE: usize = 48;

struct Simplifying {
    made: Formula,
    known: HashTable<i32>,
    hasher: DefaultHashBuilder,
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
    let mut is_absorbed = vec![false; uses.len()];
    for gate in (0..uses.len()).filter(|&gate| uses[gate] > 0) {
        for (below, input) in formula.gate(gate).1.iter().filter_map(|&input| Some((gate_of(input)?, input))) {
            is_absorbed[below] = uses[below] == 1 && sign_of(gate) * input.signum() * sign_of(below) == 1;
        }
    }
    let (known, hasher) = Default::default();
    let mut simplifying = Simplifying { made: formula.without_constraints(), known, hasher };
    let (mut images, mut inputs, mut pending) = (vec![0; uses.len()], Vec::new(), Vec::new());
    let image = |images: &[i32], input: i32| gate_of(input).map_or(input, |gate| images[gate] * input.signum());
    let factors = |gate: usize| formula.gate(gate).1.iter().rev().map(move |input| input * (sign_of(gate) | 1));
    for gate in (0..uses.len()).filter(|&gate| uses[gate] > 0 && !is_absorbed[gate]) {
        inputs.clear();
        pending.extend(factors(gate));
        while let Some(input) = pending.pop() {
            match gate_of(input).filter(|&below| is_absorbed[below]) {
                Some(below) => pending.extend(factors(below)),
                None => inputs.push(image(&images, input)),
            }
        }
        meter.charge(1 + inputs.len() / 4)?;
        images[gate] = match formula.gate(gate).0 {
            Gate::And | Gate::Or => simplifying.and(&mut inputs)? * sign_of(gate),
            Gate::Xor => simplifying.xor(&mut inputs)?,
            Gate::Between(low, high) => simplifying.between(low.into(), high.into(), &mut inputs)?,
        };
    }
    Ok((simplifying.made, formula.roots().iter().map(|&root| image(&images, root)).collect()))
}

/// The inputs of a gate mean the same in any order, but the compiler follows that of their author.
fn sorted(inputs: &[i32]) -> Vec<i32> {
    let mut sorted = inputs.to_vec();
    sorted.sort_unstable_by_key(|&input| (input.abs(), input));
    sorted
}

/// Keeps the first of equal inputs if `keeps` accepts their number.
fn retain_by_number(inputs: &mut Vec<i32>, keeps: impl Fn(usize) -> bool) {
    let all = sorted(inputs);
    if !all.is_sorted_by(|a, b| a != b) {
        let mut kept: hashbrown::HashSet<i32> =
            all.chunk_by(i32::eq).filter(|same| keeps(same.len())).map(|same| same[0]).collect();
        inputs.retain(|input| kept.remove(input));
    }
}

impl Simplifying {
    fn and(&mut self, inputs: &mut Vec<i32>) -> Result<i32> {
        if inputs.contains(&-TRUE) || sorted(inputs).windows(2).any(|pair| pair[0] == -pair[1]) {
            return Ok(-TRUE);
        }
        inputs.retain(|&input| input != TRUE);
        retain_by_number(inputs, |_| true);
        if inputs.is_empty() { Ok(TRUE) } else { self.intern(Gate::And, inputs) }
    }

    fn xor(&mut self, inputs: &mut Vec<i32>) -> Result<i32> {
        let sign: i32 = inputs.iter().map(|&input| if input.abs() == TRUE { -input } else { input }.signum()).product();
        inputs.retain_mut(|input| {
            *input = input.abs();
            *input != TRUE
        });
        retain_by_number(inputs, |number| number % 2 == 1);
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
        // Counting goes up to the last bound that matters, which may be nearer for the false inputs.
        let reach = |low: i64, high: i64| if high == all { low } else { high + 1 };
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

    fn intern(&mut self, gate: Gate, inputs: &[i32]) -> Result<i32> {
        if let [only] = *inputs {
            return Ok(only);
        }
        let Simplifying { made, known, hasher } = self;
        let key = |made: &Formula, output: i32| {
            let (gate, inputs) = made.gate(gate_of(output).expect("only gates are known"));
            (gate, sorted(inputs))
        };
        let own = (gate, sorted(inputs));
        if let Some(&output) = known.find(hasher.hash_one(&own), |&other| key(made, other) == own) {
            return Ok(output);
        }
        let output = made.push_gate(gate, inputs.iter().copied())?;
        known.insert_unique(hasher.hash_one(&own), output, |&other| hasher.hash_one(key(made, other)));
        Ok(output)
    }
}
