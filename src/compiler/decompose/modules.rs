//! A vtree from a formula's gates.
//!
//! A *module* is a gate whose variables occur nowhere but below it; one depth-first walk finds them all (Dutuit and Rauzy,
//! 1996). Each gets a subtree, and is then like one variable to the gates above. Within a module, the variables and the
//! inner modules are decided in the order in which the walk meets them. *Twins*, which the same gates use in the same
//! way, go together.

use hashbrown::HashMap;

use crate::error::Result;
use crate::formula::lists::{Lists, claim};
use crate::formula::{Formula, gate_of};
use crate::hash::mix;
use crate::limits::Meter;
use crate::vtree::{Builder, Part, Vtree, VtreeKind};

/// The order in which the walk takes a gate's inputs. Their weight is the number of paths from them to a variable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Visit {
    AsWritten,
    LightFirst,
    HeavyFirst,
    SharedFirst,
}

/// The variables, the gates, the clauses and parities, and last the whole formula, each with its inputs.
struct Circuit {
    inputs: Lists,
    /// By node, a hash of the gates that use it, and of its signs there.
    uses: Vec<u64>,
}

/// The walk's clock when it first came to a node, when it had finished that, and when it last came to it.
#[derive(Clone, Copy, Default)]
struct Dates {
    first: usize,
    finished: usize,
    last: usize,
}

pub(crate) fn gate_vtree(formula: &Formula, visit: Visit, meter: &Meter) -> Result<Vtree> {
    let bound = formula.variable_count() as usize + 1;
    claim(128 * (bound + formula.gate_count() + formula.constraint_count()) + 2 * formula.bytes(), meter)?;
    meter.charge(bound + formula.literal_count() / 2)?;
    let Circuit { inputs, uses } = Circuit::new(formula, visit)?;
    let (dates, postorder) = walk(&inputs, uses.len());
    // By node, the earliest and the latest date of anything below it.
    let mut spans = vec![(usize::MAX, 0); uses.len()];
    // The variables and the modules that are not yet in a larger module, by their first dates.
    let (mut builder, mut open) = (Builder::default(), Vec::<(u32, Part)>::new());
    for node in postorder {
        let own = dates[node as usize];
        let below = inputs.of(node).iter().map(|&input| (spans[input as usize], dates[input as usize]));
        let span = below.fold((usize::MAX, 0), |all, (span, input)| {
            (all.0.min(span.0).min(input.first), all.1.max(span.1).max(input.last))
        });
        spans[node as usize] = span;
        let inner = open.partition_point(|(other, _)| dates[*other as usize].first < own.first);
        if (node as usize) < bound {
            open.push((node, builder.leaf(node)));
        } else if own.first < span.0 && span.1 < own.finished && inner < open.len() {
            let subtree = module(open.drain(inner..).map(|(own, part)| (uses[own as usize], part)), &mut builder);
            open.push((node, subtree));
        }
    }
    let unused = builder.leaves((1..bound as u32).filter(|&own| dates[own as usize].first == 0), VtreeKind::Blocks);
    let unused = (!unused.is_empty()).then(|| builder.combine(&unused, VtreeKind::Blocks));
    let parts: Vec<Part> = unused.into_iter().chain(open.into_iter().map(|own| own.1)).collect();
    let top = builder.combine(&parts, VtreeKind::Right);
    Ok(builder.finish(top))
}

/// Each member comes with the hash of its uses.
fn module(members: impl Iterator<Item = (u64, Part)>, builder: &mut Builder) -> Part {
    let (mut groups, mut known) = (Vec::<Vec<Part>>::new(), HashMap::new());
    for (uses, part) in members {
        let group = *known.entry(uses).or_insert(groups.len());
        groups.resize_with(groups.len().max(group + 1), Vec::new);
        groups[group].push(part);
    }
    let groups: Vec<Part> = groups.iter().map(|twins| builder.combine(twins, VtreeKind::Blocks)).collect();
    builder.combine(&groups, VtreeKind::Right)
}

/// From the last node, and without recursion, since gates may be a million deep.
fn walk(inputs: &Lists, nodes: usize) -> (Vec<Dates>, Vec<u32>) {
    let (mut dates, mut postorder, mut clock) = (vec![Dates::default(); nodes], Vec::new(), 0);
    let mut pending = vec![(nodes as u32 - 1, false)];
    while let Some((node, is_finished)) = pending.pop() {
        let own = &mut dates[node as usize];
        clock += 1;
        own.last = clock;
        if is_finished {
            own.finished = clock;
            postorder.push(node);
        } else if own.first == 0 {
            own.first = clock;
            pending.push((node, true));
            pending.extend(inputs.of(node).iter().rev().map(|&input| (input, false)));
        }
    }
    (dates, postorder)
}

impl Circuit {
    fn new(formula: &Formula, visit: Visit) -> Result<Circuit> {
        let bound = formula.variable_count() as usize + 1;
        let constraints = bound + formula.gate_count()..bound + formula.gate_count() + formula.constraint_count();
        let node_of = |input: i32| gate_of(input).map_or(input.unsigned_abs(), |gate| (bound + gate) as u32);
        let (mut inputs, mut uses, mut weights) =
            (Lists::default(), vec![0u64; constraints.end + 1], vec![1.0f64; bound]);
        (0..bound).try_for_each(|_| inputs.push(&[]))?;
        let gates = (0..formula.gate_count()).map(|gate| formula.gate(gate).1);
        let mut fanout = vec![0u32; uses.len()];
        gates.clone().flatten().for_each(|&input| fanout[node_of(input) as usize] += 1);
        for (node, own) in (bound..).zip(gates.chain(formula.constraints()).chain([formula.roots()])) {
            for &input in own {
                let hash = &mut uses[node_of(input) as usize];
                *hash = hash.wrapping_add(mix(node as u64, u64::from(input < 0)));
            }
            let mut own: Vec<u32> = own.iter().map(|&input| node_of(input)).collect();
            if node == constraints.end {
                own.extend(constraints.clone().map(|node| node as u32));
            }
            let by_weight = |a: &u32, b: &u32| weights[*a as usize].total_cmp(&weights[*b as usize]);
            match visit {
                Visit::AsWritten => {}
                Visit::LightFirst => own.sort_by(by_weight),
                Visit::HeavyFirst => own.sort_by(|a, b| by_weight(b, a)),
                Visit::SharedFirst => {
                    own.sort_by_key(|&a| ((a as usize) < bound, std::cmp::Reverse(fanout[a as usize])))
                }
            }
            weights.push(own.iter().map(|&input| weights[input as usize]).sum());
            inputs.push(&own)?;
        }
        Ok(Circuit { inputs, uses })
    }
}
