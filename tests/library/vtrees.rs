//! Making vtrees and finding one's way in them.

use vssdd::VtreeKind::{Balanced, Blocks, Left, Random, Right, Vertical};
use vssdd::{ErrorKind, MAX_VARIABLES, Manager, Vtree};

use crate::model::refusal;
use crate::{for_seeds, seeded};

#[test]
fn each_kind_has_its_shape() {
    let shapes = [
        (Left, "(((((1 2) 3) 4) 5) 6)"),
        (Right, "(1 (2 (3 (4 (5 6)))))"),
        (Vertical, "(1 ((2 ((3 4) 5)) 6))"),
        (Balanced, "((1 (2 3)) (4 (5 6)))"),
        (Blocks, "(((1 2) (3 4)) (5 6))"),
    ];
    for (kind, shape) in shapes {
        assert_eq!(Vtree::new(6, kind).unwrap().to_string(), shape);
    }
    assert_eq!(Vtree::new(30, Random(1)).unwrap(), Vtree::new(30, Random(1)).unwrap());
    assert_ne!(Vtree::new(30, Random(1)).unwrap(), Vtree::new(30, Random(2)).unwrap());
    let is_x = [false, true, false, true, true, false];
    assert_eq!(Vtree::x_constrained(&is_x, Balanced).unwrap().to_string(), "((2 4) (5 (1 (3 6))))");
}

#[test]
fn bad_variables_are_refused() {
    let leaf = Vtree::single(1).unwrap();
    let refusals = [
        refusal(Vtree::new(0, Left)),
        refusal(Vtree::new(MAX_VARIABLES + 1, Left)),
        refusal(Vtree::with_order(&[1, 1], Left)),
        refusal(Vtree::with_order(&[1, 3], Left)),
        refusal(Vtree::with_order(&[0, 1], Left)),
        refusal(Vtree::x_constrained(&[true, true], Left)),
        refusal(Vtree::single(0)),
        refusal(leaf.repeat(0, 1, Left)),
        refusal(leaf.repeat(3, u32::MAX, Left)),
        refusal(Manager::new(&leaf.repeat(2, 2, Left).unwrap())),
        refusal(Manager::new(&Vtree::join(&leaf, &leaf).unwrap())),
        refusal("Right".parse::<vssdd::VtreeKind>()),
    ];
    assert_eq!(refusals, [ErrorKind::InvalidArgument; 12]);
}

/// Copying the sides would take minutes, and a recursion would overflow the stack.
#[test]
fn long_chains_of_joins_give_the_linear_trees() {
    let (count, leaf) = (200_000, |variable| Vtree::single(variable).unwrap());
    let left = (2..=count).fold(leaf(1), |tree, variable| Vtree::join(&tree, &leaf(variable)).unwrap());
    let right = (1..count).rfold(leaf(count), |tree, variable| Vtree::join(&leaf(variable), &tree).unwrap());
    assert!(left == Vtree::new(count, Left).unwrap() && right == Vtree::new(count, Right).unwrap());
    assert_eq!(left.children(left.root()).and_then(|(_, last)| left.variable(last)), Some(count));
    assert!(*Manager::new(&right).unwrap().vtree() == right);
    let repeated = Manager::new(&Vtree::join(&left, &leaf(7)).unwrap()).err().unwrap();
    assert!(repeated.to_string().contains("7 occurs twice"), "{repeated}");
}

#[test]
fn navigation_follows_the_links_after_edits() {
    for_seeds(100, |seed| {
        let mut choices = seeded(seed, 100);
        let mut manager = Manager::new(&choices.vtree(12)).unwrap();
        for _ in 0..6 {
            let node = choices.vtree_node(manager.vtree());
            let edits = [Manager::swap, Manager::rotate_left, Manager::rotate_right];
            let edit = choices.pick(&edits);
            assert!(edit(&mut manager, node, false).unwrap_or_else(|error| error.kind() == ErrorKind::InvalidArgument));
        }
        let vtree = manager.vtree();
        let path = |node| std::iter::successors(Some(node), |&node| vtree.parent(node)).collect::<Vec<_>>();
        let (a, b) = (choices.vtree_node(vtree), choices.vtree_node(vtree));
        assert_eq!(vtree.contains(a, b), path(b).contains(&a));
        assert_eq!(Some(vtree.lowest_common_ancestor(a, b)), path(a).into_iter().find(|node| path(b).contains(node)));
        for (index, variable) in (0..).zip(vtree.variable_order()) {
            assert_eq!(vtree.position(manager.leaf_of(variable as i32).unwrap()), 2 * index);
        }
    });
}
