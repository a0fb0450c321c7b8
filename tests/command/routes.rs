//! Every way from a formula to a diagram.

use serde_json::json;

use crate::harness::{Cnf, Folder, figures};

const ROUTES: [&str; 17] = [
    "",
    "-r 0",
    "-r 1",
    "-r 3 -t vertical",
    "-t left",
    "-t right -r -5",
    "-t blocks -r 0",
    "-t random --seed 7 -r 0",
    "-q",
    "--shrink 0.01",
    "-t left --shrink 0.01",
    "-t right -r 0 -q --shrink 0.01",
    "--form normalized",
    "--form uncompressed",
    "--form normalized -t right",
    "--form uncompressed -t balanced",
    "--form uncompressed -t left -r 0",
];

#[test]
fn every_route_counts_as_brute_force_does() {
    let mut random = fastrand::Rng::with_seed(1);
    let edge_cases = [(0, vec![]), (0, vec![vec![]]), (1, vec![vec![-1]]), (3, vec![vec![1, 2], vec![]])];
    let edge_cases = edge_cases.map(|(variables, clauses)| Cnf { variables, clauses });
    for cnf in edge_cases.into_iter().chain((0..5).map(|_| Cnf::random(&mut random))) {
        let (folder, models) = (Folder::with(cnf.dimacs()), cnf.models().len());
        for route in ROUTES {
            for (input, count) in [("", models), ("-c", models), ("-d", cnf.dnf_count())] {
                let object = folder.json(&format!("{input} f.cnf {route}"));
                let found = json!([object["variables"], object["clauses"], object["models"]]);
                let expected = json!([cnf.variables, cnf.clauses.len(), count.to_string()]);
                assert_eq!(found, expected, "{input} {route} on {}", cnf.dimacs());
            }
        }
    }
}

#[test]
fn figure_1_has_the_papers_sizes_and_no_other_keys() {
    let mut object = Folder::new().json("figure-1.dnf -v figure-1.vtree -r 0");
    assert!(object.as_object_mut().unwrap().remove("seconds").unwrap().is_number());
    let expected = json!({
        "variables": 4, "clauses": 3, "sdd_size": 9, "sdd_nodes": 4, "vs_size": 7, "vs_nodes": 3, "models": "8"
    });
    assert_eq!(object, expected);
}

#[test]
fn without_search_the_vtree_stays() {
    let folder = Folder::with(Cnf::equal_halves(5).dimacs());
    let balanced = figures(&folder.json("f.cnf -t balanced -r 0 -W balanced.vtree"));
    assert_eq!(figures(&folder.json("-c f.cnf -r 0")), balanced);
    assert_eq!(figures(&folder.json("f.cnf -v balanced.vtree -t right -r 0 -W again.vtree")), balanced);
    assert_eq!(folder.read("again.vtree"), folder.read("balanced.vtree"));
    assert_ne!(figures(&folder.json("f.cnf -t right -r 0")), balanced);
}

#[test]
fn searches_improve_on_a_bad_vtree() {
    let folder = Folder::with(Cnf::equal_halves(7).dimacs());
    let size = |flags: &str, key: &str| folder.json(&format!("f.cnf -t right {flags}"))[key].as_u64().unwrap();
    for flags in ["", "-r 2", "-r 0 -q"] {
        assert!(size(flags, "sdd_size") < size("-r 0", "sdd_size"), "{flags}");
    }
    assert!(size("-r 0 --shrink 1", "vs_size") < size("-r 0", "vs_size"));
}

#[test]
fn the_seed_decides_a_random_vtree() {
    let folder = Folder::with("p cnf 30 0\n");
    let vtree = |seed| {
        folder.json(&format!("f.cnf -t random -r 0 --seed {seed} -W f.vtree"));
        folder.read("f.vtree")
    };
    assert_eq!(vtree(1), vtree(1));
    assert_ne!(vtree(1), vtree(2));
}

#[test]
fn a_vtree_may_have_more_variables_than_the_formula_but_not_fewer() {
    let folder = Folder::with("p cnf 2 1\nc p weight 1 0.25 0\n1 2 0\n");
    for search in ["-r 0", "-r -1"] {
        let run = folder.run(&format!("f.cnf -v figure-1.vtree --json {search}"));
        assert_eq!((&run.json()["models"], &run.json()["weighted_count"]), (&json!("3"), &json!(1.25)));
        folder
            .run(&format!("queens-8.cnf -v figure-1.vtree {search}"))
            .assert_fails(1, "figure-1.vtree has 4 variables");
    }
}

#[test]
fn explain_shows_the_plans_and_the_work() {
    let folder = Folder::new();
    for route in ["", "--count", "-t balanced -r 0", "-t right"] {
        let [first, second] = [(); 2].map(|()| folder.json(&format!("queens-8.cnf --explain {route}")));
        assert!(first["work"].as_u64().unwrap() > 1000, "{route}");
        // The search on the clause-by-clause route has time limits.
        assert!(first["work"] == second["work"] || route == "-t right", "{route}");
        assert!(first["steps"].as_array().unwrap().iter().any(|step| step["outcome"] == "finished"), "{route}");
    }
    assert_eq!(folder.run("queens-8.cnf --explain").after("total").len(), 1);
    assert_eq!(folder.run("queens-8.cnf --explain --quiet").text(), "92\n");
    assert!(folder.json("queens-8.cnf").get("work").is_none());
}

#[test]
fn an_unrolled_step_answers_as_its_whole_formula_does() {
    let folder = Folder::new();
    folder.write("step.cnf", "c 1 rain\np cnf 2 1\nc p weight 1 2 0\nc p weight -1 1 0\n-1 -2 0\n");
    for flags in ["", "--count", "-t right", "--shrink 0.01", "--save whole.vssdd"] {
        let report = folder.json(&format!("step.cnf --unroll 10 --width 1 {flags}"));
        assert_eq!((&report["models"], &report["weighted_count"]), (&json!("144"), &json!(1365)), "{flags}");
    }
    for input in ["step.cnf --unroll 10 --width 1", "whole.vssdd"] {
        assert_eq!(folder.json(&format!("{input} --assume rain.9"))["weighted_count"], json!(682));
    }
    folder.run("step.cnf --unroll 10").assert_fails(2, "--width");
    folder.run("whole.vssdd --unroll 10 --width 1").assert_fails(2, "--unroll");
    folder.write("shown.cnf", "p cnf 2 1\nc p show 2 0\n-1 -2 0\n");
    assert!(folder.run("shown.cnf --unroll 3 --width 1").stderr.contains("the projection of the first state repeats"));
}
