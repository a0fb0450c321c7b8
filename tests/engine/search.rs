//! Vtree search on diagrams too large for the random sequences.

use std::time::Duration;

use vssdd::{Formula, Manager, Node, Operator, Scope, Vtree, VtreeKind};

use super::model::families::{compiled_on, equality, independent_set_count, independent_sets, tree_matching};
use super::model::{Table, for_seeds, seeded};
use super::parity;

fn referenced(formula: &Formula, vtree: &Vtree) -> (Manager, Node) {
    let (mut manager, node) = compiled_on(formula, vtree);
    manager.reference(node).unwrap();
    (manager, node)
}

fn sdd_size(manager: &Manager, node: Node) -> usize {
    manager.sdd_size(&[node]).unwrap().elements
}

#[test]
fn search_brings_equal_variables_together() {
    let (mut manager, node) = referenced(&equality(7), &Vtree::new(14, VtreeKind::Balanced).unwrap());
    let before = sdd_size(&manager, node);
    manager.minimize(manager.vtree().root(), false).unwrap();
    manager.check_invariants().unwrap();
    assert!(sdd_size(&manager, node) < before / 2);
    assert_eq!(manager.compile_here(&equality(7)).unwrap(), node);
}

#[test]
fn search_keeps_the_x_constraint() {
    for_seeds(60, |seed| {
        let mut choices = seeded(seed, 400);
        let is_x: Vec<bool> = (0..10).map(|index| index != seed % 10 && choices.flip()).collect();
        let formula = choices.formula(10);
        let (mut manager, node) = referenced(&formula, &Vtree::x_constrained(&is_x, choices.kind()).unwrap());
        manager.minimize(choices.vtree_node(manager.vtree()), true).unwrap();
        manager.minimize(manager.vtree().root(), choices.flip()).unwrap();
        manager.shrink(Duration::from_millis(2)).unwrap();
        manager.check_invariants().unwrap();
        let (vtree, inside) = (manager.vtree(), is_x.iter().filter(|&&is_x| is_x).count());
        assert!(vtree.variable_order()[..inside].iter().all(|&variable| is_x[variable as usize - 1]), "{vtree}");
        let mut spine = std::iter::successors(Some(vtree.root()), |&node| Some(vtree.children(node)?.1));
        assert!(spine.any(|node| vtree.leaf_count(node) as usize == 10 - inside), "{vtree}");
        assert_eq!(Table::of_node(&manager, node), Table::of_formula(10, &formula));
    });
}

#[test]
fn a_diagram_that_is_small_only_through_sharing_is_not_unfolded() {
    let (formula, vtree) = tree_matching(13);
    // The limit below allows for a copy of a vtree that is laid out, as one this small is outside the crate's tests.
    let (by_shapes, odd) = parity(15);
    let mut laid_out = Manager::new(&Vtree::from_preorder(&by_shapes.vtree().to_preorder()).unwrap()).unwrap();
    let odd = laid_out.import(&by_shapes, odd).and_then(|odd| laid_out.reference(odd)).unwrap();
    for (mut manager, node) in [(laid_out, odd), referenced(&formula, &vtree)] {
        let (count, before) = (manager.model_count(node).unwrap(), sdd_size(&manager, node));
        // A search works on a copy. Unfolded, its elements alone would take twice the room that is left.
        manager.limits_mut().memory = Some(2 * manager.memory() + before * 8);
        manager.minimize(manager.vtree().root(), true).unwrap();
        manager.limits_mut().memory = None;
        assert!(manager.store_usage(Scope::All).unwrap().total().elements < 2000);
        assert!(sdd_size(&manager, node) <= before);
        assert_eq!(manager.model_count(node).unwrap(), count);
        manager.check_invariants().unwrap();
    }
}

/// These are large enough that a search edits all the members of a class at once.
#[test]
fn shared_subtrees_are_edited_together() {
    for_seeds(6, |seed| {
        let mut choices = seeded(seed, 100);
        let (width, rows) = (2 + seed as i32 % 3, 1024 + choices.pick(&[0, 0, 1, 96]));
        let block = Vtree::new(4 * width as u32, VtreeKind::Random(seed)).unwrap();
        let vtree = block.repeat((rows as u32).div_ceil(4), 4 * width as u32, VtreeKind::Blocks).unwrap();
        let (mut manager, node) = referenced(&independent_sets(width, rows), &vtree);
        let count = independent_set_count(width, rows) << (vtree.variable_count() as i32 - width * rows);
        let (left, right) = vtree.children(vtree.root()).unwrap();
        for top in [choices.pick(&[left, right]), vtree.root()] {
            let before = sdd_size(&manager, node);
            manager.minimize(top, true).unwrap();
            manager.check_invariants().unwrap();
            assert!(sdd_size(&manager, node) <= before);
            assert_eq!(manager.model_count(node).unwrap(), count);
        }
    });
}

/// Kings that guard a board, square by square. A search gains much on the first rows, and its vtree is bad for the rest.
#[test]
fn automatic_mode_returns_to_an_order_that_proves_better() {
    const SIDE: i32 = 9;
    let guard = |is_automatic| {
        let mut manager = Manager::new(&Vtree::new((SIDE * SIDE) as u32, VtreeKind::Right).unwrap()).unwrap();
        manager.set_automatic(is_automatic);
        let (mut guarded, mut sizes) = (manager.constant(true), Vec::new());
        for square in 0..SIDE * SIDE {
            let is_near =
                |other: &i32| (other / SIDE - square / SIDE).abs() < 2 && (other % SIDE - square % SIDE).abs() < 2;
            let mut clause = manager.constant(false);
            for other in (0..SIDE * SIDE).rev().filter(is_near) {
                let king = manager.literal(other + 1).unwrap();
                clause = manager.apply(clause, king, Operator::OR).unwrap();
            }
            let next = manager.apply(guarded, clause, Operator::AND).unwrap();
            manager.reference(next).unwrap();
            manager.release(std::mem::replace(&mut guarded, next)).unwrap();
            sizes.push(sdd_size(&manager, guarded));
        }
        manager.check_invariants().unwrap();
        (manager.model_count(guarded).unwrap(), sizes)
    };
    let ((count, sizes), (plain_count, plain_sizes)) = (guard(true), guard(false));
    assert_eq!(count, plain_count);
    assert_ne!(sizes, plain_sizes);
    assert_eq!(sizes.last(), plain_sizes.last());
}

#[test]
fn automatic_mode_keeps_a_growing_diagram_small() {
    let mut manager = Manager::balanced(28).unwrap();
    manager.set_automatic(true);
    let node = manager.compile_clause_by_clause(&equality(14), None, |_, _| ()).unwrap();
    manager.check_invariants().unwrap();
    assert_eq!(manager.model_count(node).unwrap(), (1u32 << 14).into());
    assert!(sdd_size(&manager, node) < 1 << 12);
}
