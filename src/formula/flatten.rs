//! Constraints as clauses, where that takes few and no new variable. Most rules that people write are of this kind, and
//! every plan can reason with them.

use super::gates::gate_of;
use super::simplify::{TRUE, simplified};
use super::{Formula, Gate};
use crate::error::Result;
use crate::limits::Meter;

/// Distributing may make up to so many clauses, or as many as one of the operands has already.
const MOST_CLAUSES: usize = 64;
/// Up to so many literals, "at most one" excludes each pair. Longer ones do if together they have at most so many pairs.
const SHORT_PAIRWISE: usize = 32;
const MOST_PAIRS: usize = 50_000;
/// A sum of up to so many literals has at most 35 clauses.
const LONGEST_SUM: usize = 7;
const DEEPEST: usize = 6;
/// A gate that has several uses is copied only if it has at most so many inputs, all of them literals.
const LARGEST_COPIED: usize = 4;
/// Copying what the clauses of a disjunction have in common may take so many literals for each of those.
const LONGEST_COMMON: usize = 64;

type Clauses = Vec<Vec<i32>>;

impl Formula {
    /// Adds the constraints on the gates of another formula to this CNF, which has no gates, or else their negations.
    pub(crate) fn add_flattened(&mut self, other: &Formula, is_negated: bool, meter: &Meter) -> Result<()> {
        if other.is_flat && !is_negated {
            meter.check_memory(2 * other.bytes())?;
            self.take_gates(other.only_gates());
            return Ok(());
        }
        let (mut gates, mut pending) = simplified(other, meter)?;
        pending.iter_mut().for_each(|root| *root *= if is_negated { -1 } else { 1 });
        gates.roots = pending.iter().copied().filter(|root| root.abs() != TRUE && gate_of(*root).is_some()).collect();
        let counting =
            (0..gates.gate_count()).map(|index| gates.gate(index)).filter(|gate| matches!(gate.0, Gate::Between(..)));
        let pairs: usize = counting
            .map(|gate| gate.1.len())
            .filter(|&length| length > SHORT_PAIRWISE)
            .map(|length| length * length / 2)
            .sum();
        let longest_pairwise = if pairs <= MOST_PAIRS { MOST_PAIRS } else { SHORT_PAIRWISE };
        let flattening = Flattening { uses: gates.gate_uses(), gates: &gates, longest_pairwise, meter };
        let (mut is_done, mut roots) = (vec![[false; 2]; gates.gate_count()], Vec::new());
        pending.reverse();
        while let Some(root) = pending.pop() {
            meter.check_memory(self.bytes() + gates.bytes())?;
            let Some(gate) = gate_of(root).filter(|_| root.abs() != TRUE) else {
                match root {
                    TRUE => {}
                    _ if root == -TRUE => self.add_clause(&[])?,
                    _ => self.add_clause(&[root])?,
                }
                continue;
            };
            match gates.gate(gate) {
                _ if std::mem::replace(&mut is_done[gate][usize::from(root < 0)], true) => {}
                (Gate::And, inputs) if root > 0 => pending.extend(inputs.iter().rev()),
                (Gate::Xor, inputs) if inputs.len() > LARGEST_COPIED && are_literals(inputs) => {
                    self.add_parity(&[&[inputs[0] * root.signum()], &inputs[1..]].concat())?
                }
                _ => match flattening.clauses(root, 0)? {
                    Some(clauses) => clauses.iter().try_for_each(|clause| self.add_clause(clause))?,
                    None => roots.push(root),
                },
            }
        }
        gates.roots = roots;
        // Simplifying again drops the gates that have become clauses.
        let (gates, roots) = simplified(&gates, meter)?;
        self.take_gates(gates);
        for root in roots.into_iter().filter(|&root| root != TRUE) {
            if root == -TRUE { self.add_clause(&[])? } else { self.add_constraint(super::Subformula(root))? }
        }
        self.is_flat = true;
        Ok(())
    }
}

fn are_literals(inputs: &[i32]) -> bool {
    inputs.iter().all(|&input| gate_of(input).is_none())
}

struct Flattening<'a> {
    gates: &'a Formula,
    uses: Vec<u32>,
    longest_pairwise: usize,
    meter: &'a Meter,
}

impl Flattening<'_> {
    /// `None` if they would be too many.
    fn clauses(&self, input: i32, depth: usize) -> Result<Option<Clauses>> {
        let Some(index) = gate_of(input) else { return Ok(Some(vec![vec![input]])) };
        let (gate, inputs) = self.gates.gate(index);
        let is_small = inputs.len() <= LARGEST_COPIED;
        if depth > DEEPEST || depth > 0 && self.uses[index] > 1 && !(is_small && are_literals(inputs)) {
            return Ok(None);
        }
        self.meter.charge(inputs.len())?;
        let any = |inputs: &mut dyn Iterator<Item = i32>| self.any(inputs, depth + 1);
        let mut all = Vec::new();
        let mut add = |clauses: Option<Clauses>| clauses.map(|clauses| all.extend(clauses)).is_some();
        let fits = match gate {
            Gate::And if input < 0 => add(any(&mut inputs.iter().map(|input| -input))?),
            Gate::And => try_all(inputs, |&input| Ok(add(self.clauses(input, depth + 1)?)))?,
            Gate::Xor if is_small => {
                let excluded = (0u32..1 << inputs.len()).filter(|bits| (bits.count_ones() % 2 == 1) == (input < 0));
                let signed = |bits: u32| {
                    (0..).zip(inputs).map(move |(at, &input)| if bits >> at & 1 == 1 { -input } else { input })
                };
                try_all(excluded, |bits| Ok(add(any(&mut signed(bits))?)))?
            }
            Gate::Between(low, high) if are_literals(inputs) => {
                let (low, high, count) = (low as usize, high as usize, inputs.len());
                let negations: Vec<i32> = inputs.iter().map(|input| -input).collect();
                let at_least = |least, literals| at_least(least, literals, self.longest_pairwise);
                match input > 0 {
                    true => add(at_least(low, inputs)) && add(at_least(count - high, &negations)),
                    false if low == 0 => add(at_least(high + 1, inputs)),
                    false => high == count && add(at_least(count + 1 - low, &negations)),
                }
            }
            Gate::AtLeast(least) if are_literals(inputs) && inputs.len() <= LONGEST_SUM => {
                let coefficients = self.gates.coefficients(index);
                let least = if input > 0 { least } else { coefficients.iter().sum::<u64>() + 1 - least };
                add(Some(sum_clauses(
                    least,
                    &Vec::from_iter(inputs.iter().map(|it| it * input.signum())),
                    coefficients,
                )))
            }
            _ => false,
        };
        self.meter.charge(all.len()).map(|()| fits.then_some(all))
    }

    /// The clauses of a disjunction.
    fn any(&self, inputs: &mut dyn Iterator<Item = i32>, depth: usize) -> Result<Option<Clauses>> {
        let (mut common, mut product) = (Vec::new(), vec![Vec::new()]);
        for input in inputs {
            let Some(factor) = self.clauses(input, depth)? else { return Ok(None) };
            if let [only] = &factor[..] {
                common.extend(only);
            } else if product.len() * factor.len() <= MOST_CLAUSES.max(factor.len()) {
                self.meter.charge(product.len() * factor.len())?;
                product = product.iter().flat_map(|a| factor.iter().map(move |b| [&a[..], b].concat())).collect();
            } else {
                return Ok(None);
            }
        }
        let fits = product.len() <= LARGEST_COPIED || common.len() <= LONGEST_COMMON;
        Ok(fits.then(|| product.into_iter().map(|rest| [&common[..], &rest].concat()).collect()))
    }
}

fn try_all<T>(items: impl IntoIterator<Item = T>, mut holds: impl FnMut(T) -> Result<bool>) -> Result<bool> {
    items.into_iter().try_fold(true, |all, item| Ok(all && holds(item)?))
}

/// At least k of n literals: a clause for each subset of n − k + 1. `None` if those are too many.
fn at_least(least: usize, literals: &[i32], longest: usize) -> Option<Clauses> {
    let (count, mut clauses) = (literals.len(), Vec::new());
    if least == 0 {
        return Some(clauses);
    }
    let length = count + 1 - least;
    let most = if length == 2 && count <= longest { usize::MAX } else { MOST_CLAUSES };
    let mut chosen = Vec::from_iter(0..length);
    while clauses.len() < most && (least == 1 || count <= longest) {
        clauses.push(chosen.iter().map(|&at| literals[at]).collect());
        let Some(moved) = (0..length).rfind(|&at| chosen[at] < count - length + at) else { return Some(clauses) };
        let first = chosen[moved] + 1;
        chosen[moved..].iter_mut().zip(first..).for_each(|(slot, next)| *slot = next);
    }
    None
}

/// A clause for each least set of literals without which the others' coefficients fall short. Those are in descending order.
fn sum_clauses(least: u64, literals: &[i32], coefficients: &[u64]) -> Clauses {
    let members = |set: u32| (0..literals.len()).filter(move |at| set >> at & 1 == 1);
    let falls_short = |set: u32| members(!set).map(|at| coefficients[at]).sum::<u64>() < least;
    let sets = (1..1u32 << literals.len()).filter(|&set| falls_short(set) && !falls_short(set ^ 1 << set.ilog2()));
    sets.map(|set| members(set).map(|at| literals[at]).collect()).collect()
}
