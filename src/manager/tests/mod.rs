//! Tests that reach inside a manager. The rest are in `tests/engine` and `tests/library`.

mod checker;
mod failures;
mod layered;

use crate::tests::model::Table;
use crate::{Form, Formula, Manager, Node, Operator, Vtree, VtreeKind};

/// A random 3-CNF with about a third of all assignments as models.
fn formula(variables: u32, seed: u64) -> Formula {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut literal = || random.i32(1..=variables as i32) * if random.bool() { 1 } else { -1 };
    Formula::cnf(variables, (0..10).map(|_| [literal(), literal(), literal()])).unwrap()
}

/// A manager over two equal halves, with two referenced functions and some garbage.
fn populated(variables: u32, form: Form) -> (Manager, [(Node, Table); 2]) {
    let half = Vtree::new(variables / 2, VtreeKind::Balanced).unwrap();
    populated_on(&half.repeat(2, variables / 2, VtreeKind::Balanced).unwrap(), form)
}

fn populated_on(vtree: &Vtree, form: Form) -> (Manager, [(Node, Table); 2]) {
    let (mut manager, variables) = (Manager::with_form(vtree, form).unwrap(), vtree.variable_count());
    let roots = [1, 2].map(|seed| {
        let formula = formula(variables, seed);
        let clauses = formula.clauses().take(if form == Form::Uncompressed { 3 } else { 10 });
        let node = clauses.fold(manager.constant(true), |node, clause| {
            let clause = manager.clause(clause).unwrap();
            manager.apply(node, clause, Operator::AND).unwrap()
        });
        (manager.reference(node).unwrap(), Table::of_node(&manager, node))
    });
    (manager, roots)
}
