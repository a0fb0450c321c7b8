//! A transition system over the diagrams of a context.

use std::fmt;

use super::{Context, Diagram};
use crate::error::Result;
use crate::lock::Lock;
use crate::manager::{Steps, signed};
use crate::system::Transitions;

/// State bits, and the ways in which they can move. A set of states is a function of their current variables.
///
/// ```
/// use vssdd::{Context, System};
///
/// // A token on bit 1 moves to bit 3. Their next values are 2 and 4.
/// let context = Context::balanced(4)?;
/// let system = System::new(&context, &[(1, 2), (3, 4)])?;
/// system.add(&context.term(&[1, -2, 4])?, &[1, 3])?;
/// let (start, end) = (context.term(&[1, -3])?, context.term(&[-1, 3])?);
/// assert_eq!(system.reachable(&start)?, &start | &end);
/// assert_eq!(system.trace(&start, &end)?, Some(vec![vec![1, -3], vec![-1, 3]]));
/// # Ok::<(), vssdd::Error>(())
/// ```
pub struct System {
    context: Context,
    /// It is locked only while the manager is.
    transitions: Lock<Transitions>,
}

impl System {
    /// Each pair has the current variable of a bit, and its next one. There is no move yet.
    pub fn new(context: &Context, bits: &[(u32, u32)]) -> Result<System> {
        let (current, next): (Vec<u32>, Vec<u32>) = bits.iter().copied().unzip();
        let bits = Vec::from_iter(signed(&current)?.into_iter().zip(signed(&next)?));
        Ok(System {
            transitions: Lock::new(context.try_with_manager(|manager| manager.new_system(&bits))?),
            context: context.clone(),
        })
    }

    /// One more way to move. `changes` lists current variables; the other bits keep their values, and it is an error if
    /// the relation depends on their next ones. Variables outside the state are free inputs.
    pub fn add(&self, relation: &Diagram, changes: &[u32]) -> Result<()> {
        self.context.try_with_manager(|manager| {
            manager.add_transition(&mut *self.transitions.lock()?, relation.node(), changes)
        })
    }

    fn after(&self, states: &Diagram, steps: Steps) -> Result<Diagram> {
        self.context.adopt(|manager| manager.take_steps(&mut *self.transitions.lock()?, states.node(), steps))
    }

    /// The states that one move leads to from these.
    pub fn image(&self, states: &Diagram) -> Result<Diagram> {
        self.after(states, Steps::OneForward)
    }

    /// The states from which one move leads into these.
    pub fn preimage(&self, states: &Diagram) -> Result<Diagram> {
        self.after(states, Steps::OneBack)
    }

    /// The states that any number of moves lead to from these, found by saturation.
    pub fn reachable(&self, initial: &Diagram) -> Result<Diagram> {
        self.after(initial, Steps::AnyForward)
    }

    /// A shortest path from `initial` into `target`, if there is one. Each state has a literal of every current variable,
    /// in the order in which they were given.
    pub fn trace(&self, initial: &Diagram, target: &Diagram) -> Result<Option<Vec<Vec<i32>>>> {
        self.context
            .try_with_manager(|manager| manager.trace(&mut *self.transitions.lock()?, initial.node(), target.node()))
    }
}

impl fmt::Debug for System {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("System").field("context", &self.context).finish_non_exhaustive()
    }
}
