//! The paper's figures, and diagrams that are small only through sharing.

use vssdd::{BigUint, Limits, Manager, Node, Operator, Scope, Size, VtreeId, WideFloat};

use super::model::families::{compiled_on, figure_1, tree_matching, tree_matching_count};
use super::{loaded, parity, saved};

fn stored(manager: &mut Manager) -> usize {
    manager.store_usage(Scope::All).unwrap().total().elements
}

#[test]
fn figure_1_has_sizes_9_and_7() {
    let (manager, node) = figure_1();
    assert_eq!(manager.sdd_size(&[node]).unwrap(), Size { elements: 9, nodes: 4 });
    assert_eq!(manager.vs_size(&[node]).unwrap(), Size { elements: 7, nodes: 3 });
    assert_eq!(manager.model_count(node).unwrap(), 8u8.into());
}

#[test]
fn the_tree_matching_of_depth_j_has_vs_size_20j_minus_21() {
    for depth in 2..=12 {
        let (formula, vtree) = tree_matching(depth);
        let (mut manager, node) = compiled_on(&formula, &vtree);
        assert_eq!(manager.vs_size(&[node]).unwrap().elements, 20 * depth as usize - 21);
        assert_eq!(manager.model_count(node).unwrap(), tree_matching_count(depth));
        assert!(stored(&mut manager) < 1000);
        manager.check_invariants().unwrap();
    }
}

/// The matchings below a fork of the recursive vtree, built on its left branch only.
fn matchings_by_shifting(manager: &mut Manager, fork: VtreeId) -> Node {
    let first = |manager: &Manager, top| {
        let edge = manager.vtree().children(top).map_or(top, |(edge, _)| edge);
        -(manager.vtree().variable(edge).unwrap() as i32)
    };
    let firsts = |manager: &Manager, fork| {
        let (left, right) = manager.vtree().children(fork).unwrap();
        [first(manager, left), first(manager, right)]
    };
    let ((left, right), edges) = (manager.vtree().children(fork).unwrap(), firsts(manager, fork));
    let exclusive = manager.clause(&edges).unwrap();
    let Some((_, next)) = manager.vtree().children(left) else { return exclusive };
    let branch = firsts(manager, next).into_iter().fold(matchings_by_shifting(manager, next), |node, edge| {
        let clause = manager.clause(&[edges[0], edge]).unwrap();
        manager.apply(node, clause, Operator::AND).unwrap()
    });
    let other_branch = manager.shift(branch, left, right).unwrap();
    let both = manager.apply(branch, other_branch, Operator::AND).unwrap();
    manager.apply(both, exclusive, Operator::AND).unwrap()
}

#[test]
fn a_tree_matching_is_shifted_counted_weighed_saved_and_loaded_without_unfolding() {
    let depth = 15;
    let vtree = tree_matching(depth).1;
    let mut manager = Manager::new(&vtree).unwrap();
    let node = matchings_by_shifting(&mut manager, vtree.root());
    // Room for the counter's copy of the vtree, but not for the unfolded diagram.
    manager.limits_mut().memory = Some(2 * manager.memory() + (1 << 20));
    let count = tree_matching_count(depth);
    assert_eq!(manager.model_count(node).unwrap(), count);
    let weighted = manager.weighted_counter(node, false).unwrap().propagate_wide().unwrap();
    assert!(((weighted / WideFloat::from(&count)).to_f64() - 1.0).abs() < 1e-9);
    let (mut loaded, nodes) = loaded(&saved(&manager, &[node]).unwrap(), Limits::default()).unwrap();
    assert_eq!(loaded.vs_size(&nodes).unwrap().elements, 20 * depth as usize - 21);
    assert_eq!(loaded.model_count(nodes[0]).unwrap(), count);
    assert!(stored(&mut manager) < 2000 && stored(&mut loaded) < 2000);
}

#[test]
fn parity_takes_four_elements_a_level() {
    let (mut manager, node) = parity(14);
    assert_eq!(manager.vs_size(&[node]).unwrap().elements, 4 * 14 - 2);
    assert_eq!(manager.sdd_size(&[node]).unwrap().elements, (4 << 14) - 6);
    assert_eq!(manager.model_count(node).unwrap(), BigUint::from(1u8) << ((1 << 14) - 1));
    let given = manager.condition(node, &[5, 9000]).unwrap();
    assert_eq!(manager.local_model_count(given).unwrap(), BigUint::from(1u8) << ((1 << 14) - 3));
    assert_eq!(manager.exists(node, &[77]).unwrap(), manager.constant(true));
    assert!(stored(&mut manager) < 500);
}
