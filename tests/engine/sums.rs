//! Cardinalities, linear constraints and parities against Apply.

use std::collections::BTreeMap;
use std::time::Duration;

use vssdd::{BigUint, ErrorKind, Form, Manager, Node, Operator, Vtree, VtreeKind};

use super::model::{for_seeds, seeded};

/// Adds one term after the other, with a diagram for each sum so far.
fn by_apply(manager: &mut Manager, terms: &[(i32, i64)], accepts: impl Fn(i64) -> bool) -> Node {
    let (never, mut sums) = (manager.constant(false), BTreeMap::from([(0, manager.constant(true))]));
    for &(literal, coefficient) in terms {
        for (sum, node) in std::mem::take(&mut sums) {
            for (literal, sum) in [(literal, sum + coefficient), (-literal, sum)] {
                let way =
                    manager.literal(literal).and_then(|literal| manager.apply(node, literal, Operator::AND)).unwrap();
                sums.insert(sum, manager.apply(sums.get(&sum).copied().unwrap_or(never), way, Operator::OR).unwrap());
            }
        }
    }
    sums.into_iter()
        .filter(|&(sum, _)| accepts(sum))
        .fold(never, |all, (_, node)| manager.apply(all, node, Operator::OR).unwrap())
}

#[test]
fn each_constructor_gives_the_node_that_apply_does() {
    for_seeds(400, |seed| {
        let mut choices = seeded(seed, 300);
        let variables = 1 + choices.below(12) as u32;
        let form = choices.pick(&[Form::Trimmed, Form::Trimmed, Form::Normalized]);
        let mut manager = Manager::with_form(&choices.vtree(variables), form).unwrap();
        let literals: Vec<i32> = (0..choices.below(14)).map(|_| choices.literal(variables)).collect();
        let ones: Vec<(i32, i64)> = literals.iter().map(|&literal| (literal, 1)).collect();
        let low = choices.below(8) as i64 - 1;
        let range = low..low + choices.below(6) as i64;
        let expected = by_apply(&mut manager, &ones, |sum| range.contains(&sum));
        assert_eq!(manager.cardinality(&literals, range).unwrap(), expected);
        let expected = by_apply(&mut manager, &ones, |sum| sum % 2 == 1);
        assert_eq!(manager.parity(&literals).unwrap(), expected);

        let unit = choices.pick(&[1, 3, 1 << 40]);
        let terms: Vec<_> = literals.iter().map(|&literal| (literal, unit * (choices.below(13) as i64 - 6))).collect();
        let low = unit * (choices.below(20) as i64 - 12) + choices.below(3) as i64 - 1;
        let high = low + unit * choices.below(9) as i64;
        let expected = by_apply(&mut manager, &terms, |sum| (low..=high).contains(&sum));
        assert_eq!(manager.linear(&terms, low..=high).unwrap(), expected);
        let expected = by_apply(&mut manager, &terms, |sum| sum < low);
        assert_eq!(manager.linear(&terms, ..low).unwrap(), expected);
        manager.check_invariants().unwrap();
    });
}

#[test]
fn ten_of_a_million_cost_little_for_each_variable() {
    const VARIABLES: u32 = 1 << 20;
    let mut manager = Manager::balanced(VARIABLES).unwrap();
    let node = manager.cardinality(&Vec::from_iter(1..=VARIABLES as i32), 10..=10).unwrap();
    let choices = (1..=10).fold(BigUint::from(1u8), |product, k| product * (VARIABLES + 1 - k) / k);
    assert_eq!(manager.model_count(node).unwrap(), choices);
    assert_eq!(manager.vs_size(&[node]).unwrap().elements, 2500);
    assert!(manager.memory() < 16 << 20, "{} bytes", manager.memory());
}

/// From 2^16 leaves on, a regular vtree is stored by its shapes until an edit needs the rest.
#[test]
fn a_vtree_that_is_stored_by_shapes_acts_as_one_that_is_laid_out() {
    for (kind, variables) in [(VtreeKind::Balanced, 70_001), (VtreeKind::Blocks, 66_666)] {
        let implicit = Vtree::new(variables, kind).unwrap();
        let explicit = Vtree::from_preorder(&implicit.to_preorder()).unwrap();
        let [found, expected] = [implicit, explicit].map(|vtree| {
            let (mut manager, mut random) = (Manager::new(&vtree).unwrap(), fastrand::Rng::with_seed(1));
            let mut literals = |count| Vec::from_iter((0..count).map(|_| random.i32(1..=variables as i32)));
            let (few, odd) =
                (manager.cardinality(&literals(40), 2..5).unwrap(), manager.parity(&literals(30)).unwrap());
            let node = manager.apply(few, odd, Operator::AND).and_then(|node| manager.reference(node)).unwrap();
            let before = (manager.vs_size(&[node]).unwrap(), manager.sdd_size(&[node]).unwrap());
            manager.minimize(manager.vtree().root(), true).unwrap();
            manager.check_invariants().unwrap();
            (before, manager.model_count(node).unwrap())
        });
        assert_eq!(found, expected);
    }
}

#[test]
fn overflow_and_explosion_are_errors_that_leave_the_manager_whole() {
    let (mut manager, mut random) = (Manager::balanced(120).unwrap(), fastrand::Rng::with_seed(1));
    assert_eq!(manager.linear(&[(1, i64::MAX), (2, 1)], 0..).unwrap_err().kind(), ErrorKind::Overflow);
    assert_eq!(manager.linear(&[(1, i64::MAX), (-1, 1)], 2..).unwrap(), manager.literal(1).unwrap());
    assert_eq!(manager.cardinality(&[121], ..).unwrap_err().kind(), ErrorKind::InvalidArgument);
    let terms: Vec<(i32, i64)> = (1..=120).map(|variable| (variable, random.i64(1..1 << 50))).collect();
    manager.limits_mut().memory = Some(2 << 20);
    assert_eq!(manager.linear(&terms, ..30 << 50).unwrap_err().kind(), ErrorKind::MemoryLimit);
    (manager.limits_mut().memory, manager.limits_mut().time) = (None, Some(Duration::from_millis(20)));
    assert_eq!(manager.linear(&terms, ..30 << 50).unwrap_err().kind(), ErrorKind::TimeLimit);
    manager.check_invariants().unwrap();
}
