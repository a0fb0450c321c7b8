//! Splitting a formula into fixed variables, equivalent literals and a core. Their conjunction is the formula.

use super::parity::Parity;
use super::propagate::{Lists, Literal, Propagator, decode, encode};
use super::{Formula, NormalForm};
use crate::error::Result;
use crate::limits::Meter;

/// Probing may take this many steps for each literal of the formula, and then some.
const PROBING_STEPS_PER_LITERAL: usize = 20;
const PROBING_STEPS: usize = 1 << 20;
const MOST_ROUNDS: usize = 4;

pub(super) struct Simplified {
    /// Clauses of at least two distinct variables, none of them fixed or replaced.
    pub core: Formula,
    /// The literals that hold in every model.
    pub units: Vec<i32>,
    /// By variable: the literal of the core that it equals, which is itself unless it was replaced.
    pub images: Vec<i32>,
    /// The parities that are too long to be clauses of the core.
    parities: Formula,
}

impl Simplified {
    /// The clauses that fix the units and tie each replaced variable to its image, and the long parities.
    pub fn rest(&self) -> Result<Formula> {
        let mut rest = Formula::cnf(self.core.variable_count(), self.units.iter().map(|&unit| [unit]))?;
        for (variable, &image) in (0..).zip(&self.images).filter(|(variable, image)| variable != *image) {
            rest.add_clause(&[variable, -image])?;
            rest.add_clause(&[-variable, image])?;
        }
        self.parities.parities().try_for_each(|parity| rest.add_parity(parity))?;
        Ok(rest)
    }
}

/// The clauses of a CNF, or those of a DNF's negation, sorted, and without repeated literals and tautologies.
pub(super) fn clean(formula: &Formula, meter: &Meter) -> Result<Formula> {
    let sign = if formula.normal_form == NormalForm::Cnf { 1 } else { -1 };
    let mut clean = rewrite(formula, meter, |literal| Ok(sign * literal))?;
    for parity in formula.parities() {
        meter.charge(parity.len())?;
        Parity::new(parity.iter().map(|&literal| Ok(literal)), sign > 0).add_to(&mut clean)?;
    }
    Ok(clean)
}

/// Maps each literal to another, or to the truth value that it has.
fn rewrite(formula: &Formula, meter: &Meter, image: impl Fn(i32) -> std::result::Result<i32, bool>) -> Result<Formula> {
    let mut result = Formula::new(NormalForm::Cnf, formula.variable_count())?;
    let mut literals = Vec::new();
    for clause in formula.clauses() {
        meter.charge(1)?;
        if clause.iter().all(|&literal| image(literal) != Err(true)) {
            literals.clear();
            literals.extend(clause.iter().filter_map(|&literal| image(literal).ok()));
            literals.sort_unstable_by_key(|&literal| encode(literal));
            literals.dedup();
            if literals.windows(2).all(|pair| pair[0] != -pair[1]) {
                result.add_clause(&literals)?;
            }
        }
    }
    Ok(result)
}

/// For a clean formula; `None` if it turns out to be unsatisfiable.
pub(super) fn simplify(formula: &Formula, effort: u64, meter: &Meter) -> Result<Option<Simplified>> {
    let variables = formula.variable_count() as i32;
    let mut images: Vec<i32> = (0..=variables).collect();
    let mut values: Vec<Option<bool>> = vec![None; images.len()];
    let mut steps = effort as usize
        + PROBING_STEPS
        + PROBING_STEPS_PER_LITERAL * formula.clauses().map(<[i32]>::len).sum::<usize>();
    let mut core = formula.clone();
    for round in 1.. {
        let mut propagator = Propagator::new(&core);
        if !core
            .clauses()
            .all(|clause| clause.len() > 1 || clause.first().is_some_and(|&unit| propagator.assume(encode(unit))))
        {
            return Ok(None);
        }
        let mut equal = Equalities((0..2 * images.len() as Literal).collect());
        if round <= MOST_ROUNDS && !probe(&mut propagator, &mut equal, &mut steps, meter)? {
            return Ok(None);
        }
        let found: Vec<i32> = (0..=variables).map(|variable| decode(equal.find(encode(variable)))).collect();
        if propagator.trail.is_empty() && found.iter().copied().eq(0..=variables) {
            break;
        }
        // Equal literals imply each other, so propagation has fixed all of a class or none of it.
        let image = |literal: i32| found[literal.unsigned_abs() as usize] * literal.signum();
        core = rewrite(&core, meter, |literal| propagator.value(encode(literal)).map_or(Ok(image(literal)), Err))?;
        for (own, value) in images.iter_mut().zip(&mut values).skip(1) {
            *value = value.or(propagator.value(encode(*own)));
            *own = image(*own);
        }
    }
    let fixed =
        (0..).zip(&values).filter_map(|(variable, value)| value.map(|value| if value { variable } else { -variable }));
    let units: Vec<i32> = fixed.collect();
    units.iter().for_each(|unit| images[unit.unsigned_abs() as usize] = unit.abs());
    let mut parities = Formula::default();
    formula.parities().try_for_each(|parity| parities.add_parity(parity))?;
    Ok(Some(Simplified { core: without_subsumed(&core, meter)?, units, images, parities }))
}

/// A formula with the same count as another, over fewer variables.
#[allow(dead_code, reason = "for the counter")]
pub(super) struct Reduced {
    /// Clauses of at least two distinct variables.
    pub core: Formula,
    /// The literals of shown variables that hold in every model.
    pub units: Vec<i32>,
    /// By variable: whether it is one of those whose assignments are counted.
    pub counted: Vec<bool>,
    /// By variable: whether it is not counted, but a function of the counted ones.
    pub defined: Vec<bool>,
}

/// For a clean formula without parities; `None` if it turns out to be unsatisfiable.
#[allow(dead_code, reason = "for the counter")]
pub(super) fn reduce(
    clean: &Formula,
    shown: &[bool],
    _frozen: &[bool],
    effort: u64,
    meter: &Meter,
) -> Result<Option<Reduced>> {
    let Some(mut simplified) = simplify(clean, effort, meter)? else { return Ok(None) };
    let mut units = std::mem::take(&mut simplified.units);
    simplified.rest()?.clauses().try_for_each(|clause| simplified.core.add_clause(clause))?;
    units.retain(|unit| shown[unit.unsigned_abs() as usize]);
    let mut counted = shown.to_vec();
    units.iter().for_each(|unit| counted[unit.unsigned_abs() as usize] = false);
    Ok(Some(Reduced { core: simplified.core, units, defined: vec![false; counted.len()], counted }))
}

/// A union-find over literals that keeps negations in step. The lowest variable stands for a class.
struct Equalities(Vec<Literal>);

impl Equalities {
    fn find(&mut self, mut literal: Literal) -> Literal {
        while self.0[literal as usize] != literal {
            self.0[literal as usize] = self.0[self.0[literal as usize] as usize];
            literal = self.0[literal as usize];
        }
        literal
    }

    /// False if a literal would equal its negation.
    fn unite(&mut self, a: Literal, b: Literal) -> bool {
        let (a, b) = (self.find(a), self.find(b));
        let (low, high) = (a.min(b), a.max(b));
        if low != high ^ 1 {
            (self.0[high as usize], self.0[high as usize ^ 1]) = (low, low ^ 1);
        }
        low != high ^ 1
    }
}

/// Tries both values of each variable. What follows from both is fixed, and what follows in opposite ways is
/// equivalent. Returns false on a contradiction.
fn probe(propagator: &mut Propagator, equal: &mut Equalities, steps: &mut usize, meter: &Meter) -> Result<bool> {
    let (mut consequences, mut fixed) = (Vec::new(), Vec::new());
    for literal in (2..propagator.is_true.len() as Literal).step_by(2) {
        if *steps == 0 || propagator.value(literal).is_some() || equal.find(literal) != literal {
            continue;
        }
        let base = propagator.trail.len();
        let holds = propagator.assume(literal);
        consequences.clear();
        consequences.extend_from_slice(&propagator.trail[base..]);
        propagator.backtrack(base);
        if !holds {
            fixed.push(literal ^ 1);
        } else if !propagator.assume(literal ^ 1) {
            fixed.push(literal);
        } else {
            for &consequence in &consequences {
                match propagator.value(consequence) {
                    Some(true) => fixed.push(consequence),
                    Some(false) if !equal.unite(literal, consequence) => return Ok(false),
                    _ => {}
                }
            }
        }
        propagator.backtrack(base);
        if !fixed.drain(..).all(|literal| propagator.assume(literal)) {
            return Ok(false);
        }
        let spent = std::mem::take(&mut propagator.steps);
        *steps = steps.saturating_sub(spent);
        meter.charge(1 + spent / 8)?;
    }
    // An equivalence that took several clauses to see need not propagate backwards, so fixed values are passed on.
    let mut next = 0;
    let members = Lists::new(
        equal.0.len(),
        (0..equal.0.len() as Literal).map(|l| (equal.find(l), l)).collect::<Vec<_>>().into_iter(),
    );
    let mut is_done = vec![false; equal.0.len()];
    while let Some(&literal) = propagator.trail.get(next) {
        next += 1;
        let class = equal.find(literal);
        if !std::mem::replace(&mut is_done[class as usize], true)
            && !members.of(class).iter().all(|&member| propagator.assume(member))
        {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Drops the clauses that contain another. Each clause is listed under its rarest literal only.
fn without_subsumed(formula: &Formula, meter: &Meter) -> Result<Formula> {
    const MOST_COMPARISONS: usize = 256;
    let literals = 2 * formula.variable_count() as usize + 2;
    let mut occurrences = vec![0u32; literals];
    formula.clauses().flatten().for_each(|&literal| occurrences[encode(literal) as usize] += 1);
    let rarest =
        |clause: &[i32]| clause.iter().map(|&literal| encode(literal)).min_by_key(|&l| occurrences[l as usize]);
    let by_rarest =
        Lists::new(literals, formula.clauses().zip(0..).filter_map(|(clause, index)| Some((rarest(clause)?, index))));
    let mut result = Formula::new(NormalForm::Cnf, formula.variable_count())?;
    let mut marks = vec![u32::MAX; literals];
    for (clause, index) in formula.clauses().zip(0..) {
        meter.charge(1)?;
        clause.iter().for_each(|&literal| marks[encode(literal) as usize] = index);
        let mut others = clause.iter().flat_map(|&literal| by_rarest.of(encode(literal)).iter().take(MOST_COMPARISONS));
        let is_subsumed = others.any(|&other| {
            let smaller = formula.clause(other as usize);
            (smaller.len(), other) < (clause.len(), index)
                && smaller.iter().all(|&l| marks[encode(l) as usize] == index)
        });
        if !is_subsumed {
            result.add_clause(clause)?;
        }
    }
    Ok(result)
}
