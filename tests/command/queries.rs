//! Weighted counts, marginals, the most probable model, samples and listed models.

use serde_json::{Value, json};

use crate::harness::{Cnf, Folder, Model, assert_close};

fn models_in(list: &Value) -> Vec<Model> {
    serde_json::from_value(list.clone()).unwrap()
}

#[test]
fn queries_agree_with_brute_force_under_weights_and_projections() {
    let mut random = fastrand::Rng::with_seed(3);
    for round in 0..72 {
        let cnf = Cnf::random(&mut random);
        let (is_weighted, is_projected) = (round % 2 == 1, round % 4 >= 2);
        let shown: Vec<i32> = (1..=cnf.variables).filter(|_| !is_projected || random.bool()).collect();
        let mut draw = || if is_weighted { f64::from(random.u8(1..=24)) / 8.0 } else { 1.0 };
        let weights: Vec<f64> = (0..2 * cnf.variables).map(|_| draw()).collect();
        let mut content = cnf.dimacs();
        if is_weighted {
            content += &format!("c weights{}\n", weights.iter().map(|w| format!(" {w}")).collect::<String>());
        }
        if is_projected {
            content += &format!("c p show{} 0\n", shown.iter().map(|v| format!(" {v}")).collect::<String>());
        }

        let mut models = cnf.models();
        models.iter_mut().for_each(|model| model.retain(|literal| shown.contains(&literal.abs())));
        models.sort();
        models.dedup();
        let weight = |model: &Model| -> f64 {
            model
                .iter()
                .map(|&literal| weights[2 * literal.unsigned_abs() as usize - 1 - usize::from(literal > 0)])
                .product()
        };
        let total: f64 = models.iter().map(weight).sum();

        let flags = ["", "--form normalized", "--form uncompressed"][round % 3];
        let run = Folder::with(&content).run(&format!("f.cnf --json --marginals --mpe --models --sample 5 {flags}"));
        let object = run.json();
        assert_eq!(object["models"], models.len().to_string(), "{flags} {content}");
        let mut listed = models_in(&object["model_list"]);
        listed.sort();
        assert_eq!(listed, models, "{flags} {content}");
        assert_eq!(object.get("weighted_count").is_some(), is_weighted);
        if is_weighted {
            assert_close(&object["weighted_count"], total);
        }
        if models.is_empty() {
            continue;
        }
        assert_eq!(object["marginals"].as_object().unwrap().len(), shown.len());
        for variable in &shown {
            let part: f64 = models.iter().filter(|model| model.contains(variable)).map(weight).sum();
            assert_close(&object["marginals"][variable.to_string()], part / total);
        }
        let best: Model = serde_json::from_value(object["mpe"]["model"].clone()).unwrap();
        assert!(models.contains(&best) && models.iter().all(|model| weight(model) <= weight(&best)), "{content}");
        assert_close(&object["mpe"]["weight"], weight(&best));
        let samples = models_in(&object["samples"]);
        assert!(samples.len() == 5 && samples.iter().all(|sample| models.contains(sample)), "{content}");
    }
}

#[test]
fn an_unsatisfiable_formula_has_empty_answers() {
    let folder = Folder::with("p cnf 1 2\n1 0\n-1 0\n");
    let object = folder.run("f.cnf --json --marginals --mpe --models --sample 3").json();
    let answers = ["marginals", "mpe", "samples", "model_list"].map(|key| object.get(key).unwrap());
    assert_eq!(json!(answers), json!([{ "1": null }, null, [], []]));
    let run = folder.run("f.cnf --marginals --mpe --sample 3");
    assert_eq!((run.after("marginal: "), run.after("mpe weight: ")), (vec!["1 undefined"], vec!["undefined"]));
    assert!(run.stderr.contains("no model to sample"));
}

#[test]
fn samples_follow_the_weights_and_the_seed() {
    let folder = Folder::with("c weights 1 3 2 1\np cnf 2 1\n1 2 0\n");
    let draw = |seed| models_in(&folder.json(&format!("f.cnf --sample 9000 --seed {seed}"))["samples"]);
    let samples = draw(1);
    let deviation = |(model, expected): ([i32; 2], f64)| {
        (samples.iter().filter(|sample| **sample == model).count() as f64 - expected).powi(2) / expected
    };
    // The 99.9% point of chi-square with two degrees of freedom.
    assert!([([1, 2], 2000.0), ([1, -2], 1000.0), ([-1, 2], 6000.0)].map(deviation).iter().sum::<f64>() < 13.8);
    assert_eq!(draw(1), samples);
    assert_ne!(draw(2), samples);
    Folder::with("c weights -1 3\np cnf 1 0\n").run("f.cnf --sample 1").assert_fails(1, "negative");
}

#[test]
fn weighted_counts_beyond_a_double_keep_their_value() {
    for (weight, count, logarithm) in [("1e-200", "8e-600", -600.0), ("1e200", "8e600", 600.0)] {
        let folder = Folder::with(format!("c weights{}\np cnf 3 0\n", format!(" {weight}").repeat(6)));
        let object = folder.json("f.cnf --marginals");
        assert_eq!(object["weighted_count"].as_number().unwrap().to_string().replace('+', ""), count);
        assert_close(&object["weighted_count_log10"], logarithm + 8f64.log10());
        assert_close(&object["marginals"]["2"], 0.5);
        assert!(folder.run("f.cnf").after(" sdd weighted model count: ")[0].starts_with(&format!("{count} ")));
        assert_eq!(folder.run("f.cnf --mc").after("c s exact double prec-sci "), [count]);
    }
}

#[test]
fn names_stand_for_variables_and_are_quoted_where_ambiguous() {
    let folder = Folder::with("c 1 plain\nc 2 two \"words\"\nc 3 -minus\np cnf 4 4\n-1 0\n2 0\n-3 0\n4 0\n");
    let run = folder.run("f.cnf --models --mpe --sample 1 --marginals");
    for key in ["model: ", "mpe: ", "sample: "] {
        assert_eq!(run.after(key), [r#"-plain "two \"words\"" -"-minus" 4"#]);
    }
    assert_eq!(run.after("marginal: plain "), ["0"]);
    let object = folder.json("f.cnf --models");
    assert_eq!(object["model_list"], json!([[-1, 2, -3, 4]]));
    assert_eq!(object["names"], json!({ "1": "plain", "2": "two \"words\"", "3": "-minus" }));
}

#[test]
fn the_samples_have_their_known_answers() {
    let folder = Folder::new();
    assert_eq!(folder.json("queens-8.cnf")["models"], "92");
    // The network's tables, for both parents true, only the first, only the second, and neither.
    let rows = |first: f64, second: f64| {
        [first * second, first * (1.0 - second), (1.0 - first) * second, (1.0 - first) * (1.0 - second)]
    };
    let call = |alarm, dog| rows(alarm, dog).iter().zip([0.9, 0.75, 0.2, 0.01]).map(|(row, p)| row * p).sum::<f64>();
    let given_causes = [call(0.97, 0.85), call(0.9, 0.7), call(0.15, 0.4), call(0.002, 0.05)];
    let joint: Vec<f64> = rows(0.01, 0.08).iter().zip(given_causes).map(|(row, p)| row * p).collect();
    let (object, evidence) = (folder.json("alarm.cnf --marginals"), joint.iter().sum());
    assert_close(&object["weighted_count"], evidence);
    assert_close(&object["marginals"]["1"], (joint[0] + joint[1]) / evidence);
}
