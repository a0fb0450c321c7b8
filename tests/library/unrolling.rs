//! Unrolled steps against truth tables and the forward algorithm.

use vssdd::{Changes, CompileOptions, Compiler, Explanation, Formula, Limits, NormalForm, Outcome, Problem};

use crate::families::STEP;
use crate::model::Table;
use crate::{check_invariants, for_seeds, seeded};

#[test]
fn a_random_step_holds_between_all_neighbours() {
    for_seeds(200, |seed| {
        let mut choices = seeded(seed, 400);
        let width = 1 + choices.below(3) as u32;
        let steps = 1 + choices.below(12 / width as usize) as u32;
        let mut step = choices.formula(2 * width);
        let mut relation = Table::of_formula(2 * width, &step);
        if choices.below(4) == 0 {
            let literals = choices.literals(2 * width, 8);
            step.add_parity(&literals).unwrap();
            relation = relation.with_parity(&literals, step.normal_form);
        }
        let holds = |row: usize, state: u32| relation.0[row >> (state * width) & ((1 << (2 * width)) - 1)];
        let expected = Table::new(width * steps, |row| (0..steps - 1).all(|state| holds(row, state)));
        let mut options = CompileOptions::default();
        options.vtree = choices.flip().then(|| choices.vtree(width * steps));
        let whole = Compiler::from(options).unroll(&step.into(), width, steps).unwrap();
        assert_eq!(Table::of_diagram(whole.diagram()), expected);
        check_invariants(whole.diagram());
    });
}

/// `a` and `b` are primed. `c` joins them in the state if a constraint without primes has it, and `i` never does.
#[test]
fn primes_agree_with_brute_force() {
    const ATOMS: [&str; 6] = ["a", "b", "c", "i", "a'", "b'"];
    for_seeds(150, |seed| {
        let mut choices = seeded(seed, 400);
        let steps = 1 + choices.below(3);
        let mut clause = |atoms: &[usize]| (choices.pick(atoms), choices.flip());
        let mut clauses: Vec<Vec<(usize, bool)>> =
            vec![vec![clause(&[3]), clause(&[4]), clause(&[2])], vec![clause(&[5]), clause(&[0, 1, 3])]];
        clauses.extend((0..seed % 3).map(|_| vec![clause(&[0, 1, 2, 3]), clause(&[0, 1, 2, 3]), clause(&[4, 5])]));
        clauses.extend((0..seed / 3 % 3).map(|_| vec![clause(&[0, 1]), clause(&[0, 1, 2])]));
        clauses.rotate_left(seed as usize % 2);
        let spelled = |&(atom, sign): &(usize, bool)| format!("{}{}", if sign { "" } else { "!" }, ATOMS[atom]);
        let text: String =
            clauses.iter().map(|clause| Vec::from_iter(clause.iter().map(spelled)).join(" | ") + "\n").collect();
        let whole = Compiler::new()
            .unroll(&(text.clone() + "weight a 0.25\nweight i 2 3").parse().unwrap(), None, steps as u32)
            .unwrap();

        let is_invariant = |clause: &&Vec<(usize, bool)>| clause.iter().all(|&(atom, _)| atom < 4);
        let has_c = clauses.iter().filter(is_invariant).flatten().any(|&(atom, _)| atom == 2);
        let variables = 4 * steps as u32 - 2 + u32::from(has_c);
        let named = |stem: &str, state: usize| whole.names().exact_literal(&format!("{stem}.{state}")).unwrap();
        let holds = |row, clause: &Vec<(usize, bool)>, state: usize| {
            clause.iter().any(|&(atom, sign)| Table::satisfies(row, named(&ATOMS[atom][..1], state + atom / 4)) == sign)
        };
        let expected = Table::new(variables, |row| {
            clauses.iter().all(|it| (0..steps - usize::from(!is_invariant(&it))).all(|state| holds(row, it, state)))
        });
        assert_eq!(Table::of_diagram(whole.diagram()), expected, "{text}");
        let weight = |row| {
            let of = |stem, states, [no, yes]: [f64; 2]| {
                (0..states)
                    .map(|state| if Table::satisfies(row, named(stem, state)) { yes } else { no })
                    .product::<f64>()
            };
            of("a", steps, [0.75, 0.25]) * of("i", steps - 1, [3.0, 2.0])
        };
        assert_eq!(whole.weighted_count(&[]).unwrap().to_f64(), expected.models().map(weight).sum::<f64>(), "{text}");
    });
}

#[test]
fn repeated_weights_end_with_the_last_state() {
    let whole = Compiler::new().unroll(&"!a | !a'\nweight a 0.25".parse().unwrap(), None, 2).unwrap();
    assert_eq!(whole.weighted_count(&[]).unwrap().to_f64(), 15.0 / 16.0);
    whole.diagram().context().add_variable().unwrap();
    assert_eq!(whole.weighted_count(&[]).unwrap().to_f64(), 15.0 / 8.0);
}

#[test]
fn a_wide_step_gets_a_linear_top() {
    // Each variable but the first is the sum of two in the state before.
    let mut step = Formula::new(NormalForm::Cnf, 14).unwrap();
    (2..=7).for_each(|variable| step.add_parity(&[variable - 1, variable, -variable - 7]).unwrap());
    let (mut options, explanation) = (CompileOptions::default(), Explanation::default());
    options.explain(&explanation);
    let whole = Compiler::from(options).unroll(&step.into(), 7, 20).unwrap();
    assert_eq!(whole.model_count(&[]).unwrap(), (1u32 << 26).into());
    assert!(explanation.steps().iter().any(|step| (step.name, step.outcome) == ("linear", Outcome::Finished)));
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
    let mut step = Problem::from(Formula::cnf(6, STEP).unwrap());
    let given = (1..).zip(probabilities.map(Into::into)).collect();
    step.annotate(Changes { probabilities: Some(given), ..Changes::default() }).unwrap();
    let whole = Compiler::new().unroll(&step, 3, STEPS).unwrap();
    assert!(whole.diagram().vs_size().unwrap().elements < 5_000);
    let count = forward(STEPS, probabilities, &assumed);
    assert!((whole.weighted_count(&assumed).unwrap().ln() - count).abs() < 1e-6);
    // A flat circuit would not fit.
    whole.diagram().context().set_limits(Limits { memory: Some(30 << 20), ..Limits::default() });
    let marginals = whole.marginals(&assumed).unwrap().unwrap();
    for variable in [2, 1001, 45_000, 90_000] {
        let expected = (forward(STEPS, probabilities, &[&assumed[..], &[variable]].concat()) - count).exp();
        assert!((marginals[variable as usize - 1].1.to_f64() - expected).abs() < 1e-6, "{variable}");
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
