//! The figures that follow each step of a run, in the lines of the `sdd` command.

use super::answers::{Counts, timed};
use super::diagram::Diagram;
use super::failure::Outcome;
use super::numbers::{fraction, grouped, seconds, weight};
use super::session::Session;
use super::subject::Subject;

/// The block of sizes and counts. The trailing spaces are the `sdd` command's.
pub fn print_figures(diagram: &mut Diagram, session: &mut Session) -> Outcome {
    if !session.output.has_report() {
        return Ok(());
    }
    session.enter("counting")?;
    let sizes = diagram.figures(&session.arguments)?.sizes;
    if let Some(sizes) = sizes {
        session.output.figure(" sdd size", grouped(sizes.sdd.elements) + " ");
        session.output.figure(" sdd node count", grouped(sizes.sdd.nodes) + " ");
        if diagram.subject.is_projected {
            let whole =
                if diagram.subject.projection.is_some() { diagram.asked() } else { &diagram.compiled.unprojected() };
            let (count, time) = timed(|| whole.model_count(&diagram.subject.assumptions))?;
            session.output.figure(" sdd model count", format_args!("{}    {}", grouped(count), seconds(time)));
        }
    }
    let counts = diagram.counts(&session.arguments)?;
    print_counts(&diagram.subject, &counts, session);
    if let Some(sizes) = sizes {
        session.output.figure(" vs size", grouped(sizes.vs.elements) + " ");
        session.output.figure(" vs node count", grouped(sizes.vs.nodes) + " ");
    }
    Ok(())
}

pub fn print_counts(subject: &Subject, counts: &Counts, session: &mut Session) {
    let (output, [time, weighted_time]) = (&mut session.output, counts.times.map(seconds));
    if !output.has_report() {
        return;
    }
    let label = if subject.is_projected { " projected model count" } else { " sdd model count" };
    output.figure(label, format_args!("{}    {time}", grouped(&counts.models)));
    if let Some(count) = counts.weighted {
        let value = weight(count, session.arguments.log_mode);
        output.figure(" sdd weighted model count", format_args!("{value}    {weighted_time}"));
    }
    if let Some(exact) = &counts.exact {
        output.figure(" exact weighted count", fraction(exact));
    }
}

/// What `-p` adds after compiling and after a search.
pub fn print_statistics(diagram: &Diagram, session: &mut Session) -> Outcome {
    if session.arguments.verbose && session.output.has_report() {
        session.output.say(diagram.root().context().try_with_manager(crate::Manager::report)?.trim_end());
    }
    Ok(())
}
