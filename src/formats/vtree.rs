//! The SDD package's `.vtree` files.

use std::io::Write;
use std::path::Path;

use hashbrown::HashMap;

use super::budget::Budget;
use super::output::write_file;
use super::text::{Scanner, quoted};
use crate::error::Result;
use crate::limits::check_available;
use crate::vtree::{Builder, MAX_VARIABLES, Vtree, VtreeId};

/// The records of a `.vtree` or `.sdd` file by their ids. Nothing is reserved on the header's word.
pub(super) struct Records<T> {
    pub announced: i64,
    by_id: HashMap<i64, T>,
}

impl<T> Records<T> {
    /// Reads the header: the keyword, then between 1 and `most` records.
    pub fn open(scanner: &mut Scanner, keyword: &str, most: i64) -> Result<Self> {
        let first = scanner.token();
        if first != Some(keyword.as_bytes()) {
            return Err(scanner.expected(&format!("the header `{keyword} COUNT`"), first));
        }
        let announced = scanner.integer("the number of nodes")?;
        if !(1..=most).contains(&announced) {
            return Err(scanner.error(format!("{announced} nodes: a file holds from 1 to {most}")));
        }
        Ok(Records { announced, by_id: HashMap::new() })
    }

    /// The letter of the next record, one of `letters`, and its id.
    pub fn begin(&self, scanner: &mut Scanner, letters: &str) -> Result<(u8, i64)> {
        let letter = match scanner.token() {
            Some(&[letter]) if letters.as_bytes().contains(&letter) => letter,
            Some(other) => {
                return Err(scanner.error(format!("expected a record (one of {letters}), found {}", quoted(other))));
            }
            None => {
                return Err(scanner.error(format!(
                    "the file ends after {} of {} nodes",
                    self.by_id.len(),
                    self.announced
                )));
            }
        };
        let id = scanner.integer("a node id")?;
        if !(0..self.announced).contains(&id) {
            return Err(scanner.error(format!("id {id} is not in 0..{}", self.announced - 1)));
        }
        if self.by_id.contains_key(&id) {
            return Err(scanner.error(format!("id {id} is defined twice")));
        }
        Ok((letter, id))
    }

    pub fn define(&mut self, id: i64, value: T) -> Result<()> {
        if self.by_id.len() == self.by_id.capacity() {
            // Twice the table's next size, since what the caller builds from the records grows with it.
            check_available(4 * self.by_id.allocation_size())?;
        }
        self.by_id.insert(id, value);
        Ok(())
    }

    /// Reads the id of an earlier record.
    pub fn child(&mut self, scanner: &mut Scanner) -> Result<&mut T> {
        let id = scanner.integer("a child's id")?;
        self.by_id.get_mut(&id).ok_or_else(|| scanner.error(format!("node {id} is used before it is defined")))
    }
}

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
        records.define(id, Some(part))?;
        root = Some(part);
    }
    let root = root.filter(|_| trees == 1).ok_or_else(|| scanner.error("the nodes do not form one tree"))?;
    Vtree::check_room(records.announced as u64 / 2)?;
    let mut vtree = builder.finish(root);
    vtree.index_variables().map_err(|error| scanner.error(error))?;
    Ok(vtree)
}

impl Vtree {
    /// Writes a `.vtree` file. A failure leaves an existing file as it was.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        write_file(path.as_ref(), |out| self.write(self.root(), out))
    }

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
