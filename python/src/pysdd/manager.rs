//! `SddManager`.

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBytes, PyDict, PyList, PyType};
use pyo3::{PyTraverseError, PyVisit};
use vssdd::{Manager, NormalForm, Operator, Scope, SearchSettings, Side, Source, Usage, write_file_in_place};

use super::arguments::{Flag, Kind, Numbers, Truncated};
use super::classes::{Literal, SddManager, SddNode, Vtree};
use super::fnf::Fnf;
use super::variables::{self, SddManagerVars, Target};
use crate::convert::{FileName, duration, integer, print, text};
use crate::errors::{OrRaise, invalid};
use crate::signals;

type This<'py> = Bound<'py, SddManager>;
type Compiled<'py> = PyResult<(This<'py>, Py<SddNode>)>;

impl SddManager {
    #[inline]
    fn usage(&self) -> PyResult<Usage> {
        self.state.run(|engine| engine.sdd_usage(Scope::All))
    }

    #[inline]
    fn configure(&self, change: impl FnOnce(&mut SearchSettings)) -> PyResult<()> {
        self.state.with(|engine| change(engine.search_settings_mut()))
    }
}

/// A limit of 0 is none.
fn time_limit_of(seconds: f64) -> PyResult<Option<std::time::Duration>> {
    Ok(Some(duration(seconds)?).filter(|time| !time.is_zero()))
}

#[pymethods]
impl SddManager {
    #[new]
    #[pyo3(
        signature = (var_count=Truncated(1), auto_gc_and_minimize=Flag(false), vtree=None),
        text_signature = "(var_count=1, auto_gc_and_minimize=False, vtree=None)"
    )]
    fn new(var_count: Truncated<i64>, auto_gc_and_minimize: Flag, vtree: Option<&Vtree>) -> PyResult<SddManager> {
        // As in PySDD, a manager on a given vtree starts with automatic mode off.
        if let Some(vtree) = vtree {
            return SddManager::from_vtree(vtree);
        }
        let Truncated(count) = var_count;
        let count = count.try_into().map_err(|_| invalid(format!("{count} is not a number of variables")))?;
        let mut engine = Manager::balanced(count).or_raise()?;
        engine.set_automatic(auto_gc_and_minimize.0);
        Ok(SddManager::around(engine))
    }

    // Subclasses pass their arguments up, which `object` would refuse.
    #[pyo3(signature = (*_arguments, **_keywords))]
    fn __init__(&self, _arguments: &Bound<'_, PyAny>, _keywords: Option<&Bound<'_, PyDict>>) {}

    /// A manager on a copy of the vtree.
    #[staticmethod]
    fn from_vtree(vtree: &Vtree) -> PyResult<SddManager> {
        vtree.look(|tree, id| Manager::new(&tree.subtree(id)?))?.map(SddManager::around).or_raise()
    }

    /// The positive literals, to iterate over or to index from 1.
    #[getter(vars)]
    fn positive_literals(slf: This<'_>) -> SddManagerVars {
        SddManagerVars { manager: slf.unbind(), given: 0 }
    }

    /// The diagram that the manager was made from, or the last of least cardinality, or `None`.
    #[getter]
    fn get_root(&self, py: Python<'_>) -> Option<Py<SddNode>> {
        self.root.borrow().as_ref().map(|root| root.clone_ref(py))
    }

    #[setter]
    fn set_root(&self, root: Option<Py<SddNode>>) {
        self.root.replace(root);
    }

    /// Takes the `vtree_search_mode` of some `CompilerOptions` for `fnf_to_sdd`.
    #[pyo3(signature = (options=None))]
    fn set_options(&self, options: Option<&Bound<'_, PyAny>>) -> PyResult<()> {
        if let Some(options) = options {
            self.state.search_mode.set(options.getattr("vtree_search_mode")?.extract()?);
        }
        Ok(())
    }

    /// Adds a variable to the left of all others.
    fn add_var_before_first(&self) -> PyResult<()> {
        variables::add(&self.state, Target::End, Side::Before)
    }

    /// Puts an unused variable to the left of all others.
    fn move_var_before_first(&self, var: Truncated<i32>) -> PyResult<()> {
        variables::relocate(&self.state, var.0, Target::End, Side::Before)
    }

    /// Adds a variable to the right of all others.
    fn add_var_after_last(&self) -> PyResult<()> {
        variables::add(&self.state, Target::End, Side::After)
    }

    /// Puts an unused variable to the right of all others.
    fn move_var_after_last(&self, var: Truncated<i32>) -> PyResult<()> {
        variables::relocate(&self.state, var.0, Target::End, Side::After)
    }

    /// Adds a variable as the left sibling of another.
    fn add_var_before(&self, target_var: Truncated<i32>) -> PyResult<()> {
        variables::add(&self.state, Target::Leaf(target_var.0), Side::Before)
    }

    /// Puts an unused variable as the left sibling of another.
    fn move_var_before(&self, var: Truncated<i32>, target_var: Truncated<i32>) -> PyResult<()> {
        variables::relocate(&self.state, var.0, Target::Leaf(target_var.0), Side::Before)
    }

    /// Adds a variable as the right sibling of another.
    fn add_var_after(&self, target_var: Truncated<i32>) -> PyResult<()> {
        variables::add(&self.state, Target::Leaf(target_var.0), Side::After)
    }

    /// Puts an unused variable as the right sibling of another.
    fn move_var_after(&self, var: Truncated<i32>, target_var: Truncated<i32>) -> PyResult<()> {
        variables::relocate(&self.state, var.0, Target::Leaf(target_var.0), Side::After)
    }

    /// Adds a variable as the left sibling of the lowest vtree node above some literals.
    fn add_var_before_lca(&self, literals: Numbers<i64>) -> PyResult<()> {
        variables::add(&self.state, Target::Above(literals.0), Side::Before)
    }

    /// Adds a variable as the right sibling of the lowest vtree node above some literals.
    fn add_var_after_lca(&self, literals: Numbers<i64>) -> PyResult<()> {
        variables::add(&self.state, Target::Above(literals.0), Side::After)
    }

    /// Removes the highest variable, which must be unused.
    fn remove_var_added_last(&self) -> PyResult<()> {
        self.state.run(Manager::remove_last_variable)
    }

    /// The constant true.
    #[pyo3(name = "true")]
    fn constant_true(slf: &This<'_>) -> PyResult<SddNode> {
        Ok(SddNode::adopt(slf, slf.get().state.with(|engine| engine.constant(true))?))
    }

    /// The constant false.
    #[pyo3(name = "false")]
    fn constant_false(slf: &This<'_>) -> PyResult<SddNode> {
        Ok(SddNode::adopt(slf, slf.get().state.with(|engine| engine.constant(false))?))
    }

    /// Variable v for `v`, and its negation for `-v`.
    fn literal(slf: &This<'_>, lit: Truncated<i32>) -> PyResult<SddNode> {
        SddNode::of_literal(slf, lit.0)
    }

    /// The same as `literal`.
    fn l(slf: &This<'_>, lit: Truncated<i32>) -> PyResult<SddNode> {
        SddNode::of_literal(slf, lit.0)
    }

    /// The node of a literal, or a list of them for a slice or an iterable.
    fn get_vars<'py>(slf: &This<'py>, value: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        variables::select(slf, value)
    }

    /// Lets Apply and quantification collect and search before they return.
    fn auto_gc_and_minimize_on(&self) -> PyResult<()> {
        self.state.with(|engine| engine.set_automatic(true))
    }

    /// Ends automatic collection and search.
    fn auto_gc_and_minimize_off(&self) -> PyResult<()> {
        self.state.with(|engine| engine.set_automatic(false))
    }

    /// Whether collection and search are automatic.
    fn is_auto_gc_and_minimize_on(&self) -> PyResult<bool> {
        self.state.with(|engine| engine.is_automatic())
    }

    /// Makes Apply raise while collection and search are automatic. A new `WmcManager` sets this.
    #[pyo3(signature = (prevent=Flag(true)), text_signature = "($self, prevent=True)")]
    fn set_prevent_transformation(&self, prevent: Flag) {
        self.state.prevents_transformation.set(prevent.0);
    }

    /// What `set_prevent_transformation` has set.
    fn is_prevent_transformation_on(&self) -> bool {
        self.state.prevents_transformation.get()
    }

    /// A new manager with the same vtree. The nodes in the list are replaced by their copies in it.
    fn copy<'py>(&self, nodes: &Bound<'py, PyList>) -> PyResult<This<'py>> {
        let originals =
            nodes.iter().map(|node| Ok(node.cast::<SddNode>()?.get().node)).collect::<PyResult<Vec<_>>>()?;
        let (engine, copies) = self.state.run(|engine| engine.duplicate(&originals))?;
        let manager = Bound::new(nodes.py(), SddManager::around(engine))?;
        for (index, copy) in SddNode::make_all(&manager, |_| Ok(copies))?.into_iter().enumerate() {
            nodes.set_item(index, copy)?;
        }
        Ok(manager)
    }

    /// Prints the statistics and the limits of search.
    fn print_stdout(&self) -> PyResult<()> {
        self.state.run(Manager::report).map(|report| print(&report))
    }

    /// The number of variables.
    fn var_count(&self) -> PyResult<u32> {
        self.state.variable_count()
    }

    /// A copy of the vtree, which later edits leave alone.
    fn vtree_copy(&self) -> PyResult<Vtree> {
        self.state.with(|engine| engine.vtree().clone()).map(Vtree::free)
    }

    /// The present root of the vtree.
    fn vtree(slf: &This<'_>) -> PyResult<Vtree> {
        Ok(Vtree::within(slf, slf.get().state.with(|engine| engine.vtree().root())?))
    }

    /// The leaf of a variable.
    fn vtree_of_var(slf: &This<'_>, var: Truncated<i32>) -> PyResult<Vtree> {
        Ok(Vtree::within(slf, slf.get().state.brief(|engine| engine.leaf_of(var.0))?))
    }

    /// The lowest vtree node above some literals.
    fn lca_of_literals(slf: &This<'_>, literals: Numbers<i64>) -> PyResult<Vtree> {
        Ok(Vtree::within(slf, Target::Above(literals.0).find(&slf.get().state, Side::Before)?))
    }

    /// 1 if a decision, dead or live, mentions the variable, else 0.
    fn is_var_used(&self, var: Truncated<i32>) -> PyResult<i32> {
        self.state.run(|engine| engine.is_variable_used(var.0).map(i32::from))
    }

    /// An array of the variables from left to right.
    fn var_order<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        static ARRAY: PyOnceLock<Py<PyType>> = PyOnceLock::new();
        let order = self.state.with(|engine| engine.vtree().variable_order())?;
        let words: Vec<[u8; 8]> = order.into_iter().map(|variable| i64::from(variable).to_ne_bytes()).collect();
        ARRAY.import(py, "array", "array")?.call1(("q", PyBytes::new(py, words.as_flattened())))
    }

    /// The conjunction if `op` is 0, and else the disjunction.
    fn apply(slf: &This<'_>, node1: &SddNode, node2: &SddNode, op: Truncated<i64>) -> PyResult<SddNode> {
        SddNode::apply(slf, node1, node2, if op.0 == 0 { Operator::AND } else { Operator::OR })
    }

    /// `node1 & node2`.
    fn conjoin(slf: &This<'_>, node1: &SddNode, node2: &SddNode) -> PyResult<SddNode> {
        SddNode::apply(slf, node1, node2, Operator::AND)
    }

    /// `node1 | node2`.
    fn disjoin(slf: &This<'_>, node1: &SddNode, node2: &SddNode) -> PyResult<SddNode> {
        SddNode::apply(slf, node1, node2, Operator::OR)
    }

    /// `~node`.
    pub fn negate(slf: &This<'_>, node: &SddNode) -> PyResult<SddNode> {
        slf.get().state.check_transformable()?;
        SddNode::make(slf, |engine| engine.negate(node.node))
    }

    /// The function with a literal, given as a number or a node, set true.
    pub fn condition(slf: &This<'_>, lit: Literal, node: &SddNode) -> PyResult<SddNode> {
        let literal = lit.0.ok_or_else(|| invalid("the node to condition on is not a literal"))?;
        SddNode::make(slf, |engine| engine.condition(node.node, &[literal]))
    }

    /// Quantifies a variable existentially.
    fn exists(slf: &This<'_>, var: Truncated<i32>, node: &SddNode) -> PyResult<SddNode> {
        SddNode::make(slf, |engine| engine.exists(node.node, &[var.0]))
    }

    /// Quantifies a variable universally.
    fn forall(slf: &This<'_>, var: Truncated<i32>, node: &SddNode) -> PyResult<SddNode> {
        SddNode::make(slf, |engine| engine.forall(node.node, &[var.0]))
    }

    /// Quantifies existentially each variable v for which `exists_map[v]` is not 0.
    fn exists_multiple(slf: &This<'_>, exists_map: Numbers<i32>, node: &SddNode) -> PyResult<SddNode> {
        let marked = variables::marked(slf.get(), &exists_map.0)?;
        SddNode::make(slf, |engine| engine.exists(node.node, &marked))
    }

    /// As `exists_multiple`, and never collects or searches.
    fn exists_multiple_static(slf: &This<'_>, exists_map: Numbers<i32>, node: &SddNode) -> PyResult<SddNode> {
        let marked = variables::marked(slf.get(), &exists_map.0)?;
        SddNode::make(slf, |engine| engine.exists_static(node.node, &marked))
    }

    /// Keeps the models with the fewest true variables among those in the diagram. The result becomes the `root`.
    fn minimize_cardinality(slf: &This<'_>, node: &SddNode) -> PyResult<Py<SddNode>> {
        SddNode::make(slf, |engine| engine.minimize_cardinality(node.node))?.into_root(slf.py())
    }

    /// Keeps the models with the fewest true variables of all. The result becomes the `root`.
    fn global_minimize_cardinality(slf: &This<'_>, node: &SddNode) -> PyResult<Py<SddNode>> {
        SddNode::make(slf, |engine| engine.minimize_cardinality_globally(node.node))?.into_root(slf.py())
    }

    /// The fewest true variables in a model; -1 for false.
    fn minimum_cardinality(&self, node: &SddNode) -> PyResult<i64> {
        self.state.run(|engine| Ok(engine.minimum_cardinality(node.node)?.map_or(-1, i64::from)))
    }

    /// The exact number of models over the variables that occur in the diagram.
    pub fn model_count<'py>(&self, py: Python<'py>, node: &SddNode) -> PyResult<Bound<'py, PyAny>> {
        integer(py, &node.state().run(|engine| engine.local_model_count(node.node))?)
    }

    /// The exact number of models over all variables.
    pub fn global_model_count<'py>(&self, py: Python<'py>, node: &SddNode) -> PyResult<Bound<'py, PyAny>> {
        integer(py, &node.state().run(|engine| engine.model_count(node.node))?)
    }

    /// Replaces each variable v by `variable_map[v]`, all at once.
    fn rename_variables(slf: &This<'_>, node: &SddNode, variable_map: Numbers<i64>) -> PyResult<SddNode> {
        let image = |variable| variable_map.0.get(variable as usize).map_or(0, |&image| variables::narrow(image));
        SddNode::make(slf, |engine| engine.rename_each(node.node, image))
    }

    /// The number of live and dead elements.
    fn size(&self) -> PyResult<usize> {
        Ok(self.usage()?.total().elements)
    }

    /// The number of live elements.
    fn live_size(&self) -> PyResult<usize> {
        self.state.run(|engine| Ok(engine.sdd_live_size(Scope::All)?.elements))
    }

    /// The number of dead elements.
    fn dead_size(&self) -> PyResult<usize> {
        Ok(self.usage()?.dead.elements)
    }

    /// The number of live and dead decisions.
    fn count(&self) -> PyResult<usize> {
        Ok(self.usage()?.total().nodes)
    }

    /// The number of live decisions.
    fn live_count(&self) -> PyResult<usize> {
        self.state.run(|engine| Ok(engine.sdd_live_size(Scope::All)?.nodes))
    }

    /// The number of dead decisions.
    fn dead_count(&self) -> PyResult<usize> {
        Ok(self.usage()?.dead.nodes)
    }

    /// Writes a node's drawing for Graphviz.
    pub fn save_as_dot(&self, filename: FileName, node: &SddNode) -> PyResult<()> {
        self.state.run(|engine| write_file_in_place(&filename.0, |out| engine.write_sdd_dot(&[node.node], out)))
    }

    /// Writes a drawing of the nodes at the vtree's root for Graphviz.
    fn shared_save_as_dot(&self, filename: FileName) -> PyResult<()> {
        let roots = self.state.with(|engine| engine.nodes_at_root())?;
        self.state.run(|engine| write_file_in_place(&filename.0, |out| engine.write_sdd_dot(&roots, out)))
    }

    /// Reads a `.sdd` file, which may have been saved under another vtree.
    fn read_sdd_file(slf: &This<'_>, filename: FileName) -> PyResult<SddNode> {
        let path = filename.existing()?;
        SddNode::make(slf, |engine| engine.read_sdd(&Source::open(path, signals::limits())?))
    }

    /// Writes a `.sdd` file.
    pub fn save(&self, filename: FileName, node: &SddNode) -> PyResult<()> {
        self.state.run(|engine| write_file_in_place(&filename.0, |out| engine.write_sdd(node.node, out)))
    }

    /// A drawing for Graphviz of a node, or else of the nodes at the vtree's root.
    #[pyo3(signature = (node=None))]
    pub fn dot(&self, node: Option<&SddNode>) -> PyResult<String> {
        self.state.run(|engine| {
            let nodes = node.map_or_else(|| engine.nodes_at_root(), |node| vec![node.node]);
            text(|out| engine.write_sdd_dot(&nodes, out))
        })
    }

    /// A drawing for Graphviz of the nodes at the vtree's root.
    fn dot_shared(&self) -> PyResult<String> {
        self.dot(None)
    }

    /// A new manager and the diagram of a CNF file.
    #[staticmethod]
    #[pyo3(signature = (filename, vtree_type=Kind::BALANCED), text_signature = "(filename, vtree_type=b'balanced')")]
    fn from_cnf_file(py: Python<'_>, filename: FileName, vtree_type: Kind) -> Compiled<'_> {
        Fnf::read(py, &filename, NormalForm::Cnf)?.compile(py, vtree_type)
    }

    /// A new manager and the diagram of a CNF in DIMACS text.
    #[staticmethod]
    #[pyo3(signature = (cnf, vtree_type=Kind::BALANCED), text_signature = "(cnf, vtree_type=b'balanced')")]
    fn from_cnf_string<'py>(py: Python<'py>, cnf: &str, vtree_type: Kind) -> Compiled<'py> {
        Fnf::parse(py, cnf, NormalForm::Cnf)?.compile(py, vtree_type)
    }

    /// Compiles a CNF file in this manager.
    fn read_cnf_file(slf: &This<'_>, filename: FileName) -> PyResult<SddNode> {
        Fnf::read(slf.py(), &filename, NormalForm::Cnf)?.compile_in(slf)
    }

    /// A new manager and the diagram of a DNF file.
    #[staticmethod]
    #[pyo3(signature = (filename, vtree_type=Kind::BALANCED), text_signature = "(filename, vtree_type=b'balanced')")]
    fn from_dnf_file(py: Python<'_>, filename: FileName, vtree_type: Kind) -> Compiled<'_> {
        Fnf::read(py, &filename, NormalForm::Dnf)?.compile(py, vtree_type)
    }

    /// A new manager and the diagram of a DNF in DIMACS text.
    #[staticmethod]
    #[pyo3(signature = (dnf, vtree_type=Kind::BALANCED), text_signature = "(dnf, vtree_type=b'balanced')")]
    fn from_dnf_string<'py>(py: Python<'py>, dnf: &str, vtree_type: Kind) -> Compiled<'py> {
        Fnf::parse(py, dnf, NormalForm::Dnf)?.compile(py, vtree_type)
    }

    /// Compiles a DNF file in this manager.
    fn read_dnf_file(slf: &This<'_>, filename: FileName) -> PyResult<SddNode> {
        Fnf::read(slf.py(), &filename, NormalForm::Dnf)?.compile_in(slf)
    }

    /// A new manager and the diagram of a formula.
    #[staticmethod]
    #[pyo3(signature = (fnf, vtree_type=Kind::BALANCED), text_signature = "(fnf, vtree_type=b'balanced')")]
    fn from_fnf<'py>(py: Python<'py>, fnf: &Fnf, vtree_type: Kind) -> Compiled<'py> {
        fnf.compile(py, vtree_type)
    }

    /// Compiles a formula in this manager. Unless `set_options` says otherwise, it turns automatic mode on.
    fn fnf_to_sdd(slf: &This<'_>, fnf: &Fnf) -> PyResult<SddNode> {
        fnf.compile_in(slf)
    }

    /// Frees every dead node.
    fn garbage_collect(&self) -> PyResult<()> {
        self.state.with(Manager::collect_garbage)
    }

    /// Collects, and searches for a vtree with a smaller live size. As in PySDD, it returns an empty string.
    fn minimize(&self) -> PyResult<&str> {
        self.state.run(|engine| engine.minimize(engine.vtree().root(), false).map(|_| ""))
    }

    /// As `minimize`, within the limits of search.
    fn minimize_limited(&self) -> PyResult<()> {
        self.state.run(|engine| engine.minimize(engine.vtree().root(), true).map(drop))
    }

    /// Collects in a subtree, searches it for a smaller live size, and returns its new root.
    fn vtree_minimize(slf: &This<'_>, vtree: &Vtree) -> PyResult<Vtree> {
        vtree.minimize(slf)
    }

    /// Takes a subtree's live size as the one that limited edits are measured against.
    fn init_vtree_size_limit(slf: &This<'_>, vtree: &Vtree) -> PyResult<()> {
        vtree.init_vtree_size_limit(slf)
    }

    /// Refreshes that size, assuming that nothing outside its subtree has changed.
    fn update_vtree_size_limit(&self) -> PyResult<()> {
        self.state.run(Manager::update_size_baseline)
    }

    /// A search goes on while a pass gains more than this many percent.
    fn set_vtree_search_convergence_threshold(&self, threshold: f64) -> PyResult<()> {
        self.configure(|settings| settings.convergence_percent = threshold)
    }

    /// Sets the seconds for one limited search.
    fn set_vtree_search_time_limit(&self, time_limit: f64) -> PyResult<()> {
        time_limit_of(time_limit).and_then(|time| self.configure(|settings| settings.search_time = time))
    }

    /// Sets the seconds for the arrangements of three adjacent subtrees.
    fn set_vtree_fragment_time_limit(&self, time_limit: f64) -> PyResult<()> {
        time_limit_of(time_limit).and_then(|time| self.configure(|settings| settings.fragment_time = time))
    }

    /// Sets the seconds for one limited edit.
    fn set_vtree_operation_time_limit(&self, time_limit: f64) -> PyResult<()> {
        time_limit_of(time_limit).and_then(|time| self.configure(|settings| settings.edit_time = time))
    }

    /// Sets the seconds for rewriting one node in a limited edit.
    fn set_vtree_apply_time_limit(&self, time_limit: f64) -> PyResult<()> {
        time_limit_of(time_limit).and_then(|time| self.configure(|settings| settings.apply_time = time))
    }

    /// Sets the factor by which a limited edit may raise the memory.
    fn set_vtree_operation_memory_limit(&self, memory_limit: f64) -> PyResult<()> {
        self.configure(|settings| settings.memory_ratio = Some(memory_limit).filter(|&ratio| ratio > 0.0))
    }

    /// Sets the factor by which a limited edit may raise the size.
    fn set_vtree_operation_size_limit(&self, size_limit: f64) -> PyResult<()> {
        self.configure(|settings| settings.size_ratio = Some(size_limit).filter(|&ratio| ratio > 0.0))
    }

    /// Sets the most elements of a product within a limited edit.
    fn set_vtree_cartesian_product_limit(&self, size_limit: Truncated<usize>) -> PyResult<()> {
        self.configure(|settings| settings.product_size = size_limit.0)
    }

    fn __getitem__<'py>(slf: &This<'py>, key: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        variables::select(slf, key)
    }

    fn __str__(&self) -> PyResult<String> {
        self.state.run(Manager::report)
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        visit.call(self.root.try_borrow().ok().as_deref().and_then(Option::as_ref))
    }

    fn __clear__(&self) {
        self.root.take();
    }
}
