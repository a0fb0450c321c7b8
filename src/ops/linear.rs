//! Bounds on a weighted sum of literals, built without Apply.
//!
//! Every function on the way says that the sum of a part lies in some set, which is given by its *cuts*: the function
//! is false below the first, and changes its value at each. The sums of the left side that leave the same demand on
//! the right form one prime. They are found a run at a time, so for a bound the work follows the diagram and not the
//! coefficients. An equality is a subset-sum problem, and may take long even if its diagram is small.

use std::collections::BTreeMap;

use hashbrown::HashMap;

use super::summands::{Part, Summands, UNPLACED};
use crate::error::{Error, ErrorKind, Result};
use crate::stack::deeper;
use crate::store::{Builder, Edge, Element};

/// Beyond every sum, with room to add any.
const INFINITY: i128 = 1 << 100;
/// What a remembered answer takes in its table.
const BYTES_PER_ANSWER: usize = 96;

/// The sums that a part can have.
struct Sums {
    least: i128,
    greatest: i128,
    /// The distance between its sums, if that is always the same.
    stride: Option<i128>,
    /// For some of its sums, the next lower one.
    lower: BTreeMap<i128, i128>,
}

struct Building {
    parts: Vec<Part>,
    sums: Vec<Sums>,
    functions: HashMap<(usize, Vec<i128>), Edge>,
    bytes: usize,
}

impl Builder<'_> {
    /// True when the coefficients of the true literals add up to at least `low` and less than `end`. The literals must be
    /// in range, and `coefficient` goes by their indices.
    pub(crate) fn linear(
        &mut self,
        literals: &[i32],
        coefficient: impl Fn(usize) -> i64,
        [low, end]: [Option<i128>; 2],
    ) -> Result<Edge> {
        // A negative literal is 1 less its variable.
        let signed = |index: usize| i128::from(coefficient(index)) * i128::from(literals[index].signum());
        let offset: i128 = (0..literals.len()).filter(|&index| literals[index] < 0).map(|index| -signed(index)).sum();
        let variables = literals.iter().map(|literal| literal.unsigned_abs());
        let Summands { parts, whole } = Summands::new(self.reader(), variables, |same| same.map(signed).sum())?;
        let mut building = Building::new(parts);
        let ends = whole.map_or([0; 2], |top| [building.sums[top.part].least, building.sums[top.part].greatest]);
        if ends.iter().any(|sum| i64::try_from(sum + offset).is_err()) {
            return Err(Error::new(ErrorKind::Overflow, "the sum can overflow 64 bits"));
        }
        let cuts = [low.unwrap_or(-INFINITY) - offset, end.unwrap_or(INFINITY) - offset];
        match whole.filter(|_| cuts[0] < cuts[1]) {
            Some(whole) => Ok(building.function(whole.part, &cuts, 0, self)?.shifted(whole.shift)),
            None => Ok(Edge::constant((cuts[0]..cuts[1]).contains(&0))),
        }
    }
}

impl Building {
    fn new(parts: Vec<Part>) -> Building {
        let mut sums: Vec<Sums> = Vec::with_capacity(parts.len());
        for part in &parts {
            let (least, greatest, stride) = match *part {
                Part::Term(coefficient) => (coefficient.min(0), coefficient.max(0), Some(coefficient.abs())),
                Part::Split { sides, .. } => {
                    let [left, right] = sides.map(|side| &sums[side.part]);
                    let stride = left.stride.filter(|_| left.stride == right.stride);
                    (left.least + right.least, left.greatest + right.greatest, stride)
                }
            };
            sums.push(Sums { least, greatest, stride, lower: BTreeMap::new() });
        }
        Building { bytes: size_of_val(&parts[..]) + size_of_val(&sums[..]), parts, sums, functions: HashMap::new() }
    }

    fn remember(&mut self, bytes: usize, builder: &Builder) -> Result<()> {
        self.bytes += BYTES_PER_ANSWER + bytes;
        builder.meter.check_memory(builder.bytes() + self.bytes)
    }

    /// A part's greatest sum below a bound, and its least one that is not below it.
    fn around(&mut self, part: usize, bound: i128, builder: &Builder) -> Result<[i128; 2]> {
        let Sums { least, greatest, stride, ref lower } = self.sums[part];
        let [left, right] = match self.parts[part] {
            _ if bound <= least => return Ok([-INFINITY, least]),
            _ if bound > greatest => return Ok([greatest, INFINITY]),
            Part::Term(_) => return Ok([least, greatest]),
            Part::Split { sides, .. } => sides.map(|side| side.part),
        };
        if let Some(stride) = stride {
            let below = bound - 1 - if stride == 1 { 0 } else { (bound - 1 - least) % stride };
            return Ok([below, below + stride]);
        }
        if let Some((&above, &below)) = lower.range(bound..).next().filter(|&(_, &below)| below < bound) {
            return Ok([below, above]);
        }
        let (mut below, mut above, mut sum) = (-INFINITY, INFINITY, self.sums[left].least);
        while sum < INFINITY {
            builder.charge(1)?;
            let [under, over] = deeper(|| self.around(right, bound - sum, builder))?;
            let [last, next] = deeper(|| self.around(left, bound - under, builder))?;
            (below, above, sum) = (below.max(last + under), above.min(sum + over), next);
        }
        self.sums[part].lower.insert(above, below);
        self.remember(0, builder).map(|()| [below, above])
    }

    /// At the part's home. The cuts are in ascending order, and are for its sum plus the offset.
    fn function(&mut self, part: usize, given: &[i128], offset: i128, builder: &mut Builder) -> Result<Edge> {
        // Each cut is rounded up to a sum, and dropped if it separates none, so that equal functions have equal cuts.
        let (mut cuts, mut starts_true) = (Vec::new(), false);
        for cut in given {
            match self.around(part, cut - offset, builder)? {
                [below, _] if below == -INFINITY => starts_true = !starts_true,
                [_, above] if above == INFINITY || cuts.pop_if(|last| *last == above).is_some() => {}
                [_, above] => cuts.push(above),
            }
        }
        let key = (part, cuts);
        let edge = match (self.parts[part], self.functions.get(&key)) {
            _ if key.1.is_empty() => Edge::FALSE,
            (Part::Term(coefficient), _) => UNPLACED.negated_if(coefficient < 0),
            (_, Some(&known)) => known,
            (Part::Split { home, sides: [left, right] }, None) => {
                let (base, cuts) = (builder.scratch.len(), &key.1);
                // Each sub with the cuts of its prime, which are the ends of its runs.
                let (mut primes, mut sum) = (BTreeMap::<Edge, Vec<i128>>::new(), self.sums[left.part].least);
                while sum < INFINITY {
                    builder.charge(cuts.len())?;
                    let sub = deeper(|| self.function(right.part, cuts, sum, builder))?;
                    let mut end = INFINITY;
                    for cut in cuts {
                        end = end.min(cut - self.around(right.part, cut - sum, builder)?[0]);
                    }
                    let next = self.around(left.part, end, builder)?[1];
                    primes.entry(sub).or_default().extend([std::mem::replace(&mut sum, next), next]);
                }
                for (sub, runs) in primes {
                    let prime = deeper(|| self.function(left.part, &runs, 0, builder))?;
                    builder.scratch.push(Element::new(prime.shifted(left.shift), sub.shifted(right.shift)));
                }
                let edge = builder.reduce(home, base)?;
                self.remember(size_of_val(&cuts[..]), builder)?;
                builder.reader().memoize(&mut self.functions, key, edge)?;
                edge
            }
        };
        Ok(edge.negated_if(starts_true))
    }
}
