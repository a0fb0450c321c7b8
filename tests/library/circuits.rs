//! Batches through a circuit, its bytes, and its export.

use std::time::Duration;

use vssdd::{
    BatchOptions, Circuit, Compiled, Context, Diagram, ErrorKind, Formula, Limits, Semiring, Vtree, VtreeKind,
};

use crate::inference::of_text;
use crate::model::{Choices, FORMS, Table, refusal};
use crate::{assert_error, context, for_seeds, seeded};

fn function(choices: &mut Choices, variables: u32) -> (Diagram, Table) {
    let context = context(&choices.vtree(variables), choices.pick(&FORMS));
    let formula = choices.formula(variables);
    (context.compile(&formula).unwrap(), Table::of_formula(variables, &formula))
}

fn circuit_of(diagram: Diagram) -> Circuit {
    Compiled::from(diagram).circuit().unwrap()
}

fn logs() -> BatchOptions {
    BatchOptions::new().semiring(Semiring::Log)
}

/// Where a row's literal of each variable stands in a sample.
fn places(table: &Table, row: usize) -> impl Iterator<Item = usize> + Clone {
    (0..table.variable_count() as usize)
        .map(move |index| 2 * index + usize::from(Table::satisfies(row, index as i32 + 1)))
}

fn log_sum(logarithms: Vec<f64>) -> f64 {
    let top = logarithms.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    if top.is_finite() { top + logarithms.iter().map(|value| (value - top).exp()).sum::<f64>().ln() } else { top }
}

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    let is_same = found == expected || found.is_nan() && expected.is_nan();
    assert!(is_same || (found - expected).abs() <= 1e-10 * expected.abs() + 1e-300, "{found} for {expected}");
}

fn bits(numbers: &[f64]) -> Vec<Option<u64>> {
    numbers.iter().map(|number| (!number.is_nan()).then(|| (number + 0.0).to_bits())).collect()
}

#[test]
fn real_batches_agree_with_brute_force() {
    for_seeds(150, |seed| {
        let mut choices = seeded(seed, 2000);
        let (variables, samples) = (1 + choices.below(7), choices.pick(&[0, 1, 2, 4, 5, 16, 17, 35]));
        let (diagram, table) = function(&mut choices, variables as u32);
        let circuit = circuit_of(diagram);
        // Eighths and powers of two, so that nothing is rounded. The scales of two variables undo each other.
        let scale = |place: usize| if place < 4 && variables > 1 && seed % 2 == 0 { [600, -600][place / 2] } else { 0 };
        let plain: Vec<f64> = (0..samples * 2 * variables).map(|_| (choices.below(13) as f64 - 3.0) / 8.0).collect();
        let scaled = plain.iter().enumerate().map(|(index, weight)| weight * 2f64.powi(scale(index % (2 * variables))));
        let weights: Vec<f64> = scaled.collect();
        let gradient = circuit.gradient(&weights, &BatchOptions::new()).unwrap();
        assert_eq!(circuit.evaluate(&weights, &BatchOptions::new()).unwrap(), gradient.counts);
        assert_eq!(gradient.counts.len(), samples);
        for (sample, weights) in plain.chunks(2 * variables).enumerate() {
            let without = |row, skipped| places(&table, row).filter(move |&place| place != skipped);
            let weight = |row, skipped| without(row, skipped).map(|place| weights[place]).product::<f64>();
            assert_eq!(gradient.counts[sample], table.models().map(|row| weight(row, usize::MAX)).sum::<f64>());
            for place in 0..weights.len() {
                let rows = table.models().filter(|&row| places(&table, row).any(|at| at == place));
                let expected = rows.map(|row| weight(row, place)).sum::<f64>() * 2f64.powi(-scale(place));
                assert_eq!(gradient.derivatives[sample * weights.len() + place], expected);
            }
        }
    });
}

#[test]
fn log_batches_agree_with_brute_force_however_small_the_counts() {
    for_seeds(200, |seed| {
        let mut choices = seeded(seed, 4000);
        let (variables, samples) = (1 + choices.below(7), choices.pick(&[1, 3, 16, 21, 33]));
        let (diagram, table) = function(&mut choices, variables as u32);
        let (circuit, step) = (circuit_of(diagram), choices.pick(&[0.01, 0.7, 9.0, 400.0]));
        let mut weight =
            |_| if choices.below(8) == 0 { f64::NEG_INFINITY } else { (2.0 - choices.below(20) as f64) * step };
        let weights: Vec<f64> = (0..samples * 2 * variables).map(&mut weight).collect();
        let gradient = circuit.gradient(&weights, &logs()).unwrap();
        for (sample, weights) in weights.chunks(2 * variables).enumerate() {
            let weight = |row| places(&table, row).map(|place| weights[place]).sum::<f64>();
            let count = log_sum(table.models().map(weight).collect());
            assert!(gradient.counts[sample] == count || (gradient.counts[sample] - count).abs() < 1e-10);
            let derivatives = &gradient.derivatives[sample * weights.len()..][..weights.len()];
            for (place, &found) in derivatives.iter().enumerate() {
                let rows = table.models().filter(|&row| places(&table, row).any(|at| at == place));
                assert_close(found, (log_sum(rows.map(weight).collect()) - count).exp());
                assert!(found.is_nan() || (0.0..=1.0).contains(&found));
            }
            let alone = circuit.gradient(weights, &logs()).unwrap();
            assert_eq!(bits(&alone.counts), bits(&gradient.counts[sample..=sample]));
            assert_eq!(bits(&alone.derivatives), bits(derivatives));
        }
    });
}

/// No two neighbours are both false.
fn chain(variables: u32) -> Circuit {
    let formula = Formula::cnf(variables, (1..variables as i32).map(|variable| [variable, variable + 1])).unwrap();
    circuit_of(Context::balanced(variables).unwrap().compile(&formula).unwrap())
}

#[test]
fn a_long_chain_counts_near_1e_minus_5000_on_any_number_of_threads() {
    let (circuit, mut random) = (chain(1000), fastrand::Rng::with_seed(1));
    let weights: Vec<f64> = (0..2000 * 150).map(|_| -11.5 - random.f64()).collect();
    let gradient = circuit.gradient(&weights, &logs()).unwrap();
    for (sample, &count) in weights.chunks(2000).zip(&gradient.counts) {
        let step = |[low, high]: [f64; 2], pair: &[f64]| [high + pair[0], log_sum(vec![low, high]) + pair[1]];
        assert_close(count, log_sum(sample.chunks(2).fold([f64::NEG_INFINITY, 0.0], step).to_vec()));
        assert!((-5100.0..-4900.0).contains(&(count / 10f64.ln())));
    }
    assert_eq!(circuit.gradient(&weights, &logs().threads(3)).unwrap(), gradient);
    let narrow = Limits { memory: Some(1 << 20), ..Limits::default() };
    assert_eq!(circuit.gradient(&weights, &logs().threads(3).limits(narrow)).unwrap(), gradient);
}

#[test]
fn a_huge_negative_logarithm_masks_a_literal() {
    for mask in [-1e9, -1e30, -1e300, f64::MIN] {
        let gradient = chain(2).gradient(&[0.0, mask, 0.0, -1.0], &logs()).unwrap();
        assert_close(gradient.counts[0], -1.0);
        assert_eq!(gradient.derivatives, [1.0, 0.0, 0.0, 1.0]);
    }
    assert_close(chain(2).evaluate(&[0.0, -1e30, 0.0, -1e30], &logs()).unwrap()[0], -1e30);
}

#[test]
fn wrong_shapes_bad_weights_and_limits_are_errors() {
    let (circuit, real) = (chain(2), BatchOptions::new());
    assert_eq!(refusal(circuit.evaluate(&[1.0; 6], &real)), ErrorKind::InvalidArgument);
    assert_eq!(refusal(circuit.evaluate_into(&[1.0; 8], &mut [0.0], &real)), ErrorKind::InvalidArgument);
    assert_eq!(refusal(circuit.gradient_into(&[1.0; 4], &mut [0.0], &mut [], &real)), ErrorKind::InvalidArgument);
    for (weight, options) in [(f64::NAN, &real), (f64::NAN, &logs()), (f64::INFINITY, &logs()), (-f64::INFINITY, &real)]
    {
        let error = circuit.evaluate(&[1.0, 1.0, 1.0, 1.0, 1.0, 1.0, weight, 1.0], options).unwrap_err();
        assert_eq!(error.to_string(), format!("the weight of literal -2 in sample 1 is {weight}"));
    }
    let (circuit, weights, limits) = (chain(1000), vec![0.6; 2000 * 150], Limits::default());
    let under = |limits: Limits| circuit.evaluate(&weights, &BatchOptions::new().threads(2).limits(limits));
    limits.interrupt.request();
    assert_eq!(refusal(under(limits.clone())), ErrorKind::Interrupted);
    assert_eq!(refusal(under(Limits { time: Some(Duration::ZERO), ..limits.clone() })), ErrorKind::TimeLimit);
    assert_eq!(refusal(under(Limits { memory: Some(1000), ..limits.clone() })), ErrorKind::MemoryLimit);
    assert!(under(limits).is_ok());
}

#[test]
fn a_function_of_no_variables_has_one_empty_sample() {
    let truth = vssdd::Compiler::new().compile(&Formula::default()).unwrap();
    assert_eq!(circuit_of(truth.clone()).gradient(&[], &BatchOptions::new()).unwrap().counts, [1.0]);
    assert_eq!(circuit_of(!truth).evaluate(&[], &logs()).unwrap(), [f64::NEG_INFINITY]);
}

#[test]
fn version_1_of_the_bytes_still_opens() {
    // (1 ∨ 2) ∧ (2 ∨ 3) ∧ (3 ∨ 4)
    let circuit = Circuit::from_bytes(include_bytes!("../fixtures/version-1.circuit")).unwrap();
    let weights = [2.0, 3.0, 5.0, 7.0, 11.0, 13.0, 17.0, 19.0];
    let gradient = circuit.gradient(&weights, &BatchOptions::new()).unwrap();
    assert_eq!(gradient.counts, [30715.0]);
    assert_eq!(gradient, chain(4).gradient(&weights, &BatchOptions::new()).unwrap());
}

const VERSION_2: &[u8] = include_bytes!("../fixtures/version-2.circuit");

#[test]
fn version_2_keeps_the_projection_the_multiplier_and_the_names_and_is_what_is_written() {
    let made = of_text("c 1 a\nc 2 b\nc 3 c\np cnf 3 2\n1 2 0\n-2 3 0\nc p show 1 3 0\nc MUST MULTIPLY BY 8\n")
        .circuit()
        .unwrap();
    let circuit = Circuit::from_bytes(VERSION_2).unwrap();
    assert_eq!(circuit.to_bytes().unwrap(), VERSION_2);
    // The projection is a ∨ c.
    for circuit in [made, circuit] {
        let gradient = circuit.gradient(&[2.0, 3.0, 5.0, 7.0, 11.0, 13.0], &BatchOptions::new()).unwrap();
        assert_eq!(gradient.counts, [8.0 * 98.0]);
        assert_eq!(gradient.derivatives, [13.0, 24.0, 0.0, 0.0, 3.0, 5.0].map(|it| 8.0 * it));
        assert_eq!(circuit.names().parse("c -a").unwrap(), [3, -1]);
    }
}

#[test]
fn a_count_beyond_the_range_of_a_double_is_an_error_that_names_the_log_mode() {
    let circuit = circuit_of(Context::balanced(400).unwrap().constant(true));
    for weight in [0.05, 5.0f64] {
        assert_error(circuit.evaluate(&[weight; 800], &BatchOptions::new()), "log");
        assert_error(circuit.gradient(&[weight; 800], &BatchOptions::new()), "log");
        assert_error(circuit.most_probable(&[2.0 * weight; 800], &BatchOptions::new()), "log");
        assert_close(circuit.evaluate(&[weight.ln(); 800], &logs()).unwrap()[0], 400.0 * (2.0 * weight).ln());
    }
    assert_eq!(circuit.evaluate(&[0.0; 800], &BatchOptions::new()).unwrap(), [0.0]);
}

#[test]
fn damaged_bytes_are_refused_and_forged_ones_do_no_harm() {
    for bytes in [chain(6).to_bytes().unwrap(), VERSION_2.to_vec()] {
        assert_eq!(Circuit::from_bytes(&bytes).unwrap().to_bytes().unwrap(), bytes);
        for index in 0..bytes.len() {
            assert_eq!(refusal(Circuit::from_bytes(&bytes[..index])), ErrorKind::Parse);
            for change in [1, 2, 16, 255] {
                let mut changed = bytes.clone();
                changed[index] ^= change;
                assert_eq!(refusal(Circuit::from_bytes(&changed)), ErrorKind::Parse);
                let (content, checksum) = changed.split_last_chunk_mut().unwrap();
                *checksum = crc32fast::hash(content).to_le_bytes();
                if let Ok(forged) = Circuit::from_bytes(&changed) {
                    forged.gradient(&vec![0.5; 2 * forged.variable_count() as usize], &logs()).unwrap();
                }
            }
        }
    }
}

/// The function of a c2d file's last node, after checking its header and that it is a smooth d-DNNF.
pub fn read_nnf(text: &str) -> Table {
    let numbers = |line: &str| line.split(' ').skip(1).map(|word| word.parse().unwrap()).collect::<Vec<i32>>();
    let (header, mut edges) = (numbers(text.lines().next().unwrap()), 0);
    let variables = header[2] as u32;
    let mut nodes: Vec<(Table, usize)> = Vec::new();
    for line in text.lines().skip(1) {
        let (kind, numbers) = (&line[..1], numbers(line));
        if kind == "L" {
            nodes.push((Table::term(variables, &numbers), Table::bit(numbers[0])));
            continue;
        }
        let listed = &numbers[usize::from(kind == "O")..];
        let children: Vec<_> = listed[1..].iter().map(|&child| &nodes[child as usize]).collect();
        assert_eq!(listed[0] as usize, children.len());
        edges += listed[0];
        let scope = children.iter().fold(0, |scope, child| scope | child.1);
        let holding = |row: usize| children.iter().filter(|child| child.0.0[row]).count();
        if kind == "A" {
            assert_eq!(children.iter().map(|child| child.1).sum::<usize>(), scope, "decomposable");
        } else {
            assert!(children.len() <= 2, "some readers take no more");
            assert!(children.iter().all(|child| child.1 == scope), "smooth");
            assert!((0..1 << variables).all(|row| holding(row) <= 1), "deterministic");
            let decides = |literal| children.iter().any(|child| child.0.entails(&Table::term(variables, &[literal])));
            assert!(numbers[0] == 0 || children.len() == 2 && decides(numbers[0]) && decides(-numbers[0]));
        }
        let needed = if kind == "A" { children.len() } else { 1 };
        nodes.push((Table::new(variables, |row| holding(row) == needed), scope));
    }
    assert_eq!([nodes.len() as i32, edges], header[..2]);
    let (table, scope) = nodes.pop().unwrap();
    assert!(scope.count_ones() == variables || table.models().count() == 0);
    table
}

#[test]
fn the_export_is_a_smooth_d_dnnf_of_the_function() {
    let exported = |diagram: &Diagram| {
        let mut text = Vec::new();
        diagram.write_nnf(&mut text).unwrap();
        String::from_utf8(text).unwrap()
    };
    for_seeds(200, |seed| {
        let (diagram, table) = function(&mut seeded(seed, 400), 1 + seed as u32 % 7);
        assert!(read_nnf(&exported(&diagram)) == table);
    });
    let context = Context::new(&Vtree::new(1, VtreeKind::Right).unwrap()).unwrap();
    assert_eq!(exported(&context.constant(false)), "nnf 1 0 1\nO 0 0\n");
    assert_eq!(exported(&context.constant(true)), "nnf 3 2 1\nL 1\nL -1\nO 1 2 0 1\n");
}
