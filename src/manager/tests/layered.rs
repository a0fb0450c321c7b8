//! The queries that keep the sharing, against brute force. Inside the crate's tests, even tiny diagrams take them.

use super::Table;
use crate::{Compiler, Formula, Inference, Weights};

#[test]
fn shared_queries_agree_with_brute_force() {
    let mut shared = 0;
    for seed in 0..200 {
        let mut random = fastrand::Rng::with_seed(seed);
        let width = random.u32(1..=2);
        let variables = width * random.u32(4..=12 / width);
        let mut literal = |bound: u32| random.i32(1..=bound as i32) * if random.bool() { 1 } else { -1 };
        let step = Formula::cnf(0, (0..width).map(|_| [(); 3].map(|()| literal(2 * width)))).unwrap();
        let assumed: Vec<i32> = (0..seed % 3).map(|_| literal(variables)).collect();
        let whole = Compiler::new().unroll(&step.into(), width, variables / width).unwrap();
        let counter =
            whole.diagram().context().with_manager(|manager| manager.weighted_counter(whole.diagram().node(), false));
        shared += usize::from(counter.unwrap().source().layers().is_some());
        let (period, mut weights) = ([width, 3, variables][random.usize(..3)], Weights::new());
        for literal in (1..=period as i32).flat_map(|variable| [variable, -variable]) {
            weights.set(literal, f64::from(random.u8(1..8)) / 4.0).unwrap();
        }
        let weights = weights.repeated(period).unwrap();
        let literals =
            |row: usize| (1..=variables as i32).map(move |it| if Table::satisfies(row, it) { it } else { -it });
        let weight = |row: usize| literals(row).map(|literal| weights.value(literal)).product::<f64>();
        let table = Table::of_diagram(whole.diagram());
        let rows: Vec<usize> =
            table.models().filter(|&row| assumed.iter().all(|&it| Table::satisfies(row, it))).collect();
        let sum = |literal: i32| {
            rows.iter().filter(|&&row| Table::satisfies(row, literal)).map(|&row| weight(row)).sum::<f64>()
        };
        let is_close = |found: crate::WideFloat, expected: f64| (found.to_f64() - expected).abs() <= 1e-12 * expected;

        let whole = whole.with_weights(weights.clone()).unwrap();
        let total = sum(1) + sum(-1);
        assert!(is_close(whole.weighted_count(&assumed).unwrap(), total), "seed {seed}");
        assert_eq!(whole.model_count(&assumed).unwrap(), rows.len().into(), "seed {seed}");
        let Some(marginals) = whole.marginals(&assumed).unwrap() else {
            assert!(rows.is_empty() && !whole.ask(&assumed, Inference::is_satisfiable).unwrap(), "seed {seed}");
            continue;
        };
        assert!(
            marginals.into_iter().all(|(variable, share)| is_close(share, sum(variable as i32) / total)),
            "seed {seed}"
        );
        let backbone = literals(rows[0]).filter(|&literal| sum(-literal) == 0.0);
        assert_eq!(whole.ask(&assumed, Inference::backbone).unwrap(), Some(backbone.collect()), "seed {seed}");
        let row_of = |model: &[i32]| Table::row(&Vec::from_iter(model.iter().map(|&literal| literal > 0)));
        let (model, best) = whole.ask(&assumed, Inference::most_probable_model).unwrap().unwrap();
        assert!(rows.contains(&row_of(&model)) && is_close(best, weight(row_of(&model))), "seed {seed}");
        assert!(is_close(best, rows.iter().map(|&row| weight(row)).fold(0.0, f64::max)), "seed {seed}");
        let samples: Vec<Vec<i32>> = whole.ask(&assumed, |it| it.samples(seed)).unwrap().take(400).collect();
        assert!(samples.iter().all(|model| rows.binary_search(&row_of(model)).is_ok()), "seed {seed}");
        let frequency = samples.iter().filter(|model| model[2] > 0).count() as f64 / 400.0;
        assert!((frequency - sum(3) / total).abs() < 0.12, "seed {seed}");
    }
    assert!(shared > 100, "{shared}");
}
