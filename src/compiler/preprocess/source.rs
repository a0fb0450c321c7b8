//! The input of preprocessing, which gives each variable its role, and the conversion of its output into a task.

use super::residue::{Residue, Role, rewritten};
use super::task::{Settled, Task};
use crate::compiler::tuning::*;
use crate::error::Result;
use crate::formula::lists::claim;
use crate::formula::parity::Parity;
use crate::formula::{Formula, NormalForm, as_clauses};
use crate::limits::Meter;
use crate::sat::{Effort, FALSE, Literal, TRUE, decode, positive};

/// The weights of equivalent literals are multiplied only while that stays far from the ends of a double's range.
const MERGED_WEIGHTS: std::ops::RangeInclusive<f64> = 1e-100..=1e100;

/// The clauses of a CNF, or those of a DNF's negation, sorted, and without repeated literals and tautologies. Short
/// parities become clauses, and so do the gates that take few.
pub(crate) fn clean(formula: &Formula, meter: &Meter) -> Result<Formula> {
    let (is_cnf, effort) = (formula.normal_form == NormalForm::Cnf, Effort::new(0, meter));
    effort.make_room(formula.bytes())?;
    let mut clean = rewritten(formula, |literal| literal ^ Literal::from(!is_cnf), effort)?;
    let add_parities = |clean: &mut Formula, formula: &Formula, is_odd: bool| {
        formula.parities().try_for_each(|parity| {
            meter.charge(parity.len())?;
            meter.check_memory(clean.bytes())?;
            Parity::new(parity.iter().copied(), is_odd).add_to(clean)
        })
    };
    add_parities(&mut clean, formula, is_cnf)?;
    if !formula.roots().is_empty() {
        let mut flat = formula.without_constraints();
        flat.add_flattened(formula, !is_cnf, meter)?;
        let clauses = rewritten(&flat, |literal| literal, effort)?;
        clean.append_renamed(&clauses, 0..clauses.clause_count(), |variable| variable)?;
        add_parities(&mut clean, &flat, true)?;
        clean.take_gates(flat);
    }
    Ok(clean)
}

/// Whether gates are a fair part of a formula.
pub(crate) fn is_of_gates(clean: &Formula) -> bool {
    GATE_PARTS * clean.gate_weight() > clean.literal_count()
}

/// A clean formula, and what is wanted of it.
pub(crate) struct Source<'a> {
    pub formula: &'a Formula,
    /// Whether each variable is hidden. *Links*, the auxiliary variables that encode parities and gates, come after.
    hidden: &'a [bool],
    is_projected: bool,
    /// For a count: the weights by literal. Those past its end are 1.
    weights: Option<&'a [f64]>,
}

impl<'a> Source<'a> {
    pub fn new(clean: &'a Formula, hidden: &'a [bool], weights: Option<&'a [f64]>) -> Self {
        let hidden = &hidden[..=clean.variable_count() as usize];
        Source { formula: clean, hidden, is_projected: hidden.contains(&true), weights }
    }

    /// The unsimplified formula as a task.
    pub fn as_given(&self, meter: &Meter) -> Result<Task> {
        claim(2 * self.formula.bytes() + 32 * self.hidden.len(), meter)?;
        Ok(Task::as_given(self.formula.clone(), self.hidden.to_vec(), self.weights.unwrap_or(&[]).to_vec()))
    }

    /// The effort of the first stage of preprocessing.
    pub fn first_effort(&self) -> u64 {
        FIRST_EFFORT + FIRST_EFFORT_PER_LITERAL * self.formula.literal_count().min(EFFORT_LITERALS) as u64
    }

    /// Whether any variable may be eliminated.
    pub(super) fn eliminates(&self) -> bool {
        self.is_projected || self.weights.is_some()
    }

    /// Links are functions of the caller's variables, so counting them along with all of those changes nothing.
    fn is_shown(&self, variable: usize) -> bool {
        variable > 0 && !self.hidden.get(variable).unwrap_or(&self.is_projected)
    }

    fn weight(&self, literal: Literal) -> f64 {
        self.weights.and_then(|weights| weights.get(literal as usize)).copied().unwrap_or(1.0)
    }

    fn role(&self, variable: usize) -> Role {
        let has_weights = [0, 1].map(|sign| self.weight(positive(variable) + sign)) != [1.0; 2];
        match self.is_shown(variable) {
            false => Role::Hidden,
            true if self.weights.is_none() || has_weights => Role::Frozen,
            true => Role::Counted,
        }
    }

    pub(super) fn residue(&self, meter: &Meter) -> Result<Residue> {
        let has_links = self.formula.parity_count() + self.formula.gate_count() > 0;
        let encoded = has_links.then(|| as_clauses(self.formula, meter)).transpose()?;
        let (clauses, held) = encoded.as_ref().map_or((self.formula, 0), |encoded| (encoded, encoded.bytes()));
        meter.reserving(held, || Residue::new(clauses, |variable| self.role(variable), Effort::new(0, meter)))
    }

    /// `None` if there is no model.
    pub(super) fn task(&self, residue: &mut Residue, meter: &Meter) -> Result<Option<Task>> {
        if residue.is_unsatisfiable() {
            return Ok(None);
        }
        claim(residue.bytes() + residue.clauses.bytes() + 48 * residue.bound(), meter)?;
        meter.charge((residue.bound() + residue.clauses.literal_count()) / 8)?;
        let mut task = if self.weights.is_some() { self.for_count(residue)? } else { self.for_diagram(residue) };
        task.offer_model(residue.model.clone());
        if self.weights.is_some() { task.compacted().map(Some) } else { Ok(Some(task)) }
    }

    fn for_diagram(&self, residue: &mut Residue) -> Task {
        let bound = residue.bound();
        let hidden: Vec<bool> = (0..bound).map(|variable| *self.hidden.get(variable).unwrap_or(&true)).collect();
        let (mut units, mut images) = (Vec::new(), Vec::from_iter(0..bound as i32));
        // Equivalent variables are represented by the lowest shown one, so no image is hidden or a link.
        for variable in (1..bound).filter(|&variable| !hidden[variable]) {
            match residue.image(positive(variable)) {
                value @ (TRUE | FALSE) => units.push(decode(positive(variable) ^ value)),
                image => images[variable] = decode(image),
            }
        }
        Task::for_diagram(residue.clauses.clone(), units, images, hidden)
    }

    fn for_count(&self, residue: &mut Residue) -> Result<Task> {
        let (bound, mut core, mut settled) = (residue.bound(), residue.clauses.clone(), Settled::default());
        let mut weights: Vec<f64> = (0..positive(bound)).map(|literal| self.weight(literal)).collect();
        let mut counted = vec![false; bound];
        for variable in (1..bound).filter(|&variable| self.is_shown(variable)) {
            let literal = positive(variable);
            match residue.image(literal) {
                value @ (TRUE | FALSE) => settled.fix(self.weight(literal ^ value)),
                image if image == literal => counted[variable] = residue.roles[variable].is_shown(),
                image if residue.roles[variable] == Role::Frozen => {
                    let factors = [0, 1].map(|sign| [weights[(image ^ sign) as usize], self.weight(literal ^ sign)]);
                    if factors.iter().all(|&[a, b]| a == 0.0 || b == 0.0 || MERGED_WEIGHTS.contains(&(a * b).abs())) {
                        (0..).zip(factors).for_each(|(sign, [a, b])| weights[(image ^ sign) as usize] = a * b);
                    } else {
                        counted[variable] = true;
                        core.add_clause(&[decode(image), decode(literal ^ 1)])?;
                        core.add_clause(&[decode(image ^ 1), decode(literal)])?;
                    }
                }
                _ => {}
            }
        }
        let hidden =
            counted.iter().zip(&residue.roles).map(|(counted, &role)| !counted && role != Role::Defined).collect();
        let mut task = Task::for_count(core, hidden, counted, weights);
        for variable in (1..bound).filter(|&variable| task.counted[variable] && !task.is_in_core(variable as u32)) {
            settled.free([0, 1].map(|sign| task.weights[2 * variable + sign]));
        }
        task.settled = settled;
        Ok(task)
    }
}
