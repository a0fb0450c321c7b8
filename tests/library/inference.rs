//! Every query against brute force, with weights, a projection, multipliers and assumptions combined.

use std::collections::BTreeSet;
use std::time::Duration;

use num_traits::{One, Signed, Zero};
use vssdd::{
    BigUint, Changes, Compiled, Compiler, Context, ErrorKind, Formula, Inference, Limits, Rational, Weights, WideFloat,
};

use crate::covers::check_cover;
use crate::model::readers::parse;
use crate::model::{Choices, FORMS, Table, refusal};
use crate::{context, for_seeds, seeded};

pub fn fraction(above: i64, below: i64) -> Rational {
    Rational::new(above.into(), below.into())
}

#[track_caller]
pub fn assert_close(found: WideFloat, expected: &Rational) {
    let is_right = if expected.is_zero() {
        found == WideFloat::ZERO
    } else {
        ((found / expected.into()).to_f64() - 1.0).abs() < 1e-13
    };
    assert!(is_right, "{found} for {expected}");
}

pub struct Case {
    pub table: Table,
    pub shown: Vec<i32>,
    weights: Vec<(Rational, Rational)>,
    pub multiplier: u32,
    pub weight_multiplier: Rational,
}

impl Case {
    /// The annotations come from a file, which alone can give a multiplier or hide a weight.
    pub fn new(choices: &mut Choices) -> (Case, Compiled) {
        let variables = 1 + choices.below(7) as u32;
        let context = context(&choices.vtree(variables), choices.pick(&FORMS));
        let formula = choices.formula(variables);
        let (mut text, mut shown) = (format!("p cnf {variables} 0\nc t wmc\n"), Vec::from_iter(1..=variables as i32));
        if choices.flip() {
            shown.retain(|_| choices.below(3) > 0);
            let list: String = shown.iter().rev().chain(&shown).map(|variable| format!("{variable} ")).collect();
            text = text.replace("wmc", "pwmc") + &format!("c p show {list}0\n");
        }
        let (lowest, denominator) = (choices.pick(&[1, 0, -4]), choices.pick(&[10, 21]));
        let mut weight = || fraction(lowest + choices.below(9) as i64, denominator);
        let mut weights: Vec<_> = (0..variables).map(|_| (weight(), weight())).collect();
        weights.truncate(choices.pick(&[0, 3, 7, 7]));
        for (variable, (positive, negative)) in (1..).zip(&weights) {
            text += &format!("c p weight {variable} {positive} 0\nc p weight -{variable} {negative} 0\n");
        }
        let (multiplier, weight_multiplier) = (choices.pick(&[1, 1, 8, 35]), fraction(choices.pick(&[6, 6, 1, -9]), 6));
        text += &format!("c MUST MULTIPLY BY {multiplier}\nc MUST MULTIPLY BY {weight_multiplier}\n");
        let mut problem = parse(text.as_bytes(), Default::default()).unwrap();
        *problem.formula_mut() = formula.clone();
        let compiled = Compiled::from(context.constant(true)).compile(&problem).unwrap();
        (
            Case { table: Table::of_formula(variables, &formula), shown, weights, multiplier, weight_multiplier },
            compiled,
        )
    }

    pub fn models(&self, assumed: &[i32]) -> BTreeSet<Vec<i32>> {
        let rows = self.table.models().filter(|&row| assumed.iter().all(|&literal| Table::satisfies(row, literal)));
        rows.map(|row| self.shown.iter().map(|&v| if Table::satisfies(row, v) { v } else { -v }).collect()).collect()
    }

    pub fn weight(&self, model: &[i32]) -> Rational {
        let of_literal = |&literal: &i32| match self.weights.get(literal.unsigned_abs() as usize - 1) {
            Some((positive, negative)) => if literal > 0 { positive } else { negative }.clone(),
            None => Rational::one(),
        };
        model.iter().map(of_literal).product()
    }

    fn check(&self, inference: &mut Inference, assumed: &[i32]) {
        let models = self.models(assumed);
        assert_eq!(inference.model_count().unwrap(), BigUint::from(models.len()) * self.multiplier);
        assert_eq!(inference.is_satisfiable().unwrap(), !models.is_empty());
        let mut listed: Vec<_> = inference.models().unwrap().collect();
        listed.sort();
        assert!(listed.iter().eq(&models));
        let common =
            |first: &Vec<i32>| first.iter().copied().filter(|l| models.iter().all(|m| m.contains(l))).collect();
        assert_eq!(inference.backbone().unwrap(), models.first().map(common));

        let weighed: Vec<(&Vec<i32>, Rational)> = models.iter().map(|model| (model, self.weight(model))).collect();
        let total: Rational = weighed.iter().map(|(_, weight)| weight).sum();
        let expected = &total * &self.weight_multiplier * fraction(self.multiplier.into(), 1);
        assert_eq!(inference.exact_weighted_count().unwrap().to_string(), expected.to_string());
        assert_close(inference.weighted_count().unwrap(), &expected);

        let has_negative = self.weights.iter().any(|(a, b)| a.is_negative() || b.is_negative());
        let marginals = inference.marginals().unwrap();
        assert_eq!(marginals.is_none(), total.is_zero());
        for (variable, (listed, found)) in self.shown.iter().zip(marginals.into_iter().flatten()) {
            let part: Rational = weighed.iter().filter(|(model, _)| model.contains(variable)).map(|(_, w)| w).sum();
            assert_eq!(listed as i32, *variable);
            assert_close(found, &(part / &total));
            assert!(has_negative || (0.0..=1.0).contains(&found.to_f64()));
            assert!(found == WideFloat::ONE || !models.iter().all(|model| model.contains(variable)));
        }

        let best = inference.most_probable_model().unwrap();
        assert_eq!(best.is_none(), models.is_empty());
        if let Some((model, weight)) = best {
            assert!(models.contains(&model));
            assert_eq!(Some(&self.weight(&model)), weighed.iter().map(|(_, weight)| weight).max());
            assert_close(weight, &self.weight(&model));
        }
        match inference.samples(1) {
            Ok(samples) => {
                assert!(samples.take(8).all(|model| models.contains(&model) && self.weight(&model).is_positive()))
            }
            Err(_) => assert!(has_negative || total.is_zero()),
        }
    }
}

#[test]
fn every_query_agrees_with_brute_force() {
    for_seeds(300, |seed| {
        let mut choices = seeded(seed, 1000);
        let (case, compiled) = Case::new(&mut choices);
        for _ in 0..if seed % 10 == 0 { 40 } else { 4 } {
            let assumed = choices.literals(case.table.variable_count(), 3);
            assert_eq!(
                compiled.model_count(&assumed).unwrap(),
                BigUint::from(case.models(&assumed).len()) * case.multiplier
            );
            let check = |inference: &mut Inference| {
                case.check(inference, &assumed);
                Ok(())
            };
            compiled.ask(&assumed, check).unwrap();
        }
    });
}

#[test]
fn covers_follow_the_projection_and_the_assumptions() {
    for_seeds(300, |seed| {
        let mut choices = seeded(seed, 1000);
        let (case, compiled) = Case::new(&mut choices);
        let (assumed, strength) = (choices.literals(case.table.variable_count(), 2), choices.pick(&[1, 2, 2, 3, 4, 9]));
        check_cover(&compiled.ask(&assumed, |it| it.cover(strength, seed)).unwrap(), &case.models(&assumed), strength);
    });
}

#[test]
fn samples_under_assumptions_follow_the_weights() {
    let diagram = Context::balanced(3).unwrap().clause(&[1, 2]).unwrap();
    let compiled = Compiled::from(diagram).with_weights(Weights::from_sample(&[1.0, 1.0, 1.0, 3.0]).unwrap()).unwrap();
    let with_two = compiled.ask(&[1], |it| it.samples(7)).unwrap().take(4000).filter(|model| model[1] == 2).count();
    assert!((2850..3150).contains(&with_two), "{with_two}");
}

#[test]
fn long_counts_under_assumptions_equal_those_of_the_conjunction() {
    for_seeds(12, |seed| {
        let (mut random, variables) = (fastrand::Rng::with_seed(seed), 600);
        let mut near = |first: i32| (first + random.i32(0..5)) * if random.bool() { 1 } else { -1 };
        let clauses: Vec<_> =
            (1..variables - 5).filter(|first| first % 150 < 70).map(|first| [(); 3].map(|()| near(first))).collect();
        let context = Context::balanced(variables as u32).unwrap();
        let diagram = context.compile(&Formula::cnf(variables as u32, clauses).unwrap()).unwrap();
        let compiled = Compiled::from(diagram.clone());
        for length in 0..20 {
            let assumed: Vec<i32> = (0..length).map(|index| near(1 + index * 29)).collect();
            let expected = (&diagram & context.term(&assumed).unwrap()).model_count().unwrap();
            assert_eq!(compiled.model_count(&assumed).unwrap(), expected);
            assert_eq!(
                compiled.ask(&assumed, Inference::exact_weighted_count).unwrap(),
                Rational::from_integer(expected.into())
            );
        }
    });
}

#[test]
fn a_diagram_that_is_small_only_through_sharing_is_counted_as_it_is() {
    let parity = Context::balanced(1 << 15).unwrap().parity(&Vec::from_iter(1..=1 << 15)).unwrap();
    let compiled = Compiled::from(parity).with_weights(Weights::from_sample(&vec![0.5; 2 << 15]).unwrap()).unwrap();
    let assumed = &[5, -77, 5];
    assert_eq!(compiled.model_count(assumed).unwrap(), BigUint::one() << ((1 << 15) - 3));
    assert_eq!(compiled.weighted_count(assumed).unwrap().to_f64(), 0.125);
    assert_eq!(compiled.ask(assumed, Inference::backbone).unwrap(), Some(vec![5, -77]));
}

pub fn of_text(text: &str) -> Compiled {
    Compiler::new().compile_problem(&parse(text.as_bytes(), Default::default()).unwrap()).unwrap()
}

#[test]
fn digits_that_cancel_are_recomputed_from_the_weights_as_written() {
    let nothing_left = of_text("p cnf 2 1\n1 2 0\nc weights 0.1 -0.3 1 2\n");
    assert_eq!(nothing_left.weighted_count(&[]).unwrap(), WideFloat::ZERO);
    assert_eq!(nothing_left.marginals(&[]).unwrap(), None);
    let little_left = of_text("p cnf 2 0\nc weights 1.00000000000000000001 -1 1/3 1/3\n");
    assert_eq!(little_left.ask(&[], Inference::exact_weighted_count).unwrap().to_string(), "1/150000000000000000000");
    assert_eq!(little_left.weighted_count(&[]).unwrap().to_f64(), "6.6666666666666666667e-21".parse::<f64>().unwrap());
    assert_eq!(little_left.marginals(&[]).unwrap().unwrap(), [(1, 1e20.into()), (2, 0.5.into())]);
}

#[test]
fn a_tiny_marginal_keeps_its_exponent() {
    let compiled = of_text("p cnf 3 2\n-1 2 0\n-1 3 0\nc weights 1e-200 1 1e-200 1 1e-200 1\n");
    assert_eq!(compiled.marginals(&[]).unwrap().unwrap()[0].1.to_string(), "1e-600");
}

#[test]
fn bad_arguments_and_limits_leave_an_inference_usable() {
    let context = Context::balanced(3).unwrap();
    let compiled = Compiled::from(context.clause(&[1, 2]).unwrap());
    for changes in [
        Changes { projection: Some(vec![0]), ..Changes::default() },
        Changes { projection: Some(vec![4]), ..Changes::default() },
        Changes { weights: Some(vec![(1, f64::NAN.into())]), ..Changes::default() },
        Changes { all_weights: Weights::from_sample(&[1.0; 8]).ok(), ..Changes::default() },
        Changes { names: [(4, "far".into())].into(), ..Changes::default() },
    ] {
        assert_eq!(refusal(compiled.annotate(changes)), ErrorKind::InvalidArgument);
    }
    for literal in [0, 4, i32::MIN] {
        assert_eq!(refusal(compiled.model_count(&[2, literal])), ErrorKind::InvalidArgument);
    }
    assert_eq!(refusal(compiled.ask(&[-1], |it| it.cover(0, 1))), ErrorKind::InvalidArgument);
    context.interrupt().request();
    assert_eq!(refusal(compiled.model_count(&[-1])), ErrorKind::Interrupted);
    context.set_limits(Limits { time: Some(Duration::ZERO), ..Limits::default() });
    assert_eq!(refusal(compiled.ask(&[-1], Inference::backbone)), ErrorKind::TimeLimit);
    context.set_limits(Limits { memory: Some(1), ..Limits::default() });
    assert_eq!(refusal(compiled.ask(&[-1], |it| it.cover(2, 1))), ErrorKind::MemoryLimit);
    context.set_limits(Limits::default());
    let count = std::thread::scope(|scope| scope.spawn(|| compiled.model_count(&[-1])).join());
    assert_eq!(count.unwrap().unwrap(), 2u8.into());
}
