//! The compiler, by every route, against truth tables, Apply and known counts.

use std::ops::ControlFlow;
use std::time::Duration;

use vssdd::{
    CompileOptions, Compiled, Context, Diagram, ErrorKind, Form, Formula, Inference, Manager, NormalForm, Vtree,
    VtreeKind,
};

use crate::families::{equality, independent_set_count, independent_sets, queens, tree_matching, tree_matching_count};
use crate::model::readers::save;
use crate::model::{FORMS, Oracle, Table, refusal};
use crate::{check_invariants, compile, for_seeds, seeded};

fn compiled(formula: &Formula, choose: impl FnOnce(&mut CompileOptions)) -> Diagram {
    let mut options = CompileOptions::default();
    choose(&mut options);
    compile(formula, options).inspect(check_invariants).unwrap()
}

fn check(formula: &Formula, diagram: &Diagram, form: Form) {
    let (context, vtree) = (diagram.context(), diagram.context().vtree());
    let table = Table::of_formula(context.variable_count(), formula);
    assert_eq!(context.try_with_manager(|manager| Ok(manager.form())).unwrap(), form);
    assert_eq!(Table::of_diagram(diagram), table, "{formula:?} on {vtree}");
    assert_eq!(diagram.model_count().unwrap(), table.models().count().into());
    if form != Form::Uncompressed {
        let oracle = Oracle::new(&vtree, form, [&table]);
        assert_eq!(diagram.sdd_size().unwrap(), oracle.sdd_size());
        assert_eq!(diagram.vs_size().unwrap(), oracle.vs_size());
    }
}

#[test]
fn random_formulas_on_the_compilers_own_vtree() {
    for_seeds(400, |seed| {
        let mut choices = seeded(seed, 400);
        let (variables, form) = (1 + choices.below(12) as u32, choices.pick(&FORMS));
        let formula = choices.formula(variables);
        let shrink = Duration::from_millis((seed % 16 == 0 && form == Form::Trimmed).into());
        let diagram = compiled(&formula, |it| (it.form, it.search, it.shrink) = (form, choices.flip(), shrink));
        assert_eq!(diagram.context().variable_count(), variables);
        check(&formula, &diagram, form);
    });
}

#[test]
fn random_formulas_on_a_given_vtree() {
    for_seeds(400, |seed| {
        let mut choices = seeded(seed, 400);
        let (variables, form) = (1 + choices.below(10) as u32, choices.pick(&FORMS));
        let (vtree, formula) = (choices.vtree(variables + seed as u32 % 3), choices.formula(variables));
        let diagram = compiled(&formula, |it| (it.form, it.vtree) = (form, Some(vtree.clone())));
        check(&formula, &diagram, form);
        if form != Form::Uncompressed {
            assert_eq!(diagram.context().compile(&formula).unwrap(), diagram);
            assert_eq!(
                diagram.context().adopt(|it| it.compile_clause_by_clause(&formula, None, |_, _| ())).unwrap(),
                diagram
            );
        }
        assert_eq!(diagram.context().vtree(), vtree);
    });
}

/// Clauses among neighbours, with gates, units and equivalences, as in circuits and plans.
fn banded(seed: u64) -> Formula {
    let mut random = fastrand::Rng::with_seed(seed);
    let (variables, band) = (random.i32(20..70), random.i32(3..8));
    let mut formula = Formula::new(NormalForm::Cnf, variables as u32 + random.u32(..3)).unwrap();
    for x in band + 1..=variables {
        let [a, b] = [(); 2].map(|()| (x - random.i32(1..=band)) * if random.bool() { 1 } else { -1 });
        let clauses = match random.u32(..24) {
            0 => vec![vec![x]],
            1..4 => vec![vec![x, a], vec![-x, -a]],
            4..10 => vec![vec![-x, a], vec![-x, b], vec![x, -a, -b]],
            10..13 => vec![vec![-x, a, b], vec![-x, -a, -b], vec![x, -a, b], vec![x, a, -b]],
            13..16 => vec![vec![-x, a], vec![a, b, x - 1]],
            16..18 => vec![],
            _ => vec![vec![x, a, b], vec![-x, -b, 1 - x]],
        };
        clauses.iter().for_each(|clause| formula.add_clause(clause).unwrap());
    }
    formula
}

#[test]
fn larger_formulas_equal_the_conjunction_of_their_clauses() {
    for_seeds(60, |seed| {
        let formula = banded(seed);
        let given = (seed % 3 == 0).then(|| Vtree::new(formula.variable_count(), VtreeKind::Blocks).unwrap());
        let diagram = compiled(&formula, |options| options.vtree = given);
        // Every clause follows from the result, so equal counts make the functions equal.
        assert!(formula.clauses().all(|clause| diagram.entails_clause(clause).unwrap()));
        let plain = Context::new(&Vtree::new(formula.variable_count(), VtreeKind::Left).unwrap()).unwrap();
        let conjunction =
            formula.clauses().fold(plain.constant(true), |all, clause| all & plain.clause(clause).unwrap());
        assert_eq!(diagram.model_count().unwrap(), conjunction.model_count().unwrap());
        assert_eq!(diagram.context().compile(&formula).unwrap(), diagram);
    });
}

#[test]
fn structured_formulas_have_their_known_counts() {
    let cases = [
        (queens(3), 0u8.into()),
        (queens(6), 4u8.into()),
        (equality(8), 256u32.into()),
        (independent_sets(3, 40), independent_set_count(3, 40)),
        (independent_sets(1, 500), independent_set_count(1, 500)),
        (tree_matching(3).0, tree_matching_count(3)),
    ];
    for (formula, count) in cases {
        let diagram = compiled(&formula, |_| ());
        assert_eq!(diagram.model_count().unwrap(), count);
    }
}

#[test]
fn degenerate_formulas() {
    let cases: [(u32, &[&[i32]]); 11] = [
        (0, &[]),
        (0, &[&[]]),
        (1, &[]),
        (5, &[]),
        (3, &[&[1, 2], &[]]),
        (3, &[&[1, -1], &[2, 3, -2]]),
        (3, &[&[2, 2, 2]]),
        (3, &[&[1], &[-1]]),
        (4, &[&[1], &[-2], &[3], &[-4]]),
        (4, &[&[1, -2], &[2, -3], &[3, -1]]),
        (3, &[&[1, 2], &[-1, -2], &[2, 3], &[-2, -3], &[1, 3], &[-1, -3]]),
    ];
    for ((variables, clauses), form) in cases.into_iter().flat_map(|case| FORMS.map(|form| (case, form))) {
        for normal_form in [NormalForm::Cnf, NormalForm::Dnf] {
            let mut formula = Formula::cnf(variables, clauses).unwrap();
            formula.normal_form = normal_form;
            let diagram = compiled(&formula, |options| options.form = form);
            assert_eq!(diagram.context().variable_count(), variables);
            check(&formula, &diagram, form);
            let whole = Compiled::from(diagram.clone());
            let models = whole.ask(&[], Inference::models).unwrap().count();
            assert_eq!(whole.weighted_count(&[]).unwrap().to_f64(), models as f64);
            assert_eq!(diagram.model_count().unwrap(), models.into());
        }
    }
}

#[test]
fn the_same_formula_gives_the_same_file() {
    for formula in [banded(1), banded(2), queens(5), independent_sets(3, 20)] {
        let [first, second] = [(); 2].map(|()| save(&compiled(&formula, |_| ()).into()));
        assert_eq!(first, second);
    }
}

#[test]
fn a_vtree_must_cover_the_formula() {
    let (formula, mut options) = (equality(2), CompileOptions::default());
    options.vtree = Some(Vtree::new(3, VtreeKind::Left).unwrap());
    assert_eq!(refusal(Manager::compile(&formula, options)), ErrorKind::InvalidArgument);
    assert_eq!(refusal(Manager::balanced(3).unwrap().compile_here(&formula)), ErrorKind::InvalidArgument);
}

#[test]
fn the_progress_callback_can_stop_a_compilation() {
    let mut options = CompileOptions::default();
    options.on_progress(|_| ControlFlow::Break(()));
    assert_eq!(refusal(Manager::compile(&queens(6), options)), ErrorKind::Interrupted);
}
