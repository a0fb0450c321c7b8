//! Subformulas: gates over literals and over other gates.

use std::ops::Not;

use super::{Formula, check_variable};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::resize;
use crate::vtree::MAX_VARIABLES;

/// Among a gate's inputs, the numbers from here on stand for gates, and those below for variables.
const FIRST_GATE: u32 = MAX_VARIABLES + 1;

/// What a gate says of its inputs. Without inputs, `And` is true and `Or` is false.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Gate {
    /// All are true.
    And,
    /// At least one is true.
    Or,
    /// An odd number is true.
    Xor,
    /// The number of true ones is at least the first bound and at most the second.
    Between(u32, u32),
    /// The coefficients of the true ones add up to at least this. Each is 1, unless [`Formula::add_sum`] made the gate.
    AtLeast(u64),
}

impl Gate {
    /// Up to which number its true inputs must be counted: the last bound that matters.
    pub(crate) fn reach(self, inputs: usize) -> usize {
        match self {
            Gate::Between(_, high) if (high as usize) < inputs => high as usize + 1,
            Gate::Between(low, _) => low as usize,
            Gate::AtLeast(least) => least.min(inputs as u64) as usize,
            _ => 1,
        }
    }
}

/// A literal, or a gate of one [`Formula`]. `!` negates it.
///
/// ```
/// use vssdd::{Compiler, Formula, Gate, Subformula};
///
/// let (mut formula, [a, b, c]) = (Formula::default(), [1, 2, 3].map(Subformula::literal));
/// let (a, b, c) = (a?, b?, c?);
/// let most = formula.add_gate(Gate::Between(2, 3), &[a, b, c])?;
/// let rule = formula.add_gate(Gate::Or, &[!a, most])?;
/// formula.add_constraint(rule)?;
/// assert_eq!(Compiler::new().compile(&formula)?.model_count()?, 7u8.into());
/// # Ok::<(), vssdd::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Subformula(pub(crate) i32);

impl Subformula {
    /// Variable v for `v`, and its negation for `-v`.
    pub fn literal(literal: i32) -> Result<Subformula> {
        if literal == 0 {
            return Err(Error::invalid("0 is not a literal"));
        }
        check_variable(literal.unsigned_abs()).map(|()| Subformula(literal))
    }
}

impl Not for Subformula {
    type Output = Subformula;

    fn not(self) -> Subformula {
        Subformula(-self.0)
    }
}

/// The index of the gate that an input stands for, of either sign; `None` for a literal.
#[inline]
pub(crate) fn gate_of(input: i32) -> Option<usize> {
    input.unsigned_abs().checked_sub(FIRST_GATE).map(|index| index as usize)
}

impl Formula {
    /// A subformula, which adds no variable and binds nothing until it is part of a
    /// [constraint](Self::add_constraint). A variable above the present count raises the count.
    pub fn add_gate(&mut self, gate: Gate, inputs: &[Subformula]) -> Result<Subformula> {
        inputs.iter().try_for_each(|input| self.admit(input.0))?;
        match gate {
            Gate::AtLeast(least) => self.push_sum(least, &Vec::from_iter(inputs.iter().map(|input| (input.0, 1)))),
            _ => self.push_gate(gate, inputs.iter().map(|input| input.0)),
        }
        .map(Subformula)
    }

    /// The subformula which says that the coefficients of the true terms add up to at least `least`. They may have either
    /// sign, and their magnitudes together must fit an `i64`.
    pub fn add_sum(&mut self, terms: &[(Subformula, i64)], least: i64) -> Result<Subformula> {
        terms.iter().try_for_each(|term| self.admit(term.0.0))?;
        if terms.iter().try_fold(0i64, |sum, term| sum.checked_add(term.1.checked_abs()?)).is_none() {
            return Err(Error::new(ErrorKind::Overflow, "the sum can overflow 64 bits"));
        }
        // A negative term is its negation's, less a constant.
        let least = terms.iter().fold(i128::from(least), |least, term| least - i128::from(term.1.min(0)));
        let positive =
            |&(input, factor): &(Subformula, i64)| (if factor < 0 { -input.0 } else { input.0 }, factor.unsigned_abs());
        self.push_sum(least.max(0) as u64, &Vec::from_iter(terms.iter().map(positive))).map(Subformula)
    }

    pub(super) fn push_sum(&mut self, least: u64, terms: &[(i32, u64)]) -> Result<i32> {
        resize(&mut self.coefficients, self.gates.literals.len(), 1)?;
        self.coefficients.try_reserve(terms.len())?;
        self.coefficients.extend(terms.iter().map(|term| term.1));
        self.push_gate(Gate::AtLeast(least), terms.iter().map(|term| term.0))
    }

    /// Those of a gate's inputs. Only [`Gate::AtLeast`] has any.
    pub(crate) fn coefficients(&self, index: usize) -> &[u64] {
        let (end, (gate, inputs)) = (self.gates.ends[index], self.gate(index));
        if matches!(gate, Gate::AtLeast(_)) { &self.coefficients[end - inputs.len()..end] } else { &[] }
    }

    /// Appends a subformula that a CNF needs to hold. For a DNF it is one more way to be true.
    pub fn add_constraint(&mut self, subformula: Subformula) -> Result<()> {
        if gate_of(subformula.0).is_none() {
            return self.add_clause(&[subformula.0]);
        }
        self.admit(subformula.0)?;
        self.roots.try_reserve(1)?;
        self.roots.push(subformula.0);
        self.is_flat = false;
        Ok(())
    }

    /// The number of gates. If there are any, the clauses and parities are not the whole formula.
    pub(crate) fn gate_count(&self) -> usize {
        self.kinds.len()
    }

    fn admit(&mut self, input: i32) -> Result<()> {
        match gate_of(input) {
            None => self.declare(input.unsigned_abs()),
            Some(gate) if gate < self.gate_count() => Ok(()),
            Some(_) => Err(Error::invalid("the subformula belongs to another formula")),
        }
    }

    pub(crate) fn push_gate(&mut self, gate: Gate, inputs: impl ExactSizeIterator<Item = i32>) -> Result<i32> {
        let output = i32::try_from(FIRST_GATE as usize + self.gate_count()).map_err(|_| Error::allocation_failed())?;
        self.kinds.try_reserve(1)?;
        self.gates.append(inputs)?;
        self.kinds.push(gate);
        self.is_flat = false;
        Ok(output)
    }

    /// A gate and its inputs, which are literals and earlier gates.
    #[inline]
    pub(crate) fn gate(&self, index: usize) -> (Gate, &[i32]) {
        (self.kinds[index], self.gates.get(index))
    }

    /// The constraints that are gates or their negations.
    pub(crate) fn roots(&self) -> &[i32] {
        &self.roots
    }

    /// The inputs of all gates together. That of a cardinality counts once for each number that it is counted up to.
    pub(crate) fn gate_weight(&self) -> usize {
        (0..self.gate_count())
            .map(|index| self.gate(index))
            .map(|(gate, inputs)| inputs.len() * gate.reach(inputs.len()))
            .sum()
    }

    /// By gate, how often the constraints and the gates below them use it.
    pub(crate) fn gate_uses(&self) -> Vec<u32> {
        let mut uses = vec![0u32; self.gate_count()];
        self.roots.iter().filter_map(|&root| gate_of(root)).for_each(|gate| uses[gate] += 1);
        for gate in (0..self.gate_count()).rev() {
            let inputs = if uses[gate] > 0 { self.gates.get(gate) } else { &[] };
            inputs.iter().filter_map(|&input| gate_of(input)).for_each(|below| uses[below] += 1);
        }
        uses
    }

    /// Takes the gates of another formula and the constraints on them, in place of its own.
    pub(crate) fn take_gates(&mut self, other: Formula) {
        (self.gates, self.kinds, self.coefficients) = (other.gates, other.kinds, other.coefficients);
        (self.roots, self.is_flat) = (other.roots, other.is_flat);
    }

    /// The same formula without its clauses and parities.
    pub(crate) fn only_gates(&self) -> Formula {
        let (gates, kinds, roots) = (self.gates.clone(), self.kinds.clone(), self.roots.clone());
        Formula {
            normal_form: self.normal_form,
            gates,
            kinds,
            coefficients: self.coefficients.clone(),
            roots,
            is_flat: self.is_flat,
            ..self.without_constraints()
        }
    }

    /// The same formula with only the constraints that pass a test of their literals. That on a gate has one input.
    pub(crate) fn keeping(&self, is_kept: impl Fn(&[i32]) -> bool) -> Result<Formula> {
        let mut kept = self.only_gates();
        kept.roots.retain(|&root| is_kept(&[root]));
        let constraints = (0..self.constraint_count()).filter(|&index| is_kept(self.constraint(index)));
        kept.append_renamed(self, constraints, |variable| variable).map(|()| kept)
    }

    /// The variables that occur in it, in ascending order.
    pub(crate) fn used_variables(&self) -> Vec<u32> {
        let all = [&self.clauses, &self.parities, &self.gates].into_iter().flat_map(|rows| &rows.literals);
        let mut used = Vec::from_iter(all.filter(|&&input| gate_of(input).is_none()).map(|it| it.unsigned_abs()));
        used.sort_unstable();
        used.dedup();
        used
    }

    /// The same formula over so many variables, with each of its own replaced by its image.
    pub(crate) fn renamed(&self, variables: u32, image: impl Fn(u32) -> u32) -> Formula {
        let mut other = Formula { variables, ..self.clone() };
        let all = [&mut other.clauses, &mut other.parities, &mut other.gates].map(|rows| &mut rows.literals);
        for literal in all.into_iter().flatten().filter(|input| gate_of(**input).is_none()) {
            *literal = image(literal.unsigned_abs()) as i32 * literal.signum();
        }
        other
    }
}
