//! Choosing the blocks of each spine.
//!
//! A sample of the states at each level is followed down the spine. That shows how many exits a block from there
//! would give each, and how many different primes it would need. Dynamic programming then finds the cheapest cuts.

use crate::error::Result;
use crate::formula::lists::claim;
use crate::hash::mix;
use crate::limits::Meter;
use crate::store::{Edge, EdgeMap, Element, Reader};
use crate::vtree::Place;

const LONGEST_BLOCK: usize = 16;
/// One in `SAMPLING` states is sampled, and the sample's size is clamped to `SAMPLE`.
const SAMPLING: usize = 24;
const SAMPLE: std::ops::RangeInclusive<usize> = 8..=64;
/// A block is not made longer once it gives a state this many exits on average.
const MOST_EXITS: usize = 12;
/// The top-down search walks every path through a block. A path's cost in elements, and the most paths in a block.
const PATH_COST: f64 = 0.5;
const MOST_PATHS: f64 = 24.0;
/// Blocks make equal subtrees differ, so a diagram whose SDD is over this many times its VS size is not folded.
const MUCH_SHARING: usize = 3;
/// Short blocks of one shape share many primes. By block length, the fraction of the primes that is not shared.
const UNSHARED: [f64; 6] = [0.0, 0.0, 0.1, 0.2, 0.4, 0.7];

/// A decision node at one of its places.
#[derive(Clone, Copy)]
struct State {
    edge: Edge,
    /// The leftmost leaf at which a cut of the spine is crossed by an edge to this state.
    from: u32,
}

/// By block length: the elements at the block's node on the spine, and those at the top level of its primes.
type Costs = [(f64, f64); LONGEST_BLOCK + 1];

/// Returns for each inner node the first leaf after its block, and the expected ratio of the new size to the old.
/// `None` if folding would gain nothing, or lose too much sharing.
pub(super) fn choose(
    store: Reader,
    roots: &[Edge],
    growth: Option<&[f32]>,
    meter: &Meter,
) -> Result<Option<(Vec<u32>, f64)>> {
    let vtree = &store.vtree;
    // Each place has a list of states, and one spine may hold all inner nodes.
    let tables = vtree.place_count() * (size_of::<Vec<State>>() + size_of::<Costs>() / 2 + 16);
    claim(tables, meter)?;
    let Some(states) = meter.reserving(tables, || states(store, roots, meter))? else { return Ok(None) };
    let (mut ends, mut before, mut after) = (vec![0; vtree.place_count()], 0.0, 0.0);
    let is_top =
        |&place: &Place| !vtree[place].is_leaf() && (place == vtree.top || vtree[vtree[place].parent].left == place);
    for top in vtree.preorder(vtree.top).filter(is_top) {
        let below = |&place: &Place| Some(vtree[place].right).filter(|&right| !vtree[right].is_leaf());
        let spine: Vec<Place> = std::iter::successors(Some(top), below).collect();
        let costs = (0..spine.len()).map(|level| estimate(store, &spine[level..], &states, growth, meter));
        let costs: Vec<Costs> = costs.collect::<Result<_>>()?;
        // From each level on: the least cost, and the length of its first block.
        let mut best = vec![(0.0, 0); spine.len() + 1];
        for level in (0..spine.len()).rev() {
            let cost = |length: usize| {
                let primes =
                    (2..=length).map(|rest| costs[level + length - rest][rest].1 * UNSHARED.get(rest).unwrap_or(&1.0));
                (costs[level][length].0 + primes.sum::<f64>() + best[level + length].0, length)
            };
            let options = (1..=LONGEST_BLOCK.min(spine.len() - level)).map(cost);
            best[level] = options.min_by(|a, b| a.0.total_cmp(&b.0)).expect("a block may be one level");
        }
        (before, after) = (before + costs.iter().map(|costs| costs[1].0).sum::<f64>(), after + best[0].0);
        let mut level = 0;
        while level < spine.len() {
            let block = &spine[level..level + best[level].1];
            block.iter().for_each(|&place| ends[place as usize] = vtree[vtree[block[block.len() - 1]].left].end);
            level += block.len();
        }
    }
    Ok((after < before).then_some((ends, after / before)))
}

/// The states at each vtree node. `None` if the diagram shares too much to be folded.
fn states(store: Reader, roots: &[Edge], meter: &Meter) -> Result<Option<Vec<Vec<State>>>> {
    let vtree = &store.vtree;
    let mut roots: Vec<Edge> = roots.iter().copied().filter(|root| root.is_decision()).collect();
    // A fresh vtree's places are in preorder.
    roots.sort_by_key(|&root| std::cmp::Reverse(store.place(root)));
    let (mut states, mut is_known) = (vec![Vec::new(); vtree.place_count()], EdgeMap::<()>::default());
    let mut meet = |states: &mut [Vec<State>], edge: Edge, from: u32| -> Result<()> {
        if edge.is_decision() && is_known.insert(store, edge.regular(), ())? {
            let at_place = &mut states[store.place(edge) as usize];
            at_place.try_reserve(1)?;
            at_place.push(State { edge: edge.regular(), from });
        }
        Ok(())
    };
    let mut size = 0;
    // From the top down, so that a state is first met from its highest parent.
    for place in vtree.preorder(vtree.top).filter(|&place| !vtree[place].is_leaf()) {
        while let Some(root) = roots.pop_if(|root| store.place(*root) == place) {
            meet(&mut states, root, vtree[place].first)?;
        }
        let at_place = std::mem::take(&mut states[place as usize]);
        for state in &at_place {
            meter.charge(1)?;
            for Element { prime, sub } in store.elements_of(state.edge) {
                meet(&mut states, prime, 0)?;
                meet(&mut states, sub, vtree[vtree[place].right].first)?;
                size += 1;
            }
        }
        meter.check_memory(size * size_of::<State>())?;
        if size > MUCH_SHARING * store.held().elements {
            return Ok(None);
        }
        states[place as usize] = at_place;
    }
    Ok(Some(states))
}

/// The costs of the blocks that start at the top of a spine.
fn estimate(
    store: Reader,
    spine: &[Place],
    states: &[Vec<State>],
    growth: Option<&[f32]>,
    meter: &Meter,
) -> Result<Costs> {
    let (vtree, spine) = (&store.vtree, &spine[..spine.len().min(LONGEST_BLOCK)]);
    let mut costs = [(f64::INFINITY, f64::INFINITY); LONGEST_BLOCK + 1];
    let cut = vtree[spine[0]].first;
    let entries = || spine.iter().flat_map(|&place| &states[place as usize]).filter(|state| state.from <= cut);
    let count = entries().count();
    let stride = count.div_ceil((count / SAMPLING).clamp(*SAMPLE.start(), *SAMPLE.end())).max(1);
    let sample: Vec<Edge> = entries().step_by(stride).map(|state| state.edge).collect();
    let scale = count as f64 / sample.len().max(1) as f64;
    meter.charge(1 + count / 8)?;
    // For each sampled state and each of its exits so far, a hash of the prime that leads there.
    let mut ways: Vec<(usize, Edge, u64)> = sample.iter().enumerate().map(|(state, &edge)| (state, edge, 0)).collect();
    let (mut next, mut primes, mut paths) = (Vec::new(), Vec::new(), 1.0);
    for (length, &place) in (1..).zip(spine) {
        let end = vtree[vtree[place].left].end;
        paths *= growth.map_or(1.0, |growth| f64::from(growth[place as usize]));
        if paths > MOST_PATHS && length > 1 {
            break;
        }
        for &(state, exit, hash) in &ways {
            let way = |prime: Edge, sub: Edge| (state, sub, mix(hash, prime.bits()));
            match (!exit.is_constant()).then(|| &vtree[store.place(exit)]).filter(|slot| slot.first < end) {
                None => next.push((state, exit, hash)),
                Some(slot) if slot.end <= end => next.extend([way(exit, Edge::TRUE), way(!exit, Edge::FALSE)]),
                Some(_) => next.extend(store.elements_of(exit).map(|element| way(element.prime, element.sub))),
            }
        }
        meter.charge(1 + next.len() / 4)?;
        next.sort_unstable();
        ways.clear();
        let merged = next.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1));
        ways.extend(
            merged.map(|same| (same[0].0, same[0].1, same.iter().fold(0u64, |sum, way| sum.wrapping_add(way.2)))),
        );
        next.clear();
        primes.clear();
        primes.extend(ways.iter().filter(|way| store.place(sample[way.0]) == spine[0]).map(|way| way.2));
        let elements = ways.iter().filter(|way| way.1 != sample[way.0]).count();
        let searching = growth.map_or(0.0, |_| PATH_COST * count as f64 * paths.min(MOST_PATHS));
        costs[length] = (scale * elements as f64 + searching, 2.0 * distinct(&mut primes, scale));
        if elements > MOST_EXITS * sample.len() {
            break;
        }
    }
    Ok(costs)
}

/// Chao's estimate of the number of different values in a population that is `scale` times the sample.
pub(crate) fn distinct(sample: &mut [u64], scale: f64) -> f64 {
    sample.sort_unstable();
    let mut seen = [0.0; 3];
    sample.chunk_by(u64::eq).for_each(|same| seen[same.len().min(3) - 1] += 1.0);
    let [once, twice, more] = seen;
    once + twice + more + f64::min(once * (once - 1.0) / (2.0 * twice + 2.0), once * (scale - 1.0))
}
