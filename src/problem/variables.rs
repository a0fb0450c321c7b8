//! Sets of variables.

use std::ops::Range;
use std::sync::Arc;

/// A set of variables, kept as runs, so that all but a few of millions take no room. Clones share them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Variables(Arc<[Range<u32>]>);

impl Variables {
    /// The variables from 1 to `count`.
    pub fn up_to(count: u32) -> Variables {
        Variables::from_runs(std::iter::once(1..count + 1))
    }

    /// From runs in the order of their starts, which may be empty or overlap.
    pub fn from_runs(runs: impl Iterator<Item = Range<u32>>) -> Variables {
        let mut joined: Vec<Range<u32>> = Vec::new();
        for run in runs.filter(|run| !run.is_empty()) {
            match joined.last_mut() {
                Some(last) if run.start <= last.end => last.end = last.end.max(run.end),
                _ => joined.push(run),
            }
        }
        Variables(joined.into())
    }

    pub fn runs(&self) -> &[Range<u32>] {
        &self.0
    }

    pub fn iter(&self) -> impl Iterator<Item = u32> + Clone {
        self.0.iter().cloned().flatten()
    }

    pub fn len(&self) -> usize {
        self.0.iter().map(ExactSizeIterator::len).sum()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub fn contains(&self, variable: u32) -> bool {
        self.0.get(self.0.partition_point(|run| run.end <= variable)).is_some_and(|run| run.start <= variable)
    }

    pub fn union(&self, other: &Variables) -> Variables {
        let mut runs = [self.runs(), other.runs()].concat();
        runs.sort_by_key(|run| run.start);
        Variables::from_runs(runs.into_iter())
    }

    pub fn without(&self, other: &Variables) -> Variables {
        self.complement().union(other).complement()
    }

    pub fn intersection(&self, other: &Variables) -> Variables {
        self.without(&other.complement())
    }

    fn complement(&self) -> Variables {
        let starts = [1].into_iter().chain(self.0.iter().map(|run| run.end));
        let ends = self.0.iter().map(|run| run.start).chain([u32::MAX]);
        Variables::from_runs(starts.zip(ends).map(|(start, end)| start..end))
    }
}

impl FromIterator<u32> for Variables {
    fn from_iter<I: IntoIterator<Item = u32>>(variables: I) -> Variables {
        let mut sorted = Vec::from_iter(variables);
        sorted.sort_unstable();
        Variables::from_runs(sorted.into_iter().map(|variable| variable..variable + 1))
    }
}
