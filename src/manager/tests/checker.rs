//! The invariant checker must notice damage, or the tests that rely on it prove nothing.

use super::populated;
use crate::store::{Edge, Element, Store};
use crate::{ErrorKind, Form, Operator, Vtree};

/// The elements of a referenced function's top node.
fn top(store: &mut Store) -> &mut [Element] {
    let root = store.handles().roots()[0];
    store.parts_to_damage().0.parts_to_damage(root).1
}

fn vtree(store: &mut Store) -> &mut Vtree {
    &mut store.parts_to_damage().0.vtree
}

#[test]
fn each_kind_of_damage_is_named() {
    type Damage = fn(&mut Store);
    let cases: [(&str, Damage); 15] = [
        ("point to their parent", |store| vtree(store)[2].parent = 0),
        ("leaves are its children's", |store| vtree(store)[1].end += 1),
        ("counts its members", |store| vtree(store)[1].copies = 1),
        ("outside X", |store| vtree(store).constrained = 1),
        ("sorted by prime", |store| top(store).swap(0, 1)),
        ("no prime is false", |store| top(store)[0].prime = Edge::FALSE),
        ("on its side", |store| top(store)[0].sub = top(store)[0].prime),
        ("false when every variable is false", |store| top(store).iter_mut().for_each(|at| at.sub = !at.sub)),
        ("subs are distinct", |store| top(store)[1..].iter_mut().for_each(|at| at.sub = Edge::FALSE)),
        ("are a partition", |store| {
            // The first element's prime is regular, so the node's polarity stays right without it.
            let root = store.handles().roots()[0];
            let body = &mut store.parts_to_damage().0.parts_to_damage(root).0.body;
            (body.start, body.len) = (body.start + 1, body.len - 1);
        }),
        ("in the table", |store| {
            store.list_all().unwrap();
            let entry = store.entry_of(2);
            store.rewiring().unlist(entry);
        }),
        ("a child is stored", |store| {
            let child = top(store).iter().map(|element| element.prime).find(|prime| prime.is_decision());
            store.parts_to_damage().0.discard_to_damage(child.unwrap());
        }),
        ("live parents", |store| {
            store.settle();
            store.parts_to_damage().1.parts_to_damage().0[2][0] += 1;
        }),
        ("total sums", |store| store.parts_to_damage().1.parts_to_damage().1.live.elements += 1),
        ("the cost", |store| *store.parts_to_damage().1.parts_to_damage().2 += 1),
    ];
    for (invariant, damage) in cases {
        let (mut manager, _) = populated(8, Form::Trimmed);
        manager.check_invariants().unwrap();
        damage(&mut manager.store);
        let error = manager.check_invariants().expect_err(invariant);
        assert!(error.kind() == ErrorKind::Internal && error.to_string().contains(invariant), "{invariant}: {error}");
    }
}

#[test]
fn checking_leaves_an_interrupt_pending() {
    let (mut manager, [(a, _), (b, _)]) = populated(8, Form::Trimmed);
    manager.limits_mut().interrupt.request();
    manager.check_invariants().unwrap();
    assert_eq!(manager.apply(a, b, Operator::XOR).unwrap_err().kind(), ErrorKind::Interrupted);
}
