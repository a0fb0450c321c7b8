//! Every plan alone and the whole portfolio, compiling and counting, against brute force.

use std::cell::RefCell;

use vssdd::{BigUint, CompileOptions, ErrorKind, Explanation, Formula, Manager, NormalForm, Outcome, Result};
use vssdd::{Compiled, Inference, Vtree, VtreeKind};

use crate::families::{independent_set_count, independent_sets, queens};
use crate::model::{Table, readers::save, refusal};
use crate::{check_invariants, compile, count, for_seeds};

/// These need gates, so the tests of formula text see them run.
pub const GATE_PLANS: [&str; 4] = ["gates", "urgent-gates", "gate-walk", "sums"];
/// These have tests of their own.
const STRUCTURE_PLANS: [&str; 3] = ["colouring", "echelon", "gauss"];
/// These make no diagram.
const COUNTING_PLANS: [&str; 3] = ["listing", "search", "cutset"];

fn clause_plans() -> impl Iterator<Item = &'static str> {
    CompileOptions::plans().filter(|plan| !GATE_PLANS.contains(plan) && !STRUCTURE_PLANS.contains(plan))
}

pub struct Case {
    pub formula: Formula,
    pub parities: Vec<Vec<i32>>,
    pub projection: Option<Vec<u32>>,
    pub weights: Vec<(f64, f64)>,
}

/// Most are sparse and small. The others outlast preprocessing, or have the structure that some plan needs.
fn case(seed: u64) -> Case {
    let mut random = fastrand::Rng::with_seed(seed);
    let variables = if seed % 8 < 4 { random.u32(1..=13) } else { 12 };
    let is_dnf = random.u32(..6) == 0;
    let mut formula = Formula::new(if is_dnf { NormalForm::Dnf } else { NormalForm::Cnf }, variables).unwrap();
    let (clauses, parities) = (random.u32(..=5 * variables / 2), random.u32(..6).saturating_sub(3));
    let mut literals = |lengths: std::ops::Range<usize>| -> Vec<i32> {
        let length = random.usize(lengths);
        (0..length).map(|_| random.i32(1..=variables as i32) * if random.bool() { 1 } else { -1 }).collect()
    };
    let clauses: Vec<Vec<i32>> = match seed % 8 {
        0..4 => (0..clauses).map(|_| literals(2..6)).collect(),
        4 | 5 => (0..300).map(|_| literals(7..10)).collect(),
        6 => {
            let step = Vec::from_iter(literals(3..4).into_iter().zip(0..).map(|(literal, at)| (literal.signum(), at)));
            (1..=10).map(|first| step.iter().map(|(sign, at)| sign * (first + at)).collect()).collect()
        }
        _ => {
            let domains = (0..3).map(|domain| Vec::from_iter(4 * domain + 1..=4 * domain + 4));
            domains.chain((0..24).map(|_| literals(2..3).iter().map(|literal| -literal.abs()).collect())).collect()
        }
    };
    clauses.iter().for_each(|clause| formula.add_clause(clause).unwrap());
    let parities = Vec::from_iter((0..parities).filter(|_| seed % 8 < 4).map(|_| literals(1..20)));
    parities.iter().for_each(|parity| formula.add_parity(parity).unwrap());
    let projection = random.bool().then(|| (1..=variables).filter(|_| random.u32(..3) > 0).collect());
    let mut weight = || [1.0, 1.0, 0.5, 0.5, 0.25, 3.0, 0.0, -2.0][random.usize(..8)];
    Case {
        formula,
        parities,
        projection,
        weights: (0..variables - seed as u32 % 2).map(|_| (weight(), weight())).collect(),
    }
}

impl Case {
    fn shown(&self) -> Vec<u32> {
        self.projection.clone().unwrap_or_else(|| (1..=self.formula.variable_count()).collect())
    }

    /// The projected models, with the hidden variables false, as bits.
    pub fn models(&self) -> Vec<u32> {
        let mask: u32 = self.shown().iter().map(|variable| 1 << (variable - 1)).sum();
        let clauses = Table::of_formula(self.formula.variable_count(), &self.formula);
        let table =
            self.parities.iter().fold(clauses, |table, parity| table.with_parity(parity, self.formula.normal_form));
        let mut models: Vec<u32> = table.models().map(|row| row as u32 & mask).collect();
        models.sort_unstable();
        models.dedup();
        models
    }

    pub fn options(&self, plan: Option<&str>, threads: usize) -> CompileOptions {
        let mut options = CompileOptions::default();
        (options.projection, options.threads) = (self.projection.clone(), threads);
        plan.into_iter().for_each(|plan| options.only_plan(plan));
        options
    }

    /// By each of some plans alone, and by all together.
    pub fn check_counts(&self, plans: impl Iterator<Item = &'static str>, threads: usize, finishes: &Finishes) {
        let (models, shown) = (self.models(), self.shown());
        let weight = |bits: &u32| -> f64 {
            let factor = |v: &u32| {
                self.weights.get(*v as usize - 1).map_or(1.0, |w| if bits >> (v - 1) & 1 == 1 { w.0 } else { w.1 })
            };
            shown.iter().map(factor).product()
        };
        let (sum, magnitude): (f64, f64) =
            (models.iter().map(weight).sum(), models.iter().map(|m| weight(m).abs()).sum());
        for plan in plans.map(Some).chain([None]) {
            for weights in [None, Some(&self.weights[..])] {
                let (options, count) = (self.options(plan, threads), |options| count(&self.formula, weights, options));
                let count =
                    if plan.is_some() { finishes.watching(options, count) } else { Ok(count(options).unwrap()) };
                let Some(count) = unless_inapplicable(count) else { continue };
                assert_eq!(count.models, models.len().into(), "{plan:?}");
                assert_eq!(count.weighted.is_some(), weights.is_some());
                if let Some(found) = count.weighted {
                    assert!((found.to_f64() - sum).abs() <= 1e-12 * magnitude, "{plan:?}: {found} for {sum}");
                }
            }
        }
    }

    pub fn check_diagram(&self, options: CompileOptions, models: &[u32]) {
        let Some(diagram) = unless_inapplicable(compile(&self.formula, options)) else { return };
        check_invariants(&diagram);
        let (variables, shown) = (self.formula.variable_count(), self.shown());
        assert_eq!(diagram.context().variable_count(), variables);
        assert!(diagram.variables().unwrap().iter().all(|variable| shown.contains(variable)));
        let hidden: Vec<i32> = (1..=variables).filter(|v| !shown.contains(v)).map(|v| -(v as i32)).collect();
        let all_false = Compiled::from(&diagram & diagram.context().term(&hidden).unwrap());
        let bits =
            |model: Vec<i32>| model.into_iter().filter(|&literal| literal > 0).map(Table::bit).sum::<usize>() as u32;
        let mut found: Vec<u32> = all_false.ask(&[], Inference::models).unwrap().map(bits).collect();
        found.sort_unstable();
        assert_eq!(found, models);
    }
}

/// Some plans need a chain, a cutset or a projection.
fn unless_inapplicable<T>(result: Result<T>) -> Option<T> {
    result.map_err(|error| assert_eq!(error.kind(), ErrorKind::Unsupported, "{error}")).ok()
}

/// The plans that have produced a result. Preprocessing often leaves them no clause, and that does not count.
#[derive(Default)]
pub struct Finishes(RefCell<Vec<&'static str>>);

impl Finishes {
    pub fn watching<T>(&self, mut options: CompileOptions, call: impl FnOnce(CompileOptions) -> T) -> T {
        let explanation = Explanation::default();
        options.explain(&explanation);
        let result = call(options);
        let mut steps = explanation.steps();
        steps.retain(|step| step.outcome == Outcome::Finished && step.core.is_none_or(|(_, clauses)| clauses > 0));
        self.0.borrow_mut().extend(steps.iter().map(|step| step.name));
        result
    }

    pub fn assert_each(&self, plans: impl Iterator<Item = &'static str>, least: usize) {
        let counts =
            Vec::from_iter(plans.map(|plan| (plan, self.0.borrow().iter().filter(|&&name| name == plan).count())));
        assert!(counts.iter().all(|&(_, count)| count >= least), "{counts:?}");
    }
}

#[test]
fn every_plan_compiles_the_projected_function() {
    let finishes = Finishes::default();
    for_seeds(250, |seed| {
        let (case, threads) = (case(seed), 1 + seed as usize % 3);
        let models = case.models();
        for plan in clause_plans() {
            finishes.watching(case.options(Some(plan), threads), |options| case.check_diagram(options, &models));
        }
        case.check_diagram(case.options(None, threads), &models);
        let mut options = case.options(None, threads);
        options.vtree = Some(Vtree::new(case.formula.variable_count(), VtreeKind::Random(seed)).unwrap());
        case.check_diagram(options, &models);
    });
    finishes.assert_each(clause_plans().filter(|plan| !COUNTING_PLANS.contains(plan)), 20);
}

#[test]
fn every_plan_counts_and_weighs() {
    let finishes = Finishes::default();
    for_seeds(250, |seed| {
        let (case, threads) = (case(seed), 1 + seed as usize % 3);
        case.check_counts(clause_plans(), threads, &finishes);
    });
    finishes.assert_each(clause_plans().filter(|&plan| plan != "chain"), 40);
}

/// Copies of formulas over disjoint variables.
fn side_by_side(formulas: &[Formula]) -> Formula {
    let mut all = Formula::default();
    for formula in formulas {
        let offset = all.variable_count() as i32;
        all.declare(all.variable_count() + formula.variable_count()).unwrap();
        for clause in formula.clauses() {
            all.add_clause(&clause.iter().map(|literal| literal + literal.signum() * offset).collect::<Vec<_>>())
                .unwrap();
        }
    }
    all
}

#[test]
fn the_result_does_not_depend_on_the_threads() {
    let tied = Formula::cnf(4, [&[1, -2][..], &[-1, 2], &[3]]).unwrap();
    let parts = side_by_side(&[queens(7), tied, independent_sets(5, 30), queens(6)]);
    for (formula, models) in
        [(queens(9), BigUint::from(352u32)), (parts, independent_set_count(5, 30) * (40u32 * 4 * 4))]
    {
        let [first, others @ ..] =
            [(1, None), (2, None), (5, None), (1, Some(6 << 20)), (3, Some(6 << 20))].map(|(threads, memory)| {
                let options = || {
                    let mut options = CompileOptions::default();
                    (options.threads, options.limits.memory) = (threads, memory);
                    options
                };
                assert_eq!(count(&formula, None, options()).unwrap().models, models);
                let diagram = compile(&formula, options()).unwrap();
                assert_eq!(diagram.model_count().unwrap(), models);
                save(&diagram.into())
            });
        assert!(others[0] == first && others[1] == first && others[2] == others[3]);
    }
}

#[test]
fn options_are_checked() {
    let formula = queens(5);
    for plan in ["typo", "no-typo"] {
        let mut options = CompileOptions::default();
        options.only_plan(plan);
        assert_eq!(refusal(Manager::compile(&formula, options)), ErrorKind::InvalidArgument);
    }
    for stray in [0, 26] {
        let mut options = CompileOptions::default();
        options.projection = Some(vec![1, stray]);
        assert_eq!(refusal(count(&formula, None, options)), ErrorKind::InvalidArgument);
    }
    assert_eq!(
        refusal(count(&formula, Some(&[(f64::NAN, 1.0)]), CompileOptions::default())),
        ErrorKind::InvalidArgument
    );
}

/// Seven variables that every piece reads.
#[test]
fn a_cutset_is_counted_like_any_other_way() {
    let applied = std::cell::Cell::new(0);
    for_seeds(12, |seed| {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut formula = Formula::default();
        for (piece, hub) in (0..14).flat_map(|piece| (1..=7).map(move |hub| (piece, hub))) {
            let locals = [(); 2].map(|()| 8 + 4 * piece + random.i32(0..4));
            formula
                .add_clause(&[hub, locals[0], locals[1], 8 + 4 * piece].map(|v| if random.bool() { v } else { -v }))
                .unwrap();
        }
        let variables = 1..=formula.variable_count();
        let weights: Vec<(f64, f64)> = variables.clone().map(|_| (random.f64(), random.f64())).collect();
        let projection =
            (seed % 2 == 0).then(|| variables.filter(|variable| *variable < 8 || variable % 4 > 0).collect());
        let case = Case { formula, parities: Vec::new(), projection, weights };
        let count = |plan| count(&case.formula, Some(&case.weights), case.options(Some(plan), 1));
        let (Some(found), expected) = (unless_inapplicable(count("cutset")), count("min-fill").unwrap()) else {
            return;
        };
        applied.set(applied.get() + 1);
        assert_eq!(found.models, expected.models);
        assert!(((found.weighted.unwrap() / expected.weighted.unwrap()).to_f64() - 1.0).abs() < 1e-12);
    });
    assert!(applied.get() > 6);
}
