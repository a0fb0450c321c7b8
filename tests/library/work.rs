//! The compiler's deterministic work and its sizes on generated formulas. They have no noise, so a change shows.

use vssdd::{BigUint, CompileOptions, ErrorKind, Explanation, Formula, Outcome, Result};

use crate::families::*;
use crate::{compile, count};

/// A figure may be this many times its record, or as much less. After a deliberate change, write in the new ones.
const MARGIN: f64 = 1.25;

fn explained<T>(threads: usize, call: impl FnOnce(CompileOptions) -> Result<T>) -> (T, Explanation) {
    let (mut options, explanation) = (CompileOptions::default(), Explanation::default());
    options.explain(&explanation);
    options.threads = threads;
    (call(options).unwrap(), explanation)
}

/// The work of compiling and of counting, in thousands, and the VS size.
fn figures(formula: &Formula) -> [u64; 3] {
    let (diagram, compiling) = explained(1, |options| compile(formula, options));
    let (count, counting) = explained(1, |options| count(formula, None, options));
    assert_eq!(count.models, diagram.model_count().unwrap());
    [compiling.work() / 1000, counting.work() / 1000, diagram.vs_size().unwrap().elements as u64]
}

#[test]
fn work_and_sizes_keep_to_their_records() {
    let records = [
        ("queens", queens(9), [408, 129, 2885]),
        ("grid", independent_sets(10, 10), [520, 208, 8662]),
        ("strip", independent_sets(4, 500), [184, 233, 4715]),
        ("tree", tree_matching(9).0, [52, 149, 158]),
        ("circuit", circuit(60, 300, 14), [213, 17, 4417]),
        ("sparse 3-SAT", random_3sat(45, 90), [1609, 69, 40273]),
        ("hard 3-SAT", random_3sat(150, 630), [1958, 249, 43094]),
        ("constraints", constraint_problem(20, 10, 4300), [281, 218, 978]),
    ];
    let is_near = |(&found, record): (&u64, u64)| found.max(record) as f64 <= MARGIN * found.min(record) as f64;
    let moved = records.iter().map(|(name, formula, record)| (name, figures(formula), record));
    let moved: Vec<_> = moved.filter(|(_, found, record)| !found.iter().zip(**record).all(is_near)).collect();
    assert!(moved.is_empty(), "found, and recorded: {moved:?}");
}

#[test]
fn easy_formulas_take_linear_work() {
    type Family = fn(i32) -> Formula;
    let families: [(&str, Family); 6] = [
        ("one clause", |n| Formula::cnf(0, [Vec::from_iter(1..=n)]).unwrap()),
        ("chain", |n| implications(n, |x| x + 1)),
        ("tree", |n| implications(n, |x| x / 2)),
        ("star", |n| implications(n, |_| n)),
        ("pairwise", |n| exactly_one_pairwise((2 * n).isqrt())),
        ("sequential", |n| sequential_counter(n / 7, 3)),
    ];
    for (name, family) in families {
        let [small, large] = [4_000, 40_000].map(|n| figures(&family(n)));
        assert!(large[0] <= 20 * small[0] && large[1] <= 20 * small[1], "{name}: {small:?} and {large:?}");
        assert!(large[0] < 5_000 && large[1] < 5_000 && large[2] < 20_000, "{name}: {large:?}");
    }
}

#[test]
fn an_explanation_names_the_winner_and_is_the_same_on_any_threads() {
    let formula = independent_sets(9, 9);
    let [one, three] = [1, 3].map(|threads| explained(threads, |options| count(&formula, None, options)).1);
    assert_eq!(one.work(), three.work());
    let steps = one.steps();
    assert_eq!((steps[0].name, steps[0].outcome), ("copies", Outcome::NotApplicable));
    assert_eq!((steps[1].name, steps[1].core), ("preprocess", Some((81, 144))));
    let plans: Vec<&str> = CompileOptions::plans().collect();
    assert_eq!(steps.iter().filter(|step| plans.contains(&step.name) && step.outcome == Outcome::Finished).count(), 1);
    assert!((one.work() * 9 / 10..=one.work()).contains(&steps.iter().map(|step| step.work).sum()));
}

#[test]
fn threads_change_neither_work_nor_size_across_stages() {
    // Its first model takes a second stage of preprocessing.
    let formula = random_3sat(200, 865);
    let [one, two] = [1, 2].map(|threads| {
        let (diagram, explanation) = explained(threads, |options| compile(&formula, options));
        let stages = explanation.steps().iter().filter(|step| step.name == "preprocess").count();
        (stages, explanation.work(), diagram.vs_size().unwrap().elements)
    });
    assert!(one.0 > 1 && one.2 > 0 && one == two, "{one:?} and {two:?}");
}

#[test]
fn few_models_of_a_large_projection_are_listed_before_other_plans_start() {
    let count = |plan: Option<&str>| {
        explained(1, |mut options| {
            options.projection = Some((1..=9).collect());
            plan.into_iter().for_each(|plan| options.only_plan(plan));
            count(&random_3sat(3000, 9000), None, options)
        })
    };
    let ((listed, explanation), (searched, _)) = (count(None), count(Some("search")));
    assert_eq!(listed.models, searched.models);
    let steps = explanation.steps();
    let mut workers = steps.iter().filter(|step| step.work > 0 && step.outcome != Outcome::NotApplicable);
    assert!(workers.all(|step| ["preprocess", "listing"].contains(&step.name)), "{steps:?}");
}

#[test]
fn a_larger_memory_limit_loses_no_answer() {
    let (formula, expected) = (independent_sets(11, 14), independent_set_count(11, 14));
    for counts in [true, false] {
        let answer = |kibibytes: usize| -> Option<BigUint> {
            let mut options = CompileOptions::default();
            options.limits.memory = Some(kibibytes << 10);
            let outcome = match counts {
                true => count(&formula, None, options).map(|count| count.models),
                false => compile(&formula, options).and_then(|diagram| diagram.model_count()),
            };
            outcome.map_err(|error| assert_eq!(error.kind(), ErrorKind::MemoryLimit)).ok()
        };
        let answers = [30, 700, 1000, 1400, 2000, 2800, 4000, 8000].map(answer);
        assert!(answers.is_sorted() && answers[0].is_none() && answers[7].as_ref() == Some(&expected), "{answers:?}");
    }
}
