//! Subtrees of one class whose leaves have the same labels are of one *kind*, and have the same values in any sweep.

use hashbrown::HashMap;

use super::layers::Layers;
use crate::error::Result;
use crate::limits::Meter;
use crate::stack::deeper;

#[derive(Clone, Copy)]
pub(super) struct Kind {
    pub layer: u32,
    /// The kinds below it. A leaf has the variable of one of its members instead.
    pub children: [u32; 2],
}

impl Kind {
    pub fn variable(self) -> Option<u32> {
        (self.layer == 0).then_some(self.children[0])
    }
}

struct Sorting<'a, L> {
    layers: &'a Layers,
    kinds: Vec<Kind>,
    labels: L,
    /// In leaves.
    period: u64,
    by_phase: HashMap<(u32, u32), u32>,
    by_content: HashMap<(u32, [u64; 2]), u32>,
    meter: &'a Meter,
}

/// Children come before their parents, and the root's kind is the last. `labels` gives those of a variable and of its
/// negation, and repeats after `period` variables if there is one.
pub(super) fn kinds(
    layers: &Layers,
    period: Option<u32>,
    labels: impl Fn(u32) -> [u64; 2],
    meter: &Meter,
) -> Result<Vec<Kind>> {
    let period = match period {
        Some(1) => 1,
        Some(period) => num_integer::lcm(u64::from(period), layers.period().into()),
        None => u64::MAX,
    };
    let (kinds, by_phase, by_content) = Default::default();
    let mut sorting = Sorting { layers, kinds, labels, period, by_phase, by_content, meter };
    sorting.kind(layers.top, 0).map(|_| sorting.kinds)
}

impl<L: Fn(u32) -> [u64; 2]> Sorting<'_, L> {
    fn kind(&mut self, layer: u32, first: u32) -> Result<u32> {
        let is_periodic = self.period < self.layers.variable_count().into();
        let phase = (layer, if is_periodic { first % self.period as u32 } else { 0 });
        if let Some(&kind) = self.by_phase.get(&phase) {
            return Ok(kind);
        }
        self.meter.charge(1)?;
        let (children, content) = if layer == 0 {
            let variable = self.layers.variable_at(first);
            ([variable, 0], (self.labels)(variable))
        } else {
            let [left, right] = self.layers.layers[layer as usize].children;
            let middle = first + self.layers.layers[left as usize].leaves;
            let children = [deeper(|| self.kind(left, first))?, deeper(|| self.kind(right, middle))?];
            (children, children.map(u64::from))
        };
        self.by_content.try_reserve(1)?;
        let fresh = self.kinds.len() as u32;
        let found = *self.by_content.entry((layer, content)).or_insert(fresh);
        if found == fresh {
            self.kinds.try_reserve(1)?;
            self.kinds.push(Kind { layer, children });
        }
        self.by_phase.extend(is_periodic.then_some((phase, found)));
        Ok(found)
    }
}
