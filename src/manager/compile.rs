//! Compiling formulas.

use std::num::NonZeroUsize;
use std::time::Instant;

use super::inference::{InferenceOptions, has_cancelled};
use super::{Forgetting, Manager, Node};
use crate::compiler::{self, CompileOptions, Count};
use crate::error::{Error, Result};
use crate::formats::Problem;
use crate::formula::{Formula, NormalForm};
use crate::ops::{Operator, WideFloat};
use crate::vtree::Vtree;

impl Manager {
    /// A new manager with the diagram of a formula, unreferenced. Unless the options give a vtree, one is chosen.
    /// The manager keeps the options' limits.
    pub fn compile(formula: &Formula, options: CompileOptions) -> Result<(Manager, Node)> {
        let (manager, node, stopped) = Manager::compile_keeping_best(formula, options)?;
        stopped.map_or(Ok((manager, node)), Err)
    }

    /// As [`compile`](Self::compile), but a limit or an interrupt that arrives during shrinking does not lose the
    /// diagram: the smallest so far is returned, with the error beside it.
    pub fn compile_keeping_best(formula: &Formula, options: CompileOptions) -> Result<(Manager, Node, Option<Error>)> {
        Manager::produced(formula.variable_count(), options, |options| compiler::compile(formula, options))
    }

    /// As [`compile_keeping_best`](Self::compile_keeping_best), for the function that says that `step` holds between each
    /// of `steps` states and the next. The step is over two states of `width` variables each, and state t of the result,
    /// counted from 0, has the variables from t × `width` + 1 on.
    pub fn unroll(
        step: &Formula,
        width: u32,
        steps: u32,
        options: CompileOptions,
    ) -> Result<(Manager, Node, Option<Error>)> {
        let variables = step.check_step(width, steps)?;
        if options.vtree.as_ref().is_some_and(|vtree| vtree.variable_count() > variables) {
            return Err(Error::invalid(format!("the vtree has more than the {variables} variables of the states")));
        }
        Manager::produced(variables, options, |options| compiler::unroll(step, width, steps, options))
    }

    fn produced(
        variables: u32,
        options: CompileOptions,
        produce: impl FnOnce(CompileOptions) -> Result<compiler::Product>,
    ) -> Result<(Manager, Node, Option<Error>)> {
        options.vtree.iter().try_for_each(|vtree| check_covers(vtree, variables))?;
        let kept = options.projection.clone();
        let (store, root, stopped) = produce(options)?;
        let (mut manager, nodes) = Manager::with_roots(store, &[root])?;
        if let Some(kept) = kept {
            manager.forgetting = Forgetting::all_but(&kept, manager.variable_count());
        }
        Ok((manager, nodes[0], stopped))
    }

    /// The diagram of a formula on this manager's vtree, which stays as it is. Nothing is collected.
    pub fn compile_here(&mut self, formula: &Formula) -> Result<Node> {
        check_covers(self.vtree(), formula.variable_count())?;
        self.build(|builder| compiler::compile_into(formula, builder))
    }

    /// Applies the clauses one by one, in the order of the SDD package's compiler, so that the vtree can change on
    /// the way: in automatic mode, or by a limited search after every so many clauses. Gates come last, all at once.
    pub fn compile_clause_by_clause(&mut self, formula: &Formula, search_every: Option<NonZeroUsize>) -> Result<Node> {
        self.compile_clause_by_clause_with(formula, search_every, |_, _| ())
    }

    /// As [`compile_clause_by_clause`](Self::compile_clause_by_clause), and tells `on_clause` how many clauses and
    /// parities are done after each, before any search that is due.
    pub fn compile_clause_by_clause_with(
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
    fn as_one_call<T>(&mut self, calls: impl FnOnce(&mut Manager) -> T) -> T {
        self.store.meter.is_nested = true;
        let result = calls(self);
        self.store.meter.is_nested = false;
        result
    }
}

impl Formula {
    /// Counts the models without keeping a diagram, which is often far quicker. `weights` has those of v and of ¬v at
    /// index v − 1; variables past its end weigh 1. Of the options, the projection, the threads, the limits and the
    /// progress callback apply.
    pub fn count(&self, weights: Option<&[(f64, f64)]>, options: CompileOptions) -> Result<Count> {
        compiler::count(self, weights, options)
    }
}

impl Problem {
    /// As [`Formula::count`], with the problem's weights and multipliers, and with its projection unless the options
    /// have one. If positive and negative weights cancel, it compiles after all, for a weighted count that is precise.
    pub fn count(&self, mut options: CompileOptions) -> Result<Count> {
        options.projection = options.projection.or_else(|| self.projection.clone());
        let (began, mut afterwards) = (Instant::now(), options.for_second_call());
        let whole = self.spelled_out()?;
        let weights = whole.weights.as_deref().or(self.weight_multiplier.as_ref().map(|_| &[][..]));
        let mut count = self.formula.count(weights, options)?;
        let mut factor = self.weight_multiplier.as_ref().map_or(WideFloat::ONE, WideFloat::from);
        if let Some(multiplier) = &self.multiplier {
            count.models *= multiplier;
            factor = factor * WideFloat::from(multiplier);
        }
        count.weighted = count.weighted.map(|sum| sum * factor);
        count.weighted_magnitude = count.weighted_magnitude.map(|sum| sum * factor.abs());
        if count.weighted.zip(count.weighted_magnitude).is_some_and(|(sum, magnitude)| has_cancelled(sum, magnitude)) {
            afterwards.limits.time = afterwards.limits.time.map(|time| time.saturating_sub(began.elapsed()));
            count.weighted = self.count_by_diagram(&[], afterwards)?.weighted;
        }
        Ok(count)
    }

    /// As [`count`](Self::count), for the models that have these literals. They may be of hidden variables.
    pub fn count_assuming(&self, literals: &[i32], mut options: CompileOptions) -> Result<Count> {
        let variables = self.formula.variable_count();
        if let Some(&stray) = literals.iter().find(|literal| !(1..=variables).contains(&literal.unsigned_abs())) {
            return Err(Error::literal_out_of_range(stray.into(), variables));
        } else if literals.is_empty() {
            return self.count(options);
        } else if self.formula.normal_form == NormalForm::Dnf {
            options.projection = options.projection.or_else(|| self.projection.clone());
            return self.count_by_diagram(literals, options.for_second_call());
        }
        let mut restricted = self.clone();
        literals.iter().try_for_each(|&literal| restricted.formula.add_clause(&[literal]))?;
        restricted.count(options)
    }

    fn count_by_diagram(&self, literals: &[i32], mut options: CompileOptions) -> Result<Count> {
        let asked =
            options.projection.clone().into_iter().fold(self.inference_options()?, InferenceOptions::projection);
        options.projection.iter_mut().for_each(|kept| kept.extend(literals.iter().map(|own| own.unsigned_abs())));
        let (manager, node) = Manager::compile(&self.formula, options)?;
        let mut inference = manager.inference(node, asked)?;
        inference.assume(literals)?;
        let weighted = inference.is_weighted().then(|| inference.weighted_count()).transpose()?;
        Ok(Count { models: inference.model_count()?, weighted, weighted_magnitude: weighted.map(WideFloat::abs) })
    }
}

fn check_covers(vtree: &Vtree, needed: u32) -> Result<()> {
    let present = vtree.variable_count();
    if needed > present {
        return Err(Error::invalid(format!("the formula has {needed} variables, but the vtree only {present}")));
    }
    Ok(())
}
