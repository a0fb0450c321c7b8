//! `vssdd.core` and `vssdd.compare`, and the iterator over ranked models.

use pyo3::prelude::*;
use vssdd::{Comparison, CompileOptions, Names, Rational, WideFloat};

use super::answers::Naming;
use super::arguments::{self, Any};
use super::calls::{detached, limits};
use super::classes::{Diagram, Manager};
use super::source::{self, reading};
use crate::convert::{fraction, real};

/// Why `source` has no model with the literals of `assume`; `None` if it has one.
///
/// The answer is a `Core`: lines of the source and assumed literals that have no model together, and of which none can be
/// dropped. Nothing is compiled. The other arguments are those of `compile`.
#[pyfunction]
#[pyo3(signature = (source, assume=None, *, variables=0, ignore_header=false, timeout=None, memory_limit=None))]
pub(super) fn core<'py>(
    source: &Any<'py>,
    assume: Option<&Any<'py>>,
    #[pyo3(from_py_with = arguments::integer)] variables: u32,
    ignore_header: bool,
    timeout: Option<f64>,
    memory_limit: Option<usize>,
) -> PyResult<Option<Any<'py>>> {
    let (py, mut options) = (source.py(), CompileOptions::default());
    options.limits = limits(timeout, memory_limit)?;
    let input =
        source::input(source, variables, &Names::default(), reading(false, false, true, ignore_header), &options)?;
    let names = input.annotations().names().clone();
    let assumed = assume.map_or(Ok(Vec::new()), |assume| arguments::literals(assume, &names))?;
    let Some(core) = detached(py, move || input.core(&assumed, &options.limits))? else { return Ok(None) };
    let literals = Naming::new(py, &names, "Literals")?.of(py, core.literals)?;
    py.import("vssdd._answers")?.call_method1("Core", (core.lines, literals, core.imported)).map(Some)
}

/// `(added, removed)`: the diagrams of the models that only `new` has, and of those that only `old` has.
///
/// Variables are matched by name. A name that one version lacks is false in it, and one that either hides is forgotten. The
/// two diagrams share a new manager, whose variables are those of `new` and then the further ones of `old`.
#[pyfunction]
#[pyo3(signature = (old, new, assume=None))]
pub(super) fn compare(
    py: Python<'_>,
    old: &Diagram,
    new: &Diagram,
    assume: Option<&Any<'_>>,
) -> PyResult<(Diagram, Diagram)> {
    let mut comparison = detached(py, || Comparison::new(&old.compiled, &new.compiled))?;
    let assumed = assume.map_or(Ok(Vec::new()), |assume| arguments::literals(assume, comparison.names()))?;
    let (added, removed) = detached(py, || comparison.differences(&assumed))?;
    let added = Manager::around(py, added)?;
    let removed = Diagram { compiled: removed, manager: added.manager.clone_ref(py) };
    Ok((added, removed))
}

pub(super) enum Score {
    /// With whether it is wanted exactly even if it is not whole.
    Cost(Rational, bool),
    Weight(WideFloat),
}

type Scored = vssdd::Result<(Vec<i32>, Score)>;

/// An iterator over pairs of a model and its cost or weight. It outlives its diagram.
#[pyclass(module = "vssdd")]
pub(super) struct Ranking(Box<dyn Iterator<Item = Scored> + Send + Sync>, Naming);

impl Ranking {
    pub fn new<T>(
        models: impl Iterator<Item = vssdd::Result<(Vec<i32>, T)>> + Send + Sync + 'static,
        score: impl Fn(T) -> Score + Send + Sync + 'static,
        naming: Naming,
    ) -> Ranking {
        Ranking(Box::new(models.map(move |next| next.map(|(model, value)| (model, score(value))))), naming)
    }
}

#[pymethods]
impl Ranking {
    fn __iter__(slf: Bound<'_, Self>) -> Bound<'_, Self> {
        slf
    }

    fn __next__<'py>(&mut self, py: Python<'py>) -> PyResult<Option<(Any<'py>, Any<'py>)>> {
        // `list` and its kin never look for signals.
        py.check_signals()?;
        let Some((model, score)) = detached(py, || self.0.next().transpose())? else { return Ok(None) };
        let value = match score {
            Score::Cost(cost, _) if cost.is_integer() => fraction(py, &cost)?.getattr("numerator")?,
            Score::Cost(cost, true) => fraction(py, &cost)?,
            Score::Cost(cost, false) => real(py, (&cost).into())?,
            Score::Weight(weight) => real(py, weight)?,
        };
        Ok(Some((self.1.of(py, model)?, value)))
    }
}
