//! Unrolled steps against truth tables and the forward algorithm.

use vssdd::{CompileOptions, Compiler, Explanation, Formula, Manager, NormalForm, Outcome, Problem, Weights};

use crate::families::STEP;
use crate::model::Table;
use crate::{for_seeds, seeded};

#[test]
fn a_random_step_holds_between_all_neighbours() {
    for_seeds(200, |seed| {
        let mut choices = seeded(seed, 400);
        let width = 1 + choices.below(3) as u32;
        let steps = 1 + choices.below(12 / width as usize) as u32;
        let mut step = choices.formula(2 * width);
        if choices.below(4) == 0 {
            step.add_parity(&choices.literals(2 * width, 8)).unwrap();
        }
        let relation = Table::of_formula(2 * width, &step);
        let holds = |row: usize, state: u32| relation.0[row >> (state * width) & ((1 << (2 * width)) - 1)];
        let expected = Table::new(width * steps, |row| (0..steps - 1).all(|state| holds(row, state)));
        let mut options = CompileOptions::default();
        options.vtree = choices.flip().then(|| choices.vtree(width * steps));
        let (mut manager, node, _) = Manager::unroll(&step, width, steps, options).unwrap();
        assert_eq!(Table::of_node(&manager, node), expected);
        manager.check_invariants().unwrap();
    });
}

#[test]
fn a_wide_step_gets_a_linear_top() {
    // Each state equals the last, but for its first variable.
    let mut step = Formula::new(NormalForm::Cnf, 14).unwrap();
    (2..=7).for_each(|variable| step.add_parity(&[variable, -variable - 7]).unwrap());
    let (mut options, explanation) = (CompileOptions::default(), Explanation::default());
    options.explain(&explanation);
    let (manager, node, _) = Manager::unroll(&step, 7, 20, options).unwrap();
    assert_eq!(manager.model_count(node).unwrap(), (1u32 << 26).into());
    assert!(explanation.steps().iter().any(|own| (own.name, own.outcome) == ("linear", Outcome::Finished)));
}

/// The logarithm of the weighted count, by a pass over the eight states.
fn forward(steps: u32, probabilities: [f64; 3], assumed: &[i32]) -> f64 {
    let relation = Table::of_formula(6, &Formula::cnf(6, STEP).unwrap());
    let (mut sums, mut logarithm) = ([1.0; 8], 0.0);
    for step in 0..steps as i32 {
        let weight = |state: usize, at: usize| {
            let (variable, is_true) = (3 * step + at as i32 + 1, state >> at & 1 == 1);
            let (refuting, weight) =
                if is_true { (-variable, probabilities[at]) } else { (variable, 1.0 - probabilities[at]) };
            if assumed.contains(&refuting) { 0.0 } else { weight }
        };
        let arriving = |state: usize| (0..8).filter(|last| relation.0[last | state << 3]).map(|last| sums[last]).sum();
        let next: [f64; 8] = std::array::from_fn(|state| {
            (0..3).map(|at| weight(state, at)).product::<f64>() * if step == 0 { 1.0 } else { arriving(state) }
        });
        let total: f64 = next.iter().sum();
        (sums, logarithm) = (next.map(|sum| sum / total), logarithm + total.ln());
    }
    logarithm
}

#[test]
fn a_long_horizon_is_small_and_is_queried_without_unfolding() {
    const STEPS: u32 = 30_000;
    let (probabilities, assumed) = ([0.3, 0.6, 0.2], [5, -1000, 89_999]);
    let (mut step, mut weights) = (Problem::from(Formula::cnf(6, STEP).unwrap()), Weights::new());
    (1..).zip(probabilities).for_each(|(variable, own)| weights.set_probability(variable, own).unwrap());
    step.set_weights(weights).unwrap();
    let whole = Compiler::new().unroll(&step, 3, STEPS).unwrap();
    assert!(whole.diagram().vs_size().unwrap().elements < 5_000);
    let count = forward(STEPS, probabilities, &assumed);
    assert!((whole.weighted_count(&assumed).unwrap().ln() - count).abs() < 1e-6);
    // A flat circuit would not fit.
    let marginals = whole.ask(&assumed, |inference| {
        inference.limits_mut().memory = Some(30 << 20);
        inference.marginals()
    });
    let marginals = marginals.unwrap().unwrap();
    for variable in [2, 1001, 45_000, 90_000] {
        let expected = (forward(STEPS, probabilities, &[&assumed[..], &[variable]].concat()) - count).exp();
        assert!((marginals[variable as usize - 1].to_f64() - expected).abs() < 1e-6, "{variable}");
    }
}

#[test]
fn a_step_must_fit_its_states() {
    let step = Problem::from(Formula::cnf(6, STEP).unwrap());
    for (width, steps, cause) in [(2, 5, "more than two states"), (3, 0, "at least one state"), (3, 1 << 30, "limit")] {
        let error = Compiler::new().unroll(&step, width, steps).map(drop).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}
