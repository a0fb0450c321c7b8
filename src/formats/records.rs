//! The numbered records that `.vtree` and `.sdd` files consist of.

use hashbrown::HashMap;

use super::text::{Scanner, quoted};
use crate::error::Result;

/// The records read so far, by their ids. Nothing is reserved on the header's word.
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

    /// Asks `check_room` for the table's bytes before it grows.
    pub fn define(&mut self, id: i64, value: T, check_room: impl FnOnce(usize) -> Result<()>) -> Result<()> {
        if self.by_id.len() == self.by_id.capacity() {
            // The old table, and a new one of twice its size.
            check_room(3 * self.by_id.allocation_size())?;
            self.by_id.try_reserve(1)?;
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
