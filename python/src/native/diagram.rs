//! `vssdd.Diagram`.

use std::collections::{BTreeMap, HashMap};

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyBytes, PyMapping};
use vssdd::{Carrier, Compiled, Inference, NodeKind, Operator, write_file};

use super::answers::Naming;
use super::arguments::{self, Any, Overrides};
use super::circuit::Circuit;
use super::detached;
use super::manager::Manager;
use super::models::Models;
use super::vtree::Vtree;
use crate::convert::{FileName, Reduction, fraction, integer, real, text, warn, written};

type Assume<'a, 'py> = Option<&'a Any<'py>>;

/// A Boolean function. It never changes, and equal functions of one manager are equal diagrams.
///
/// Combine diagrams with `&`, `|`, `^` and `~`. A literal is a signed variable, or a name such as "rain" or "-rain".
/// Where several are wanted, one string will do, as in "2 -rain", or a mapping, as in {2: True, "rain": False}.
///
/// A diagram carries annotations: weights, a projection, names and a multiplier. A result has those of its first
/// operand that has more than names. The queries that take `assume` cover the models that have those literals, without building a
/// diagram. All but `model_count` range over the projection, if there is one. With names, their lists and dictionaries
/// can be read by name too, as in `marginals()["rain"]`, and have a method `named`.
#[pyclass(frozen, module = "vssdd")]
pub(super) struct Diagram {
    pub compiled: Compiled,
    /// The manager that it belongs to.
    #[pyo3(get)]
    manager: Py<Manager>,
}

impl Diagram {
    /// Passes on the warnings from making the value.
    pub fn new(compiled: Compiled, manager: &Bound<'_, Manager>) -> PyResult<Diagram> {
        warn(manager.py(), &compiled.take_warnings())?;
        Ok(Diagram { compiled, manager: manager.clone().unbind() })
    }

    pub fn inner(&self) -> &vssdd::Diagram {
        self.compiled.diagram()
    }

    fn sibling(&self, py: Python<'_>, inner: vssdd::Diagram) -> Diagram {
        Diagram { compiled: self.compiled.with_diagram(inner), manager: self.manager.clone_ref(py) }
    }

    fn derive(
        &self,
        py: Python<'_>,
        make: impl FnOnce(&vssdd::Diagram) -> vssdd::Result<vssdd::Diagram> + Send,
    ) -> PyResult<Diagram> {
        Ok(self.sibling(py, detached(py, || make(self.inner()))?))
    }

    fn apply(&self, py: Python<'_>, other: &Diagram, operator: Operator) -> PyResult<Diagram> {
        Diagram::new(detached(py, || self.compiled.apply(&other.compiled, operator))?, self.manager.bind(py))
    }

    fn literals(&self, items: &Any<'_>) -> PyResult<Vec<i32>> {
        arguments::literals(items, self.compiled.names())
    }

    fn unsigned(&self, items: &Any<'_>) -> PyResult<Vec<u32>> {
        arguments::variables(items, self.compiled.names())
    }

    /// Runs a query under some assumptions, and passes its warnings on.
    fn query<T: Send>(
        &self,
        py: Python<'_>,
        assume: Assume,
        query: impl FnOnce(&Compiled, &[i32]) -> vssdd::Result<T> + Send,
    ) -> PyResult<T> {
        let assumed = assume.map_or(Ok(Vec::new()), |items| self.literals(items))?;
        let answer = detached(py, || query(&self.compiled, &assumed));
        warn(py, &self.compiled.take_warnings()).and(answer)
    }

    fn ask<T: Send>(
        &self,
        py: Python<'_>,
        assume: Assume,
        question: impl FnOnce(&mut Inference) -> vssdd::Result<T> + Send,
    ) -> PyResult<T> {
        self.query(py, assume, |compiled, assumed| compiled.ask(assumed, question))
    }

    fn naming(&self, py: Python<'_>) -> PyResult<Naming> {
        Naming::new(py, &self.compiled, "Literals")
    }

    fn warn_of_losses(&self, py: Python<'_>, carrier: Carrier) -> PyResult<()> {
        self.query(py, None, |compiled, _| compiled.warn_of_losses(carrier))
    }
}

#[pymethods]
impl Diagram {
    /// Whether every assignment is a model.
    #[getter]
    fn is_true(&self) -> bool {
        self.inner().is_true()
    }

    /// Whether there is no model.
    #[getter]
    fn is_false(&self) -> bool {
        self.inner().is_false()
    }

    /// The signed variable, if the function is a literal; or else `None`.
    #[getter]
    fn literal(&self) -> Option<i32> {
        if let NodeKind::Literal(literal) = self.inner().kind() { Some(literal) } else { None }
    }

    /// The vtree node where its root sits; `None` for a constant.
    #[getter]
    fn vtree(&self, py: Python<'_>) -> PyResult<Option<Vtree>> {
        let id = detached(py, || self.inner().vtree_node())?;
        id.map(|id| Ok(Manager::vtree(self.manager.bind(py))?.at(id))).transpose()
    }

    /// The names of those variables that have one.
    #[getter]
    fn names(&self) -> BTreeMap<u32, String> {
        self.compiled.problem().all_names().into_owned()
    }

    /// The variables that queries range over; `None` for all.
    #[getter]
    fn projection(&self) -> Option<&Vec<u32>> {
        self.compiled.problem().projection.as_ref()
    }

    /// The pairs (weight of not v, weight of v) from variable 1 up, as a circuit takes them; `None` without weights.
    #[getter]
    fn weights(&self, py: Python<'_>) -> PyResult<Option<Vec<(f64, f64)>>> {
        let (problem, count) = (self.compiled.problem(), self.manager.get().variable_count(py)? as i32);
        Ok(problem.weights.as_ref().map(|_| (1..=count).map(|v| (problem.weight(-v), problem.weight(v))).collect()))
    }

    /// The same function with these annotations in place of its own.
    ///
    /// `weights` maps literals to numbers, `Fraction`s too, and a missing literal weighs 1; or it has a row for each
    /// variable, as for a circuit, in a list, an array or a tensor. `project` lists variables, and `names` maps variables to names.
    #[pyo3(signature = (*, weights=None, project=None, names=None))]
    fn annotate<'py>(
        &self,
        py: Python<'py>,
        weights: Option<Any<'py>>,
        project: Option<Any<'py>>,
        names: Option<BTreeMap<u32, String>>,
    ) -> PyResult<Diagram> {
        let mut problem = detached(py, || self.compiled.annotations())?;
        Overrides { weights, project, names }.apply(&mut problem)?;
        Diagram::new(detached(py, || self.compiled.with_annotations(&problem))?, self.manager.bind(py))
    }

    /// A decision's (prime, sub) pairs. A constant or a literal has none.
    fn elements(&self, py: Python<'_>) -> PyResult<Vec<(Diagram, Diagram)>> {
        let elements = detached(py, || self.inner().elements())?;
        Ok(elements.map(|(prime, sub)| (self.sibling(py, prime), self.sibling(py, sub))).collect())
    }

    /// `~self | other`. The test is `entails`.
    fn implies(&self, py: Python<'_>, other: &Diagram) -> PyResult<Diagram> {
        self.apply(py, other, Operator::IMPLIES)
    }

    /// `~(self ^ other)`.
    fn iff(&self, py: Python<'_>, other: &Diagram) -> PyResult<Diagram> {
        self.apply(py, other, Operator::IFF)
    }

    /// `then` where this function holds, and `otherwise` elsewhere.
    fn if_then_else(&self, py: Python<'_>, then: &Diagram, otherwise: &Diagram) -> PyResult<Diagram> {
        let result = detached(py, || self.compiled.if_then_else(&then.compiled, &otherwise.compiled))?;
        Diagram::new(result, self.manager.bind(py))
    }

    /// The function with these literals set true. Their variables no longer occur in it.
    fn condition(&self, literals: &Any<'_>) -> PyResult<Diagram> {
        let term = self.literals(literals)?;
        self.derive(literals.py(), |this| this.condition(&term))
    }

    /// Quantifies these variables existentially.
    fn forget(&self, variables: &Any<'_>) -> PyResult<Diagram> {
        let chosen = self.unsigned(variables)?;
        self.derive(variables.py(), |this| this.forget(&chosen))
    }

    /// The same as `forget`.
    fn exists(&self, variables: &Any<'_>) -> PyResult<Diagram> {
        self.forget(variables)
    }

    /// Quantifies these variables universally.
    fn forall(&self, variables: &Any<'_>) -> PyResult<Diagram> {
        let chosen = self.unsigned(variables)?;
        self.derive(variables.py(), |this| this.forall(&chosen))
    }

    /// Forgets every variable but these.
    fn project(&self, variables: &Any<'_>) -> PyResult<Diagram> {
        let chosen = self.unsigned(variables)?;
        self.derive(variables.py(), |this| this.project(&chosen))
    }

    /// Replaces variables by literals, all at once. Those that are not keys stay.
    fn rename(&self, images: &Bound<'_, PyMapping>) -> PyResult<Diagram> {
        let pairs = self.literals(images.keys()?.as_any())?.into_iter().zip(self.literals(images.values()?.as_any())?);
        let known: HashMap<u32, i32> =
            pairs.map(|(key, image)| (key.unsigned_abs(), image.saturating_mul(key.signum()))).collect();
        self.derive(images.py(), |this| {
            this.rename(|variable| known.get(&variable).copied().unwrap_or(variable as i32))
        })
    }

    /// A function of the variables below one node of `manager.vtree`, moved to another of the same shape, in constant
    /// time.
    fn shift(&self, py: Python<'_>, source: &Vtree, target: &Vtree) -> PyResult<Diagram> {
        let (from, to) = (source.id_in(self.inner().context())?, target.id_in(self.inner().context())?);
        self.derive(py, |this| this.shift(from, to))
    }

    /// Keeps the models with the fewest true variables.
    fn minimize_cardinality(&self, py: Python<'_>) -> PyResult<Diagram> {
        self.derive(py, vssdd::Diagram::minimize_cardinality)
    }

    /// Whether every model of this function is one of the other.
    fn entails(&self, py: Python<'_>, other: &Diagram) -> PyResult<bool> {
        detached(py, || self.inner().entails(other.inner()))
    }

    /// Whether the two have the same models, in any form.
    fn is_equivalent(&self, py: Python<'_>, other: &Diagram) -> PyResult<bool> {
        detached(py, || self.inner().is_equivalent(other.inner()))
    }

    /// Whether every model satisfies the clause.
    fn entails_clause(&self, literals: &Any<'_>) -> PyResult<bool> {
        let clause = self.literals(literals)?;
        detached(literals.py(), || self.inner().entails_clause(&clause))
    }

    /// Whether every assignment that has these literals is a model.
    fn has_implicant(&self, literals: &Any<'_>) -> PyResult<bool> {
        let term = self.literals(literals)?;
        detached(literals.py(), || self.inner().has_implicant(&term))
    }

    /// The variables that occur in the diagram, in ascending order.
    fn variables(&self, py: Python<'_>) -> PyResult<Vec<u32>> {
        detached(py, || self.inner().variables())
    }

    /// The fewest true variables in a model; `None` if there is none.
    fn minimum_cardinality(&self, py: Python<'_>) -> PyResult<Option<u32>> {
        detached(py, || self.inner().minimum_cardinality())
    }

    /// The number of elements, where a structure counts once wherever it is placed.
    fn vs_size(&self, py: Python<'_>) -> PyResult<usize> {
        detached(py, || Ok(self.inner().vs_size()?.elements))
    }

    /// The number of elements of the plain SDD.
    fn sdd_size(&self, py: Python<'_>) -> PyResult<usize> {
        detached(py, || Ok(self.inner().sdd_size()?.elements))
    }

    /// The exact number of models over all of the manager's variables, times any multiplier.
    #[pyo3(signature = (assume=None))]
    fn model_count<'py>(&self, py: Python<'py>, assume: Assume) -> PyResult<Any<'py>> {
        integer(py, &self.query(py, assume, Compiled::model_count)?)
    }

    /// The exact number of assignments to the projection that extend to a model, times any multiplier.
    #[pyo3(signature = (assume=None))]
    fn projected_count<'py>(&self, py: Python<'py>, assume: Assume) -> PyResult<Any<'py>> {
        integer(py, &self.query(py, assume, Compiled::projected_count)?)
    }

    /// The sum of the models' weights: a `float`, or a `Decimal` beyond the range of one.
    #[pyo3(signature = (assume=None))]
    fn weighted_count<'py>(&self, py: Python<'py>, assume: Assume) -> PyResult<Any<'py>> {
        real(py, self.ask(py, assume, Inference::weighted_count)?)
    }

    /// The natural logarithm of the weighted count, which is a `float` however large or small the count is.
    #[pyo3(signature = (assume=None))]
    fn log_weighted_count(&self, py: Python<'_>, assume: Assume) -> PyResult<f64> {
        self.ask(py, assume, Inference::log_weighted_count)
    }

    /// The sum of the models' weights as a `Fraction`, from the weights as they were written.
    #[pyo3(signature = (assume=None))]
    fn exact_weighted_count<'py>(&self, py: Python<'py>, assume: Assume) -> PyResult<Any<'py>> {
        fraction(py, &self.ask(py, assume, Inference::exact_weighted_count)?)
    }

    /// Whether there is a model.
    #[pyo3(signature = (assume=None))]
    fn is_satisfiable(&self, py: Python<'_>, assume: Assume) -> PyResult<bool> {
        self.ask(py, assume, Inference::is_satisfiable)
    }

    /// The literals that every model has; `None` if there is no model.
    #[pyo3(signature = (assume=None))]
    fn backbone<'py>(&self, py: Python<'py>, assume: Assume) -> PyResult<Any<'py>> {
        self.naming(py)?.of(py, self.ask(py, assume, Inference::backbone)?)
    }

    /// For each variable, the share of the weighted count in which it is true; `None` if that count is 0.
    #[pyo3(signature = (assume=None))]
    fn marginals<'py>(&self, py: Python<'py>, assume: Assume) -> PyResult<Option<Any<'py>>> {
        let Some(shares) = self.query(py, assume, Compiled::marginals)? else { return Ok(None) };
        let shares = shares.into_iter().map(|(variable, share)| Ok((variable, real(py, share)?)));
        let shares = shares.collect::<PyResult<Vec<_>>>()?.into_py_dict(py)?;
        Naming::new(py, &self.compiled, "Marginals")?.of(py, shares).map(Some)
    }

    /// A model of the greatest weight, and that weight; `None` if there is no model.
    #[pyo3(signature = (assume=None))]
    fn most_probable_model<'py>(&self, py: Python<'py>, assume: Assume) -> PyResult<Option<(Any<'py>, Any<'py>)>> {
        let best = self.ask(py, assume, Inference::most_probable_model)?;
        best.map(|(model, weight)| Ok((self.naming(py)?.of(py, model)?, real(py, weight)?))).transpose()
    }

    /// An iterator over the models, each a list of literals.
    #[pyo3(signature = (assume=None))]
    fn models(&self, py: Python<'_>, assume: Assume) -> PyResult<Models> {
        Ok(Models(Box::new(self.ask(py, assume, Inference::models)?), self.naming(py)?))
    }

    /// An iterator over so many independent models, each drawn in proportion to its weight.
    #[pyo3(signature = (count, assume=None, *, seed=None))]
    fn samples(&self, py: Python<'_>, count: usize, assume: Assume, seed: Option<u64>) -> PyResult<Models> {
        let seed = seed.map_or_else(|| py.import("random")?.call_method1("getrandbits", (64,))?.extract(), Ok)?;
        Ok(Models(Box::new(self.ask(py, assume, |inference| inference.samples(seed))?.take(count)), self.naming(py)?))
    }

    /// A small list of models in which every feasible combination of `strength` literals occurs.
    #[pyo3(signature = (strength, assume=None, *, seed=0))]
    fn cover<'py>(
        &self,
        py: Python<'py>,
        strength: arguments::Integer<u32>,
        assume: Assume,
        seed: u64,
    ) -> PyResult<Vec<Any<'py>>> {
        let (models, naming) =
            (self.ask(py, assume, |inference| inference.cover(strength.0 as _, seed))?, self.naming(py)?);
        models.into_iter().map(|model| naming.of(py, model)).collect()
    }

    /// The function over all variables, laid out for batches of weights. It outlives the diagram.
    fn circuit(&self, py: Python<'_>) -> PyResult<Circuit> {
        self.warn_of_losses(py, Carrier::Circuit)?;
        detached(py, || self.inner().circuit()).map(Circuit)
    }

    /// Saves the diagram, its vtree and its annotations, for `compile`, `load` and the command.
    fn save(&self, py: Python<'_>, path: FileName) -> PyResult<()> {
        detached(py, || self.compiled.save(&path.0))
    }

    /// Writes a `.sdd` file, which goes with the one of `manager.vtree.save`.
    fn save_sdd(&self, py: Python<'_>, path: FileName) -> PyResult<()> {
        self.warn_of_losses(py, Carrier::Sdd)?;
        detached(py, || self.inner().save_sdd(&path.0))
    }

    /// Writes the function as a smooth d-DNNF in c2d's format.
    fn save_nnf(&self, py: Python<'_>, path: FileName) -> PyResult<()> {
        self.warn_of_losses(py, Carrier::Nnf)?;
        detached(py, || write_file(&path.0, |out| self.inner().write_nnf(out)))
    }

    /// A drawing for Graphviz of the shared diagram beside its vtree.
    fn dot(&self, py: Python<'_>) -> PyResult<String> {
        detached(py, || text(|out| self.inner().write_picture(&self.names(), out)))
    }

    fn __and__(&self, py: Python<'_>, other: &Diagram) -> PyResult<Diagram> {
        self.apply(py, other, Operator::AND)
    }

    fn __or__(&self, py: Python<'_>, other: &Diagram) -> PyResult<Diagram> {
        self.apply(py, other, Operator::OR)
    }

    fn __xor__(&self, py: Python<'_>, other: &Diagram) -> PyResult<Diagram> {
        self.apply(py, other, Operator::XOR)
    }

    fn __invert__(&self, py: Python<'_>) -> PyResult<Diagram> {
        self.derive(py, vssdd::Diagram::negate)
    }

    fn __bool__(&self) -> PyResult<bool> {
        Err(PyTypeError::new_err("a diagram has no truth value: use & | ~ for and, or, not; or is_true and is_false"))
    }

    fn __eq__(&self, other: &Diagram) -> bool {
        self.inner() == other.inner()
    }

    fn __hash__(&self) -> u64 {
        self.inner().node().id()
    }

    fn __copy__(slf: Bound<'_, Self>) -> Bound<'_, Self> {
        slf
    }

    fn __deepcopy__<'py>(slf: Bound<'py, Self>, memo: &Any<'py>) -> PyResult<Bound<'py, Self>> {
        let manager = Manager::in_deep_copy(slf.get().manager.bind(slf.py()), memo)?;
        if manager.is(&slf.get().manager) {
            Ok(slf)
        } else {
            Bound::new(slf.py(), Manager::copy_of(&manager, &slf.get().compiled)?)
        }
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> Reduction<'py, (Bound<'py, PyBytes>,)> {
        let data = detached(py, || written(|out| self.compiled.write(out)))?;
        Ok((self.manager.bind(py).getattr("_restore_diagram")?, (PyBytes::new(py, &data),)))
    }

    fn _repr_svg_<'py>(slf: &Bound<'py, Self>) -> PyResult<Any<'py>> {
        let (py, this) = (slf.py(), slf.get());
        let parts = this.vs_size(py)? + this.manager.get().variable_count(py)? as usize;
        py.import("vssdd._picture")?.call_method1("svg", (slf, parts))
    }

    fn __repr__(&self) -> String {
        match self.inner().kind() {
            NodeKind::Constant(value) => format!("<Diagram {value}>"),
            NodeKind::Literal(literal) => format!("<Diagram of the literal {}>", self.compiled.names().label(literal)),
            NodeKind::Decision => format!("<Diagram {}>", self.inner().node().id()),
        }
    }
}
