//! The queries that the flags ask for.

use super::answers::{Answers, Counts, Listing};
use super::diagram::Diagram;
use super::failure::Outcome;
use super::session::Session;
use crate::{Inference, Result};

/// The answers under some assumptions, whose counts are known.
pub fn answer(diagram: &Diagram, assumed: &[i32], counts: Counts, session: &Session) -> Outcome<Answers> {
    let mut answers = Answers::from(counts);
    if session.arguments.asks_about_variables() {
        diagram.asked().ask(assumed, |inference| fill_in(&mut answers, inference, session))?;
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
    let mut list = |label, json_key, models| answers.listings.push(Listing { label, json_key, models });
    if let Some(count) = arguments.sample {
        let samples = inference.is_satisfiable()?.then(|| inference.samples(arguments.seed)).transpose()?;
        if samples.is_none() {
            session.warn(&"there is no model to sample");
        }
        list("sample", "samples", Box::new(samples.into_iter().flatten().take(count)));
    }
    if let Some(strength) = arguments.cover {
        list("cover", "cover", Box::new(inference.cover(strength.get(), arguments.seed)?.into_iter()));
    }
    if arguments.models {
        list("model", "model_list", Box::new(inference.models()?));
    }
    Ok(())
}
