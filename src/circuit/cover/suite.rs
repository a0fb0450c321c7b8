//! A set of models, and which of them have a combination of literals.

use super::{Literal, Subsets};
use crate::error::Result;
use crate::limits::{Meter, filled};

/// Combinations that are looked up in the time of one of the meter's units.
pub(super) const LOOKUPS_PER_UNIT: usize = 16;

/// The models that have a combination.
#[derive(PartialEq, Eq)]
pub(super) enum Holders {
    None,
    Only(usize),
    Several,
}

pub(super) struct Suite {
    variables: usize,
    strength: usize,
    /// A literal for each variable. A model that has been taken out is empty.
    pub models: Vec<Vec<Literal>>,
    /// For each literal, `words` words with a bit for each model that has it.
    columns: Vec<u64>,
    words: usize,
    /// By model and variable, the number of combinations with that variable which no other model has. It is empty
    /// until [`Suite::find_needs`].
    needs: Vec<Vec<u64>>,
}

impl Suite {
    pub fn new(variables: usize, strength: usize) -> Suite {
        Suite { variables, strength, models: Vec::new(), columns: Vec::new(), words: 0, needs: Vec::new() }
    }

    pub fn push(&mut self, model: Vec<Literal>, meter: &Meter) -> Result<()> {
        let index = self.models.len();
        if index == 64 * self.words {
            let words = self.words + 1 + self.words / 4;
            meter.check_memory(64 * words * self.variables * (size_of::<Literal>() + size_of::<u64>() + 1))?;
            let mut wider = filled(2 * self.variables * words, 0)?;
            for (literal, column) in wider.chunks_mut(words).enumerate() {
                column[..self.words].copy_from_slice(self.column(literal as Literal));
            }
            (self.columns, self.words) = (wider, words);
        }
        model.iter().for_each(|&literal| self.toggle(index, literal));
        self.models.push(model);
        Ok(())
    }

    #[inline(always)]
    fn column(&self, literal: Literal) -> &[u64] {
        &self.columns[literal as usize * self.words..][..self.words]
    }

    fn toggle(&mut self, model: usize, literal: Literal) {
        self.columns[literal as usize * self.words + model / 64] ^= 1 << (model % 64);
    }

    /// Sets a bit for each model that has all these literals.
    pub fn having(&self, literals: impl IntoIterator<Item = Literal>, models: &mut Vec<u64>) {
        models.clear();
        models.resize(self.words, u64::MAX);
        for literal in literals {
            models.iter_mut().zip(self.column(literal)).for_each(|(word, bits)| *word &= bits);
        }
    }

    /// Those of some models that have one more literal.
    #[inline(always)]
    pub fn holders(&self, among: &[u64], literal: Literal) -> Holders {
        let (column, mut holders) = (self.column(literal), Holders::None);
        for index in 0..column.len() {
            let bits = among[index] & column[index];
            if bits != 0 {
                if holders != Holders::None || !bits.is_power_of_two() {
                    return Holders::Several;
                }
                holders = Holders::Only(64 * index + bits.trailing_zeros() as usize);
            }
        }
        holders
    }

    /// The literals that a model cannot change without leaving a combination uncovered.
    pub fn essentials(&self, model: usize) -> impl Iterator<Item = Literal> {
        self.models[model].iter().zip(&self.needs[model]).filter(|&(_, &need)| need > 0).map(|(&literal, _)| literal)
    }

    /// How much of the cover rests on one model alone.
    pub fn burden(&self, model: usize) -> u64 {
        self.needs[model].iter().sum()
    }

    pub fn find_needs(&mut self, meter: &Meter) -> Result<()> {
        self.needs = self.models.iter().map(|_| filled(self.variables, 0)).collect::<Result<_>>()?;
        let literals: Vec<Literal> = (0..2 * self.variables as Literal).collect();
        let (mut prefixes, mut among) = (Subsets::new(&literals, self.strength - 1), Vec::new());
        while let Some(prefix) = prefixes.next() {
            meter.charge(1 + self.variables / LOOKUPS_PER_UNIT)?;
            self.having(prefix.iter().copied(), &mut among);
            for &last in &literals[super::first_after(prefix)..] {
                if let Holders::Only(model) = self.holders(&among, last) {
                    prefix.iter().chain([&last]).for_each(|&literal| self.needs[model][literal as usize / 2] += 1);
                }
            }
        }
        Ok(())
    }

    /// Changes a model, and keeps the needs up to date. An empty model stands for none. The combinations that lose
    /// their last holder are added to `uncovered`.
    pub fn replace(
        &mut self,
        index: usize,
        model: Vec<Literal>,
        uncovered: &mut Vec<Literal>,
        meter: &Meter,
    ) -> Result<()> {
        let old = std::mem::take(&mut self.models[index]);
        let differs = |other: &[Literal], literal: Literal| other.get(literal as usize / 2) != Some(&literal);
        let (mut present, leaving): (Vec<_>, Vec<_>) = old.iter().partition(|&&literal| !differs(&model, literal));
        present.extend(&leaving);
        for _ in &leaving {
            let literal = present.pop().expect("the leaving literals are the last");
            self.toggle(index, literal);
            self.account(index, literal, &present, Some(&mut *uncovered), meter)?;
        }
        for &literal in model.iter().filter(|&&literal| differs(&old, literal)) {
            self.account(index, literal, &present, None, meter)?;
            self.toggle(index, literal);
            present.push(literal);
        }
        self.models[index] = model;
        Ok(())
    }

    /// Goes through the combinations of one literal with some others, as a model gains them, or loses them and
    /// reports to `uncovered`. The columns do not show the model with that literal.
    fn account(
        &mut self,
        index: usize,
        literal: Literal,
        others: &[Literal],
        mut uncovered: Option<&mut Vec<Literal>>,
        meter: &Meter,
    ) -> Result<()> {
        let gained: i64 = if uncovered.is_some() { -1 } else { 1 };
        // A combination is a fixed part, and one last literal that comes after it.
        let (size, mut among) = (self.strength.saturating_sub(2), Vec::new());
        let mut subsets = Subsets::new(others, size);
        while let Some((subset, rest)) = subsets.next_with_rest() {
            let (fixed, lasts) = if self.strength == 1 { (None, &[literal][..]) } else { (Some(literal), rest) };
            meter.charge(1 + lasts.len() / LOOKUPS_PER_UNIT)?;
            let fixed = subset.iter().copied().chain(fixed);
            self.having(fixed.clone(), &mut among);
            for &last in lasts {
                let (model, change) = match self.holders(&among, last) {
                    Holders::Several => continue,
                    Holders::Only(other) => (other, -gained),
                    Holders::None => (index, gained),
                };
                for literal in fixed.clone().chain([last]) {
                    let need = &mut self.needs[model][literal as usize / 2];
                    *need = need.wrapping_add_signed(change);
                    if let Some(uncovered) = uncovered.as_mut().filter(|_| model == index) {
                        uncovered.try_reserve(1)?;
                        uncovered.push(literal);
                    }
                }
            }
        }
        Ok(())
    }
}
