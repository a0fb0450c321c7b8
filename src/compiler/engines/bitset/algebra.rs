//! What a search makes of the branches that it finishes.

use std::ops::Range;

use super::formula::{common, members};
use crate::compiler::engines::cache::Weighty;
use crate::compiler::engines::trace::{Choice, FREE, Index, Trace};
use crate::compiler::engines::weighted_count::{Weight, WeightedCount};
use crate::error::Result;
use crate::store::{TABLE_VARIABLES, Table};

/// The semiring in which the search combines its results: counts, or the nodes of a trace.
pub(crate) trait Algebra: Send + Sized {
    type Value: Clone + Weighty + Send + Sync;

    fn constant(value: bool) -> Self::Value;
    fn is_zero(value: &Self::Value) -> bool;
    fn add(&mut self, sum: &mut Self::Value, other: Self::Value) -> Result<()>;
    fn multiply(&mut self, product: &mut Self::Value, other: &Self::Value) -> Result<()>;
    /// Multiplies by the negations of some literals, and by both literals of the free variables.
    fn settle(&mut self, product: &mut Self::Value, falsified: &[u64], free: &[u64]) -> Result<()>;
    /// Whether it can take a result from a truth table.
    fn tabulates(&self) -> bool {
        false
    }

    /// The value of a table over the variables of these positive literals.
    fn of_table(&mut self, _table: &[Table], _literals: &[usize], _steps: &mut u64) -> Self::Value {
        unreachable!("it does not tabulate")
    }

    /// One for the second lane. Each takes the values of the other.
    fn fork(&self) -> Self;

    fn bytes(&self) -> usize {
        0
    }
}

/// Counts models, with a weight for each literal of the `BitFormula`.
#[derive(Clone)]
pub(crate) struct Counting<W> {
    weights: Vec<W>,
    /// The weights as doubles, and their magnitudes if any is negative. `None` if products could leave the range.
    doubles: Option<Vec<Vec<f64>>>,
    /// Scratch for a table's sums.
    sums: Vec<f64>,
}

impl<W: Weight> Counting<W> {
    pub fn new(weights: Vec<W>) -> Self {
        let signed = Vec::from_iter(weights.iter().filter_map(|weight| Some(weight.sums()?[0].to_f64())));
        let is_moderate = |(weight, double): (&W, &f64)| *weight == W::ZERO || (1e-12..1e12).contains(&double.abs());
        let magnitudes = signed.iter().any(|&it| it < 0.0).then(|| signed.iter().map(|it| it.abs()).collect());
        let doubles =
            weights.iter().zip(&signed).all(is_moderate).then(|| [signed].into_iter().chain(magnitudes).collect());
        Counting { weights, doubles, sums: Vec::new() }
    }
}

/// The weight of a table's models. Rows past its variables repeat the others.
#[inline(always)]
fn weigh(table: &[Table], literals: &[usize], weights: &[f64], sums: &mut Vec<f64>) -> f64 {
    let pair = |position: usize| literals.get(position).map_or([1.0, 0.0], |&it| [weights[it + 1], weights[it]]);
    let row = |row: usize, positions: Range<usize>| positions.map(|at| pair(at)[row >> at & 1]).product::<f64>();
    // A word has sixteen groups of four rows.
    let (mut by_group, mut factors) = ([0.0; 16], [1.0; 16]);
    for group in 1..16usize {
        by_group[group] = by_group[group & (group - 1)] + row(group.trailing_zeros() as usize, 0..2);
    }
    factors.iter_mut().enumerate().for_each(|(at, factor)| *factor = row(4 * at, 2..6));
    sums.clear();
    for word in table.iter().flat_map(|block| block.words()) {
        let term = |at: usize| by_group[(word >> (4 * at)) as usize % 16] * factors[at];
        let quarter = |at: usize| (term(at) + term(at + 1)) + (term(at + 2) + term(at + 3));
        sums.push(if word == 0 { 0.0 } else { (quarter(0) + quarter(4)) + (quarter(8) + quarter(12)) });
    }
    for [low, high] in (6..6 + sums.len().ilog2() as usize).rev().map(pair) {
        let half = sums.len() / 2;
        (0..half).for_each(|at| sums[at] = low * sums[at] + high * sums[half + at]);
        sums.truncate(half);
    }
    sums[0]
}

impl<W: Weight> Algebra for Counting<W> {
    type Value = WeightedCount<W>;

    fn constant(value: bool) -> Self::Value {
        if value { WeightedCount::one() } else { WeightedCount::ZERO }
    }

    fn is_zero(value: &Self::Value) -> bool {
        value.is_zero()
    }

    fn add(&mut self, sum: &mut Self::Value, other: Self::Value) -> Result<()> {
        sum.add(other);
        Ok(())
    }

    fn multiply(&mut self, product: &mut Self::Value, other: &Self::Value) -> Result<()> {
        product.multiply(other);
        Ok(())
    }

    #[inline(always)]
    fn settle(&mut self, product: &mut Self::Value, falsified: &[u64], free: &[u64]) -> Result<()> {
        if let count @ 1.. = common(free, free) {
            product.models <<= count;
        }
        for (index, (&falsified, &free)) in falsified.iter().zip(free).enumerate().filter(|_| size_of::<W>() > 0) {
            let factors = members(index, falsified).map(|literal| self.weights[literal ^ 1]);
            let factors = factors
                .chain(members(index, free).map(|literal| self.weights[literal].plus(self.weights[literal + 1])));
            product.weight = factors.fold(product.weight, W::times);
        }
        Ok(())
    }

    #[inline(always)]
    fn tabulates(&self) -> bool {
        self.doubles.is_some()
    }

    #[inline(always)]
    fn of_table(&mut self, table: &[Table], literals: &[usize], steps: &mut u64) -> Self::Value {
        let mut rows = 0;
        for word in table.iter().flat_map(|block| block.words()) {
            rows += word.count_ones();
        }
        let mut sums = [0.0; 2];
        for (at, weights) in self.doubles.iter().flatten().enumerate().filter(|_| size_of::<W>() > 0 && rows > 0) {
            sums[at..].fill(weigh(table, literals, weights, &mut self.sums));
            *steps += 16 + 4 * table.len() as u64;
        }
        let models = rows >> TABLE_VARIABLES.saturating_sub(literals.len() as u32);
        WeightedCount { models: models.into(), weight: W::from_sums(sums.map(Into::into)) }
    }

    fn fork(&self) -> Self {
        self.clone()
    }
}

impl Algebra for Trace {
    type Value = Index;

    fn constant(value: bool) -> Index {
        value.into()
    }

    fn is_zero(&value: &Index) -> bool {
        value == 0
    }

    fn add(&mut self, sum: &mut Index, other: Index) -> Result<()> {
        self.or(*sum, other).map(|node| *sum = node)
    }

    fn multiply(&mut self, product: &mut Index, &other: &Index) -> Result<()> {
        self.and(*product, other).map(|node| *product = node)
    }

    fn settle(&mut self, product: &mut Index, falsified: &[u64], free: &[u64]) -> Result<()> {
        let add = |choices: &mut Vec<Choice>| {
            for (index, (&falsified, &free)) in falsified.iter().zip(free).enumerate() {
                choices.extend(members(index, falsified).map(|literal| literal as Choice ^ 1));
                choices.extend(members(index, free).map(|literal| literal as Choice | FREE));
            }
        };
        self.term(*product, 32 * falsified.len(), add).map(|node| *product = node)
    }

    fn fork(&self) -> Trace {
        Trace::new(true)
    }

    fn bytes(&self) -> usize {
        Trace::bytes(self)
    }
}
