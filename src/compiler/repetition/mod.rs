//! Finding what repeats in a formula, and giving its parts like subtrees, so that the diagram stores them once.
//!
//! Equal components are found before anything is compiled. The other vtrees are tried on the winner of the race, each
//! for a part of the work that the race took: the plan that finishes first rarely is the one that shares.

mod colours;
mod copies;
mod domains;
mod objects;
mod period;

pub(super) use copies::Copies;
pub(super) use period::periodic_vtree;

use std::sync::Arc;

use super::decompose::Graph;
use super::diagram::{Diagram, Footprint};
use super::engines::Engine;
use super::engines::bottom_up::Conjoining;
use super::preprocess::Task;
use super::tuning::*;
use crate::error::{Result, unless_out_of_memory, unless_spent};
use crate::formula::Formula;
use crate::formula::lists::claim;
use crate::limits::Meter;
use crate::vtree::Vtree;

/// A smaller diagram of a clean formula on a regular vtree, if it finds one. `work` is that of the race.
pub(super) fn regularized(
    best: &Diagram,
    clean: &Formula,
    hidden: &[bool],
    work: u64,
    meter: &Meter,
) -> Result<Option<Diagram>> {
    let (vtree, budget) = (&best.store.vtree, REGULAR_BUDGET + work / REGULAR_PARTS);
    let is_regular = vtree.class_count * VARIABLES_PER_SHAPE <= vtree.variable_count();
    if is_regular || clean.gate_count() > 0 || clean.literal_count() as u64 > budget {
        return Ok(None);
    }
    let held = best.bytes() + clean.bytes() + 16 * hidden.len();
    let Some(graph) = unless_out_of_memory(meter.reserving(held, || Graph::new(clean, meter)))? else {
        return Ok(None);
    };
    let other = meter.reserving(held + graph.bytes() + vtree.bytes(), || {
        claim(64 * hidden.len(), meter)?;
        let task = Arc::new(Task::as_given(clean.clone(), hidden.to_vec(), Vec::new()));
        if let Some(vtree) = periodic_vtree(&task, &graph, LONG_CHAIN, meter)?
            && let Some(other) = conjoined(&task, &vtree, budget, meter)?
        {
            return Ok(Some(other));
        }
        if MOVING_PER_ELEMENT.start() * best.size() as u64 > budget {
            return Ok(None);
        }
        let budget = budget.min(REGULAR_BUDGET + MOVING_PER_ELEMENT.end() * best.size() as u64);
        let vtree = objects::symmetric_vtree(&task, &graph, meter)?.or_else(|| domains::one_hot_vtree(&task));
        let moved = |vtree| unless_spent(meter.within(meter.allow(budget), || best.moved_to(&vtree, meter)));
        vtree.map_or(Ok(None), moved)
    });
    Ok(unless_out_of_memory(other)?.flatten().filter(|other| other.size() < best.size()))
}

/// Compiles a chain bottom-up, and gives up when progress slows. A block's copies come from the cache, so a chain that
/// works gets through ever more clauses in each turn, and one that is too wide stalls.
fn conjoined(task: &Arc<Task>, vtree: &Vtree, budget: u64, meter: &Meter) -> Result<Option<Diagram>> {
    let (mut engine, all) = (Box::new(Conjoining::for_task(task, vtree, meter)?), task.core.constraint_count());
    let mut before = 0;
    for turns_left in (0..CHAIN_TURNS).rev() {
        if unless_spent(meter.within(meter.allow(budget), || engine.run(meter)))?.is_some() {
            return engine.finish(meter).map(Some);
        }
        let done = all - engine.remaining();
        let gained = done - std::mem::replace(&mut before, done);
        if 3 * gained <= done && gained * turns_left < engine.remaining() {
            break;
        }
    }
    Ok(None)
}
