//! Gates and parities as clauses, with new variables.
//!
//! These *links* are numbered after the formula's own variables and are functions of those, so the number of models
//! stays.

use std::collections::VecDeque;

use super::gates::gate_of;
use super::parity::Parity;
use super::simplify::TRUE;
use super::{Formula, Gate};
use crate::error::{Error, Result};
use crate::limits::Meter;

/// The inputs of one link of a parity that is cut up. Three need as few clauses as two, and half the links.
const LINK: usize = 3;

struct Encoding<'a> {
    result: Formula,
    held: usize,
    meter: &'a Meter,
}

/// The clauses of a clean formula. Those that it adds may be unsorted, and repeat a variable.
pub(crate) fn as_clauses(clean: &Formula, meter: &Meter) -> Result<Formula> {
    meter.check_memory(2 * clean.bytes())?;
    let mut encoding =
        Encoding { result: Formula::cnf(clean.variable_count(), clean.clauses())?, held: clean.bytes(), meter };
    clean.parities().try_for_each(|parity| encoding.odd(parity))?;
    let mut outputs: Vec<i32> = Vec::new();
    let literal = |outputs: &[i32], input: i32| gate_of(input).map_or(input, |gate| outputs[gate] * input.signum());
    for (index, (gate, inputs)) in (0..clean.gate_count()).map(|index| (index, clean.gate(index))) {
        let mut inputs: Vec<i32> = inputs.iter().map(|&input| literal(&outputs, input)).collect();
        outputs.push(match gate {
            Gate::Xor => {
                let output = encoding.link()?;
                inputs.push(-output);
                encoding.odd(&inputs).map(|()| output)?
            }
            Gate::Between(low, high) => encoding.between(low as usize, high as usize, &inputs)?,
            Gate::AtLeast(least) => encoding.at_least(least, &inputs, clean.coefficients(index))?,
            _ => encoding.and(&inputs)?,
        });
    }
    clean.roots().iter().try_for_each(|&root| encoding.add(&[literal(&outputs, root)]))?;
    Ok(encoding.result)
}

impl Encoding<'_> {
    fn link(&mut self) -> Result<i32> {
        self.meter.charge(1 << LINK)?;
        self.meter.check_memory(self.held + self.result.bytes())?;
        let link = self.result.variable_count() + 1;
        self.result.declare(link).map(|()| link as i32).map_err(|_| Error::allocation_failed())
    }

    fn add(&mut self, clause: &[i32]) -> Result<()> {
        if clause.contains(&TRUE) {
            return Ok(());
        }
        self.result.add_clause(&Vec::from_iter(clause.iter().copied().filter(|&literal| literal != -TRUE)))
    }

    fn odd(&mut self, literals: &[i32]) -> Result<()> {
        let (mut link, mut rest) = (vec![literals[0]], &literals[1..]);
        while rest.len() > LINK {
            let sum = self.link()?;
            link.extend(rest[..LINK - 1].iter().chain([&sum]));
            Parity::new(link.drain(..), false).add_to(&mut self.result)?;
            link.push(sum);
            rest = &rest[LINK - 1..];
        }
        Parity::new(link.iter().chain(rest).copied(), true).add_to(&mut self.result)
    }

    fn and(&mut self, inputs: &[i32]) -> Result<i32> {
        let output = self.link()?;
        inputs.iter().try_for_each(|&input| self.add(&[input, -output]))?;
        self.add(&Vec::from_iter(inputs.iter().map(|input| -input).chain([output]))).map(|()| output)
    }

    /// Adders for the sum's binary digits (Warners, 1998), and their comparison with the bound from the lowest up.
    fn at_least(&mut self, least: u64, inputs: &[i32], coefficients: &[u64]) -> Result<i32> {
        let (mut carries, mut is_enough) = (VecDeque::new(), TRUE);
        for place in 0..=coefficients.iter().sum::<u64>().ilog2() {
            let mut column = std::mem::take(&mut carries);
            column.extend(inputs.iter().zip(coefficients).filter(|term| term.1 >> place & 1 == 1).map(|term| term.0));
            while column.len() > 1 {
                let [a, b, c] = [(); 3].map(|()| column.pop_front().unwrap_or(-TRUE));
                let (digit, carry) = (self.link()?, self.link()?);
                self.odd(&Vec::from_iter([a, b, c, -digit].into_iter().filter(|&literal| literal != -TRUE)))?;
                for [x, y] in [[a, b], [a, c], [b, c]] {
                    self.add(&[-x, -y, carry]).and_then(|()| self.add(&[x, y, -carry]))?;
                }
                column.push_back(digit);
                carries.push_back(carry);
            }
            let (digit, sign) = (column.pop_front().unwrap_or(-TRUE), if least >> place & 1 == 1 { 1 } else { -1 });
            is_enough = sign * self.and(&[sign * digit, sign * is_enough])?;
        }
        Ok(is_enough)
    }

    /// A sequential counter (Sinz, 2005), with both directions of each definition.
    fn between(&mut self, low: usize, high: usize, inputs: &[i32]) -> Result<i32> {
        // By number: whether at least so many of the inputs so far are true.
        let mut reached = vec![-TRUE; 1 + Gate::Between(low as u32, high as u32).reach(inputs.len())];
        reached[0] = TRUE;
        for (seen, &input) in (1..).zip(inputs) {
            for number in (1..reached.len().min(seen + 1)).rev() {
                let (already, nearly, now) = (reached[number], reached[number - 1], self.link()?);
                let clauses = [&[-already, now][..], &[-nearly, -input, now], &[nearly, -now], &[already, input, -now]];
                clauses.into_iter().try_for_each(|clause| self.add(clause))?;
                reached[number] = now;
            }
        }
        self.and(&[reached[low], -reached.get(high + 1).unwrap_or(&-TRUE)])
    }
}
