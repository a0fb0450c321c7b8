//! The files that a run reads, and which flags go with each kind.

use std::io;
use std::path::Path;
use std::time::Instant;

use super::diagram::Diagram;
use super::failure::{Failure, Outcome};
use super::numbers::seconds;
use super::session::Session;
use super::subject::Subject;
use crate::{FileKind, Form, Manager, Node, NormalForm, Problem, Source, Vtree};

pub enum Input {
    /// With the vtree of `-v`.
    Formula(Box<Subject>, Option<Vtree>),
    Diagram(Box<Diagram>),
}

pub fn input(session: &mut Session) -> Outcome<Input> {
    let (arguments, began) = (session.arguments.clone(), Instant::now());
    let (path, expected) = arguments.input();
    // Whether `--weights` fits shows only in the content, and bad usage prints nothing here.
    let is_undecided = arguments.weights.is_some() && expected.is_none();
    if !is_undecided {
        session.output.say("");
    }
    let source = open(path, session)?;
    let (name, kind) = (source.name(), expected.unwrap_or(source.kind()));
    let misuse = |flags, what| Err(Failure::Usage(format!("{flags} cannot be used with {name}, which is {what}")));
    match kind {
        FileKind::Saved if source.kind() != kind => return Err(Failure::Error(format!("{name}: not a vssdd file"))),
        FileKind::Sdd if source.kind() != kind => return Err(Failure::Error(format!("{name}: not a .sdd file"))),
        FileKind::Saved if arguments.vtree.is_some() || arguments.kind.is_some() || arguments.form != Form::Trimmed => {
            return misuse("-v, -t and --form", "a saved diagram");
        }
        FileKind::Sdd if arguments.vtree.is_none() => {
            return Err(Failure::Usage(format!("{name} is a .sdd file: give its vtree with -v")));
        }
        FileKind::Saved | FileKind::Sdd if arguments.unroll.is_some() => return misuse("--unroll", "a diagram"),
        FileKind::Saved | FileKind::Sdd => {}
        _ if arguments.weights.is_some() => return misuse("--weights", "a formula"),
        _ => return formula(source, session),
    }
    if is_undecided {
        session.output.say("");
    }
    let mut options = session.compile_options();
    options.vtree = vtree(session)?;
    let steps = if kind == FileKind::Sdd { "creating manager...\nreading sdd" } else { "reading vs-sdd" };
    session.output.say(format_args!("{steps} from file..."));
    let (mut manager, node, mut problem) = Manager::open(&source, arguments.read_options(), options)?;
    session.output.say("");
    session.output.figure("read time", seconds(began.elapsed()));
    if let Some(path) = &arguments.weights {
        problem.adopt_annotations(annotations(path, &mut manager, node, session)?);
    }
    let saved = problem.annotations();
    Ok(Input::Diagram(Diagram::new(manager, node, Some(&saved), Subject::new(problem, None, session)?)?.into()))
}

fn formula(source: Source, session: &mut Session) -> Outcome<Input> {
    let options = session.arguments.read_options();
    let advice = "if it is formula text, give it with --formula";
    let mut problem = source.problem(options).map_err(|error| source.advising(error, options, advice))?;
    drop(source);
    let formula = &problem.formula;
    let (variables, clauses) = (formula.variable_count(), formula.constraint_count() + formula.roots().len());
    let (form, parts) = if formula.normal_form == NormalForm::Cnf { ("cnf", "clauses") } else { ("dnf", "terms") };
    session.output.say(format_args!("reading {form}...vars={variables} {parts}={clauses}"));
    let mut step = None;
    if let Some((width, steps)) = session.arguments.unrolling() {
        let whole = problem.unrolled(width, steps)?;
        step = Some(std::mem::replace(&mut problem, whole).formula);
    }
    let (variables, vtree) = (problem.formula.variable_count(), vtree(session)?);
    if let (Some(vtree), Some(path)) = (&vtree, &session.arguments.vtree) {
        let present = vtree.variable_count();
        let mismatch = format!("{} has {present} variables, but the formula has {variables}", path.display());
        if present < variables {
            return Err(Failure::Error(mismatch));
        } else if present > variables {
            session.warn(&format!("{mismatch}; counts are over all {present}"));
            problem.formula.declare(present)?;
        }
    }
    Ok(Input::Formula(Subject { step, ..Subject::new(problem, Some(clauses), session)? }.into(), vtree))
}

/// The file of `--weights`.
fn annotations(path: &Path, manager: &mut Manager, node: Node, session: &mut Session) -> Outcome<Problem> {
    let (problem, name) = (open(path, session)?.problem(session.arguments.read_options())?, path.display());
    let (formula, present) = (&problem.formula, manager.variable_count());
    if formula.variable_count() > present {
        let declared = formula.variable_count();
        return Err(Failure::Error(format!("{name} has {declared} variables, but the diagram has {present}")));
    }
    // Those of the formula that the diagram was made from are no evidence that gets lost.
    let units: Vec<i32> = formula.clauses().filter(|clause| clause.len() == 1).map(|clause| clause[0]).collect();
    let evidence = manager.term(if formula.normal_form == NormalForm::Cnf { &units } else { &[] })?;
    if !manager.entails(node, evidence)? {
        session.warn(&format!("the unit clauses of {name} are ignored; give evidence with --assume"));
    }
    Ok(problem)
}

fn vtree(session: &mut Session) -> Outcome<Option<Vtree>> {
    let Some(path) = session.arguments.vtree.clone() else { return Ok(None) };
    session.output.say("reading initial vtree...");
    Ok(Some(open(&path, session)?.vtree()?))
}

/// A file, or standard input for `-`.
pub fn open(path: &Path, session: &mut Session) -> Outcome<Source<'static>> {
    session.enter("reading")?;
    if path != "-" {
        return Ok(Source::open(path, session.watchdog.limits())?);
    }
    // Someone may be typing, or the writer may have a display of its own.
    session.status.set_step(None);
    Ok(Source::from_reader(io::stdin(), "standard input", session.watchdog.limits())?)
}
