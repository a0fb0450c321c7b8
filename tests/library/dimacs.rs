//! DIMACS files as users bring them.

use std::collections::BTreeMap;
use std::io::Write;

use vssdd::{ErrorKind, Formula, Inference, Limits, NormalForm, Problem, ReadOptions, Source};

use crate::inference::of_text;
use crate::model::readers::{self, parse};

const CLEAN: &str = "p cnf 3 2\n1 -2 0\n2 3 0\n";

fn read_with(text: impl AsRef<[u8]>, options: ReadOptions) -> Problem {
    parse(text.as_ref(), options).unwrap()
}

fn read(text: impl AsRef<[u8]>) -> Problem {
    read_with(text, ReadOptions::default())
}

/// The clean file below some more lines.
fn annotated(lines: &str) -> Problem {
    read(format!("{lines}\n{CLEAN}"))
}

/// The weights of each variable and of its negation.
fn weights_of(problem: &Problem) -> Option<Vec<(f64, f64)>> {
    let sample = problem.annotations().weights(problem.formula().variable_count(), &Limits::default()).unwrap()?;
    Some(sample.chunks(2).map(|row| (row[1], row[0])).collect())
}

fn names_of(problem: &Problem) -> BTreeMap<u32, String> {
    problem.annotations().names().all(&Limits::default()).unwrap().into_owned()
}

pub fn warnings(problem: &Problem) -> Vec<String> {
    problem.warnings().iter().map(ToString::to_string).collect()
}

fn options(choose: impl FnOnce(&mut ReadOptions)) -> ReadOptions {
    let mut options = ReadOptions::default();
    choose(&mut options);
    options
}

fn clauses(problem: &Problem) -> Vec<&[i32]> {
    problem.formula().clauses().collect()
}

#[track_caller]
fn assert_warns(problem: &Problem, line: usize, cause: &str) {
    let [warning] = &warnings(problem)[..] else { panic!("{:?}", problem.warnings()) };
    assert!(warning.starts_with(&format!("f:{line}: ")) && warning.contains(cause), "{warning}");
}

#[track_caller]
fn assert_fails(text: impl AsRef<[u8]>, line: usize, cause: &str) {
    let error = parse(text.as_ref(), ReadOptions::default()).unwrap_err();
    let message = error.to_string();
    assert_eq!(error.kind(), ErrorKind::Parse);
    assert!(message.starts_with(&format!("f:{line}: ")) && message.contains(cause), "{message}");
}

#[test]
fn layout_and_encoding_do_not_matter() {
    let expected = Problem::from(Formula::cnf(3, [[1, -2], [2, 3]]).unwrap());
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(CLEAN.as_bytes()).unwrap();
    for text in [
        CLEAN.as_bytes(),
        b"p cnf 3 2\r\n1 -2 0\r\n2 3 0\r\n\x1a",
        b"c old\rp cnf 3 2\r1 -2 0\r2 3 0",
        b"\xef\xbb\xbf\n  p\tcnf  3\t2 \n\n\t1 -2 0\n 2 +3 0",
        b"c \xff\0\x1a\np cnf 3 2 c header\n1\n  c inside\n-2 0 2\ncc\n3 0 c last\nc",
        b"p cnf 3 2 1 -2 0 2 3 0",
        b"p cnf 3 2 0\n1 -2 0\n2 3 0",
        b"p cnf 3 2 0 c closed\n1 -2 0\n2 3 0",
        b"p cnf 3 2\n1 -2 0\n2 3 0\n%\n0\n\n",
        b"p cnf 3 2\n1 -2 0\np cnf 3 2\n2 3 0\n",
        &format!("\u{feff}{CLEAN}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
        &gzip.finish().unwrap(),
    ] {
        assert_eq!(read(text), expected, "{}", text.escape_ascii());
    }
}

#[test]
fn a_no_break_space_is_a_space() {
    let text = format!("c t pwmc\nc 1 °C\nc p weight 1 0.25 0\nc p show 1 0\nc MUST MULTIPLY BY 8\n{CLEAN}");
    for (at, _) in text.match_indices(' ') {
        let pasted = [&text[..at], "\u{a0}", &text[at + 1..]].concat();
        assert_eq!(read(&pasted), read(&text), "{pasted}");
    }
}

#[test]
fn paths_and_streams_are_read() {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(CLEAN.as_bytes()).unwrap();
    assert_eq!(Problem::read(file.path(), ReadOptions::default()).unwrap(), read(CLEAN));
    assert_eq!(
        Source::from_reader(CLEAN.as_bytes(), "f", Limits::default()).unwrap().problem(ReadOptions::default()).unwrap(),
        read(CLEAN)
    );
}

#[test]
fn a_clause_may_have_a_million_literals() {
    let literals: String = (1..=1_000_000).map(|variable| format!("{variable} ")).collect();
    assert!(read(format!("p cnf 1000000 1\n{literals}0")).formula().clauses().flatten().copied().eq(1..=1_000_000));
}

#[test]
fn sloppy_files_are_read_with_one_warning() {
    for (text, line, cause) in [
        ("p cnf 3 2\n1 -2 0\n2 3\nc end", 3, "does not end in 0"),
        ("p cnf 3 2\n1 -2 0\n2 3\n%\n0", 3, "does not end in 0"),
        ("p cnf 3 1\n1 -2 0\n2 3 0", 1, "declares 1 clauses, but the file has 2"),
        ("p cnf 3 9000000000000\n1 -2 0\n2 3 0\n%", 1, "but the file has 2"),
        ("p cnf 1 2\n1 -2 0\n2 3 0", 2, "variable 2 is above the header's count of 1"),
        ("p cnf 3 2 1\n1 -2 0\n2 3 0", 1, "third number"),
    ] {
        let problem = read(text);
        assert_eq!(problem.formula(), read(CLEAN).formula());
        assert_warns(&problem, line, cause);
    }
}

#[test]
fn clauses_and_free_variables_are_kept_as_written() {
    let problem = read("p cnf 9 3\n1 1 0\n2 -2 0\n0\n");
    assert_eq!(clauses(&problem), [&[1, 1][..], &[2, -2], &[]]);
    assert_eq!((problem.formula().variable_count(), problem.warnings().len()), (9, 0));
    assert_eq!(read("p cnf 0 0"), Problem::default());
}

#[test]
fn a_dnf_comes_from_the_header_or_the_option() {
    let dnf = read(CLEAN.replace("cnf", "dnf"));
    assert_eq!(dnf.formula().normal_form, NormalForm::Dnf);
    assert_eq!(read_with(CLEAN, options(|it| it.dnf = true)), dnf);
}

#[test]
fn malformed_files_are_errors() {
    assert_fails("", 1, "empty");
    assert_fails(" \r\n", 1, "empty");
    assert_fails([0, 1, 2, 3], 1, "binary");
    assert_fails(Vec::from_iter(CLEAN.encode_utf16().flat_map(u16::to_le_bytes)), 1, "binary");
    assert_fails("c only\nc comments", 2, "expected the header");
    assert_fails("c\n1 2 0", 2, "expected the header");
    assert_fails("p sat 3", 1, "`sat`");
    assert_fails("p cnf 3", 1, "lacks the number of clauses");
    assert_fails("p cnf -3 1", 1, "negative");
    assert_fails("p cnf 4000000000 1", 1, "more than the limit");
    assert_fails("p cnf 3 2\np cnf 3 1", 2, "differs");
    for word in ["x", "c", "cat", "%", "1.5", "2-", "-"] {
        assert_fails(format!("p cnf 3 1\r\n1 {word} 0"), 2, &format!("expected a literal, found `{word}`"));
    }
    for number in ["33554433", "-2147483648", "4294967297", "99999999999999999999"] {
        assert_fails(format!("p cnf 3 1\n1 {number} 0"), 2, "out of range");
    }
}

#[test]
fn the_task_decides_what_is_counted() {
    let lines = "c p weight 1 0.25 0\nc p show 2 0";
    let (weights, ones) = (Some(vec![(0.25, 0.75), (1.0, 1.0), (1.0, 1.0)]), Some(vec![(1.0, 1.0); 3]));
    for (task, is_weighted, is_projected) in
        [("mc", false, false), ("wmc", true, false), ("pmc", false, true), ("pwmc", true, true)]
    {
        let problem = read(format!("{lines}\n{CLEAN}c t {task}"));
        assert_eq!(weights_of(&problem), weights.clone().filter(|_| is_weighted));
        assert_eq!(problem.annotations().projection(), is_projected.then(|| vec![2]));
        // With both, the weight is that of a hidden variable.
        assert_eq!(problem.warnings().len(), (usize::from(!is_weighted) + usize::from(!is_projected)).max(1));

        let bare = annotated(&format!("c t {task}"));
        assert_eq!(weights_of(&bare), ones.clone().filter(|_| is_weighted));
        assert_eq!(bare.annotations().projection(), is_projected.then(Vec::new));
        assert_eq!(bare.warnings().len(), usize::from(is_projected));
    }
    assert_warns(&read("c\np wpcnf 2 1\nw 1 0.5 0\n1 2 0"), 2, "no variable is shown");
    assert_eq!(annotated(&format!("c\n{lines}")), annotated(&format!("c t pwmc\n{lines}")));
    assert_fails(format!("c t mc\nc t wmc\n{CLEAN}"), 2, "differs");
}

#[test]
fn competition_weights() {
    let problem = annotated("c p weight 1 1.5e-3 0\nc p weight -1 -2 0\nc p weight -2 3/10 0\nc p weight -2 0.3 0");
    assert_eq!(weights_of(&problem).unwrap(), [(0.0015, -2.0), (0.7, 0.3), (1.0, 1.0)]);
    assert_eq!(weights_of(&annotated("c p weight 1 0 0\nc p weight -1 0e-999 0")).unwrap()[0], (0.0, 0.0));
    assert_eq!(weights_of(&annotated("c p weight 1 0.999999999999 0")).unwrap()[0].1, 1e-12);

    assert_fails(format!("{CLEAN}c p weight 4 0.5 0"), 4, "may be mistyped");
    let grown = read_with(format!("c p weight 4 0.5 0\n{CLEAN}"), options(|it| it.ignore_header = true));
    assert_eq!((grown.formula().variable_count(), weights_of(&grown).unwrap()[3]), (4, (0.5, 0.5)));
}

#[test]
fn bad_weights_are_errors() {
    for (fields, cause) in [
        ("1 1.00000000000000000001 0", "-1 needs a weight too"),
        ("1 0.5+2i 0", "complex"),
        ("-1 2.5 0", "literal 1 needs a weight too"),
        ("1 -0.5 0", "needs a weight too"),
        ("1 nan 0", "not a finite number"),
        ("1 inf 0", "not a finite number"),
        ("1 0,5 0", "not a finite number"),
        ("1 1/0 0", "denominator"),
        ("1 1e400 0", "range"),
        ("1 1e-400 0", "range"),
        ("1 1e-300/1e300 0", "range"),
        ("1", "expected a weight"),
        ("0 0.5 0", "expected a variable"),
        ("x 0.5 0", "expected a variable"),
        ("1 0.5 0.5 0", "the end of the weight line"),
    ] {
        assert_fails(format!("{CLEAN}c p weight {fields}\n"), 4, cause);
    }
    assert_fails(format!("{CLEAN}c p weight 1 0.5 0\nc p weight 1 0.6 0"), 5, "another weight");
}

#[test]
fn show_lines_add_up() {
    assert_eq!(annotated("c p show 3 1 0\nc p show 1 0").annotations().projection().unwrap(), [1, 3]);
    assert_eq!(annotated("c p show 0").annotations().projection(), Some(Vec::new()));
    assert_fails(format!("{CLEAN}c p show -1 0"), 4, "expected a variable");
    assert_fails(format!("{CLEAN}c p show 1 0 2"), 4, "after 0");
}

#[test]
fn competition_2020() {
    let weighted = read("p wcnf 2 1\nw 1 0.4 0\nw -2 3 0\n1 2 0");
    assert_eq!(weights_of(&weighted).unwrap(), [(0.4, 1.0), (1.0, 3.0)]);
    assert_eq!(weights_of(&read("p wcnf 1 1\n-1 0")).unwrap(), [(1.0, 1.0)]);
    let projected = read("p pcnf 3 1 2\nvp 3 1 0\n1 2 0");
    assert_eq!(clauses(&projected), [[1, 2]]);
    assert_eq!((projected.annotations().projection().unwrap(), projected.warnings().len()), (vec![1, 3], 0));
}

#[test]
fn maxsat_is_recognised() {
    assert_fails("p wcnf 2 2 10\n10 1 2 0\n3 -1 0", 1, "MaxSAT");
    assert_fails("p wcnf 2 2\n1 1 2 0\n3 -1 0", 1, "MaxSAT");
    assert_fails("p wcnf 2 1\n9000000000 1 2 0", 2, "MaxSAT");
}

#[test]
fn cachet_weights() {
    let problem = read("p cnf 4 1\nw\t1\t0.1 \nw 2 -1\nw 4 0\n1 2 0");
    assert_eq!(weights_of(&problem).unwrap(), [(0.1, 0.9), (1.0, 1.0), (0.5, 0.5), (0.0, 1.0)]);
    assert_eq!(
        weights_of(&annotated("w -1 0.7\nw -2 -1\nw 3 2\nw -3 4")).unwrap(),
        [(0.3, 0.7), (1.0, 1.0), (2.0, 4.0)]
    );
    assert_fails(format!("{CLEAN}w 1 0.5\nw 2 0.5 0"), 5, "the end of the weight line");
}

#[test]
fn weight_lists() {
    assert_eq!(weights_of(&annotated("c weights 0.1 0.2 3 -4 0 1")).unwrap(), [(0.1, 0.2), (3.0, -4.0), (0.0, 1.0)]);
    let short = annotated("c weights 2 3");
    assert_warns(&short, 1, "stops after variable 1");
    assert_eq!(weights_of(&short).unwrap(), [(2.0, 3.0), (1.0, 1.0), (1.0, 1.0)]);
    assert_fails(format!("{CLEAN}c weights 1 2 3\n"), 4, "two values");
    assert_fails(format!("{CLEAN}c weights 1 2 3 4 5 6 7 8\n"), 4, "more than two values");
    assert_fails(format!("{CLEAN}c weights NaN 1\n"), 4, "not a finite number");

    let logs = options(|it| it.log_weights = true);
    assert_eq!(weights_of(&read_with("c weights -inf 0\np cnf 1 0", logs)).unwrap(), [(0.0, 1.0)]);
    assert!((weights_of(&read_with("c weights -2 0\np cnf 1 0", logs)).unwrap()[0].0.ln() + 2.0).abs() < 1e-12);
    assert!(parse(b"c weights -800 0\np cnf 1 0", logs).is_err());
}

#[test]
fn dialects_in_one_file_must_agree() {
    assert_eq!(weights_of(&read("p cnf 1 0\nw 1 0.3\nc weights 0.3 0.7")).unwrap(), [(0.3, 0.7)]);
    assert_fails("p cnf 1 0\nw 1 0.3\nc weights 0.3 0.6", 3, "disagree about variable 1");
}

#[test]
fn ind_projects_unless_that_hides_a_weight() {
    let shown = |text: &str, options| read_with(text, options).annotations().projection();
    let (ignoring, projecting) = (options(|it| it.ignore_ind = true), options(|it| it.project_on_ind = true));
    let text = format!("c ind 3 0\nc ind 1 0\n{CLEAN}");
    assert_eq!((shown(&text, ReadOptions::default()), read(&text).warnings()), (Some(vec![1, 3]), &[][..]));
    assert_eq!(shown(&text, ignoring), None);
    assert_eq!(shown(&format!("{text}c p show 2 0"), ReadOptions::default()), Some(vec![2]));
    let weighted = format!("{text}c p weight 2 0.3 0");
    assert_fails(&weighted, 1, "--project-ind, or count over all variables with --ignore-ind");
    assert_eq!([ignoring, projecting].map(|options| shown(&weighted, options)), [None, Some(vec![1, 3])]);
}

#[test]
fn a_file_that_may_be_cut_or_mistyped_is_an_error() {
    for (text, line, cause) in [
        ("p cnf 2 2\n1 2 0", 1, "may be cut"),
        ("p cnf 2 2\n1 2", 1, "may be cut"),
        ("p cnf 2 1\n1 20 0", 2, "no clause has variable 3"),
    ] {
        assert_fails(text, line, cause);
        assert_eq!(read_with(text, options(|it| it.ignore_header = true)).formula().clause_count(), 1);
    }
    for whole in ["p cnf 2 2\n1 2 0\n%", "p cnf 2 2\nw 1 0.5\n1 2 0", "p cnf 2 2\n1 2 0\nc p show 1 0"] {
        assert_warns(&read(whole), 1, "declares 2 clauses");
    }
    assert_fails("p cnf\n1 2 0", 1, "lacks the number of variables");
    for directive in ["c p show 1", "c ind 1", "c p weight 1 0.2"] {
        assert_fails(format!("{CLEAN}{directive}"), 4, "cut");
    }
    assert_fails(format!("{CLEAN}c p wieght 1 0.3 0"), 4, "`weight` meant");
    assert_fails(format!("{CLEAN}c t amc"), 4, "`mc` meant");
    assert_eq!(annotated("C P WEIGHT 1 0.3 0"), annotated("c p weight 1 0.3 0"));
}

#[test]
fn variables_have_names() {
    let names = names_of(&annotated("c 1 Root\nc 2 3 TB \"Blue\" \r\nc 3 options\nc 4 Beyond\nc 1 clause is long"));
    assert_eq!(names, [(1, "Root".into()), (2, "3 TB \"Blue\"".into()), (3, "options".into())].into());
    assert_eq!(names_of(&annotated("c 2$ aux")), [(2, "aux".into())].into());
    assert_eq!(names_of(&annotated("c 3 Größe")), [(3, "Größe".into())].into());
    assert_eq!(names_of(&read(b"c 1 Gr\xf6\xdfe\np cnf 1 0"))[&1], "Gr\u{fffd}\u{fffd}e");
}

#[test]
fn prose_is_no_annotation() {
    for comment in [
        "c weights are below",
        "c weights",
        "c 2 clauses follow",
        "c  3 inputs",
        "c 12",
        "c ind is short for independent",
        "c p cnf 5 5",
    ] {
        assert_eq!(annotated(comment), read(CLEAN), "{comment}");
    }
    assert_fails(format!("c weights 1 to 3 are unknown\n{CLEAN}"), 1, "the weight `to`");
}

#[test]
fn x_lines_are_parities() {
    let with_parity = |mut formula: Formula, literals: &[i32]| formula.add_parity(literals).map(|()| formula).unwrap();
    for text in ["p cnf 3 2\nx1 2 -3 0\n1 2 0", "p cnf 3 1\nx 1 2\n-3 0 1 2 0", "p cnf 3 2\n1 2 0 x+1 2 -3 0"] {
        let problem = read(text);
        assert_eq!(*problem.formula(), with_parity(Formula::cnf(3, [[1, 2]]).unwrap(), &[1, 2, -3]), "{text}");
        assert_eq!(problem.warnings(), []);
    }
    assert_eq!(*read("p cnf 1 1\nx-1 0").formula(), with_parity(Formula::default(), &[-1]));
    assert_warns(&read("p cnf 2 1\nx1 2"), 2, "does not end in 0");
    assert_fails("p cnf 2 1\n1 2\nx1 2 0", 3, "found `x1`");
    assert_fails("p cnf 2 1\nxor 1 2 0", 2, "found `xor`");
    assert_fails("x1 2 0\np cnf 2 1", 1, "expected the header");
}

#[test]
fn multipliers() {
    // The clean file has four models.
    let counts = |problem: &Problem| problem.count(Default::default()).unwrap();
    for factor in ["8", "2**3", "2^3", "8 0", "2**3 because of preprocessing", "8.0", "16/2", "8**1"] {
        let problem = annotated(&format!("c MUST MULTIPLY BY {factor}"));
        assert_eq!((counts(&problem).models, problem.warnings().len()), (32u8.into(), 0), "{factor}");
    }
    let twice = annotated("c MUST MULTIPLY BY 3\nc must multiply by 2**100");
    assert_warns(&twice, 2, "product");
    assert_eq!(counts(&twice).models, (12u128 << 100).into());
    assert_eq!(counts(&annotated("c t wmc\nc MUST MULTIPLY BY 0.25 0")).weighted, Some(1.0.into()));
    for (factor, cause) in [
        ("0.25", "no weights"),
        ("2 ** 3", "`**`"),
        ("2**x", "not a number"),
        ("eight", "not a number"),
        ("2**99999999", "too many digits"),
    ] {
        assert_fails(format!("{CLEAN}c MUST MULTIPLY BY {factor}\n"), 4, cause);
    }
}

#[test]
fn a_lone_weight_of_0_or_1_is_read_with_a_warning() {
    for (fields, pair) in [("1 1 0", (1.0, 0.0)), ("1 0 0", (0.0, 1.0)), ("-1 1.0 0", (0.0, 1.0))] {
        let problem = annotated(&format!("c p weight {fields}"));
        assert_warns(&problem, 1, "has no line");
        assert_eq!(weights_of(&problem).unwrap()[0], pair);
    }
}

#[test]
fn wpcnf_has_weights_and_a_projection() {
    let problem = read("p wpcnf 2 1 1\nw -1 0.7 0\nvp 1 0\n1 2 0");
    assert_eq!(
        (weights_of(&problem).unwrap(), problem.annotations().projection()),
        (vec![(1.0, 0.7), (1.0, 1.0)], Some(vec![1]))
    );
    assert_eq!(weights_of(&read("p wpcnf 1 0\nw -1 0.7\nvp 1 0")).unwrap(), [(0.3, 0.7)]);
    assert_warns(&read("p wcnf 1 0\nw -1 0.7\n"), 2, "does not end in 0");
}

#[test]
fn unknown_competition_lines_give_a_warning_and_complex_tasks_an_error() {
    for line in ["c p colour 1 0.3 0", "c t sampling", "c p show lines are optional"] {
        let problem = annotated(line);
        assert_warns(&problem, 1, line);
        assert_eq!(*problem.annotations(), Default::default());
    }
    assert_fails(format!("{CLEAN}c t amc-complex"), 4, "complex");
}

#[test]
fn weights_are_kept_as_written() {
    let compiled = of_text("p cnf 2 0\nc p weight 1 1/3 0\nc p weight -2 0.12345678901234567890123 0");
    let exact = |literal| compiled.ask(&[literal], Inference::exact_weighted_count).unwrap().to_string();
    assert_eq!([1, -1, 2].map(exact), ["1/3", "2/3", "87654321098765432109877/100000000000000000000000"]);
}

#[test]
fn reading_obeys_limits() {
    let failure = |text: &str, limits: &Limits| {
        let source = Source::from_bytes(text.as_bytes(), "f", limits.clone());
        source.and_then(|source| source.problem(ReadOptions::default())).unwrap_err().kind()
    };
    let lines = ["1 2 0\n", "1 ", "x1 0\n", "c 1 name\n", "w 1 0.5\n", "c p show 1 0\n"];
    let texts = lines.map(|line| format!("p cnf 2 1\n{}", line.repeat(100_000)));
    for text in texts.iter().map(String::as_str).chain(["p wcnf 30000000 0\nw 30000000 0.5 0"]) {
        assert_eq!(failure(text, &Limits { memory: Some(200_000), ..Limits::default() }), ErrorKind::MemoryLimit);
    }
    let hurried = Limits { time: Some(std::time::Duration::ZERO), ..Limits::default() };
    assert_eq!(failure(&texts[0], &hurried), ErrorKind::TimeLimit);
    let endless =
        Source::from_reader(std::io::repeat(b' '), "f", Limits { memory: Some(1 << 20), ..Limits::default() });
    assert_eq!(endless.unwrap_err().kind(), ErrorKind::MemoryLimit);
}

#[test]
fn no_cut_or_changed_byte_causes_a_panic() {
    let text = b"c t pwmc\nc 1 A\np cnf 2 1\nc p weight 1 1/4 0\nw 1 0.25\nw 2 -1\nc weights .25 .75 1 1\nvp 1 0\n\
          c MUST MULTIPLY BY 2**3\nx1 2 0\n1 -2 0\n%";
    for index in 0..text.len() {
        readers::dimacs(&text[..index]);
        for byte in *b"\0\n\x0b -+09./cepwx*%\xff" {
            let mut changed = *text;
            changed[index] = byte;
            readers::dimacs(&changed);
        }
    }
    assert_eq!(weights_of(&read(text)).unwrap(), [(0.25, 0.75), (1.0, 1.0)]);
}

#[test]
fn cnfgen_s_lines_name_variables_whatever_the_names_look_like() {
    let text = b"c varname 2 p_{1,2}\nc varname 3 edge (1, 3)\nc varname is no name\nc 2 other\np cnf 3 1\n1 2 0";
    let problem = parse(text, ReadOptions::default()).unwrap();
    assert_eq!(problem.annotations().names().parse("-p_{1,2} \"edge (1, 3)\"").unwrap(), [-2, 3]);
}
