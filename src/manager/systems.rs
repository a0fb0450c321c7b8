//! The calls of a transition system, on checked nodes.

use super::{Manager, Node};
use crate::error::Result;
use crate::store::{Edge, Store};
use crate::system::Transitions;

/// Which states a system is asked for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Steps {
    OneForward,
    OneBack,
    AnyForward,
}

impl Manager {
    /// Each pair has the current variable of a state bit, and its next one.
    pub(crate) fn new_system(&mut self, bits: &[(i32, i32)]) -> Result<Transitions> {
        self.run(|manager| Transitions::new(&manager.store, bits))
    }

    pub(crate) fn add_transition(&mut self, system: &mut Transitions, relation: Node, changes: &[u32]) -> Result<()> {
        let relation = self.edge(relation)?;
        self.run(|manager| system.add(&mut manager.store, relation, changes))
    }

    /// The variables of a conjunction of positive literals.
    pub(crate) fn variables_of_term(&mut self, term: Node) -> Result<Vec<u32>> {
        let edge = self.edge(term)?;
        self.run(|manager| manager.store.builder().set_of_term(edge)).and_then(|_| self.variables(term))
    }

    /// May collect or search in automatic mode.
    pub(crate) fn take_steps(&mut self, system: &mut Transitions, states: Node, steps: Steps) -> Result<Node> {
        self.operate_on_store(&[states], |store: &mut Store, operands: &[Edge]| {
            system.check_states(store.reader(), operands[0])?;
            match steps {
                Steps::AnyForward => system.reachable(store, operands[0]),
                _ => system.image(store, operands[0], steps == Steps::OneBack),
            }
        })
    }

    pub(crate) fn trace(&mut self, system: &mut Transitions, from: Node, to: Node) -> Result<Option<Vec<Vec<i32>>>> {
        let ends = [self.edge(from)?, self.edge(to)?];
        self.run(|manager| {
            ends.iter().try_for_each(|&states| system.check_states(manager.store.reader(), states))?;
            system.trace(&mut manager.store, ends[0], ends[1])
        })
    }
}
