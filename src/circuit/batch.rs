//! Weighted counts and gradients for many weight vectors at once.

use std::fmt;
use std::sync::Arc;
use std::thread;

use parking_lot::Mutex;

use super::block::{Block, Semiring, WIDTHS, Worker, bytes_for};
use super::network::Network;
use crate::error::{Error, Result};
use crate::limits::{Limits, Meter, filled};
use crate::lock::Lock;
use crate::ops::WideFloat;
use crate::problem::{Annotations, Names};

/// Blocks are made narrower rather than let one thread's numbers take more bytes than this.
const LARGEST_BUFFER: usize = 1 << 30;
/// A circuit keeps buffers for its next call up to so many bytes in all. Fresh pages cost more than the arithmetic.
const KEPT_BYTES: usize = 128 << 20;
/// A further thread must have so many terms times samples to work on, about what starting it costs.
const WORK_PER_THREAD: usize = 1 << 17;
/// Weights are searched for one that is not finite in runs of so many, without a branch inside a run.
const CHECKED_AT_ONCE: usize = 64;

/// How a [`Circuit`] takes a batch. The default is the real semiring on the calling thread, without limits.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct BatchOptions {
    semiring: Semiring,
    threads: usize,
    limits: Limits,
}

impl BatchOptions {
    /// The default options.
    pub fn new() -> Self {
        BatchOptions::default()
    }

    /// How the numbers are written.
    pub fn semiring(self, semiring: Semiring) -> Self {
        BatchOptions { semiring, ..self }
    }

    /// Spreads the batch over up to so many threads; 0 counts as 1. The results do not depend on it.
    pub fn threads(self, threads: usize) -> Self {
        BatchOptions { threads, ..self }
    }

    /// Limits for each call. A limit may leave a caller's arrays partly written.
    pub fn limits(self, limits: Limits) -> Self {
        BatchOptions { limits, ..self }
    }
}

/// The results of [`Circuit::gradient`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Gradient {
    /// The weighted count of each sample.
    pub counts: Vec<f64>,
    /// The derivative of each sample's count by each of its weights, laid out like the weights.
    pub derivatives: Vec<f64>,
}

/// The results of [`Circuit::most_probable`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MostProbable {
    /// The greatest weight of a model, for each sample. No multiplier applies to it.
    pub weights: Vec<f64>,
    /// Such a model for each sample, one after another, as the values of the variables from 1 up.
    pub models: Vec<bool>,
}

/// An immutable arithmetic circuit for one function, which outlives its diagram. Clones share it, and any number of
/// threads may use it at once.
///
/// A *sample* gives a weight to each literal, in the order ¬1, 1, ¬2, 2 and so on, and a batch is one sample after
/// another. Weights must be finite, but for −∞ as a logarithm. Those of hidden variables play no part.
///
/// ```
/// use vssdd::{BatchOptions, Compiled, Context};
///
/// let circuit = Compiled::from(Context::balanced(2)?.clause(&[1, 2])?).circuit()?;
/// let weights = [0.5, 0.5, 0.5, 0.5, /* the second sample */ 1.0, 0.0, 0.75, 0.25];
/// let gradient = circuit.gradient(&weights, &BatchOptions::new())?;
/// assert_eq!(gradient.counts, [0.75, 0.25]);
/// assert_eq!(gradient.derivatives[..4], [0.5, 1.0, 0.5, 1.0]);
/// # Ok::<(), vssdd::Error>(())
/// ```
#[derive(Clone)]
pub struct Circuit(Arc<Shared>);

struct Shared {
    network: Network,
    /// Only the multipliers and the names.
    annotations: Annotations,
    factor: WideFloat,
    spare_buffers: Lock<Vec<Vec<f64>>>,
}

impl Circuit {
    /// The network must already follow the projection.
    pub(crate) fn new(network: Network, annotations: &Annotations) -> Circuit {
        let Annotations { multiplier, weight_multiplier, names, .. } = annotations.clone();
        let annotations = Annotations { multiplier, weight_multiplier, names, ..Annotations::default() };
        let factor = WideFloat::from(&annotations.weighted_factor());
        Circuit(Arc::new(Shared { network, annotations, factor, spare_buffers: Lock::default() }))
    }

    pub(crate) fn annotations(&self) -> &Annotations {
        &self.0.annotations
    }

    /// The names of the variables.
    pub fn names(&self) -> &Names {
        self.annotations().names()
    }

    pub(crate) fn network(&self) -> &Network {
        &self.0.network
    }

    /// The number of variables. A sample has twice as many weights.
    pub fn variable_count(&self) -> u32 {
        self.network().variable_count()
    }

    /// The number of multiplications in one evaluation.
    pub fn size(&self) -> usize {
        self.network().terms.len()
    }

    /// The weighted count of each sample. Without variables, the batch is one empty sample.
    pub fn evaluate(&self, weights: &[f64], options: &BatchOptions) -> Result<Vec<f64>> {
        let mut counts = filled(self.samples_in(weights)?, 0.0)?;
        self.evaluate_into(weights, &mut counts, options)?;
        Ok(counts)
    }

    /// The weighted count of each sample, and its derivatives.
    pub fn gradient(&self, weights: &[f64], options: &BatchOptions) -> Result<Gradient> {
        let (mut counts, mut derivatives) = (filled(self.samples_in(weights)?, 0.0)?, filled(weights.len(), 0.0)?);
        self.gradient_into(weights, &mut counts, &mut derivatives, options)?;
        Ok(Gradient { counts, derivatives })
    }

    /// For each sample, a model of the greatest weight. If the function has no model, that weight is zero and every
    /// variable false.
    pub fn most_probable(&self, weights: &[f64], options: &BatchOptions) -> Result<MostProbable> {
        let (mut best, mut models) = (filled(self.samples_in(weights)?, 0.0)?, filled(weights.len() / 2, false)?);
        self.most_probable_into(weights, &mut best, &mut models, options)?;
        Ok(MostProbable { weights: best, models })
    }

    /// As [`most_probable`](Self::most_probable), into an array with an entry for each sample and one half as long as
    /// `weights`.
    pub fn most_probable_into(
        &self,
        weights: &[f64],
        best: &mut [f64],
        models: &mut [bool],
        options: &BatchOptions,
    ) -> Result<()> {
        if 2 * models.len() != weights.len() {
            return Err(Error::invalid(format!(
                "there are {} weights, but room for {} values",
                weights.len(),
                models.len()
            )));
        }
        models.fill(false);
        self.run(Block { weights, counts: best, derivatives: None, models: Some(models) }, options)
    }

    /// As [`evaluate`](Self::evaluate), into an array with an entry for each sample.
    pub fn evaluate_into(&self, weights: &[f64], counts: &mut [f64], options: &BatchOptions) -> Result<()> {
        self.run(Block { weights, counts, derivatives: None, models: None }, options)
    }

    /// As [`gradient`](Self::gradient), into an array with an entry for each sample and one as long as `weights`.
    pub fn gradient_into(
        &self,
        weights: &[f64],
        counts: &mut [f64],
        derivatives: &mut [f64],
        options: &BatchOptions,
    ) -> Result<()> {
        self.run(Block { weights, counts, derivatives: Some(derivatives), models: None }, options)
    }

    fn row_length(&self) -> usize {
        2 * self.variable_count() as usize
    }

    fn samples_in(&self, weights: &[f64]) -> Result<usize> {
        let (found, row) = (weights.len(), self.row_length());
        if !found.is_multiple_of(row) {
            return Err(Error::invalid(format!("{found} weights are not a whole number of samples of {row} each")));
        }
        Ok(found.checked_div(row).unwrap_or(1))
    }

    fn check(&self, batch: &Block, semiring: Semiring) -> Result<()> {
        let (samples, row, found) = (batch.counts.len(), self.row_length(), batch.weights.len());
        if samples.checked_mul(row) != Some(found) {
            return Err(Error::invalid(format!("{samples} samples need {row} weights each, but there are {found}")));
        }
        if let Some(length) = batch.derivatives.as_ref().map(|array| array.len()).filter(|&length| length != found) {
            return Err(Error::invalid(format!("there are {found} weights, but room for {length} derivatives")));
        }
        if semiring == Semiring::Log && self.0.factor < WideFloat::ZERO && batch.models.is_none() {
            return Err(Error::invalid("the multiplier is negative, so the counts have no logarithm"));
        }
        let allowed = if semiring == Semiring::Log { f64::NEG_INFINITY } else { 0.0 };
        let is_valid = |weight: f64| weight.is_finite() || weight == allowed;
        // Only a weight that is not finite is worth a closer look, and the search for one runs in vector registers.
        let suspects = batch.weights.chunks(CHECKED_AT_ONCE).enumerate().filter(|(_, weights)| !are_finite(weights));
        let mut faults = suspects.filter_map(|(chunk, weights)| {
            Some(chunk * CHECKED_AT_ONCE + weights.iter().position(|&weight| !is_valid(weight))?)
        });
        let Some(index) = faults.next() else { return Ok(()) };
        let literal = (index % row / 2 + 1) as i32 * if index % 2 == 0 { -1 } else { 1 };
        let (sample, weight) = (index / row, batch.weights[index]);
        Err(Error::invalid(format!("the weight of literal {literal} in sample {sample} is {weight}")))
    }

    /// The width of the blocks and the number of threads: as large as is useful and fits in memory.
    fn plan(&self, batch: &Block, threads: usize, meter: &Meter) -> Result<(usize, usize)> {
        let (network, samples) = (self.network(), batch.counts.len());
        let bytes = |width| bytes_for(network, width, 1 + usize::from(batch.derivatives.is_some()));
        let has_room = |width, threads| meter.has_room(network.bytes() + threads * bytes(width));
        let width = WIDTHS.into_iter().find(|&width| bytes(width) <= LARGEST_BUFFER && has_room(width, 1)).unwrap_or(1);
        meter.check_memory(network.bytes() + bytes(width))?;
        let useful = samples.div_ceil(width).min(samples.saturating_mul(self.size()) / WORK_PER_THREAD);
        Ok((width, (1..=threads.min(useful)).rfind(|&threads| has_room(width, threads)).unwrap_or(1)))
    }

    fn run(&self, batch: Block, options: &BatchOptions) -> Result<()> {
        let meter = Meter::started(options.limits.clone());
        self.check(&batch, options.semiring)?;
        let (width, threads) = self.plan(&batch, options.threads, &meter)?;
        let queue = Mutex::new(Ok(batch));
        if threads == 1 {
            self.work(&queue, width, options.semiring, meter);
        } else {
            thread::scope(|scope| {
                for _ in 1..threads {
                    let (queue, meter) = (&queue, meter.clone());
                    // If the system refuses a thread, the others do its share.
                    let _ = thread::Builder::new()
                        .spawn_scoped(scope, move || self.work(queue, width, options.semiring, meter));
                }
                self.work(&queue, width, options.semiring, meter);
            });
        }
        queue.into_inner().map(drop)
    }

    /// Takes blocks from the rest of the batch, until it is empty or some thread has put an error in its place.
    fn work(&self, queue: &Mutex<Result<Block>>, width: usize, semiring: Semiring, meter: Meter) {
        let buffer = self.0.spare_buffers.lock().ok().and_then(|mut spare| spare.pop()).unwrap_or_default();
        let (factor, needs_scaling) = (self.0.factor.parts(), self.0.factor != WideFloat::ONE);
        let mut worker = Worker { network: self.network(), factor, semiring, meter, buffer, needs_scaling };
        let next = || queue.lock().as_mut().ok()?.split_off(width, self.row_length());
        if let Err(error) = std::iter::from_fn(next).try_for_each(|block| worker.run(block)) {
            *queue.lock() = Err(error);
        }
        let Ok(mut spare) = self.0.spare_buffers.lock() else { return };
        if spare.iter().chain([&worker.buffer]).map(|buffer| size_of_val(&**buffer)).sum::<usize>() <= KEPT_BYTES {
            spare.push(worker.buffer);
        }
    }
}

#[inline]
fn are_finite(weights: &[f64]) -> bool {
    let mut signs = 0;
    for weight in weights {
        signs |= f64::MAX.to_bits() as i64 - weight.abs().to_bits() as i64;
    }
    signs >= 0
}

impl<'a> Block<'a> {
    /// Up to so many of the first samples; `None` if there are none.
    fn split_off(&mut self, width: usize, row: usize) -> Option<Block<'a>> {
        let samples = Some(width.min(self.counts.len())).filter(|&samples| samples > 0)?;
        Some(Block {
            weights: self.weights.split_off(..samples * row)?,
            counts: self.counts.split_off_mut(..samples)?,
            derivatives: self.derivatives.as_mut().and_then(|rows| rows.split_off_mut(..samples * row)),
            models: self.models.as_mut().and_then(|rows| rows.split_off_mut(..samples * row / 2)),
        })
    }
}

impl fmt::Debug for Circuit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Circuit").field("variables", &self.variable_count()).field("size", &self.size()).finish()
    }
}
