//! A formula with what its file says about it.

use std::collections::BTreeMap;

use num_bigint::BigUint;

use super::numbers::Weight;
use super::weights::in_first_period;
use crate::error::{Error, Result};
use crate::formula::Formula;
use crate::rational::{Rational, from_shortest_decimal, nearest_double};

/// What a name or a fraction takes in its map, beside its text or its digits.
pub(super) const BYTES_PER_ENTRY: usize = 128;

/// What a DIMACS file, a feature model or formula text holds: a formula, and perhaps weights, a projection, multipliers and names. These *annotations*
/// can be [saved with a diagram](crate::Manager::write_annotated), and come back as a problem without clauses.
///
/// The file may be packed with gzip or xz, and be in UTF-16. Beside `p cnf` and `p dnf`, these lines are understood:
///
/// | Line | Meaning |
/// |---|---|
/// | `xLIT… 0` | A parity: an odd number of the literals is true |
/// | `c t mc`, `wmc`, `pmc` or `pwmc` | The task. Weights or a projection that it excludes are ignored |
/// | `c p weight LIT W 0` | A literal's weight, such as `0.3`, `3e-1` or `3/10`. A lone 0 ≤ W ≤ 1 implies 1 − W |
/// | `w LIT W 0`, under `p wcnf` or `p wpcnf` | A literal's weight. Those without a line have 1 |
/// | `w LIT P` | Cachet's weights P and 1 − P, or both 1 if P is −1. A variable without a line has P = 0.5 |
/// | `c weights P1 N1 P2 N2 …` | The weights of 1, −1, 2, −2 and so on |
/// | `c p show V… 0`, or `vp V… 0` under `p pcnf` or `p wpcnf` | Variables to project on |
/// | `c p optshow V… 0` | Variables that the shown ones define. Those that have weights are shown too |
/// | `c ind V… 0` | A projection, but only with [`ReadOptions::project_on_ind`] |
/// | `c MUST MULTIPLY BY N` | A factor of the counts, such as `8` or `2**3` |
/// | `c VAR NAME` | A variable's name |
/// | `%` | The end of the file |
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Problem {
    /// The clauses and parities as written, over the variables that the file declares or uses.
    pub formula: Formula,
    /// For a weighted problem, the weights of v and of ¬v at index v − 1, for every variable. All are finite.
    /// An [unrolled](Self::unrolled) problem has only those of its first state here, and likewise its names.
    pub weights: Option<Vec<(f64, f64)>>,
    /// For a projected problem, the variables to project on, sorted and distinct.
    pub projection: Option<Vec<u32>>,
    /// A factor of the model count and of the weighted count, which a preprocessor has taken out of the formula.
    pub multiplier: Option<BigUint>,
    /// A further factor of the weighted count alone, which need not be whole.
    pub weight_multiplier: Option<Rational>,
    /// The names of those variables that have one. They are not escaped. A name that is not UTF-8 is read as Latin-1.
    pub names: BTreeMap<u32, String>,
    /// What was odd about the file, as `name:line: cause`. Each kind of oddity is reported once.
    pub warnings: Vec<String>,
    /// By literal, the weights that are not the shortest decimal of their double.
    pub(super) fractions: BTreeMap<i32, Rational>,
    /// The number of variables after which the weights repeat, and that for the names.
    pub(super) weight_period: Option<u32>,
    pub(super) name_period: Option<u32>,
    /// Whether its source gave only names, so that the numbers of its variables mean nothing elsewhere.
    pub(crate) is_by_name: bool,
}

/// Choices that a file leaves to its reader. All are off by default.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Read `p cnf` as a DNF, which is how the SDD package stores one.
    pub dnf: bool,
    /// Treat `c ind` lines as a projection. Otherwise they are ignored, with a warning.
    pub project_on_ind: bool,
    /// The values on `c weights` lines are natural logarithms, as with PySDD's `--log_mode`; `-inf` stands for 0.
    pub log_weights: bool,
    /// Read the formula alone, for a caller that has no place for annotations. No fault in them is then an error,
    /// and a multiplier gives a warning.
    pub formula_only: bool,
    /// The content is formula text, such as `wet <-> rain | hose`.
    pub formula_text: bool,
}

impl From<Formula> for Problem {
    fn from(formula: Formula) -> Problem {
        Problem { formula, ..Problem::default() }
    }
}

impl Problem {
    /// Whether there are weights, a projection, a multiplier or names.
    pub fn has_annotations(&self) -> bool {
        self.weights.is_some() || self.projection.is_some() || self.has_multiplier() || !self.names.is_empty()
    }

    /// Whether there is a multiplier of either kind, so that a diagram alone does not give the counts.
    pub fn has_multiplier(&self) -> bool {
        self.multiplier.is_some() || self.weight_multiplier.is_some()
    }

    /// Takes each kind of annotation that `other` has, and its warnings, and keeps the rest.
    pub fn adopt_annotations(&mut self, other: Problem) {
        let names = other.all_names().into_owned();
        if other.has_multiplier() {
            (self.multiplier, self.weight_multiplier) = (other.multiplier, other.weight_multiplier);
        }
        if other.weights.is_some() {
            (self.weights, self.fractions, self.weight_period) = (other.weights, other.fractions, other.weight_period);
        }
        self.projection = other.projection.or(self.projection.take());
        if !names.is_empty() {
            (self.names, self.name_period) = (self.all_names().into_owned(), None);
            self.names.extend(names);
        }
        self.warnings.extend(other.warnings);
        self.warn_of_hidden_weight(self.first_hidden_weight());
    }

    /// A literal's weight; 1 if it has none.
    pub fn weight(&self, literal: i32) -> f64 {
        let index = (in_first_period(literal, self.weight_period).unsigned_abs() as usize).wrapping_sub(1);
        let pair = self.weights.as_ref().and_then(|weights| weights.get(index));
        pair.map_or(1.0, |pair| if literal > 0 { pair.0 } else { pair.1 })
    }

    /// A literal's weight as it was written. One that was put into [`weights`](Self::weights) stands for its shortest
    /// decimal, so that 0.3 is 3/10.
    ///
    /// # Errors
    /// [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if it is not finite.
    pub fn exact_weight(&self, literal: i32) -> Result<Rational> {
        let literal = in_first_period(literal, self.weight_period);
        match self.fractions.get(&literal).filter(|fraction| self.is_current(literal, fraction)) {
            Some(fraction) => Ok(fraction.clone()),
            None if self.weight(literal).is_finite() => Ok(from_shortest_decimal(self.weight(literal))),
            None => Err(Error::invalid(format!("the weight of literal {literal} is not finite"))),
        }
    }

    /// For a weighted problem, the [exact weights](Self::exact_weight) of v and of ¬v at index v − 1.
    pub fn exact_weights(&self) -> Result<Option<Vec<(Rational, Rational)>>> {
        let pair = |variable| Ok((self.exact_weight(variable)?, self.exact_weight(-variable)?));
        let all = |weights: &Vec<_>| {
            crate::limits::check_available(2 * BYTES_PER_ENTRY * weights.len())?;
            (1..=weights.len() as i32).map(pair).collect()
        };
        self.spelled_out()?.weights.as_ref().map(all).transpose()
    }

    /// Reads a weight as files write it: `0.3`, `3e-1` or `3/10`.
    pub fn parse_weight(text: &str) -> Result<Rational> {
        let weight = Weight::parse(text.as_bytes());
        weight.map(|weight| weight.exact()).map_err(|cause| Error::invalid(format!("the weight `{text}` {cause}")))
    }

    /// Sets a literal's weight exactly. The problem becomes weighted, with 1 for the literals that have no weight.
    ///
    /// # Errors
    /// [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if the formula has no such variable, or the weight is
    /// beyond the range of a double.
    pub fn set_weight(&mut self, literal: i32, weight: Rational) -> Result<()> {
        let variables = self.formula.variable_count();
        if !(1..=variables).contains(&literal.unsigned_abs()) {
            return Err(Error::literal_out_of_range(literal.into(), variables));
        }
        let weight = Weight::from_fraction(weight).map_err(|cause| Error::invalid(format!("the weight {cause}")))?;
        if self.weight_period.is_some() {
            *self = self.spelled_out()?.into_owned();
        }
        let is_hidden = self.is_hidden(literal.unsigned_abs());
        let weights = self.weights.get_or_insert_default();
        weights.try_reserve((variables as usize).saturating_sub(weights.len()))?;
        weights.resize(weights.len().max(variables as usize), (1.0, 1.0));
        let pair = &mut weights[literal.unsigned_abs() as usize - 1];
        *(if literal > 0 { &mut pair.0 } else { &mut pair.1 }) = weight.value;
        self.fractions.remove(&literal);
        self.fractions.extend(weight.fraction.map(|fraction| (literal, *fraction)));
        if is_hidden && weight.value != 1.0 {
            self.warn_of_hidden_weight(Some(literal.unsigned_abs()));
        }
        Ok(())
    }

    /// The fractions that a change to `weights` has not outdated.
    pub(crate) fn fractions(&self) -> impl Iterator<Item = (i32, &Rational)> {
        let all = self.fractions.iter().map(|(&literal, fraction)| (literal, fraction));
        all.filter(|&(literal, fraction)| self.is_current(literal, fraction))
    }

    fn is_current(&self, literal: i32, fraction: &Rational) -> bool {
        literal.unsigned_abs() as usize <= self.weights.as_ref().map_or(0, Vec::len)
            && nearest_double(fraction) == Some(self.weight(literal))
    }
}
