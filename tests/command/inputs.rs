//! DIMACS files as they are found, and the competition's output.

use crate::harness::{Folder, assert_close, gzip};

/// Has 22 models.
const CLEAN: &str = "p cnf 6 4\n-1 -2 0\n2 3 -4 0\n4 5 0\n4 6 0\n";
const CLEAN_XZ: &[u8] =
    b"\xfd\x37\x7a\x58\x5a\x00\x00\x01\x69\x22\xde\x36\x02\x00\x21\x01\x0c\x00\x00\x00\x8f\x98\x41\x9c\
    \xe0\x00\x26\x00\x23\x5d\x00\x38\x08\x08\x67\x23\xbd\x95\x9f\x4c\xf1\xb2\xf7\x7e\x1f\x68\xeb\x18\
    \x93\xcf\x2e\x67\xdd\xbc\xba\x2e\x24\x58\xc0\x6f\x9c\xdc\xf8\xa5\xd1\xe0\x00\x00\xbe\x69\x0c\xa7\
    \x00\x01\x3b\x27\x78\xef\x3e\xb9\x90\x42\x99\x0d\x01\x00\x00\x00\x00\x01\x59\x5a";

#[test]
fn encodings_and_layouts_read_as_the_clean_file() {
    let utf16 = |bytes: fn(u16) -> [u8; 2]| format!("\u{feff}{CLEAN}").encode_utf16().flat_map(bytes).collect();
    let texts = [
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace(' ', "\t"),
        CLEAN.replace('\n', "\n\n  "),
        format!("\u{feff}{CLEAN}"),
        CLEAN.trim_end().into(),
        CLEAN.replace('\n', "\nc a comment\n"),
        "p cnf 6 4\n-1\nc within a clause\n-2 0 2 3\n-4 0 4 5 0 4 6 0\n".into(),
        format!("{CLEAN}%\n0\n"),
        format!("p cnf 6 4\n{CLEAN}"),
    ];
    let binary = [
        [b"c \xe9\xff\x01\n", CLEAN.as_bytes()].concat(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        gzip(CLEAN.as_bytes()),
        [gzip(CLEAN.as_bytes()), vec![0; 512]].concat(),
        CLEAN_XZ.into(),
    ];
    for content in texts.map(String::into_bytes).into_iter().chain(binary) {
        let folder = Folder::with(&content);
        assert_eq!(folder.json("f.cnf")["models"], "22", "{content:?}");
        assert_eq!(folder.pipe(&content, "- --json").json()["models"], "22", "{content:?}");
    }
}

#[test]
fn odd_formulas_count_as_logic_has_it() {
    let long_clause = format!("p cnf 3 1\n{}0\n", "1 -2 ".repeat(500_000));
    let long_parity =
        format!("p cnf 64 1\nx{}0\n", (1..=64).map(|variable| format!("{variable} ")).collect::<String>());
    let cases = [
        ("p cnf 5 1\n1 0\n", "16"),
        ("p cnf 2 2\n1 1 2 0\n1 -1 0\n", "3"),
        ("p cnf 2 2\n1 0\n0\n", "0"),
        ("p cnf 0 0\n", "1"),
        ("p dnf 3 2\n1 2 0\n-1 0\n", "6"),
        ("p cnf 3 2\nx1 2 -3 0\n1 2 0\n", "3"),
        (&long_parity, "9223372036854775808"),
        ("p cnf 2 1\n1 2 0\nc MUST MULTIPLY BY 8\n", "24"),
        ("p cnf 2 1 0\n1 2 0\n", "3"),
        (&long_clause, "6"),
    ];
    for (content, models) in cases {
        for arguments in ["f.cnf", "f.cnf --count"] {
            assert_eq!(Folder::with(content).json(arguments)["models"], models, "{content:.40}");
        }
    }
}

#[test]
fn oddities_are_read_with_a_warning_on_stderr() {
    let cases = [
        ("p cnf 2 1\n1 2", "3", "f.cnf:2: the last clause"),
        ("p cnf 2 1\n1 2 0\n-1 0\n", "1", "f.cnf:1: the header declares 1"),
        ("p cnf 2 9\n1 2 0\n%\n", "3", "f.cnf:1: the header declares 9"),
        ("p cnf 2 1\n1 3 0\n", "6", "f.cnf:2: variable 3"),
        ("p cnf 2 1\nc p colour 1 0.3 0\n1 2 0\n", "3", "f.cnf:2: the line `c p colour"),
    ];
    for (content, models, warning) in cases {
        let run = Folder::with(content).run("f.cnf --json");
        assert!(run.stderr.starts_with("vssdd: warning: ") && run.stderr.contains(warning), "{run:?}");
        assert_eq!(run.json()["models"], models);
    }
    let run = Folder::with("p cnf 2 1\nc p weight 1 1 0\n1 2 0\n").run("f.cnf --json");
    assert!(run.stderr.contains("f.cnf:2: literal 1 weighs `1`"), "{run:?}");
    assert_close(&run.json()["weighted_count"], 2.0);
}

#[test]
fn errors_name_the_file_the_line_and_the_cause() {
    let cases: [(&[u8], &str, &str); 10] = [
        (b"c t amc-complex\np cnf 1 0\n", "f.cnf:1:", "complex"),
        (b"1 2 0\n", "f.cnf:1:", "header"),
        (b"p cnf 2 1\n1 two 0\n", "f.cnf:2:", "two"),
        (b"p cnf 2 1\n\n1 99999999999 0\n", "f.cnf:3:", "99999999999"),
        (b"p cnf 2 1\np cnf 3 1\n1 0\n", "f.cnf:2:", "differs"),
        (b"p cnf 9000000000 1\n", "f.cnf:1:", "limit"),
        (b"p cnf 1 0\nc p weight 1 2 0\n", "f.cnf:2:", "weight"),
        (b"p wcnf 2 2 10\n10 1 2 0\n3 -1 0\n", "f.cnf:1:", "MaxSAT"),
        (b"", "f.cnf", "empty"),
        (b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0\x03\0>\0", "f.cnf", "binary"),
    ];
    for (content, place, cause) in cases {
        let run = Folder::with(content).run("f.cnf --json");
        run.assert_fails(1, place);
        run.assert_fails(1, cause);
        assert_eq!(run.stdout, "");
    }
    Folder::new().run("absent.cnf").assert_fails(1, "cannot read absent.cnf");
    Folder::new().run(".").assert_fails(1, "cannot read .");
    Folder::new().pipe(b"p cnf x", "-c -").assert_fails(1, "standard input:1:");
}

#[test]
fn every_dialect_of_weights_is_read() {
    // The formula is x1 or x2.
    let cases = [
        ("c t wmc\np cnf 2 1\nc p weight 1 3/10 0\nc p weight 2 1.5e-3 0\nc p weight -2 2 0\n", 0.0015 + 0.3 * 2.0),
        ("p cnf 2 1\nc t wmc\nc p weight -1 0.25 0\n", 1.75),
        ("p wcnf 2 1\nw 1 0.3 0\n", 1.6),
        ("p cnf 2 1\nw 1 0.3\n", 0.65),
        ("p cnf 2 1\nw 1 0.3\nw 2 -1\n", 1.3),
        ("p cnf 2 1\nw -1 0.7\n", 0.65),
        ("p wpcnf 2 1\nw -1 0.7 0\nvp 1 2 0\n", 2.7),
        ("p cnf 2 1\nw 1 0.3\nc MUST MULTIPLY BY 0.5 0\n", 0.325),
        ("c weights 1 2 3 4\np cnf 2 1\n", 13.0),
    ];
    for (head, weighted) in cases {
        let object = Folder::with(format!("{head}1 2 0\n")).json("f.cnf");
        assert_close(&object["weighted_count"], weighted);
        assert_eq!(object["models"], "3");
    }
}

#[test]
fn every_dialect_of_projection_is_read() {
    let cases = [
        ("c t pmc\np cnf 4 2\nc p show 1 0\nc p show 2 0\n", "", "3"),
        ("p pcnf 4 2 2\nvp 1 2 0\n", "", "3"),
        ("p cnf 4 2\nc ind 1 2 0\n", "--project-ind", "3"),
        ("c t pmc\np cnf 4 2\nc p show 0\n", "", "1"),
    ];
    for (head, flags, models) in cases {
        let folder = Folder::with(format!("{head}1 3 0\n2 -3 0\n"));
        assert_eq!(folder.json(&format!("f.cnf {flags}"))["models"], models);
        let run = folder.run(&format!("f.cnf {flags}"));
        assert!(run.after(" sdd model count        : ")[0].starts_with("8 "));
        assert!(run.after(" projected model count  : ")[0].starts_with(&format!("{models} ")));
    }
}

#[test]
fn mc_prints_the_competitions_lines_and_comments() {
    let cases = [
        (CLEAN, "SATISFIABLE", "mc", "log10-estimate 1.342422680822206", "arb int 22"),
        ("p cnf 1 2\n1 0\n-1 0\n", "UNSATISFIABLE", "mc", "log10-estimate -inf", "arb int 0"),
        ("p cnf 3 1\nc p show 1 0\n1 0\n", "SATISFIABLE", "pmc", "log10-estimate 0.000000000000000", "arb int 1"),
        (
            "p wcnf 1 1\nw 1 0.01 0\n1 0\n",
            "SATISFIABLE",
            "wmc",
            "log10-estimate -2.00000000000000",
            "double prec-sci 1e-2",
        ),
        ("c weights 0 1\np cnf 1 1\n1 0\n", "SATISFIABLE", "wmc", "log10-estimate -inf", "double prec-sci 0e0"),
        (
            "c weights -10 1 5 5\nc p show 1 0\np cnf 2 1\n1 0\n",
            "SATISFIABLE",
            "pwmc",
            "neglog10-estimate 1.00000000000000",
            "double prec-sci -1e1",
        ),
    ];
    for (content, verdict, task, estimate, exact) in cases {
        for flags in ["", "-p -q --models --mpe --save f.vssdd"] {
            let run = Folder::with(content).run(&format!("f.cnf --mc {flags}"));
            let lines: Vec<&str> = run.text().lines().filter(|line| !line.starts_with("c o")).collect();
            assert_eq!(lines.join("\n"), format!("s {verdict}\nc s type {task}\nc s {estimate}\nc s exact {exact}"));
        }
    }
}

/// The rounding of each of many weights costs digits.
#[test]
fn mc_prints_no_digit_that_it_does_not_have() {
    let weights: String =
        (1..=5000).map(|variable| format!("c p weight {variable} 0.7 0\nc p weight -{variable} 0.4 0\n")).collect();
    let folder = Folder::with(format!("p cnf 5000 0\n{weights}"));
    let exact = vssdd::BigUint::from(11u8).pow(5000).to_string();
    let digits: f64 = format!("0.{}", &exact[..17]).parse().unwrap();
    for route in ["", "-t right"] {
        let run = folder.run(&format!("f.cnf --mc {route}"));
        let (mantissa, exponent) = run.after("c s exact double prec-sci ")[0].split_once('e').unwrap();
        assert_eq!(exponent.parse(), Ok(exact.len() - 5001));
        let decimals = mantissa.len() - 2;
        assert!(decimals >= 8 && mantissa == format!("{:.decimals$}", 10.0 * digits), "{mantissa} for {exact:.20}");
        let estimate = run.after("c s log10-estimate ")[0];
        let decimals = estimate.split_once('.').unwrap().1.len();
        assert_eq!(estimate, format!("{:.decimals$}", 206.963_425_791_125_2));
    }
}

#[test]
fn formula_text_and_feature_models_are_asked_by_name() {
    let folder = Folder::new();
    folder.write("lawn.txt", include_str!("../../samples/lawn.txt"));
    folder.write("model", include_str!("../../samples/camera.uvl"));
    for route in ["", "-t right", "-r 0", "-r 1", "--form normalized", "--save saved"] {
        let run = folder.run(&format!("--formula lawn.txt --assume wet --marginals --quiet {route}"));
        assert_eq!(run.after("marginal: rain "), ["0.2"], "{route}");
    }
    assert_eq!(folder.run("saved --assume rain --backbone").after("backbone: "), ["wet rain -hose"]);
    assert_eq!(folder.json("model --count")["models"], "46");
    let forced = r#"Phone Screen -Basic -Colour "High resolution" camera"#;
    assert_eq!(folder.run("model --assume camera --backbone").after("backbone: "), [forced]);
    folder.run("lawn.txt").assert_fails(1, "give it with --formula");
    assert_eq!(folder.json("--formula model")["models"], "46");
    folder.run("-d model").assert_fails(1, "only a DIMACS file can be read as a DNF");
}

#[test]
fn a_name_stays_text_in_every_output() {
    let folder = Folder::new();
    folder.write("odd.txt", r#"2 & !"-1" & "<b>\"x\"""#);
    assert_eq!(folder.run("--formula odd.txt --backbone --picture p").after("backbone: "), [r#""2" -"-1" "<b>\"x\"""#]);
    assert!(!folder.read("p").contains("\"x\""));
    folder.run("--formula odd.txt --assume 2").assert_fails(1, "both a number and a name");
    folder.run("--formula odd.txt -S s -V v").text();
    assert!(["s", "v"].iter().all(|file| folder.read(file).contains("&#60;b&#62;")));
    let names = serde_json::json!({"1": "2", "2": "-1", "3": "<b>\"x\""});
    assert_eq!(folder.json("--formula odd.txt --backbone")["names"], names);
}
