//! An order of a module's members by dynamic weight assignment (Minato, Ishiura and Yajima, 1990).
//!
//! Weight flows from the top gate down to the members that are still undecided, and the heaviest is decided next. A gate
//! of which some input has been decided is a bit that the diagram must remember, so it passes on more, to be done sooner.

use hashbrown::HashMap;

use crate::error::Result;
use crate::formula::lists::Lists;
use crate::limits::Meter;

/// Ordering a module of gates takes members × inputs steps. One that would take more than this keeps its order.
const WEIGHING_STEPS: usize = 1 << 26;
const STEPS_PER_UNIT: usize = 24;

#[derive(Clone, Copy)]
pub(crate) struct Weighing {
    /// The factor on the weight that a gate passes on once some of its inputs are decided.
    pub urgency: f64,
    /// Whether a gate's weight is divided by the square root of its open inputs, and not by their number.
    pub is_generous: bool,
}

/// The indices of `members` in their new order. `gates` are in topological order and end with the module's top gate. An
/// input that is in neither list is a twin of a member, and is ignored.
pub(super) fn by_weight(
    members: &[u32],
    gates: &[u32],
    inputs: &Lists,
    weighing: Weighing,
    meter: &Meter,
) -> Result<Vec<usize>> {
    let indices: HashMap<u32, usize> = members.iter().chain(gates).copied().zip(0..).collect();
    let input_indices = |&gate: &u32| inputs.of(gate).iter().filter_map(|input| indices.get(input).copied()).collect();
    let inputs: Vec<Vec<usize>> = gates.iter().map(input_indices).collect();
    let (count, steps) = (members.len(), inputs.iter().map(Vec::len).sum::<usize>());
    if count.saturating_mul(steps) > WEIGHING_STEPS {
        return Ok(Vec::from_iter(0..count));
    }
    // `open` has each gate's number of undecided inputs, and 1 for each undecided member.
    let (mut open, mut weights, mut order) = (vec![1; indices.len()], vec![0.0f64; indices.len()], Vec::new());
    while order.len() < count {
        meter.charge(1 + steps / STEPS_PER_UNIT)?;
        for (gate, inputs) in (count..).zip(&inputs) {
            open[gate] = inputs.iter().filter(|&&input| open[input] > 0).count();
        }
        weights.fill(0.0);
        weights[indices.len() - 1] = 1.0;
        for (inputs, gate) in inputs.iter().zip(count..indices.len()).rev().filter(|&(_, gate)| open[gate] > 0) {
            let (urgency, left) = (if open[gate] < inputs.len() { weighing.urgency } else { 1.0 }, open[gate] as f64);
            let share = weights[gate] * urgency / if weighing.is_generous { left.sqrt() } else { left };
            inputs.iter().for_each(|&input| weights[input] += share);
        }
        let undecided = (0..count).rev().filter(|&member| open[member] > 0);
        let heaviest = undecided.max_by(|&a, &b| weights[a].total_cmp(&weights[b])).expect("one is left");
        open[heaviest] = 0;
        order.push(heaviest);
    }
    Ok(order)
}
