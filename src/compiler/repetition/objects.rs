//! Vtrees for formulas about interchangeable objects: the packages of a plan, the pigeons, the processes of a protocol.
//!
//! Colours show which variables play the same part. One class of them stands for the objects, and every other variable
//! belongs to the nearest of those, or to none. What belongs to none is decided first. After that, a block of objects
//! mostly has to tell only how many of them are in which state, whichever they are.

use super::colours::{classes, refine};
use crate::compiler::decompose::{Graph, Layout, Ties, min_fill};
use crate::compiler::preprocess::Task;
use crate::error::Result;
use crate::formula::Formula;
use crate::formula::lists::claim;
use crate::hash::mix;
use crate::limits::Meter;
use crate::vtree::{Builder, Vtree, VtreeKind};

/// The rounds of colour refinement for finding interchangeable objects.
const OBJECT_ROUNDS: usize = 24;
const FEWEST_OBJECTS: usize = 3;
const UNREACHED: usize = usize::MAX;
const COMMON: usize = usize::MAX - 1;

pub(super) fn symmetric_vtree(task: &Task, graph: &Graph, meter: &Meter) -> Result<Option<Vtree>> {
    claim(Layout::bytes_for(task) + 4 * graph.bytes(), meter)?;
    let Some(objects) = objects(task, graph, meter)?.filter(|found| are_interchangeable(found, task)) else {
        return Ok(None);
    };
    let mut is_common = vec![true; task.bound()];
    objects.iter().flatten().for_each(|&variable| is_common[variable as usize] = false);
    let common: Vec<u32> = (1..task.bound() as u32).filter(|&variable| is_common[variable as usize]).collect();
    let (mut builder, subtree) = (Builder::default(), vtree_over(&objects[0], task, meter)?);
    let mut graft =
        |tree: &Vtree, variables: &[u32]| builder.graft(tree, tree.top, |rank| variables[rank as usize - 1]);
    let copies: Vec<_> = objects.iter().map(|object| graft(&subtree, object)).collect();
    let first = if common.is_empty() { None } else { Some(graft(&vtree_over(&common, task, meter)?, &common)) };
    let copies = builder.combine(&copies, VtreeKind::Blocks);
    let top = first.map_or(copies, |first| builder.join(first, copies));
    Ok(Some(builder.finish(top)))
}

/// Each object's variables, in corresponding order. `None` unless the objects cover most of the formula.
fn objects(task: &Task, graph: &Graph, meter: &Meter) -> Result<Option<Vec<Vec<u32>>>> {
    let mut colours: Vec<u64> = task.hidden.iter().map(|&hidden| u64::from(hidden)).collect();
    let (mut variables, mut class_count) = (graph.vertices.clone(), 0);
    let is_most = |count: usize| 2 * count > graph.vertices.len();
    for _ in 0..OBJECT_ROUNDS {
        refine(&task.core, &mut colours, &[], meter)?;
        let classes = classes(&mut variables, &colours);
        if !is_most(classes.iter().map(|class| class.len()).filter(|&size| size >= FEWEST_OBJECTS).sum()) {
            return Ok(None);
        } else if std::mem::replace(&mut class_count, classes.len()) == classes.len() {
            break;
        }
    }
    let mut classes = classes(&mut variables, &colours);
    classes.sort_by_key(|class| (class.len(), class[0]));
    let by_size: Vec<&[&[u32]]> = classes.chunk_by(|a, b| a.len() == b.len()).collect();
    // Many objects are worth more than few that have somewhat more of the variables.
    let worth = |anchors: &&[u32]| {
        let divisible = by_size.iter().filter(|same| same[0].len().is_multiple_of(anchors.len()));
        divisible.map(|same| same.len() * same[0].len()).sum::<usize>() * (anchors.len() - 1).ilog2() as usize
    };
    let candidates = by_size.iter().map(|same| same[0]).filter(|class| class.len() >= FEWEST_OBJECTS);
    let Some(anchors) = candidates.max_by_key(worth) else { return Ok(None) };
    let mut owners = vec![COMMON; task.bound()];
    for class in classes.iter().filter(|class| class.len().is_multiple_of(anchors.len())) {
        class.iter().for_each(|&variable| owners[variable as usize] = UNREACHED);
    }
    spread(anchors, &mut owners, graph);
    let mut objects = vec![Vec::new(); anchors.len()];
    for &variable in classes.iter().copied().flatten() {
        objects.get_mut(owners[variable as usize]).into_iter().for_each(|object| object.push(variable));
    }
    let are_alike = objects.iter().all(|object| object.len() == objects[0].len());
    Ok((are_alike && is_most(objects.len() * objects[0].len())).then_some(objects))
}

/// Gives each unreached variable the index of its nearest anchor, unless two are equally near.
fn spread(anchors: &[u32], owners: &mut [usize], graph: &Graph) {
    let mut claims: Vec<(u32, usize)> = anchors.iter().copied().zip(0..).collect();
    while !claims.is_empty() {
        claims.sort_unstable();
        claims.dedup();
        for same in claims.chunk_by(|a, b| a.0 == b.0) {
            owners[same[0].0 as usize] = if same.len() == 1 { same[0].1 } else { COMMON };
        }
        let owned = claims.iter().filter(|claim| owners[claim.0 as usize] != COMMON);
        let onward = owned.flat_map(|&(variable, owner)| graph.neighbours(variable).iter().map(move |&it| (it, owner)));
        claims = onward.filter(|claim| owners[claim.0 as usize] == UNREACHED).collect();
    }
}

/// A swap and a rotation generate all permutations. A hash will do, since only the choice of a vtree rests on this.
fn are_interchangeable(objects: &[Vec<u32>], task: &Task) -> bool {
    let after_rotating = |count: usize| {
        let mut images = Vec::from_iter(0..task.bound() as u32);
        for (at, object) in objects[..count].iter().enumerate() {
            let next = &objects[(at + 1) % count];
            object.iter().zip(next).for_each(|(&variable, &image)| images[variable as usize] = image);
        }
        let hash = |&literal: &i32| mix(images[literal.unsigned_abs() as usize].into(), u64::from(literal < 0));
        let constraint = |literals: &[i32]| mix(1, literals.iter().map(hash).fold(0, u64::wrapping_add));
        task.core.constraints().map(constraint).fold(0, u64::wrapping_add)
    };
    [2, objects.len()].map(after_rotating) == [after_rotating(0); 2]
}

/// The min-fill vtree of what the constraints say about some variables, which it numbers from 1.
fn vtree_over(variables: &[u32], task: &Task, meter: &Meter) -> Result<Vtree> {
    let (mut numbers, mut scopes) = (vec![0; task.bound()], Formula::new(Default::default(), variables.len() as u32)?);
    variables.iter().zip(1..).for_each(|(&variable, number)| numbers[variable as usize] = number);
    for constraint in task.core.constraints() {
        let scope = constraint.iter().map(|literal| numbers[literal.unsigned_abs() as usize]);
        let mut scope: Vec<i32> = scope.filter(|&number| number > 0).collect();
        if scope.len() > 1 {
            scope.sort_unstable();
            scopes.add_clause(&scope)?;
        }
    }
    let order = min_fill(&Graph::new(&scopes, meter)?, Ties::HighFirst, task.core.literal_count() as u64, meter)?;
    let part = Task::as_given(scopes, vec![false; variables.len() + 1], Vec::new());
    Ok(Layout::new(&part).following(&order.vertices, 1))
}
