//! The SDD package's `.sdd` files, which list every placement of a structure.

use std::io::Write;

use hashbrown::HashMap;

use super::input::decode;
use super::text::Scanner;
use super::vtree::Records;
use crate::error::Result;
use crate::limits::deeper;
use crate::ops::Fingerprints;
use crate::store::{Edge, Element, Store};

const MAX_RECORDS: i64 = (1 << 31) - 1;

/// The stated positions are only checked for sense: each node is put where its primes and subs belong.
pub(crate) fn read_sdd(store: &mut Store, bytes: &[u8], name: &str) -> Result<Edge> {
    let text = decode(bytes, name)?;
    let scanner = &mut Scanner::new(&text, name);
    let mut records = Records::open(scanner, "sdd", MAX_RECORDS)?;
    let (mut edge, mut fingerprints) = (Edge::FALSE, Fingerprints::new());
    for _ in 0..records.announced {
        store.charge(1)?;
        let (letter, id) = records.begin(scanner, "FTLD")?;
        edge = match letter {
            b'L' => {
                scanner.integer("a vtree position")?;
                store.checked_literal(scanner.integer("a literal")?).map_err(|error| scanner.error(error))?
            }
            b'D' => {
                let position = scanner.integer("a vtree position")?;
                if position % 2 != 1 {
                    return Err(
                        scanner.error(format!("a decision cannot sit at position {position}: inner nodes are odd"))
                    );
                }
                let base = store.scratch.len();
                for _ in 0..scanner.integer("the number of elements")? {
                    let element = Element::new(*records.child(scanner)?, *records.child(scanner)?);
                    store.scratch.push(element);
                }
                if !store.is_partition(base, &mut fingerprints)? {
                    return Err(scanner.error(format!("the primes of node {id} are not a partition")));
                }
                store.assemble(base)?
            }
            _ => Edge::constant(letter == b'T'),
        };
        records.define(id, edge)?;
    }
    Ok(edge)
}

pub(crate) fn write_sdd(store: &Store, root: Edge, out: &mut dyn Write) -> Result<()> {
    let (mut ids, mut order) = (HashMap::new(), Vec::new());
    number(store, root, &mut ids, &mut order)?;
    writeln!(out, "c An SDD, children first: \"F id\", \"T id\", \"L id position literal\",")?;
    writeln!(out, "c or \"D id position count\" and that many pairs \"prime sub\".\nsdd {}", order.len())?;
    for edge in order {
        store.charge(1)?;
        let id = ids[&edge];
        if edge.is_constant() {
            writeln!(out, "{} {id}", if edge == Edge::TRUE { 'T' } else { 'F' })?;
            continue;
        }
        let position = store.vtree.position_at(store.place(edge));
        if edge.is_literal() {
            writeln!(out, "L {id} {position} {}", store.literal_of(edge))?;
            continue;
        }
        write!(out, "D {id} {position} {}", store.stored(edge).len())?;
        for element in store.elements_of(edge) {
            write!(out, " {} {}", ids[&element.prime], ids[&element.sub])?;
        }
        writeln!(out)?;
    }
    Ok(())
}

/// Gives ids in preorder, and lists the nodes in postorder.
fn number(store: &Store, edge: Edge, ids: &mut HashMap<Edge, usize>, order: &mut Vec<Edge>) -> Result<()> {
    if !ids.contains_key(&edge) {
        store.charge(1)?;
        let id = ids.len();
        store.memoize(ids, edge, id)?;
        for child in store.elements_of(edge).flat_map(|element| [element.prime, element.sub]) {
            deeper(|| number(store, child, ids, order))?;
        }
        order.try_reserve(1)?;
        order.push(edge);
    }
    Ok(())
}
