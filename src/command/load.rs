//! The files that a run reads, and which flags go with each kind.

use std::io;
use std::num::NonZeroU32;
use std::path::Path;
use std::time::Instant;

use super::arguments::is_dash;
use super::failure::{Failure, Outcome};
use super::numbers::seconds;
use super::session::Session;
use super::subject::{Subject, prepare};
use crate::{CompileOptions, FileKind, Form, Input, NormalForm, Source, Vtree};

/// The input, what the run asks of it, and for a formula the vtree of `-v`.
pub fn input(session: &mut Session) -> Outcome<(Input, Subject, Option<Vtree>)> {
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
    let mut input = Input::read(&source, arguments.read_options(), &options)?;
    session.output.say("");
    session.output.figure("read time", seconds(began.elapsed()));
    arguments.weights.iter().try_for_each(|path| annotate(&mut input, path, session))?;
    Subject::new(&mut input, None, session).map(|subject| (input, subject, None))
}

fn formula(source: Source, session: &mut Session) -> Outcome<(Input, Subject, Option<Vtree>)> {
    let (arguments, advice) = (session.arguments.clone(), "if it is formula text, give it with --formula");
    let reading = arguments.read_options();
    let mut input = Input::from(source.problem(reading).map_err(|error| source.advising(error, reading, advice))?);
    drop(source);
    let formula = input.problem.formula();
    let (variables, clauses) = (formula.variable_count(), formula.constraint_count() + formula.roots().len());
    let (form, parts) = if formula.normal_form == NormalForm::Cnf { ("cnf", "clauses") } else { ("dnf", "terms") };
    session.output.say(format_args!("reading {form}...vars={variables} {parts}={clauses}"));
    if let Some(steps) = arguments.unroll {
        input = input.unrolled(arguments.width.map(NonZeroU32::get), steps.get(), &session.watchdog.limits())?;
    }
    let (variables, vtree) = (input.variable_count(), vtree(session)?);
    if let Some((present, path)) = vtree.as_ref().map(Vtree::variable_count).zip(arguments.vtree.as_ref())
        && present < variables
    {
        return Err(Failure::Error(format!(
            "{} has {present} variables, but the formula has {variables}",
            path.display()
        )));
    }
    Subject::new(&mut input, Some(clauses), session).map(|subject| (input, subject, vtree))
}

/// The input of `--compare`, which is read as the main one is, unless it is a saved diagram.
pub fn old_version(session: &mut Session) -> Outcome<Option<Input>> {
    let Some(path) = session.arguments.compare.clone() else { return Ok(None) };
    let (source, mut reading) = (open(&path, session)?, session.arguments.read_options());
    reading.formula_text &= source.kind() != FileKind::Saved;
    let mut options = CompileOptions::default();
    options.limits = session.watchdog.limits();
    let mut input = Input::read(&source, reading, &options)?;
    prepare(&mut input, session).map(|()| Some(input))
}

/// Takes the annotations of the file of `--weights`.
fn annotate(input: &mut Input, path: &Path, session: &mut Session) -> Outcome {
    let problem = open(path, session)?.problem(session.arguments.read_options())?;
    input.annotate_from(problem).map_err(|cause| Failure::Error(format!("{}: {cause}", path.display())))
}

fn vtree(session: &mut Session) -> Outcome<Option<Vtree>> {
    let Some(path) = session.arguments.vtree.clone() else { return Ok(None) };
    session.output.say("reading initial vtree...");
    Ok(Some(open(&path, session)?.vtree()?))
}

/// A file, or standard input for `-`.
pub fn open(path: &Path, session: &mut Session) -> Outcome<Source<'static>> {
    session.enter("reading")?;
    if !is_dash(path) {
        return Ok(Source::open(path, session.watchdog.limits())?);
    }
    // Someone may be typing, or the writer may have a display of its own.
    session.status.set_step(None);
    Ok(Source::from_reader(io::stdin(), "standard input", session.watchdog.limits())?)
}
