//! A vtree for a solver, from the groups of variables that its constraints or moves touch together.
//!
//! Each component gets a subtree, and equal components equal ones. A long and narrow chain of like steps gets blocks of
//! them. Any other component gets a right-linear subtree, on which Apply and saturation are quickest, in an order that
//! keeps the groups short.

use std::collections::BTreeMap;

use super::decompose::Graph;
use super::preprocess::Task;
use super::repetition::periodic_vtree;
use crate::error::{Error, Result, check_variables};
use crate::formula::Formula;
use crate::formula::lists::{Leaders, claim};
use crate::limits::Meter;
use crate::vtree::{Builder, Part, Vtree, VtreeKind};

/// A solver's vtree gets blocks for a chain of at least so many steps, if no subtree has more variables on its border.
const CHAIN_OF_GROUPS: usize = 16;
const NARROW_GROUPS: usize = 12;

/// The number of its units, and its groups over those, numbered from 0 in their order.
type Component = (usize, Vec<Vec<u32>>);

impl Vtree {
    /// A vtree that keeps each group's variables close, and gives repeated parts one shape. Each list in `together`,
    /// such as a bit and its next value, gets a subtree of its own. Two such lists are disjoint, or one has the other.
    ///
    /// ```
    /// let vtree = vssdd::Vtree::for_groups(4, &[[1, 3], [2, 4]], &[[4, 2]])?;
    /// assert_eq!(vtree.to_string(), "((4 2) (1 3))");
    /// # Ok::<(), vssdd::Error>(())
    /// ```
    pub fn for_groups(variables: u32, groups: &[impl AsRef<[u32]>], together: &[impl AsRef<[u32]>]) -> Result<Vtree> {
        crate::vtree::check_size(variables.into())?;
        let (groups, together) = (groups.iter().map(AsRef::as_ref), together.iter().map(AsRef::as_ref));
        groups.clone().chain(together.clone()).try_for_each(|list| check_variables(list.iter().copied(), variables))?;
        let (mut builder, meter) = (Builder::default(), &Meter::default());
        claim(64 * groups.clone().map(<[u32]>::len).sum::<usize>(), meter)?;
        let (units, unit_of) = units(variables, together.collect(), &mut builder)?;
        let groups = groups.map(|group| Vec::from_iter(group.iter().map(|&variable| unit_of[variable as usize - 1])));
        let mut runs = Vec::new();
        for (component, copies) in components(units.len(), groups.filter(|group| !group.is_empty()).collect()) {
            let tree = subtree(&component, meter)?;
            let graft =
                |members: Vec<u32>| builder.graft_over(&tree, |leaf| units[members[leaf as usize - 1] as usize]);
            let copies = Vec::from_iter(copies.into_iter().map(graft));
            runs.push(builder.combine(&copies, VtreeKind::Blocks));
        }
        let root = builder.combine(&runs, VtreeKind::Right);
        let mut vtree = builder.finish(root);
        vtree.index_variables().map(|()| vtree)
    }
}

/// The subtrees that stay whole, in the order of their lowest variables, and by variable less 1 the index of its own.
fn units(variables: u32, mut together: Vec<&[u32]>, builder: &mut Builder) -> Result<(Vec<Part>, Vec<u32>)> {
    let mut trees = Vec::from_iter((1..=variables).map(|variable| (builder.leaf(variable), 1)));
    let mut tree_of = Vec::from_iter(0..variables as usize);
    together.retain(|list| !list.is_empty());
    together.sort_by_key(|list| list.len());
    for list in together {
        let (mut parts, mut leaves, whole) = (Vec::new(), 0, trees.len());
        for &variable in list {
            let old = std::mem::replace(&mut tree_of[variable as usize - 1], whole);
            let twice =
                || Error::invalid(format!("variable {variable} occurs twice in a list that is to stay together"));
            let (part, size) = trees.get_mut(old).ok_or_else(twice)?;
            parts.extend((*size > 0).then_some(*part));
            leaves += std::mem::take(size);
        }
        if leaves != list.len() {
            return Err(Error::invalid(format!(
                "the list of variable {} that is to stay together overlaps another",
                list[0]
            )));
        }
        trees.push((builder.combine(&parts, VtreeKind::Right), leaves));
    }
    let (mut units, mut numbers) = (Vec::new(), vec![None; trees.len()]);
    let number = |tree: usize| {
        units.extend(numbers[tree].is_none().then_some(trees[tree].0));
        *numbers[tree].get_or_insert(units.len() as u32 - 1)
    };
    let unit_of = tree_of.into_iter().map(number).collect();
    Ok((units, unit_of))
}

/// Each distinct component, smallest first, with the units of each of its copies.
fn components(units: usize, groups: Vec<Vec<u32>>) -> BTreeMap<Component, Vec<Vec<u32>>> {
    let mut leaders = Leaders::new(units);
    groups.iter().flat_map(|group| group.windows(2)).for_each(|pair| leaders.join(pair[0] as usize, pair[1] as usize));
    let (mut parts, mut ranks) = (vec![(Vec::new(), Vec::new()); units], vec![0; units]);
    for (unit, rank) in ranks.iter_mut().enumerate() {
        let members = &mut parts[leaders.of(unit)].0;
        *rank = members.len() as u32;
        members.push(unit as u32);
    }
    for group in groups {
        let mut local = Vec::from_iter(group.iter().map(|&unit| ranks[unit as usize]));
        local.sort_unstable();
        local.dedup();
        parts[leaders.of(group[0] as usize)].1.push(local);
    }
    let mut distinct = BTreeMap::<_, Vec<_>>::new();
    for (members, mut groups) in parts.into_iter().filter(|part| !part.0.is_empty()) {
        groups.sort_unstable();
        distinct.entry((members.len(), groups)).or_default().push(members);
    }
    distinct
}

/// A vtree whose variables are the units of a component, from 1 up.
fn subtree(&(count, ref groups): &Component, meter: &Meter) -> Result<Vtree> {
    let clauses = groups.iter().map(|group| Vec::from_iter(group.iter().map(|&unit| unit as i32 + 1)));
    let formula = Formula::cnf(count as u32, clauses)?;
    let graph = Graph::new(&formula, meter)?;
    let task = Task::as_given(formula, vec![false; count + 1], Vec::new());
    if let Some(mut blocks) = periodic_vtree(&task, &graph, CHAIN_OF_GROUPS, meter)?
        && blocks.index_variables().is_ok()
        && widest_border(&blocks, &graph) <= NARROW_GROUPS
    {
        return Ok(blocks);
    }
    Vtree::with_order(
        &Vec::from_iter(super::decompose::line(count, groups, meter)?.into_iter().map(|unit| unit + 1)),
        VtreeKind::Right,
    )
}

/// The most variables that a subtree's function must tell apart for the rest. It looks at one subtree of each shape.
fn widest_border(vtree: &Vtree, graph: &Graph) -> usize {
    let vtree = vtree.regrouped(crate::vtree::Grouping::COARSEST);
    let border = |home| {
        let is_outside = |&other: &u32| !vtree[home].covers(&vtree[vtree.leaf(other)]);
        let (mut inside, mut outside) = (0, hashbrown::HashSet::new());
        for variable in vtree.variables_below(home) {
            let beyond = graph.neighbours(variable).iter().copied().filter(is_outside);
            inside += usize::from(beyond.clone().next().is_some());
            outside.extend(beyond);
        }
        inside.min(outside.len())
    };
    vtree.homes().map(border).max().unwrap_or(0)
}
