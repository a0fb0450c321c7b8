//! A manager that its diagrams share.

use std::fmt;
use std::ops::RangeBounds;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::MutexGuard;

use super::Diagram;
use crate::error::{ErrorKind, Result};
use crate::formula::Formula;
use crate::limits::{Interrupt, Limits};
use crate::lock::Lock;
use crate::manager::{Manager, Node};
use crate::vtree::{Side, Vtree, VtreeKind};

/// A vtree, and the store of the [`Diagram`]s over it. It frees what no diagram needs.
///
/// Clones are the same context, and it lives as long as any of them or of its diagrams. Calls from several threads
/// run one at a time. In the child of a fork that came during another thread's call, they fail with
/// [`ErrorKind::Stale`], and those that return no `Result` panic.
///
/// ```
/// use vssdd::{Context, Vtree, VtreeKind};
///
/// let context = Context::new(&Vtree::new(3, VtreeKind::Right)?)?;
/// assert_eq!(context.clause(&[1, -2])?, !context.term(&[-1, 2])?);
/// # Ok::<(), vssdd::Error>(())
/// ```
#[derive(Clone)]
pub struct Context(Arc<Shared>);

struct Shared {
    manager: Lock<Manager>,
    /// The nodes of dropped diagrams, which the next call releases: a drop must not wait for a long call.
    dropped: Lock<Vec<Node>>,
    /// The manager's flag, within reach during a call.
    interrupt: Lock<Interrupt>,
}

impl Context {
    /// A context over a copy of the vtree, whose variables must be 1..=n.
    pub fn new(vtree: &Vtree) -> Result<Context> {
        Manager::new(vtree).map(Context::from)
    }

    /// A context over the balanced vtree of so many variables.
    pub fn balanced(variables: u32) -> Result<Context> {
        Context::new(&Vtree::new(variables, VtreeKind::Balanced)?)
    }

    /// Takes over a manager, and gives a diagram for each of these nodes.
    pub(crate) fn from_manager(manager: Manager, nodes: &[Node]) -> Result<(Context, Vec<Diagram>)> {
        let context = Context::from(manager);
        let diagrams = context.try_with_manager(|manager| {
            nodes.iter().map(|&node| Diagram::holding(node, &context, manager)).collect::<Result<_>>()
        })?;
        Ok((context, diagrams))
    }

    /// Waits for the running call, unless the host wants this thread to stop.
    fn lock(&self) -> Result<MutexGuard<'_, Manager>> {
        self.tidied(self.0.manager.lock_unless(|| self.interrupt().is_wanted_by_host())?)
    }

    fn tidied<'a>(&self, mut manager: MutexGuard<'a, Manager>) -> Result<MutexGuard<'a, Manager>> {
        for node in self.0.dropped.lock()?.drain(..) {
            // It fails only if `with_manager` has already given up the reference.
            let _ = manager.release(node);
        }
        Ok(manager)
    }

    pub(super) fn note_drop(&self, node: Node) {
        // Without memory for the note, the node stays until the context goes.
        if let Ok(mut dropped) = self.0.dropped.lock()
            && dropped.try_reserve(1).is_ok()
        {
            dropped.push(node);
        }
    }

    pub(crate) fn with_manager<T>(&self, call: impl FnOnce(&mut Manager) -> T) -> T {
        let manager = self.0.manager.lock().and_then(|manager| self.tidied(manager));
        call(&mut manager.unwrap_or_else(|error| panic!("{error}")))
    }

    /// Lends the manager, for what only it offers. `call` may clone and drop diagrams and read their
    /// [nodes](Diagram::node); any other use of this context within it waits forever. The wait for another thread's call
    /// fails after a fork, or when the function of [`Interrupt::or_when`] says so.
    pub fn try_with_manager<T>(&self, call: impl FnOnce(&mut Manager) -> Result<T>) -> Result<T> {
        call(&mut *self.lock()?)
    }

    /// The same for a call whose node is to become a diagram.
    pub fn adopt(&self, make: impl FnOnce(&mut Manager) -> Result<Node>) -> Result<Diagram> {
        self.adopt_in(&mut *self.lock()?, make)
    }

    fn adopt_in(&self, manager: &mut Manager, make: impl FnOnce(&mut Manager) -> Result<Node>) -> Result<Diagram> {
        let node = make(manager).inspect_err(|error| {
            if error.kind() == ErrorKind::MemoryLimit {
                manager.collect_garbage();
            }
        })?;
        let diagram = Diagram::holding(node, self, manager)?;
        manager.collect_if_due();
        Ok(diagram)
    }

    /// False or true.
    pub fn constant(&self, value: bool) -> Diagram {
        Diagram::terminal(self.with_manager(|manager| manager.constant(value)), self)
    }

    /// Variable v as `v`, and its negation as `-v`.
    pub fn literal(&self, literal: i32) -> Result<Diagram> {
        self.adopt(|manager| manager.literal(literal))
    }

    /// The disjunction of some literals.
    pub fn clause(&self, literals: &[i32]) -> Result<Diagram> {
        self.adopt(|manager| manager.clause(literals))
    }

    /// The conjunction of some literals.
    pub fn term(&self, literals: &[i32]) -> Result<Diagram> {
        self.adopt(|manager| manager.term(literals))
    }

    /// The number of true literals lies in the range. One that is repeated counts each time.
    ///
    /// ```
    /// let context = vssdd::Context::balanced(1 << 20)?;
    /// let all: Vec<i32> = (1..=1 << 20).collect();
    /// assert!(context.cardinality(&all, 10..=10)?.vs_size()?.elements < 3000);
    /// # Ok::<(), vssdd::Error>(())
    /// ```
    pub fn cardinality(&self, literals: &[i32], range: impl RangeBounds<i64>) -> Result<Diagram> {
        self.adopt(|manager| manager.cardinality(literals, range))
    }

    /// The sum of the true literals' coefficients lies in the range. It is an error if a sum can overflow.
    pub fn linear(&self, terms: &[(i32, i64)], range: impl RangeBounds<i64>) -> Result<Diagram> {
        self.adopt(|manager| manager.linear(terms, range))
    }

    /// An odd number of the literals is true.
    pub fn parity(&self, literals: &[i32]) -> Result<Diagram> {
        self.adopt(|manager| manager.parity(literals))
    }

    /// The diagram of a formula on this context's vtree. A [`Compiler`](crate::Compiler) can choose the vtree.
    pub fn compile(&self, formula: &Formula) -> Result<Diagram> {
        self.adopt(|manager| manager.compile_here(formula))
    }

    /// A function of any context, by the numbers of its variables. It takes linear time if the vtrees and forms are equal,
    /// and Apply otherwise.
    pub fn import(&self, diagram: &Diagram) -> Result<Diagram> {
        let import = |here: &mut Manager, there: Option<&Manager>| {
            Ok((there.map_or(Ok(diagram.node()), |there| here.import(there, diagram.node()))?, ()))
        };
        self.adopt_with(Some(diagram.context()), import).map(|imported| imported.0)
    }

    /// As `adopt`, for a call that returns more than a node. It is also lent the manager of `source`, unless that is
    /// this one.
    pub(super) fn adopt_with<T>(
        &self,
        source: Option<&Context>,
        make: impl FnOnce(&mut Manager, Option<&Manager>) -> Result<(Node, T)>,
    ) -> Result<(Diagram, T)> {
        // Two threads that import from each other's context must take the locks in one order.
        let (mut here, there) = match source.filter(|&source| source != self) {
            Some(source) if Arc::as_ptr(&source.0) < Arc::as_ptr(&self.0) => {
                let there = source.lock()?;
                (self.lock()?, Some(there))
            }
            source => (self.lock()?, source.map(Context::lock).transpose()?),
        };
        let mut more = None;
        let diagram =
            self.adopt_in(&mut here, |manager| make(manager, there.as_deref()).map(|made| more.insert(made).0))?;
        Ok((diagram, more.expect("the call has succeeded").1))
    }

    /// Adds variable n + 1 at the right of the vtree's root.
    pub fn add_variable(&self) -> Result<u32> {
        self.try_with_manager(|manager| manager.add_variable(manager.vtree().root(), Side::After))
    }

    /// The variables are 1 up to this number.
    pub fn variable_count(&self) -> u32 {
        self.with_manager(|manager| manager.variable_count())
    }

    /// A copy of the present vtree. The ids of its nodes are those of the context's own.
    pub fn vtree(&self) -> Vtree {
        self.with_manager(|manager| manager.vtree().clone())
    }

    /// Sets the limits on each later call, with their interrupt flag.
    pub fn set_limits(&self, limits: Limits) {
        self.with_manager(|manager| {
            self.0.interrupt.lock().into_iter().for_each(|mut flag| *flag = limits.interrupt.clone());
            *manager.limits_mut() = limits;
        });
    }

    /// The flag that stops a call. Asking for it does not wait for the running call.
    pub fn interrupt(&self) -> Interrupt {
        self.0.interrupt.lock().map(|flag| flag.clone()).unwrap_or_default()
    }

    /// Searches for a vtree on which the diagrams have a smaller SDD size.
    pub fn minimize(&self) -> Result<()> {
        self.try_with_manager(|manager| manager.minimize(manager.vtree().root(), true).map(drop))
    }

    /// Spends up to this much time on a vtree with a smaller VS size. It never gets larger.
    pub fn shrink(&self, time: Duration) -> Result<()> {
        self.try_with_manager(|manager| manager.shrink(time))
    }
}

/// Takes over a manager with its form, its limits and its automatic mode.
impl From<Manager> for Context {
    fn from(mut manager: Manager) -> Context {
        let interrupt = Lock::new(manager.limits().interrupt.clone());
        manager.set_collecting(true);
        Context(Arc::new(Shared { manager: Lock::new(manager), dropped: Lock::default(), interrupt }))
    }
}

impl PartialEq for Context {
    fn eq(&self, other: &Context) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Context {}

impl fmt::Debug for Context {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Context");
        if let Some(manager) = self.0.manager.try_lock() {
            fields.field("variables", &manager.variable_count()).field("form", &manager.form());
        }
        fields.finish_non_exhaustive()
    }
}
