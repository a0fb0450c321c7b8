//! From a formula to its diagram, by the route that the flags choose.

use std::time::Instant;

use super::arguments::Arguments;
use super::countdown::Countdown;
use super::diagram::Diagram;
use super::failure::Outcome;
use super::numbers::seconds;
use super::session::Session;
use super::subject::Subject;
use crate::{Compiled, Compiler, Input, Manager, Node, Vtree, VtreeKind};

/// `given` is the vtree of `-v`, for a formula.
pub fn diagram(mut input: Input, subject: Subject, given: Option<Vtree>, session: &mut Session) -> Outcome<Diagram> {
    let (mut options, arguments, began) = (subject.options(session), session.arguments.clone(), Instant::now());
    if subject.clauses.is_some() {
        options.vtree = if given.is_some() { given } else { initial_vtree(subject.variables, session)? };
        session.output.say("creating manager...\ncompiling...");
        session.enter("compiling")?;
    }
    if let Some(vtree) = options.vtree.take_if(|_| arguments.search_mode != 0 && arguments.unroll.is_none()) {
        let (manager, node) = compile_clause_by_clause(&input, &vtree, session)?;
        input = input.with_diagram(manager, node);
    }
    options.search = arguments.search_mode != 0;
    if let Some(time) = arguments.shrink.filter(|_| compiler_shrinks(&subject, &arguments)) {
        (options.shrink, options.limits) = (time, session.watchdog.limits_for_shrinking());
    }
    session.follow(&mut options);
    let mut product = input.compile(options)?;
    match product.stopped.take() {
        Some(error) if arguments.shrink.is_none() => return Err(error.into()),
        stopped => stopped.into_iter().for_each(|error| session.watchdog.note_cut(error.to_string())),
    }
    *product.manager.limits_mut() = session.watchdog.limits();
    if subject.clauses.is_some() {
        session.output.say("");
        session.output.figure("compilation time", seconds(began.elapsed()));
    }
    Ok(Diagram::new(product, subject)?)
}

/// The diagram of the file of `--compare`, under the subject's projection.
pub fn old_version(input: Input, subject: &Subject, session: &mut Session) -> Outcome<Compiled> {
    session.enter("compiling the old version")?;
    let mut options = subject.options(session);
    let names = input.annotations().names();
    let namesake = |&variable: &u32| names.exact_variable(&subject.names.unique_name(variable)?).ok();
    for variables in options.projection.iter_mut().chain([&mut options.assumable]) {
        *variables = variables.iter().filter_map(namesake).collect();
    }
    session.follow(&mut options);
    options.form = Default::default();
    Ok(Compiler::from(options).finish(input)?)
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

/// The compiler shrinks better than a manager can, since it knows the formula. But shrinking has to come last.
pub fn compiler_shrinks(subject: &Subject, arguments: &Arguments) -> bool {
    let chooses_vtree = arguments.search_mode < 0 && arguments.vtree.is_none() && arguments.kind.is_none();
    let is_last = !arguments.changes_the_function() && !arguments.post_search;
    subject.clauses.is_some() && (chooses_vtree || arguments.search_mode == 0) && is_last
}

fn compile_clause_by_clause(input: &Input, vtree: &Vtree, session: &mut Session) -> Outcome<(Manager, Node)> {
    let (formula, mut manager) = (input.problem.formula(), Manager::with_form(vtree, session.arguments.form)?);
    *manager.limits_mut() = session.watchdog.limits();
    manager.search_settings_mut().linear_gain = 1.0;
    manager.set_automatic(session.arguments.search_mode < 0);
    let (total, every) = (formula.clause_count() + formula.parity_count(), session.arguments.search_every());
    let mut countdown = session.arguments.verbose.then(|| Countdown::new(total, every));
    let began = Instant::now();
    let node = manager.compile_clause_by_clause(formula, every, |manager, done| {
        session.status.set_detail(|| format!("compiling: {done} of {total} clauses, {} MiB", manager.memory() >> 20));
        if let Some(countdown) = &mut countdown {
            countdown.count(done, &mut session.output);
        }
    });
    session.explanation.iter().for_each(|table| table.add_stage("clause-by-clause", manager.work(), began.elapsed()));
    manager.set_automatic(false);
    Ok((manager, node?))
}
