//! An order of a hypergraph's vertices in which its edges are short.
//!
//! The cost is the sum of the edges' spans. Vertices are merged in pairs until few are left, and on the way back each
//! is sifted to its best position nearby, as Safro, Ron and Brandt (2006) do for linear arrangements.

use std::collections::BTreeMap;

use crate::error::Result;
use crate::formula::lists::Lists;
use crate::limits::Meter;

/// Otherwise it takes the best of so many orders. No further one is begun after the first amount of work, and the last
/// may take more for each occurrence of a variable in a group.
const LINE_TRIES: u32 = 24;
const LINE_WORK: u64 = 2_000_000;
const LINE_WORK_PER_PIN: u64 = 60;
/// How far a vertex can move in one pass.
const WINDOW: usize = 64;
const PASSES: usize = 6;
/// A pass that gains less than this share of the cost is the last.
const CONVERGENCE: f64 = 0.002;
/// Merging ignores larger edges, which say little about which vertices belong together.
const LARGEST_TELLING_EDGE: usize = 200;
/// A vertex stays alone rather than join one that attracts it less than this share of what the best would.
const LEAST_ATTRACTION: f64 = 0.3;
/// So many pins or positions take about one of the meter's units.
const STEPS_PER_UNIT: usize = 64;

struct Hypergraph {
    sizes: Vec<f64>,
    edges: Vec<(Vec<u32>, f64)>,
    edges_of: Lists,
}

impl Hypergraph {
    /// Equal edges become one, with the sum of their weights.
    fn new(sizes: Vec<f64>, edges: impl Iterator<Item = (Vec<u32>, f64)>) -> Hypergraph {
        let mut distinct = BTreeMap::new();
        for (mut edge, weight) in edges {
            edge.sort_unstable();
            edge.dedup();
            if edge.len() > 1 {
                *distinct.entry(edge).or_default() += weight;
            }
        }
        let edges: Vec<(Vec<u32>, f64)> = distinct.into_iter().collect();
        let pins = edges.iter().zip(0..).flat_map(|(edge, index)| edge.0.iter().map(move |&vertex| (vertex, index)));
        Hypergraph { edges_of: Lists::new(sizes.len(), pins), sizes, edges }
    }

    /// Each list of members becomes one vertex.
    fn merged(&self, members: &[Vec<u32>]) -> Hypergraph {
        let mut owners = vec![0; self.sizes.len()];
        members.iter().zip(0..).for_each(|(all, owner)| all.iter().for_each(|&it| owners[it as usize] = owner));
        let sizes = members.iter().map(|all| all.iter().map(|&it| self.sizes[it as usize]).sum()).collect();
        let moved = |(edge, weight): &(Vec<u32>, f64)| (edge.iter().map(|&it| owners[it as usize]).collect(), *weight);
        Hypergraph::new(sizes, self.edges.iter().map(moved))
    }

    /// The weight of the edges across the gap before each position, and after the last.
    fn cuts(&self, positions: &[usize]) -> Vec<f64> {
        let mut cuts = vec![0.0; positions.len() + 1];
        for (edge, weight) in &self.edges {
            let (first, last) = span(edge.iter().map(|&vertex| positions[vertex as usize]));
            cuts[first + 1] += weight;
            cuts[last + 1] -= weight;
        }
        accumulate(&mut cuts);
        cuts
    }

    fn cost(&self, line: &[u32]) -> f64 {
        let cuts = self.cuts(&positions_in(line));
        line.iter()
            .zip(cuts.windows(2))
            .map(|(&vertex, sides)| self.sizes[vertex as usize] * (sides[0] + sides[1]))
            .sum()
    }

    /// It stops when the meter reaches `end`.
    fn sift(&self, line: &mut [u32], end: u64, meter: &Meter) -> Result<()> {
        let (mut positions, cost) = (positions_in(line), self.cost(line));
        let mut cuts = self.cuts(&positions);
        for _ in 0..PASSES {
            let (mut gain, turns) = (0.0, line.to_vec());
            for vertex in turns.into_iter().take_while(|_| meter.work() < end) {
                gain += self.sift_one(vertex, line, &mut positions, &mut cuts, meter)?;
            }
            if gain <= CONVERGENCE * cost {
                break;
            }
        }
        Ok(())
    }

    /// Moves a vertex to its best position, and returns the gain.
    fn sift_one(
        &self,
        vertex: u32,
        line: &mut [u32],
        positions: &mut [usize],
        cuts: &mut [f64],
        meter: &Meter,
    ) -> Result<f64> {
        let at = positions[vertex as usize];
        let (start, last) = (at.saturating_sub(WINDOW), (at + WINDOW).min(line.len() - 1));
        // By gap of the line without the vertex: the cut there if the vertex lies before it, and if it lies after it.
        let (gaps, mut before, mut after) = (last + 1 - start, [0.0; 2 * WINDOW + 2], [0.0; 2 * WINDOW + 2]);
        for (edge, weight) in self.edges_of.of(vertex).iter().map(|&edge| &self.edges[edge as usize]) {
            meter.charge(edge.len() / STEPS_PER_UNIT)?;
            let others = edge.iter().filter(|&&other| other != vertex).map(|&other| positions[other as usize]);
            let (first, last) = span(others.map(|other| other - usize::from(other > at)));
            before[0] += weight;
            before[(last + 1).saturating_sub(start).min(gaps)] -= weight;
            after[(first + 1).saturating_sub(start).min(gaps)] += weight;
        }
        meter.charge(1 + (4 * gaps + 4 * self.edges_of.of(vertex).len()) / STEPS_PER_UNIT)?;
        accumulate(&mut before[..gaps]);
        accumulate(&mut after[..gaps]);
        for gap in 0..gaps {
            let others =
                if start + gap <= at { cuts[start + gap] - after[gap] } else { cuts[start + gap + 1] - before[gap] };
            (before[gap], after[gap]) = (before[gap] + others, after[gap] + others);
        }
        let (mut passed, mut present, mut best) = (0.0, 0.0, (f64::INFINITY, at));
        for (gap, position) in (start..=last).enumerate() {
            let cost = passed + self.sizes[vertex as usize] * (before[gap] + after[gap]);
            present = if position == at { cost } else { present };
            best = if cost < best.0 { (cost, position) } else { best };
            let next = line.get(position + usize::from(position >= at)).map_or(0.0, |&next| self.sizes[next as usize]);
            passed += next * (after[gap] + after[gap + 1] - before[gap] - before[gap + 1]);
        }
        let (gain, target) = (present - best.0, best.1);
        if gain < 1e-6 {
            return Ok(0.0);
        }
        if target < at {
            line[target..=at].rotate_right(1)
        } else {
            line[at..=target].rotate_left(1)
        }
        (at.min(target)..=at.max(target)).for_each(|position| positions[line[position] as usize] = position);
        cuts[start..=target].copy_from_slice(&after[..=target - start]);
        cuts[target + 1..=last + 1].copy_from_slice(&before[target - start..gaps]);
        Ok(gain)
    }

    /// Pairs of vertices that share heavy and small edges, and the vertices that found no partner.
    fn matching(&self, random: &mut fastrand::Rng, meter: &Meter) -> Result<Vec<Vec<u32>>> {
        let (mut pairs, mut is_matched, mut scores) =
            (Vec::new(), vec![false; self.sizes.len()], vec![0.0; self.sizes.len()]);
        let (mut vertices, mut near) = (Vec::from_iter(0..self.sizes.len()), Vec::new());
        random.shuffle(&mut vertices);
        for vertex in vertices {
            if std::mem::replace(&mut is_matched[vertex], true) {
                continue;
            }
            let edges = self.edges_of.of(vertex as u32).iter().map(|&edge| &self.edges[edge as usize]);
            for (edge, weight) in edges.filter(|edge| edge.0.len() <= LARGEST_TELLING_EDGE) {
                meter.charge(1 + edge.len() / STEPS_PER_UNIT)?;
                for other in edge.iter().map(|&other| other as usize).filter(|&other| other != vertex) {
                    near.extend((scores[other] == 0.0).then_some(other));
                    scores[other] += weight / (edge.len() - 1) as f64 / self.sizes[other].sqrt();
                }
            }
            let least = LEAST_ATTRACTION * near.iter().map(|&other| scores[other]).fold(0.0, f64::max);
            let free = near.iter().copied().filter(|&other| !is_matched[other] && scores[other] > least);
            let partner = free.max_by(|&a, &b| scores[a].total_cmp(&scores[b]));
            near.drain(..).for_each(|other| scores[other] = 0.0);
            partner.into_iter().for_each(|partner| is_matched[partner] = true);
            pairs.push([vertex].into_iter().chain(partner).map(|member| member as u32).collect());
        }
        Ok(pairs)
    }

    /// A line from coarse to fine. Given one to improve, it merges the neighbours there.
    fn arranged(&self, given: Option<&[u32]>, random: &mut fastrand::Rng, end: u64, meter: &Meter) -> Result<Vec<u32>> {
        let members = match given {
            Some(line) => line.chunk_by(|_, _| random.bool()).map(<[u32]>::to_vec).collect(),
            None => self.matching(random, meter)?,
        };
        let numbered = Vec::from_iter(0..members.len() as u32);
        let coarse = if members.len() > 2 && 50 * members.len() < 49 * self.sizes.len() && meter.work() < end {
            meter.charge(self.edges.len())?;
            self.merged(&members).arranged(given.map(|_| &numbered[..]), random, end, meter)?
        } else {
            numbered
        };
        let mut line = Vec::from_iter(coarse.into_iter().flat_map(|merged| members[merged as usize].iter().copied()));
        self.sift(&mut line, end, meter).map(|()| line)
    }
}

/// The vertices from 0 up to `count`, from the root of a right-linear vtree down. Equal inputs give equal lines.
pub(crate) fn line(count: usize, groups: &[Vec<u32>], meter: &Meter) -> Result<Vec<u32>> {
    let whole = Hypergraph::new(vec![1.0; count], groups.iter().map(|group| (group.clone(), 1.0)));
    // Vertices that are in the same groups stay side by side, in their own order.
    let mut vertices = Vec::from_iter(0..count as u32);
    vertices.sort_by_key(|&vertex| whole.edges_of.of(vertex));
    let mut twins =
        Vec::from_iter(vertices.chunk_by(|&a, &b| whole.edges_of.of(a) == whole.edges_of.of(b)).map(<[u32]>::to_vec));
    twins.sort_unstable();
    let mut graph = whole.merged(&twins);
    // Moves over the same variables cost little more than one, and a vertex in many groups ties each of them less.
    let shares = Vec::from_iter((0..twins.len()).map(|it| graph.sizes[it] / graph.edges_of.of(it as u32).len() as f64));
    for (edge, weight) in &mut graph.edges {
        *weight = edge.iter().map(|&vertex| shares[vertex as usize]).sum::<f64>().sqrt();
    }
    let pins: usize = graph.edges.iter().map(|edge| edge.0.len()).sum();
    let (enough, mut random) = (meter.work() + LINE_WORK, fastrand::Rng::with_seed(0));
    let (end, mut best) = (enough + LINE_WORK_PER_PIN * pins as u64, Vec::from_iter(0..twins.len() as u32));
    graph.sift(&mut best, enough, meter)?;
    for attempt in (0..LINE_TRIES).take_while(|&attempt| attempt == 0 || meter.work() < enough) {
        let other = graph.arranged((attempt % 3 == 2).then_some(&best), &mut random, end, meter)?;
        best = if graph.cost(&other) < graph.cost(&best) { other } else { best };
    }
    let spread = |line: &[u32]| Vec::from_iter(line.iter().flat_map(|&it| twins[it as usize].iter().copied()));
    // Saturation works from the bottom, so the groups should end low.
    let positions = positions_in(&spread(&best));
    let spans = groups.iter().filter(|group| !group.is_empty());
    let spans = spans.map(|group| span(group.iter().map(|&vertex| positions[vertex as usize])));
    if spans.map(|(first, last)| (first + last + 1) as i64 - count as i64).sum::<i64>() < 0 {
        best.reverse();
    }
    Ok(spread(&best))
}

fn positions_in(line: &[u32]) -> Vec<usize> {
    let mut positions = vec![0; line.len()];
    line.iter().enumerate().for_each(|(position, &vertex)| positions[vertex as usize] = position);
    positions
}

fn span(positions: impl Iterator<Item = usize>) -> (usize, usize) {
    positions.fold((usize::MAX, 0), |(first, last), position| (first.min(position), last.max(position)))
}

fn accumulate(values: &mut [f64]) {
    (1..values.len()).for_each(|index| values[index] += values[index - 1]);
}
