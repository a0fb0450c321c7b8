//! The diagram of a run, and its figures, each computed once.

use std::time::Instant;

use super::answers::{Counts, timed};
use super::arguments::Arguments;
use super::session::Session;
use super::subject::Subject;
use crate::{BigUint, Compiled, Context, Manager, Node, Problem, Result, Size};

pub struct Diagram {
    pub compiled: Compiled,
    pub subject: Subject,
    sizes: Option<Sizes>,
    /// These depend on the function alone, and so outlast a change of the vtree.
    counts: Option<Counts>,
}

#[derive(Clone, Copy)]
pub struct Sizes {
    pub sdd: Size,
    pub vs: Size,
}

/// What `--json` says of the diagram itself.
#[derive(Default)]
pub struct Figures {
    pub sizes: Option<Sizes>,
    /// Under `-m`. Holds `None` if there is no model.
    pub min_cardinality: Option<Option<u32>>,
}

impl Diagram {
    /// `saved` has the annotations that the diagram was saved with, if it was.
    pub fn new(mut manager: Manager, node: Node, saved: Option<&Problem>, subject: Subject) -> Result<Diagram> {
        manager.set_automatic(false);
        let root = Context::from_manager(manager, &[node])?.1.remove(0);
        let mut compiled = match saved {
            Some(saved) => Compiled::new(root, saved)?.with_annotations(&subject.problem)?,
            None => Compiled::new(root, &subject.problem)?,
        };
        if subject.forgets {
            compiled = compiled.forget_hidden(&subject.assumed_variables())?;
        }
        Ok(Diagram { compiled, subject, sizes: None, counts: None })
    }

    pub fn root(&self) -> &crate::Diagram {
        self.compiled.diagram()
    }

    pub fn with_manager<T>(&self, call: impl FnOnce(&mut Manager, Node) -> T) -> T {
        self.root().context().with_manager(|manager| call(manager, self.root().node()))
    }

    pub fn pass_warnings_on(&self, session: &Session) {
        self.compiled.take_warnings().iter().for_each(|warning| session.warn(warning));
    }

    /// Replaces the function.
    pub fn transform(&mut self, change: impl FnOnce(&crate::Diagram) -> Result<crate::Diagram>) -> Result<()> {
        self.compiled = self.compiled.with_diagram(change(self.root())?);
        (self.sizes, self.counts) = (None, None);
        Ok(())
    }

    /// Changes the vtree.
    pub fn reshape(&mut self, change: impl FnOnce(&Context) -> Result<()>) -> Result<()> {
        self.sizes = None;
        change(self.root().context())
    }

    pub fn sizes(&mut self) -> Result<Sizes> {
        let measure = || Ok(Sizes { sdd: self.root().sdd_size()?, vs: self.root().vs_size()? });
        self.sizes.map_or_else(measure, Ok).inspect(|&sizes| self.sizes = Some(sizes))
    }

    pub fn figures(&mut self, arguments: &Arguments) -> Result<Figures> {
        Ok(Figures {
            min_cardinality: arguments.minimize_cardinality.then(|| self.root().minimum_cardinality()).transpose()?,
            sizes: (!arguments.count).then(|| self.sizes()).transpose()?,
        })
    }

    /// The counts over the shown variables, under the subject's assumptions.
    pub fn counts(&mut self, session: &Session) -> Result<Counts> {
        if let Some(counts) = &self.counts {
            return Ok(counts.clone());
        }
        let (Subject { problem, assumptions, .. }, began) = (&self.subject, Instant::now());
        let counts = if problem.weights.is_some() || problem.weight_multiplier.is_some() || session.arguments.exact {
            self.compiled.ask(assumptions, |inference| Counts::of(inference, &session.arguments, began))?
        } else {
            let (models, time) = timed(|| self.compiled.projected_count(assumptions))?;
            Counts { is_satisfiable: models != BigUint::ZERO, models, weighted: None, exact: None, times: [time; 2] }
        };
        self.pass_warnings_on(session);
        Ok(self.counts.insert(counts).clone())
    }
}
