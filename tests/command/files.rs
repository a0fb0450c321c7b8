//! Saving, loading and pictures.

use std::fs;

use crate::harness::{Cnf, Folder, assert_close, figures};

#[test]
fn both_formats_give_back_the_same_diagram() {
    let mut random = fastrand::Rng::with_seed(4);
    for round in 0..18 {
        let folder = Folder::with(Cnf::random(&mut random).dimacs());
        let flags =
            ["", "-t right -q", "-t left -r 0 -m", "-t random --shrink 0.01", "-r 2", "--form normalized"][round % 6];
        let saved = figures(&folder.json(&format!("f.cnf {flags} --save f.vssdd -R f.sdd -W f.vtree")));
        let form = if flags.starts_with("--form") { flags } else { "" };
        assert_eq!(figures(&folder.json("--load f.vssdd")), saved, "{flags}");
        assert_eq!(figures(&folder.json(&format!("-s f.sdd -v f.vtree {form}"))), saved, "{flags}");
        assert_eq!(figures(&folder.pipe(&fs::read(folder.path("f.vssdd")).unwrap(), "--load - --json").json()), saved);
    }
}

#[test]
fn a_formula_without_variables_is_saved_and_loaded() {
    let folder = Folder::with("p cnf 0 0\n");
    folder.json("f.cnf --save f.vssdd --picture f.dot");
    assert_eq!(folder.json("--load f.vssdd --models")["model_list"], serde_json::json!([[]]));
}

#[test]
fn a_loaded_diagram_takes_weights_from_another_file() {
    let folder = Folder::new();
    let compiled = folder.json("alarm.cnf --save alarm.vssdd --mpe");
    let loaded = folder.json("--load alarm.vssdd --weights alarm.cnf --mpe --shrink 0.01");
    assert_close(&loaded["weighted_count"], compiled["weighted_count"].as_f64().unwrap());
    assert_eq!((&loaded["names"], &loaded["mpe"]["model"]), (&compiled["names"], &compiled["mpe"]["model"]));
    folder.run("--load alarm.vssdd --weights queens-8.cnf").assert_fails(1, "queens-8.cnf has 64 variables");
}

#[test]
fn damaged_files_are_refused() {
    let folder = Folder::new();
    folder.json("alarm.cnf --save f.vssdd");
    let mut bytes = fs::read(folder.path("f.vssdd")).unwrap();
    bytes.truncate(bytes.len() / 2);
    folder.write("f.vssdd", bytes);
    folder.write("f.sdd", "sdd 1\nD 0 3 1 5 6\n");
    folder.run("--load f.vssdd").assert_fails(1, "f.vssdd");
    folder.run("--load alarm.cnf").assert_fails(1, "alarm.cnf");
    folder.run("-s f.sdd -v figure-1.vtree").assert_fails(1, "f.sdd:2:");
    folder.run("alarm.cnf -v alarm.cnf").assert_fails(1, "alarm.cnf:");
}

#[test]
fn the_picture_draws_a_shared_structure_once_with_its_shifts() {
    let folder = Folder::new();
    folder.write("f.dnf", "c 1 a<\"b\">\n".to_owned() + &folder.read("figure-1.dnf"));
    folder.json("f.dnf -v figure-1.vtree -r 0 --picture shared.dot -S plain.dot -V vtree.dot");
    let (shared, plain) = (folder.read("shared.dot"), folder.read("plain.dot"));
    assert_eq!((shared.matches("shape=ellipse").count(), shared.matches("<table").count()), (3, 7));
    assert_eq!((plain.matches("shape=circle").count(), plain.matches("shape=record").count()), (4, 9));
    assert_eq!(folder.read("vtree.dot").matches("->").count(), 6);
    for part in ["label=<2, 5>", "label=\" +4 \"", "<i>B</i>, <i>D</i>", "a&#60;&#34;b&#34;&#62;"] {
        assert!(shared.contains(part), "{part} is not in {shared}");
    }
}

const SAVE_FLAGS: [&str; 6] = ["-R", "-S", "-W", "-V", "--save", "--picture"];

#[test]
fn an_unwritable_path_is_an_error() {
    for flag in SAVE_FLAGS {
        let run = Folder::new().run(&format!("alarm.cnf --json {flag} absent/file"));
        run.assert_fails(1, "cannot write absent/file");
        assert_eq!(run.stdout, "");
    }
}

#[cfg(unix)]
#[test]
fn a_failed_save_leaves_the_old_file_whole() {
    let folder = Folder::new();
    folder.write("old", "precious");
    let files = folder.file_count();
    for flag in SAVE_FLAGS {
        // No file may grow, as on a full disk.
        let script = format!("ulimit -f 0; exec \"$0\" alarm.cnf {flag} old");
        let mut shell = std::process::Command::new("sh");
        let output = shell.args(["-c", &script, crate::harness::VSSDD]).current_dir(folder.path(".")).output().unwrap();
        crate::harness::Run::from(output).assert_fails(1, "cannot write old");
        assert_eq!((folder.read("old").as_str(), folder.file_count()), ("precious", files));
    }
}
