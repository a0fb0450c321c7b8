//! One table of cases through each route of Rust, C and the command. `python/tests/test_interfaces.py` runs it through
//! those of Python.
//!
//! | Key | Meaning |
//! |---|---|
//! | `text`, `flags` | A file, and how to read it |
//! | `saved` | The file is first compiled and saved, `whole` or `projected` on its shown variables |
//! | `project`, `vtree` | The caller's projection, and the number of variables of a balanced vtree |
//! | `steps`, `width` | The file is a step to unroll |
//! | `assume` | The literals to ask under |
//! | `answer` | The count, the exact weighted count and the backbone |
//! | `error`, `warnings` | A part of the error, and the end of each warning |
//! | `unless_forgotten` | The answer of the routes that keep the assumed variables |

use std::cell::Cell;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Output;

use serde_json::Value;
use vssdd::{
    CompileOptions, Compiled, Compiler, Context, Input, Limits, ReadOptions, Source, Vtree, VtreeKind, Warning,
    write_file,
};

use super::{Library, built, emulation, supervised};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Route {
    /// One call opens a file of any kind.
    Open,
    /// The formula is read, and then compiled.
    Compile,
    /// It is compiled in a manager that exists already.
    Manager,
    /// C's call that takes a path and nothing else.
    File,
    /// The command is told the assumptions before it compiles.
    Assume,
    /// The command conjoins the clauses one by one.
    Clauses,
    Count,
    /// The others open the file, write the result, and ask the file that they wrote.
    Saved,
    /// The saved file is loaded by the C call that gives no formula.
    BareSaved,
    Sdd,
    Nnf,
}

struct Case {
    entry: Value,
    file: PathBuf,
}

impl Case {
    fn has(&self, key: &str) -> bool {
        self.entry.get(key).is_some()
    }

    fn text(&self, key: &str) -> &str {
        self.entry[key].as_str().unwrap_or("")
    }

    fn number(&self, key: &str) -> Option<u32> {
        self.entry[key].as_u64().map(|number| number as u32)
    }

    fn list(&self, key: &str) -> impl Iterator<Item = &str> {
        self.entry[key].as_array().into_iter().flatten().map(|word| word.as_str().unwrap())
    }

    fn projection(&self) -> Option<Vec<u32>> {
        serde_json::from_value(self.entry["project"].clone()).unwrap()
    }

    fn beside(&self, extension: &str) -> PathBuf {
        self.file.with_extension(extension)
    }

    fn suits(&self, route: Route) -> bool {
        let lacks = |keys: &[&str]| !keys.iter().any(|key| self.has(key));
        match route {
            Route::Open | Route::Assume | Route::Count | Route::Saved | Route::BareSaved => true,
            Route::Compile => lacks(&["saved"]),
            Route::Manager => lacks(&["saved", "project", "vtree", "steps"]),
            Route::File => lacks(&["flags", "project", "vtree", "steps"]),
            Route::Clauses => lacks(&["saved", "vtree", "steps"]),
            Route::Sdd | Route::Nnf => lacks(&["assume"]),
        }
    }

    fn expected(&self, route: Route) -> Result<&str, &str> {
        let has_no_multiplier = matches!(route, Route::File | Route::BareSaved | Route::Sdd | Route::Nnf);
        if has_no_multiplier && self.text("text").contains("MULTIPLY") {
            Err("multiplier")
        } else if matches!(route, Route::Assume | Route::Count) && self.has("unless_forgotten") {
            Ok(self.text("unless_forgotten"))
        } else if self.has("error") {
            Err(self.text("error"))
        } else {
            Ok(self.text("answer"))
        }
    }
}

/// The answer or the error, and the warnings. A count answers with its two numbers, and an export with nothing.
type Reply = (Result<String, String>, Vec<String>);

fn count_of_nnf(path: &Path) -> u64 {
    let mut counts: Vec<u64> = Vec::new();
    for line in fs::read_to_string(path).unwrap().lines().skip(1) {
        let children = |skipped| line.split(' ').skip(skipped).map(|index| counts[index.parse::<usize>().unwrap()]);
        counts.push(match &line[..1] {
            "A" => children(2).product(),
            "O" => children(3).sum(),
            _ => 1,
        });
    }
    counts.pop().unwrap()
}

fn agrees(case: &Case, route: Route, found: &str, expected: &str) -> bool {
    let words = Vec::from_iter(expected.split([' ', '/']));
    let number = |word: &str| word.parse::<f64>().unwrap();
    match route {
        Route::Nnf => count_of_nnf(&case.beside("nnf")).to_string() == words[0],
        Route::Count => found.split_once(' ').is_some_and(|(models, weighted)| {
            models == words[0] && (number(weighted) - number(words[1]) / number(words[2])).abs() < 1e-12
        }),
        _ => found == expected,
    }
}

/// `ask` returns nothing for a case that its interface cannot put to a route.
fn check_table(routes: &[Route], ask: impl Fn(&Case, Route) -> Option<Reply>) {
    let mut faults = Vec::new();
    for entry in serde_json::from_str::<Vec<Value>>(include_str!("../fixtures/interfaces.json")).unwrap() {
        let folder = tempfile::tempdir().unwrap();
        let case = Case { entry, file: folder.path().join("case") };
        fs::write(&case.file, case.text("text")).unwrap();
        if case.has("saved") {
            let open = |compiler: Compiler| compiler.load(&source(&case.file), ReadOptions::default()).unwrap();
            let whole = open(Compiler::new());
            let shown = whole.annotations().projection().filter(|_| case.text("saved") == "projected");
            shown.map_or(whole, |shown| open(Compiler::new().projection(shown))).save(&case.file).unwrap();
        }
        for &route in routes.iter().filter(|&&route| case.suits(route)) {
            let Some((answer, warnings)) = ask(&case, route) else { continue };
            let is_right = match (&answer, case.expected(route)) {
                (Ok(found), Ok(expected)) => {
                    agrees(&case, route, found, expected)
                        && warnings.len() == case.list("warnings").count()
                        && warnings.iter().zip(case.list("warnings")).all(|(found, end)| found.ends_with(end))
                }
                (Err(error), Err(cause)) => error.contains(cause),
                _ => false,
            };
            if !is_right {
                faults.push(format!("{}, by {route:?}: {answer:?} {warnings:?}", case.text("about")));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

fn spelled(models: impl ToString, weighted: &str, backbone: impl IntoIterator<Item = impl ToString>) -> String {
    let start = format!("{} {weighted}", models.to_string());
    backbone.into_iter().fold(start, |text, literal| text + " " + &literal.to_string())
}

fn source(path: &Path) -> Source<'static> {
    Source::open(path, Limits::default()).unwrap()
}

fn in_rust(case: &Case, route: Route, warnings: &mut Vec<Warning>) -> vssdd::Result<String> {
    let (mut reading, mut options) = (ReadOptions::default(), CompileOptions::default());
    [reading.formula_text, reading.ignore_ind, reading.ignore_header, reading.project_on_ind] =
        ["formula", "ignore_ind", "ignore_header", "project_ind"].map(|flag| case.list("flags").any(|it| it == flag));
    options.projection = case.projection();
    options.vtree = case.number("vtree").map(|variables| Vtree::new(variables, VtreeKind::Balanced)).transpose()?;
    let (file, steps, width) = (source(&case.file), case.number("steps"), case.number("width"));
    let input = || {
        let input = Input::read(&file, reading, &options)?;
        if let Some(steps) = steps { input.unrolled(width, steps, &options.limits) } else { Ok(input) }
    };
    let compiler = Compiler::from(options.clone());
    let mut compiled = match (route, steps) {
        (Route::Count, _) => {
            let mut input = input()?;
            let assumed = input.annotations().names().parse(case.text("assume"))?;
            *warnings = input.take_warnings();
            let count = input.count(&assumed, options)?;
            return Ok(format!("{} {}", count.models, count.weighted.unwrap_or((&count.models).into())));
        }
        (Route::Compile, None) => compiler.compile_problem(&file.problem(reading)?)?,
        (Route::Compile, Some(steps)) => compiler.unroll(&file.problem(reading)?, width, steps)?,
        (Route::Manager, _) => {
            let problem = file.problem(reading)?;
            Compiled::from(Context::balanced(problem.formula().variable_count())?.constant(true)).compile(&problem)?
        }
        (_, None) => compiler.load(&file, reading)?,
        (_, Some(_)) => compiler.finish(input()?)?,
    };
    *warnings = compiled.take_warnings();
    let (copy, mut options) = (case.beside("copy"), CompileOptions::default());
    match route {
        Route::Nnf => write_file(&case.beside("nnf"), |out| compiled.write_nnf(out))?,
        Route::Saved => compiled.save(&copy)?,
        Route::Sdd => {
            write_file(&copy, |out| compiled.write_sdd(out))?;
            options.vtree = Some(compiled.diagram().context().vtree());
        }
        _ => {}
    }
    if matches!(route, Route::Saved | Route::Sdd) {
        compiled = Compiler::from(options).load(&source(&copy), ReadOptions::default())?;
    }
    compiled.ask(&compiled.names().parse(case.text("assume"))?, |inference| {
        let exact = inference.exact_weighted_count()?;
        let weighted = format!("{}/{}", exact.numer(), exact.denom());
        Ok(spelled(inference.model_count()?, &weighted, inference.backbone()?.unwrap_or_default()))
    })
}

#[test]
fn from_rust() {
    use Route::*;
    check_table(&[Open, Compile, Manager, Count, Saved, Sdd, Nnf], |case, route| {
        let mut warnings = Vec::new();
        let answer = in_rust(case, route, &mut warnings).map_err(|error| error.to_string());
        Some((answer, warnings.iter().map(Warning::to_string).collect()))
    });
}

fn reply(output: &Output, answer: impl FnOnce(&str) -> String) -> Reply {
    let [out, errors] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    let warnings = errors.lines().filter(|line| line.contains("warning: ")).map(String::from).collect();
    (if output.status.success() { Ok(answer(out.trim())) } else { Err(errors.to_string()) }, warnings)
}

#[test]
fn from_c() {
    use Route::*;
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let program = built("c_tests/interfaces.c", &[Library::Vssdd], folder.path());
    // Valgrind takes seconds to start, so it gets one run in so many.
    let (stride, runs) = (if std::env::var_os("C_TEST_RUNNER").is_some() { 11 } else { 1 }, Cell::new(0));
    check_table(&[Open, Compile, Manager, File, Count, Saved, BareSaved, Sdd, Nnf], |case, route| {
        if route == Count && ["saved", "steps", "assume"].iter().any(|key| case.has(key))
            || runs.replace(runs.get() + 1) % stride > 0
        {
            return None;
        }
        let mut command = supervised(&program);
        command.current_dir(case.file.parent().unwrap()).arg(format!("{route:?}"));
        command.args([&Vec::from_iter(case.list("flags")).join(" "), case.text("assume")]);
        command.args(["vtree", "steps", "width"].map(|key| case.number(key).unwrap_or(0).to_string()));
        command.args(case.projection().iter().flatten().map(u32::to_string));
        Some(reply(&command.output().unwrap(), str::to_owned))
    });
}

fn by_command(case: &Case, route: Route) -> Reply {
    let mut given = Vec::from_iter(case.list("flags").map(|flag| format!("--{}", flag.replace('_', "-"))));
    given.push("case".into());
    for (flag, key) in [("--unroll", "steps"), ("--width", "width")] {
        given.extend(case.number(key).map(|number| format!("{flag}={number}")));
    }
    given.extend(case.projection().iter().flatten().map(|variable| format!("--project={variable}")));
    if let Some(variables) = case.number("vtree") {
        let vtree = Vtree::new(variables, VtreeKind::Balanced).unwrap();
        write_file(&case.beside("vtree"), |out| vtree.write(vtree.root(), out)).unwrap();
        given.extend(["-v".into(), "case.vtree".into()]);
    }
    fs::write(case.beside("txt"), format!("{}\n", case.text("assume"))).unwrap();
    let run = |first: &[String], more: &str| {
        let mut command = emulation::command(env!("CARGO_BIN_EXE_vssdd"));
        command.current_dir(case.file.parent().unwrap()).args(first).args(more.split_whitespace()).arg("--json");
        if matches!(route, Route::Assume | Route::Count) {
            command.arg(format!("--assume={}", case.text("assume")));
        }
        reply(&command.output().unwrap(), |line| {
            let object: Value = serde_json::from_str(line).unwrap();
            let models = object["models"].as_str().unwrap();
            let rounded = object.get("weighted_count").map_or(models.into(), Value::to_string);
            let weighted = object["weighted_count_exact"].as_str().unwrap_or(&rounded);
            spelled(models, weighted, object["backbone"].as_array().into_iter().flatten())
        })
    };
    const ASKING: &str = "--exact --backbone --queries case.txt";
    let through = |writing, reading| {
        let (written, warnings) = run(&given, writing);
        (written.and_then(|_| run(&[], &format!("{reading} {ASKING}")).0), warnings)
    };
    match route {
        Route::Assume => run(&given, "--exact --backbone"),
        Route::Clauses => run(&given, &format!("{ASKING} -t right -r 2")),
        Route::Count => run(&given, "--count"),
        Route::Saved => through("--save copy", "--load copy"),
        Route::Sdd => through("-R copy -W copy.vtree", "copy -v copy.vtree"),
        Route::Nnf => run(&given, "--nnf case.nnf"),
        _ => run(&given, ASKING),
    }
}

#[test]
fn from_the_command() {
    use Route::*;
    check_table(&[Open, Assume, Clauses, Count, Saved, Sdd, Nnf], |case, route| Some(by_command(case, route)));
}
