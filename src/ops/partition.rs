//! Checking that primes from elsewhere are a partition.

use crate::entropy::fresh_seed;
use crate::error::Result;
use crate::stack::deeper;
use crate::store::{Builder, Edge, EdgeMap, Reader};

/// The most primes that are checked by Apply. More would build large disjunctions that nobody needs.
const CHECKED_BY_APPLY: usize = 8;
/// The field in which longer partitions are checked.
const MODULUS: u64 = (1 << 61) - 1;

/// Values of functions' multilinear polynomials at one random point.
pub(crate) struct Fingerprints {
    values: EdgeMap<u64>,
    random: fastrand::Rng,
}

impl Fingerprints {
    pub fn new() -> Self {
        Fingerprints { values: EdgeMap::default(), random: fastrand::Rng::with_seed(fresh_seed()) }
    }

    /// Whether exactly one of the functions holds for each assignment. It errs with probability below 2^-35.
    pub fn sum_to_one(&mut self, reader: Reader, mut edges: impl Iterator<Item = Edge>) -> Result<bool> {
        Ok(edges.try_fold(0, |sum, edge| self.of(reader, edge).map(|value| (sum + value) % MODULUS))? == 1)
    }

    /// Whether a function is false or true, with the same chance of error.
    pub fn is_constant(&mut self, reader: Reader, edge: Edge) -> Result<bool> {
        Ok(self.of(reader, edge)? <= 1)
    }

    fn of(&mut self, reader: Reader, edge: Edge) -> Result<u64> {
        let regular = edge.regular();
        let value = match self.values.get(regular) {
            Some(value) => value,
            None if edge.is_constant() => 0,
            None => {
                reader.charge(1)?;
                let mut value = if edge.is_literal() { self.random.u64(..MODULUS) } else { 0 };
                for element in reader.elements_of(regular) {
                    let prime = deeper(|| self.of(reader, element.prime))?;
                    let sub = deeper(|| self.of(reader, element.sub))?;
                    value = ((u128::from(prime) * u128::from(sub) + u128::from(value)) % u128::from(MODULUS)) as u64;
                }
                self.values.insert(reader, regular, value)?;
                value
            }
        };
        Ok(if edge.is_negated() { (MODULUS + 1 - value) % MODULUS } else { value })
    }
}

/// Whether exactly one prime of `scratch[base..]` holds for each assignment. A long list is judged by its
/// fingerprints.
pub(crate) fn is_partition(builder: &mut Builder, base: usize, fingerprints: &mut Fingerprints) -> Result<bool> {
    let range = base..builder.scratch.len();
    if range.len() > CHECKED_BY_APPLY {
        return fingerprints.sum_to_one(builder.reader(), builder.scratch[range].iter().map(|element| element.prime));
    }
    let mut covered = Edge::FALSE;
    for index in range {
        let prime = builder.scratch[index].prime;
        if builder.intersects(covered, prime)? {
            return Ok(false);
        }
        covered = builder.or(covered, prime)?;
    }
    Ok(covered == Edge::TRUE)
}
