//! `Fnf`, and compiling one.

use std::num::NonZeroUsize;

use pyo3::prelude::*;
use vssdd::{CompileOptions, Formula, Manager, NormalForm, ReadOptions, Source, VtreeKind};

use super::arguments::Kind;
use super::classes::{SddManager, SddNode};
use crate::convert::{FileName, print, warn};
use crate::errors::OrRaise;
use crate::signals;

/// A formula in conjunctive or disjunctive normal form.
#[pyclass(subclass, module = "vssdd.pysdd.sdd")]
#[derive(Default)]
pub(super) struct Fnf(Formula);

impl Fnf {
    fn from_source(py: Python<'_>, source: vssdd::Result<Source>, form: NormalForm) -> PyResult<Fnf> {
        let mut options = ReadOptions::default();
        options.dnf = form == NormalForm::Dnf;
        options.formula_only = true;
        let problem = source.and_then(|source| source.problem(options)).or_raise()?;
        warn(py, problem.warnings())?;
        let formula = problem.formula().clone();
        print(&format!("Read CNF: vars={} clauses={}\n", formula.variable_count(), formula.clause_count()));
        Ok(Fnf(formula))
    }

    pub fn read(py: Python<'_>, filename: &FileName, form: NormalForm) -> PyResult<Fnf> {
        Fnf::from_source(py, Source::open(filename.existing()?, Default::default()), form)
    }

    pub fn parse(py: Python<'_>, text: &str, form: NormalForm) -> PyResult<Fnf> {
        Fnf::from_source(py, Source::from_bytes(text.as_bytes(), "<string>", Default::default()), form)
    }

    /// Compiles in a manager, with the search that its options ask for.
    pub fn compile_in(&self, manager: &Bound<'_, SddManager>) -> PyResult<SddNode> {
        let mode = manager.get().state.search_mode.get();
        SddNode::make(manager, |engine| {
            engine.set_automatic(mode < 0);
            let clauses_between_searches = mode.try_into().ok().and_then(NonZeroUsize::new);
            match mode {
                0 => engine.compile_here(&self.0),
                _ => engine.compile_clause_by_clause(&self.0, clauses_between_searches, |_, _| ()),
            }
        })
    }

    /// A new manager in automatic mode, and its root.
    pub fn compile<'py>(&self, py: Python<'py>, kind: Kind) -> PyResult<(Bound<'py, SddManager>, Py<SddNode>)> {
        let (manager, root);
        // The vtree type only says where a search starts, so for the default type the compiler may choose the vtree.
        if kind.0 == VtreeKind::Balanced && self.0.variable_count() > 0 {
            let mut options = CompileOptions::default();
            options.limits = signals::limits();
            signals::begin_call();
            let (mut engine, node) = Manager::compile(&self.0, options).or_raise()?;
            engine.set_automatic(true);
            manager = Bound::new(py, SddManager::around(engine))?;
            root = SddNode::make(&manager, |_| Ok(node))?;
        } else {
            let vtree = vssdd::Vtree::new(self.0.variable_count().max(1), kind.0).or_raise()?;
            manager = Bound::new(py, SddManager::around(Manager::new(&vtree).or_raise()?))?;
            root = self.compile_in(&manager)?;
        }
        Ok((manager, root.into_root(py)?))
    }
}

#[pymethods]
impl Fnf {
    #[new]
    fn new() -> Fnf {
        Fnf::default()
    }

    /// The number of variables.
    #[getter]
    fn var_count(&self) -> u32 {
        self.0.variable_count()
    }

    /// The number of clauses or terms.
    #[getter]
    fn litset_count(&self) -> usize {
        self.0.clause_count()
    }

    #[getter]
    fn _type_cnf(&self) -> bool {
        self.0.normal_form == NormalForm::Cnf
    }

    #[getter]
    fn _type_dnf(&self) -> bool {
        self.0.normal_form == NormalForm::Dnf
    }

    /// Replaces the formula by a DIMACS file's clauses.
    fn read_cnf(&mut self, py: Python<'_>, filename: FileName) -> PyResult<()> {
        Fnf::from_cnf_file(py, filename).map(|read| *self = read)
    }

    /// Replaces the formula by a DIMACS file's lines, taken as terms.
    fn read_dnf(&mut self, py: Python<'_>, filename: FileName) -> PyResult<()> {
        Fnf::from_dnf_file(py, filename).map(|read| *self = read)
    }

    /// A DIMACS file's clauses.
    #[staticmethod]
    fn from_cnf_file(py: Python<'_>, filename: FileName) -> PyResult<Fnf> {
        Fnf::read(py, &filename, NormalForm::Cnf)
    }

    /// A DIMACS file's lines, taken as terms.
    #[staticmethod]
    fn from_dnf_file(py: Python<'_>, filename: FileName) -> PyResult<Fnf> {
        Fnf::read(py, &filename, NormalForm::Dnf)
    }
}
