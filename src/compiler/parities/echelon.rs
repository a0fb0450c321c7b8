//! Gaussian elimination over GF(2), on rows that are sparse sets of words.

use hashbrown::HashMap;

use crate::error::Result;
use crate::formula::parity::Parity;
use crate::limits::Meter;

/// Merging so many words takes about one of the meter's units.
const WORDS_PER_UNIT: usize = 32;

#[derive(Default)]
struct Row {
    /// The nonzero words of a set of columns, with their indices, in ascending order.
    words: Vec<(u32, u64)>,
    is_odd: bool,
}

/// Parities of which no two have the same first variable, their *lead*, in some order of the variables.
pub(crate) struct Echelon {
    variables: Vec<u32>,
    columns: HashMap<u32, usize>,
    /// By the column of the lead. The other rows are empty.
    rows: Vec<Row>,
    words: usize,
    pub is_consistent: bool,
}

impl Row {
    fn first(&self) -> Option<usize> {
        self.words.first().map(|&(index, word)| 64 * index as usize + word.trailing_zeros() as usize)
    }

    fn last(&self) -> Option<usize> {
        self.words.last().map(|&(index, word)| 64 * index as usize + word.ilog2() as usize)
    }

    fn columns(&self) -> impl Iterator<Item = usize> {
        let rests = |word: u64| std::iter::successors(Some(word), |rest| Some(rest & (rest - 1)).filter(|&it| it != 0));
        let bits =
            move |&(index, word)| rests(word).map(move |rest| 64 * index as usize + rest.trailing_zeros() as usize);
        self.words.iter().flat_map(bits)
    }

    fn plus(&self, other: &Row, meter: &Meter) -> Result<Row> {
        meter.charge(1 + (self.words.len() + other.words.len()) / WORDS_PER_UNIT)?;
        let (mut words, mut others) = (Vec::with_capacity(self.words.len() + other.words.len()), &other.words[..]);
        for &(index, mut word) in &self.words {
            while let Some((&next, rest)) = others.split_first().filter(|(next, _)| next.0 <= index) {
                if next.0 == index {
                    word ^= next.1
                } else {
                    words.push(next)
                }
                others = rest;
            }
            words.extend((word != 0).then_some((index, word)));
        }
        words.extend_from_slice(others);
        Ok(Row { words, is_odd: self.is_odd != other.is_odd })
    }
}

impl Echelon {
    /// `variables` must include all that the parities have.
    pub fn new<'a>(
        variables: Vec<u32>,
        parities: impl IntoIterator<Item = &'a Parity>,
        meter: &Meter,
    ) -> Result<Echelon> {
        let (columns, rows) =
            (variables.iter().copied().zip(0..).collect(), variables.iter().map(|_| Row::default()).collect());
        let mut echelon = Echelon { variables, columns, rows, words: 0, is_consistent: true };
        meter.charge(echelon.rows.len() / 4)?;
        parities.into_iter().try_for_each(|parity| echelon.add(parity, meter).map(drop))?;
        Ok(echelon)
    }

    /// Returns whether the parity is independent of the earlier ones.
    pub fn add(&mut self, parity: &Parity, meter: &Meter) -> Result<bool> {
        let mut columns = Vec::from_iter(parity.variables.iter().map(|variable| self.columns[variable]));
        columns.sort_unstable();
        meter.charge(1 + columns.len() / 4)?;
        let word = |same: &[usize]| ((same[0] / 64) as u32, same.iter().map(|column| 1 << (column % 64)).sum());
        let mut row =
            Row { words: columns.chunk_by(|a, b| a / 64 == b / 64).map(word).collect(), is_odd: parity.is_odd };
        while let Some(lead) = row.first() {
            if self.rows[lead].words.is_empty() {
                return self.put(lead, row, meter).map(|()| true);
            }
            row = row.plus(&self.rows[lead], meter)?;
        }
        self.is_consistent &= !row.is_odd;
        Ok(false)
    }

    fn put(&mut self, lead: usize, row: Row, meter: &Meter) -> Result<()> {
        self.words = self.words + row.words.capacity() - self.rows[lead].words.capacity();
        self.rows[lead] = row;
        meter.check_memory(size_of::<(u32, u64)>() * self.words + 64 * self.rows.len())
    }

    /// Takes each lead out of all other rows.
    pub fn reduce(&mut self, meter: &Meter) -> Result<()> {
        for lead in (0..self.rows.len()).rev() {
            let leads = self.rows[lead].columns().skip(1).filter(|&column| !self.rows[column].words.is_empty());
            for other in Vec::from_iter(leads) {
                self.put(lead, self.rows[lead].plus(&self.rows[other], meter)?, meter)?;
            }
        }
        Ok(())
    }

    /// Makes the rows' last variables differ too. Then as few rows as possible span each gap in the order: as many as the
    /// rank across it (Kschischang and Sorokine, 1995).
    pub fn shorten(&mut self, meter: &Meter) -> Result<()> {
        let mut ending_at = vec![None; self.rows.len()];
        for lead in (0..self.rows.len()).rev() {
            while let Some(last) = self.rows[lead].last() {
                match *ending_at[last].get_or_insert(lead) {
                    other if other == lead => break,
                    other => self.put(lead, self.rows[lead].plus(&self.rows[other], meter)?, meter)?,
                }
            }
        }
        Ok(())
    }

    /// Each row's lead, and its parity.
    pub fn rows(&self) -> impl Iterator<Item = (u32, Parity)> {
        let parity = |row: &Row| Parity::new(row.columns().map(|column| self.variables[column] as i32), row.is_odd);
        self.rows.iter().filter_map(move |row| Some((self.variables[row.first()?], parity(row))))
    }
}
