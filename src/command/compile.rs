//! From a formula to its diagram, by the route that the flags choose.

use std::path::Path;
use std::time::Instant;

use crate::{CompileOptions, Formula, Manager, Node, NormalForm, Vtree, VtreeKind};

use super::arguments::Arguments;
use super::countdown::Countdown;
use super::diagram::Diagram;
use super::failure::{Failure, Outcome};
use super::numbers::seconds;
use super::read;
use super::session::Session;

pub fn file(path: &Path, session: &mut Session) -> Outcome<Diagram> {
    let problem = read::problem(path, session)?;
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
        let vtree = read::vtree(path, session)?;
        let present = vtree.variable_count();
        let mismatch = format!("{} has {present} variables, but the formula has {variables}", path.display());
        if present < variables {
            return Err(Failure::Error(mismatch));
        } else if present > variables {
            session.warn(&format!("{mismatch}; counts are over all {present}"));
        }
        return Ok(Some(vtree));
    }
    // The `sdd` command starts from the balanced vtree, which callers can rely on unless the search is automatic.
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
pub fn compiler_shrinks(arguments: &Arguments) -> bool {
    let chooses_vtree = arguments.search_mode < 0 && arguments.vtree.is_none() && arguments.kind.is_none();
    let is_last = !arguments.minimize_cardinality && !arguments.post_search;
    arguments.formula().is_some() && (chooses_vtree || arguments.search_mode == 0) && is_last
}

fn compile_clause_by_clause(formula: &Formula, vtree: &Vtree, session: &mut Session) -> Outcome<(Manager, Node)> {
    let mut manager = session.manager(vtree)?;
    manager.set_automatic(session.arguments.search_mode < 0);
    let (total, every) = (formula.clause_count(), session.arguments.search_every());
    let mut countdown = session.arguments.verbose.then(|| Countdown::new(total, every));
    let node = manager.compile_clause_by_clause_with(formula, every, |manager, done| {
        session.status.set_detail(|| format!("compiling: {done} of {total} clauses, {} MiB", manager.memory() >> 20));
        if let Some(countdown) = &mut countdown {
            countdown.count(done, &mut session.output);
        }
    })?;
    Ok((manager, node))
}
