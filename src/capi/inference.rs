//! Queries under assumptions.

use std::ffi::{c_char, c_int};

use parking_lot::Mutex;

use super::arguments::{self, Output, new_string};
use super::entry::{VssddManager, on_manager};
use super::errors::{Failure, Fault, Outcome, guard, invalid};
use super::formulas::{VssddFormula, annotations_of, list};
use super::handles::{VssddNode, free};
use super::streams::VssddModels;
use super::{VssddLiteral, VssddSize, VssddWmc};
use crate::lock::Lock;
use crate::query::Annotated;
use crate::{Inference, Interrupt, Weight};

/// Queries about one function, with its weights, projection and multipliers, under assumptions that change.
pub struct VssddInference {
    inference: Lock<Inference>,
    /// That of its limits, within reach during a query.
    interrupt: Interrupt,
    /// Until it is taken.
    warning: Mutex<Option<String>>,
    pub(super) costs: Mutex<Vec<(i32, Weight)>>,
}

pub(super) unsafe fn on_inference<T: Failure>(
    call: &'static str,
    inference: *const VssddInference,
    body: impl FnOnce(&mut Inference) -> Outcome<T>,
) -> T {
    guard(call, || body(&mut *inference.as_ref().ok_or(Fault::NullHandle("the inference"))?.inference.lock()?))
}

pub(super) fn no_model() -> Fault {
    invalid("there is no model under the assumptions")
}

/// Turns literals into a value for each variable. The hidden ones are false.
pub(super) fn as_values(inference: &Inference) -> impl Fn(Vec<i32>) -> Vec<bool> + Send + use<> {
    let variables = inference.variable_count() as usize;
    move |literals| {
        let mut values = vec![false; variables];
        literals.iter().for_each(|&literal| values[literal.unsigned_abs() as usize - 1] = literal > 0);
        values
    }
}

/// An object for many queries about a function, with the weights, projection and multipliers of `annotations`, whose
/// clauses play no part. They are matched with the names that the manager remembers, and the variables that it has
/// forgotten stay hidden. NULL stands for none, or for the manager's if it came from a call that gave no formula. It
/// copies all it needs, and the manager's present time and memory limits. Release it with `vssdd_inference_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_inference_new(
    annotations: *const VssddFormula,
    node: *mut VssddNode,
    manager: *mut VssddManager,
) -> *mut VssddInference {
    on_manager("vssdd_inference_new", manager, |state| {
        let (node, manager, remembered) = (state.node(node)?, &mut state.engine, &state.remembered);
        let annotations = &remembered.of(manager, node, &remembered.beside(manager, annotations_of(annotations))?)?;
        let (mut inference, interrupt) = (Annotated { manager, node, annotations }.inference()?, Interrupt::default());
        inference.limits.interrupt = interrupt.clone();
        let warning = annotations.hidden_weight_warning().into();
        Ok(Box::into_raw(Box::new(VssddInference {
            inference: Lock::new(inference),
            interrupt,
            warning,
            costs: Mutex::default(),
        })))
    })
}

/// Frees an inference, before or after its manager. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_inference_free(inference: *mut VssddInference) {
    free(inference);
}

/// Limits each later query to so many seconds of wall-clock time and so many bytes; 0 means no limit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_inference_set_limits(seconds: f64, bytes: usize, inference: *mut VssddInference) {
    on_inference("vssdd_inference_set_limits", inference, |inference| {
        let limits = &mut inference.limits;
        (limits.time, limits.memory) = (arguments::seconds(seconds)?, arguments::memory_limit(bytes));
        Ok(())
    })
}

/// Makes the running query, or else the next, fail with `VSSDD_ERROR_INTERRUPTED`. Safe in another thread and in a
/// signal handler. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_inference_interrupt(inference: *mut VssddInference) {
    if let Some(inference) = inference.as_ref() {
        inference.interrupt.request();
    }
}

/// Makes later queries cover only the models that have `literals[0..count)`, in place of the former assumptions, and
/// returns 1. If the literals contradict each other, there is no model. It is an error to assume a variable that a
/// projection has forgotten.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_inference_assume(
    count: VssddSize,
    literals: *const VssddLiteral,
    inference: *mut VssddInference,
) -> c_int {
    on_inference("vssdd_inference_assume", inference, |inference| {
        inference.assume(&arguments::literals(literals, count)?)?;
        Ok(1)
    })
}

/// The warning, given once, that the file of its annotations hides a variable which has a weight. Release it with
/// `vssdd_string_free`. NULL, and no error, if there is none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_inference_take_warning(inference: *mut VssddInference) -> *mut c_char {
    on_inference("vssdd_inference_take_warning", inference, |_| {
        (*inference).warning.lock().take().map_or(Ok(std::ptr::null_mut()), |warning| new_string(warning))
    })
}

/// A new array of the `*count` shown variables, in ascending order: those of the projection, or else all. Release it
/// with `free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_inference_variables(
    count: *mut VssddSize,
    inference: *mut VssddInference,
) -> *mut VssddLiteral {
    on_inference("vssdd_inference_variables", inference, |inference| {
        list(inference.variables().map(|variable| variable as VssddLiteral), count)
    })
}

/// 1 if there is a model.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_inference_is_satisfiable(inference: *mut VssddInference) -> c_int {
    on_inference("vssdd_inference_is_satisfiable", inference, |inference| Ok(inference.is_satisfiable()?.into()))
}

/// The number of models over the shown variables, times the multiplier, in decimal. Release it with
/// `vssdd_string_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_inference_model_count_str(inference: *mut VssddInference) -> *mut c_char {
    on_inference("vssdd_inference_model_count_str", inference, |inference| new_string(inference.model_count()?))
}

/// The weighted count, times the multipliers. If digits cancel between positive and negative weights, it is the exact
/// count, rounded. One beyond the range of a double is an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_inference_weighted_count(inference: *mut VssddInference) -> VssddWmc {
    on_inference("vssdd_inference_weighted_count", inference, |inference| {
        arguments::double(inference.weighted_count()?)
    })
}

/// For weighted counts outside the range of a double: returns the natural logarithm of the count's magnitude, and
/// sets `*sign` to -1, 0 or 1 unless it is NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_inference_weighted_count_log(
    sign: *mut c_int,
    inference: *mut VssddInference,
) -> VssddWmc {
    on_inference("vssdd_inference_weighted_count_log", inference, |inference| {
        Ok(super::wmc::signed_logarithm(inference.weighted_count()?, sign))
    })
}

/// The weighted count from the weights as they were written, as "p/q" in lowest terms. Release it with
/// `vssdd_string_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_inference_exact_weighted_count_str(inference: *mut VssddInference) -> *mut c_char {
    on_inference("vssdd_inference_exact_weighted_count_str", inference, |inference| {
        let count = inference.exact_weighted_count()?;
        new_string(format_args!("{}/{}", count.numer(), count.denom()))
    })
}

/// Writes the probability of each shown variable v into `marginals[v]`, and NaN for the hidden ones, and returns 1.
/// The array has n + 1 entries. If `log_mode` is not 0 they are natural logarithms, which keep the tiny ones. A
/// weighted count of zero is an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_inference_marginals(
    marginals: *mut VssddWmc,
    log_mode: c_int,
    inference: *mut VssddInference,
) -> c_int {
    on_inference("vssdd_inference_marginals", inference, |inference| {
        let (output, mut all) = (Output::new(marginals)?, vec![f64::NAN; inference.variable_count() as usize]);
        let shown = inference.marginals()?.ok_or_else(|| invalid("the weighted count is zero"))?;
        for (variable, marginal) in shown {
            all[variable as usize - 1] = if log_mode == 0 { marginal.to_f64() } else { marginal.ln() };
        }
        output.fill_by_variable(0.0, all);
        Ok(1)
    })
}

/// A new array of the `*count` literals of shown variables that every model has. Release it with `free`. It is an error
/// if there is no model.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_inference_backbone(
    count: *mut VssddSize,
    inference: *mut VssddInference,
) -> *mut VssddLiteral {
    on_inference("vssdd_inference_backbone", inference, |inference| {
        list(inference.backbone()?.ok_or_else(no_model)?.into_iter().map(VssddLiteral::from), count)
    })
}

/// Writes a model of the greatest weight into `model[1..n]` as 0 or 1, with 0 for the hidden variables, and returns
/// that weight, or its natural logarithm if `log_mode` is not 0. The array has n + 1 entries. It is an error if there
/// is no model, or if a double cannot hold the weight.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_inference_mpe(
    model: *mut c_int,
    log_mode: c_int,
    inference: *mut VssddInference,
) -> VssddWmc {
    on_inference("vssdd_inference_mpe", inference, |inference| {
        let model = Output::new(model)?;
        let (literals, weight) = inference.most_probable_model()?.ok_or_else(no_model)?;
        let weight = arguments::weight(weight, log_mode)?;
        model.fill_by_variable(0, as_values(inference)(literals).into_iter().map(c_int::from));
        Ok(weight)
    })
}

/// A stream of every model under the present assumptions, each once, with 0 for the hidden variables. Release it with
/// `vssdd_models_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_inference_models_new(inference: *mut VssddInference) -> *mut VssddModels {
    on_inference("vssdd_inference_models_new", inference, |inference| {
        Ok(VssddModels::wrap(inference.models()?.map(as_values(inference))))
    })
}

/// An endless stream of such models, each drawn in proportion to its weight. Release it with `vssdd_models_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_inference_samples_new(seed: u64, inference: *mut VssddInference) -> *mut VssddModels {
    on_inference("vssdd_inference_samples_new", inference, |inference| {
        Ok(VssddModels::wrap(inference.samples(seed)?.map(as_values(inference))))
    })
}

/// A stream of a few such models in which every feasible combination of up to `strength` literals occurs. Release it
/// with `vssdd_models_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_inference_cover_new(
    strength: VssddSize,
    seed: u64,
    inference: *mut VssddInference,
) -> *mut VssddModels {
    on_inference("vssdd_inference_cover_new", inference, |inference| {
        Ok(VssddModels::wrap(inference.cover(strength, seed)?.into_iter().map(as_values(inference))))
    })
}
