//! Each step, and all together, against truth tables.

use fastrand::Rng;

use super::eliminate::{Growth, eliminate};
use super::residue::{Residue, Role};
use super::{clean, database, probe, reduce, simplify, support, sweep, tighten, vivify};
use crate::compiler::parity::without_parities;
use crate::compiler::sat::{Answer, Effort, FALSE, TRUE, decode, encode, positive};
use crate::compiler::{Formula, NormalForm};
use crate::error::{ErrorKind, Result};
use crate::limits::{Limits, Meter};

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
fn tally(rows: &[u32], counted: u32, frozen: u32) -> Vec<u32> {
    let mut tally: Vec<u32> = projected(rows, counted | frozen).iter().map(|row| row & frozen).collect();
    tally.sort_unstable();
    tally
}

/// Checks a residue's tally, and that its defined variables are. Those outside `frozen` stand for nothing.
fn check(residue: &mut Residue, expected: &[u32], frozen: u32, seed: u64) {
    let (mut whole, present) = (residue.clauses.clone(), residue.variables());
    let mut counted = mask(residue.roles.iter().map(|role| role.is_shown()));
    for own in 1..residue.bound() as i32 {
        match residue.image(encode(own)) {
            TRUE => whole.add_clause(&[own]).unwrap(),
            FALSE => whole.add_clause(&[-own]).unwrap(),
            image if frozen >> own & 1 == 0 && image != encode(own) => counted &= !(1 << own),
            image => [1, -1].iter().for_each(|sign| whole.add_clause(&[sign * own, -sign * decode(image)]).unwrap()),
        }
    }
    let rows = models(&whole);
    assert_eq!(tally(&rows, counted, frozen), expected, "seed {seed}");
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
        sweep::sweep,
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
        |residue, effort| eliminate(residue, Growth { clauses: 8, longest: 12 }, false, effort),
    ];
    for seed in 0..2000 {
        let (mut random, meter) = (Rng::with_seed(seed), Meter::default());
        let formula = circuit(random.u32(1..=10), &mut random);
        let roles: Vec<Role> = (0..=formula.variable_count()).map(|_| some_role(&mut random, seed as usize)).collect();
        let frozen = mask(roles.iter().map(|&role| role == Role::Frozen));
        let expected = tally(&models(&formula), mask(roles.iter().map(|role| role.is_shown())), frozen);
        let mut residue = Residue::new(&formula, |variable| roles[variable], Effort::new(0, &meter)).unwrap();
        probe::settle(&mut residue, Effort::new(0, &meter)).unwrap();
        for _ in 0..4 {
            let effort = Effort::new(some_effort(&mut random), &meter);
            tighten(&mut residue, random.choice(steps).unwrap(), effort).unwrap();
            check(&mut residue, &expected, frozen, seed);
        }
    }
}

#[test]
fn simplifying_keeps_the_function_and_leaves_no_backbone_or_equivalence() {
    for seed in 0..1000 {
        let (mut random, meter) = (Rng::with_seed(seed), Meter::default());
        let (formula, effort) = (circuit(random.u32(1..=11), &mut random), some_effort(&mut random));
        let expected = models(&formula);
        let Some(simplified) = simplify(&clean(&formula, &meter).unwrap(), effort, &meter).unwrap() else {
            assert_eq!(expected, [], "seed {seed}");
            continue;
        };
        let mut whole = simplified.core.clone();
        simplified.units.iter().for_each(|&unit| whole.add_clause(&[unit]).unwrap());
        for (own, &image) in (1..).zip(&simplified.images[1..]) {
            [1, -1].iter().for_each(|sign| whole.add_clause(&[sign * own, -sign * image]).unwrap());
        }
        assert_eq!(models(&whole), expected, "seed {seed}");
        assert!(simplified.core.clauses().all(|clause| clause.len() > 1));
        let left = || simplified.core.clauses().flatten().copied().filter(|_| effort == AMPLE);
        for (a, b) in left().flat_map(|a| left().map(move |b| (a, b))).filter(|(a, b)| a.abs() != b.abs()) {
            let values =
                |value: &dyn Fn(u32) -> bool| [true, false].map(|it| expected.iter().any(|&row| value(row) == it));
            assert_eq!([values(&|row| has(row, a)), values(&|row| has(row, a) == has(row, b))], [[true; 2]; 2]);
        }
    }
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
        let plain = without_parities(&clean(&formula, &meter).unwrap(), &meter).unwrap();
        let role = |variable| if variable > variables { Role::Hidden } else { some_role(&mut random, seed as usize) };
        let roles: Vec<Role> = (0..=plain.variable_count()).map(role).collect();
        let shown: Vec<bool> = roles.iter().map(|role| role.is_shown()).collect();
        let frozen: Vec<bool> = roles.iter().map(|&role| role == Role::Frozen).collect();
        let expected = tally(&models(&formula), mask(shown.clone()), mask(frozen.clone()));
        let Some(mut reduced) = reduce(&plain, &shown, &frozen, some_effort(&mut random), &meter).unwrap() else {
            assert_eq!(expected, [], "seed {seed}");
            continue;
        };
        assert!(reduced.core.clauses().all(|clause| clause.len() > 1));
        reduced.units.iter().for_each(|&unit| reduced.core.add_clause(&[unit]).unwrap());
        let (rows, counted) = (models(&reduced.core), mask(reduced.counted));
        assert_eq!(tally(&rows, counted, mask(frozen)), expected, "seed {seed}");
        assert_eq!(projected(&rows, counted | mask(reduced.defined)).len(), expected.len(), "seed {seed}");
        assert_eq!(counted & !mask(shown), 0);
    }
}

#[test]
fn gates_whose_outputs_are_free_vanish_without_effort() {
    let (mut random, meter, mut formula) = (Rng::with_seed(1), Meter::default(), Formula::default());
    for output in 101..=400 {
        let [a, b] = [random.i32(1..50), random.i32(50..output)];
        [&[output, -a][..], &[output, -b], &[-output, a, b]].iter().for_each(|it| formula.add_clause(it).unwrap());
    }
    let reduced = reduce(&clean(&formula, &meter).unwrap(), &[true; 401], &[false; 401], 0, &meter).unwrap().unwrap();
    assert_eq!((reduced.core.clause_count(), reduced.counted.iter().filter(|&&it| it).count()), (0, 100));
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
    let mut solver = Residue::new(&formula, |_| Role::Frozen, effort).unwrap().solver(effort).unwrap();
    let one_hole_closed: Vec<_> = (1..=9).map(|pigeon| positive(9 * pigeon) ^ 1).collect();
    assert_eq!(solver.solve(&one_hole_closed, 10, effort).unwrap(), Answer::Unknown);
    assert_eq!(solver.solve(&one_hole_closed, u64::MAX, effort).unwrap(), Answer::Unsatisfiable);
    assert_eq!(solver.solve(&one_hole_closed[..8], u64::MAX, effort).unwrap(), Answer::Satisfiable);
    assert!(formula.clauses().all(|clause| clause.iter().any(|&literal| solver.is_true(encode(literal)))));
}

#[test]
fn effort_and_limits_end_a_hopeless_search() {
    let (formula, meter) = (pigeons(16, 15), Meter::default());
    assert!(simplify(&formula, 50_000, &meter).unwrap().is_some());
    assert!(meter.work() < 100_000);
    let limited = |limits| simplify(&formula, u64::MAX, &Meter::started(limits)).err().map(|error| error.kind());
    let time = Some(std::time::Duration::from_millis(20));
    assert_eq!(limited(Limits { time, ..Limits::default() }), Some(ErrorKind::TimeLimit));
    assert_eq!(limited(Limits { memory: Some(300_000), ..Limits::default() }), Some(ErrorKind::MemoryLimit));
}
