//! Literals, variables and weights as Python programs hold them.
//!
//! A value that is an integer or an iterable only by accident, such as `True` or `bytes`, is a `TypeError`.

use std::borrow::Cow;
use std::collections::BTreeMap;

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyByteArray, PyBytes, PyFloat, PyInt, PyList, PyMapping, PyMemoryView, PyString, PyTuple};
use vssdd::{Changes, Form, Limits, Names, Weight, Weights};

use crate::convert::unpacked;
use crate::errors::{OrRaise, invalid};

pub(super) type Any<'py> = Bound<'py, PyAny>;

pub(super) fn wrong_type(wanted: &str, value: &Any<'_>) -> PyErr {
    let name = value.get_type().name().map_or("?".into(), |name| name.to_string());
    PyTypeError::new_err(format!("expected {wanted}, not {name}"))
}

/// Python's own, or one of NumPy's or PyTorch's.
fn is_boolean(value: &Any<'_>) -> bool {
    value.is_instance_of::<PyBool>() || value.getattr("dtype").is_ok_and(|kind| kind.to_string().ends_with("bool"))
}

/// An integer that is not a truth value.
pub(super) struct Integer<T>(pub T);

impl<'py, T: FromPyObjectOwned<'py>> FromPyObject<'_, 'py> for Integer<T> {
    type Error = PyErr;

    #[inline]
    fn extract(value: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        if !value.is_exact_instance_of::<PyInt>() && is_boolean(&value) {
            return Err(wrong_type("an integer", &value));
        }
        value.extract().map(Integer).map_err(Into::into)
    }
}

/// For `from_py_with`, where a parameter's default is to show in the signature.
pub(super) fn integer(value: &Any<'_>) -> PyResult<u32> {
    value.extract().map(|Integer(number)| number)
}

/// Refuses text and raw bytes, which iterate over their characters.
pub(super) fn check_is_collection(items: &Any<'_>, wanted: &str) -> PyResult<()> {
    let is_raw = |items: &Any<'_>| items.is_instance_of::<PyBytes>() || items.is_instance_of::<PyByteArray>();
    let is_view =
        items.is_instance_of::<PyMemoryView>() && is_raw(&items.getattr("obj")?) && items.getattr("format")?.eq("B")?;
    if is_view || is_raw(items) || items.is_instance_of::<PyString>() { Err(wrong_type(wanted, items)) } else { Ok(()) }
}

/// Turns a name into a literal.
pub(super) type Lookup<'a> = &'a mut dyn FnMut(&str) -> vssdd::Result<i32>;

fn literal_by(item: &Any<'_>, lookup: Lookup) -> PyResult<i32> {
    match item.cast::<PyString>() {
        Ok(name) => lookup(name.to_str()?).or_raise(),
        Err(_) => Some(item.extract::<Integer<i32>>()?.0)
            .filter(|&number| number != 0)
            .ok_or_else(|| invalid("0 is not a literal")),
    }
}

/// A signed variable, or a name with a minus sign or without.
pub(super) fn literal(item: &Any<'_>, names: &Names) -> PyResult<i32> {
    literal_by(item, &mut |name| names.literal(name))
}

/// An iterable of literals, or a mapping from literals to their truth values.
pub(super) fn literals_by(items: &Any<'_>, lookup: Lookup) -> PyResult<Vec<i32>> {
    if !items.is_exact_instance_of::<PyList>() && !items.is_exact_instance_of::<PyTuple>() {
        check_is_collection(items, "literals")?;
        if let Ok(mapping) = items.cast::<PyMapping>() {
            let signed = |(key, value): (Any, Any)| Ok(literal_by(&key, lookup)?.saturating_mul(sign(&value)?));
            return entries(mapping)?.into_iter().map(signed).collect();
        } else if let Some(literals) = unpacked(items, None) {
            return Ok(literals);
        }
    }
    items.try_iter()?.map(|item| literal_by(&item?, lookup)).collect()
}

/// As `literals_by`, or one string as the command's `--assume` takes it.
pub(super) fn literals(items: &Any<'_>, names: &Names) -> PyResult<Vec<i32>> {
    match items.cast::<PyString>() {
        Ok(text) => names.parse(text.to_str()?).or_raise(),
        Err(_) => literals_by(items, &mut |name| names.literal(name)),
    }
}

/// A mapping from literals to integers, or an iterable of such pairs.
pub(super) fn terms(given: &Any<'_>, names: &Names) -> PyResult<Vec<(i32, i64)>> {
    let pairs = given.cast::<PyMapping>().map_or(Ok(given.clone()), |mapping| mapping.items().map(Bound::into_any))?;
    let term = |pair: Any| {
        check_is_collection(&pair, "a literal and its coefficient")?;
        let [item, coefficient] = pair.extract::<[Any; 2]>()?;
        Ok((literal(&item, names)?, coefficient.extract::<Integer<i64>>()?.0))
    };
    pairs.try_iter()?.map(|pair| term(pair?)).collect()
}

fn entries<'py>(mapping: &Bound<'py, PyMapping>) -> PyResult<Vec<(Any<'py>, Any<'py>)>> {
    mapping.items()?.extract()
}

fn sign(value: &Any<'_>) -> PyResult<i32> {
    match value.extract::<f64>() {
        Ok(1.0) => Ok(1),
        Ok(0.0) => Ok(-1),
        _ => {
            Err(PyTypeError::new_err(format!("a variable's value must be True, False, 1 or 0, not {}", value.repr()?)))
        }
    }
}

/// Variables, given as literals are, sorted and distinct. Those of a mapping are its keys.
pub(super) fn variables(items: &Any<'_>, names: &Names) -> PyResult<Vec<u32>> {
    let mut variables = variables_in_order(items, names)?;
    variables.sort_unstable();
    variables.dedup();
    Ok(variables)
}

pub(super) fn variables_in_order(items: &Any<'_>, names: &Names) -> PyResult<Vec<u32>> {
    let is_plain = items.is_exact_instance_of::<PyList>() || items.is_exact_instance_of::<PyTuple>();
    let keys =
        (!is_plain).then(|| items.cast::<PyMapping>().ok()).flatten().map(|mapping| mapping.keys()).transpose()?;
    let unsigned = |literal: i32| literal.try_into().map_err(|_| invalid(format!("{literal} is not a variable")));
    literals(keys.as_ref().map_or(items, Bound::as_any), names)?.into_iter().map(unsigned).collect()
}

/// A mapping from literals to numbers.
pub(super) fn weighted(mapping: &Bound<'_, PyMapping>, names: &Names) -> PyResult<Vec<(i32, Weight)>> {
    entries(mapping)?.iter().map(|(key, value)| Ok((literal(key, names)?, weight(value)?))).collect()
}

/// The rows (weight of ¬v, weight of v) that a circuit takes.
fn rows(given: &Any<'_>, count: u32) -> PyResult<Weights> {
    let (given, mut weights) = (if given.hasattr("mask")? { &doubles(given)? } else { given }, Weights::new());
    let (rows, misshapen) = (untorched(given)?, || {
        invalid(format!("weights must map literals to numbers, or have the shape ({count}, 2)"))
    });
    if let Some(sample) = unpacked(&rows, Some(&[count as usize, 2])) {
        return Weights::from_sample(&sample).or_raise();
    }
    check_is_collection(&rows, "weights")?;
    let rows = rows.extract::<Vec<Any>>().ok().filter(|rows| rows.len() == count as usize).ok_or_else(misshapen)?;
    for (variable, row) in (1..).zip(rows) {
        check_is_collection(&row, "a pair of weights")?;
        let [negative, positive] = untorched(&row)?.extract::<[Any; 2]>().map_err(|_| misshapen())?;
        weights.set(-variable, weight(&negative)?).and(weights.set(variable, weight(&positive)?)).or_raise()?;
    }
    Ok(weights)
}

fn weight(value: &Any<'_>) -> PyResult<Weight> {
    match value.cast::<PyFloat>() {
        Ok(float) => Ok(float.value().into()),
        // As text, a short float is its shortest decimal, and a `Fraction` or a `Decimal` loses nothing.
        Err(_) => untorched(value)?.str()?.to_str()?.parse().or_raise(),
    }
}

/// An array of doubles with exactly these numbers.
pub(super) fn doubles<'py>(values: &Any<'py>) -> PyResult<Any<'py>> {
    values.py().import("vssdd._arrays")?.call_method1("doubles", (values,))
}

/// A tensor's numbers as an array, and any other value as it is.
pub(super) fn untorched<'py>(value: &Any<'py>) -> PyResult<Any<'py>> {
    if !value.hasattr("detach")? {
        return Ok(value.clone());
    }
    let tensor = value.call_method0("detach")?.call_method0("cpu")?;
    // NumPy lacks some of the shortest floats.
    tensor.call_method0("numpy").or_else(|_| tensor.call_method0("double")?.call_method0("numpy"))
}

/// The keywords that change annotations.
#[derive(Default)]
pub(super) struct Annotating<'py> {
    pub weights: Option<Any<'py>>,
    pub probabilities: Option<Bound<'py, PyMapping>>,
    pub project: Option<Any<'py>>,
    pub names: Option<BTreeMap<u32, String>>,
}

impl Annotating<'_> {
    /// The changes to so many variables that have these names at present.
    pub fn changes(self, present: &Names, count: u32, limits: &Limits) -> PyResult<Changes> {
        let (mut changes, mut names) = (Changes::default(), Cow::Borrowed(present));
        if let Some(given) = self.names {
            names.to_mut().insert(given.clone(), limits).or_raise()?;
            changes.names = given;
        }
        match self.weights.as_ref().map(|given| given.cast::<PyMapping>().map_err(|_| given)) {
            Some(Ok(mapping)) => changes.weights = Some(weighted(mapping, &names)?),
            Some(Err(given)) => changes.all_weights = Some(rows(given, count)?),
            None => {}
        }
        changes.probabilities = self.probabilities.map(|mapping| weighted(&mapping, &names)).transpose()?;
        changes.projection = self.project.map(|shown| variables(&shown, &names)).transpose()?;
        Ok(changes)
    }
}

pub(super) const FORMS: [(&str, Form); 3] =
    [("trimmed", Form::Trimmed), ("normalized", Form::Normalized), ("uncompressed", Form::Uncompressed)];

pub(super) fn form_named(name: &str) -> PyResult<Form> {
    let found = FORMS.iter().find(|form| form.0 == name).map(|form| form.1);
    found.ok_or_else(|| invalid(format!("unknown form \"{name}\": use trimmed, normalized or uncompressed")))
}
