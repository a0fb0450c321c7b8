//! Compiling formulas.

use std::num::NonZeroUsize;

use super::{Manager, Node};
use crate::compiler::{self, CompileOptions};
use crate::error::{Error, Result};
use crate::formula::{Formula, Horizon, NormalForm};
use crate::ops::Operator;
use crate::vtree::Vtree;

impl Manager {
    /// A new manager with the bare diagram of a formula, unreferenced. Unless the options give a vtree, one is chosen.
    /// The manager keeps the options' limits.
    pub fn compile(formula: &Formula, options: CompileOptions) -> Result<(Manager, Node)> {
        let (manager, node, stopped) = Manager::compile_keeping_best(formula, None, options)?;
        stopped.map_or(Ok((manager, node)), Err)
    }

    /// As `compile`, and with a horizon for the function that says that the formula holds between each state and the
    /// next. A limit that arrives during shrinking is returned beside the smallest diagram so far.
    pub(crate) fn compile_keeping_best(
        formula: &Formula,
        horizon: Option<Horizon>,
        options: CompileOptions,
    ) -> Result<(Manager, Node, Option<Error>)> {
        let variables = horizon.map_or(formula.variable_count(), Horizon::variables);
        options.vtree.iter().try_for_each(|vtree| check_covers(vtree, variables))?;
        let (store, root, stopped) = match horizon {
            Some(_) if options.vtree.as_ref().is_some_and(|vtree| vtree.variable_count() > variables) => {
                Err(Error::invalid(format!("the vtree has more than the {variables} variables of the states")))
            }
            Some(horizon) => compiler::unroll(formula, horizon, options),
            None => compiler::compile(formula, options),
        }?;
        Manager::with_roots(store, &[root]).map(|(manager, nodes)| (manager, nodes[0], stopped))
    }

    /// The diagram of a formula on this manager's vtree, which stays as it is. Nothing is collected.
    pub fn compile_here(&mut self, formula: &Formula) -> Result<Node> {
        check_covers(self.vtree(), formula.variable_count())?;
        self.build(|builder| compiler::compile_into(formula, builder))
    }

    /// Applies the clauses one by one, in the order of the SDD package's compiler, so that the vtree can change on
    /// the way: in automatic mode, or by a limited search after every so many clauses. Gates come last, all at once.
    /// `on_clause` is told how many clauses and parities are done after each, before any search that is due.
    pub fn compile_clause_by_clause(
        &mut self,
        formula: &Formula,
        search_every: Option<NonZeroUsize>,
        mut on_clause: impl FnMut(&Manager, usize),
    ) -> Result<Node> {
        check_covers(self.vtree(), formula.variable_count())?;
        let is_cnf = formula.normal_form == NormalForm::Cnf;
        let mut node = self.constant(is_cnf);
        self.run(|manager| {
            manager.as_one_call(|manager| {
                let (mut remaining, mut sorted_at): (Vec<usize>, _) = ((0..formula.constraint_count()).collect(), None);
                for done in 1..=formula.constraint_count() {
                    if sorted_at.replace(manager.changes.reshapings) != Some(manager.changes.reshapings) {
                        compiler::sort_bottom_up(formula, manager.vtree(), &mut remaining);
                        remaining.reverse();
                    }
                    let index = remaining.pop().expect("a clause for each round");
                    let literals = formula.constraint(index);
                    let part = match (index < formula.clause_count(), is_cnf) {
                        (true, true) => manager.clause(literals)?,
                        (true, false) => manager.term(literals)?,
                        (false, _) => manager.build(|builder| builder.parity(literals))?,
                    };
                    let next = manager.apply(node, part, if is_cnf { Operator::AND } else { Operator::OR })?;
                    manager.reference(next)?;
                    manager.release(std::mem::replace(&mut node, next))?;
                    on_clause(manager, done);
                    if search_every.is_some_and(|every| done % every == 0) {
                        manager.minimize(manager.vtree().root(), true)?;
                    }
                }
                if formula.gate_count() > 0 {
                    let gates = manager.compile_here(&formula.only_gates())?;
                    let next = manager.apply(node, gates, if is_cnf { Operator::AND } else { Operator::OR })?;
                    manager.reference(next)?;
                    manager.release(std::mem::replace(&mut node, next))?;
                }
                Ok(node)
            })
        })
        .and(self.release(node))
    }

    /// The deterministic steps of all its calls so far.
    #[cfg(feature = "cli")]
    pub(crate) fn work(&self) -> u64 {
        self.store.meter.work()
    }

    /// Keeps the calls within from restarting the clock of the time limit.
    pub(crate) fn as_one_call<T>(&mut self, calls: impl FnOnce(&mut Manager) -> T) -> T {
        self.store.meter.start_call();
        let was_nested = std::mem::replace(&mut self.store.meter.is_nested, true);
        let result = calls(self);
        self.store.meter.is_nested = was_nested;
        result
    }
}

fn check_covers(vtree: &Vtree, needed: u32) -> Result<()> {
    let present = vtree.variable_count();
    if needed > present {
        return Err(Error::invalid(format!("the formula has {needed} variables, but the vtree only {present}")));
    }
    Ok(())
}
