//! The answers to `--marginals`, `--mpe`, `--sample` and `--models`, whatever the style they are printed in.

use crate::WideFloat;

use super::diagram::Diagram;
use super::failure::Outcome;
use super::session::Session;

/// One literal for each shown variable.
pub type Model = Vec<i32>;

/// Models that are found as they are printed, since there may be more than memory holds.
pub type Listing = Box<dyn Iterator<Item = Model>>;

/// Each is `None` unless it was asked for.
#[derive(Default)]
pub struct Answers {
    /// By shown variable. NaN where the count is zero.
    pub marginals: Option<Vec<(u32, f64)>>,
    /// Holds `None` if there is no model.
    pub most_probable: Option<Option<(Model, WideFloat)>>,
    pub samples: Option<Listing>,
    pub models: Option<Listing>,
}

pub fn answer(diagram: &mut Diagram, session: &Session) -> Outcome<Answers> {
    let (arguments, mut answers) = (&session.arguments, Answers::default());
    if arguments.marginals {
        let all = diagram.counter()?.marginals()?;
        let shown = diagram.shown_variables().into_iter();
        answers.marginals = Some(shown.map(|variable| (variable, all[variable as usize - 1])).collect());
    }
    if arguments.mpe {
        let best = diagram.counter()?.most_probable_model()?;
        answers.most_probable = Some(best.map(|(values, weight)| (as_model(diagram)(values), weight)));
    }
    if let Some(count) = arguments.sample {
        answers.samples = Some(if diagram.manager.is_consistent(diagram.node())? {
            Box::new(diagram.counter()?.sampler(arguments.seed)?.take(count).map(as_model(diagram)))
        } else {
            session.warn("there is no model to sample");
            Box::new(std::iter::empty())
        });
    }
    if arguments.models {
        let subject = diagram.subject()?;
        answers.models = Some(Box::new(diagram.manager.models(subject)?.map(as_model(diagram))));
    }
    Ok(answers)
}

/// Turns the values of all variables into the literals of the shown ones.
fn as_model(diagram: &Diagram) -> impl Fn(Vec<bool>) -> Model + use<> {
    let shown = diagram.shown_variables();
    move |values| shown.iter().map(|&v| if values[v as usize - 1] { v as i32 } else { -(v as i32) }).collect()
}
