//! `vssdd.System`.

use pyo3::prelude::*;
use pyo3::types::PyMapping;

use super::answers::Naming;
use super::arguments::{self, Any};
use super::calls::detached;
use super::classes::{Diagram, Manager};

/// A transition system. `bits` maps the current variable of each state bit to the variable of its next value.
///
/// A set of states is a diagram over the current variables. `Vtree.for_groups` gives a vtree that suits the moves.
#[pyclass(frozen, module = "vssdd")]
pub(super) struct System {
    system: vssdd::System,
    /// The manager that it belongs to.
    #[pyo3(get)]
    manager: Py<Manager>,
}

impl System {
    fn after(
        &self,
        py: Python<'_>,
        states: &Diagram,
        steps: fn(&vssdd::System, &vssdd::Diagram) -> vssdd::Result<vssdd::Diagram>,
    ) -> PyResult<Diagram> {
        let compiled = detached(py, || states.compiled.moved(steps(&self.system, states.compiled.diagram())?))?;
        Ok(Diagram { compiled, manager: self.manager.clone_ref(py) })
    }
}

#[pymethods]
impl System {
    #[new]
    fn new(manager: Bound<'_, Manager>, bits: &Bound<'_, PyMapping>) -> PyResult<System> {
        let (context, names) = (manager.get().context(), manager.get().model.names());
        let [current, next] = [bits.keys()?, bits.values()?].map(|side| arguments::variables_in_order(&side, names));
        let (current, next) = (current?, next?);
        let system =
            detached(bits.py(), || vssdd::System::new(context, &Vec::from_iter(current.into_iter().zip(next))))?;
        Ok(System { system, manager: manager.unbind() })
    }

    /// One more way to move. `changes` lists current variables; the other bits keep their values, and it is an error if
    /// the relation depends on their next ones. Variables outside the state are free inputs.
    fn add(&self, relation: &Diagram, changes: &Any<'_>) -> PyResult<()> {
        let changed = arguments::variables(changes, relation.compiled.names())?;
        detached(changes.py(), || self.system.add(relation.compiled.diagram(), &changed))
    }

    /// The states that one move leads to from these.
    fn image(&self, py: Python<'_>, states: &Diagram) -> PyResult<Diagram> {
        self.after(py, states, vssdd::System::image)
    }

    /// The states from which one move leads into these.
    fn preimage(&self, py: Python<'_>, states: &Diagram) -> PyResult<Diagram> {
        self.after(py, states, vssdd::System::preimage)
    }

    /// The states that any number of moves lead to from these, found by saturation.
    fn reachable(&self, py: Python<'_>, initial: &Diagram) -> PyResult<Diagram> {
        self.after(py, initial, vssdd::System::reachable)
    }

    /// A shortest path from `initial` into `target`, as a list of states, each a list of literals; `None` if there is none.
    fn trace<'py>(&self, py: Python<'py>, initial: &Diagram, target: &Diagram) -> PyResult<Option<Vec<Any<'py>>>> {
        let path = detached(py, || self.system.trace(initial.compiled.diagram(), target.compiled.diagram()))?;
        let naming = Naming::new(py, initial.compiled.names(), "Literals")?;
        path.map(|states| states.into_iter().map(|state| naming.of(py, state)).collect()).transpose()
    }
}
