//! Gaussian elimination, on parities that are given or spelled out in clauses, against brute force and known ranks.

use fastrand::Rng;
use vssdd::{BigUint, CompileOptions, Explanation, Formula, NormalForm};

use crate::plans::{Case, Finishes};
use crate::{compile, count, for_seeds};

fn literals(random: &mut Rng, variables: u32, length: usize) -> Vec<i32> {
    let chosen = random.choose_multiple(1..=variables as i32, length);
    chosen.into_iter().map(|variable| if random.bool() { variable } else { -variable }).collect()
}

/// Adds the clauses that say that an odd number of the literals is true. Long parities get links.
fn spell_out(formula: &mut Formula, literals: &[i32]) {
    if literals.len() > 4 {
        let link = formula.variable_count() as i32 + 1;
        spell_out(formula, &[&literals[..3], &[-link]].concat());
        return spell_out(formula, &[&literals[3..], &[link]].concat());
    }
    for signs in (0u32..1 << literals.len()).filter(|signs| signs.count_ones() % 2 == 0) {
        let signed = literals.iter().zip(0..).map(|(&it, at)| if signs >> at & 1 == 1 { -it } else { it });
        formula.add_clause(&Vec::from_iter(signed)).unwrap();
    }
}

#[test]
fn parities_beside_clauses_agree_with_brute_force() {
    let finishes = Finishes::default();
    for_seeds(300, |seed| {
        let (mut random, variables) = (Rng::with_seed(seed), 8 + seed as u32 % 6);
        let (mut formula, mut parities) = (Formula::new(NormalForm::Cnf, variables).unwrap(), Vec::new());
        for _ in 0..random.u32(2..8) {
            if seed % 2 == 0 {
                let length = random.usize(3..=4);
                spell_out(&mut formula, &literals(&mut random, variables, length));
            } else {
                let length = random.usize(5..=8);
                parities.push(literals(&mut random, variables, length));
            }
        }
        parities.iter().for_each(|parity| formula.add_parity(parity).unwrap());
        for _ in 0..random.u32(..9) {
            let length = [1, 2, 2, 3, 3, 3, 4][random.usize(..7)];
            formula.add_clause(&literals(&mut random, variables, length)).unwrap();
        }
        let projection = (seed % 3 == 0).then(|| (1..=variables).filter(|_| random.bool()).collect());
        let weights = (0..variables).map(|_| [(1.0, 1.0), (1.0, 1.0), (0.25, 3.0), (-2.0, 0.5)][random.usize(..4)]);
        let case = Case { formula, parities, projection, weights: weights.collect() };
        for plan in [Some("echelon"), Some("gauss"), None] {
            finishes.watching(case.options(plan, 1), |options| case.check_diagram(options, &case.models()));
        }
        case.check_counts(["echelon", "gauss"].into_iter(), 1, &finishes);
    });
    finishes.assert_each(["echelon", "gauss"].into_iter(), 300);
}

/// Independent rows, each from its own variable up to so many further ones, that have then been added to each other. The
/// variables are shuffled.
fn scrambled(variables: usize, rank: usize, band: usize) -> Vec<Vec<i32>> {
    let mut random = Rng::with_seed(1);
    let mut row = |first: usize| {
        Vec::from_iter((0..variables).map(|at| at == first || (first..=first + band).contains(&at) && random.bool()))
    };
    let mut rows = Vec::from_iter((0..rank).map(|number| row(number * variables / rank)));
    for _ in 0..10 * rank {
        let (target, offset) = (random.usize(..rank), random.usize(1..rank));
        rows[target] = rows[target].iter().zip(&rows[(target + offset) % rank]).map(|(a, b)| a != b).collect();
    }
    let mut names = Vec::from_iter(1..=variables as i32);
    random.shuffle(&mut names);
    rows.iter().map(|row| names.iter().zip(row).filter(|(_, is_in)| **is_in).map(|(&name, _)| name).collect()).collect()
}

fn system(variables: usize, rows: &[Vec<i32>], is_spelled_out: bool) -> Formula {
    let mut formula = Formula::new(NormalForm::Cnf, variables as u32).unwrap();
    for row in rows {
        if is_spelled_out { spell_out(&mut formula, row) } else { formula.add_parity(row).unwrap() }
    }
    formula
}

/// A call's result, which may take at most so much work.
fn within<T>(work: u64, call: impl FnOnce(CompileOptions) -> vssdd::Result<T>) -> T {
    let (mut options, explanation) = (CompileOptions::default(), Explanation::default());
    options.explain(&explanation);
    options.on_progress(move |progress| match progress.work < work {
        true => std::ops::ControlFlow::Continue(()),
        false => std::ops::ControlFlow::Break(()),
    });
    let result = call(options).unwrap_or_else(|error| panic!("{error}\n{explanation}"));
    assert!(explanation.work() < work, "{explanation}");
    result
}

#[test]
fn a_dense_system_is_counted_by_its_rank() {
    let mut rows = scrambled(200, 120, 200);
    for is_spelled_out in [false, true] {
        let found = within(1_000_000, |options| count(&system(200, &rows, is_spelled_out), None, options));
        assert_eq!(found.models, BigUint::from(1u8) << 80);
    }
    rows.push([&rows[0][..], &rows[1]].concat());
    assert_eq!(within(1_000_000, |options| count(&system(200, &rows, true), None, options)).models, BigUint::ZERO);
}

#[test]
fn a_system_is_compiled_as_narrow_as_its_rank_allows() {
    for (variables, rank, band, most) in [(30, 15, 30, 40_000), (60, 55, 60, 2_000), (160, 80, 8, 20_000)] {
        let formula = system(variables, &scrambled(variables, rank, band), false);
        let diagram = within(10_000_000, |options| compile(&formula, options));
        assert_eq!(diagram.model_count().unwrap(), BigUint::from(1u8) << (variables - rank));
        assert!(diagram.vs_size().unwrap().elements < most, "{:?} for {variables}", diagram.vs_size());
    }
}

/// About 2^25 × (7/8)^90 models are to be expected.
#[test]
fn dense_parities_and_many_clauses_are_searched_together() {
    let (mut formula, mut random) = (system(60, &scrambled(60, 35, 60), false), Rng::with_seed(2));
    (0..90).for_each(|_| formula.add_clause(&literals(&mut random, 60, 3)).unwrap());
    let diagram = within(30_000_000, |options| compile(&formula, options));
    let models = within(30_000_000, |options| count(&formula, None, options)).models;
    assert!(diagram.model_count().unwrap() == models && (20u32.into()..2000u32.into()).contains(&models), "{models}");
}

#[test]
fn nested_sums_in_text_are_one_parity() {
    let rows = scrambled(200, 120, 200);
    let sum = |part: &[i32]| Vec::from_iter(part.iter().map(|variable| format!("x{variable}"))).join(" ^ ");
    let text = String::from_iter(rows.iter().map(|row| format!("({}) <-> !({})\n", sum(&row[..9]), sum(&row[9..]))));
    let formula = text.parse::<vssdd::Problem>().unwrap().formula().clone();
    let models = within(1_000_000, |options| count(&formula, None, options)).models;
    assert_eq!(models, BigUint::from(1u8) << (formula.variable_count() - 120));
}
