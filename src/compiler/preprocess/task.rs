//! What the plans work on: a simplified formula, and what is wanted of its variables.

use crate::error::Result;
use crate::formula::Formula;
use crate::formula::lists::{Leaders, Lists, claim};
use crate::limits::Meter;
use crate::ops::WideFloat;
use crate::sat::{Literal, encode, positive, variable};

/// A component is raced separately if it has `SMALLEST_PART` literals, and at least 1 in `MOST_PARTS` of them all.
const SMALLEST_PART: usize = 500;
const MOST_PARTS: usize = 8;

/// The conjunction of a core, units and equivalences, with some of the core's variables forgotten.
pub(crate) struct Task {
    /// Clauses of at least two distinct variables, none of them fixed or replaced.
    pub core: Formula,
    /// For a diagram: the literals of shown variables that hold in every model.
    pub units: Vec<i32>,
    /// By variable: the literal that it equals, which is itself unless it was replaced. Both are shown.
    pub images: Vec<i32>,
    /// Whether each variable is hidden, that is, existentially quantified. The others are *shown*.
    pub hidden: Vec<bool>,
    /// By variable: whether its values tell models apart. The others that are not hidden are functions of these.
    pub counted: Vec<bool>,
    /// For a count: the weight of each literal.
    pub weights: Vec<f64>,
    pub settled: Settled,
    /// By variable, its literal in a model of the core, if one is known.
    pub model: Option<Vec<Literal>>,
    /// Whether the core is the formula itself; see [`Task::as_given`].
    pub is_as_given: bool,
    in_core: Vec<bool>,
}

/// What the variables outside the core add to a count.
#[derive(Clone, Copy)]
pub(crate) struct Settled {
    /// The number of unconstrained variables, each of which doubles the count.
    pub free: u64,
    /// The factor of the weighted count, and that of the same with each weight's magnitude.
    pub sums: [WideFloat; 2],
}

impl Default for Settled {
    fn default() -> Self {
        Settled { free: 0, sums: [WideFloat::ONE; 2] }
    }
}

impl Settled {
    pub fn fix(&mut self, weight: f64) {
        self.sums = [self.sums[0] * weight.into(), self.sums[1] * weight.abs().into()];
    }

    pub fn free(&mut self, weights: [f64; 2]) {
        let [a, b] = weights.map(WideFloat::from);
        *self = Settled { free: self.free + 1, sums: [self.sums[0] * (a + b), self.sums[1] * (a.abs() + b.abs())] };
    }
}

impl Task {
    pub fn for_diagram(core: Formula, units: Vec<i32>, images: Vec<i32>, hidden: Vec<bool>) -> Task {
        let mut in_core = vec![false; images.len()];
        core.clauses().flatten().for_each(|literal| in_core[literal.unsigned_abs() as usize] = true);
        let (counted, weights, settled) =
            (hidden.iter().map(|hidden| !hidden).collect(), Vec::new(), Settled::default());
        Task { core, units, images, hidden, counted, weights, settled, model: None, is_as_given: false, in_core }
    }

    pub fn for_count(core: Formula, hidden: Vec<bool>, counted: Vec<bool>, weights: Vec<f64>) -> Task {
        Task { counted, weights, ..Task::for_diagram(core, Vec::new(), (0..hidden.len() as i32).collect(), hidden) }
    }

    /// A clean formula that has not been simplified. Unlike any other core, it has all variables, and may have parities
    /// and gates.
    pub fn as_given(clean: Formula, hidden: Vec<bool>, weights: Vec<f64>) -> Task {
        let mut task = Task::for_diagram(clean, Vec::new(), (0..hidden.len() as i32).collect(), hidden);
        task.in_core[1..].fill(true);
        Task { weights, is_as_given: true, ..task }
    }

    /// Takes variables that no constraint has out of the core.
    pub fn without(mut self, variables: &[u32]) -> Task {
        variables.iter().for_each(|&variable| self.in_core[variable as usize] = false);
        self
    }

    /// The same task for some of its clauses, without what lies outside the core.
    pub fn restricted<'c>(&self, clauses: impl IntoIterator<Item = &'c [i32]>) -> Result<Task> {
        let core = Formula::cnf(self.core.variable_count(), clauses)?;
        let task = Task::for_count(core, self.hidden.clone(), self.counted.clone(), self.weights.clone());
        Ok(Task { model: self.model.clone(), ..task })
    }

    /// Keeps the model only if it satisfies the core, since a wrong one would give wrong answers.
    pub(super) fn offer_model(&mut self, model: Option<Vec<Literal>>) {
        let holds = |model: &Vec<Literal>, literal: Literal| model[variable(literal)] == literal;
        self.model =
            model.filter(|model| self.core.clauses().all(|clause| clause.iter().any(|&it| holds(model, encode(it)))));
    }

    /// For a count, whose variables need not keep their numbers: the same task over those of the core alone.
    pub(super) fn compacted(self) -> Result<Task> {
        let kept: Vec<usize> = [0].into_iter().chain(self.core_variables()).map(|variable| variable as usize).collect();
        if kept.len() == self.bound() {
            return Ok(self);
        }
        let mut numbers = vec![0; self.bound()];
        kept.iter().zip(0..).for_each(|(&old, new)| numbers[old] = new);
        let (mut core, mut literals) = (Formula::default(), Vec::new());
        for clause in self.core.clauses() {
            literals.clear();
            literals.extend(clause.iter().map(|literal| numbers[literal.unsigned_abs() as usize] * literal.signum()));
            core.add_clause(&literals)?;
        }
        let [hidden, counted] = [&self.hidden, &self.counted].map(|flags| kept.iter().map(|&old| flags[old]).collect());
        let weights = kept.iter().flat_map(|&old| &self.weights[2 * old..][..2]).copied().collect();
        let model =
            self.model.map(|model| (0..).zip(&kept).map(|(new, &old)| positive(new) | model[old] & 1).collect());
        Ok(Task { settled: self.settled, model, ..Task::for_count(core, hidden, counted, weights) })
    }

    /// One more than the highest variable.
    pub fn bound(&self) -> usize {
        self.images.len()
    }

    pub fn bytes(&self) -> usize {
        self.core.bytes() + 16 * self.bound() + size_of_val(&self.weights[..])
    }

    pub fn is_in_core(&self, variable: u32) -> bool {
        self.in_core[variable as usize]
    }

    pub fn core_variables(&self) -> impl Iterator<Item = u32> + Clone {
        (1..self.bound() as u32).filter(|&variable| self.is_in_core(variable))
    }

    /// The hidden variables of the core.
    pub fn hidden_variables(&self) -> impl Iterator<Item = u32> {
        self.core_variables().filter(|&variable| self.hidden[variable as usize])
    }

    /// For each variable, the variables that equal it or its negation. They are grouped by sign, so that more of the
    /// small subtrees over them hold the same function.
    pub fn members(&self) -> Lists {
        let signed = |sign: i32| (0..).zip(&self.images).filter(move |(_, image)| image.signum() == sign);
        Lists::new(self.bound(), signed(1).chain(signed(-1)).map(|(variable, image)| (image.unsigned_abs(), variable)))
    }

    /// The units and equivalences as clauses. Those with a variable of the core are included only `with_core`.
    pub fn rest(&self, with_core: bool) -> Result<Formula> {
        let mut rest = Formula::cnf(self.core.variable_count(), self.units.iter().map(|&unit| [unit]))?;
        for (variable, &image) in (0..).zip(&self.images) {
            if variable != image && (with_core || !self.is_in_core(image.unsigned_abs())) {
                rest.add_clause(&[variable, -image])?;
                rest.add_clause(&[-variable, image])?;
            }
        }
        Ok(rest)
    }

    /// Tasks over disjoint variables whose conjunction this is. Each large component of the core but one gets its
    /// own, and the first has all that is left.
    pub fn into_parts(self, meter: &Meter) -> Result<Vec<Task>> {
        claim(20 * self.bound(), meter)?;
        meter.charge(self.core.clause_count())?;
        let (mut leaders, mut sizes) = (Leaders::new(self.bound()), vec![0; self.bound()]);
        self.core.clauses().for_each(|clause| leaders.join_literals(clause.iter().copied()));
        self.core.clauses().for_each(|clause| sizes[leaders.of_literal(clause[0])] += clause.len());
        let least = SMALLEST_PART.max(self.core.literal_count() / MOST_PARTS);
        let large: Vec<usize> = (0..self.bound()).filter(|&leader| sizes[leader] >= least).collect();
        if large.len() < 2 {
            return Ok(vec![self]);
        }
        claim(2 * self.core.bytes() + 32 * large.len() * self.bound(), meter)?;
        let mut part_of = |literal: i32| large.binary_search(&leaders.of_literal(literal)).unwrap_or(0);
        let parts = (0..large.len()).map(|part| {
            let mut task = self.restricted(self.core.clauses().filter(|clause| part_of(clause[0]) == part))?;
            if part == 0 {
                (task.units, task.settled) = (self.units.clone(), self.settled);
            }
            for (slot, &image) in task.images.iter_mut().zip(&self.images) {
                *slot = if part_of(image) == part { image } else { *slot };
            }
            if self.weights.is_empty() { Ok(task) } else { task.compacted() }
        });
        parts.collect()
    }
}
