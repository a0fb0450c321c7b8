//! The questions after the count against brute force, under weights, a projection, multipliers and assumptions.

use std::collections::{BTreeMap, BTreeSet};

use num_traits::{Signed, Zero};
use vssdd::{
    BigUint, Changes, Comparison, Compiled, Compiler, Context, ErrorKind, Limits, Problem, Rational, Vtree, VtreeKind,
    Weight,
};

use crate::inference::{Case, assert_close, fraction};
use crate::model::{Choices, FORMS, Table, refusal};
use crate::{assert_error, check_invariants, context, for_seeds, seeded};

type Models = BTreeSet<Vec<i32>>;

fn for_cases(check: impl Fn(&Case, &Compiled, &[i32], Models, &mut Choices)) {
    for_seeds(400, |seed| {
        let mut choices = seeded(seed, 1000);
        let (case, compiled) = Case::new(&mut choices);
        for most in [0, 2, 5] {
            let assumed = choices.literals(case.table.variable_count(), most);
            check(&case, &compiled, &assumed, case.models(&assumed), &mut choices);
        }
    });
}

fn compiled(text: &str) -> Compiled {
    Compiler::new().compile_problem(&text.parse().unwrap()).unwrap()
}

fn models_of(compiled: &Compiled) -> Models {
    compiled.ask(&[], |it| it.models()).unwrap().collect()
}

fn without<T: Clone>(items: &[T], index: usize) -> Vec<T> {
    [&items[..index], &items[index + 1..]].concat()
}

#[test]
fn a_conflict_has_no_model_and_no_literal_to_spare() {
    for_cases(|case, compiled, assumed, models, _| {
        let conflict = compiled.ask(assumed, |it| it.conflict()).unwrap();
        assert_eq!(conflict.is_none(), !models.is_empty());
        if let Some(conflict) = conflict {
            assert!(conflict.iter().all(|literal| assumed.contains(literal)) && case.models(&conflict).is_empty());
            assert!((0..conflict.len()).all(|index| !case.models(&without(&conflict, index)).is_empty()));
        }
    });
}

#[test]
fn costs_rank_and_count_the_models() {
    for_cases(|case, compiled, assumed, models, choices| {
        let (spread, below) = (choices.pick(&[1, 1, 1_000_000_007]), choices.pick(&[1, 1, 10]));
        let mut costs = BTreeMap::new();
        for literal in case.shown.iter().flat_map(|&variable| [variable, -variable]) {
            let cost = fraction(choices.pick(&[1, spread]) * (choices.below(7) as i64 - 2), below);
            costs.extend(choices.flip().then_some((literal, cost)));
        }
        let given: Vec<(i32, Weight)> =
            costs.iter().map(|(&it, cost)| (it, cost.to_string().parse().unwrap())).collect();
        let cost = |model: &Vec<i32>| model.iter().filter_map(|literal| costs.get(literal)).sum::<Rational>();
        let ranked: Vec<_> = compiled.ask(assumed, |it| it.cheapest(&given)).unwrap().map(Result::unwrap).collect();
        assert!(ranked.is_sorted_by_key(|entry| &entry.1) && ranked.iter().all(|(model, total)| cost(model) == *total));
        assert_eq!(
            (ranked.len(), Models::from_iter(ranked.into_iter().map(|entry| entry.0))),
            (models.len(), models.clone())
        );

        let counts = compiled.ask(assumed, |it| it.count_by_cost(&given));
        if costs.values().any(|cost| !cost.is_integer()) {
            return assert_error(counts, "whole costs");
        }
        let mut expected = BTreeMap::<i64, BigUint>::new();
        for model in &models {
            *expected.entry(cost(model).to_integer().try_into().unwrap()).or_default() += case.multiplier;
        }
        assert_eq!(counts.unwrap(), expected);
    });
}

#[test]
fn weights_rank_the_models_and_the_assignments() {
    for_cases(|case, compiled, assumed, models, choices| {
        let ranked = compiled.ask(assumed, |it| it.likeliest());
        if case.shown.iter().any(|&it| case.weight(&[it]).is_negative() || case.weight(&[-it]).is_negative()) {
            assert_error(compiled.ask(assumed, |it| it.marginal_map(&[])), "not negative");
            return assert_error(ranked, "not negative");
        }
        let ranked: Vec<_> = ranked.unwrap().map(Result::unwrap).collect();
        ranked.iter().for_each(|(model, weight)| assert_close(*weight, &case.weight(model)));
        assert!(ranked.is_sorted_by(|a, b| case.weight(&a.0) >= case.weight(&b.0)));
        assert_eq!(
            (ranked.len(), Models::from_iter(ranked.into_iter().map(|entry| entry.0))),
            (models.len(), models.clone())
        );

        let chosen = Vec::from_iter(case.shown.iter().filter(|_| choices.flip()).map(|&it| it as u32));
        let mut counts = BTreeMap::<Vec<i32>, Rational>::new();
        for model in &models {
            let part = model.iter().copied().filter(|literal| chosen.contains(&literal.unsigned_abs()));
            *counts.entry(part.collect()).or_default() += case.weight(model);
        }
        match compiled.ask(assumed, |it| it.marginal_map(&chosen)) {
            Err(_) => assert!(case.weight_multiplier.is_negative()),
            Ok(None) => assert!(models.is_empty()),
            Ok(Some((literals, weight))) => {
                assert_eq!(counts.get(&literals), counts.values().max());
                assert_close(
                    weight,
                    &(&counts[&literals] * &case.weight_multiplier * fraction(case.multiplier.into(), 1)),
                );
            }
        }
    });
}

#[test]
fn the_best_assignment_is_found_where_the_search_is_deep() {
    for_seeds(150, |seed| {
        let (mut choices, variables) = (seeded(seed, 1000), 13);
        let clauses = Vec::from_iter((0..choices.below(12)).map(|_| [(); 3].map(|()| choices.literal(variables))));
        let formula = vssdd::Formula::cnf(variables, clauses).unwrap();
        let sample = Vec::from_iter((0..2 * variables).map(|_| 1.0 + choices.below(4) as f64));
        let diagram = Context::new(&choices.vtree(variables)).unwrap().compile(&formula).unwrap();
        let compiled = Compiled::from(diagram).with_weights(vssdd::Weights::from_sample(&sample).unwrap()).unwrap();
        let chosen = Vec::from_iter((1..=variables as i32).filter(|_| choices.below(3) > 0));
        let mut counts = vec![0.0; 1 << variables];
        for row in Table::of_formula(variables, &formula).models() {
            counts[row & Table::mask(&chosen)] +=
                (0..variables as usize).map(|at| sample[2 * at + (row >> at & 1)]).product::<f64>();
        }
        let best =
            compiled.ask(&[], |it| it.marginal_map(&Vec::from_iter(chosen.iter().map(|&it| it as u32)))).unwrap();
        let (mut literals, weight) = best.unwrap();
        literals.retain(|&literal| literal > 0);
        assert_eq!([weight.to_f64(), counts[Table::mask(&literals)]], [counts.iter().copied().fold(0.0, f64::max); 2]);
    });
}

#[test]
fn independent_choices_are_not_searched_together() {
    // In each triple the summed variable comes first, and pulls the two chosen ones either way.
    let (triples, context) = (200, Context::new(&Vtree::new(600, VtreeKind::Right).unwrap()).unwrap());
    let clauses =
        (0..triples).flat_map(|at| [[3 * at + 1, 3 * at + 2, 3 * at + 3], [-3 * at - 1, -3 * at - 2, -3 * at - 3]]);
    let diagram = context.compile(&vssdd::Formula::cnf(600, clauses).unwrap()).unwrap();
    let weights = vssdd::Weights::from_sample(&[1.0, 1.0, 1.0, 3.0, 1.0, 3.0].repeat(triples as usize)).unwrap();
    let chosen = Vec::from_iter((1..=600).filter(|variable| variable % 3 != 1));
    let best = Compiled::from(diagram).with_weights(weights).unwrap().ask(&[], |it| it.marginal_map(&chosen)).unwrap();
    assert_close(best.unwrap().1, &fraction(9, 1).pow(triples));
}

#[test]
fn minimal_models_and_atomic_sets_follow_their_definitions() {
    for_cases(|case, compiled, assumed, models, _| {
        let is_below = |a: &Vec<i32>, b: &Vec<i32>| a != b && a.iter().zip(b).all(|(a, b)| a <= b);
        let minimal = compiled.minimal_models(assumed).unwrap();
        check_invariants(minimal.diagram());
        assert!(
            models_of(&minimal).iter().eq(models.iter().filter(|it| !models.iter().any(|other| is_below(other, it))))
        );

        let mut classes = BTreeMap::<Vec<bool>, Vec<u32>>::new();
        for (index, &variable) in case.shown.iter().enumerate() {
            classes.entry(models.iter().map(|model| model[index] > 0).collect()).or_default().push(variable as u32);
        }
        let sets = BTreeSet::from_iter(classes.into_values().filter(|class| class.len() > 1));
        assert_eq!(
            compiled.ask(assumed, |it| it.atomic_sets()).unwrap(),
            (!models.is_empty()).then(|| Vec::from_iter(sets))
        );
    });
}

#[test]
fn a_diagram_that_is_small_only_through_sharing_is_not_unfolded() {
    let (days, mut options) = (200_000u32, vssdd::CompileOptions::default());
    options.limits.memory = Some(48 << 20);
    let step: Problem = "rain -> !rain' \n weight rain 2 1".parse().unwrap();
    let weather = Compiler::from(options).unroll(&step, None, days).unwrap();
    assert_eq!(weather.ask(&[8], |it| it.atomic_sets()).unwrap().unwrap(), [[7, 9]]);
    let is_model = |model: &[i32]| model.windows(2).all(|pair| pair[0] < 0 || pair[1] < 0);
    let gains = Vec::from_iter((1..=days as i32).map(|day| (day, Weight::from(-1.0))));
    for next in weather.ask(&[-7, -8, -9], |it| it.cheapest(&gains)).unwrap().take(3) {
        let (model, cost) = next.unwrap();
        assert!(is_model(&model) && model[6..9] == [-7, -8, -9] && cost == fraction(1 - i64::from(days) / 2, 1));
        assert_eq!(model.iter().filter(|&&literal| literal > 0).count() as u32, days / 2 - 1);
    }
    let (model, weight) = weather.ask(&[], |it| it.likeliest()).unwrap().next().unwrap().unwrap();
    assert!(is_model(&model) && (weight.ln() / 2f64.ln() - f64::from(days / 2)).abs() < 1e-6);
    let counts = weather.ask(&[], |it| it.count_by_cost(&[(5, 3.0.into()), (6, 4.0.into())])).unwrap();
    let expected =
        [(0, [-5, -6]), (3, [5, -6]), (4, [-5, 6])].map(|(cost, both)| (cost, weather.model_count(&both).unwrap()));
    assert_eq!(counts, BTreeMap::from(expected));
}

#[test]
fn long_tallies_equal_those_of_a_table() {
    let (variables, price) = (240, |variable: i32| (variable * variable % 23) as usize);
    let diagram = Context::balanced(variables).unwrap().parity(&Vec::from_iter(1..=variables as i32)).unwrap();
    // By total, the even and the odd subsets so far.
    let mut table = vec![[BigUint::ZERO; 2]; (1..=variables as i32).map(price).sum::<usize>() + 1];
    table[0][0] = 1u8.into();
    for price in (1..=variables as i32).map(price) {
        for total in (price..table.len()).rev() {
            let [even, odd] = table[total - price].clone();
            table[total][0] += odd;
            table[total][1] += even;
        }
    }
    let costs = Vec::from_iter((1..=variables as i32).map(|variable| (variable, Weight::from(price(variable) as f64))));
    let expected = (0..).zip(table).map(|(total, [_, odd])| (total, odd)).filter(|entry| !entry.1.is_zero());
    assert!(Compiled::from(diagram).ask(&[], |it| it.count_by_cost(&costs)).unwrap().into_iter().eq(expected));
}

#[test]
fn unsound_costs_are_refused_and_limits_hold() {
    let lawn = compiled("wet <-> rain | hose").with_projection(vec![1, 2]).unwrap();
    let count = |costs: &[(i32, f64)]| {
        lawn.ask(&[], |it| it.count_by_cost(&Vec::from_iter(costs.iter().map(|it| (it.0, it.1.into())))))
    };
    assert_error(count(&[(3, 1.0)]), "hides variable hose");
    assert_error(count(&[(1, 1.0), (1, 2.0)]), "wet is given two costs");
    assert_error(count(&[(-2, f64::NAN)]), "-rain is not finite");
    assert_eq!(refusal(count(&[(1, 9e18), (2, 9e18)])), ErrorKind::Overflow);
    assert_error(lawn.ask(&[], |it| it.marginal_map(&[3])), "hides variable hose");
    assert_eq!(lawn.annotations().costs("wet=3, -rain = 1/2").unwrap(), [(1, 3.0.into()), (-2, 0.5.into())]);
    assert_error(lawn.annotations().costs("price"), "`price` is no attribute");

    let free = Compiled::from(Context::balanced(60).unwrap().constant(true));
    free.diagram().context().set_limits(Limits { memory: Some(1 << 20), ..Limits::default() });
    let distinct = Vec::from_iter((1..=60).map(|variable| (variable, Weight::from(2f64.powi(variable - 1)))));
    assert_eq!(refusal(free.ask(&[], |it| it.count_by_cost(&distinct))), ErrorKind::MemoryLimit);
    let failure = free.ask(&[], |it| it.cheapest(&distinct)).unwrap().find_map(Result::err);
    assert_eq!(failure.unwrap().kind(), ErrorKind::MemoryLimit);
}

#[test]
fn versions_are_compared_by_name() {
    for_seeds(300, |seed| {
        let mut choices = seeded(seed, 1000);
        let mut version = || {
            let mut names =
                Vec::from_iter((0..7).filter(|_| choices.below(4) > 0).chain([7]).map(|it| format!("f{it}")));
            let turn = choices.below(names.len());
            names.rotate_left(turn);
            let count = names.len() as u32;
            let diagram =
                context(&choices.vtree(count), choices.pick(&FORMS)).compile(&choices.formula(count)).unwrap();
            let projection = choices.flip().then(|| (1..=count).filter(|_| choices.below(4) > 0).collect());
            let changes = Changes { names: (1..).zip(names).collect(), projection, ..Changes::default() };
            Compiled::from(diagram).annotate(changes).unwrap()
        };
        let (old, new) = (version(), version());
        let mut comparison = Comparison::new(&old, &new).unwrap();
        let names = comparison.names().clone();
        let assumed = choices.literals(names.all(&Limits::default()).unwrap().len() as u32, 2);
        let (added, removed) = comparison.differences(&assumed).unwrap();
        let image = |side: &Compiled, variable: u32| names.literal(&side.names().name(variable).unwrap()).unwrap();
        let all = |side: &Compiled| 1..=side.diagram().context().variable_count();
        let is_hidden =
            |side: &Compiled, it: &u32| side.annotations().projection().is_some_and(|shown| !shown.contains(it));
        let hidden = [&old, &new]
            .map(|side| Vec::from_iter(all(side).filter(|it| is_hidden(side, it)).map(|it| image(side, it))));
        let is_shown = |variable: &i32| !hidden.concat().contains(variable);
        let products = |side: &Compiled| -> BTreeSet<BTreeSet<i32>> {
            let chosen = |row| {
                BTreeSet::from_iter(all(side).filter(|&it| Table::satisfies(row, it as i32)).map(|it| image(side, it)))
            };
            let fits = |product: &BTreeSet<i32>| assumed.iter().all(|it| product.contains(&it.abs()) == (*it > 0));
            Table::of_diagram(side.diagram())
                .models()
                .map(chosen)
                .filter(fits)
                .map(|it| it.into_iter().filter(is_shown).collect())
                .collect()
        };
        let listed = |side: &Compiled| {
            BTreeSet::from_iter(models_of(side).into_iter().map(|it| it.into_iter().filter(|&it| it > 0).collect()))
        };
        assert_eq!(
            [listed(&added), listed(&removed)],
            [&products(&new) - &products(&old), &products(&old) - &products(&new)]
        );
        check_invariants(added.diagram());
    });
    let unnamed = Compiled::from(Context::balanced(2).unwrap().constant(true));
    assert_error(Comparison::new(&unnamed, &compiled("a | b")), "variable 1 of the old one has none");
}

#[test]
fn a_core_has_no_model_and_no_line_or_literal_to_spare() {
    for_seeds(400, |seed| {
        let (mut choices, variables, is_text) = (seeded(seed, 1000), 5, seed % 2 == 0);
        let (mut text, mut lines) = (Vec::new(), Vec::new());
        for _ in 0..4 + choices.below(14) {
            let literals = Vec::from_iter((0..1 + choices.below(4)).map(|_| choices.literal(variables)));
            let true_ones = |row| literals.iter().filter(|&&it| Table::satisfies(row, it)).count();
            let word = |&it: &i32| {
                if is_text { format!("{}v{}", if it < 0 { "!" } else { "" }, it.abs()) } else { it.to_string() }
            };
            let words = Vec::from_iter(literals.iter().map(word));
            let (line, table) = match (choices.below(5), is_text) {
                (0, _) => (if is_text { "# none" } else { "c none" }.into(), Table::new(variables, |_| true)),
                (1, true) => {
                    (format!("exactly(1, {})", words.join(", ")), Table::new(variables, |row| true_ones(row) == 1))
                }
                (1, false) => (format!("x{} 0", words.join(" ")), Table::new(variables, |row| true_ones(row) % 2 == 1)),
                (2, false) => (words.join(" 0 ") + " 0", Table::term(variables, &literals)),
                (_, true) => (words.join(" | "), Table::clause(variables, &literals)),
                (_, false) => (words.join(" ") + " 0", Table::clause(variables, &literals)),
            };
            text.push(line);
            lines.push(table);
        }
        text.insert(0, if is_text { "order := v1 & v2 & v3 & v4 & v5" } else { "p cnf 5 0" }.into());
        let mut options = vssdd::ReadOptions::default();
        options.formula_text = is_text;
        let problem =
            crate::model::readers::parse(text.join(choices.pick(&["\n", "\r\n", "\r"])).as_bytes(), options).unwrap();
        let has_model = |numbers: &[u32], literals: &[i32]| {
            Table::term(variables, literals)
                .models()
                .any(|row| numbers.iter().all(|&number| lines[number as usize - 2].0[row]))
        };
        let assumed = choices.literals(variables, 3);
        let core = problem.core(&assumed, &Limits::default()).unwrap();
        assert_eq!(core.is_none(), has_model(&Vec::from_iter(2..2 + lines.len() as u32), &assumed));
        if let Some(vssdd::Core { lines, literals, .. }) = core {
            assert!(!has_model(&lines, &literals) && literals.iter().all(|literal| assumed.contains(literal)));
            assert!((0..lines.len()).all(|index| has_model(&without(&lines, index), &literals)));
            assert!((0..literals.len()).all(|index| has_model(&lines, &without(&literals, index))));
        }
    });
}

#[test]
fn a_core_of_clauses_in_memory_has_their_positions() {
    let (pigeons, holes) = (6, 5);
    let mut clauses = vec![vec![31, 32]];
    clauses.extend((0..pigeons).map(|pigeon| Vec::from_iter((1..=holes).map(|hole| pigeon * holes + hole))));
    let pairs = (0..pigeons).flat_map(|a| (0..a).map(move |b| [a, b]));
    clauses.extend(pairs.flat_map(|pair| (1..=holes).map(move |hole| pair.map(|it| -it * holes - hole).to_vec())));
    let problem = Problem::from(vssdd::Formula::cnf(32, &clauses).unwrap());
    assert!(problem.core(&[-31], &Limits::default()).unwrap().unwrap().lines.into_iter().eq(2..=clauses.len() as u32));
}
