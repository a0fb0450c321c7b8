//! From a formula to its diagram, by the route that the flags choose.

use std::time::Instant;

use super::arguments::Arguments;
use super::countdown::Countdown;
use super::diagram::Diagram;
use super::failure::Outcome;
use super::numbers::seconds;
use super::session::Session;
use super::subject::Subject;
use crate::{Manager, Node, Vtree, VtreeKind};

/// `given` is the vtree of `-v`.
pub fn formula(subject: Subject, given: Option<Vtree>, session: &mut Session) -> Outcome<Diagram> {
    let vtree = if given.is_some() { given } else { initial_vtree(subject.problem.formula.variable_count(), session)? };
    session.output.say("creating manager...\ncompiling...");
    session.enter("compiling")?;
    let began = Instant::now();
    let (manager, node) = match vtree {
        Some(vtree) if session.arguments.search_mode != 0 && subject.step.is_none() => {
            compile_clause_by_clause(&subject, &vtree, session)?
        }
        vtree => compile_at_once(&subject, vtree, session)?,
    };
    session.output.say("");
    session.output.figure("compilation time", seconds(began.elapsed()));
    Ok(Diagram::new(manager, node, None, subject)?)
}

/// The type of vtree that the flags ask for; `None` leaves the choice to the compiler.
fn initial_vtree(variables: u32, session: &mut Session) -> Outcome<Option<Vtree>> {
    let arguments = &session.arguments;
    // The `sdd` command starts from the balanced vtree, which callers can rely on unless the search is automatic.
    let is_balanced = arguments.search_mode > 0
        || (arguments.search_mode == 0 && arguments.file.is_none() && arguments.formula.is_none());
    let kind = arguments.kind.or(is_balanced.then_some(VtreeKind::Balanced)).filter(|_| variables > 0);
    let name = match kind {
        None => "structural".into(),
        Some(VtreeKind::Random(_)) => "random".into(),
        Some(kind) => format!("{kind:?}").to_lowercase(),
    };
    session.output.say(format_args!("creating initial vtree ({name})..."));
    Ok(kind.map(|kind| Vtree::new(variables, kind)).transpose()?)
}

fn compile_at_once(subject: &Subject, vtree: Option<Vtree>, session: &Session) -> Outcome<(Manager, Node)> {
    let (arguments, watchdog, mut options) = (&session.arguments, &session.watchdog, session.compile_options());
    options.vtree = vtree;
    options.search = arguments.search_mode != 0;
    options.projection = subject.needed();
    if let Some(time) = arguments.shrink.filter(|_| compiler_shrinks(subject, arguments)) {
        (options.shrink, options.limits) = (time, watchdog.limits_for_shrinking());
    }
    session.follow(&mut options);
    let (mut manager, node, stop) = match subject.step.as_ref().zip(arguments.unrolling()) {
        Some((step, (width, steps))) => Manager::unroll(step, width, steps, options),
        None => Manager::compile_keeping_best(&subject.problem.formula, options),
    }?;
    if let Some(error) = stop {
        if arguments.shrink.is_none() {
            return Err(error.into());
        }
        watchdog.note_cut(error.to_string());
    }
    *manager.limits_mut() = watchdog.limits();
    Ok((manager, node))
}

/// The compiler shrinks better than a manager can, since it knows the formula. But shrinking has to come last.
pub fn compiler_shrinks(subject: &Subject, arguments: &Arguments) -> bool {
    let chooses_vtree = arguments.search_mode < 0 && arguments.vtree.is_none() && arguments.kind.is_none();
    let is_last = !arguments.minimize_cardinality && !arguments.post_search;
    subject.clauses.is_some() && (chooses_vtree || arguments.search_mode == 0) && is_last
}

fn compile_clause_by_clause(subject: &Subject, vtree: &Vtree, session: &mut Session) -> Outcome<(Manager, Node)> {
    let (formula, mut manager) = (&subject.problem.formula, Manager::with_form(vtree, session.arguments.form)?);
    *manager.limits_mut() = session.watchdog.limits();
    manager.set_automatic(session.arguments.search_mode < 0);
    let (total, every) = (formula.clause_count() + formula.parity_count(), session.arguments.search_every());
    let mut countdown = session.arguments.verbose.then(|| Countdown::new(total, every));
    let began = Instant::now();
    let node = manager.compile_clause_by_clause_with(formula, every, |manager, done| {
        session.status.set_detail(|| format!("compiling: {done} of {total} clauses, {} MiB", manager.memory() >> 20));
        if let Some(countdown) = &mut countdown {
            countdown.count(done, &mut session.output);
        }
    });
    session.explanation.iter().for_each(|own| own.add_stage("clause-by-clause", manager.work(), began.elapsed()));
    Ok((manager, node?))
}
