//! The plans: each is one way to choose a vtree and compile on it, or to count.
//!
//! A plan is a file with one implementation of [`Plan`], a line in [`compiling_plans`] or [`counting_plans`], and its
//! shares in [`SHARES`] or [`GIVEN_SHARES`].

mod bitset;
mod by_diagram;
mod chain;
mod colouring;
mod cutset;
mod gates;
mod linear;
mod listing;
mod min_fill;
mod redecomposing;
mod search;
mod shown_first;
mod sums;
mod tree_down;
mod tree_up;

use std::sync::Arc;

use super::decompose::Layout;
use super::diagram::Diagram;
use super::engines::bitset::Rule;
use super::engines::bottom_up::Conjoining;
use super::engines::top_down::TopDown;
use super::engines::weighted_count::{Weight, WeightedCount};
use super::schedule::{Entry, Instance, Plan, Route};
use super::tuning::{FULL_SHARE, GIVEN_SHARES, SHARES};
use crate::error::Result;
use crate::formula::lists::claim;
use crate::limits::Meter;
use crate::vtree::Vtree;
use bitset::Bitset;
pub(super) use by_diagram::count_diagram;

type Running<T> = super::engines::Running<'static, T>;

/// The plans that make a diagram.
fn compiling_plans() -> Vec<Arc<dyn Plan>> {
    vec![
        Arc::new(Bitset(Rule::Domains)),
        Arc::new(chain::Chain),
        Arc::new(min_fill::MinFill),
        Arc::new(tree_up::TreeUp),
        Arc::new(tree_down::FLOW),
        Arc::new(tree_down::BISECTION),
        Arc::new(shown_first::ShownFirst),
        Arc::new(Bitset(Rule::LookAhead)),
        Arc::new(gates::GATES),
        Arc::new(gates::URGENT_GATES),
        Arc::new(gates::GATE_WALK),
        Arc::new(sums::Sums),
        Arc::new(colouring::Colouring),
        Arc::new(linear::ByEchelon),
        Arc::new(linear::Gauss),
    ]
}

/// The plans that count, by a diagram where they have no other way.
fn counting_plans<W: Weight>() -> Vec<Arc<dyn Plan<WeightedCount<W>>>> {
    let direct: [Arc<dyn Plan<_>>; _] = [
        Arc::new(colouring::Colouring),
        Arc::new(linear::Gauss),
        Arc::new(Bitset(Rule::Domains)),
        Arc::new(Bitset(Rule::LookAhead)),
        Arc::new(listing::ListModels),
        Arc::new(search::Search),
        Arc::new(cutset::Cutset { route: || compiling_route(None) }),
    ];
    let others = compiling_plans().into_iter().filter(|plan| direct.iter().all(|taken| taken.name() != plan.name()));
    let mut plans: Vec<Arc<dyn Plan<_>>> = others.map(|plan| Arc::new(by_diagram::ByDiagram(plan)) as _).collect();
    plans.extend(direct);
    plans
}

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    SHARES.iter().map(|entry| entry.0).chain(GIVEN_SHARES.iter().map(|entry| entry.0))
}

pub(super) fn compiling_route(choice: Option<&str>) -> Route<Diagram> {
    route(compiling_plans(), column(SHARES, 0), choice)
}

pub(super) fn counting_routes<W: Weight>(choice: Option<&str>) -> Vec<Route<WeightedCount<W>>> {
    vec![route(counting_plans(), column(SHARES, 1), choice), route(counting_plans(), column(SHARES, 2), choice)]
}

pub(super) fn given_route(choice: Option<&str>) -> Route<Diagram> {
    route(compiling_plans(), column(GIVEN_SHARES, 0), choice)
}

pub(super) fn counting_given_route<W: Weight>(choice: Option<&str>) -> Route<WeightedCount<W>> {
    route(counting_plans(), column(GIVEN_SHARES, 1), choice)
}

fn column<const N: usize>(
    table: &[(&'static str, [u64; N])],
    index: usize,
) -> impl Iterator<Item = (&'static str, u64)> {
    table.iter().map(move |&(name, shares)| (name, shares[index]))
}

fn route<T>(
    plans: Vec<Arc<dyn Plan<T>>>,
    shares: impl Iterator<Item = (&'static str, u64)>,
    choice: Option<&str>,
) -> Route<T> {
    let named = |name: &str| plans.iter().find(|plan| plan.name() == name).cloned();
    chosen(shares.filter_map(|(name, share)| Some((named(name)?, share))), choice)
}

/// `choice` is the name of the only plan to run, or after `no-` that of one to leave out.
fn chosen<T>(entries: impl Iterator<Item = Entry<T>>, choice: Option<&str>) -> Route<T> {
    let entry = |(plan, usual): Entry<T>| {
        let share = match choice.map(|choice| choice.strip_prefix("no-").ok_or(choice)) {
            None => usual,
            Some(Ok(left_out)) => usual * u64::from(left_out != plan.name()),
            Some(Err(only)) => FULL_SHARE * u64::from(only == plan.name() && usual > 0),
        };
        (share > 0).then_some((plan, share))
    };
    entries.filter_map(entry).collect()
}

impl Instance {
    /// Compiles from the top, deciding the core's variables in this order.
    fn deciding(&self, order: &[u32], meter: &Meter) -> Result<Running<Diagram>> {
        claim(Layout::bytes_for(&self.task), meter)?;
        meter.charge(self.task.bound() + self.task.core.clause_count())?;
        let vtree = Layout::new(&self.task).following(order, 1);
        Ok(Box::new(meter.reserving(vtree.bytes(), || TopDown::new(&self.task, &vtree, meter))?))
    }

    /// Compiles from the bottom.
    fn conjoining(&self, vtree: &Vtree, meter: &Meter) -> Result<Running<Diagram>> {
        meter.charge(self.task.bound())?;
        Ok(Box::new(meter.reserving(vtree.bytes(), || Conjoining::for_task(&self.task, vtree, meter))?))
    }
}
