//! From the input to a diagram, by the route that the flags choose, and the steps that refine it.

use std::io::{self, Read};
use std::path::Path;
use std::time::{Duration, Instant};

use vssdd::{
    CompileOptions, Formula, MAX_FILE_BYTES, Manager, Node, NormalForm, Problem, ReadOptions, Vtree, VtreeKind,
};

use crate::arguments::Arguments;
use crate::diagram::{Diagram, timed};
use crate::failure::{Failure, Outcome};
use crate::numbers::{grouped, seconds};
use crate::session::Session;
use crate::text::print_figures;

const STANDARD_INPUT: &str = "standard input";

/// Compiles or reads the diagram, and reports on it.
pub fn obtain(session: &mut Session) -> Outcome<Diagram> {
    let arguments = session.arguments.clone();
    session.output.say("");
    let mut diagram = match [&arguments.file, &arguments.cnf, &arguments.dnf].into_iter().flatten().next() {
        Some(path) => compile_file(path, session)?,
        None => read_diagram(session)?,
    };
    print_figures(&mut diagram, session)?;
    print_statistics(&mut diagram, session)?;
    Ok(diagram)
}

fn compile_file(path: &Path, session: &mut Session) -> Outcome<Diagram> {
    let problem = read_problem(path, session)?;
    let formula = &problem.formula;
    let (variables, clauses) = (formula.variable_count(), formula.clause_count());
    let (form, parts) = if formula.normal_form == NormalForm::Cnf { ("cnf", "clauses") } else { ("dnf", "terms") };
    session.output.say(format_args!("reading {form}...vars={variables} {parts}={clauses}"));

    let vtree = initial_vtree(variables, session)?;
    session.output.say("creating manager...\ncompiling...");
    session.enter("compiling")?;
    let began = Instant::now();
    let (manager, node) = match vtree {
        Some(vtree) if session.arguments.search_mode != 0 => compile_clause_by_clause(formula, &vtree, session)?,
        vtree => compile_at_once(formula, vtree, session)?,
    };
    session.output.say("");
    session.output.figure("compilation time", seconds(began.elapsed()));
    Ok(Diagram::new(manager, node, problem, Some(clauses))?)
}

/// The vtree that the flags ask for; `None` leaves the choice to the compiler.
fn initial_vtree(variables: u32, session: &mut Session) -> Outcome<Option<Vtree>> {
    let arguments = session.arguments.clone();
    if let Some(path) = &arguments.vtree {
        let vtree = read_vtree(path, session)?;
        let present = vtree.variable_count();
        let mismatch = format!("{} has {present} variables, but the formula has {variables}", path.display());
        if present < variables {
            return Err(Failure::Error(mismatch));
        } else if present > variables {
            session.warn(&format!("{mismatch}; counts are over all {present}"));
        }
        return Ok(Some(vtree));
    }
    // The `sdd` command starts from the balanced vtree, and that shows where it never searches or does so on a schedule.
    let is_balanced = arguments.search_mode > 0 || (arguments.search_mode == 0 && arguments.file.is_none());
    let kind = arguments.kind.or(is_balanced.then_some(VtreeKind::Balanced)).filter(|_| variables > 0);
    let name = match kind {
        None => "structural".into(),
        Some(VtreeKind::Random(_)) => "random".into(),
        Some(kind) => format!("{kind:?}").to_lowercase(),
    };
    session.output.say(format_args!("creating initial vtree ({name})..."));
    Ok(kind.map(|kind| Vtree::new(variables, kind)).transpose()?)
}

fn compile_at_once(formula: &Formula, vtree: Option<Vtree>, session: &Session) -> Outcome<(Manager, Node)> {
    let mut options = CompileOptions::default();
    options.vtree = vtree;
    options.form = session.arguments.form;
    options.search = session.arguments.search_mode != 0;
    options.shrink = session.arguments.shrink.filter(|_| compiler_shrinks(&session.arguments)).unwrap_or_default();
    options.limits = session.watchdog.limits();
    session.status.follow(&mut options);
    Ok(Manager::compile(formula, options)?)
}

/// The compiler shrinks better than a manager can, since it knows the formula. But shrinking has to come last.
fn compiler_shrinks(arguments: &Arguments) -> bool {
    let has_formula = arguments.sdd.is_none() && arguments.load.is_none();
    let chooses_vtree = arguments.search_mode < 0 && arguments.vtree.is_none() && arguments.kind.is_none();
    let is_last = !arguments.minimize_cardinality && !arguments.post_search;
    has_formula && (chooses_vtree || arguments.search_mode == 0) && is_last
}

fn compile_clause_by_clause(formula: &Formula, vtree: &Vtree, session: &mut Session) -> Outcome<(Manager, Node)> {
    let mut manager = new_manager(vtree, session)?;
    manager.set_automatic(session.arguments.search_mode < 0);
    let node = manager.compile_clause_by_clause(formula, session.arguments.search_every())?;
    Ok((manager, node))
}

fn new_manager(vtree: &Vtree, session: &Session) -> Outcome<Manager> {
    let mut manager = Manager::with_form(vtree, session.arguments.form)?;
    *manager.limits_mut() = session.watchdog.limits();
    Ok(manager)
}

fn read_diagram(session: &mut Session) -> Outcome<Diagram> {
    let (arguments, began) = (session.arguments.clone(), Instant::now());
    let (manager, node) = match (&arguments.load, &arguments.sdd, &arguments.vtree) {
        (Some(path), ..) => load(path, session)?,
        (_, Some(path), Some(vtree)) => {
            let mut manager = new_manager(&read_vtree(vtree, session)?, session)?;
            session.output.say("creating manager...\nreading sdd from file...");
            let node = match piped(path, session)? {
                Some(bytes) => manager.parse_sdd(&bytes, STANDARD_INPUT)?,
                None => manager.read_sdd(path)?,
            };
            (manager, node)
        }
        _ => unreachable!("the command line has one input, and -v with -s"),
    };
    session.output.say("");
    session.output.figure("read time", seconds(began.elapsed()));

    let Some(path) = &arguments.weights else { return Ok(Diagram::new(manager, node, Problem::default(), None)?) };
    let problem = read_problem(path, session)?;
    let (declared, present) = (problem.formula.variable_count(), manager.variable_count());
    if declared > present {
        return Err(Failure::Error(format!(
            "{} has {declared} variables, but the diagram has {present}",
            path.display()
        )));
    }
    Ok(Diagram::new(manager, node, problem, None)?)
}

fn load(path: &Path, session: &mut Session) -> Outcome<(Manager, Node)> {
    session.output.say("reading vs-sdd from file...");
    let (manager, nodes) = match piped(path, session)? {
        Some(bytes) => Manager::from_bytes(&bytes, STANDARD_INPUT, session.watchdog.limits())?,
        None => Manager::load(path, session.watchdog.limits())?,
    };
    let &node = nodes.first().ok_or_else(|| Failure::Error(format!("{} holds no diagram", path.display())))?;
    if nodes.len() > 1 {
        session.warn(&format!("{} holds {} diagrams; this is the first", path.display(), nodes.len()));
    }
    Ok((manager, node))
}

fn read_problem(path: &Path, session: &mut Session) -> Outcome<Problem> {
    let mut options = ReadOptions::default();
    options.dnf = session.arguments.dnf.is_some();
    options.project_on_ind = session.arguments.project_ind;
    options.log_weights = session.arguments.log_mode;
    let problem = match piped(path, session)? {
        Some(bytes) => Problem::parse(&bytes, STANDARD_INPUT, options)?,
        None => Problem::read(path, options)?,
    };
    problem.warnings.iter().for_each(|warning| session.warn(warning));
    Ok(problem)
}

fn read_vtree(path: &Path, session: &mut Session) -> Outcome<Vtree> {
    session.output.say("reading initial vtree...");
    Ok(match piped(path, session)? {
        Some(bytes) => Vtree::parse(&bytes, STANDARD_INPUT)?,
        None => Vtree::read(path)?,
    })
}

/// Begins to read: all of standard input if the path is `-`, and otherwise nothing yet.
fn piped(path: &Path, session: &mut Session) -> Outcome<Option<Vec<u8>>> {
    session.enter("reading")?;
    if path != "-" {
        return Ok(None);
    }
    // Someone may be typing, or the writer may have a display of its own.
    session.status.set_step(None);
    let (mut bytes, most) = (Vec::new(), MAX_FILE_BYTES);
    let cause = match io::stdin().take(most + 1).read_to_end(&mut bytes) {
        Ok(length) if length as u64 <= most => return Ok(Some(bytes)),
        Ok(_) => format!("it holds more than {} bytes", grouped(most)),
        Err(cause) if cause.kind() == io::ErrorKind::OutOfMemory => return Err(Failure::Limit(cause.to_string())),
        Err(cause) => cause.to_string(),
    };
    Err(Failure::Error(format!("cannot read {STANDARD_INPUT}: {cause}")))
}

/// Applies `-m`, `-q` and `--shrink`, in that order, and reports after each.
pub fn refine(diagram: &mut Diagram, session: &mut Session) -> Outcome {
    if session.arguments.minimize_cardinality {
        minimize_cardinality(diagram, session)?;
    }
    if session.arguments.post_search {
        search(diagram, session)?;
    }
    match session.arguments.shrink {
        Some(time) if !compiler_shrinks(&session.arguments) => shrink(diagram, time, session),
        _ => Ok(()),
    }
}

fn minimize_cardinality(diagram: &mut Diagram, session: &mut Session) -> Outcome {
    session.output.say("\nminimizing cardinality...");
    session.enter("minimizing cardinality")?;
    let ((), time) = timed(|| diagram.transform(Manager::minimize_cardinality_globally))?;
    print_figures(diagram, session)?;
    if session.output.has_report() {
        let cardinality = diagram.manager.minimum_cardinality(diagram.node())?.map_or(-1, i64::from);
        session.output.figure(" min cardinality", format_args!("{cardinality}   {}", seconds(time)));
    }
    Ok(())
}

fn search(diagram: &mut Diagram, session: &mut Session) -> Outcome {
    if session.output.has_report() {
        session.output.say("\ndynamic vtree (post compilation)");
        session.output.figure(" sdd initial size", grouped(diagram.sizes()?.sdd.elements));
    }
    session.enter("searching")?;
    let (_, time) = timed(|| diagram.reshape(|manager| manager.minimize(manager.vtree().root(), true)))?;
    session.output.say("");
    session.output.figure(" dynamic vtree time", seconds(time));
    print_figures(diagram, session)?;
    print_statistics(diagram, session)
}

fn shrink(diagram: &mut Diagram, allowed: Duration, session: &mut Session) -> Outcome {
    session.output.say("\nshrinking...");
    session.enter("shrinking")?;
    let ((), time) = timed(|| diagram.reshape(|manager| manager.shrink(allowed)))?;
    session.output.figure(" shrinking time", seconds(time));
    print_figures(diagram, session)
}

fn print_statistics(diagram: &mut Diagram, session: &mut Session) -> Outcome {
    if session.arguments.verbose && session.output.has_report() {
        session.output.say(diagram.manager.report()?.trim_end());
    }
    Ok(())
}
