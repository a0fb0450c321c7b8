//! The queries that the flags ask for.

use super::answers::{Answers, Counts, Listing};
use super::diagram::Diagram;
use super::failure::Outcome;
use super::findings::Finding;
use super::numbers::{cost, decimal};
use super::session::Session;
use super::subject::Subject;
use crate::{Inference, Result};

/// The answers under some assumptions, whose counts are known.
pub fn answer(diagram: &Diagram, assumed: &[i32], counts: Counts, session: &Session) -> Outcome<Answers> {
    let (mut answers, asked) = (Answers::from(counts), diagram.asked());
    if session.arguments.asks_about_variables() {
        asked.ask(assumed, |inference| {
            fill_in(&mut answers, inference, session)?;
            go_beyond_counts(&mut answers, inference, &diagram.subject, session)
        })?;
    }
    answers.findings.extend(session.arguments.attributes.then(|| Finding::attributes(asked.annotations())));
    if let Some(comparison) = &diagram.comparison {
        let (added, removed) = comparison.borrow_mut().differences(assumed)?;
        for (label, models) in [("added", added), ("removed", removed)] {
            answers.findings.push(Finding::count(label, models.model_count(&[])?));
        }
    }
    Ok(answers)
}

fn fill_in(answers: &mut Answers, inference: &mut Inference, session: &Session) -> Result<()> {
    let arguments = &session.arguments;
    answers.backbone = arguments.backbone.then(|| inference.backbone()).transpose()?;
    if arguments.marginals {
        let mut shares = inference.marginals()?.into_iter().flatten().map(|(_, share)| share);
        answers.marginals = Some(inference.variables().map(|variable| (variable, shares.next())).collect());
    }
    answers.most_probable = arguments.mpe.then(|| inference.most_probable_model()).transpose()?;
    if let Some(count) = arguments.sample {
        let samples = inference.is_satisfiable()?.then(|| inference.samples(arguments.seed)).transpose()?;
        if samples.is_none() {
            session.warn(&"there is no model to sample");
        }
        answers.listings.push(Listing::plain("sample", "samples", samples.into_iter().flatten().take(count)));
    }
    if let Some(strength) = arguments.cover {
        answers.listings.push(Listing::plain("cover", "cover", inference.cover(strength.get(), arguments.seed)?));
    }
    if arguments.models {
        answers.listings.push(Listing::plain("model", "model_list", inference.models()?));
    }
    Ok(())
}

fn go_beyond_counts(
    answers: &mut Answers,
    inference: &mut Inference,
    subject: &Subject,
    session: &Session,
) -> Result<()> {
    let (arguments, names, Answers { findings, listings, .. }) = (&session.arguments, &subject.names, answers);
    let costs = |inference: &Inference| {
        subject.costs.clone().unwrap_or_else(|| inference.variables().map(|it| (it as i32, 1.0.into())).collect())
    };
    if arguments.conflict {
        findings.push(Finding::conflict(inference.conflict()?, names));
    }
    if arguments.count_by_cost {
        findings.push(Finding::count_by_cost(inference.count_by_cost(&costs(inference))?));
    }
    if !arguments.marginal_map.is_empty() {
        findings.push(Finding::marginal_map(inference.marginal_map(&subject.chosen)?, names));
    }
    if arguments.atomic_sets {
        findings.push(Finding::atomic_sets(inference.atomic_sets()?, names));
    }
    if let Some(count) = arguments.cheapest {
        listings.push(Listing::ranked("cheapest", "cost", inference.cheapest(&costs(inference))?.take(count), cost));
    }
    if let Some(count) = arguments.likeliest {
        listings.push(Listing::ranked("likeliest", "weight", inference.likeliest()?.take(count), decimal));
    }
    if arguments.cubes {
        listings.push(Listing::plain("cube", "cubes", inference.cubes()?));
    }
    Ok(())
}
