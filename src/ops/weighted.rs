//! Weighted model counting, its derivatives, and the most probable model.

use std::ops::{Add, Mul};
use std::sync::Arc;

use hashbrown::HashMap;

use super::circuit::{Circuit, Gate, Number, ONE, Term, ZERO, input};
use super::models::Sampler;
use super::wide::WideFloat;
use crate::error::{Error, Result};
use crate::store::{Edge, Store};
use crate::vtree::Grouping;

impl Number for f64 {
    const ZERO: f64 = 0.0;
    const ONE: f64 = 1.0;
}

impl Number for WideFloat {
    const ZERO: WideFloat = WideFloat::ZERO;
    const ONE: WideFloat = WideFloat::ONE;
}

/// A diagram is counted in its shared form only if unfolding it would cost this many times more, and then some.
const UNFOLDING_FACTOR: usize = 8;
const UNFOLDING_SLACK: usize = 1 << 16;

/// The numbers of one propagation.
struct Pass<T> {
    inputs: Vec<T>,
    values: Vec<T>,
    /// Empty until asked for: many callers want only the count.
    derivatives: Vec<T>,
}

impl<T: Number> Pass<T> {
    fn over(inputs: Vec<T>) -> Self {
        Pass { inputs, values: Vec::new(), derivatives: Vec::new() }
    }

    fn forward(&mut self, circuit: &Circuit) -> T {
        circuit.evaluate(&self.inputs, &mut self.values);
        self.derivatives.clear();
        self.values[circuit.root as usize]
    }

    fn backward(&mut self, circuit: &Circuit) {
        // The count may have come from a circuit with shared gates.
        if self.values.len() != circuit.gates as usize {
            self.forward(circuit);
        }
        circuit.differentiate(&self.values, &mut self.derivatives);
    }
}

/// Doubles are several times faster, and right unless a number comes near the ends of their range.
fn are_safe(values: &[f64]) -> bool {
    values.iter().fold(true, |safe, &value| safe & (value == 0.0 || (1e-150..1e150).contains(&value.abs())))
}

enum Numbers {
    Unused,
    Plain(Pass<f64>),
    Wide(Pass<WideFloat>),
}

enum Source {
    Unfolded(Arc<Circuit>),
    /// A private copy of a diagram that is small only through sharing.
    Shared(Box<Store>, Edge),
}

impl Source {
    #[inline]
    fn unfolded(&mut self) -> Result<&Arc<Circuit>> {
        if let Source::Shared(store, root) = self {
            store.meter.start_call();
            *self = Source::Unfolded(Arc::new(Circuit::new(store, *root, None)?));
        }
        let Source::Unfolded(circuit) = self else { unreachable!("just unfolded") };
        Ok(circuit)
    }
}

/// Weighted counts of one function over all of its manager's variables, for weights that change.
///
/// It holds its own copy of the function, so the manager may go on without it. In log mode every weight, count,
/// derivative and probability is a natural logarithm.
///
/// ```
/// use vssdd::Manager;
///
/// let mut manager = Manager::balanced(2)?;
/// let either = manager.clause(&[1, 2])?;
/// let mut counter = manager.weighted_counter(either, false)?;
/// counter.set_weight(1, 0.5)?;
/// assert_eq!(counter.propagate()?, 2.0);
/// assert_eq!(counter.probability(1)?, 0.5);
/// # Ok::<(), vssdd::Error>(())
/// ```
pub struct WeightedCounter {
    source: Source,
    log_mode: bool,
    /// By input gate.
    weights: Vec<f64>,
    numbers: Numbers,
    count: WideFloat,
}

impl WeightedCounter {
    pub(crate) fn new(store: &Store, root: Edge, log_mode: bool) -> Result<Self> {
        let (mut stored, mut unfolded) = (0, 0usize);
        if store.vtree.variable_count() as usize * store.total.held.elements > UNFOLDING_SLACK {
            store.walk(&[root], Edge::at_home, |edge| {
                let elements = store.stored(edge).len();
                stored += elements;
                unfolded += elements * store.vtree[store.node(edge).home].copies as usize;
                true
            })?;
        }
        let cap = UNFOLDING_FACTOR * stored + UNFOLDING_SLACK;
        let source = if unfolded > cap && store.sdd_size(&[root], cap)?.elements > cap {
            let (copy, roots) = store.extract(&[root], Grouping::COARSEST)?;
            Source::Shared(Box::new(copy), roots[0])
        } else {
            Source::Unfolded(Arc::new(Circuit::new(store, root, None)?))
        };
        let mut weights = vec![if log_mode { 0.0 } else { 1.0 }; 2 * store.vtree.variable_count() as usize + 2];
        weights[ZERO as usize] = if log_mode { f64::NEG_INFINITY } else { 0.0 };
        Ok(WeightedCounter { source, log_mode, weights, numbers: Numbers::Unused, count: WideFloat::ZERO })
    }

    /// The number of variables.
    pub fn variable_count(&self) -> u32 {
        self.weights.len() as u32 / 2 - 1
    }

    /// The weight that stands for zero: 0, or −∞ in log mode.
    pub fn zero(&self) -> f64 {
        self.weights[ZERO as usize]
    }

    /// The weight that every literal starts with: 1, or 0 in log mode.
    pub fn one(&self) -> f64 {
        self.weights[ONE as usize]
    }

    #[inline]
    fn gate(&self, literal: i32) -> Result<Gate> {
        if literal == 0 || literal.unsigned_abs() > self.variable_count() {
            return Err(Error::literal_out_of_range(literal.into(), self.variable_count()));
        }
        Ok(input(literal))
    }

    /// Sets a literal's weight. The two literals of a variable are independent.
    #[inline]
    pub fn set_weight(&mut self, literal: i32, weight: f64) -> Result<()> {
        let gate = self.gate(literal)?;
        self.weights[gate as usize] = weight;
        Ok(())
    }

    /// A literal's weight.
    pub fn weight(&self, literal: i32) -> Result<f64> {
        Ok(self.weights[self.gate(literal)? as usize])
    }

    fn widened(&self, weight: f64) -> WideFloat {
        if self.log_mode { WideFloat::from_ln(weight) } else { weight.into() }
    }

    fn wide_weights(&self) -> Vec<WideFloat> {
        self.weights.iter().map(|&weight| self.widened(weight)).collect()
    }

    pub(crate) fn narrowed(&self, value: WideFloat) -> f64 {
        if self.log_mode { value.ln() } else { value.to_f64() }
    }

    /// The sum over the models of the product of their literals' weights.
    pub fn propagate(&mut self) -> Result<f64> {
        let count = self.propagate_wide()?;
        Ok(self.narrowed(count))
    }

    /// As [`propagate`](Self::propagate), as a number that neither overflows nor underflows, in either mode.
    pub fn propagate_wide(&mut self) -> Result<WideFloat> {
        let shared = self.shared_circuit()?;
        let circuit = match shared {
            Some(circuit) => Arc::new(circuit),
            None => self.source.unfolded()?.clone(),
        };
        if !self.log_mode {
            let mut pass = match std::mem::replace(&mut self.numbers, Numbers::Unused) {
                Numbers::Plain(pass) => pass,
                _ => Pass::over(Vec::new()),
            };
            pass.inputs.clone_from(&self.weights);
            let count = pass.forward(&circuit);
            if are_safe(&pass.values) {
                (self.numbers, self.count) = (Numbers::Plain(pass), count.into());
                return Ok(self.count);
            }
        }
        let mut pass = Pass::over(self.wide_weights());
        self.count = pass.forward(&circuit);
        self.numbers = Numbers::Wide(pass);
        Ok(self.count)
    }

    /// A circuit with one gate for all placements whose weights are equal, if that saves much.
    fn shared_circuit(&self) -> Result<Option<Circuit>> {
        let Source::Shared(store, root) = &self.source else { return Ok(None) };
        store.meter.start_call();
        let mut pairs = HashMap::new();
        let mut label = |pair: &[f64]| {
            let fresh = pairs.len() as u32;
            *pairs.entry((pair[0].to_bits(), pair[1].to_bits())).or_insert(fresh)
        };
        let labels: Vec<u32> = self.weights.chunks(2).map(&mut label).collect();
        let alike = store.vtree.shapes(|variable| labels[variable as usize]);
        let kinds = alike.iter().max().map_or(0, |highest| highest / 2);
        (UNFOLDING_FACTOR * kinds as usize <= labels.len())
            .then(|| Circuit::new(store, *root, Some(&alike)))
            .transpose()
    }

    /// Makes sure that the last propagation, if any, has its derivatives.
    #[inline]
    fn differentiate(&mut self) -> Result<()> {
        if let Numbers::Plain(pass) = &mut self.numbers
            && pass.derivatives.is_empty()
        {
            pass.backward(self.source.unfolded()?);
            // Behind a weight of zero, derivatives can be far larger than any gate's value.
            if !are_safe(&pass.derivatives) {
                self.numbers = Numbers::Wide(Pass::over(pass.inputs.iter().map(|&weight| weight.into()).collect()));
            }
        }
        if let Numbers::Wide(pass) = &mut self.numbers
            && pass.derivatives.is_empty()
        {
            pass.backward(self.source.unfolded()?);
        }
        Ok(())
    }

    /// The derivative of the last propagated count by a literal's weight; 0.0 before the first.
    pub fn derivative(&mut self, literal: i32) -> Result<f64> {
        let gate = self.gate(literal)? as usize;
        self.differentiate()?;
        Ok(match &self.numbers {
            Numbers::Unused => 0.0,
            Numbers::Plain(pass) => pass.derivatives[gate],
            Numbers::Wide(pass) => self.narrowed(pass.derivatives[gate]),
        })
    }

    /// A literal's derivative, times its present weight, over the last count. NaN if that was zero.
    #[inline]
    pub fn probability(&mut self, literal: i32) -> Result<f64> {
        let gate = self.gate(literal)? as usize;
        self.differentiate()?;
        let weight = self.weights[gate];
        Ok(match &self.numbers {
            Numbers::Plain(pass) if self.count != WideFloat::ZERO => {
                pass.derivatives[gate] * weight / self.count.to_f64()
            }
            Numbers::Wide(pass) if self.count != WideFloat::ZERO => {
                self.narrowed(pass.derivatives[gate] * self.widened(weight) / self.count)
            }
            _ => f64::NAN,
        })
    }

    /// Propagates, and returns the probability of each positive literal; variable v is at index v − 1.
    pub fn marginals(&mut self) -> Result<Vec<f64>> {
        self.source.unfolded()?;
        self.propagate()?;
        (1..=self.variable_count() as i32).map(|variable| self.probability(variable)).collect()
    }

    /// A model of the greatest weight, and that weight; `None` if there is no model. Variable v is at index v − 1.
    pub fn most_probable_model(&mut self) -> Result<Option<(Vec<bool>, WideFloat)>> {
        let inputs: Vec<Extremes> = self.wide_weights().into_iter().map(|weight| Extremes(Some([weight; 2]))).collect();
        let (circuit, mut extremes) = (self.source.unfolded()?, Vec::new());
        if circuit.root == ZERO {
            return Ok(None);
        }
        circuit.evaluate(&inputs, &mut extremes);
        let ends = |gate: Gate| extremes[gate as usize].0.expect("every gate has a model");
        let model = circuit.trace(GREATEST, |terms: &[Term], wanted| {
            let target = ends(terms[0].gate)[wanted];
            let mut choices =
                terms.iter().flat_map(|term| END_PAIRS.map(|[i, j]| [(term.factors[0], i), (term.factors[1], j)]));
            let first = choices.clone().next().expect("a gate has a term");
            choices.find(|&[(a, i), (b, j)]| ends(a)[i] * ends(b)[j] == target).unwrap_or(first)
        });
        Ok(Some((model, ends(circuit.root)[GREATEST])))
    }

    /// An endless stream of models, each drawn with a probability in proportion to its weight.
    pub fn sampler(&mut self, seed: u64) -> Result<Sampler> {
        let weights = self.wide_weights();
        if !weights.iter().all(|weight| weight.ln() < f64::INFINITY) {
            return Err(Error::invalid("sampling needs weights that are finite and not negative"));
        }
        Sampler::new(self.source.unfolded()?.clone(), &weights, seed)
    }
}

/// The least and the greatest weight of a gate's models. Both matter, since two negative weights make a positive.
#[derive(Clone, Copy)]
struct Extremes(Option<[WideFloat; 2]>);

const GREATEST: usize = 1;
const END_PAIRS: [[usize; 2]; 4] = [[1, 1], [0, 0], [0, 1], [1, 0]];

impl Add for Extremes {
    type Output = Extremes;

    fn add(self, other: Extremes) -> Extremes {
        let (Some(a), Some(b)) = (self.0, other.0) else { return Extremes(self.0.or(other.0)) };
        Extremes(Some([if b[0] < a[0] { b[0] } else { a[0] }, if b[1] > a[1] { b[1] } else { a[1] }]))
    }
}

impl Mul for Extremes {
    type Output = Extremes;

    fn mul(self, other: Extremes) -> Extremes {
        let (Some(a), Some(b)) = (self.0, other.0) else { return Extremes::ZERO };
        END_PAIRS.map(|[i, j]| Extremes(Some([a[i] * b[j]; 2]))).into_iter().fold(Extremes::ZERO, Add::add)
    }
}

impl Number for Extremes {
    const ZERO: Extremes = Extremes(None);
    const ONE: Extremes = Extremes(Some([WideFloat::ONE; 2]));
}
