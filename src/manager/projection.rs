//! The rules for hidden variables that a diagram no longer has, which every interface shares.
//!
//! A problem's projection only hides variables, so queries can still assume them. One that is given for compiling or
//! opening *forgets* them. An answer that needs a forgotten variable would be wrong, so it is refused. A saved file
//! does not record what was forgotten, and there a warning has to do.

use std::sync::Arc;

use super::{Manager, Node, signed};
use crate::error::Result;
use crate::formats::Problem;

/// What has been forgotten in the diagrams that a manager began with.
#[derive(Clone, Default, PartialEq)]
pub(super) enum Forgetting {
    #[default]
    Nothing,
    Unknown,
    /// In ascending order.
    These(Arc<[u32]>),
}

impl Forgetting {
    pub fn all_but(kept: &[u32], variables: u32) -> Forgetting {
        let kept: hashbrown::HashSet<u32> = kept.iter().copied().collect();
        Forgetting::These((1..=variables).filter(|variable| !kept.contains(variable)).collect())
    }

    pub fn includes(&self, variable: u32) -> bool {
        matches!(self, Forgetting::These(all) if all.binary_search(&variable).is_ok())
    }

    /// For a manager that takes a diagram from another.
    pub fn inherit(&mut self, other: &Forgetting) {
        if *self == Forgetting::Nothing && *other != Forgetting::Nothing {
            *self = Forgetting::Unknown;
        }
    }
}

/// Something that holds a bare function, without its annotations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Carrier {
    /// A [`Circuit`](crate::Circuit).
    Circuit,
    /// A d-DNNF file.
    Nnf,
    /// A `.sdd` file.
    Sdd,
}

impl Manager {
    /// Warnings about the ways in which the counts of a carrier differ from those of the annotated function.
    pub fn losses(&self, node: Node, annotations: &Problem, carrier: Carrier) -> Result<Vec<String>> {
        let name = match carrier {
            Carrier::Circuit => "a circuit",
            Carrier::Nnf => "a .nnf file",
            Carrier::Sdd => "a .sdd file",
        };
        let mut warnings = Vec::new();
        if annotations.has_multiplier() {
            warnings.push(format!("{name} leaves out the multiplier of the counts"));
        }
        let hidden = (1..=self.variable_count()).filter(|&variable| annotations.is_hidden(variable)).count();
        if hidden > 0 && self.has_hidden(node, annotations)? {
            warnings.push(format!(
                "{name} holds the whole function, not its projection: project it first, as --project does"
            ));
        } else if hidden > 0 && carrier != Carrier::Sdd {
            let factor = if hidden < 20 { (1 << hidden).to_string() } else { format!("2^{hidden}") };
            warnings.push(format!("{name} leaves the hidden variables free, so it has {factor} times as many models"));
        }
        Ok(warnings)
    }

    fn has_hidden(&self, node: Node, annotations: &Problem) -> Result<bool> {
        Ok(self.variables(node)?.into_iter().any(|variable| annotations.is_hidden(variable)))
    }

    /// A warning if one of these variables was hidden, and has been forgotten since.
    pub(crate) fn warn_if_lost(&self, node: Node, annotations: &Problem, needed: &[u32]) -> Result<Option<String>> {
        let lost = needed.iter().find(|&&variable| annotations.is_hidden(variable));
        Ok(match lost {
            Some(&variable) if self.forgetting != Forgetting::Nothing && !self.has_hidden(node, annotations)? => {
                let label = annotations.label(variable as i32);
                Some(format!("{label} is free, since the diagram has only the variables of its own projection"))
            }
            _ => None,
        })
    }

    /// The same for hidden variables that are to be assumed, in a diagram from a file.
    pub(crate) fn warn_if_absent(&self, node: Node, annotations: &Problem, assumed: &[u32]) -> Result<Option<String>> {
        if self.forgetting != Forgetting::Unknown || assumed.is_empty() {
            return Ok(None);
        }
        let present = self.variables(node)?;
        let absent = assumed.iter().find(|&&own| annotations.is_hidden(own) && present.binary_search(&own).is_err());
        Ok(absent.map(|&own| format!("{} is free, since it is not in the diagram", annotations.label(own as i32))))
    }

    /// Projects a diagram that the manager began with, and notes what that forgets.
    pub(crate) fn forget_all_but(&mut self, node: Node, kept: &[u32]) -> Result<Node> {
        let forgetting = Forgetting::all_but(kept, self.variable_count());
        let projected = if forgetting == self.forgetting { node } else { self.project(node, &signed(kept)?)? };
        self.forgetting = forgetting;
        Ok(projected)
    }
}
