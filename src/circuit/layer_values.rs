//! The values of a layered circuit under some weights.
//!
//! They are computed once for each [kind](super::kinds) of subtree. Repeated weights give few kinds, and evidence adds only
//! those on the paths to it.

use std::sync::Arc;

use super::Number;
use super::kinds::kinds;
use super::layers::{Layer, Layers};
use super::network::{Term, input};
use crate::error::Result;
use crate::limits::{Meter, resize};
use crate::stack::deeper;

/// If all values would be more than so many, those of the small subtrees are worked out again when they are needed.
const MOST_VALUES: usize = if cfg!(test) { 50 } else { 1 << 21 };
const SMALL_SUBTREE: u32 = if cfg!(test) { 4 } else { 64 };
/// So many products take about one of the meter's units.
const TERMS_PER_UNIT: usize = 32;
const NOT_KEPT: usize = usize::MAX;

#[derive(Clone, Copy)]
struct Kind {
    layer: u32,
    children: [u32; 2],
    /// Where its values are.
    start: usize,
}

#[derive(Clone)]
pub(crate) struct LayerValues<N> {
    layers: Arc<Layers>,
    /// Children come before their parents, and the root's is the last.
    kinds: Vec<Kind>,
    values: Vec<N>,
}

/// The two factors of a term, each with a note for the choice below it.
pub(super) type Choice<T> = [(u32, T); 2];

impl<N: Number> LayerValues<N> {
    /// `weights` gives those of a variable and of its negation, and repeats after `period` variables if there is one.
    pub fn new(
        layers: Arc<Layers>,
        period: Option<u32>,
        weights: impl Fn(u32) -> [f64; 2],
        number: impl Fn(f64) -> N,
        meter: &Meter,
    ) -> Result<Self> {
        let sorted = kinds(&layers, period, |variable| weights(variable).map(f64::to_bits), meter)?;
        let mut made = LayerValues { layers, kinds: Vec::new(), values: Vec::new() };
        made.kinds.try_reserve_exact(sorted.len())?;
        for kind in sorted {
            match kind.variable() {
                Some(variable) => drop(made.add_leaf(weights(variable).map(&number))),
                None => made.kinds.push(Kind { layer: kind.layer, children: kind.children, start: NOT_KEPT }),
            }
        }
        let all: usize = (0..made.kinds.len() as u32).map(|kind| made.layer(kind).len()).sum();
        for kind in 0..made.kinds.len() as u32 {
            if all <= MOST_VALUES || made.layer(kind).leaves >= SMALL_SUBTREE || kind == made.root() {
                made.keep(kind, meter)?;
            }
        }
        Ok(made)
    }

    pub fn kind_count(&self) -> usize {
        self.kinds.len()
    }

    fn root(&self) -> u32 {
        self.kinds.len() as u32 - 1
    }

    fn layer(&self, kind: u32) -> &Layer {
        &self.layers.layers[self.kinds[kind as usize].layer as usize]
    }

    fn values_of(&self, kind: u32) -> &[N] {
        &self.values[self.kinds[kind as usize].start..][..self.layer(kind).len()]
    }

    fn add_leaf(&mut self, [positive, negative]: [N; 2]) -> u32 {
        self.kinds.push(Kind { layer: 0, children: [0; 2], start: self.values.len() });
        self.values.extend([positive, negative, positive.plus(negative).settled()]);
        self.root()
    }

    /// Works out a kind's values, and those below it that are missing, which it notes in `lent`.
    fn fill(&mut self, kind: u32, lent: &mut Vec<u32>, meter: &Meter) -> Result<()> {
        let Kind { layer, children, start } = self.kinds[kind as usize];
        if start != NOT_KEPT {
            return Ok(());
        }
        children.into_iter().try_for_each(|child| self.fill(child, lent, meter))?;
        let (layer, start) = (&self.layers.layers[layer as usize], self.values.len());
        meter.charge(1 + layer.size() / TERMS_PER_UNIT)?;
        meter.check_memory(size_of_val(&self.values[..]) + size_of_val(&self.kinds[..]))?;
        self.values.try_reserve(layer.len())?;
        let [left, right] = children.map(|child| self.kinds[child as usize].start);
        for entry in 0..layer.len() {
            let product = |&[a, b]: &Term| self.values[left + a as usize].times(self.values[right + b as usize]);
            let sum = layer.terms_of(entry).iter().map(product).reduce(N::plus).unwrap_or(N::ZERO);
            self.values.push(sum.settled());
        }
        self.kinds[kind as usize].start = start;
        lent.push(kind);
        Ok(())
    }

    /// Runs `visit` while a kind and all below it have their values.
    fn with_values<T>(&mut self, kind: u32, meter: &Meter, visit: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let (mark, mut lent) = (self.values.len(), Vec::new());
        let result = self.fill(kind, &mut lent, meter).and_then(|()| visit(self));
        lent.into_iter().for_each(|kind| self.kinds[kind as usize].start = NOT_KEPT);
        self.values.truncate(mark);
        result
    }

    /// Works out a kind's values for good.
    fn keep(&mut self, kind: u32, meter: &Meter) -> Result<()> {
        if self.kinds[kind as usize].start == NOT_KEPT {
            let values = self.with_values(kind, meter, |this| Ok(this.values_of(kind).to_vec()))?;
            self.kinds[kind as usize].start = self.values.len();
            self.values.extend(values);
        }
        Ok(())
    }

    /// The value of the function.
    pub fn value(&self) -> N {
        self.values_of(self.root())[0]
    }

    /// The same, with the negations of these literals weighing nothing.
    pub fn value_assuming(&mut self, literals: &[i32], meter: &Meter) -> Result<N> {
        let mut ranked: Vec<_> =
            literals.iter().map(|&literal| (self.layers.rank_of(literal.unsigned_abs()), literal > 0)).collect();
        ranked.sort_unstable();
        let (kinds, values) = (self.kinds.len(), self.values.len());
        let value = self.assuming(self.root(), 0, &ranked, meter).map(|root| self.values_of(root)[0]);
        self.kinds.truncate(kinds);
        self.values.truncate(values);
        value
    }

    fn assuming(&mut self, kind: u32, first: u32, ranked: &[(u32, bool)], meter: &Meter) -> Result<u32> {
        let Kind { layer, children: [left, right], .. } = self.kinds[kind as usize];
        if ranked.is_empty() {
            return Ok(kind);
        } else if layer == 0 {
            let weight = |side: usize| {
                if ranked.iter().all(|assumed| assumed.1 == (side == 0)) { self.values_of(kind)[side] } else { N::ZERO }
            };
            return Ok(self.add_leaf([0, 1].map(weight)));
        }
        let middle = first + self.layer(left).leaves;
        let (before, after) = ranked.split_at(ranked.partition_point(|assumed| assumed.0 < middle));
        let left = deeper(|| self.assuming(left, first, before, meter))?;
        let children = [left, deeper(|| self.assuming(right, middle, after, meter))?];
        self.kinds.push(Kind { layer, children, start: NOT_KEPT });
        self.keep(self.root(), meter).map(|()| self.root())
    }

    /// Runs `visit` while both children of a kind have their values.
    fn with_children<T>(&mut self, kind: u32, meter: &Meter, visit: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let [left, right] = self.kinds[kind as usize].children;
        deeper(|| self.with_values(left, meter, |this| this.with_values(right, meter, visit)))
    }

    /// Fills in, by input gate, the derivative of the value. It visits every vtree node, but keeps only those on its way.
    pub fn differentiate(&mut self, derivatives: &mut [N], meter: &Meter) -> Result<()> {
        let mut above = vec![N::ZERO; self.layer(self.root()).len()];
        above[0] = N::ONE;
        self.spread(self.root(), 0, 0, &mut above, derivatives, meter)
    }

    /// The derivatives by the entries of one subtree are `stack[at..]`.
    fn spread(
        &mut self,
        kind: u32,
        first: u32,
        at: usize,
        stack: &mut Vec<N>,
        out: &mut [N],
        meter: &Meter,
    ) -> Result<()> {
        if self.kinds[kind as usize].layer == 0 {
            let gate = input(self.layers.variable_at(first) as i32) as usize;
            (0..2).for_each(|side| out[gate + side] = stack[at + side].plus(stack[at + 2]).settled());
            return Ok(());
        }
        self.with_children(kind, meter, |this| {
            let (layer, [left, right], base) = (this.layer(kind), this.kinds[kind as usize].children, stack.len());
            let (primes, subs) = (this.values_of(left), this.values_of(right));
            meter.charge(1 + layer.size() / TERMS_PER_UNIT)?;
            stack.try_reserve(primes.len() + subs.len())?;
            resize(stack, base + primes.len() + subs.len(), N::ZERO)?;
            let (above, below) = stack.split_at_mut(base);
            let (by_prime, by_sub) = below.split_at_mut(primes.len());
            for (entry, above) in above[at..][..layer.len()].iter().map(|sum| sum.settled()).enumerate() {
                for &[a, b] in if above.is_zero() { &[] } else { layer.terms_of(entry) } {
                    let (a, b) = (a as usize, b as usize);
                    by_prime[a] = by_prime[a].plus(above.times(subs[b]));
                    by_sub[b] = by_sub[b].plus(above.times(primes[a]));
                }
            }
            let (middle, second) = (first + this.layer(left).leaves, base + primes.len());
            this.spread(left, first, base, stack, out, meter)?;
            this.spread(right, middle, second, stack, out, meter)?;
            stack.truncate(base);
            Ok(())
        })
    }

    /// The model that results from picking one term of each entry on the way, as a value for each variable. `pick` is
    /// given the terms, the values of their factors, the entry's own value and the note left for it.
    pub(super) fn trace<T: Copy>(
        &mut self,
        note: T,
        mut pick: impl FnMut(&[Term], [&[N]; 2], N, T) -> Choice<T>,
        meter: &Meter,
    ) -> Result<Vec<bool>> {
        let mut model = vec![false; self.layers.variable_count() as usize];
        self.follow(self.root(), 0, (0, note), &mut pick, &mut model, meter).map(|()| model)
    }

    fn follow<T: Copy>(
        &mut self,
        kind: u32,
        first: u32,
        (entry, note): (u32, T),
        pick: &mut impl FnMut(&[Term], [&[N]; 2], N, T) -> Choice<T>,
        model: &mut [bool],
        meter: &Meter,
    ) -> Result<()> {
        let value = self.values_of(kind)[entry as usize];
        if self.kinds[kind as usize].layer == 0 {
            let free = || pick(&[[0, 0], [1, 0]], [self.values_of(kind), &[N::ONE]], value, note)[0].0;
            model[self.layers.variable_at(first) as usize - 1] =
                Some(entry).filter(|&entry| entry < 2).unwrap_or_else(free) == 0;
            return Ok(());
        }
        meter.charge(1)?;
        self.with_children(kind, meter, |this| {
            let [left, right] = this.kinds[kind as usize].children;
            let values = [this.values_of(left), this.values_of(right)];
            let [prime, sub] = pick(this.layer(kind).terms_of(entry as usize), values, value, note);
            this.follow(left, first, prime, pick, model, meter)?;
            this.follow(right, first + this.layer(left).leaves, sub, pick, model, meter)
        })
    }
}
