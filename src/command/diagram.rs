//! The diagram of a run, and its figures, each computed once.

use std::cell::RefCell;
use std::time::Instant;

use super::answers::{Counts, timed};
use super::arguments::Arguments;
use super::subject::Subject;
use crate::api::Product;
use crate::{Comparison, Compiled, Context, Result, Size};

pub struct Diagram {
    /// What is measured and written.
    pub compiled: Compiled,
    /// What is asked, if that differs: under `--project` it still has the hidden variables of `--assume`.
    evident: Option<Compiled>,
    pub subject: Subject,
    /// With the version of `--compare`.
    pub comparison: Option<RefCell<Comparison>>,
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
    pub fn new(product: Product, subject: Subject) -> Result<Diagram> {
        let compiled = Compiled::of(product)?;
        let mut diagram = Diagram { compiled, evident: None, subject, comparison: None, sizes: None, counts: None };
        diagram.replace(diagram.compiled.clone()).map(|()| diagram)
    }

    fn replace(&mut self, asked: Compiled) -> Result<()> {
        (self.compiled, self.evident, self.sizes, self.counts) = (asked, None, None, None);
        if self.subject.projection.is_some()
            && !self.compiled.annotations().kept_hidden(self.subject.variables).is_empty()
        {
            let projection = self.compiled.forget_hidden()?;
            self.evident = Some(std::mem::replace(&mut self.compiled, projection));
        }
        Ok(())
    }

    /// The step of `--minimal-models`.
    pub fn keep_minimal_models(&mut self) -> Result<()> {
        self.replace(self.asked().minimal_models(&self.subject.assumptions)?)
    }

    pub fn root(&self) -> &crate::Diagram {
        self.compiled.diagram()
    }

    pub fn asked(&self) -> &Compiled {
        self.evident.as_ref().unwrap_or(&self.compiled)
    }

    /// The step of `-m`. Under the `sdd` command's flags it is about all variables.
    pub fn minimize_cardinality(&mut self, arguments: &Arguments) -> Result<()> {
        self.compiled = match arguments.is_as_in_sdd() {
            true => self
                .compiled
                .narrowed([], |_| Ok(self.compiled.unprojected().minimize_cardinality()?.diagram().clone())),
            false => self.compiled.minimize_cardinality(),
        }?;
        (self.sizes, self.counts) = (None, None);
        Ok(())
    }

    pub fn minimum_cardinality(&self, arguments: &Arguments) -> Result<Option<u32>> {
        if arguments.is_as_in_sdd() {
            self.root().minimum_cardinality()
        } else {
            self.compiled.projection()?.minimum_cardinality()
        }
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
            min_cardinality: arguments.minimize_cardinality.then(|| self.minimum_cardinality(arguments)).transpose()?,
            sizes: (!arguments.count).then(|| self.sizes()).transpose()?,
        })
    }

    /// The counts over the shown variables, under the subject's assumptions.
    pub fn counts(&mut self, arguments: &Arguments) -> Result<Counts> {
        if let Some(counts) = &self.counts {
            return Ok(counts.clone());
        }
        let (compiled, assumptions, began) = (self.asked(), &self.subject.assumptions, Instant::now());
        let counts = if compiled.annotations().is_weighted() || arguments.exact {
            compiled.ask(assumptions, |inference| Counts::of(inference, arguments, began))?
        } else {
            let (models, time) = timed(|| compiled.model_count(assumptions))?;
            Counts { models, weighted: None, exact: None, times: [time; 2] }
        };
        Ok(self.counts.insert(counts).clone())
    }
}
