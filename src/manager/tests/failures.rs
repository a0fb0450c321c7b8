//! Every check of a limit is made to fail in turn. Each time, the manager must come out whole.

use std::cell::RefCell;
use std::num::NonZeroUsize;
use std::time::Duration;

use super::{Table, formula, populated, populated_on};
use crate::limits::fuse::FUSE;
use crate::query::Annotated;
use crate::tests::model::{FORMS, readers::source};
use crate::tests::{loaded, saved};
use crate::*;

/// With a memory limit, each new node asks it.
fn generous() -> Limits {
    Limits { memory: Some(usize::MAX), ..Limits::default() }
}

/// Calls `attempt` with a function that lights the fuse, one check longer each time, until it outlasts the call.
fn at_every_check(attempt: impl Fn(&dyn Fn()) -> (Result<()>, bool)) {
    let mut failures = 0;
    for kind in [ErrorKind::Interrupted, ErrorKind::MemoryLimit] {
        for passes in 0.. {
            let (outcome, has_blown) = attempt(&|| FUSE.set(Some((kind, passes))));
            match outcome {
                Err(error) => assert!(has_blown && error.kind() == kind, "after {passes} checks: {error}"),
                // A call may get by with less memory, but must not swallow an interrupt.
                Ok(()) if has_blown => assert_eq!(kind, ErrorKind::MemoryLimit, "after {passes} checks"),
                Ok(()) => break,
            }
            failures += 1;
        }
    }
    assert!(failures > 0, "the call never looks at its limits");
}

fn survives<T>(variables: u32, form: Form, call: impl Fn(&mut Manager, Node, Node) -> Result<T>) {
    survives_in(|| populated(variables, form), call);
}

fn survives_in<T>(
    make: impl Fn() -> (Manager, [(Node, Table); 2]),
    call: impl Fn(&mut Manager, Node, Node) -> Result<T>,
) {
    at_every_check(|light| {
        let (mut manager, [(a, of_a), (b, of_b)]) = make();
        let variables = manager.variable_count();
        *manager.limits_mut() = generous();
        light();
        let outcome = call(&mut manager, a, b).map(drop);
        let has_blown = FUSE.take().is_none();
        manager.check_invariants().unwrap();
        assert_eq!(manager.sdd_usage(Scope::All).unwrap().live, manager.sdd_size(&[a, b]).unwrap());
        // Results that the failed call left in the cache must be right too.
        let both = manager.apply(a, b, Operator::AND).unwrap();
        let of_both = Table::new(variables, |row| of_a.0[row] && of_b.0[row]);
        for (node, table) in [(a, of_a), (b, of_b), (both, of_both)] {
            assert!(Table::of_node(&manager, node).0.starts_with(&table.0));
        }
        (outcome, has_blown)
    });
}

fn left_half(manager: &Manager) -> VtreeId {
    manager.vtree().children(manager.vtree().root()).unwrap().0
}

#[test]
fn operations() {
    for form in FORMS {
        survives(6, form, |manager, a, b| manager.apply(a, b, Operator::AND));
        survives(6, form, |manager, a, b| manager.apply(a, b, Operator::XOR));
        survives(6, form, |manager, a, _| manager.condition(a, &[2, -5]));
        survives(6, form, |manager, a, _| manager.exists(a, &[1, 3, 5]));
        survives(6, form, |manager, a, _| manager.rename_each(a, |variable| 7 - variable as i32));
        survives(6, form, |manager, a, b| manager.and_exists(a, b, &[1, 2, 5]));
        survives(6, form, |manager, a, b| manager.compose(a, &[(2, b), (5, a)]));
        survives(6, form, |manager, a, b| manager.restrict(a, b));
        survives(6, form, |manager, a, _| manager.support(a).and(manager.pick_cube(a)));
        survives(6, form, |manager, a, b| {
            let mut system = manager.new_system(&[(1, 2), (3, 4), (5, 6)])?;
            manager.add_transition(&mut system, a, &[1, 3, 5])?;
            let (start, end) = (manager.term(&[-1, 3, -5])?, manager.project(b, &[1, 3, 5])?);
            manager.reference(start).and(manager.reference(end))?;
            let reached = manager.take_steps(&mut system, start, crate::manager::Steps::AnyForward);
            let outcome = reached.and_then(|_| manager.trace(&mut system, start, end));
            manager.release(start).and(manager.release(end)).and(outcome)
        });
        survives(6, form, |manager, a, _| manager.minimize_cardinality(a));
    }
}

#[test]
fn wide_products() {
    // Nine variables on the left are too many for truth tables.
    let right = Vtree::join(&Vtree::single(10).unwrap(), &Vtree::single(11).unwrap()).unwrap();
    let vtree = Vtree::join(&Vtree::new(9, VtreeKind::Balanced).unwrap(), &right).unwrap();
    survives_in(
        || populated_on(&vtree, Form::Trimmed),
        |manager, a, b| {
            assert!(manager.element_count(a)? * manager.element_count(b)? >= 16);
            manager.apply(a, b, Operator::XOR)
        },
    );
}

#[test]
fn queries_and_files() {
    survives(6, Form::Trimmed, |manager, a, b| manager.entails(a, b));
    survives(6, Form::Trimmed, |manager, a, _| manager.model_count(a));
    survives(6, Form::Trimmed, |manager, a, _| manager.weighted_counter(a, false));
    survives(6, Form::Trimmed, |manager, _, _| manager.sdd_usage(Scope::All));
    survives(6, Form::Trimmed, |manager, a, b| {
        let ((other, nodes), mut text) = (loaded(&saved(manager, &[a, b])?, generous())?, Vec::new());
        other.write_sdd(nodes[0], &mut text)?;
        manager.read_sdd(&source(&text))
    });
}

#[test]
fn queries_under_assumptions() {
    let queries: [fn(&mut Inference) -> Result<String>; 7] = [
        |inference| Ok(inference.model_count()?.to_string()),
        |inference| Ok(inference.weighted_count()?.to_string()),
        |inference| Ok(inference.exact_weighted_count()?.to_string()),
        |inference| Ok(format!("{:?}", inference.marginals()?)),
        |inference| Ok(format!("{:?}", inference.backbone()?)),
        |inference| Ok(format!("{:?}", inference.most_probable_model()?)),
        |inference| Ok(format!("{:?}", inference.cover(1, 1)?)),
    ];
    let (mut manager, [(node, _), _]) = populated(6, Form::Trimmed);
    *manager.limits_mut() = generous();
    let all_weights = Weights::from_sample(&[[-0.5, 0.5]; 3].concat()).ok();
    let changes = Changes { all_weights, projection: Some(vec![1, 2, 3, 5, 6]), ..Changes::default() };
    let (annotations, manager) =
        (&Annotations::default().changed(changes, 6, &generous()).unwrap().into(), RefCell::new(manager));
    let fresh = || {
        let mut inference = Annotated { manager: &mut manager.borrow_mut(), node, annotations }.inference().unwrap();
        inference.assume(&[2, -4]).map(|()| inference).unwrap()
    };
    for query in queries {
        let expected = query(&mut fresh()).unwrap();
        at_every_check(|light| {
            let mut inference = fresh();
            light();
            let (outcome, has_blown) = (query(&mut inference), FUSE.take().is_none());
            assert_eq!(query(&mut inference).unwrap(), expected);
            (outcome.map(|answer| assert_eq!(answer, expected)), has_blown)
        });
    }
    survives(6, Form::Trimmed, |manager, node, _| Annotated { manager, node, annotations }.circuit());
}

#[test]
fn edits() {
    for limited in [false, true] {
        survives(8, Form::Trimmed, |manager, _, _| manager.swap(manager.vtree().root(), limited));
        survives(8, Form::Trimmed, |manager, _, _| manager.rotate_right(manager.vtree().root(), limited));
    }
    survives(8, Form::Trimmed, |manager, _, _| {
        manager.rotate_left(manager.vtree().children(manager.vtree().root()).unwrap().1, false)
    });
    survives(6, Form::Trimmed, |manager, _, _| manager.swap(left_half(manager), false));
    survives(6, Form::Trimmed, |manager, _, _| manager.add_variable(left_half(manager), Side::After));
}

#[test]
fn searches() {
    survives(6, Form::Trimmed, |manager, _, _| manager.minimize(manager.vtree().root(), true));
    survives(6, Form::Trimmed, |manager, _, _| manager.minimize(left_half(manager), false));
}

#[test]
fn automatic_mode_and_shrinking() {
    survives(4, Form::Trimmed, |manager, a, b| {
        manager.set_automatic(true);
        let result = manager.apply(a, b, Operator::XOR);
        manager.set_automatic(false);
        result
    });
    survives(4, Form::Trimmed, |manager, _, _| manager.shrink(Duration::from_millis(1)));
}

#[test]
fn compiling_into_a_manager() {
    FORMS.into_iter().for_each(|form| survives(6, form, |manager, _, _| manager.compile_here(&formula(6, 3))));
    survives(4, Form::Trimmed, |manager, _, _| {
        manager.compile_clause_by_clause(&formula(4, 3), NonZeroUsize::new(6), |_, _| ())
    });
}

#[test]
fn compiling() {
    let formula = formula(4, 4);
    at_every_check(|light| {
        let mut options = CompileOptions::default();
        options.limits = generous();
        light();
        let outcome = Manager::compile(&formula, options);
        let has_blown = FUSE.take().is_none();
        let outcome = outcome.map(|(mut manager, node)| {
            manager.check_invariants().unwrap();
            assert_eq!(Table::of_node(&manager, node), Table::of_formula(4, &formula));
        });
        (outcome, has_blown)
    });
}
