//! Circuits: weighted counts and gradients in batches, and export.

use std::ffi::{c_char, c_int, c_void};

use parking_lot::Mutex;

use super::arguments::{self, Output, allocated, new_string};
use super::entry::{VssddManager, on_manager};
use super::errors::{Failure, Fault, Outcome, guard, invalid};
use super::files::save;
use super::handles::{VssddNode, free};
use super::{VssddLiteral, VssddSize};
use crate::{BatchOptions, Circuit, Interrupt, Limits, Semiring};

/// An immutable arithmetic circuit for one function. Any number of threads may evaluate it at once.
pub struct VssddCircuit {
    circuit: Circuit,
    limits: Mutex<Limits>,
    /// That of the limits, within reach of a signal handler.
    interrupt: Interrupt,
}

fn wrap(circuit: Circuit) -> *mut VssddCircuit {
    let limits = Limits::default();
    Box::into_raw(Box::new(VssddCircuit { circuit, interrupt: limits.interrupt.clone(), limits: Mutex::new(limits) }))
}

unsafe fn on_circuit<T: Failure>(
    call: &'static str,
    circuit: *const VssddCircuit,
    body: impl FnOnce(&VssddCircuit) -> Outcome<T>,
) -> T {
    guard(call, || body(circuit.as_ref().ok_or(Fault::NullHandle("the circuit"))?))
}

impl VssddCircuit {
    fn options(&self, log_mode: c_int, threads: VssddSize) -> BatchOptions {
        let semiring = if log_mode == 0 { Semiring::Real } else { Semiring::Log };
        BatchOptions::new().semiring(semiring).threads(threads).limits(self.limits.lock().clone())
    }

    fn weight_count(&self, samples: VssddSize) -> Outcome<usize> {
        let count = samples.checked_mul(2 * self.circuit.variable_count() as usize);
        count.ok_or_else(|| invalid(format!("no array has {samples} samples")))
    }
}

/// An array that a call fills, which must not overlap the call's others.
unsafe fn results<'a>(items: *mut f64, count: usize, others: &[&[f64]]) -> Outcome<&'a mut [f64]> {
    let extent = arguments::extent(items.cast_const(), count)?;
    if others
        .iter()
        .map(|other| other.as_ptr_range())
        .any(|other| extent.start.max(other.start) < extent.end.min(other.end))
    {
        return Err(invalid("the arrays overlap"));
    }
    Ok(if count == 0 { &mut [] } else { std::slice::from_raw_parts_mut(items, count) })
}

/// The circuit of a function, with the projection, multipliers and names that the manager remembers. It outlives the node
/// and the manager, and starts without limits. Release it with `vssdd_circuit_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_circuit_new(node: *mut VssddNode, manager: *mut VssddManager) -> *mut VssddCircuit {
    on_manager("vssdd_circuit_new", manager, |state| state.annotated(node, |it| it.circuit()).map(wrap))
}

/// Frees a circuit. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_circuit_free(circuit: *mut VssddCircuit) {
    free(circuit);
}

/// The number of variables, n. A sample has 2n weights.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_circuit_var_count(circuit: *const VssddCircuit) -> VssddSize {
    on_circuit("vssdd_circuit_var_count", circuit, |handle| Ok(handle.circuit.variable_count() as usize))
}

/// A variable's name; release it with `vssdd_string_free`. NULL, and no error, if it has none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_circuit_var_name(var: VssddLiteral, circuit: *const VssddCircuit) -> *mut c_char {
    on_circuit("vssdd_circuit_var_name", circuit, |handle| {
        handle.circuit.names().name(arguments::variable(var)?).map_or(Ok(std::ptr::null_mut()), |name| new_string(name))
    })
}

/// The number of multiplications in one evaluation.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_circuit_size(circuit: *const VssddCircuit) -> VssddSize {
    on_circuit("vssdd_circuit_size", circuit, |handle| Ok(handle.circuit.size()))
}

/// Writes the weighted count of each sample into `counts[0..samples)`, on up to so many threads, and returns 1.
///
/// `weights` has 2n entries for each sample, those of the literals -1, 1, -2, 2 and so on. If `log_mode` is not 0,
/// weights and counts are natural logarithms. Weights must be finite, but for minus infinity as a logarithm. Those of
/// hidden variables play no part. Outside log mode, a result beyond the range of a double is an error. That or a limit
/// may leave the counts partly written.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_circuit_evaluate(
    samples: VssddSize,
    weights: *const f64,
    counts: *mut f64,
    log_mode: c_int,
    threads: VssddSize,
    circuit: *const VssddCircuit,
) -> c_int {
    on_circuit("vssdd_circuit_evaluate", circuit, |handle| {
        let weights = arguments::array(weights, handle.weight_count(samples)?)?;
        handle.circuit.evaluate_into(
            weights,
            results(counts, samples, &[weights])?,
            &handle.options(log_mode, threads),
        )?;
        Ok(1)
    })
}

/// As `vssdd_circuit_evaluate`, and writes the derivative of each count by each of its weights into `derivatives`,
/// which is laid out like `weights`. In log mode they are those of the log count by the log weights, and NaN where
/// the count is zero.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_circuit_gradient(
    samples: VssddSize,
    weights: *const f64,
    counts: *mut f64,
    derivatives: *mut f64,
    log_mode: c_int,
    threads: VssddSize,
    circuit: *const VssddCircuit,
) -> c_int {
    on_circuit("vssdd_circuit_gradient", circuit, |handle| {
        let weights = arguments::array(weights, handle.weight_count(samples)?)?;
        let counts = results(counts, samples, &[weights])?;
        let derivatives = results(derivatives, weights.len(), &[weights, counts])?;
        handle.circuit.gradient_into(weights, counts, derivatives, &handle.options(log_mode, threads))?;
        Ok(1)
    })
}

/// As `vssdd_circuit_evaluate`, but writes the greatest weight of a model into `best[0..samples)`, and such a model into
/// `models`, which has n entries of 0 or 1 for each sample, from variable 1 up. Without any model, all are 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_circuit_most_probable(
    samples: VssddSize,
    weights: *const f64,
    best: *mut f64,
    models: *mut u8,
    log_mode: c_int,
    threads: VssddSize,
    circuit: *const VssddCircuit,
) -> c_int {
    on_circuit("vssdd_circuit_most_probable", circuit, |handle| {
        let weights = arguments::array(weights, handle.weight_count(samples)?)?;
        let mut values = crate::limits::filled(weights.len() / 2, false)?;
        let models = (!values.is_empty()).then(|| Output::new(models)).transpose()?;
        let options = handle.options(log_mode, threads);
        handle.circuit.most_probable_into(weights, results(best, samples, &[weights])?, &mut values, &options)?;
        models.inspect(|models| models.fill(values.into_iter().map(u8::from)));
        Ok(1)
    })
}

/// Limits each later evaluation to so many seconds of wall-clock time and so many bytes; 0 means no limit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_circuit_set_limits(seconds: f64, bytes: usize, circuit: *mut VssddCircuit) {
    on_circuit("vssdd_circuit_set_limits", circuit, |handle| {
        let (time, mut limits) = (arguments::seconds(seconds)?, handle.limits.lock());
        (limits.time, limits.memory) = (time, arguments::memory_limit(bytes));
        Ok(())
    })
}

/// Makes one running evaluation, or else the next, fail with `VSSDD_ERROR_INTERRUPTED`. Safe in another thread and in
/// a signal handler. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_circuit_interrupt(circuit: *mut VssddCircuit) {
    if let Some(circuit) = circuit.as_ref() {
        circuit.interrupt.request();
    }
}

/// The circuit as `*size` bytes, which any later release reads. Release them with `vssdd_string_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_circuit_save_buffer(size: *mut usize, circuit: *const VssddCircuit) -> *mut c_char {
    on_circuit("vssdd_circuit_save_buffer", circuit, |handle| {
        let (size, bytes) = (Output::new(size)?, handle.circuit.to_bytes()?);
        Ok(allocated(&bytes).inspect(|_| size.fill([bytes.len()]))?.cast())
    })
}

/// A circuit from the bytes of `vssdd_circuit_save_buffer`. Release it with `vssdd_circuit_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_circuit_load_buffer(data: *const c_void, size: usize) -> *mut VssddCircuit {
    guard("vssdd_circuit_load_buffer", || Ok(wrap(Circuit::from_bytes(arguments::bytes(data, size)?)?)))
}

/// Saves a function as a smooth d-DNNF in c2d's format, and returns 1. The variables that the manager remembers as hidden
/// are false in it, and a multiplier is an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_save_nnf(
    path: *const c_char,
    node: *mut VssddNode,
    manager: *mut VssddManager,
) -> c_int {
    on_manager("vssdd_save_nnf", manager, |state| {
        let node = state.node(node)?;
        save(path, |out| state.remembered.lend(&mut state.engine, node, |it| it.write_nnf(out)))
    })
}
