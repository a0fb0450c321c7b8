//! Assumptions, dialogues, and the queries and routes that combine with them.

use std::io::{BufRead, BufReader, Write};

use serde_json::{Value, json};
use vssdd::Rational;

use crate::harness::{Cnf, Folder, Model, Run, assert_close};

const CAR: &str =
    "c 1 car\nc 2 petrol\nc 3 electric\nc 4 tow bar\nc 5 RADIO bool\np cnf 5 4\n1 0\n2 3 0\n-2 -3 0\n-4 2 0\n";

/// A formula with every kind of annotation, and its answers by brute force.
struct Case {
    cnf: Cnf,
    parity: Option<Vec<i32>>,
    shown: Vec<i32>,
    /// In thirds, of 1, −1, 2, −2 and so on.
    weights: Vec<i32>,
    multiplier: usize,
}

fn joined(numbers: &[i32], separator: &str) -> String {
    numbers.iter().map(i32::to_string).collect::<Vec<_>>().join(separator)
}

fn literals(variables: &[i32], random: &mut fastrand::Rng) -> Vec<i32> {
    let drawn = random.choose_multiple(variables.iter().copied(), 2);
    drawn.into_iter().filter_map(|variable| [None, Some(variable), Some(-variable)][random.usize(..3)]).collect()
}

impl Case {
    fn random(random: &mut fastrand::Rng, is_projected: bool, least_weight: i32) -> Case {
        let cnf = Cnf::random(random);
        Case {
            parity: random.bool().then(|| (1..=cnf.variables).filter(|_| random.u8(..4) > 0).collect()),
            shown: (1..=cnf.variables).filter(|_| !is_projected || random.bool()).collect(),
            weights: (0..2 * cnf.variables).map(|_| random.i32(least_weight..8)).collect(),
            multiplier: random.usize(1..4),
            cnf,
        }
    }

    fn dimacs(&self) -> String {
        let parity = self.parity.as_ref().map(|parity| format!("x{} 0\n", joined(parity, " "))).unwrap_or_default();
        let weights = joined(&self.weights, "/3 ");
        format!("{}{parity}c weights {weights}/3\nc MUST MULTIPLY BY {}\n", self.cnf.dimacs(), self.multiplier)
    }

    fn models(&self, assumed: &[i32]) -> Vec<Model> {
        let mut models = self.cnf.models();
        models.retain(|model| {
            let is_odd = |parity: &Vec<i32>| parity.iter().filter(|literal| model.contains(literal)).count() % 2 == 1;
            self.parity.iter().all(is_odd) && assumed.iter().all(|literal| model.contains(literal))
        });
        models.iter_mut().for_each(|model| model.retain(|literal| self.shown.contains(&literal.abs())));
        models.sort();
        models.dedup();
        models
    }

    /// In units of 3 to the power of minus the number of shown variables.
    fn weight<'a>(&self, models: impl IntoIterator<Item = &'a Model>) -> i64 {
        let of = |&literal: &i32| {
            i64::from(self.weights[2 * literal.unsigned_abs() as usize - 1 - usize::from(literal > 0)])
        };
        models.into_iter().map(|model| model.iter().map(of).product::<i64>()).sum()
    }

    #[track_caller]
    fn check(&self, object: &Value, assumed: &[i32]) {
        let (models, context) = (self.models(assumed), format!("{assumed:?} {:?} {}", self.shown, self.dimacs()));
        let (total, unit) = (self.weight(&models), 3i64.pow(self.shown.len() as u32));
        let multiplied = total * self.multiplier as i64;
        assert_eq!(object["models"], (models.len() * self.multiplier).to_string(), "{context}");
        assert_close(&object["weighted_count"], multiplied as f64 / unit as f64);
        let Some(exact) = object.get("weighted_count_exact") else { return };
        let expected = Rational::new(multiplied.into(), unit.into());
        assert_eq!(*exact, format!("{}/{}", expected.numer(), expected.denom()), "{context}");
        let in_all = |literal: &&i32| models.iter().all(|model| model.contains(literal));
        assert_eq!(
            object["backbone"],
            json!(models.first().map(|model| model.iter().filter(in_all).collect::<Vec<_>>()))
        );
        for variable in self.shown.iter().filter(|_| total != 0) {
            let part = self.weight(models.iter().filter(|model| model.contains(variable)));
            assert_close(&object["marginals"][variable.to_string()], part as f64 / total as f64);
        }
        let list = |key: &str| serde_json::from_value::<Vec<Model>>(object[key].clone()).unwrap();
        let (mut listed, cover) = (list("model_list"), list("cover"));
        listed.sort();
        assert_eq!(listed, models, "{context}");
        assert!(cover.iter().all(|model| models.contains(model)), "{context}");
        for (a, b) in models.iter().flat_map(|model| model.iter().flat_map(move |a| model.iter().map(move |b| (a, b))))
        {
            assert!(cover.iter().any(|model| model.contains(a) && model.contains(b)), "{context}");
        }
    }
}

#[test]
fn every_route_and_query_agrees_with_brute_force_under_evidence() {
    const ASKED: &str = "--json --exact --backbone --marginals --models --cover 2";
    let mut random = fastrand::Rng::with_seed(5);
    for round in 0..60 {
        let mut case = Case::random(&mut random, round % 3 > 0, if round % 4 == 0 { -4 } else { 0 });
        // Only a file's own projection may hide a weight.
        for (pair, _) in
            case.weights.chunks_mut(2).zip(1..).filter(|(_, it)| round % 3 == 2 && !case.shown.contains(it))
        {
            pair.fill(3);
        }
        let all: Vec<i32> = (1..=case.cnf.variables).collect();
        let (show, project, askable) = match round % 3 {
            0 => (String::new(), String::new(), &all),
            1 => (format!("c p show {} 0", joined(&case.shown, " ")), String::new(), &all),
            _ => (String::new(), format!("--project={}", joined(&case.shown, ",")), &case.shown),
        };
        let (folder, assumed) = (Folder::with(case.dimacs() + &show), literals(&all, &mut random));
        let route = ["", "-t right", "--threads 2", "-q", "--form normalized"][round % 5];
        for flags in [format!("{ASKED} {route} --save saved"), "--json --count".into()] {
            let object = folder.run(&format!("f.cnf {project} --assume={} {flags}", joined(&assumed, ","))).json();
            case.check(&object, &assumed);
            assert_eq!(object["vs_size"].is_null(), flags.contains("--count"));
        }
        if !project.is_empty() && !assumed.iter().all(|literal| askable.contains(&literal.abs())) {
            continue;
        }
        let queries: Vec<Vec<i32>> = (0..4).map(|_| literals(askable, &mut random)).collect();
        let lines: String = queries.iter().map(|query| joined(query, " ") + "\n").collect();
        let run =
            folder.pipe(lines.as_bytes(), &format!("saved --queries - --assume={} {ASKED}", joined(&assumed, ",")));
        assert_eq!(run.text().lines().count(), queries.len());
        for (line, query) in run.text().lines().zip(queries) {
            case.check(&serde_json::from_str(line).unwrap(), &[query, assumed.clone()].concat());
        }
    }
}

#[test]
fn a_dialogue_gets_each_answer_before_its_next_question() {
    let folder = Folder::with(CAR);
    let mut child = folder.spawn("f.cnf --queries - --json --backbone --timeout 60");
    let (mut questions, mut replies) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    for (question, reply) in [
        ("", r#"{"models":"6","backbone":[1]}"#),
        ("electric\r", r#"{"models":"2","backbone":[1,-2,3,-4]}"#),
        ("c a comment\ndiesel", r#"{"error":"no variable is named `diesel`"}"#),
        (r#""tow bar" -RADIO 0"#, r#"{"models":"1","backbone":[1,2,-3,4,-5]}"#),
        ("-car", r#"{"models":"0","backbone":null}"#),
    ] {
        writeln!(questions, "{question}").unwrap();
        assert_eq!(replies.next().unwrap().unwrap(), reply);
    }
    drop(questions);
    Run::from(child.wait_with_output().unwrap()).assert_fails(1, "standard input:4: no variable");
}

#[test]
fn a_file_of_queries_may_be_in_any_encoding_and_is_found_before_the_work() {
    let folder = Folder::with(CAR);
    let utf16 = "\u{feff}2\r\n-2".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for content in [b"2\r-2\r".to_vec(), utf16] {
        folder.write("q", content);
        assert_eq!(folder.run("f.cnf --queries q --quiet").text(), "4\n2\n");
        assert_eq!(folder.run("f.cnf --queries q").after("count: "), ["4", "2"]);
    }
    let mixed = b"2\r-2\r\n\r\n5\n-5";
    folder.write("q", mixed);
    for run in [folder.run("f.cnf --queries q --quiet"), folder.pipe(mixed, "f.cnf --queries - --quiet")] {
        assert_eq!(run.text(), "4\n2\n6\n3\n3\n");
    }
    let run = folder.run("f.cnf --queries absent");
    run.assert_fails(1, "cannot read absent");
    assert_eq!(run.stdout, "");
}

#[test]
fn assumptions_add_up_and_are_checked() {
    let folder = Folder::with(CAR);
    let run = folder.run("f.cnf --assume -electric --assume 5 --backbone");
    assert_eq!(run.after("backbone: "), [r#"car petrol -electric "RADIO bool""#]);
    assert!(run.after(" sdd model count        : ")[0].starts_with("2 "));
    assert_eq!(folder.json("f.cnf --assume 5,-5")["models"], "0");
    folder.run("f.cnf --assume 6").assert_fails(1, "--assume: literal 6 is out of range");
    folder.run("f.cnf --project -2").assert_fails(2, "-petrol is a negation");
}

#[test]
fn an_assumption_on_a_forgotten_variable_is_never_dropped_in_silence() {
    let folder = Folder::with(CAR);
    assert_eq!(folder.json("f.cnf --project petrol --assume 4 --save saved")["models"], "1");
    assert_eq!(folder.json("saved")["models"], "2");
    for flags in ["--assume 4", "--project petrol,electric", "--project petrol --assume electric", "--assume 4 --count"]
    {
        folder.run(&format!("saved {flags}")).assert_fails(1, "has forgotten variable");
    }
    assert_eq!(folder.json("saved --project petrol")["models"], "2");
    folder.pipe(b"4\n", "f.cnf --project petrol --queries -").assert_fails(1, "has forgotten variable");
}

#[test]
fn project_makes_the_diagram_that_of_the_projection() {
    let folder = Folder::with("p cnf 3 2\nc p show 1 2 0\n1 3 0\n2 -3 0\n");
    let saved_models = || folder.json("f.sdd -v f.vtree")["models"].clone();
    assert_eq!(folder.json("f.cnf --save saved -R f.sdd -W f.vtree")["models"], saved_models());
    for input in ["f.cnf", "f.cnf -t left", "f.cnf -t left -r 0", "saved"] {
        let object = folder.json(&format!("{input} --project 1,2 -R f.sdd -W f.vtree"));
        assert_eq!(json!([object["sdd_size"], object["models"], saved_models()]), json!([2, "3", "3"]), "{input}");
    }
}

#[test]
fn cancelling_weights_give_the_true_sum_on_every_route() {
    let folder = Folder::with("p cnf 1 0\nc p weight 1 1.000000000000000001 0\nc p weight -1 -1 0\n");
    for flags in ["", "--count", "--mc"] {
        let run = folder.run(&format!("f.cnf --quiet {flags}"));
        let sum: f64 = run.text().split_whitespace().last().unwrap().parse().unwrap();
        assert!((sum / 1e-18 - 1.0).abs() < 1e-12, "{run:?}");
    }
    assert_eq!(folder.run("f.cnf --mc --exact").after("c s exact arb frac "), ["1/1000000000000000000"]);
}

#[test]
fn a_tiny_marginal_keeps_its_exponent() {
    let folder = Folder::with("c weights 1e-300 1e300 0.1 0.7\np cnf 2 1\n2 0\n");
    assert_eq!(folder.run("f.cnf --marginals").after("marginal: "), ["1 1e-600", "2 1"]);
    assert!(folder.run("f.cnf --marginals --json").text().contains(r#""marginals":{"1":1e-600,"2":1.0}"#));
}

#[test]
fn quiet_prints_only_the_answers() {
    let folder = Folder::with("c weights 0.5 0.25 2 4\np cnf 2 1\n1 0\n");
    assert_eq!(folder.run("queens-8.cnf --quiet -p --save saved").text(), "92\n");
    assert_eq!(folder.run("f.cnf --quiet --exact --backbone").text(), "2 3 3/1\nbackbone: 1\n");
    assert!(folder.run("f.cnf --quiet --mc").text().starts_with("s SATISFIABLE\n"));
}
