//! What a run has found, whatever the style that it is printed in.

use std::time::{Duration, Instant};

use super::arguments::Arguments;
use super::findings::Finding;
use crate::{BigUint, Inference, Rational, Result, WideFloat};

/// One literal for each shown variable.
pub type Model = Vec<i32>;

/// The counts over the shown variables.
#[derive(Clone)]
pub struct Counts {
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
        Ok(Counts { models, weighted, exact, times: [time, weighted_time] })
    }
}

/// Models that are found as they are printed, since there may be more than memory holds.
pub struct Listing {
    /// What starts each line of text.
    pub label: &'static str,
    pub json_key: &'static str,
    /// For ranked models, the key of the number that comes with each.
    pub value_key: Option<&'static str>,
    pub models: Box<dyn Iterator<Item = Result<(Model, String)>>>,
}

impl Listing {
    pub fn plain(
        label: &'static str,
        json_key: &'static str,
        models: impl IntoIterator<Item = Model> + 'static,
    ) -> Listing {
        Listing {
            label,
            json_key,
            value_key: None,
            models: Box::new(models.into_iter().map(|it| Ok((it, String::new())))),
        }
    }

    pub fn ranked<T: 'static>(
        label: &'static str,
        value_key: &'static str,
        models: impl Iterator<Item = Result<(Model, T)>> + 'static,
        as_text: fn(T) -> String,
    ) -> Listing {
        let models = Box::new(models.map(move |next| next.map(|(model, value)| (model, as_text(value)))));
        Listing { label, json_key: label, value_key: Some(value_key), models }
    }
}

/// Each is `None` unless it was asked for, and holds `None` where it is undefined.
pub struct Answers {
    pub counts: Counts,
    pub backbone: Option<Option<Vec<i32>>>,
    /// By shown variable.
    pub marginals: Option<Vec<(u32, Option<WideFloat>)>>,
    pub most_probable: Option<Option<(Model, WideFloat)>>,
    pub findings: Vec<Finding>,
    pub listings: Vec<Listing>,
}

impl From<Counts> for Answers {
    fn from(counts: Counts) -> Answers {
        Answers {
            counts,
            backbone: None,
            marginals: None,
            most_probable: None,
            findings: Vec::new(),
            listings: Vec::new(),
        }
    }
}

/// A figure and the time that it took.
pub fn timed<T>(compute: impl FnOnce() -> Result<T>) -> Result<(T, Duration)> {
    let began = Instant::now();
    Ok((compute()?, began.elapsed()))
}
