//! Apply on wide decisions, whose products take other ways than those of the small random diagrams.

use std::collections::BTreeSet;

use fastrand::Rng;
use vssdd::{Form, Manager, Node, Operator, Side, VtreeKind};

use super::model::{Oracle, Table, for_seeds, seeded};

fn literals(row: impl Fn(i32) -> bool, variables: u32) -> Vec<i32> {
    (1..=variables as i32).map(|variable| if row(variable) { variable } else { -variable }).collect()
}

fn random_dnf(manager: &mut Manager, random: &mut Rng) -> (Node, Table) {
    let variables = manager.variable_count();
    let (mut node, mut table) = (manager.constant(false), Table::new(variables, |_| false));
    for _ in 0..random.usize(3..9) {
        let term: Vec<i32> = (0..4).map(|_| random.i32(1..=variables as i32) * [1, -1][random.usize(..2)]).collect();
        let part = manager.term(&term).unwrap();
        node = manager.apply(node, part, Operator::OR).unwrap();
        Table::term(variables, &term).models().for_each(|row| table.0[row] = true);
    }
    (manager.reference(node).unwrap(), table)
}

#[test]
fn products_equal_their_truth_tables_through_collections_and_edits() {
    for_seeds(24, |seed| {
        let (mut random, variables) = (Rng::with_seed(seed), 10 + seed as u32 % 7);
        let mut manager = match seed % 3 {
            0 => Manager::balanced(variables).unwrap(),
            _ => Manager::new(&seeded(seed, 64).vtree(variables)).unwrap(),
        };
        let mut pool: Vec<(Node, Table)> = (0..4).map(|_| random_dnf(&mut manager, &mut random)).collect();
        for step in 0..8 {
            let [(a, first), (b, second)] = [(); 2].map(|()| &pool[random.usize(..pool.len())]);
            let operator = Operator::from_table(random.u8(..16)).unwrap();
            let table = Table::new(variables, |row| operator.evaluate(first.0[row], second.0[row]));
            let node = manager.apply(*a, *b, operator).unwrap();
            assert_eq!(manager.model_count(node).unwrap(), table.models().count().into());
            for row in (0..64).map(|_| random.usize(..1 << variables)) {
                let term = literals(|variable| Table::satisfies(row, variable), variables);
                assert_eq!(manager.has_implicant(node, &term).unwrap(), table.0[row]);
            }
            pool.push((manager.reference(node).unwrap(), table));
            if step % 4 == 1 {
                manager.swap(manager.vtree().root(), false).unwrap();
            }
            if step % 4 == 2 {
                manager.collect_garbage();
            }
        }
        let (nodes, tables): (Vec<Node>, Vec<Table>) = pool.into_iter().unzip();
        assert_eq!(manager.vs_size(&nodes).unwrap(), Oracle::new(manager.vtree(), Form::Trimmed, &tables).vs_size());
        manager.check_invariants().unwrap();
    });
}

/// A prime with one model in 2^63 is the smallest that is measured, and 64 columns the most that are tabulated.
#[test]
fn sets_of_assignments_combine_as_sets_at_the_limits_of_each_way() {
    for (half, members) in [(7, 100), (8, 60), (8, 140), (9, 40), (62, 20), (63, 20), (64, 20)] {
        let (mut random, variables) = (Rng::with_seed(half.into()), 2 * half);
        let mut manager = Manager::new(&vssdd::Vtree::new(variables, VtreeKind::Balanced).unwrap()).unwrap();
        let halves: Vec<u128> = (0..members).map(|_| random.u128(..1 << half)).collect();
        let mut draw = || halves[random.usize(..members)];
        let rows: Vec<u128> = (0..2 * members).map(|_| draw() << half | draw()).collect();
        let sets: [BTreeSet<u128>; 2] =
            [&rows[..3 * members / 2], &rows[members / 2..]].map(|rows| rows.iter().copied().collect());
        let mut node_of = |set: BTreeSet<u128>| {
            set.into_iter().fold(manager.constant(false), |node, row| {
                let term = manager.term(&literals(|variable| row >> (variable - 1) & 1 == 1, variables)).unwrap();
                manager.apply(node, term, Operator::OR).unwrap()
            })
        };
        let [first, second] = &sets;
        let expected = [first & second, first | second, first ^ second].map(&mut node_of);
        let [a, b] = sets.map(node_of);
        let found = [Operator::AND, Operator::OR, Operator::XOR].map(|operator| manager.apply(a, b, operator).unwrap());
        assert_eq!(found, expected, "with {half} variables a side");
        manager.check_invariants().unwrap();
    }
}

#[test]
fn a_new_variable_does_not_confuse_earlier_tables() {
    let (mut manager, mut random) = (Manager::balanced(12).unwrap(), Rng::with_seed(1));
    let [(a, first), (b, second), (c, third)] = [(); 3].map(|()| random_dnf(&mut manager, &mut random));
    manager.apply(a, b, Operator::XOR).unwrap();
    manager.add_variable(manager.leaf_of(2).unwrap(), Side::Before).unwrap();
    let sum = manager.apply(a, c, Operator::XOR).and_then(|node| manager.apply(node, b, Operator::XOR)).unwrap();
    let expected =
        Table::new(13, |row| [&first, &second, &third].iter().fold(false, |sum, table| sum ^ table.0[row % 4096]));
    assert_eq!(Table::of_node(&manager, sum), expected);
}
