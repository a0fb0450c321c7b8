//! When a search stops, and when a limited edit gives up.

use std::time::Duration;

/// The thresholds of vtree search, most with the SDD package's defaults. The limits apply to limited calls only.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SearchSettings {
    /// Passes repeat while one shrinks the diagrams by more than this many percent.
    pub convergence_percent: f64,
    /// The time for one search.
    pub search_time: Option<Duration>,
    /// The time for the twelve arrangements of three adjacent subtrees.
    pub fragment_time: Option<Duration>,
    /// The time for one edit.
    pub edit_time: Option<Duration>,
    /// The time for rewriting one node within an edit.
    pub apply_time: Option<Duration>,
    /// An edit fails if the subtree's live size passes both 16 and this many times its baseline.
    pub size_ratio: Option<f64>,
    /// An edit fails if the store grows to this many times what it was, plus 100 MB.
    pub memory_ratio: Option<f64>,
    /// The most elements in an intermediate product of a right rotation or a swap.
    pub product_size: usize,
    /// Automatic mode leaves a right-linear vtree only for diagrams that are so many times smaller. At 1 it searches
    /// that like any other, as the SDD package does.
    pub linear_gain: f64,
}

impl Default for SearchSettings {
    fn default() -> Self {
        SearchSettings {
            convergence_percent: 1.0,
            search_time: Some(Duration::from_secs(180)),
            fragment_time: Some(Duration::from_secs(60)),
            edit_time: Some(Duration::from_secs(30)),
            apply_time: Some(Duration::from_secs(10)),
            size_ratio: Some(1.2),
            memory_ratio: Some(3.0),
            product_size: 8192,
            linear_gain: 2.5,
        }
    }
}

impl SearchSettings {
    /// The same threshold, and no limits.
    pub(crate) fn unlimited(&self) -> Self {
        SearchSettings { size_ratio: None, memory_ratio: None, product_size: usize::MAX, ..self.untimed() }
    }

    /// Without the limits that would make a result depend on the machine.
    pub(crate) fn untimed(&self) -> Self {
        SearchSettings { search_time: None, fragment_time: None, edit_time: None, apply_time: None, ..self.clone() }
    }
}
