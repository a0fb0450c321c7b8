//! Saving, loading and pictures.

use std::fs;

use serde_json::json;

use crate::harness::{Cnf, Folder, assert_close, figures, gzip};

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
    assert_eq!(folder.json("--load f.vssdd --models")["model_list"], json!([[]]));
}

#[test]
fn a_loaded_diagram_takes_weights_from_another_file() {
    let folder = Folder::new();
    let compiled = folder.json("alarm.cnf -R alarm.sdd -W alarm.vtree --mpe");
    folder.json("alarm.sdd -v alarm.vtree --save alarm.vssdd");
    let loaded = folder.json("alarm.vssdd --weights alarm.cnf --mpe --shrink 0.01");
    assert_close(&loaded["weighted_count"], compiled["weighted_count"].as_f64().unwrap());
    assert_eq!((&loaded["names"], &loaded["mpe"]["model"]), (&compiled["names"], &compiled["mpe"]["model"]));
    folder.run("--load alarm.vssdd --weights queens-8.cnf").assert_fails(1, "queens-8.cnf: it has 64 variables");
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

const SAVE_FLAGS: [&str; 7] = ["-R", "-S", "-W", "-V", "--save", "--nnf", "--picture"];

#[test]
fn an_unwritable_path_is_an_error_before_the_work() {
    for flag in SAVE_FLAGS {
        let run = Folder::new().run(&format!("alarm.cnf --shrink 5 {flag} absent/file"));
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
        let script = format!("ulimit -f 0; exec $TEST_EMULATOR \"$0\" alarm.cnf {flag} old");
        let mut shell = std::process::Command::new("sh");
        let output = shell.args(["-c", &script, crate::harness::VSSDD]).current_dir(folder.path(".")).output().unwrap();
        crate::harness::Run::from(output).assert_fails(1, "cannot write old");
        assert_eq!((folder.read("old").as_str(), folder.file_count()), ("precious", files));
    }
}

#[cfg(windows)]
#[test]
fn a_file_that_another_program_holds_is_saved_if_that_allows_writing() {
    use std::os::windows::fs::OpenOptionsExt;
    use windows_sys::Win32::Storage::FileSystem::{FILE_SHARE_READ, FILE_SHARE_WRITE};

    let folder = Folder::new();
    folder.write("old", "precious");
    let files = folder.file_count();
    let save_while_held = |sharing| {
        let _held = fs::File::options().read(true).share_mode(sharing).open(folder.path("old")).unwrap();
        folder.run("queens-8.cnf --save old")
    };
    save_while_held(FILE_SHARE_READ).assert_fails(1, "cannot write old");
    assert_eq!(folder.read("old"), "precious");
    save_while_held(FILE_SHARE_READ | FILE_SHARE_WRITE).text();
    assert_eq!((&folder.json("old")["models"], folder.file_count()), (&"92".into(), files));
}

#[test]
fn no_output_overwrites_an_input_or_another_output() {
    let folder = Folder::with("p cnf 4 0\n");
    #[cfg(unix)]
    std::os::unix::fs::symlink("f.cnf", folder.path("soft")).unwrap();
    // Symbolic links take a privilege there.
    #[cfg(windows)]
    fs::hard_link(folder.path("f.cnf"), folder.path("soft")).unwrap();
    fs::hard_link(folder.path("f.cnf"), folder.path("hard")).unwrap();
    for (flag, path) in SAVE_FLAGS.into_iter().zip(["f.cnf", "./f.cnf", "soft", "hard"].into_iter().cycle()) {
        folder.run(&format!("f.cnf {flag} {path}")).assert_fails(2, "would overwrite the input f.cnf");
    }
    for inputs in ["soft", "alarm.cnf -v f.cnf", "alarm.cnf --queries f.cnf", "--load absent --weights f.cnf"] {
        folder.run(&format!("{inputs} --save f.cnf")).assert_fails(2, "would overwrite the input");
    }
    let redirected = folder.command("- --save f.cnf").stdin(fs::File::open(folder.path("f.cnf")).unwrap()).output();
    crate::harness::Run::from(redirected.unwrap()).assert_fails(2, "would overwrite the input");
    folder.run("f.cnf -R new -W ./new").assert_fails(2, "the file of -R");
    folder.json(if cfg!(windows) { "f.cnf -R NUL -W NUL" } else { "f.cnf -R /dev/null -W /dev/null" });
    assert_eq!(folder.read("f.cnf"), "p cnf 4 0\n");
}

#[test]
fn a_saved_file_is_known_by_its_content_and_keeps_its_annotations() {
    let folder = Folder::new();
    let answers = |input: &str| {
        let object = folder.json(&format!("{input} --exact --marginals"));
        json!([object["models"], object["weighted_count_exact"], object["names"]])
    };
    let compiled = answers("alarm.cnf --save saved.cnf");
    folder.write("packed", gzip(&fs::read(folder.path("saved.cnf")).unwrap()));
    assert_eq!([answers("saved.cnf"), answers("packed")], [compiled.clone(), compiled]);
    folder.run("saved.cnf -t left").assert_fails(2, "which is a saved diagram");
    folder.run("-c saved.cnf").assert_fails(1, "a saved diagram");
    for (fixture, models) in [
        (&include_bytes!("../fixtures/version-1.vssdd")[..], "8"),
        (include_bytes!("../fixtures/version-2.vssdd"), "16"),
    ] {
        assert_eq!(folder.pipe(fixture, "- --json").json()["models"], models);
    }
}

#[test]
fn a_packed_sdd_file_keeps_its_weights() {
    let folder = Folder::with("p cnf 2 1\n1 2 0\n");
    folder.json("f.cnf -R f.sdd -W f.vtree");
    folder.write("packed", gzip(("c weights 1 2 3 4\n".to_owned() + &folder.read("f.sdd")).as_bytes()));
    for input in ["-s packed", "packed"] {
        assert_close(&folder.json(&format!("{input} -v f.vtree"))["weighted_count"], 13.0);
    }
    folder.run("packed").assert_fails(2, "give its vtree with -v");
}

#[test]
fn what_a_file_cannot_carry_is_refused() {
    let folder = Folder::with("p cnf 2 1\nc p show 1 0\n1 2 0\nc MUST MULTIPLY BY 8\n");
    folder.write("evidence.cnf", "p cnf 2 1\nw 1 0.3\n-1 0\n");
    folder.json("f.cnf --save saved");
    folder.run("f.cnf -R out").assert_fails(1, "multiplier");
    folder.run("saved --nnf out").assert_fails(1, "multiplier");
    assert!(!folder.path("out").exists());
    folder.run("saved --weights evidence.cnf").assert_fails(1, "--assume");
}

#[test]
fn the_d_dnnf_has_the_formulas_count() {
    let folder = Folder::new();
    folder.json("queens-8.cnf --nnf f.nnf");
    let mut counts: Vec<u64> = Vec::new();
    for line in folder.read("f.nnf").lines().skip(1) {
        let children = |skipped| line.split(' ').skip(skipped).map(|index| counts[index.parse::<usize>().unwrap()]);
        counts.push(match &line[..1] {
            "A" => children(2).product(),
            "O" => children(3).sum(),
            _ => 1,
        });
    }
    assert_eq!(counts.last(), Some(&92));
}
