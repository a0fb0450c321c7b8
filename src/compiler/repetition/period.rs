//! Vtrees for formulas that repeat one step along a chain: time steps, bit slices, the columns of a grid.
//!
//! The variables are lined up, by number or by their distance from one end, and the line is searched for a period.
//! Variables a period apart form a *track*. Tracks are slid against each other until few clauses leave a step, all
//! steps get the same subtree, and the steps are joined in blocks of powers of two. Then there are only
//! logarithmically many shapes, and each holds about the same structures wherever it occurs.

use super::colours::refine;
use crate::compiler::decompose::{Graph, Layout, Piece};
use crate::compiler::preprocess::Task;
use crate::error::Result;
use crate::formula::lists::claim;
use crate::hash::mix;
use crate::limits::Meter;
use crate::vtree::Vtree;

/// The middle third of the line must hold this many periods.
const FEWEST_PERIODS: usize = 2;
/// The variables are not lined up by distance if their numbering has a period and a cut of at most this width.
const NARROW: usize = 2;
/// Rounds in which variables at one distance are told apart by their neighbours.
const COLOURING_ROUNDS: usize = 4;

/// A vtree of identical steps, if the formula has such a period, and is at least `length` times as long as it is wide.
pub(crate) fn periodic_vtree(task: &Task, graph: &Graph, length: usize, meter: &Meter) -> Result<Option<Vtree>> {
    claim(64 * task.bound(), meter)?;
    let numbers: Vec<i64> = (0..graph.bound as i64).collect();
    let candidate = |line: &[u32], levels: &[i64]| -> Result<Option<(usize, Vec<Track>)>> {
        Ok(tracks(task, line, levels, meter)?.map(|tracks| (tracks.len().max(middle_cut(line, graph)), tracks)))
    };
    let mut found = candidate(&graph.vertices, &numbers)?;
    if found.as_ref().is_none_or(|&(width, _)| width > NARROW)
        && let Some((line, distances)) = line_by_distance(task, graph, meter)?
    {
        // A numbering by kinds of variable, or of a grid by its rows, has a period too, but a useless one.
        found = found.into_iter().chain(candidate(&line, &distances)?).min_by_key(|&(width, _)| width);
    }
    let is_long = |(width, tracks): &(usize, Vec<Track>)| tracks[0].variables.len() >= length * (width / tracks.len());
    let Some((_, mut tracks)) = found.filter(is_long) else { return Ok(None) };
    claim(Layout::bytes_for(task), meter)?;
    align(&mut tracks, graph);
    Ok(Some(lay_out(&tracks, task, graph)))
}

/// The variables of one half of a line that have a neighbour in the other, on the side that has fewer.
fn middle_cut(line: &[u32], graph: &Graph) -> usize {
    let (halves, mut is_first) = (line.split_at(line.len() / 2), vec![false; graph.bound]);
    halves.0.iter().for_each(|&variable| is_first[variable as usize] = true);
    let crosses = |&&a: &&u32| graph.neighbours(a).iter().any(|&b| is_first[a as usize] != is_first[b as usize]);
    halves.0.iter().filter(crosses).count().min(halves.1.iter().filter(crosses).count())
}

/// Variables that play the same part in consecutive steps, from step `start` on.
struct Track {
    start: i64,
    variables: std::collections::VecDeque<u32>,
}

/// The largest component's variables by their distance from one of its ends, and those distances.
fn line_by_distance(task: &Task, graph: &Graph, meter: &Meter) -> Result<Option<(Vec<u32>, Vec<i64>)>> {
    let Some(&middle) = graph.vertices.get(graph.vertices.len() / 2) else { return Ok(None) };
    let end = *graph.distances_from(middle).0.last().expect("it holds its start");
    let (mut line, distances) = graph.distances_from(end);
    let mut colours = vec![0; graph.bound];
    for _ in 0..COLOURING_ROUNDS {
        refine(&task.core, &mut colours, &distances, meter)?;
    }
    line.sort_by_key(|&variable| (distances[variable as usize], colours[variable as usize], variable));
    Ok(Some((line, distances)))
}

/// The tracks of a line of variables whose middle is periodic. `levels` rise by a constant along a track.
fn tracks(task: &Task, line: &[u32], levels: &[i64], meter: &Meter) -> Result<Option<Vec<Track>>> {
    let mut positions = vec![usize::MAX; levels.len()];
    line.iter().enumerate().for_each(|(position, &variable)| positions[variable as usize] = position);
    // For each position, a hash of the clauses that start there, with their variables as offsets from it.
    let mut signatures = vec![0u64; line.len()];
    for clause in task.core.constraints() {
        meter.charge(1)?;
        let position = |literal: &i32| positions[literal.unsigned_abs() as usize];
        let first = clause.iter().map(position).min().unwrap_or(usize::MAX);
        if let Some(signature) = signatures.get_mut(first) {
            let parts = clause.iter().map(|literal| mix((position(literal) - first) as u64, u64::from(*literal < 0)));
            *signature = signature.wrapping_add(mix(1, parts.fold(0, u64::wrapping_add)));
        }
    }
    let middle = line.len() / 3..line.len() - line.len() / 3;
    let period = shortest_period(&signatures[middle.clone()]);
    if period == 0 || FEWEST_PERIODS * period > middle.len() {
        return Ok(None);
    }
    let repeats = |position: usize| signatures.get(position + period) == Some(&signatures[position]);
    let from = (0..middle.start).rev().take_while(|&position| repeats(position)).last().unwrap_or(middle.start);
    let to = (middle.end - period..line.len()).find(|&position| !repeats(position)).unwrap_or(0) + period;
    let track =
        |offset| Track { start: 0, variables: line[from + offset..to].iter().copied().step_by(period).collect() };
    let mut tracks: Vec<Track> = (0..period).map(track).collect();
    let mut is_free: Vec<bool> = positions.iter().map(|p| *p < line.len() && !(from..to).contains(p)).collect();
    tracks.iter_mut().for_each(|track| extend(track, levels, &mut is_free));
    Ok(Some(tracks))
}

/// By the failure function of Knuth, Morris and Pratt.
fn shortest_period(text: &[u64]) -> usize {
    let mut borders = vec![0; text.len()];
    for index in 1..text.len() {
        let mut border = borders[index - 1];
        while border > 0 && text[index] != text[border] {
            border = borders[border - 1];
        }
        borders[index] = border + usize::from(text[index] == text[border]);
    }
    text.len() - borders.last().unwrap_or(&0)
}

/// Extends a track to the ends of the chain, where the clauses differ but the numbering usually keeps its stride.
fn extend(track: &mut Track, levels: &[i64], is_free: &mut [bool]) {
    for forwards in [true, false] {
        loop {
            let count = track.variables.len();
            let [inner, outer] =
                if forwards { [count - 2, count - 1] } else { [1, 0] }.map(|i| track.variables[i] as usize);
            let next = (2 * outer).wrapping_sub(inner);
            if is_free.get(next) != Some(&true) || levels[next] - levels[outer] != levels[outer] - levels[inner] {
                break;
            }
            is_free[next] = false;
            if forwards {
                track.variables.push_back(next as u32);
            } else {
                track.variables.push_front(next as u32);
                track.start -= 1;
            }
        }
    }
}

/// Slides each track to the median of where its neighbours want it, and puts neighbouring tracks side by side.
fn align(tracks: &mut Vec<Track>, graph: &Graph) {
    let mut homes = vec![None; graph.bound];
    for (index, track) in tracks.iter().enumerate() {
        track.variables.iter().zip(0i64..).for_each(|(&variable, at)| homes[variable as usize] = Some((index, at)));
    }
    // For each track, its neighbours, with how much later than theirs its start would have to be to meet them.
    let links = |(index, track): (usize, &Track)| -> Vec<(usize, i64)> {
        let middle = track.variables.len() / 2;
        let neighbours = graph.neighbours(track.variables[middle]).iter().filter_map(|&other| homes[other as usize]);
        neighbours.filter(|&(other, _)| other != index).map(|(other, at)| (other, at - middle as i64)).collect()
    };
    let links: Vec<_> = tracks.iter().enumerate().map(links).collect();
    let mut ranks = vec![usize::MAX; tracks.len()];
    let mut by_degree: Vec<usize> = (0..tracks.len()).collect();
    by_degree.sort_by_key(|&track| links[track].len());
    let mut rank = 0;
    for first in by_degree {
        let mut queue = std::collections::VecDeque::from([first]);
        while let Some(track) = queue.pop_front() {
            if ranks[track] == usize::MAX {
                let placed = links[track].iter().filter(|(other, _)| ranks[*other] != usize::MAX);
                let mut starts: Vec<i64> = placed.map(|&(other, later)| tracks[other].start + later).collect();
                starts.sort_unstable();
                tracks[track].start = starts.get(starts.len() / 2).copied().unwrap_or(tracks[track].start);
                (ranks[track], rank) = (rank, rank + 1);
                queue.extend(links[track].iter().map(|link| link.0));
            }
        }
    }
    let mut ranked: Vec<_> = ranks.into_iter().zip(tracks.drain(..)).collect();
    ranked.sort_by_key(|(rank, _)| *rank);
    tracks.extend(ranked.into_iter().map(|(_, track)| track));
}

/// Joins the complete steps in blocks, and puts each remaining variable at the nearer end.
fn lay_out(tracks: &[Track], task: &Task, graph: &Graph) -> Vtree {
    let first = tracks.iter().map(|track| track.start).max().unwrap_or(0);
    let end = tracks.iter().map(|track| track.start + track.variables.len() as i64).min().unwrap_or(0);
    let mut layout = Layout::new(task);
    let mut step = |step: i64| {
        let variables = tracks.iter().map(|track| track.variables[(step - track.start) as usize]);
        let pieces: Vec<Piece> = variables.map(|variable| layout.variable(variable)).collect();
        layout.blocks(&pieces)
    };
    let steps: Vec<Piece> = (first..end).map(&mut step).collect();
    let (line, distances) = graph.distances_from(tracks[0].variables[0]);
    let halfway = distances[line[line.len() - 1] as usize] / 2;
    let (near, far) = line.split_at(line.partition_point(|&variable| distances[variable as usize] <= halfway));
    let mut rest = |variables: &mut dyn Iterator<Item = &u32>| -> Vec<Piece> {
        variables.filter_map(|&variable| layout.unless_placed(variable)).collect()
    };
    let parts = [rest(&mut near.iter().rev()), steps, rest(&mut far.iter().chain(&graph.vertices))];
    let parts: Vec<Piece> = parts.iter().filter(|part| !part.is_empty()).map(|part| layout.blocks(part)).collect();
    let whole = parts.into_iter().rev().reduce(|right, left| layout.join(left, right));
    layout.finish(Vec::from_iter(whole))
}
