//! The network for a sweep whose inputs repeat. It keeps a diagram's sharing wherever their labels allow that.

use std::sync::Arc;

use super::kinds::kinds;
use super::layers::Layers;
use super::network::{Gate, Network, ONE, input};
use super::schedule::Draft;
use super::source::Source;
use crate::error::Result;
use crate::limits::Meter;

pub(crate) struct Labelled {
    pub network: Arc<Network>,
    /// If the sharing is kept, the network has one variable for each kind of leaf. This is one of each kind.
    shared: Option<(Arc<Layers>, Vec<u32>)>,
}

impl Labelled {
    /// Input gates with equal labels must get equal values.
    pub fn new(source: &mut Source, label: impl Fn(Gate) -> u64, meter: &Meter) -> Result<Labelled> {
        let Some(layers) = source.shared_layers() else {
            return Ok(Labelled { network: source.unfolded()?.clone(), shared: None });
        };
        let kinds = kinds(&layers, None, |variable| [label(2 * variable), label(2 * variable + 1)], meter)?;
        let variables = Vec::from_iter(kinds.iter().filter_map(|kind| kind.variable()));
        // `gates` has the entries of one kind after another.
        let (mut draft, mut gates, mut starts) = (Draft::new(variables.len() as u32), Vec::new(), Vec::new());
        let (mut leaves, mut terms) = (0, Vec::new());
        for kind in kinds {
            let layer = &layers.layers[kind.layer as usize];
            meter.charge(1 + layer.size() / 8).and_then(|()| meter.check_memory(draft.peak_bytes()))?;
            gates.try_reserve(layer.len())?;
            starts.push(gates.len());
            if kind.variable().is_some() {
                leaves += 1;
                let literals = [input(leaves), input(-leaves)];
                gates.extend(literals.into_iter().chain([draft.add(&literals.map(|literal| [literal, ONE]))?]));
                continue;
            }
            let [left, right] = kind.children.map(|child| starts[child as usize]);
            for entry in 0..layer.len() {
                terms.clear();
                terms.extend(
                    layer.terms_of(entry).iter().map(|&[a, b]| [gates[left + a as usize], gates[right + b as usize]]),
                );
                gates.push(draft.add(&terms)?);
            }
        }
        let network = draft.finish(gates[starts[starts.len() - 1]])?.into();
        Ok(Labelled { network, shared: Some((layers, variables)) })
    }

    /// For each input gate of the network, one of the diagram's with the same label.
    pub fn inputs(&self) -> impl Iterator<Item = Gate> {
        (0..self.network.inputs).map(|gate| match &self.shared {
            Some((_, variables)) if gate > ONE => 2 * variables[gate as usize / 2 - 1] + gate % 2,
            _ => gate,
        })
    }

    pub fn variable_count(&self) -> u32 {
        self.shared.as_ref().map_or(self.network.variable_count(), |(layers, _)| layers.variable_count())
    }

    /// The diagram's variable for the input gate that a walk from left to right meets after so many others.
    #[inline]
    pub fn variable(&self, gate: Gate, met: u32) -> u32 {
        self.shared.as_ref().map_or(gate / 2, |(layers, _)| layers.variable_at(met))
    }
}
