//! The SDD package's `.sdd` files, which list every placement of a structure.

use std::io::Write;

use super::records::Records;
use super::text::Scanner;
use crate::error::Result;
use crate::ops::{Fingerprints, assemble, is_partition};
use crate::stack::deeper;
use crate::store::{Builder, Edge, EdgeMap, Element, Reader};

const MAX_RECORDS: i64 = (1 << 31) - 1;

/// The stated positions are only checked for sense: each node is put where its primes and subs belong.
pub(crate) fn read_sdd(store: &mut Builder, text: &[u8], name: &str) -> Result<Edge> {
    let scanner = &mut Scanner::new(text, name);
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
                    gather(store, element)?;
                }
                if !is_partition(store, base, &mut fingerprints)? {
                    return Err(scanner.error(format!("the primes of node {id} are not a partition")));
                }
                assemble(store, base)?
            }
            _ => Edge::constant(letter == b'T'),
        };
        records.define(id, edge, |bytes| store.reader().check_room(bytes))?;
    }
    Ok(edge)
}

/// Adds an element to the decision that is being read, which a file may make as wide as it likes.
pub(super) fn gather(store: &mut Builder, element: Element) -> Result<()> {
    store.charge(1)?;
    if store.scratch.len() == store.scratch.capacity() {
        store.reader().check_room(2 * size_of_val(&store.scratch[..]))?;
        store.scratch.try_reserve(1)?;
    }
    store.scratch.push(element);
    Ok(())
}

pub(crate) fn write_sdd(store: Reader, root: Edge, out: &mut dyn Write) -> Result<()> {
    let mut numbering = Numbering::default();
    numbering.visit(store, root)?;
    let id = |edge| numbering.ids.get(edge).expect("every node has a number");
    writeln!(out, "c An SDD, children first: \"F id\", \"T id\", \"L id position literal\",")?;
    writeln!(out, "c or \"D id position count\" and that many pairs \"prime sub\".\nsdd {}", numbering.count)?;
    let (mut line, mut digits) = (Vec::new(), itoa::Buffer::new());
    for &edge in &numbering.order {
        store.charge(1)?;
        line.clear();
        line.push(match edge {
            Edge::FALSE => b'F',
            Edge::TRUE => b'T',
            _ if edge.is_literal() => b'L',
            _ => b'D',
        });
        let mut push = |number: i64| {
            line.push(b' ');
            line.extend_from_slice(digits.format(number).as_bytes());
        };
        push(id(edge));
        if !edge.is_constant() {
            push(store.vtree.position_at(store.place(edge)).into());
            push(if edge.is_literal() { store.literal_of(edge).into() } else { store.stored(edge).len() as i64 });
        }
        store.elements_of(edge).flat_map(|element| [element.prime, element.sub]).for_each(|child| push(id(child)));
        line.push(b'\n');
        out.write_all(&line)?;
    }
    Ok(())
}

/// Gives ids in preorder, and lists the nodes in postorder.
#[derive(Default)]
struct Numbering {
    ids: EdgeMap<i64>,
    count: i64,
    order: Vec<Edge>,
}

impl Numbering {
    fn visit(&mut self, store: Reader, edge: Edge) -> Result<()> {
        store.charge(1)?;
        self.ids.insert(store, edge, self.count)?;
        self.count += 1;
        for child in store.elements_of(edge).flat_map(|element| [element.prime, element.sub]) {
            if self.ids.get(child).is_none() {
                deeper(|| self.visit(store, child))?;
            }
        }
        self.order.try_reserve(1)?;
        self.order.push(edge);
        Ok(())
    }
}
