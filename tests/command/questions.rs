//! The flags for the questions after the count.

use serde_json::json;

use crate::harness::Folder;

const TREE: &str = "features\n phone {abstract}\n  or\n   radio {price 3}\n   music {price 5}\n";

/// Its products have radio, music, both, or video and music; and a case or none.
fn shop() -> Folder {
    let folder = Folder::new();
    let rest = "  optional\n   video {price 9}\n   case {abstract}\nconstraints\n video => music\n video => !radio\n";
    folder.write("new.uvl", [TREE, rest].concat());
    folder.write("old.uvl", [TREE, "   tape\n"].concat());
    folder
}

#[test]
fn each_question_has_its_lines_and_its_json() {
    let folder = shop();
    for (flags, lines, key, value) in [
        ("--assume radio,music,video --conflict", "0\nconflict: radio video", "conflict", json!([2, 4])),
        ("--conflict", "8\nno conflict: there is a model", "conflict", json!(null)),
        (
            "--assume radio,video --core",
            "core lines: 11\ncore literals: radio video",
            "core",
            json!({"lines": [11], "literals": [2, 4]}),
        ),
        ("--core", "no core: there is a model", "core", json!(null)),
        (
            "--concrete --cheapest 2 --costs price",
            "4\ncheapest 3: radio -music -video\ncheapest 5: -radio music -video",
            "cheapest",
            json!([{"model": [2, -3, -4], "cost": 3}, {"model": [-2, 3, -4], "cost": 5}]),
        ),
        (
            "--assume video --count-by-cost --costs case=2,-radio=1",
            "2\ncount at cost 1: 1\ncount at cost 3: 1",
            "count_by_cost",
            json!({"1": "1", "3": "1"}),
        ),
        ("--minimal-models --count-by-cost", "2\ncount at cost 2: 2", "count_by_cost", json!({"2": "2"})),
        (
            "--assume video,case --likeliest 5",
            "1\nlikeliest 1: phone -radio music video case",
            "likeliest",
            json!([{"model": [1, -2, 3, 4, 5], "weight": 1}]),
        ),
        (
            "--marginal-map radio,music",
            "8\nmarginal map: -radio music\nmarginal map weight: 4",
            "marginal_map",
            json!({"literals": [-2, 3], "weight": 4}),
        ),
        ("--assume -music --cubes", "2\ncube: phone radio -music -video", "cubes", json!([[1, 2, -3, -4]])),
        ("--assume video --atomic-sets", "2\natomic set: phone music video", "atomic_sets", json!([[1, 3, 4]])),
        ("--compare old.uvl", "8\nadded: 5\nremoved: 4", "added", json!("5")),
        ("--compare old.uvl --project music,video", "3\nadded: 1\nremoved: 0", "removed", json!("0")),
        ("--compare old.uvl --project music --assume radio", "2\nadded: 0\nremoved: 0", "added", json!("0")),
        ("--compare old.uvl --concrete --assume music", "3\nadded: 1\nremoved: 2", "removed", json!("2")),
    ] {
        assert_eq!(folder.run(&format!("new.uvl --quiet {flags}")).text().trim_end(), lines, "{flags}");
        assert_eq!(folder.run(&format!("new.uvl --json {flags}")).json()[key], value, "{flags}");
    }
}

#[test]
fn a_saved_model_keeps_its_attributes() {
    let folder = shop();
    folder.run("new.uvl --save new.vssdd").text();
    let object =
        folder.run("new.vssdd --json --attributes --concrete --cheapest 1 --costs price --compare new.uvl").json();
    assert_eq!(object["attributes"]["price"], json!({"2": 3, "3": 5, "4": 9}));
    assert_eq!(
        [&object["models"], &object["cheapest"][0]["cost"], &object["added"]],
        [&json!("4"), &json!(3), &json!("0")]
    );
}

#[test]
fn misuse_is_named() {
    let folder = shop();
    folder.run("new.uvl --save new.vssdd").text();
    folder.run("new.vssdd --core").assert_fails(1, "only a formula has lines");
    folder.run("new.uvl --core --backbone").assert_fails(2, "compiles nothing");
    folder.run("new.uvl --costs price").assert_fails(2, "--cheapest");
    folder.run("new.uvl --cheapest 1 --costs weight").assert_fails(1, "`weight` is no attribute");
    folder.run("new.uvl --marginal-map -radio").assert_fails(2, "-radio is a negation");
    folder.run("new.uvl --compare old.uvl --save old.uvl").assert_fails(2, "old.uvl");
    for tree in ["old.phone", "unrelated"] {
        folder.write("whole.uvl", format!("imports\n old\nfeatures\n {tree}"));
        folder.run("whole.uvl --save old.uvl").assert_fails(2, "would overwrite the import");
        folder.run("new.uvl --compare whole.uvl -W old.uvl").assert_fails(2, "would overwrite the import");
    }
}
