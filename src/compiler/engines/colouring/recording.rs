//! The trace of a search for colourings, in which the vertices are the first cells and their colours the values.

use crate::compiler::engines::trace::{Choice, Index, Trace};
use crate::error::Result;

/// A decision's finished branches, the finished parts of its present one, and where that one's choices start.
struct Decision {
    sum: Index,
    product: Index,
    base: usize,
}

/// What a strand's open decisions have found. A branch enters the trace only once it is known to have a colouring.
pub(super) struct Recording {
    decisions: Vec<Decision>,
    /// A cell that may take several values comes once for each.
    choices: Vec<Choice>,
}

impl Recording {
    pub fn new() -> Recording {
        Recording { decisions: vec![Decision { sum: 0, product: 0, base: 0 }], choices: Vec::new() }
    }

    pub fn root(&self) -> Index {
        self.decisions[0].sum
    }

    fn innermost(&mut self) -> &mut Decision {
        self.decisions.last_mut().expect("the whole graph stays open")
    }

    pub fn open_decision(&mut self) {
        self.decisions.push(Decision { sum: 0, product: 0, base: self.choices.len() });
    }

    pub fn begin_branch(&mut self, choices: impl Iterator<Item = Choice>) {
        let decision = self.innermost();
        let base = decision.base;
        decision.product = 1;
        self.choices.truncate(base);
        self.choices.extend(choices);
    }

    pub fn keep_branch(&mut self, trace: &mut Trace, value_bits: u32) -> Result<()> {
        let Decision { sum, mut product, base } = *self.innermost();
        let cells = self.choices[base..].chunk_by(|a, b| a >> value_bits == b >> value_bits);
        for values in cells.clone().filter(|values| values.len() > 1) {
            let mut any = 0;
            for &choice in values {
                let term = trace.term(1, 1, |choices| choices.push(choice))?;
                any = trace.or(any, term)?;
            }
            product = trace.and(product, any)?;
        }
        let forced = cells.filter(|values| values.len() == 1).flatten();
        let branch = trace.term(product, self.choices.len() - base, |choices| choices.extend(forced))?;
        trace.or(sum, branch).map(|sum| self.innermost().sum = sum)
    }

    pub fn close_decision(&mut self, trace: &mut Trace) -> Result<()> {
        let Decision { sum, base, .. } = self.decisions.pop().expect("one is open");
        self.choices.truncate(base);
        trace.and(self.innermost().product, sum).map(|product| self.innermost().product = product)
    }

    pub fn receive(&mut self, depth: usize, done: &Recording, trace: &mut Trace) -> Result<()> {
        trace.or(self.decisions[depth].sum, done.root()).map(|sum| self.decisions[depth].sum = sum)
    }
}
