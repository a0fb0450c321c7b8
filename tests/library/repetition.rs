//! What the compiler makes of periods, equal components and interchangeable objects.

use vssdd::{CompileOptions, Explanation, Formula, Outcome, Result};

use crate::families::*;
use crate::model::Table;
use crate::{check_invariants, compile, count, for_seeds, seeded};

/// The result, and whether a stage applied.
fn with_stage<T>(name: &str, shown: Option<&[u32]>, call: impl FnOnce(CompileOptions) -> Result<T>) -> (T, bool) {
    let (mut options, explanation) = (CompileOptions::default(), Explanation::default());
    options.explain(&explanation);
    options.projection = shown.map(<[u32]>::to_vec);
    let result = call(options).unwrap();
    (result, explanation.steps().iter().any(|step| (step.name, step.outcome) == (name, Outcome::Finished)))
}

/// The VS size. The count is compared with that of a route that keeps no diagram.
fn checked_size(formula: &Formula) -> usize {
    let diagram = compile(formula, CompileOptions::default()).unwrap();
    let mut plain = CompileOptions::default();
    plain.only_plan("no-chain");
    assert_eq!(diagram.model_count().unwrap(), count(formula, None, plain).unwrap().models);
    diagram.vs_size().unwrap().elements
}

fn shuffled(formula: &Formula, seed: u64) -> (Formula, Vec<i32>) {
    let (mut numbers, mut random) =
        (Vec::from_iter(0..=formula.variable_count() as i32), fastrand::Rng::with_seed(seed));
    random.shuffle(&mut numbers[1..]);
    let renamed =
        |clause: &[i32]| Vec::from_iter(clause.iter().map(|it| numbers[it.unsigned_abs() as usize] * it.signum()));
    let mut clauses: Vec<_> = formula.clauses().map(renamed).collect();
    random.shuffle(&mut clauses);
    (Formula::cnf(formula.variable_count(), clauses).unwrap(), numbers)
}

#[test]
fn equal_components_agree_with_brute_force() {
    let found = std::cell::Cell::new(0);
    for_seeds(200, |seed| {
        let mut choices = seeded(seed, 400);
        let (width, times) = choices.pick(&[(3, 4), (4, 3), (6, 2), (5, 2)]);
        let block: Vec<Vec<i32>> = (0..9).map(|_| (0..4).map(|_| choices.literal(width)).collect()).collect();
        let mut formula = repeated(&[&block[..], &block].concat(), width as i32, times);
        formula.declare(13).unwrap();
        formula.add_clause(&[13, choices.literal(13)]).unwrap();
        let (formula, numbers) = shuffled(&formula, seed);
        // Copies that differ only in a weight, or in what is shown, must not stand for each other.
        let (odd, has_weights, is_projected) = (choices.below(40), choices.flip(), choices.flip());
        let (mut weights, mut shown) = (vec![(1.0, 1.0); 13], Vec::new());
        for (index, &number) in numbers[1..].iter().enumerate() {
            let role = index % width as usize + usize::from(index == odd);
            weights[number as usize - 1] = if has_weights { (0.25 * role as f64, 1.5) } else { (1.0, 1.0) };
            shown.extend((!is_projected || role != 1).then_some(number as u32));
        }
        let hidden = (1..=13)
            .filter(|&variable| !shown.contains(&(variable as u32)))
            .fold(0, |mask, variable| mask | Table::bit(variable));
        let expected = Table::of_formula(13, &formula).exists(hidden);
        let (diagram, applied) = with_stage("copies", Some(&shown), |options| compile(&formula, options));
        assert_eq!(Table::of_diagram(&diagram), expected);
        check_invariants(&diagram);
        found.set(found.get() + usize::from(applied));

        let count = with_stage("copies", Some(&shown), |options| count(&formula, Some(&weights), options)).0;
        let rows = || expected.models().filter(|row| row & hidden == 0);
        let weight = |row: usize, variable: u32| {
            if row >> (variable - 1) & 1 == 1 {
                weights[variable as usize - 1].0
            } else {
                weights[variable as usize - 1].1
            }
        };
        let sum: f64 = rows().map(|row| shown.iter().map(|&variable| weight(row, variable)).product::<f64>()).sum();
        assert_eq!(count.models, rows().count().into());
        assert!((count.weighted.unwrap().to_f64() - sum).abs() <= 1e-9 * sum);
    });
    assert!(found.get() > 30, "{}", found.get());
}

#[test]
fn periodic_formulas_grow_with_the_logarithm_of_their_length() {
    fn with_parities(mut formula: Formula, parities: impl Iterator<Item = std::ops::Range<i32>>) -> Formula {
        parities.for_each(|range| formula.add_parity(&Vec::from_iter(range)).unwrap());
        formula
    }
    type Family = fn(i32) -> Formula;
    let families: [(&str, Family); 6] = [
        ("chain", |n| repeated(&[[-1, 2]], 1, n)),
        ("step", |n| repeated(&STEP, 3, n / 3)),
        ("parity", |n| with_parities(Formula::default(), std::iter::once(1..n))),
        ("chain and parity", |n| with_parities(repeated(&[[-1, -2]], 1, n), std::iter::once(1..n + 2))),
        ("sliding parities", |n| with_parities(Formula::default(), (1..n).step_by(3).map(|first| first..first + 7))),
        ("shuffled copies", |n| shuffled(&repeated(&STEP, 6, n / 6), 1).0),
    ];
    for (name, family) in families {
        let [short, long] = [1_000, 8_000].map(|n| checked_size(&family(n)));
        assert!(long < 2 * short && long < 2_500, "{name}: {short} and {long}");
    }
}

#[test]
fn interchangeable_objects_get_like_subtrees() {
    let sizes = [3, 5, 7].map(|steps| checked_size(&shuffled(&safe(30, steps), 1).0));
    assert!(sizes.is_sorted() && sizes[2] < 1_000, "{sizes:?}");
}

#[test]
fn one_hot_domains_get_like_subtrees() {
    let (diagram, applied) = with_stage("regularize", None, |options| compile(&queens(8), options));
    assert!(applied && diagram.vs_size().unwrap().elements < 1_000);
    assert_eq!(diagram.model_count().unwrap(), 92u8.into());
}

#[test]
fn hard_copies_do_not_hide_a_plain_contradiction() {
    let hard = Vec::from_iter(random_3sat(300, 900).clauses().map(<[i32]>::to_vec));
    let mut formula = repeated(&hard, 300, 2);
    (601..3000).for_each(|variable| formula.add_clause(&[-variable, variable + 1]).unwrap());
    [601, -3000].into_iter().for_each(|unit| formula.add_clause(&[unit]).unwrap());
    assert_eq!(
        with_stage("copies", None, |options| count(&formula, None, options).map(|count| count.models)),
        (0u8.into(), true)
    );
}
