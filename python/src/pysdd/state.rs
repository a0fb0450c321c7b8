//! What an `SddManager` holds, and how calls reach it.

use std::cell::{Cell, RefCell};
use std::ops::Deref;

use pyo3::exceptions::{PyOSError, PyRuntimeError};
use pyo3::prelude::*;
use vssdd::{Manager, Node, VtreeId};

use crate::errors::OrRaise;
use crate::signals;

/// A field of one of this module's Python objects, guarded by the interpreter's lock.
#[derive(Default)]
pub(super) struct UnderGil<T>(pub T);

// SAFETY: such fields are reached only from their objects' methods and slots, none of which detaches, and the
// extension declares that it needs the GIL. A mutex would add a third to the cost of a short call.
unsafe impl<T: Send> Sync for UnderGil<T> {}

impl<T> Deref for UnderGil<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        &self.0
    }
}

pub(super) struct State {
    engine: RefCell<Manager>,
    /// Nodes whose objects a signal handler freed while the engine was busy. They are released after the call.
    orphans: RefCell<Vec<Node>>,
    /// The bits of `SddNode.set_bit`, by the nodes' ids.
    bits: RefCell<Vec<u64>>,
    /// The latest answer of `nodes_at`, so that a walk by `vtree_next` does not list the nodes at every step.
    listing: RefCell<Vec<Node>>,
    pub prevents_transformation: Cell<bool>,
    /// Below 0 for automatic search, 0 for none, or the number of clauses between searches.
    pub search_mode: Cell<isize>,
}

impl State {
    pub fn new(mut engine: Manager) -> State {
        *engine.limits_mut() = signals::limits();
        State {
            engine: engine.into(),
            orphans: RefCell::default(),
            bits: RefCell::default(),
            listing: RefCell::default(),
            prevents_transformation: false.into(),
            search_mode: Cell::new(-1),
        }
    }

    /// Runs a call that takes next to no time. It must not make Python objects, since that can run finalizers.
    #[inline]
    pub fn brief<T>(&self, call: impl FnOnce(&mut Manager) -> vssdd::Result<T>) -> PyResult<T> {
        let mut engine = self.engine.try_borrow_mut().map_err(|_| busy())?;
        call(&mut engine).or_raise()
    }

    /// As `brief`, for a call that cannot fail.
    #[inline]
    pub fn with<T>(&self, call: impl FnOnce(&mut Manager) -> T) -> PyResult<T> {
        self.brief(|engine| Ok(call(engine)))
    }

    /// As `brief`, for a call of any length.
    #[inline]
    pub fn run<T>(&self, call: impl FnOnce(&mut Manager) -> vssdd::Result<T>) -> PyResult<T> {
        signals::begin_call();
        let result = self.brief(call);
        if !self.orphans.borrow().is_empty() {
            self.orphans.take().into_iter().for_each(|node| self.release(node));
        }
        result
    }

    #[inline]
    pub fn variable_count(&self) -> PyResult<u32> {
        self.with(|engine| engine.variable_count())
    }

    /// Gives up the reference of an object that dies. The program may have given it up already.
    #[inline]
    pub fn release(&self, node: Node) {
        match self.engine.try_borrow_mut() {
            Ok(mut engine) => drop(engine.release(node)),
            Err(_) => self.orphans.borrow_mut().push(node),
        }
    }

    #[inline]
    pub fn check_transformable(&self) -> PyResult<()> {
        if self.prevents_transformation.get() && self.with(|engine| engine.is_automatic())? {
            return Err(PyOSError::new_err(
                "a weighted counter forbids Apply while collection and minimization are automatic: \
                 call set_prevent_transformation(False) or auto_gc_and_minimize_off()",
            ));
        }
        Ok(())
    }

    #[inline]
    pub fn bit(&self, node: Node) -> u64 {
        self.bits.borrow().get(node.id() as usize / 64).map_or(0, |word| word >> (node.id() % 64) & 1)
    }

    #[inline]
    pub fn set_bit(&self, node: Node, bit: u64) {
        let (mut bits, word, place) = (self.bits.borrow_mut(), node.id() as usize / 64, node.id() % 64);
        if bits.len() <= word {
            bits.resize(word + 1, 0);
        }
        bits[word] = bits[word] & !(1 << place) | bit << place;
    }

    /// The two literals of a leaf, or the decisions at an inner node, newest first.
    pub fn nodes_at(engine: &mut Manager, at: VtreeId) -> vssdd::Result<Vec<Node>> {
        match engine.vtree().variable(at) {
            Some(variable) => [1, -1].into_iter().map(|sign| engine.literal(sign * variable as i32)).collect(),
            None => engine.nodes_at(at),
        }
    }

    /// The node after this one among those at its vtree node.
    pub fn next_at_vtree(&self, engine: &mut Manager, node: Node) -> vssdd::Result<Option<Node>> {
        let Some(at) = engine.vtree_of(node)? else { return Ok(None) };
        let after = |listing: &[Node]| {
            let index = listing.binary_search_by_key(&!node.id(), |listed| !listed.id()).ok()?;
            listing.get(index + 1).copied()
        };
        if engine.vtree().variable(at).is_some() {
            return Ok(Some(State::nodes_at(engine, at)?[1]).filter(|&negative| negative != node));
        }
        let known = after(&self.listing.borrow()).filter(|&next| engine.vtree_of(next).is_ok_and(|of| of == Some(at)));
        if known.is_none() {
            self.listing.replace(engine.nodes_at(at)?);
        }
        Ok(after(&self.listing.borrow()))
    }
}

#[cold]
fn busy() -> PyErr {
    PyRuntimeError::new_err("the manager is in the middle of another call")
}
