//! The SDD package's `.vtree` files.

use std::io::Write;

use super::budget::Budget;
use super::records::Records;
use super::text::Scanner;
use crate::error::Result;
use crate::vtree::{Builder, MAX_VARIABLES, Vtree, VtreeId};

/// What a record takes in the table of ids, and then in the finished vtree with its indices.
const BYTES_PER_RECORD: usize = 128;

pub(super) fn read_vtree(text: &[u8], name: &str, budget: &Budget) -> Result<Vtree> {
    let scanner = &mut Scanner::new(text, name);
    let mut records = Records::open(scanner, "vtree", 2 * i64::from(MAX_VARIABLES) - 1)?;
    let (mut builder, mut root, mut trees) = (Builder::default(), None, 0);
    for _ in 0..records.announced {
        budget.charge(BYTES_PER_RECORD)?;
        budget.claim(BYTES_PER_RECORD)?;
        let (letter, id) = records.begin(scanner, "LI")?;
        let part = if letter == b'L' {
            let variable = scanner.integer("a variable")?;
            if !(1..=MAX_VARIABLES.into()).contains(&variable) {
                return Err(scanner.error(format!("variable {variable} is out of range")));
            }
            trees += 1;
            builder.leaf(variable as u32)
        } else {
            let mut adopt = || {
                let child: &mut Option<_> = records.child(scanner)?;
                child.take().ok_or_else(|| scanner.error("a node has two parents"))
            };
            trees -= 1;
            builder.join(adopt()?, adopt()?)
        };
        // The claim above covers the table.
        records.define(id, Some(part), |_| Ok(()))?;
        root = Some(part);
    }
    let root = root.filter(|_| trees == 1).ok_or_else(|| scanner.error("the nodes do not form one tree"))?;
    Vtree::check_room(records.announced as u64 / 2)?;
    let mut vtree = builder.finish(root);
    vtree.index_variables().map_err(|error| scanner.error(error))?;
    Ok(vtree)
}

impl Vtree {
    /// Writes a subtree in the `.vtree` format, with its positions in the whole tree as ids.
    pub fn write(&self, top: VtreeId, out: &mut dyn Write) -> Result<()> {
        let order = self.postorder(self.place_of(top)?);
        writeln!(out, "c A vtree, children first: \"L id variable\" or \"I id left right\".\nvtree {}", order.len())?;
        for place in order {
            let (slot, id) = (&self[place], self.position_at(place));
            if slot.is_leaf() {
                writeln!(out, "L {id} {}", slot.variable)?;
            } else {
                writeln!(out, "I {id} {} {}", self.position_at(slot.left), self.position_at(slot.right))?;
            }
        }
        Ok(())
    }
}
