//! How annotations pass through operations, queries and exports.

use vssdd::{
    BatchOptions, Changes, CompileOptions, Compiled, Compiler, Context, Formula, Inference, Operator, Problem, Result,
};

use crate::circuits::read_nnf;
use crate::inference::of_text;
use crate::model::readers::{load, parse, save, source, written};
use crate::model::{Choices, Table};
use crate::{assert_error, for_seeds, seeded};

fn problem(text: &str) -> Problem {
    text.parse().unwrap()
}

fn compiled(text: &str) -> Compiled {
    Compiler::new().compile_problem(&problem(text)).unwrap()
}

fn exact(value: &Compiled) -> String {
    value.ask(&[], Inference::exact_weighted_count).unwrap().to_string()
}

#[test]
fn an_operator_merges_its_operands_annotations_or_fails() {
    let base = compiled("all := a & b\ntrue");
    let [a, b, other] =
        ["a\nweight a 0.2", "b\nweight b 0.5", "a\nweight a 0.5"].map(|text| base.compile(&problem(text)).unwrap());
    assert_eq!([Operator::AND, Operator::OR].map(|operator| exact(&a.apply(&b, operator).unwrap())), ["1/10", "3/5"]);
    assert_eq!(exact(&base.if_then_else(&b, &a).unwrap()), "1/2");
    assert_error(a.apply(&other, Operator::AND), "different weights for a");
    let [on_a, on_b] = [1, 2].map(|shown| base.with_projection(vec![shown]).unwrap());
    assert_error(on_a.apply(&on_b, Operator::OR), "different projections");
    assert_error(on_a.apply(&b, Operator::AND), "hides b");
    let renamed = base.annotate(Changes { names: [(1, "z".into())].into(), ..Changes::default() }).unwrap();
    assert_error(renamed.apply(&a, Operator::AND), "disagree about the names");
}

#[test]
fn names_are_matched_wherever_both_sides_have_them() {
    let (base, text) = (compiled("all := b & a\ntrue"), "a & !b\nweight a 0.2");
    for moved in [base.adopt(&compiled(text)), base.compile(&problem(text))].map(Result::unwrap) {
        assert_eq!((moved.ask(&[], Inference::backbone).unwrap(), exact(&moved)), (Some(vec![-1, 2]), "1/5".into()));
    }
    let by_number = base.adopt(&compiled(text).without_names()).unwrap();
    assert_eq!(by_number.ask(&[], Inference::backbone).unwrap(), Some(vec![1, -2]));
    assert_error(base.adopt(&compiled("a & z")), "`z`");
}

#[test]
fn a_change_touches_only_its_variables_and_a_lone_probability_is_an_error() {
    let both = compiled("a & b\nweight a 0.2\nweight b 0.5");
    let weigh = |list: &[(i32, f64)]| {
        both.annotate(Changes {
            weights: Some(list.iter().map(|&(literal, weight)| (literal, weight.into())).collect()),
            ..Changes::default()
        })
    };
    assert_error(weigh(&[(1, 0.3)]), "probabilities");
    assert_eq!(
        [&[(1, 0.3), (-1, 1.0)][..], &[(1, 3.0)], &[(1, 0.0)]].map(|list| exact(&weigh(list).unwrap())),
        ["3/20", "3/2", "0"]
    );
    assert_error(both.with_projection(vec![1]), "hides b");
}

#[test]
fn a_forgotten_variable_is_an_error_in_every_use() {
    let projected =
        Compiler::new().projection(vec![1]).compile_problem(&problem("(a | b) & (!b | c) & (!a | !c)")).unwrap();
    let adopted = Compiled::from(Context::balanced(3).unwrap().constant(true)).adopt(&projected).unwrap();
    let copies =
        [projected.clone(), load(&save(&projected)).unwrap().remove(0), adopted, projected.condition(&[1]).unwrap()];
    for value in copies {
        assert_eq!(value.model_count(&[]).unwrap(), 2u8.into());
        let literal = value.diagram().context().literal(3).unwrap();
        let uses = [
            value.model_count(&[3]).map(drop),
            value.condition(&[-3]).map(drop),
            value.exists(&[3]).map(drop),
            value.forall(&[3]).map(drop),
            value.project(&[1, 3]).map(drop),
            value.rename(&[(1, 3)]).map(drop),
            value.with_projection(vec![1, 3]).map(drop),
            value.entails_clause(&[3]).map(drop),
            value.has_implicant(&[3]).map(drop),
            value.entails(&literal.clone().into()).map(drop),
            value.apply(&literal.into(), Operator::AND).map(drop),
            value.compile(&problem("c")).map(drop),
        ];
        uses.into_iter().for_each(|outcome| assert_error(outcome, "forgotten variable c"));
    }
}

#[test]
fn a_spare_variable_counts_once_a_function_uses_it() {
    let mut options = CompileOptions::default();
    options.vtree = Some(Context::balanced(5).unwrap().vtree());
    let value = Compiler::from(options).compile_problem(&Formula::cnf(2, [[1, 2]]).unwrap().into()).unwrap();
    assert_eq!(value.circuit().unwrap().evaluate(&[1.0; 10], &BatchOptions::new()).unwrap(), [3.0]);
    assert_eq!(value.ask(&[], Inference::models).unwrap().map(|model| model.len()).collect::<Vec<_>>(), [2; 3]);
    let wider = value.sibling(value.diagram().context().clause(&[1, 5]).unwrap()).unwrap();
    assert_eq!([&value, &wider, &value.apply(&wider, Operator::AND).unwrap()].map(exact), ["3", "6", "5"]);
}

/// A DIMACS file over six variables with weights and a `c ind` line, and what it means.
struct Projected {
    text: String,
    whole: Table,
    hidden: usize,
    /// Of ¬1, 1, ¬2 and so on. Those of hidden variables are not in the file.
    weights: Vec<f64>,
}

impl Projected {
    /// In half of them, gates make the shown variables an independent support, or nearly one.
    fn new(choices: &mut Choices) -> Projected {
        let has_gates = choices.flip();
        let hidden =
            if has_gates { choices.pick(&[0b110000, 0b110000, 0b100000, 0b111000]) } else { choices.below(64) };
        let mut clauses = Vec::from_iter((0..choices.below(6)).map(|_| [(); 3].map(|()| choices.literal(6)).to_vec()));
        for output in [5, 6].into_iter().filter(|_| has_gates) {
            let [a, b] = [(); 2].map(|()| choices.literal(output as u32 - 1));
            clauses.extend(
                [vec![-output, a], vec![-output, b], vec![output, -a, -b]].into_iter().skip(choices.below(8) / 7),
            );
        }
        let weights = Vec::from_iter((0..12).map(|_| (1 + choices.below(8)) as f64 / 4.0));
        let line =
            |literals: &Vec<i32>| literals.iter().map(|literal| format!("{literal} ")).collect::<String>() + "0\n";
        let shown = Vec::from_iter((1..=6).filter(|&variable| Table::bit(variable) & hidden == 0));
        let mut text = format!("p cnf 6 {}\nc ind {}", clauses.len(), line(&shown));
        text.extend(clauses.iter().map(line));
        for literal in shown.iter().flat_map(|&variable| [variable, -variable]) {
            text += &format!(
                "c p weight {literal} {} 0\n",
                weights[2 * literal.unsigned_abs() as usize - 1 - usize::from(literal < 0)]
            );
        }
        Projected { text, whole: Table::of_formula(6, &Formula::cnf(6, clauses).unwrap()), hidden, weights }
    }

    /// The projected models of a function, with the hidden variables false.
    fn rows(&self, function: &Table) -> Vec<usize> {
        function.exists(self.hidden).models().filter(|row| row & self.hidden == 0).collect()
    }

    fn weight(&self, rows: &[usize]) -> f64 {
        let shown = || (0..6).filter(|index| self.hidden >> index & 1 == 0);
        rows.iter().map(|row| shown().map(|index| self.weights[2 * index + (row >> index & 1)]).product::<f64>()).sum()
    }

    #[track_caller]
    fn check(&self, value: &Compiled, function: &Table, assumed: &[i32]) {
        let term = Table::term(6, assumed);
        let rows = self.rows(&Table::new(6, |row| function.0[row] && term.0[row]));
        assert_eq!(value.model_count(assumed).unwrap(), rows.len().into(), "{assumed:?} {}", self.text);
        assert_eq!(value.weighted_count(assumed).unwrap().to_f64(), self.weight(&rows), "{assumed:?} {}", self.text);
        let row_of = |model: Vec<i32>| model.into_iter().filter(|&literal| literal > 0).map(Table::bit).sum::<usize>();
        let mut listed = Vec::from_iter(value.ask(assumed, Inference::models).unwrap().map(row_of));
        listed.sort_unstable();
        assert_eq!(listed, rows, "{assumed:?} {}", self.text);
    }
}

/// Queries skip projecting where the shown variables define the others. That must not pass to another function.
#[test]
fn an_independent_support_answers_as_any_projection_does() {
    for_seeds(300, |seed| {
        let mut choices = seeded(seed, 400);
        let case = Projected::new(&mut choices);
        let value = of_text(&case.text);
        for copy in [&value, &load(&save(&value)).unwrap()[0]] {
            case.check(copy, &case.whole, &[]);
            case.check(copy, &case.whole, &choices.literals(6, 3));
        }
        case.check(&value.negate().unwrap(), &case.whole.negated(), &[]);
        case.check(&value.exists(&[1]).unwrap(), &case.whole.exists(1), &[]);
        let count = parse(case.text.as_bytes(), Default::default()).unwrap().count(Default::default()).unwrap();
        assert_eq!(count.models, case.rows(&case.whole).len().into());
    });
}

#[test]
fn logic_circuits_and_exports_follow_the_projection() {
    for_seeds(200, |seed| {
        let mut choices = seeded(seed, 400);
        let case = Projected::new(&mut choices);
        let (value, rows, projection) = (of_text(&case.text), case.rows(&case.whole), case.whole.exists(case.hidden));
        assert_eq!(Table::of_diagram(&value.projection().unwrap()), projection);
        let term = Vec::from_iter(
            choices.literals(6, 4).into_iter().filter(|&literal| Table::bit(literal) & case.hidden == 0),
        );
        assert_eq!(value.has_implicant(&term).unwrap(), Table::term(6, &term).entails(&projection), "{term:?}");
        let premise = Compiled::from(value.diagram().context().term(&term).unwrap());
        assert_eq!(premise.entails(&value).unwrap(), Table::term(6, &term).entails(&projection));
        case.check(&value.minimize_cardinality().unwrap(), &projection.lightest(!case.hidden), &[]);
        assert_eq!(
            value.circuit().unwrap().evaluate(&case.weights, &BatchOptions::new()).unwrap(),
            [case.weight(&rows)]
        );

        let nnf = String::from_utf8(written(|out| value.write_nnf(out))).unwrap();
        assert_eq!(Vec::from_iter(read_nnf(&nnf).models()), rows);
        let (sdd, context) = (written(|out| value.write_sdd(out)), value.diagram().context());
        let bare = context.adopt(|manager| manager.read_sdd(&source(&sdd))).unwrap();
        assert_eq!(Vec::from_iter(Table::of_diagram(&bare).models()), rows);
        case.check(&Compiled::from(context.constant(true)).read_sdd(&source(&sdd)).unwrap(), &case.whole, &[]);
    });
}

#[test]
fn a_seed_gives_the_same_samples_whatever_was_asked_before() {
    let step = problem("a' -> !a | b\nweight a 0.3\nweight b 0.6");
    let unrolled = Compiler::new().unroll(&step, None, 40_000).unwrap();
    let random = (0..20).map(|seed| of_text(&Projected::new(&mut seeded(seed, 400)).text));
    for value in random.chain([unrolled]).filter(|value| value.ask(&[2], Inference::is_satisfiable).unwrap()) {
        let draw = |value: &Compiled| Vec::from_iter(value.ask(&[2], |it| it.samples(7)).unwrap().take(5));
        let first = draw(&value.clone());
        for assumed in [&[][..], &[-1, 6], &[2]] {
            value.marginals(assumed).unwrap();
            value.ask(assumed, Inference::most_probable_model).unwrap();
            value.ask(assumed, Inference::backbone).unwrap();
            assert!(draw(&value) == first);
        }
        value.circuit().unwrap();
        assert!(draw(&value) == first);
    }
}
