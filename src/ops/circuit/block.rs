//! One block of samples through a network: in plain doubles where they are enough, and scaled ones otherwise.

use super::batch::Semiring;
use super::lanes::{Plain, Scaled, at_least, exp, join, ln, power_of_two, settle, split};
use super::network::{Network, ONE, ZERO};
use super::pass::Number;
use crate::error::Result;
use crate::limits::{Meter, resize};

/// The widths that a block can have. The first suits two cache lines and four AVX2 registers for each gate.
pub(super) const WIDTHS: [usize; 3] = [16, 4, 1];
/// A cache line, in doubles.
const ALIGNMENT: usize = 8;
/// Weights are turned from rows into lanes in tiles of so many, which stay in the nearest cache.
const TILE: usize = 64;
/// A weight below 2 to this power is not safe, and must not pass for zero.
const UNSAFE_EXPONENT: f64 = 900.0;

/// Consecutive samples of a batch, and the places for their results.
pub(super) struct Block<'a> {
    pub weights: &'a [f64],
    pub counts: &'a mut [f64],
    pub derivatives: Option<&'a mut [f64]>,
}

/// What one thread works with.
pub(super) struct Worker<'a> {
    pub network: &'a Network,
    pub semiring: Semiring,
    pub meter: Meter,
    pub buffer: Vec<f64>,
    /// Samples of one batch tend to be alike, so after one block has needed scaling, the others start with it.
    pub needs_scaling: bool,
}

/// The most bytes that a worker takes for blocks of this width.
pub(super) fn bytes_for(network: &Network, width: usize, sweeps: usize) -> usize {
    network.gate_count() * width * sweeps * size_of::<Scaled<1>>()
}

impl Worker<'_> {
    pub fn run(&mut self, block: Block) -> Result<()> {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") {
            #[allow(unsafe_code, reason = "AVX2 doubles the speed, and not every x86-64 processor has it")]
            // SAFETY: the processor has just been found to support AVX2.
            return unsafe { self.run_with_avx2(block) };
        }
        // NEON needs no such choice: every AArch64 processor has it.
        self.run_portably(block)
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2")]
    fn run_with_avx2(&mut self, block: Block) -> Result<()> {
        self.run_portably(block)
    }

    /// Everything below is inlined, so that it is compiled once for each instruction set.
    #[inline(always)]
    fn run_portably(&mut self, block: Block) -> Result<()> {
        match block.counts.len() {
            samples if samples > WIDTHS[1] => self.run_in_lanes::<{ WIDTHS[0] }>(block),
            samples if samples > WIDTHS[2] => self.run_in_lanes::<{ WIDTHS[1] }>(block),
            _ => self.run_in_lanes::<{ WIDTHS[2] }>(block),
        }
    }

    #[inline(always)]
    fn run_in_lanes<const N: usize>(&mut self, mut block: Block) -> Result<()> {
        self.meter.charge(1 + block.weights.len() / TILE)?;
        self.needs_scaling = self.needs_scaling || !self.run_in::<Plain<N>, N>(&mut block)?;
        if self.needs_scaling {
            self.run_in::<Scaled<N>, N>(&mut block)?;
        }
        Ok(())
    }

    /// False if the numbers were not safe.
    #[inline(always)]
    fn run_in<T: Lanes<N>, const N: usize>(&mut self, block: &mut Block) -> Result<bool> {
        let (network, semiring) = (self.network, self.semiring);
        let (gates, inputs) = (network.gate_count(), network.inputs as usize);
        let sweeps = 1 + usize::from(block.derivatives.is_some());
        let numbers = T::within(aligned(&mut self.buffer, sweeps * gates * size_of::<T>() / size_of::<f64>())?);
        let (values, derivatives) = numbers.split_at_mut(gates);
        (values[ZERO as usize], values[ONE as usize]) = (T::ZERO, T::ONE);
        load(block.weights, semiring, &mut values[2..inputs]);
        if !network.forward(values, &self.meter)? {
            return Ok(false);
        }
        if let Some(rows) = &mut block.derivatives {
            if !network.backward(values, derivatives, &self.meter)? {
                return Ok(false);
            }
            unload(&values[2..inputs], &derivatives[2..inputs], semiring, rows);
        }
        let [mantissas, exponents] = values[network.root as usize].scaled();
        for (lane, count) in block.counts.iter_mut().enumerate() {
            *count = match semiring {
                Semiring::Real => join(mantissas[lane], exponents[lane]),
                Semiring::Log => ln(mantissas[lane], exponents[lane]),
            };
        }
        Ok(true)
    }
}

/// So many doubles of the buffer, from the start of a cache line.
fn aligned(buffer: &mut Vec<f64>, length: usize) -> Result<&mut [f64]> {
    if buffer.len() < length + ALIGNMENT {
        *buffer = Vec::new();
        resize(buffer, length + ALIGNMENT, 0.0)?;
    }
    let skipped = buffer.as_ptr().align_offset(ALIGNMENT * size_of::<f64>()).min(ALIGNMENT);
    Ok(&mut buffer[skipped..][..length])
}

/// Sets the inputs from a row of weights for each sample. Spare lanes repeat the last sample.
#[inline(always)]
fn load<T: Lanes<N>, const N: usize>(rows: &[f64], semiring: Semiring, inputs: &mut [T]) {
    let length = inputs.len();
    let mut tile = [[0.0; N]; TILE];
    for (first, inputs) in (0..).step_by(TILE).zip(inputs.chunks_mut(TILE)) {
        let tile = &mut tile[..inputs.len()];
        for lane in 0..N {
            let row = &rows[(lane * length).min(rows.len() - length) + first..][..tile.len()];
            // A row has the negative literal first, and a network the positive one.
            for (pair, &[negative, positive]) in tile.as_chunks_mut::<2>().0.iter_mut().zip(row.as_chunks().0) {
                (pair[0][lane], pair[1][lane]) = (positive, negative);
            }
        }
        for (input, &weights) in inputs.iter_mut().zip(&*tile) {
            *input = match semiring {
                Semiring::Real => T::of_reals(weights),
                Semiring::Log => T::of_logarithms(weights),
            };
        }
    }
}

/// Writes a row of derivatives for each sample.
#[inline(always)]
fn unload<T: Lanes<N>, const N: usize>(weights: &[T], derivatives: &[T], semiring: Semiring, rows: &mut [f64]) {
    let mut tile = [[[0.0; N]; 2]; TILE / 2];
    for first in (0..weights.len()).step_by(TILE) {
        let span = first..weights.len().min(first + TILE);
        let pairs = weights[span.clone()].as_chunks::<2>().0.iter().zip(derivatives[span.clone()].as_chunks::<2>().0);
        for (results, (weight, derivative)) in tile.iter_mut().zip(pairs) {
            *results = match semiring {
                Semiring::Real => [derivative[0].reals(), derivative[1].reals()],
                Semiring::Log => {
                    T::shares(weight[0].times(derivative[0].settled()), weight[1].times(derivative[1].settled()))
                }
            };
        }
        for (lane, row) in (0..N).zip(rows.chunks_exact_mut(weights.len())) {
            for (pair, results) in row[span.clone()].as_chunks_mut().0.iter_mut().zip(&tile) {
                *pair = [results[1][lane], results[0][lane]];
            }
        }
    }
}

/// The ways into and out of a number for N samples.
trait Lanes<const N: usize>: Number {
    fn within(buffer: &mut [f64]) -> &mut [Self];

    fn of_reals(weights: [f64; N]) -> Self;

    fn of_logarithms(weights: [f64; N]) -> Self;

    fn reals(self) -> [f64; N];

    fn scaled(self) -> Scaled<N>;

    /// The part that each has of their sum. The two literals of a variable divide the count between them, so this
    /// keeps the derivatives of its logarithm within [0, 1], and makes those of a forced variable exact.
    fn shares(a: Self, b: Self) -> [[f64; N]; 2];
}

impl<const N: usize> Lanes<N> for Plain<N> {
    #[inline(always)]
    fn within(buffer: &mut [f64]) -> &mut [Self] {
        buffer.as_chunks_mut().0
    }

    #[inline(always)]
    fn of_reals(weights: [f64; N]) -> Self {
        weights
    }

    #[inline(always)]
    fn of_logarithms(mut weights: [f64; N]) -> Self {
        for weight in &mut weights {
            let (mantissa, twos) = exp(*weight);
            let bounded = -at_least(-at_least(twos, -UNSAFE_EXPONENT), -UNSAFE_EXPONENT);
            *weight = if twos == f64::NEG_INFINITY { 0.0 } else { mantissa * power_of_two(bounded) };
        }
        weights
    }

    #[inline(always)]
    fn reals(self) -> [f64; N] {
        self
    }

    #[inline(always)]
    fn scaled(self) -> Scaled<N> {
        Scaled::of_reals(self)
    }

    #[inline(always)]
    fn shares(mut a: Self, mut b: Self) -> [[f64; N]; 2] {
        for lane in 0..N {
            let sum = a[lane] + b[lane];
            (a[lane], b[lane]) = (a[lane] / sum, b[lane] / sum);
        }
        [a, b]
    }
}

impl<const N: usize> Lanes<N> for Scaled<N> {
    #[inline(always)]
    fn within(buffer: &mut [f64]) -> &mut [Self] {
        Plain::<N>::within(buffer).as_chunks_mut().0
    }

    #[inline(always)]
    fn of_reals(weights: [f64; N]) -> Self {
        let mut number = Self::ZERO;
        for lane in 0..N {
            (number[0][lane], number[1][lane]) = split(weights[lane]);
        }
        number
    }

    #[inline(always)]
    fn of_logarithms(weights: [f64; N]) -> Self {
        let mut number = Self::ZERO;
        for lane in 0..N {
            let (mantissa, twos) = exp(weights[lane]);
            (number[0][lane], number[1][lane]) = settle(mantissa, twos);
        }
        number
    }

    #[inline(always)]
    fn reals(self) -> [f64; N] {
        let [mut mantissas, exponents] = self.settled();
        for lane in 0..N {
            mantissas[lane] = join(mantissas[lane], exponents[lane]);
        }
        mantissas
    }

    #[inline(always)]
    fn scaled(self) -> Scaled<N> {
        self
    }

    #[inline(always)]
    fn shares(a: Self, b: Self) -> [[f64; N]; 2] {
        let ([sums, tops], mut shares) = (a.plus(b), [[0.0; N]; 2]);
        for (share, [mantissas, exponents]) in shares.iter_mut().zip([a, b]) {
            for lane in 0..N {
                share[lane] = join(mantissas[lane] / sums[lane], exponents[lane] - tops[lane]);
            }
        }
        shares
    }
}
