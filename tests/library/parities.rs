//! Formulas with parities, by every route.

use vssdd::{BigUint, CompileOptions, Formula, Manager, NormalForm, Vtree, VtreeKind};

use crate::model::Table;
use crate::{for_seeds, seeded};

#[test]
fn random_parities_beside_random_clauses() {
    for_seeds(300, |seed| {
        let mut choices = seeded(seed, 500);
        let variables = 1 + choices.below(11) as u32;
        let mut formula = choices.formula(variables);
        let mut expected = Table::of_formula(variables, &formula);
        for _ in 0..1 + choices.below(3) {
            let literals: Vec<i32> = (0..choices.below(16)).map(|_| choices.literal(variables)).collect();
            formula.add_parity(&literals).unwrap();
            expected = expected.with_parity(&literals, formula.normal_form);
        }
        let (manager, node) = Manager::compile(&formula, CompileOptions::default()).unwrap();
        assert_eq!(Table::of_node(&manager, node), expected);

        let mut options = CompileOptions::default();
        options.vtree = Some(choices.vtree(variables));
        let (mut manager, node) = Manager::compile(&formula, options).unwrap();
        assert_eq!(Table::of_node(&manager, node), expected);
        assert_eq!(manager.compile_clause_by_clause(&formula, None, |_, _| ()).unwrap(), node);
    });
}

#[test]
fn a_long_parity_stays_small_on_any_vtree() {
    const VARIABLES: u32 = 5_000;
    let mut formula = Formula::new(NormalForm::Cnf, VARIABLES).unwrap();
    formula.add_parity(&(1..=VARIABLES as i32).collect::<Vec<_>>()).unwrap();
    for kind in [None, Some(VtreeKind::Right), Some(VtreeKind::Left), Some(VtreeKind::Balanced)] {
        let mut options = CompileOptions::default();
        options.vtree = kind.map(|kind| Vtree::new(VARIABLES, kind).unwrap());
        let (manager, node) = Manager::compile(&formula, options).unwrap();
        assert_eq!(manager.model_count(node).unwrap(), BigUint::from(1u32) << (VARIABLES - 1));
        assert!(manager.sdd_size(&[node]).unwrap().elements <= 4 * VARIABLES as usize);
    }
}
