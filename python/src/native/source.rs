//! The arguments that stand for a file or a formula, and `vssdd.parse`.

use std::collections::HashMap;
use std::path::Path;

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyMapping, PyString};
use vssdd::{CompileOptions, Input, Limits, Names, NormalForm, Problem, ReadOptions, Source};

use super::arguments::{Any, check_is_collection, literals_by, wrong_type};
use super::calls::detached;
use super::classes::Formula;
use crate::convert::{FileName, Reduction, warn};
use crate::errors::{OrRaise, invalid};
use crate::signals;

/// The content of a path, or the rest of an open file.
pub(super) fn file(argument: &Any<'_>, limits: &Limits) -> PyResult<Source<'static>> {
    let py = argument.py();
    if is_path(argument)? || !argument.hasattr("read")? {
        let name: FileName = argument.extract()?;
        let path = name.existing()?;
        return detached(py, || Source::open(path, limits.clone()));
    }
    // A text file that is still at its start is read as bytes, so that its encoding and any packing make no difference.
    let is_unread = argument.call_method0("tell").is_ok_and(|place| place.eq(0).unwrap_or(false));
    let mut content =
        argument.getattr("buffer").ok().filter(|_| is_unread).unwrap_or(argument.clone()).call_method0("read")?;
    if content.is_instance_of::<PyString>() {
        content = content.call_method1("encode", ("utf-8", "surrogateescape"))?;
    }
    let content = py.get_type::<PyBytes>().call1((content,))?.cast_into::<PyBytes>()?;
    let name = argument.getattr("name").and_then(|name| name.extract::<FileName>());
    let (name, bytes) = (name.map_or("the open file".into(), |name| name.0.display().to_string()), content.as_bytes());
    detached(py, || Source::from_reader(bytes, &name, limits.clone()))
}

fn is_path(argument: &Any<'_>) -> PyResult<bool> {
    Ok(argument.is_instance_of::<PyString>()
        || argument.is_instance_of::<PyBytes>()
        || argument.hasattr("__fspath__")?)
}

pub(super) fn reading(dnf: bool, project_ind: bool, ignore_ind: bool, ignore_header: bool) -> ReadOptions {
    let mut options = ReadOptions::default();
    (options.dnf, options.project_on_ind) = (dnf, project_ind);
    (options.ignore_ind, options.ignore_header) = (ignore_ind, ignore_header);
    options
}

/// What a `source` argument holds, over at least so many variables. Names in clauses must be among the `known`
/// ones. If none are known, they are numbered as they occur.
pub(super) fn input(
    source: &Any<'_>,
    variables: u32,
    known: &Names,
    reading: ReadOptions,
    options: &CompileOptions,
) -> PyResult<Input> {
    let mut input = if let Ok(formula) = source.cast::<Formula>() {
        if reading.dnf {
            return Err(invalid("formula text cannot be read as a DNF"));
        }
        // `parse` has passed its warnings on.
        let mut input = Input::from(formula.get().problem.clone());
        input.take_warnings();
        input
    } else if is_path(source)? || source.hasattr("read")? {
        let (file, advice) =
            (file(source, &options.limits)?, "if it is formula text, read it with vssdd.parse(pathlib.Path(...))");
        detached(source.py(), || {
            Input::read(&file, reading, options).map_err(|error| file.advising(error, reading, advice))
        })?
    } else {
        let form = if reading.dnf { NormalForm::Dnf } else { NormalForm::Cnf };
        clauses(source, Some(known).filter(|known| !known.is_empty()), form)?.into()
    };
    input.problem_mut().map_or(Ok(()), |problem| problem.declare(variables)).or_raise()?;
    warn(source.py(), &input.take_warnings()).map(|()| input)
}

fn clauses(source: &Any<'_>, known: Option<&Names>, form: NormalForm) -> PyResult<Problem> {
    check_is_collection(source, "a path, an open file or clauses")?;
    if source.cast::<PyMapping>().is_ok() {
        return Err(wrong_type("a path, an open file or clauses", source));
    }
    let (mut formula, mut numbers, mut named) =
        (vssdd::Formula::new(form, 0).or_raise()?, HashMap::<String, i32>::new(), 0usize);
    let mut lookup = |text: &str| {
        let Some(known) = known else {
            let ((sign, name), next) =
                (text.strip_prefix(['-', '!', '~']).map_or((1, text), |name| (-1, name)), numbers.len() as i32 + 1);
            named += 1;
            return Ok(sign * *numbers.entry(name.into()).or_insert(next));
        };
        known.exact_literal(text)
    };
    for clause in source.try_iter()? {
        formula.add_clause(&literals_by(&clause?, &mut lookup)?).or_raise()?;
        source.py().check_signals()?;
    }
    if named > 0 && named < formula.clauses().map(<[i32]>::len).sum() {
        return Err(invalid("the clauses mix names and numbers: say with `names` which variable has which name"));
    }
    // Words that were split from a line of DIMACS would otherwise pass for names.
    if let Some(name) = numbers.keys().find(|name| name.is_empty() || name.parse::<i64>().is_ok()) {
        return Err(invalid(format!("the string {name:?} is no name: give numbers as integers")));
    }
    let mut names = Vec::from_iter(numbers);
    names.sort_by_key(|(_, number)| *number);
    Ok(if named == 0 { formula.into() } else { Problem::by_name(formula, names.into_iter().map(|(name, _)| name)) })
}

/// A name may have dots, so a file's name would pass for a formula of one variable, even if that file is missing.
fn is_file_name(text: &str) -> bool {
    let has_suffix = [".txt", ".uvl", ".cnf", ".gz", ".xz"].iter().any(|suffix| text.ends_with(suffix));
    has_suffix && !text.contains(char::is_whitespace) || text.contains(['.', '/']) && Path::new(text).is_file()
}

/// Reads formula text, such as "wet <-> rain | hose", from a `str` or `bytes`, a `pathlib.Path` or an open file.
///
/// A fault is a `ValueError` with its line and column. The text may be a feature model in UVL, whose imports are relative to
/// `folder`, or else to its path.
#[pyfunction]
#[pyo3(signature = (text, *, folder=None))]
pub(super) fn parse(text: &Any<'_>, folder: Option<FileName>) -> PyResult<Formula> {
    let (py, limits) = (text.py(), signals::limits());
    if text.extract::<&str>().is_ok_and(is_file_name) {
        return Err(invalid(format!("{text} is the name of a file: to read that, give a pathlib.Path")));
    }
    let encoded = text.is_instance_of::<PyString>().then(|| text.call_method1("encode", ("utf-8", "surrogateescape")));
    let text = encoded.transpose()?.unwrap_or(text.clone());
    let file = match text.cast::<PyBytes>().map(|bytes| bytes.as_bytes()) {
        Ok(bytes) => detached(py, || Source::from_bytes(bytes, "the formula", limits))?,
        Err(_) => file(&text, &limits)?,
    };
    let file = if let Some(folder) = folder { file.importing_from(folder.0) } else { file };
    let mut options = ReadOptions::default();
    options.formula_text = true;
    let problem = detached(py, || file.problem(options))?;
    warn(py, problem.warnings())?;
    Ok(Formula { problem, text: PyBytes::new(py, file.content()).unbind() })
}

#[pymethods]
impl Formula {
    /// The names of the variables, from variable 1 up.
    #[getter]
    fn names(&self) -> Vec<std::borrow::Cow<'_, str>> {
        (1..).map_while(|variable| self.problem.annotations().names().name(variable)).collect()
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> Reduction<'py, (Py<PyBytes>,)> {
        if !self.problem.imports().is_empty() {
            return Err(PyTypeError::new_err("a model with imports cannot be pickled, but its diagram can"));
        }
        Ok((py.import("vssdd")?.getattr("parse")?, (self.text.clone_ref(py),)))
    }

    fn __repr__(&self) -> String {
        format!("<Formula over {} variables>", self.problem.formula().variable_count())
    }
}
