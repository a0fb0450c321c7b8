//! `vssdd.Circuit`.

use std::collections::BTreeMap;

use numpy::{PyArrayDyn, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyTuple, PyType};
use vssdd::{BatchOptions, Semiring};

use super::arguments::{doubles, untorched};
use super::calls::{detached, limits};
use crate::convert::Reduction;
use crate::errors::{OrRaise, invalid};

type Array<'py> = Bound<'py, PyArrayDyn<f64>>;

/// A function laid out for weighted counts of many weight vectors at once. It never changes, needs no manager, and
/// may be used by several threads at a time.
///
/// `weights[..., v - 1, 0]` is the weight of not v, and `weights[..., v - 1, 1]` that of v. The leading axes are the
/// batch. The rows of hidden variables play no part. With `log`, weights and counts are natural logarithms; without it, a
/// result beyond the range of a `float` is an `OverflowError`.
#[pyclass(frozen, module = "vssdd")]
pub(super) struct Circuit(pub vssdd::Circuit);

impl Circuit {
    /// The weights as aligned doubles in row order, and an array for their counts.
    fn prepare<'py>(&self, weights: &Bound<'py, PyAny>) -> PyResult<(Array<'py>, Array<'py>)> {
        let (py, variables) = (weights.py(), self.0.variable_count() as usize);
        let weights = if weights.is_exact_instance_of::<PyArrayDyn<f64>>() { weights } else { &doubles(weights)? };
        let weights: Array = py.import("numpy")?.call_method1("require", (weights, "float64", "CAE"))?.cast_into()?;
        let Some(batch) = weights.shape().strip_suffix(&[variables, 2]) else {
            let shape = PyTuple::new(py, weights.shape())?;
            return Err(invalid(format!("the weights must have the shape (..., {variables}, 2), not {shape}")));
        };
        let counts = empty(py, batch)?;
        Ok((weights, counts))
    }
}

/// NumPy's own function raises `MemoryError` where the Rust one would panic.
fn empty<'py>(py: Python<'py>, shape: &[usize]) -> PyResult<Array<'py>> {
    Ok(py.import("numpy")?.call_method1("empty", (shape,))?.cast_into()?)
}

/// An array without axes becomes a scalar.
fn result<'py>(counts: &Array<'py>) -> PyResult<Bound<'py, PyAny>> {
    if counts.ndim() == 0 { counts.as_any().get_item(()) } else { Ok(counts.clone().into_any()) }
}

fn options(log: bool, threads: usize, timeout: Option<f64>, memory_limit: Option<usize>) -> PyResult<BatchOptions> {
    let semiring = if log { Semiring::Log } else { Semiring::Real };
    Ok(BatchOptions::new().semiring(semiring).threads(threads).limits(limits(timeout, memory_limit)?))
}

#[pymethods]
impl Circuit {
    /// The number of variables.
    #[getter]
    fn variable_count(&self) -> u32 {
        self.0.variable_count()
    }

    /// The names of those variables that have one.
    #[getter]
    fn names(&self) -> PyResult<BTreeMap<u32, String>> {
        Ok(self.0.names().all(&Default::default()).or_raise()?.into_owned())
    }

    /// The number of multiplications in one evaluation.
    #[getter]
    fn size(&self) -> usize {
        self.0.size()
    }

    /// The weighted counts, in the shape of the batch.
    #[pyo3(signature = (weights, log=false, *, threads=1, timeout=None, memory_limit=None))]
    fn evaluate<'py>(
        &self,
        weights: &Bound<'py, PyAny>,
        log: bool,
        threads: usize,
        timeout: Option<f64>,
        memory_limit: Option<usize>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (options, (weights, counts)) = (options(log, threads, timeout, memory_limit)?, self.prepare(weights)?);
        let (input, mut output) = (weights.try_readonly()?, counts.try_readwrite()?);
        let (input, output) = (input.as_slice()?, output.as_slice_mut()?);
        detached(weights.py(), || self.0.evaluate_into(input, output, &options))?;
        result(&counts)
    }

    /// The weighted counts, and their derivatives in the shape of `weights`. With `log` these are the derivatives of
    /// the log count by the log weights, which are the literals' probabilities.
    #[pyo3(signature = (weights, log=false, *, threads=1, timeout=None, memory_limit=None))]
    fn gradient<'py>(
        &self,
        weights: &Bound<'py, PyAny>,
        log: bool,
        threads: usize,
        timeout: Option<f64>,
        memory_limit: Option<usize>,
    ) -> PyResult<(Bound<'py, PyAny>, Array<'py>)> {
        let (options, (weights, counts)) = (options(log, threads, timeout, memory_limit)?, self.prepare(weights)?);
        let derivatives = empty(weights.py(), weights.shape())?;
        let (input, mut output) = (weights.try_readonly()?, counts.try_readwrite()?);
        let mut slopes = derivatives.try_readwrite()?;
        let (input, output, slopes) = (input.as_slice()?, output.as_slice_mut()?, slopes.as_slice_mut()?);
        detached(weights.py(), || self.0.gradient_into(input, output, slopes, &options))?;
        Ok((result(&counts)?, derivatives.clone()))
    }

    /// For each sample the greatest weight of a model, and such a model as a Boolean array over the variables. If the
    /// function has no model, that weight is zero and every variable false.
    #[pyo3(signature = (weights, log=false, *, threads=1, timeout=None, memory_limit=None))]
    fn most_probable<'py>(
        &self,
        weights: &Bound<'py, PyAny>,
        log: bool,
        threads: usize,
        timeout: Option<f64>,
        memory_limit: Option<usize>,
    ) -> PyResult<(Bound<'py, PyAny>, Bound<'py, PyArrayDyn<bool>>)> {
        let (options, (weights, best)) =
            (options(log, threads, timeout, memory_limit)?, self.prepare(&untorched(weights)?)?);
        let (py, shape) = (weights.py(), &weights.shape()[..weights.ndim() - 1]);
        let models: Bound<PyArrayDyn<bool>> =
            py.import("numpy")?.call_method1("zeros", (shape, "bool"))?.cast_into()?;
        let (input, mut output, mut values) = (weights.try_readonly()?, best.try_readwrite()?, models.try_readwrite()?);
        let (input, output, values) = (input.as_slice()?, output.as_slice_mut()?, values.as_slice_mut()?);
        detached(py, || self.0.most_probable_into(input, output, values, &options))?;
        Ok((result(&best)?, models.clone()))
    }

    #[classmethod]
    fn _restore(class: &Bound<'_, PyType>, data: &[u8]) -> PyResult<Circuit> {
        detached(class.py(), || vssdd::Circuit::from_bytes(data)).map(Circuit)
    }

    fn __reduce__<'py>(slf: &Bound<'py, Self>) -> Reduction<'py, (Bound<'py, PyBytes>,)> {
        let circuit = &slf.get().0;
        let data = detached(slf.py(), || circuit.to_bytes())?;
        Ok((slf.getattr("_restore")?, (PyBytes::new(slf.py(), &data),)))
    }

    fn __repr__(&self) -> String {
        format!("<Circuit of size {} over {} variables>", self.size(), self.variable_count())
    }
}
