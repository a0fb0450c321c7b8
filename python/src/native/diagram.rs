//! `vssdd.Diagram`.

use std::collections::BTreeMap;

use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyBytes, PyDict, PyMapping, PyString};
use vssdd::{Compiled, Inference, NodeKind, Operator, Weight, write_file, written};

use super::answers::{Models, Naming};
use super::arguments::{self, Annotating, Any};
use super::calls::detached;
use super::circuit::Circuit;
use super::classes::{Diagram, Manager, Vtree};
use super::questions::{Ranking, Score};
use crate::convert::{FileName, Reduction, fraction, integer, real, text};
use crate::errors::OrRaise;

type Assume<'a, 'py> = Option<&'a Any<'py>>;

impl Diagram {
    fn inner(&self) -> &vssdd::Diagram {
        self.compiled.diagram()
    }

    fn sibling(&self, py: Python<'_>, compiled: Compiled) -> Diagram {
        Diagram { compiled, manager: self.manager.clone_ref(py) }
    }

    fn derive(
        &self,
        py: Python<'_>,
        make: impl FnOnce(&Compiled) -> vssdd::Result<Compiled> + Send,
    ) -> PyResult<Diagram> {
        Ok(self.sibling(py, detached(py, || make(&self.compiled))?))
    }

    fn apply(&self, py: Python<'_>, other: &Diagram, operator: Operator) -> PyResult<Diagram> {
        self.derive(py, |this| this.apply(&other.compiled, operator))
    }

    fn literals(&self, items: &Any<'_>) -> PyResult<Vec<i32>> {
        arguments::literals(items, self.compiled.names())
    }

    fn unsigned(&self, items: &Any<'_>) -> PyResult<Vec<u32>> {
        arguments::variables(items, self.compiled.names())
    }

    fn query<T: Send>(
        &self,
        py: Python<'_>,
        assume: Assume,
        query: impl FnOnce(&Compiled, &[i32]) -> vssdd::Result<T> + Send,
    ) -> PyResult<T> {
        let assumed = assume.map_or(Ok(Vec::new()), |items| self.literals(items))?;
        detached(py, || query(&self.compiled, &assumed))
    }

    fn ask<T: Send>(
        &self,
        py: Python<'_>,
        assume: Assume,
        question: impl FnOnce(&mut Inference) -> vssdd::Result<T> + Send,
    ) -> PyResult<T> {
        self.query(py, assume, |compiled, assumed| compiled.ask(assumed, question))
    }

    /// A mapping, or a text as `Annotations::costs` reads it.
    fn costs(&self, given: &Any<'_>) -> PyResult<Vec<(i32, Weight)>> {
        match given.cast::<PyString>() {
            Ok(text) => self.compiled.annotations().costs(text.to_str()?).or_raise(),
            Err(_) => arguments::weighted(given.cast()?, self.compiled.names()),
        }
    }

    fn naming(&self, py: Python<'_>) -> PyResult<Naming> {
        Naming::new(py, self.compiled.names(), "Literals")
    }
}

#[pymethods]
impl Diagram {
    /// Whether every assignment is a model.
    #[getter]
    fn is_true(&self, py: Python<'_>) -> PyResult<bool> {
        detached(py, || Ok(self.compiled.projection()?.is_true()))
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
        id.map(|id| Ok(Vtree::of_manager(self.manager.bind(py))?.at(id))).transpose()
    }

    /// The names of those variables that have one.
    #[getter]
    fn names(&self, py: Python<'_>) -> PyResult<BTreeMap<u32, String>> {
        Ok(self.compiled.names().all(&self.manager.get().limits(py)?).or_raise()?.into_owned())
    }

    /// A feature model's attributes, as in `attributes["price"]["GPS"]`. A feature that lacks one is not listed under it.
    #[getter]
    fn attributes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (all, names, json) = (PyDict::new(py), self.compiled.names(), py.import("json")?);
        for (attribute, values) in self.compiled.annotations().attributes().all() {
            let by_feature = PyDict::new(py);
            for (&variable, value) in values {
                let key =
                    names.unique_name(variable).map_or(variable.into_bound_py_any(py), |it| it.into_bound_py_any(py));
                by_feature.set_item(key?, json.call_method1("loads", (value.to_string(),))?)?;
            }
            all.set_item(attribute, by_feature)?;
        }
        Ok(all)
    }

    /// The same function with its abstract features hidden, so that its models differ in concrete ones.
    fn concrete(&self, py: Python<'_>) -> PyResult<Diagram> {
        self.derive(py, Compiled::concrete)
    }

    /// The variables that queries range over; `None` for all.
    #[getter]
    fn projection(&self) -> Option<Vec<u32>> {
        self.compiled.annotations().projection()
    }

    /// The pairs (weight of not v, weight of v) from variable 1 up, as a circuit takes them; `None` without weights.
    #[getter]
    fn weights(&self, py: Python<'_>) -> PyResult<Option<Vec<(f64, f64)>>> {
        let manager = self.manager.get();
        let sample =
            self.compiled.annotations().weights(manager.variable_count(py)?, &manager.limits(py)?).or_raise()?;
        Ok(sample.map(|sample| sample.as_chunks().0.iter().map(|&row: &[f64; 2]| row.into()).collect()))
    }

    /// The same function with some changes to its annotations. A mapping changes only what is in it.
    ///
    /// `probabilities` maps literals to numbers from 0 to 1, and their negations weigh what is left of 1. `weights` maps
    /// literals to any numbers, `Fraction`s too; one in (0, 1] needs its negation's beside it. Or it has a row for each
    /// variable, as for a circuit, in a list, an array or a tensor. `project` lists the variables to show, and must not
    /// hide one that has a weight. `names` maps variables to names.
    #[pyo3(signature = (*, weights=None, probabilities=None, project=None, names=None))]
    fn annotate<'py>(
        &self,
        py: Python<'py>,
        weights: Option<Any<'py>>,
        probabilities: Option<Bound<'py, PyMapping>>,
        project: Option<Any<'py>>,
        names: Option<BTreeMap<u32, String>>,
    ) -> PyResult<Diagram> {
        let (keywords, manager) = (Annotating { weights, probabilities, project, names }, self.manager.get());
        let changes = keywords.changes(self.compiled.names(), manager.variable_count(py)?, &manager.limits(py)?)?;
        self.derive(py, |this| this.annotate(changes))
    }

    /// A decision's (prime, sub) pairs. A constant or a literal has none.
    fn elements(&self, py: Python<'_>) -> PyResult<Vec<(Diagram, Diagram)>> {
        let elements = detached(py, || self.compiled.elements())?;
        Ok(elements.into_iter().map(|(prime, sub)| (self.sibling(py, prime), self.sibling(py, sub))).collect())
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
        self.derive(py, |this| this.if_then_else(&then.compiled, &otherwise.compiled))
    }

    /// The function with these literals set true. Their variables no longer occur in it.
    fn condition(&self, literals: &Any<'_>) -> PyResult<Diagram> {
        let term = self.literals(literals)?;
        self.derive(literals.py(), |this| this.condition(&term))
    }

    /// Quantifies these variables existentially.
    fn forget(&self, variables: &Any<'_>) -> PyResult<Diagram> {
        let chosen = self.unsigned(variables)?;
        self.derive(variables.py(), |this| this.exists(&chosen))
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

    /// Quantifies existentially every variable but these, which leaves the others free. `annotate` sets a projection.
    fn project(&self, variables: &Any<'_>) -> PyResult<Diagram> {
        let chosen = self.unsigned(variables)?;
        self.derive(variables.py(), |this| this.project(&chosen))
    }

    /// Replaces variables by literals, all at once. Those that are not keys stay.
    fn rename(&self, images: &Bound<'_, PyMapping>) -> PyResult<Diagram> {
        let pairs = self.literals(images.keys()?.as_any())?.into_iter().zip(self.literals(images.values()?.as_any())?);
        self.derive(images.py(), |this| this.rename(&Vec::from_iter(pairs)))
    }

    /// Replaces variables by diagrams, all at once. Those that are not keys stay.
    fn compose(&self, images: &Bound<'_, PyMapping>) -> PyResult<Diagram> {
        let (keys, values) =
            (self.literals(images.keys()?.as_any())?, images.values()?.extract::<Vec<Bound<'_, Diagram>>>()?);
        let pairs = Vec::from_iter(keys.into_iter().zip(values.iter().map(|image| &image.get().compiled)));
        self.derive(images.py(), |this| this.compose(&pairs))
    }

    /// `(self & other).exists(variables)`, without building the conjunction.
    fn and_exists(&self, other: &Diagram, variables: &Any<'_>) -> PyResult<Diagram> {
        let chosen = self.unsigned(variables)?;
        self.derive(variables.py(), |this| this.and_exists(&other.compiled, &chosen))
    }

    /// A function that agrees with this one wherever `care` holds, and is no larger.
    fn restrict(&self, py: Python<'_>, care: &Diagram) -> PyResult<Diagram> {
        self.derive(py, |this| this.restrict(&care.compiled))
    }

    /// A function of the variables below one node of `manager.vtree`, moved to another of the same shape, in constant
    /// time.
    fn shift(&self, py: Python<'_>, source: &Vtree, target: &Vtree) -> PyResult<Diagram> {
        let (from, to) = (source.id_in(self.inner().context())?, target.id_in(self.inner().context())?);
        self.derive(py, |this| this.shift(from, to))
    }

    /// Keeps the models with the fewest true variables.
    fn minimize_cardinality(&self, py: Python<'_>) -> PyResult<Diagram> {
        self.derive(py, Compiled::minimize_cardinality)
    }

    /// Whether every model of this function is one of the other.
    fn entails(&self, py: Python<'_>, other: &Diagram) -> PyResult<bool> {
        detached(py, || self.compiled.entails(&other.compiled))
    }

    /// Whether the two have the same models, in any form.
    fn is_equivalent(&self, py: Python<'_>, other: &Diagram) -> PyResult<bool> {
        Ok(self.entails(py, other)? && other.entails(py, self)?)
    }

    /// Whether every model satisfies the clause.
    fn entails_clause(&self, literals: &Any<'_>) -> PyResult<bool> {
        let clause = self.literals(literals)?;
        detached(literals.py(), || self.compiled.entails_clause(&clause))
    }

    /// Whether every assignment that has these literals is a model.
    fn has_implicant(&self, literals: &Any<'_>) -> PyResult<bool> {
        let term = self.literals(literals)?;
        detached(literals.py(), || self.compiled.has_implicant(&term))
    }

    /// The variables that occur in the diagram, in ascending order.
    fn variables(&self, py: Python<'_>) -> PyResult<Vec<u32>> {
        detached(py, || self.inner().variables())
    }

    /// The fewest true variables in a model; `None` if there is none.
    fn minimum_cardinality(&self, py: Python<'_>) -> PyResult<Option<u32>> {
        detached(py, || self.compiled.projection()?.minimum_cardinality())
    }

    /// The number of elements, where a structure counts once wherever it is placed.
    fn vs_size(&self, py: Python<'_>) -> PyResult<usize> {
        detached(py, || Ok(self.inner().vs_size()?.elements))
    }

    /// The number of elements of the plain SDD.
    fn sdd_size(&self, py: Python<'_>) -> PyResult<usize> {
        detached(py, || Ok(self.inner().sdd_size()?.elements))
    }

    /// The exact number of models, over the projection if there is one, times any multiplier.
    #[pyo3(signature = (assume=None))]
    fn model_count<'py>(&self, py: Python<'py>, assume: Assume) -> PyResult<Any<'py>> {
        integer(py, &self.query(py, assume, Compiled::model_count)?)
    }

    /// The same as `model_count`.
    #[pyo3(signature = (assume=None))]
    fn projected_count<'py>(&self, py: Python<'py>, assume: Assume) -> PyResult<Any<'py>> {
        self.model_count(py, assume)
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
        self.query(py, assume, |this, assumed| {
            Ok(!this.entails_clause(&Vec::from_iter(assumed.iter().map(|literal| literal.saturating_neg())))?)
        })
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
        Naming::new(py, self.compiled.names(), "Marginals")?.of(py, shares).map(Some)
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

    /// An iterator over disjoint terms whose disjunction is the function, each a list of literals. Variables that the
    /// diagram skips are left out.
    #[pyo3(signature = (assume=None))]
    fn cubes(&self, py: Python<'_>, assume: Assume) -> PyResult<Models> {
        Ok(Models(Box::new(self.query(py, assume, Compiled::cubes)?), self.naming(py)?))
    }

    /// Some of the literals that have no model, and of which none can be dropped; `None` if they have a model.
    fn conflict<'py>(&self, py: Python<'py>, assume: &Any<'_>) -> PyResult<Any<'py>> {
        self.naming(py)?.of(py, self.ask(py, Some(assume), Inference::conflict)?)
    }

    /// An iterator over `(model, cost)`, cheapest first. Each model is found when it is asked for.
    ///
    /// `costs` maps literals to numbers, and the others cost 0; or it is the name of an attribute. Costs are added exactly. A
    /// total is an `int` if it is whole, and otherwise a `float`, or a `Fraction` if a cost is one.
    #[pyo3(signature = (costs, assume=None))]
    fn cheapest(&self, py: Python<'_>, costs: &Any<'_>, assume: Assume) -> PyResult<Ranking> {
        let (exact, fractions) = (self.costs(costs)?, py.import("fractions")?.getattr("Fraction")?);
        let given = costs.cast::<PyMapping>().ok().map(|mapping| mapping.values()).transpose()?;
        let is_exact = given.iter().flatten().any(|cost| cost.get_type().is(&fractions));
        let models = self.ask(py, assume, |inference| inference.cheapest(&exact))?;
        Ok(Ranking::new(models, move |cost| Score::Cost(cost, is_exact), self.naming(py)?))
    }

    /// An iterator over `(model, weight)`, heaviest first. It is an error if a weight is negative.
    #[pyo3(signature = (assume=None))]
    fn likeliest(&self, py: Python<'_>, assume: Assume) -> PyResult<Ranking> {
        Ok(Ranking::new(self.ask(py, assume, Inference::likeliest)?, Score::Weight, self.naming(py)?))
    }

    /// For each total that a model costs, the exact number of those models. `costs` are as in `cheapest`, and whole.
    #[pyo3(signature = (costs, assume=None))]
    fn count_by_cost<'py>(&self, py: Python<'py>, costs: &Any<'_>, assume: Assume) -> PyResult<Bound<'py, PyDict>> {
        let costs = self.costs(costs)?;
        let counts = self.ask(py, assume, |inference| inference.count_by_cost(&costs))?;
        counts
            .iter()
            .map(|(total, count)| Ok((total, integer(py, count)?)))
            .collect::<PyResult<Vec<_>>>()?
            .into_py_dict(py)
    }

    /// `(literals, weight)`: the assignment to these variables with the greatest weighted count, and that count; `None` if
    /// there is no model. It is exact, and may take a time that is exponential in the variables.
    #[pyo3(signature = (variables, assume=None))]
    fn marginal_map<'py>(&self, variables: &Any<'py>, assume: Assume) -> PyResult<Option<(Any<'py>, Any<'py>)>> {
        let (py, chosen) = (variables.py(), self.unsigned(variables)?);
        let best = self.ask(py, assume, |inference| inference.marginal_map(&chosen))?;
        best.map(|(literals, weight)| Ok((self.naming(py)?.of(py, literals)?, real(py, weight)?))).transpose()
    }

    /// The diagram of the models from which no set of true variables can be dropped: a fault tree's minimal cut sets.
    #[pyo3(signature = (assume=None))]
    fn minimal_models(&self, py: Python<'_>, assume: Assume) -> PyResult<Diagram> {
        Ok(self.sibling(py, self.query(py, assume, Compiled::minimal_models)?))
    }

    /// The classes of two or more variables that are equal in every model; `None` if there is no model.
    #[pyo3(signature = (assume=None))]
    fn atomic_sets<'py>(&self, py: Python<'py>, assume: Assume) -> PyResult<Option<Vec<Any<'py>>>> {
        let (sets, naming) = (self.ask(py, assume, Inference::atomic_sets)?, self.naming(py)?);
        sets.map(|sets| sets.into_iter().map(|set| naming.of(py, set)).collect()).transpose()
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

    /// The function laid out for batches of weights, with its projection, multiplier and names. It outlives the diagram.
    fn circuit(&self, py: Python<'_>) -> PyResult<Circuit> {
        detached(py, || self.compiled.circuit()).map(Circuit)
    }

    /// Saves the diagram, its vtree and its annotations, for `compile`, `load` and the command.
    fn save(&self, py: Python<'_>, path: FileName) -> PyResult<()> {
        detached(py, || self.compiled.save(&path.0))
    }

    /// Writes a `.sdd` file, which goes with the one of `manager.vtree.save`. Its comments have the weights. Hidden
    /// variables are false in it, and a multiplier is an error.
    fn save_sdd(&self, py: Python<'_>, path: FileName) -> PyResult<()> {
        detached(py, || write_file(&path.0, |out| self.compiled.write_sdd(out)))
    }

    /// Writes the function as a smooth d-DNNF in c2d's format. Hidden variables are false in it, and a multiplier is an
    /// error.
    fn save_nnf(&self, py: Python<'_>, path: FileName) -> PyResult<()> {
        detached(py, || write_file(&path.0, |out| self.compiled.write_nnf(out)))
    }

    /// A drawing for Graphviz of the shared diagram beside its vtree.
    fn dot(&self, py: Python<'_>) -> PyResult<String> {
        detached(py, || text(|out| self.compiled.write_picture(out)))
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
        self.derive(py, Compiled::negate)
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
        let is_shared = manager.is(&slf.get().manager);
        if is_shared { Ok(slf) } else { Bound::new(slf.py(), Manager::copy_of(&manager, &slf.get().compiled)?) }
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> Reduction<'py, (Bound<'py, PyBytes>,)> {
        let data = detached(py, || written(|out| self.compiled.write_all(&[&self.compiled], out)))?;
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
