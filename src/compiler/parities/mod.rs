//! The linear part of a formula: its parities, and those that its clauses spell out.

mod echelon;

use crate::error::Result;
use crate::formula::Formula;
use crate::formula::lists::claim;
use crate::formula::parity::Parity;
use crate::hash::mix;
use crate::limits::Meter;
pub(super) use echelon::Echelon;

/// The lengths of the parities that are looked for. Shorter ones are equivalences, which probing finds.
const SPELLED_OUT: std::ops::RangeInclusive<usize> = 3..=8;
/// The bases that are tried for short rows, and the work after which no further one is begun.
const BASES: usize = 16;
const BASES_WORK: u64 = 200_000;

/// A parity, and the indices of the clauses that spell it out.
pub(super) type Found = (Parity, Vec<usize>);

/// The parities among sorted clauses.
pub(super) fn spelled_out(formula: &Formula, meter: &Meter) -> Result<Vec<Found>> {
    let count = formula.clause_count();
    let candidates = formula.clauses().enumerate().filter(|(_, clause)| SPELLED_OUT.contains(&clause.len()));
    let is_odd = |clause: &[i32]| clause.iter().filter(|&&literal| literal < 0).count().is_multiple_of(2);
    let hash = |clause: &[i32]| clause.iter().fold(is_odd(clause).into(), |all, it| mix(all, it.unsigned_abs().into()));
    claim(20 * count, meter)?;
    meter.charge(count / 8)?;
    // Counting by hash first spares most formulas the sorting.
    let mut tallies = vec![0u8; count.next_power_of_two()];
    let slot = |hash: u64| hash as usize & (count.next_power_of_two() - 1);
    let mut keys = Vec::from_iter(candidates.map(|(index, clause)| (hash(clause), index)));
    keys.iter().for_each(|&(hash, _)| tallies[slot(hash)] = tallies[slot(hash)].saturating_add(1));
    keys.retain(|&(hash, index)| tallies[slot(hash)] >= 1 << (formula.clause(index).len() - 1));
    meter.charge(keys.len() / 2)?;
    keys.sort_unstable();
    let parity = |same: &[(u64, usize)]| {
        let (first, mut clauses) =
            (formula.clause(same[0].1), Vec::from_iter(same.iter().map(|key| formula.clause(key.1))));
        let is_alike =
            |it: &&[i32]| is_odd(it) == is_odd(first) && it.iter().map(|l| l.abs()).eq(first.iter().map(|l| l.abs()));
        clauses.sort_unstable();
        clauses.dedup();
        (clauses.len() == 1 << (first.len() - 1) && clauses.iter().all(is_alike))
            .then(|| (Parity::new(first.iter().copied(), true), same.iter().map(|key| key.1).collect()))
    };
    Ok(keys.chunk_by(|a, b| a.0 == b.0).filter_map(parity).collect())
}

/// By clause, whether it is part of a parity, and by variable, whether no other clause has it.
pub(super) fn extent(found: &[Found], formula: &Formula) -> (Vec<bool>, Vec<bool>) {
    let mut is_linear = vec![false; formula.clause_count()];
    found.iter().flat_map(|(_, clauses)| clauses).for_each(|&index| is_linear[index] = true);
    let mut is_private = vec![true; formula.variable_count() as usize + 1];
    let others = formula.clauses().zip(&is_linear).filter(|(_, is_linear)| !**is_linear);
    others.flat_map(|(clause, _)| clause).for_each(|literal| is_private[literal.unsigned_abs() as usize] = false);
    (is_linear, is_private)
}

/// A formula as a linear system and its other constraints.
pub(super) struct Linear {
    /// Independent of each other. If they were contradictory, `rest` has an empty clause.
    pub parities: Vec<Parity>,
    pub rest: Formula,
    /// The variables that have gone, each with one parity.
    pub eliminated: Vec<u32>,
}

impl Linear {
    /// `None` unless parities are a large part of a clean formula. A variable that `may_go`, and is in no other constraint,
    /// is forgotten.
    pub fn of(clean: &Formula, may_go: impl Fn(u32) -> bool, meter: &Meter) -> Result<Option<Linear>> {
        let found = spelled_out(clean, meter)?;
        let (is_linear, is_private) = extent(&found, clean);
        if clean.parity_count() < 2 && !prevail(&found, &is_linear, &is_private) {
            return Ok(None);
        }
        claim(8 * clean.bytes(), meter)?;
        let given = clean.parities().map(|literals| Parity::new(literals.iter().copied(), true));
        let mut parities = Vec::from_iter(found.into_iter().map(|(parity, _)| parity).chain(given));
        let mut rest = clean.only_gates();
        for (clause, _) in clean.clauses().zip(is_linear).filter(|(_, is_linear)| !is_linear) {
            match clause {
                [_] => parities.push(Parity::new(clause.iter().copied(), true)),
                _ => rest.add_clause(clause)?,
            }
        }
        let used = rest.used_variables();
        let goes = |variable: u32| may_go(variable) && used.binary_search(&variable).is_err();
        let mut variables = variables_of(&parities);
        variables.sort_by_key(|&variable| !goes(variable));
        let echelon = Echelon::new(variables, &parities, meter)?;
        if !echelon.is_consistent {
            rest.add_clause(&[])?;
        }
        let (gone, kept): (Vec<_>, Vec<_>) = echelon.rows().partition(|&(lead, _)| goes(lead));
        // The given rows tend to be the shorter ones.
        parities.retain(|parity| !parity.variables.iter().any(|&variable| goes(variable)));
        parities.extend(kept.into_iter().map(|(_, parity)| parity));
        let (parities, eliminated) =
            (shortest_basis(parities, meter)?, gone.into_iter().map(|(lead, _)| lead).collect());
        Ok(Some(Linear { parities, rest, eliminated }))
    }

    /// Looks for shorter rows in the reduced forms under random orders, as information-set decoding does (Prange, 1962).
    /// They show the structure of a sparse system whose rows have been added to each other.
    pub fn sparsify(&mut self, meter: &Meter) -> Result<()> {
        let (mut variables, mut random) = (variables_of(&self.parities), fastrand::Rng::with_seed(0));
        let end = meter.work() + BASES_WORK;
        for _ in (0..BASES).take_while(|_| meter.work() < end) {
            random.shuffle(&mut variables);
            let mut echelon = Echelon::new(variables.clone(), &self.parities, meter)?;
            echelon.reduce(meter)?;
            self.parities.extend(echelon.rows().map(|(_, parity)| parity));
            self.parities = shortest_basis(std::mem::take(&mut self.parities), meter)?;
        }
        Ok(())
    }
}

/// Whether the parities among the clauses are more than the sum bits of a circuit: nearly all of the formula, or the links
/// of long parities.
fn prevail(found: &[Found], is_linear: &[bool], is_private: &[bool]) -> bool {
    let quarters = 4 * is_linear.iter().filter(|&&it| it).count() / is_linear.len().max(1);
    let links = variables_of(found.iter().map(|(parity, _)| parity)).into_iter().filter(|&it| is_private[it as usize]);
    quarters >= 3 || quarters >= 1 && 4 * links.count() >= 3 * found.len()
}

/// In ascending order.
pub(super) fn variables_of<'a>(parities: impl IntoIterator<Item = &'a Parity>) -> Vec<u32> {
    let mut variables = Vec::from_iter(parities.into_iter().flat_map(|parity| parity.variables.iter().copied()));
    variables.sort_unstable();
    variables.dedup();
    variables
}

fn shortest_basis(mut parities: Vec<Parity>, meter: &Meter) -> Result<Vec<Parity>> {
    parities.sort_by_key(|parity| parity.variables.len());
    let (mut echelon, mut basis) = (Echelon::new(variables_of(&parities), [], meter)?, Vec::new());
    for parity in parities {
        if echelon.add(&parity, meter)? {
            basis.push(parity);
        }
    }
    Ok(basis)
}
