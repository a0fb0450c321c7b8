//! One table of cases through Rust, C and the command. `python/tests/test_interfaces.py` runs it through Python.
//!
//! A case opens a file, perhaps a saved one and perhaps under a projection, and asks under some assumptions. Its answer
//! is the count, the exact weighted count and the backbone.

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use serde_json::Value;
use vssdd::{Carrier, Compiled, Compiler, Limits, Problem, ReadOptions, Source};

use super::{Library, built, supervised};

struct Question<'a> {
    file: &'a Path,
    /// As numbers, and as the table has it.
    projection: Option<(Vec<u32>, &'a str)>,
    assumed: &'a str,
    exports: bool,
}

/// The answer or the error, and the warnings.
type Reply = (Result<String, String>, Vec<String>);

fn check_table(ask: impl Fn(&Question) -> Reply) {
    let folder = tempfile::tempdir().unwrap();
    let file = &folder.path().join("case");
    for case in serde_json::from_str::<Vec<Value>>(include_str!("../fixtures/interfaces.json")).unwrap() {
        let text = |key: &str| case[key].as_str();
        fs::write(file, text("cnf").unwrap()).unwrap();
        let problem = Problem::read(file, ReadOptions::default()).unwrap();
        if let Some(saved) = text("saved") {
            let whole = Compiler::new().compile_problem(&problem).unwrap();
            if saved == "whole" { whole } else { whole.forget_hidden(&[]).unwrap() }.save(file).unwrap();
        }
        let numbered = |names| problem.literals(names).unwrap().into_iter().map(i32::unsigned_abs).collect();
        let projection = text("project").map(|names| (numbered(names), names));
        let question =
            Question { file, projection, assumed: text("assume").unwrap_or(""), exports: case["nnf"] == true };

        let ((answer, warnings), about) = (ask(&question), &case["about"]);
        match text("error") {
            Some(cause) => assert!(answer.as_ref().is_err_and(|error| error.contains(cause)), "{about}: {answer:?}"),
            None => assert_eq!(answer.as_deref().ok(), text("answer"), "{about}: {answer:?}"),
        }
        let expected = case["warnings"].as_array().map_or(&[][..], Vec::as_slice);
        let agree = warnings.iter().zip(expected).all(|(found, end)| found.ends_with(end.as_str().unwrap()));
        assert!(agree && warnings.len() == expected.len(), "{about}: {warnings:?}");
    }
}

fn spelled(models: impl ToString, weighted: &str, backbone: impl IntoIterator<Item = impl ToString>) -> String {
    backbone.into_iter().fold(format!("{} {weighted}", models.to_string()), |text, own| text + " " + &own.to_string())
}

#[test]
fn from_rust() {
    let answer = |compiled: &Compiled, question: &Question| {
        if question.exports {
            compiled.warn_of_losses(Carrier::Nnf)?;
        }
        compiled.ask(&compiled.names().parse(question.assumed)?, |inference| {
            let exact = inference.exact_weighted_count()?;
            let weighted = format!("{}/{}", exact.numer(), exact.denom());
            Ok(spelled(inference.model_count()?, &weighted, inference.backbone()?.unwrap_or_default()))
        })
    };
    check_table(|question| {
        let compiler = question.projection.iter().fold(Compiler::new(), |own, shown| own.projection(shown.0.clone()));
        let source = Source::open(question.file, Limits::default()).unwrap();
        let compiled = compiler.load(&source, ReadOptions::default()).unwrap();
        (answer(&compiled, question).map_err(|error| error.to_string()), compiled.take_warnings())
    });
}

fn reply(output: &Output, answer: impl FnOnce(&str) -> String) -> Reply {
    let [out, errors] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    let warnings = errors.lines().filter(|line| line.contains("warning: ")).map(String::from).collect();
    (if output.status.success() { Ok(answer(out.trim())) } else { Err(errors.to_string()) }, warnings)
}

#[test]
fn from_c() {
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let program = built("c_tests/interfaces.c", &[Library::Vssdd], folder.path());
    check_table(|question| {
        let mut command = supervised(&program);
        command.arg(question.file).args([question.assumed, if question.exports { "nnf" } else { "" }]);
        command.args(question.projection.iter().flat_map(|shown| &shown.0).map(u32::to_string));
        reply(&command.output().unwrap(), str::to_owned)
    });
}

#[test]
fn from_the_command() {
    check_table(|question| {
        let (queries, mut command) = (question.file.with_extension("txt"), Command::new(env!("CARGO_BIN_EXE_vssdd")));
        fs::write(&queries, format!("{}\n", question.assumed)).unwrap();
        command.arg(question.file).args(["--json", "--exact", "--backbone", "--queries"]).arg(queries);
        command.args(question.projection.iter().flat_map(|shown| ["--project", shown.1]));
        if question.exports {
            command.arg("--nnf").arg(question.file.with_extension("nnf"));
        }
        reply(&command.output().unwrap(), |line| {
            let object: Value = serde_json::from_str(line).unwrap();
            let [models, exact] = ["models", "weighted_count_exact"].map(|key| object[key].as_str().unwrap());
            spelled(models, exact, object["backbone"].as_array().into_iter().flatten())
        })
    });
}
