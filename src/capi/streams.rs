//! Streams of models.

use std::ffi::c_int;

use parking_lot::Mutex;

use super::VssddWmc;
use super::arguments::{self, Output};
use super::errors::{Fault, Outcome, guard, invalid};
use super::handles::free;
use crate::{Result, WideFloat};

/// A value for each variable, and the cost or the weight by which the model was ranked.
type Entry = (Vec<i8>, Option<WideFloat>);

struct Stream {
    entries: Box<dyn Iterator<Item = Result<Entry>> + Send>,
    value: Option<WideFloat>,
}

/// A stream of models: listed, sampled or ranked. It holds its own copy of the function, and may outlive the manager.
pub struct VssddModels(Mutex<Stream>);

fn values(model: Vec<impl Into<i8>>) -> Vec<i8> {
    model.into_iter().map(Into::into).collect()
}

impl VssddModels {
    fn new(entries: impl Iterator<Item = Result<Entry>> + Send + 'static) -> *mut VssddModels {
        Box::into_raw(Box::new(VssddModels(Mutex::new(Stream { entries: Box::new(entries), value: None }))))
    }

    pub(super) fn wrap(models: impl Iterator<Item = Vec<impl Into<i8>>> + Send + 'static) -> *mut VssddModels {
        VssddModels::new(models.map(|model| Ok((values(model), None))))
    }

    pub(super) fn ranked(
        models: impl Iterator<Item = Result<(Vec<bool>, WideFloat)>> + Send + 'static,
    ) -> *mut VssddModels {
        VssddModels::new(models.map(|next| next.map(|(model, value)| (values(model), Some(value)))))
    }
}

unsafe fn stream<'a>(models: *mut VssddModels) -> Outcome<&'a Mutex<Stream>> {
    Ok(&models.as_ref().ok_or(Fault::NullHandle("the stream"))?.0)
}

/// Writes the next model into `model[1..n]` as 0 or 1, and returns 1; or returns 0 at the end, or after an error. The array
/// has n + 1 entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_models_next(model: *mut c_int, models: *mut VssddModels) -> c_int {
    guard("vssdd_models_next", || {
        let (mut stream, model) = (stream(models)?.lock(), Output::new(model)?);
        let Some((values, value)) = stream.entries.next().transpose()? else { return Ok(0) };
        model.fill_by_variable(0, values.into_iter().map(c_int::from));
        stream.value = value;
        Ok(1)
    })
}

/// The cost or the weight of the last model of a ranked stream, or its natural logarithm if `log_mode` is not 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_models_value(log_mode: c_int, models: *mut VssddModels) -> VssddWmc {
    guard("vssdd_models_value", || {
        arguments::weight(
            stream(models)?.lock().value.ok_or_else(|| invalid("the stream has given no ranked model"))?,
            log_mode,
        )
    })
}

/// Frees a stream of models. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_models_free(models: *mut VssddModels) {
    free(models);
}
