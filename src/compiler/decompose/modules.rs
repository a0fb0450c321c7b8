//! A vtree from a formula's gates.
//!
//! A *module* is a gate whose variables occur nowhere but below it; one depth-first walk finds them all (Dutuit and Rauzy,
//! 1996). Each gets a subtree, and is then like one variable to the gates above. Within a module, the variables and the
//! inner modules are decided one after another, but *twins*, which the same gates use in the same way, go together.

use hashbrown::HashMap;

use super::weighing::{Weighing, by_weight};
use crate::error::Result;
use crate::formula::lists::{Lists, claim};
use crate::formula::{Formula, gate_of};
use crate::hash::mix;
use crate::limits::Meter;
use crate::vtree::{Builder, Part, Vtree, VtreeKind};

/// A DAG whose nodes are the variables, the gates, the clauses and parities, and last the whole formula.
struct Circuit {
    inputs: Lists,
    /// By node, a hash of the gates that use it, and of its signs and coefficients there.
    uses: Vec<u64>,
}

/// The times at which the depth-first walk first reached a node, finished it, and last reached it.
#[derive(Clone, Copy, Default)]
struct Dates {
    first: usize,
    finished: usize,
    last: usize,
}

/// Without a weighing, a module's members go in the order of the walk.
pub(crate) fn gate_vtree(formula: &Formula, weighing: Option<Weighing>, meter: &Meter) -> Result<Vtree> {
    let bound = formula.variable_count() as usize + 1;
    claim(128 * (bound + formula.gate_count() + formula.constraint_count()) + 2 * formula.bytes(), meter)?;
    meter.charge(bound + formula.literal_count() / 2)?;
    let Circuit { inputs, uses } = Circuit::new(formula)?;
    let (dates, postorder) = walk(&inputs, uses.len());
    // By node, the earliest and the latest date of anything below it.
    let mut spans = vec![(usize::MAX, 0); uses.len()];
    // `open` has the variables and modules that are in no larger module yet, and `gates` the gates that are in none.
    let (mut builder, mut open, mut gates) = (Builder::default(), Vec::<(u32, Part)>::new(), Vec::new());
    for node in postorder {
        let visit = dates[node as usize];
        let below = inputs.of(node).iter().map(|&input| (spans[input as usize], dates[input as usize]));
        let span = below.fold((usize::MAX, 0), |all, (span, input)| {
            (all.0.min(span.0).min(input.first), all.1.max(span.1).max(input.last))
        });
        spans[node as usize] = span;
        if (node as usize) < bound {
            open.push((node, builder.leaf(node)));
            continue;
        }
        gates.push(node);
        let is_earlier = |other: u32| dates[other as usize].first < visit.first;
        let members = open.partition_point(|&(other, _)| is_earlier(other))..;
        if visit.first < span.0 && span.1 < visit.finished && members.start < open.len() {
            let inner = gates.split_off(gates.iter().rposition(|&other| is_earlier(other)).map_or(0, |at| at + 1));
            let mut groups = twins(open.drain(members), &uses, &mut builder);
            if let Some(weighing) = weighing.filter(|_| groups.len() > 2) {
                let leaders: Vec<u32> = groups.iter().map(|group| group.0).collect();
                groups =
                    by_weight(&leaders, &inner, &inputs, weighing, meter)?.into_iter().map(|at| groups[at]).collect();
            }
            let parts: Vec<Part> = groups.into_iter().map(|group| group.1).collect();
            open.push((node, builder.combine(&parts, VtreeKind::Right)));
        }
    }
    let unused = builder.leaves((1..bound as u32).filter(|&node| dates[node as usize].first == 0), VtreeKind::Blocks);
    let unused = (!unused.is_empty()).then(|| builder.combine(&unused, VtreeKind::Blocks));
    let parts: Vec<Part> = unused.into_iter().chain(open.into_iter().map(|(_, part)| part)).collect();
    let top = builder.combine(&parts, VtreeKind::Right);
    Ok(builder.finish(top))
}

/// For each group of twins, its first node and its subtree.
fn twins(members: impl Iterator<Item = (u32, Part)>, uses: &[u64], builder: &mut Builder) -> Vec<(u32, Part)> {
    let (mut groups, mut known) = (Vec::<(u32, Vec<Part>)>::new(), HashMap::new());
    for (node, part) in members {
        let group = *known.entry(uses[node as usize]).or_insert(groups.len());
        groups.resize_with(groups.len().max(group + 1), || (node, Vec::new()));
        groups[group].1.push(part);
    }
    groups.into_iter().map(|(first, parts)| (first, builder.combine(&parts, VtreeKind::Blocks))).collect()
}

/// Walks depth first from the last node, without recursion, since gates may nest a million deep.
fn walk(inputs: &Lists, nodes: usize) -> (Vec<Dates>, Vec<u32>) {
    let (mut dates, mut postorder, mut clock) = (vec![Dates::default(); nodes], Vec::new(), 0);
    let mut pending = vec![(nodes as u32 - 1, false)];
    while let Some((node, is_finished)) = pending.pop() {
        let visit = &mut dates[node as usize];
        clock += 1;
        visit.last = clock;
        if is_finished {
            visit.finished = clock;
            postorder.push(node);
        } else if visit.first == 0 {
            visit.first = clock;
            pending.push((node, true));
            pending.extend(inputs.of(node).iter().rev().map(|&input| (input, false)));
        }
    }
    (dates, postorder)
}

impl Circuit {
    /// A gate's inputs are sorted for the walk: gates before variables, and the most used first.
    fn new(formula: &Formula) -> Result<Circuit> {
        let bound = formula.variable_count() as usize + 1;
        let constraints = bound + formula.gate_count()..bound + formula.gate_count() + formula.constraint_count();
        let node_of = |input: i32| gate_of(input).map_or(input.unsigned_abs(), |gate| (bound + gate) as u32);
        let (mut inputs, mut uses) = (Lists::default(), vec![0u64; constraints.end + 1]);
        (0..bound).try_for_each(|_| inputs.push(&[]))?;
        let gates = (0..formula.gate_count()).map(|gate| formula.gate(gate).1);
        let mut fanout = vec![0u32; uses.len()];
        gates.clone().flatten().for_each(|&input| fanout[node_of(input) as usize] += 1);
        for (node, operands) in (bound..).zip(gates.chain(formula.constraints()).chain([formula.roots()])) {
            let coefficients = if node < constraints.start { formula.coefficients(node - bound) } else { &[] };
            for (&input, &coefficient) in operands.iter().zip(coefficients.iter().chain(std::iter::repeat(&0))) {
                let hash = &mut uses[node_of(input) as usize];
                *hash = hash.wrapping_add(mix(node as u64, coefficient << 1 | u64::from(input < 0)));
            }
            let mut children: Vec<u32> = operands.iter().map(|&input| node_of(input)).collect();
            if node == constraints.end {
                children.extend(constraints.clone().map(|node| node as u32));
            }
            children.sort_by_key(|&input| ((input as usize) < bound, std::cmp::Reverse(fanout[input as usize])));
            inputs.push(&children)?;
        }
        Ok(Circuit { inputs, uses })
    }
}
