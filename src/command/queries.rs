//! The answers that the flags ask for, whatever the style they are printed in.

use std::time::{Duration, Instant};

use super::arguments::Arguments;
use super::diagram::{Diagram, timed};
use super::failure::Outcome;
use super::session::Session;
use crate::{BigUint, Inference, Rational, Result, WideFloat};

/// One literal for each shown variable.
pub type Model = Vec<i32>;

/// The counts over the shown variables.
#[derive(Clone)]
pub struct Counts {
    pub is_satisfiable: bool,
    pub models: BigUint,
    /// If there are weights.
    pub weighted: Option<WideFloat>,
    /// Under `--exact`.
    pub exact: Option<Rational>,
    /// What the plain and the weighted count took.
    pub times: [Duration; 2],
}

impl Counts {
    pub fn of(inference: &mut Inference, arguments: &Arguments, began: Instant) -> Result<Counts> {
        let (models, time) = (inference.model_count()?, began.elapsed());
        let (weighted, weighted_time) =
            timed(|| inference.is_weighted().then(|| inference.weighted_count()).transpose())?;
        let exact = arguments.exact.then(|| inference.exact_weighted_count()).transpose()?;
        Ok(Counts { is_satisfiable: models != BigUint::ZERO, models, weighted, exact, times: [time, weighted_time] })
    }
}

/// Models that are found as they are printed, since there may be more than memory holds.
pub struct Listing {
    /// What starts each line of text.
    pub label: &'static str,
    pub json_key: &'static str,
    pub models: Box<dyn Iterator<Item = Model>>,
}

/// Each is `None` unless it was asked for, and holds `None` where it is undefined.
pub struct Answers {
    pub counts: Counts,
    pub backbone: Option<Option<Vec<i32>>>,
    /// By shown variable.
    pub marginals: Option<Vec<(u32, Option<WideFloat>)>>,
    pub most_probable: Option<Option<(Model, WideFloat)>>,
    pub listings: Vec<Listing>,
}

impl From<Counts> for Answers {
    fn from(counts: Counts) -> Answers {
        Answers { counts, backbone: None, marginals: None, most_probable: None, listings: Vec::new() }
    }
}

/// The answers under the present assumptions of the diagram's inference, whose counts are known.
pub fn answer(diagram: &mut Diagram, counts: Counts, session: &Session) -> Outcome<Answers> {
    let (arguments, mut answers) = (&session.arguments, Answers::from(counts));
    if !arguments.asks_about_variables() {
        return Ok(answers);
    }
    let inference = diagram.inference()?;
    answers.backbone = arguments.backbone.then(|| inference.backbone()).transpose()?;
    if arguments.marginals {
        let mut shares = inference.marginals()?.into_iter().flatten();
        answers.marginals = Some(inference.variables().iter().map(|&variable| (variable, shares.next())).collect());
    }
    answers.most_probable = arguments.mpe.then(|| inference.most_probable_model()).transpose()?;
    let mut list = |label, json_key, models| answers.listings.push(Listing { label, json_key, models });
    if let Some(count) = arguments.sample {
        let samples = inference.is_satisfiable()?.then(|| inference.samples(arguments.seed)).transpose()?;
        if samples.is_none() {
            session.warn("there is no model to sample");
        }
        list("sample", "samples", Box::new(samples.into_iter().flatten().take(count)));
    }
    if let Some(strength) = arguments.cover {
        list("cover", "cover", Box::new(inference.cover(strength.get(), arguments.seed)?.into_iter()));
    }
    if arguments.models {
        list("model", "model_list", Box::new(inference.models()?));
    }
    Ok(answers)
}
