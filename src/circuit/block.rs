//! One block of samples through a network: in plain doubles where they are enough, and scaled ones otherwise.

use super::convert::Lanes;
use super::lanes::{Plain, Scaled, ln};
use super::network::{Network, ONE, ZERO};
use super::pass::{Number, charge};
use super::strides::Direction;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::{Meter, resize};
use crate::vectors::with_wide_instructions;

/// The widths that a block can have. The first is two cache lines, or four AVX2 registers; 8 is no faster.
pub(super) const WIDTHS: [usize; 3] = [16, 4, 1];
/// A cache line, in doubles.
const ALIGNMENT: usize = 8;
/// Weights are turned from rows into lanes in tiles of so many, which stay in the nearest cache.
const TILE: usize = 64;

/// How weights, counts and derivatives are written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Semiring {
    /// As they are. A result beyond the range of a double is an error.
    #[default]
    Real,
    /// As natural logarithms, with −∞ for zero. Derivatives are those of the log count by the log weights, which are
    /// the literals' probabilities; they are NaN where the count is zero.
    Log,
}

/// Consecutive samples of a batch, and the places for their results.
pub(super) struct Block<'a> {
    pub weights: &'a [f64],
    pub counts: &'a mut [f64],
    pub derivatives: Option<&'a mut [f64]>,
    /// If the greatest weights are wanted in place of the counts.
    pub models: Option<&'a mut [bool]>,
}

/// What one thread works with.
pub(super) struct Worker<'a> {
    pub network: &'a Network,
    /// The multiplier of the counts, as a mantissa and an exponent. Any but 1 needs scaling.
    pub factor: [f64; 2],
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
        with_wide_instructions(
            #[inline(always)]
            || self.run_portably(block),
        )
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
        if let Some(models) = block.models {
            return self.find_best::<N>(block.weights, block.counts, models);
        }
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
        let (gates, inputs, mut is_in_range) = (network.gate_count(), network.inputs as usize, true);
        let size = gates * size_of::<T>() / size_of::<f64>();
        let size_below = match (&block.derivatives, semiring) {
            (None, _) => 0,
            (Some(_), Semiring::Real) => size,
            (Some(_), Semiring::Log) => gates * N,
        };
        let (values, below) = aligned(&mut self.buffer, size + size_below)?.split_at_mut(size);
        let values = T::within(values);
        (values[ZERO as usize], values[ONE as usize]) = (T::ZERO, T::ONE);
        load(block.weights, semiring, &mut values[2..inputs]);
        if !network.forward(values, &self.meter)? {
            return Ok(false);
        }
        match (&mut block.derivatives, semiring) {
            (None, _) => {}
            (Some(rows), Semiring::Real) => {
                let derivatives = T::within(below);
                if !network.backward(values, derivatives, &self.meter)? {
                    return Ok(false);
                }
                unload(
                    &derivatives[2..inputs],
                    rows,
                    #[inline(always)]
                    |&[yes, no]| [yes.reals(self.factor, &mut is_in_range), no.reals(self.factor, &mut is_in_range)],
                );
            }
            (Some(rows), Semiring::Log) => {
                let flows = Plain::<N>::within(below);
                spread_flows(network, values, flows, &self.meter)?;
                let root = flows[network.root as usize];
                unload(
                    &flows[2..inputs],
                    rows,
                    #[inline(always)]
                    |pair| shares(pair, root),
                );
            }
        }
        let root = values[network.root as usize];
        let counts = if semiring == Semiring::Real {
            root.reals(self.factor, &mut is_in_range)
        } else {
            let [mantissas, exponents] = root.scaled().times(self.factor.map(|part| [part; N])).settled();
            std::array::from_fn(|lane| ln(mantissas[lane], exponents[lane]))
        };
        block.counts.copy_from_slice(&counts[..block.counts.len()]);
        if is_in_range { Ok(true) } else { Err(beyond_range()) }
    }
}

#[cold]
pub(super) fn beyond_range() -> Error {
    Error::new(ErrorKind::Overflow, "a result is beyond the range of a double: use the log mode, such as log=True")
}

/// So many doubles of the buffer, from the start of a cache line.
pub(super) fn aligned(buffer: &mut Vec<f64>, length: usize) -> Result<&mut [f64]> {
    if buffer.len() < length + ALIGNMENT {
        *buffer = Vec::new();
        resize(buffer, length + ALIGNMENT, 0.0)?;
    }
    let skipped = buffer.as_ptr().align_offset(ALIGNMENT * size_of::<f64>()).min(ALIGNMENT);
    Ok(&mut buffer[skipped..][..length])
}

/// Sets the inputs from a row of weights for each sample. Spare lanes repeat the last sample.
#[inline(always)]
pub(super) fn load<T: Lanes<N>, const N: usize>(rows: &[f64], semiring: Semiring, inputs: &mut [T]) {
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

/// Fills in the part of the count that goes through each gate, which for a literal is the derivative of the log count
/// by its log weight. Parts lie in [0, 1], so they need no scaling, and a product passes its own on unchanged.
#[inline(always)]
fn spread_flows<T: Lanes<N>, const N: usize>(
    network: &Network,
    values: &[T],
    flows: &mut [Plain<N>],
    meter: &Meter,
) -> Result<()> {
    flows.fill([0.0; N]);
    let [_, exponents] = values[network.root as usize].scaled();
    flows[network.root as usize] = exponents.map(|exponent| f64::from(exponent > f64::NEG_INFINITY));
    for stride in network.strides.iter().rev() {
        charge::<[T; 2]>(stride, meter)?;
        network.visit(
            stride,
            Direction::Down,
            #[inline(always)]
            |gate, terms| {
                let above = flows[gate];
                if let &[[a, b]] = terms {
                    flows[a as usize] = flows[a as usize].plus(above);
                    flows[b as usize] = flows[b as usize].plus(above);
                    return;
                }
                let inverse = values[gate].inverse();
                for &[a, b] in terms {
                    let (a, b) = (a as usize, b as usize);
                    let flow = values[a].times(values[b]).times(inverse).fractions().times(above);
                    flows[a] = flows[a].plus(flow);
                    flows[b] = flows[b].plus(flow);
                }
            },
        );
    }
    Ok(())
}

/// The flows of a variable's literals add up to 1 but for rounding. Dividing by their sum keeps them within [0, 1], and
/// makes those of a forced variable exact. A hidden variable has no flow, and the root has none if the count is zero.
#[inline(always)]
fn shares<const N: usize>(&[mut yes, mut no]: &[Plain<N>; 2], root: Plain<N>) -> [[f64; N]; 2] {
    for lane in 0..N {
        let sum = if yes[lane] + no[lane] > 0.0 { yes[lane] + no[lane] } else { root[lane] };
        (yes[lane], no[lane]) = (yes[lane] / sum, no[lane] / sum);
    }
    [yes, no]
}

/// Writes a row for each sample, from the numbers of each variable's two input gates.
#[inline(always)]
fn unload<T, const N: usize>(inputs: &[T], rows: &mut [f64], mut results: impl FnMut(&[T; 2]) -> [[f64; N]; 2]) {
    let mut tile = [[[0.0; N]; 2]; TILE / 2];
    for first in (0..inputs.len()).step_by(TILE) {
        let span = first..inputs.len().min(first + TILE);
        for (slot, pair) in tile.iter_mut().zip(inputs[span.clone()].as_chunks().0) {
            *slot = results(pair);
        }
        for (lane, row) in (0..N).zip(rows.chunks_exact_mut(inputs.len())) {
            for (pair, [yes, no]) in row[span.clone()].as_chunks_mut().0.iter_mut().zip(&tile) {
                *pair = [no[lane], yes[lane]];
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Compiler, Formula};

    #[test]
    fn every_instruction_set_and_both_kinds_of_number_give_the_same_bits() {
        let formula = Formula::cnf(40, (1..39).map(|variable| [variable, -variable - 1, variable + 2])).unwrap();
        let circuit = Compiler::new().compile_problem(&formula.into()).unwrap().circuit().unwrap();
        let mut random = fastrand::Rng::with_seed(1);
        for (semiring, samples) in [Semiring::Real, Semiring::Log].into_iter().flat_map(|s| WIDTHS.map(|w| (s, w))) {
            let weights: Vec<f64> = (0..80 * samples).map(|_| 3.0 * random.f64() - 1.0).collect();
            let results =
                [(false, false), (false, true), (true, false), (true, true)].map(|(is_portable, needs_scaling)| {
                    let (mut counts, mut derivatives) = (vec![0.0; samples], vec![0.0; weights.len()]);
                    let block = Block {
                        weights: &weights,
                        counts: &mut counts,
                        derivatives: Some(&mut derivatives),
                        models: None,
                    };
                    let (network, meter) = (circuit.network(), Meter::default());
                    let mut worker =
                        Worker { network, factor: [1.0, 0.0], semiring, meter, buffer: Vec::new(), needs_scaling };
                    if is_portable { worker.run_portably(block) } else { worker.run(block) }.unwrap();
                    assert_eq!(worker.needs_scaling, needs_scaling);
                    (counts, derivatives)
                });
            assert!(results.iter().all(|result| *result == results[0]), "{semiring:?} in blocks of {samples}");
        }
    }
}
