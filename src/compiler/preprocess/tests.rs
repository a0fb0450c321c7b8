//! Each step, and all together, against truth tables.

use fastrand::Rng;

use super::eliminate::{Growth, eliminate};
use super::residue::{Residue, Role};
use super::{Preprocessor, STRICT, Source, Sweep, Task, clean, database, lucky, probe, support, tighten, vivify};
use crate::error::{ErrorKind, Result};
use crate::formula::{Formula, NormalForm};
use crate::limits::{Limits, Meter};
use crate::sat::{Answer, Effort, FALSE, TRUE, decode, encode, positive};

const AMPLE: u64 = 1 << 30;

fn literal(variables: u32, random: &mut Rng) -> i32 {
    random.i32(1..=variables as i32) * if random.bool() { 1 } else { -1 }
}

/// Gates of several kinds, halves of gates, and plain clauses.
fn circuit(variables: u32, random: &mut Rng) -> Formula {
    let mut formula = Formula::new(NormalForm::Cnf, variables).unwrap();
    for _ in 0..random.u32(..=variables + 2) {
        let [x, a, b, c] = [(); 4].map(|()| literal(variables, random));
        let clauses = match random.u32(..24) {
            0 => vec![vec![x, a], vec![-x, -a]],
            1 => vec![vec![x, a, b], vec![x, -a, b], vec![x, -b, c], vec![x, -b, -c]],
            2..7 => vec![vec![-x, a], vec![-x, b], vec![x, -a, -b]],
            7..9 => vec![vec![-x, a, b], vec![-x, -a, -b], vec![x, -a, b], vec![x, a, -b]],
            9..12 => vec![vec![-x, -a, b], vec![x, -a, -b], vec![-x, a, c], vec![x, a, -c]],
            12..14 => vec![vec![-x, a], vec![-x, b]],
            14..17 => vec![vec![x, a, b, c]],
            _ => vec![vec![x, a, b]],
        };
        clauses.iter().for_each(|clause| formula.add_clause(clause).unwrap());
    }
    formula
}

/// In a row, bit v is the value of variable v.
fn has(row: u32, literal: i32) -> bool {
    (row >> literal.unsigned_abs() & 1 == 1) == (literal > 0)
}

fn models(formula: &Formula) -> Vec<u32> {
    let holds = |&row: &u32| {
        formula.clauses().all(|clause| clause.iter().any(|&literal| has(row, literal)))
            && formula.parities().all(|parity| parity.iter().filter(|&&literal| has(row, literal)).count() % 2 == 1)
    };
    (0..2 << formula.variable_count()).step_by(2).filter(holds).collect()
}

fn mask(members: impl IntoIterator<Item = bool>) -> u32 {
    members.into_iter().zip(0..).map(|(is_member, variable)| u32::from(is_member) << variable).sum::<u32>() & !1
}

fn projected(rows: &[u32], mask: u32) -> Vec<u32> {
    let mut rows: Vec<u32> = rows.iter().map(|row| row & mask).collect();
    rows.sort_unstable();
    rows.dedup();
    rows
}

/// Each assignment to the frozen variables, as often as it extends to the counted ones. Equal lists give equal
/// counts under any weights of the frozen variables.
fn extensions(rows: &[u32], counted: u32, frozen: u32) -> Vec<u32> {
    let mut extensions: Vec<u32> = projected(rows, counted | frozen).iter().map(|row| row & frozen).collect();
    extensions.sort_unstable();
    extensions
}

/// Checks a residue's counts, and that its defined variables are. Those outside `frozen` stand for nothing.
fn check(residue: &mut Residue, expected: &[u32], frozen: u32, seed: u64) {
    let (mut whole, present) = (residue.clauses.clone(), residue.variables());
    let mut counted = mask(residue.roles.iter().map(|role| role.is_shown()));
    for variable in 1..residue.bound() as i32 {
        match residue.image(encode(variable)) {
            TRUE => whole.add_clause(&[variable]).unwrap(),
            FALSE => whole.add_clause(&[-variable]).unwrap(),
            image if frozen >> variable & 1 == 0 && image != encode(variable) => counted &= !(1 << variable),
            image => [1, -1].iter().for_each(|s| whole.add_clause(&[s * variable, -s * decode(image)]).unwrap()),
        }
    }
    let rows = models(&whole);
    assert_eq!(extensions(&rows, counted, frozen), expected, "seed {seed}");
    let defined = mask((0..residue.bound()).map(|it| residue.roles[it] == Role::Defined && present.contains(&it)));
    assert_eq!(projected(&rows, counted | defined).len(), projected(&rows, counted).len(), "seed {seed}");
}

fn some_effort(random: &mut Rng) -> u64 {
    if random.bool() { AMPLE } else { random.u64(..400) }
}

fn some_role(random: &mut Rng, mixture: usize) -> Role {
    use Role::{Counted, Frozen, Hidden};
    let mixtures = [&[Counted][..], &[Counted, Counted, Frozen], &[Frozen, Hidden], &[Counted, Hidden, Hidden, Frozen]];
    *random.choice(mixtures[mixture % 4]).unwrap()
}

#[test]
fn steps_in_any_order_keep_the_counts() {
    let steps: [fn(&mut Residue, Effort) -> Result<()>; 10] = [
        probe::settle,
        database::drop_subsumed,
        |residue, effort| Sweep::default().run(residue, effort),
        vivify::vivify,
        vivify::strengthen,
        support::define_by_gates,
        support::define_by_search,
        |residue, effort| {
            let mut candidates = residue.variables();
            candidates.retain(|&variable| residue.roles[variable] == Role::Counted);
            support::shrink_support(residue, &candidates, effort)
        },
        |residue, effort| eliminate(residue, Growth { clauses: 0, longest: 3 }, true, effort),
        |residue, effort| eliminate(residue, Growth { clauses: 8, ..STRICT }, false, effort),
    ];
    for seed in 0..2000 {
        let (mut random, meter) = (Rng::with_seed(seed), Meter::default());
        let formula = circuit(random.u32(1..=10), &mut random);
        let roles: Vec<Role> = (0..=formula.variable_count()).map(|_| some_role(&mut random, seed as usize)).collect();
        let frozen = mask(roles.iter().map(|&role| role == Role::Frozen));
        let expected = extensions(&models(&formula), mask(roles.iter().map(|role| role.is_shown())), frozen);
        let mut residue = Residue::new(&formula, |variable| roles[variable], Effort::new(0, &meter)).unwrap();
        probe::settle(&mut residue, Effort::new(0, &meter)).unwrap();
        for _ in 0..4 {
            let effort = Effort::new(some_effort(&mut random), &meter);
            tighten(&mut residue, random.choice(steps).unwrap(), effort).unwrap();
            check(&mut residue, &expected, frozen, seed);
        }
    }
}

/// What each stage leaves when the first has this effort, and then the form without eliminations.
fn stages(
    formula: &Formula,
    hidden: &[bool],
    weights: Option<&[f64]>,
    effort: u64,
    meter: &Meter,
) -> Result<Vec<Option<Task>>> {
    let clean = clean(formula, meter)?;
    let source = Source::new(&clean, hidden, weights);
    let mut preprocessor = Preprocessor { effort: effort.max(1), ..Preprocessor::new(&source) };
    let mut tasks = vec![preprocessor.advance(meter)?];
    while tasks[tasks.len() - 1].is_some() && preprocessor.next_effort().is_some() {
        tasks.push(preprocessor.advance(meter)?);
    }
    tasks.push(preprocessor.uneliminated(meter)?);
    Ok(tasks)
}

#[test]
fn simplifying_keeps_the_function_and_leaves_no_backbone_or_equivalence() {
    for seed in 0..1000 {
        let (mut random, meter) = (Rng::with_seed(seed), Meter::default());
        let (formula, effort) = (circuit(random.u32(1..=11), &mut random), some_effort(&mut random));
        let expected = models(&formula);
        let mut tasks = stages(&formula, &[false; 12], None, effort, &meter).unwrap();
        tasks.pop();
        for task in &tasks {
            let mut whole = task.as_ref().map_or(Formula::cnf(0, [[]]), |task| task.rest(true)).unwrap();
            for clause in task.iter().flat_map(|task| task.core.clauses()) {
                assert!(clause.len() > 1);
                whole.add_clause(clause).unwrap();
            }
            assert_eq!(models(&whole), expected, "seed {seed}");
        }
        let Some(Some(last)) = tasks.pop().filter(|_| effort == AMPLE) else { continue };
        assert!(last.model.is_some() || last.core.clause_count() == 0);
        let left = || last.core.clauses().flatten().copied();
        for (a, b) in left().flat_map(|a| left().map(move |b| (a, b))).filter(|(a, b)| a.abs() != b.abs()) {
            let values =
                |value: &dyn Fn(u32) -> bool| [true, false].map(|it| expected.iter().any(|&row| value(row) == it));
            assert_eq!([values(&|row| has(row, a)), values(&|row| has(row, a) == has(row, b))], [[true; 2]; 2]);
        }
    }
}

/// The number of the rows' projections, and the sum of their weights.
fn counts(rows: &[u32], shown: u32, weights: &[f64]) -> (u64, f64) {
    let weight = |&row: &u32| -> f64 {
        let variables = (1..32).filter(|variable| shown >> variable & 1 == 1);
        variables.map(|variable| weights[2 * variable + (!row >> variable & 1) as usize]).product()
    };
    let rows = projected(rows, shown);
    (rows.len() as u64, rows.iter().map(weight).sum())
}

#[test]
fn reducing_keeps_the_counts_with_weights_projections_and_parities() {
    for seed in 0..1500 {
        let (mut random, meter) = (Rng::with_seed(seed), Meter::default());
        let variables = random.u32(1..=10);
        let mut formula = circuit(variables, &mut random);
        if seed % 3 == 0 {
            let parity: Vec<i32> = (1..=variables as i32).filter(|_| random.u8(..5) > 0).collect();
            formula.add_parity(&parity).unwrap();
        }
        let roles: Vec<Role> = (0..=variables).map(|_| some_role(&mut random, seed as usize)).collect();
        let hidden: Vec<bool> = (0..).zip(&roles).map(|(variable, role)| variable > 0 && !role.is_shown()).collect();
        // Small whole numbers, so that doubles are exact.
        let mut weight = |role: Role| if role == Role::Frozen { f64::from(random.i32(-1..4)) } else { 1.0 };
        let weights: Vec<f64> = roles.iter().flat_map(|&role| [role; 2]).map(&mut weight).collect();
        let expected = counts(&models(&formula), mask(hidden.iter().map(|hidden| !hidden)), &weights);
        for task in stages(&formula, &hidden, Some(&weights), some_effort(&mut random), &meter).unwrap() {
            let Some(task) = task else {
                assert_eq!(expected.0, 0, "seed {seed}");
                continue;
            };
            assert!(task.core.clauses().all(|clause| clause.len() > 1));
            let (rows, counted) = (models(&task.core), mask(task.counted.clone()));
            let (count, sum) = counts(&rows, counted, &task.weights);
            assert_eq!((count << task.settled.free, sum * task.settled.sums[0].to_f64()), expected, "seed {seed}");
            let decidable = mask(task.hidden.iter().map(|hidden| !hidden));
            assert_eq!(projected(&rows, decidable).len() as u64, count, "seed {seed}");
        }
    }
}

#[test]
fn gates_whose_outputs_are_free_vanish_without_effort() {
    let (mut random, meter, mut formula) = (Rng::with_seed(1), Meter::default(), Formula::default());
    for output in 101..=400 {
        let [a, b] = [random.i32(1..50), random.i32(50..output)];
        [&[output, -a][..], &[output, -b], &[-output, a, b]].iter().for_each(|it| formula.add_clause(it).unwrap());
    }
    let task = stages(&formula, &[false; 401], Some(&[]), 0, &meter).unwrap().swap_remove(0).unwrap();
    assert_eq!((task.core.clause_count(), task.settled.free), (0, 100));
}

#[test]
fn a_lucky_model_is_a_model_and_a_circuit_in_order_has_one() {
    let lucky_row = |formula: &Formula| {
        let meter = Meter::default();
        let residue = Residue::new(formula, |_| Role::Frozen, Effort::new(0, &meter)).unwrap();
        lucky::lucky_model(&residue, &meter).unwrap().map(|model| mask(model.iter().map(|literal| literal % 2 == 0)))
    };
    for seed in 0..500 {
        let (mut random, mut gates) = (Rng::with_seed(seed), Formula::default());
        let formula = circuit(random.u32(1..=10), &mut random);
        assert!(lucky_row(&formula).is_none_or(|row| models(&formula).contains(&row)), "seed {seed}");
        for x in 3..=10 {
            let [a, b] = [(); 2].map(|()| literal(x as u32 - 1, &mut random));
            [&[-x, a][..], &[-x, b], &[x, -a, -b]].iter().for_each(|clause| gates.add_clause(clause).unwrap());
        }
        assert!(lucky_row(&gates).is_some_and(|row| models(&gates).contains(&row)), "seed {seed}");
    }
}

/// Each of so many pigeons sits in one of the holes, and no two share one.
fn pigeons(count: i32, holes: i32) -> Formula {
    let seated = (0..count).map(|pigeon| (1..=holes).map(|hole| pigeon * holes + hole).collect::<Vec<_>>());
    let seats = 1..=count * holes;
    let apart = seats.flat_map(|a| (a + holes..=count * holes).step_by(holes as usize).map(move |b| vec![-a, -b]));
    Formula::cnf(0, seated.chain(apart)).unwrap()
}

#[test]
fn the_solver_answers_questions_that_take_restarts_and_forgetting() {
    let meter = Meter::default();
    let effort = Effort::new(AMPLE, &meter);
    let formula = pigeons(9, 9);
    let mut solver = Residue::new(&formula, |_| Role::Frozen, effort).unwrap().solver(0, effort).unwrap();
    let one_hole_closed: Vec<_> = (1..=9).map(|pigeon| positive(9 * pigeon) ^ 1).collect();
    assert_eq!(solver.solve(&one_hole_closed, 10, effort).unwrap(), Answer::Unknown);
    assert_eq!(solver.solve(&one_hole_closed, u64::MAX, effort).unwrap(), Answer::Unsatisfiable);
    assert_eq!(solver.solve(&one_hole_closed[..8], u64::MAX, effort).unwrap(), Answer::Satisfiable);
    assert!(formula.clauses().all(|clause| clause.iter().any(|&literal| solver.is_true(encode(literal)))));
}

#[test]
fn effort_and_limits_end_a_hopeless_search() {
    let (formula, meter) = (pigeons(16, 15), Meter::default());
    let simplify = |effort: u64, meter: &Meter| {
        let source = Source::new(&formula, &[false; 241], None);
        Preprocessor { effort, ..Preprocessor::new(&source) }.advance(meter)
    };
    assert!(simplify(50_000, &meter).unwrap().is_some());
    assert!(meter.work() < 100_000);
    let limited = |limits| simplify(u64::MAX, &Meter::started(limits)).err().map(|error| error.kind());
    let time = Some(std::time::Duration::from_millis(20));
    assert_eq!(limited(Limits { time, ..Limits::default() }), Some(ErrorKind::TimeLimit));
    assert_eq!(limited(Limits { memory: Some(300_000), ..Limits::default() }), Some(ErrorKind::MemoryLimit));
}
