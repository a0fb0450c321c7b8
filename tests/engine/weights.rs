//! Weighted counts, marginals, the most probable model and sampling.

use vssdd::{ErrorKind, Manager, Node, Operator, WeightedCounter, WideFloat};

use super::model::{Choices, FORMS, Table, for_seeds, refusal, seeded};
use super::parity;

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!(found == expected || (found - expected).abs() <= 1e-9 * expected.abs().max(1.0), "{found} for {expected}");
}

fn function(choices: &mut Choices, variables: u32) -> (Manager, Node, Table) {
    let mut manager = Manager::with_form(&choices.vtree(variables), choices.pick(&FORMS)).unwrap();
    let formula = choices.formula(variables);
    let node = manager.compile_here(&formula).unwrap();
    (manager, node, Table::of_formula(variables, &formula))
}

/// Gives each literal a weight, and returns the weight of each row: 0 unless it is a model.
fn weigh(counter: &mut WeightedCounter, table: &Table, mut weight: impl FnMut() -> f64) -> Vec<f64> {
    let mut rows: Vec<f64> = table.0.iter().map(|&value| f64::from(value)).collect();
    for literal in (1..=table.variable_count() as i32).flat_map(|variable| [variable, -variable]) {
        let weight = weight();
        counter.set_weight(literal, if counter.one() == 0.0 { weight.ln() } else { weight }).unwrap();
        (0..rows.len()).filter(|&row| Table::satisfies(row, literal)).for_each(|row| rows[row] *= weight);
    }
    rows
}

fn sum_where(rows: &[f64], literal: i32) -> f64 {
    (0..rows.len()).filter(|&row| Table::satisfies(row, literal)).map(|row| rows[row]).sum()
}

#[test]
fn counts_and_marginals_follow_the_weights_in_both_modes() {
    for_seeds(200, |seed| {
        let (mut choices, log_mode) = (seeded(seed, 400), seed % 2 == 1);
        let (manager, node, table) = function(&mut choices, 8);
        let mut counter = manager.weighted_counter(node, log_mode).unwrap();
        drop(manager);
        let plain = |value: f64| if log_mode { value.exp() } else { value };
        assert_close(plain(counter.propagate().unwrap()), table.models().count() as f64);
        for _ in 0..3 {
            let rows = weigh(&mut counter, &table, || choices.below(16) as f64 / 7.0);
            let total: f64 = rows.iter().sum();
            assert_close(plain(counter.propagate().unwrap()), total);
            for (variable, marginal) in (1..).zip(counter.marginals().unwrap()) {
                if total == 0.0 {
                    assert!(marginal.is_nan());
                    continue;
                }
                assert_close(plain(marginal), sum_where(&rows, variable) / total);
                assert_close(plain(counter.probability(-variable).unwrap()), sum_where(&rows, -variable) / total);
                let share = plain(counter.derivative(variable).unwrap()) * plain(counter.weight(variable).unwrap());
                assert_close(share, sum_where(&rows, variable));
            }
            if let Some((model, weight)) = counter.most_probable_model().unwrap() {
                assert_close(weight.to_f64(), rows.iter().copied().fold(0.0, f64::max));
                assert_close(rows[Table::row(&model)], weight.to_f64());
            }
        }
    });
}

#[test]
fn counts_beyond_the_range_of_a_double_keep_their_digits() {
    for_seeds(60, |seed| {
        let (mut choices, exponent) = (seeded(seed, 400), [-300, -60, 60, 300][seed as usize % 4]);
        let (manager, node, table) = function(&mut choices, 8);
        let mut counter = manager.weighted_counter(node, false).unwrap();
        let rows = weigh(&mut counter, &table, || 1.0 + choices.below(9) as f64);
        for literal in (-8..=8).filter(|&literal| literal != 0) {
            counter.set_weight(literal, counter.weight(literal).unwrap() * 10f64.powi(exponent)).unwrap();
        }
        let total: f64 = rows.iter().sum();
        assert_close(counter.propagate_wide().unwrap().log10(), total.log10() + 8.0 * f64::from(exponent));
        if total > 0.0 {
            assert_close(counter.probability(3).unwrap(), sum_where(&rows, 3) / total);
        }
    });
}

#[test]
fn a_zero_weight_hides_no_overflow_in_the_derivatives() {
    let mut manager = Manager::new(&vssdd::Vtree::new(6, vssdd::VtreeKind::Right).unwrap()).unwrap();
    let (all, none) = (manager.term(&[1, 2, 3, 4, 5, 6]).unwrap(), manager.term(&[-1, -2, -3, -4, -5, -6]).unwrap());
    let node = manager.apply(all, none, Operator::OR).unwrap();
    let mut counter = manager.weighted_counter(node, false).unwrap();
    (1..=4).for_each(|variable| counter.set_weight(variable, 1e100).unwrap());
    counter.set_weight(6, 0.0).unwrap();
    assert_eq!(counter.marginals().unwrap(), [0.0; 6]);
    assert_eq!((counter.derivative(5).unwrap(), counter.derivative(6).unwrap()), (0.0, f64::INFINITY));
}

/// The weight of odd parity is half of Π(n + p) − Π(n − p).
#[test]
fn shared_counters_agree_with_the_closed_form() {
    let (manager, node) = parity(15);
    let patterns: [fn(i32) -> f64; 4] =
        [|_| 1e-5, |v| 1e-5 * f64::from(v % 4), |v| if v == 777 { 0.25 } else { 2e-5 }, |v| 1e-9 * f64::from(v)];
    let mut counter = manager.weighted_counter(node, false).unwrap();
    for weight in patterns {
        for mut fresh in [None, Some(manager.weighted_counter(node, false).unwrap())] {
            let counter = fresh.as_mut().unwrap_or(&mut counter);
            (1..=1 << 15).for_each(|variable| counter.set_weight(variable, weight(variable)).unwrap());
            let product = |sign: f64| (1..=1 << 15).map(|variable| 1.0 + sign * weight(variable)).product::<f64>();
            assert_close(counter.propagate().unwrap(), (product(1.0) - product(-1.0)) / 2.0);
            let others = |sign: f64| product(sign) / (1.0 + sign * weight(777));
            assert_close(counter.derivative(777).unwrap(), (others(1.0) + others(-1.0)) / 2.0);
        }
    }
}

#[test]
fn a_counter_refuses_literals_out_of_range_and_weights_that_cannot_be_sampled() {
    let mut manager = Manager::balanced(2).unwrap();
    let node = manager.literal(1).unwrap();
    let mut counter = manager.weighted_counter(node, false).unwrap();
    for literal in [0, 3, -3, i32::MIN] {
        assert_eq!(refusal(counter.set_weight(literal, 1.0)), ErrorKind::InvalidArgument);
    }
    for weight in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        counter.set_weight(1, weight).unwrap();
        assert_eq!(refusal(counter.sampler(1)), ErrorKind::InvalidArgument);
    }
    counter.set_weight(1, 0.0).unwrap();
    assert_eq!(counter.propagate_wide().unwrap(), WideFloat::ZERO);
    assert_eq!(refusal(manager.sampler(manager.constant(false), 1)), ErrorKind::InvalidArgument);
}

#[test]
fn a_chi_square_test_accepts_the_samplers() {
    const DRAWS: usize = 8000;
    for_seeds(40, |seed| {
        let mut choices = seeded(seed, 400);
        let (manager, node, table) = function(&mut choices, 6);
        let mut counter = manager.weighted_counter(node, seed % 4 == 1).unwrap();
        let is_uniform = seed % 2 == 0;
        let rows = weigh(&mut counter, &table, || {
            if is_uniform { 1.0 } else { choices.pick(&[0.0, 2.0, 2.5, 3.0, 3.5, 4.0, 4.5, 5.0]) }
        });
        let total: f64 = rows.iter().sum();
        if total == 0.0 {
            return;
        }
        let mut sampler = || if is_uniform { manager.sampler(node, seed) } else { counter.sampler(seed) }.unwrap();
        assert!(sampler().take(20).eq(sampler().take(20)));
        let mut drawn = vec![0.0; rows.len()];
        sampler().take(DRAWS).for_each(|model| drawn[Table::row(&model)] += 1.0);
        assert!(rows.iter().zip(&drawn).all(|(&weight, &drawn)| weight > 0.0 || drawn == 0.0));
        let cells = rows.iter().map(|weight| DRAWS as f64 * weight / total).zip(drawn).filter(|cell| cell.0 > 0.0);
        let freedom = cells.clone().count() as f64 - 1.0;
        let statistic: f64 = cells.map(|(expected, drawn)| (drawn - expected).powi(2) / expected).sum();
        // Laurent and Massart's bound, which a true sampler passes with probability above 1 − e^−10.
        assert!(statistic <= freedom + 2.0 * (10.0 * freedom).sqrt() + 20.0, "{statistic} with {freedom} degrees");
    });
}
