//! Estimating an engine's remaining work. For a depth-first search that is read off its stack (Kilby et al., 2006).
//!
//! If each open decision's second branch costs as much as its first, the work doubles once for each. Caching makes that
//! too pessimistic at first, but equally so for all searches, and it becomes accurate towards the end.

/// The base-2 logarithm, within 0.09. That of the standard library differs between platforms.
pub(crate) fn log2(value: u64) -> f32 {
    let whole = value.max(1).ilog2();
    whole as f32 + (value.max(1) as f64 / (1u64 << whole) as f64 - 1.0) as f32
}

/// An open decision, with the readings of the search's steps at which its branches began.
#[derive(Clone, Copy)]
pub(super) struct Branching {
    pub first: u64,
    pub second: Option<u64>,
    /// The logarithm of the whole decision's cost over that of its first branch.
    pub doublings: f32,
}

/// Forecasts from a paused search's open decisions, outermost first. `per_unit` steps are a unit of work.
pub(super) fn search_forecast(steps: u64, per_unit: usize, decisions: impl Iterator<Item = Branching>) -> Option<f32> {
    let (mut doublings, mut innermost) = (0.0, None);
    for Branching { first, second, doublings: more } in decisions {
        match second {
            None => (doublings, innermost) = (doublings + more, Some(steps - first)),
            // A first branch that was much cheaper than the second says nothing about it.
            Some(second) if steps - second > second - first => innermost = Some(steps - second),
            Some(second) => {
                (doublings, innermost) = (doublings + more, Some(second - first));
                break;
            }
        }
    }
    Some(log2(steps).max(doublings + log2(innermost?)) - log2(per_unit as u64))
}

/// The forecast for a sequence of Applies. Later ones have larger operands, so the ratio of the remaining Applies to
/// the recent ones is squared.
pub(super) struct Pace {
    /// After each turn, the work so far and the Applies that were left.
    history: Vec<(u64, usize)>,
}

impl Pace {
    pub fn new(left: usize) -> Pace {
        Pace { history: vec![(0, left)] }
    }

    pub fn note_turn(&mut self, work: u64, left: usize) {
        self.history.push((self.history[self.history.len() - 1].0 + work, left));
    }

    pub fn forecast(&self) -> Option<f32> {
        let &(work, left) = self.history.last()?;
        let &(_, before) = self.history.iter().rev().find(|earlier| 2 * earlier.0 <= work)?;
        let turns = log2(2 * left as u64) - log2(2 * (before - left) as u64);
        Some(log2(work) + turns.max(2.0 * turns) + 1.0)
    }
}
