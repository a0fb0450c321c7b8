//! Weighted model counting.

use std::ffi::c_int;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::arguments::{self, Output};
use super::entry::{FREED, VssddManager, on_manager};
use super::errors::{Failure, Fault, Outcome, guard};
use super::handles::{VssddNode, free};
use super::streams::VssddModels;
use super::{VssddLiteral, VssddWmc};
use crate::lock::Lock;
use crate::{Error, ErrorKind, WeightedCounter, WideFloat};

/// Weights for one function, and the results of the last propagation.
pub struct VssddWmcManager {
    counter: Lock<WeightedCounter>,
    /// The manager's count of vtree edits, now and when this was made.
    edits: Arc<AtomicU64>,
    edits_at_birth: u64,
}

#[inline]
unsafe fn on_counter<T: Failure>(
    call: &'static str,
    wmc: *const VssddWmcManager,
    body: impl FnOnce(&mut WeightedCounter) -> Outcome<T>,
) -> T {
    guard(call, || {
        let wmc = wmc.as_ref().ok_or(Fault::NullHandle("the weighted counter"))?;
        let message = match wmc.edits.load(Ordering::Relaxed) {
            edits if edits == wmc.edits_at_birth => return body(&mut *wmc.counter.lock()?),
            FREED => "the weighted counter has outlived its manager",
            _ => "the weighted counter has outlived a vtree edit, a search or a new variable; make a new one",
        };
        Err(Error::new(ErrorKind::Stale, message).into())
    })
}

/// A weighted counter for a function, with every weight one. If `log_mode` is not 0, every value in or out is a
/// natural logarithm. It needs no reference to the node, and works until the caller edits or searches the vtree,
/// adds a variable or frees the manager. Release it with `vssdd_wmc_manager_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_wmc_manager_new(
    node: *mut VssddNode,
    log_mode: c_int,
    manager: *mut VssddManager,
) -> *mut VssddWmcManager {
    on_manager("vssdd_wmc_manager_new", manager, |state| {
        let counter = Lock::new(state.engine.weighted_counter(state.node(node)?, log_mode != 0)?);
        let (edits, edits_at_birth) = (state.edits.clone(), state.engine.edit_count());
        Ok(Box::into_raw(Box::new(VssddWmcManager { counter, edits, edits_at_birth })))
    })
}

/// Frees a weighted counter, before or after its manager. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_wmc_manager_free(wmc: *mut VssddWmcManager) {
    free(wmc);
}

/// Sets a literal's weight. It may be zero or negative, and is independent of the opposite literal's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_wmc_set_literal_weight(
    literal: VssddLiteral,
    weight: VssddWmc,
    wmc: *mut VssddWmcManager,
) {
    on_counter("vssdd_wmc_set_literal_weight", wmc, |counter| {
        Ok(counter.set_weight(arguments::literal(literal)?, weight)?)
    })
}

/// A literal's weight.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_wmc_literal_weight(literal: VssddLiteral, wmc: *const VssddWmcManager) -> VssddWmc {
    on_counter("vssdd_wmc_literal_weight", wmc, |counter| Ok(counter.weight(arguments::literal(literal)?)?))
}

/// The sum, over the models of all the manager's variables, of the product of their literals' weights.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_wmc_propagate(wmc: *mut VssddWmcManager) -> VssddWmc {
    on_counter("vssdd_wmc_propagate", wmc, |counter| Ok(counter.propagate()?))
}

/// As `vssdd_wmc_propagate`, for counts outside the range of a double, in either mode: returns the natural
/// logarithm of the count's magnitude, and sets `*sign` to -1, 0 or 1 unless it is NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_wmc_propagate_log(sign: *mut c_int, wmc: *mut VssddWmcManager) -> VssddWmc {
    on_counter("vssdd_wmc_propagate_log", wmc, |counter| Ok(signed_logarithm(counter.propagate_wide()?, sign)))
}

pub(super) unsafe fn signed_logarithm(count: WideFloat, sign: *mut c_int) -> f64 {
    if let Ok(sign) = Output::new(sign) {
        sign.fill([count.partial_cmp(&WideFloat::ZERO).map_or(0, |order| order as c_int)]);
    }
    count.abs().ln()
}

/// 0, or minus infinity in log mode.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_wmc_zero_weight(wmc: *const VssddWmcManager) -> VssddWmc {
    on_counter("vssdd_wmc_zero_weight", wmc, |counter| Ok(counter.zero()))
}

/// 1, or 0 in log mode.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_wmc_one_weight(wmc: *const VssddWmcManager) -> VssddWmc {
    on_counter("vssdd_wmc_one_weight", wmc, |counter| Ok(counter.one()))
}

/// The derivative of the last propagated count by a literal's weight; 0.0 before the first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_wmc_literal_derivative(literal: VssddLiteral, wmc: *const VssddWmcManager) -> VssddWmc {
    on_counter("vssdd_wmc_literal_derivative", wmc, |counter| Ok(counter.derivative(arguments::literal(literal)?)?))
}

/// A literal's derivative, times its present weight, over the last count. NaN if that was zero.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_wmc_literal_pr(literal: VssddLiteral, wmc: *const VssddWmcManager) -> VssddWmc {
    on_counter("vssdd_wmc_literal_pr", wmc, |counter| Ok(counter.probability(arguments::literal(literal)?)?))
}

/// Propagates, writes the probability of each variable v into `marginals[v]`, and returns 1. The array has n + 1
/// entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_wmc_marginals(marginals: *mut VssddWmc, wmc: *mut VssddWmcManager) -> c_int {
    on_counter("vssdd_wmc_marginals", wmc, |counter| {
        Output::new(marginals)?.fill_by_variable(0.0, counter.marginals()?);
        Ok(1)
    })
}

/// Writes a model of the greatest weight into `model[1..n]` as 0 or 1, and returns that weight. The array has n + 1
/// entries. A function without models is an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_wmc_mpe(model: *mut c_int, wmc: *mut VssddWmcManager) -> VssddWmc {
    on_counter("vssdd_wmc_mpe", wmc, |counter| {
        let model = Output::new(model)?;
        let (values, weight) =
            counter.most_probable_model()?.ok_or_else(|| Error::invalid("the function has no model"))?;
        model.fill_by_variable(0, values.into_iter().map(c_int::from));
        Ok(counter.narrowed(weight))
    })
}

/// An endless stream of models, each drawn in proportion to its present weight. Release it with
/// `vssdd_models_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_wmc_samples_new(seed: u64, wmc: *mut VssddWmcManager) -> *mut VssddModels {
    on_counter("vssdd_wmc_samples_new", wmc, |counter| Ok(VssddModels::wrap(counter.sampler(seed)?)))
}
