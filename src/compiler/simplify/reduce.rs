//! A smaller formula with the same count, or the same projection.

use super::eliminate::{Eliminator, Growth, eliminate};
use super::residue::{Residue, Role};
use super::{cheap, probe, support, sweep, tighten, vivify};
use crate::compiler::Formula;
use crate::compiler::sat::{Effort, FALSE, TRUE, decode, positive};
use crate::error::Result;
use crate::limits::Meter;

const STRICT: Growth = Growth { clauses: 0, longest: 12 };
/// Letting the formula grow pays only once the free eliminations are done.
const ROUNDS: [Growth; 3] = [STRICT, Growth { clauses: 4, ..STRICT }, Growth { clauses: 8, ..STRICT }];

/// The count of the original formula is that of the core over the counted variables, given the units.
pub(crate) struct Reduced {
    /// Clauses of at least two distinct variables.
    pub core: Formula,
    /// Literals of shown variables that hold in every model. No frozen variable is fixed but through these.
    pub units: Vec<i32>,
    /// By variable: whether its assignments are counted. Only shown variables are, and all frozen ones but the units.
    pub counted: Vec<bool>,
    /// By variable: whether it is in the core and not counted, but a function of the counted ones.
    pub defined: Vec<bool>,
}

/// For a clean formula without parities; `None` if it turns out to be unsatisfiable. `shown` and `frozen` go by
/// variable. A frozen one has weights or is wanted in a diagram: for each assignment to the frozen variables, the
/// count stays. If all shown variables are frozen, so does the projected function.
pub(crate) fn reduce(
    clean: &Formula,
    shown: &[bool],
    frozen: &[bool],
    effort: u64,
    meter: &Meter,
) -> Result<Option<Reduced>> {
    let role = |variable: usize| match (shown[variable], frozen[variable]) {
        (true, true) => Role::Frozen,
        (true, false) => Role::Counted,
        (false, _) => Role::Hidden,
    };
    let mut residue = Residue::new(clean, role, Effort::new(0, meter))?;
    residue.apply(probe::settle, cheap(&residue, Effort::new(0, meter)))?;
    eliminate_cheaply(&mut residue, STRICT, Effort::new(effort / 8, meter))?;
    let effort = Effort::new(effort, meter);
    tighten(&mut residue, sweep::sweep, effort)?;
    tighten(&mut residue, vivify::vivify, effort.share(4))?;
    if !effort.is_spent() {
        eliminate_cheaply(&mut residue, STRICT, effort.share(8))?;
    }
    tighten(&mut residue, support::define_by_search, effort.share(3))?;
    tighten(&mut residue, vivify::strengthen, effort.share(4))?;
    for (growth, rounds_left) in ROUNDS.into_iter().zip((1..=ROUNDS.len() as u64).rev()) {
        let effort = effort.share(rounds_left);
        tighten(&mut residue, vivify::vivify, effort.share(3))?;
        tighten(&mut residue, |residue, effort| eliminate_defined(residue, growth, effort), effort)?;
    }
    tighten(&mut residue, vivify::vivify, effort.share(2))?;
    tighten(&mut residue, narrow_projection, effort)?;
    if residue.is_unsatisfiable() { Ok(None) } else { finish(residue, shown).map(Some) }
}

/// The steps that need no solver, which run even without effort.
fn eliminate_cheaply(residue: &mut Residue, growth: Growth, effort: Effort) -> Result<()> {
    if residue.roles.contains(&Role::Hidden) {
        tighten(residue, support::define_by_gates, cheap(residue, effort))?;
    }
    tighten(residue, |residue, effort| eliminate(residue, growth, false, effort), cheap(residue, effort))
}

/// Eliminates also the counted variables that only the solver can show to be defined. It asks about those alone that
/// could then go, so the support that remains is independent as far as that is of use.
fn eliminate_defined(residue: &mut Residue, growth: Growth, effort: Effort) -> Result<()> {
    let (mut eliminator, mut candidates) = (Eliminator::new(residue, growth, effort)?, Vec::new());
    for variable in residue.variables().into_iter().filter(|&variable| residue.roles[variable] == Role::Counted) {
        if !effort.is_spent() && eliminator.is_cheap(variable)? {
            candidates.push(variable);
        }
    }
    candidates.sort_by_key(|&variable| eliminator.database.pairs(variable));
    drop(eliminator);
    support::shrink_support(residue, &candidates, effort)?;
    eliminate(residue, growth, true, cheap(residue, effort))?;
    // Counting the survivors again leaves the next round free to choose another support.
    for variable in candidates {
        if residue.roles[variable] == Role::Defined {
            residue.roles[variable] = Role::Counted;
        }
    }
    Ok(())
}

/// Where hidden variables remain, leaves an independent support counted. Those in most clauses stay.
fn narrow_projection(residue: &mut Residue, effort: Effort) -> Result<()> {
    let (mut candidates, occurrences) = (residue.variables(), residue.occurrences());
    let is_projected = candidates.iter().any(|&variable| residue.roles[variable] == Role::Hidden);
    candidates.retain(|&variable| is_projected && residue.roles[variable] == Role::Counted);
    candidates.sort_by_key(|&variable| occurrences[2 * variable] + occurrences[2 * variable + 1]);
    support::shrink_support(residue, &candidates, effort)
}

fn finish(mut residue: Residue, shown: &[bool]) -> Result<Reduced> {
    let (mut units, mut counted, mut defined) =
        (Vec::new(), vec![false; residue.bound()], vec![false; residue.bound()]);
    residue.variables().into_iter().for_each(|own| defined[own] = residue.roles[own] == Role::Defined);
    for variable in (1..residue.bound()).filter(|&variable| shown[variable]) {
        let (own, role) = (positive(variable), residue.roles[variable]);
        match residue.image(own) {
            value @ (TRUE | FALSE) => units.push(decode(own ^ value)),
            image if image == own => counted[variable] = role.is_shown(),
            image if role == Role::Frozen => {
                counted[variable] = true;
                residue.clauses.add_clause(&[decode(image), decode(own ^ 1)])?;
                residue.clauses.add_clause(&[decode(image ^ 1), decode(own)])?;
            }
            _ => {}
        }
    }
    Ok(Reduced { core: residue.clauses, units, counted, defined })
}
