//! Flat tables, and the check that comes before any that grows with the input.

use crate::error::{Error, Result};
use crate::limits::{Meter, check_available};

/// Fails unless the memory limit and the system both leave room for tables of so many bytes.
pub(crate) fn claim(bytes: usize, meter: &Meter) -> Result<()> {
    meter.check_memory(bytes)?;
    check_available(bytes)
}

/// Lists of numbers for each of a range of keys, in one allocation.
pub(crate) struct Lists {
    starts: Vec<u32>,
    items: Vec<u32>,
}

impl Default for Lists {
    fn default() -> Self {
        Lists { starts: vec![0], items: Vec::new() }
    }
}

impl Lists {
    /// Adds the list of the next key to lists that started empty.
    pub fn push(&mut self, items: &[u32]) -> Result<()> {
        self.items.try_reserve(items.len())?;
        self.starts.try_reserve(1)?;
        self.items.extend_from_slice(items);
        self.starts.push(self.items.len().try_into().map_err(|_| Error::allocation_failed())?);
        Ok(())
    }

    /// Each list keeps the order of `pairs`.
    pub fn new(keys: usize, pairs: impl Iterator<Item = (u32, u32)> + Clone) -> Lists {
        let mut starts = vec![0; keys + 2];
        pairs.clone().for_each(|(key, _)| starts[key as usize + 2] += 1);
        (1..starts.len()).for_each(|key| starts[key] += starts[key - 1]);
        let mut items = vec![0; starts[keys + 1] as usize];
        for (key, item) in pairs {
            items[starts[key as usize + 1] as usize] = item;
            starts[key as usize + 1] += 1;
        }
        Lists { starts, items }
    }

    pub fn bytes(&self) -> usize {
        size_of::<u32>() * (self.starts.len() + self.items.len())
    }

    #[inline]
    pub fn of(&self, key: u32) -> &[u32] {
        &self.items[self.starts[key as usize] as usize..self.starts[key as usize + 1] as usize]
    }
}

/// Disjoint sets of numbers, each known by its lowest.
pub(crate) struct Leaders(Vec<usize>);

impl Leaders {
    pub fn new(count: usize) -> Leaders {
        Leaders((0..count).collect())
    }

    pub fn of(&mut self, mut member: usize) -> usize {
        while self.0[member] != member {
            let above = self.0[self.0[member]];
            (self.0[member], member) = (above, above);
        }
        member
    }

    pub fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.of(a), self.of(b));
        self.0[a.max(b)] = a.min(b);
    }

    pub fn of_literal(&mut self, literal: i32) -> usize {
        self.of(literal.unsigned_abs() as usize)
    }

    /// Joins the variables of these literals.
    pub fn join_literals(&mut self, literals: impl IntoIterator<Item = i32>) {
        literals.into_iter().map(|literal| literal.unsigned_abs() as usize).reduce(|a, b| (self.join(a, b), b).1);
    }
}
