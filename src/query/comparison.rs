//! What one version of a named function has, and the other lacks.

use std::collections::BTreeMap;
use std::sync::Arc;

use hashbrown::HashMap;

use super::Annotated;
use crate::error::{Error, Result, check_literals};
use crate::manager::{Manager, Node};
use crate::problem::{Annotations, Images, Names, Variables};
use crate::vtree::{Builder, Vtree};

/// A private copy of a function, with its annotations and its manager's limits.
pub(crate) struct Version {
    manager: Manager,
    node: Node,
    annotations: Arc<Annotations>,
    /// The variables of the comparison for its own.
    images: Images,
}

impl Annotated<'_> {
    pub fn version(&self) -> Result<Version> {
        self.annotations.refuse_multiplier("a comparison cannot divide between the models")?;
        let (mut manager, nodes) = self.manager.duplicate(&[self.node])?;
        *manager.limits_mut() = self.manager.limits().clone();
        let node = manager.reference(nodes[0])?;
        Ok(Version { manager, node, annotations: self.annotations.clone(), images: Images::new() })
    }
}

/// Two versions of a function, matched by their variables' names. A name that one lacks is false in it, and one that
/// either hides is forgotten in both.
///
/// The variables are those of the new version, followed by those that only the old one names.
pub struct Comparison {
    versions: [Version; 2],
    names: Arc<Names>,
    vtree: Vtree,
    hidden: Variables,
}

/// A manager with the models that only the new version has, and those that only the old one has.
pub(crate) type Differences = (Manager, [(Node, Arc<Annotations>); 2]);

impl Comparison {
    pub(crate) fn of(mut old: Version, mut new: Version) -> Result<Comparison> {
        let (limits, mut hidden) = (new.manager.limits().clone(), Vec::new());
        let mut count = new.manager.variable_count();
        limits.claim(Vtree::bytes_for(count + old.manager.variable_count()))?;
        let (mut names, known) = (new.annotations.names.all(&limits)?.into_owned(), new.annotations.names.clone());
        for (is_old, version) in [(false, &mut new), (true, &mut old)] {
            for variable in 1..=version.manager.variable_count() {
                let is_hidden = version.annotations.is_hidden(variable);
                let image = match version.annotations.names.unique_name(variable) {
                    None if !is_hidden => {
                        let which = if is_old { "old" } else { "new" };
                        return Err(Error::invalid(format!(
                            "versions are compared by name, but variable {variable} of the {which} one has none of its \
                             own: name it, or hide it by a projection"
                        )));
                    }
                    _ if !is_old => variable,
                    None => continue,
                    Some(name) => known.exact_variable(&name).unwrap_or_else(|_| {
                        count += 1;
                        names.insert(count, name.into());
                        count
                    }),
                };
                version.images.insert(variable, image);
                hidden.extend(is_hidden.then_some(image));
            }
        }
        let (names, vtree) = (Names::new(names, None, true).into(), joint_vtree(&old, new.manager.vtree())?);
        Ok(Comparison { versions: [new, old], names, vtree, hidden: hidden.into_iter().collect() })
    }

    /// The names of both versions.
    pub fn names(&self) -> &Arc<Names> {
        &self.names
    }

    /// Among the models that have these literals. The nodes are unreferenced.
    pub(crate) fn differences_of(&mut self, assumed: &[i32]) -> Result<Differences> {
        let all = Variables::up_to(self.vtree.variable_count());
        check_literals(assumed.iter().copied(), self.vtree.variable_count())?;
        let (mut joint, limits) = (Manager::new(&self.vtree)?, self.versions[0].manager.limits().clone());
        *joint.limits_mut() = limits.clone();
        let began = std::time::Instant::now();
        let nodes = joint.as_one_call(|joint| {
            let [new, old] = self.versions.each_mut().map(|version| {
                *version.manager.limits_mut() = limits.after(began.elapsed());
                let node = version.move_to(joint, assumed, &self.hidden);
                *version.manager.limits_mut() = limits.clone();
                version.manager.collect_garbage();
                node
            });
            let (new, old) = (new?, old?);
            let (not_new, not_old) = (joint.negate(new)?, joint.negate(old)?);
            Result::Ok([joint.conjoin_static(new, not_old)?, joint.conjoin_static(old, not_new)?])
        })?;
        let annotated = |side: usize| -> Result<(Node, Arc<Annotations>)> {
            let Version { annotations, images, .. } = &self.versions[side];
            let weights = annotations.weights.is_some().then(|| annotations.shown_weights(&limits)).transpose()?;
            let own = Annotations { weights, attributes: annotations.attributes.clone(), ..Annotations::default() };
            let shown = (!self.hidden.is_empty()).then(|| all.without(&self.hidden));
            let (names, forgotten) = (self.names.clone(), self.hidden.clone());
            Ok((nodes[side], Annotations { names, shown, forgotten, ..own.renamed(images)? }.into()))
        };
        Ok((joint, [annotated(0)?, annotated(1)?]))
    }
}

impl Version {
    /// Its models with the assumed literals, in the joint manager, and without the hidden variables.
    fn move_to(&mut self, joint: &mut Manager, assumed: &[i32], hidden: &Variables) -> Result<Node> {
        let Version { manager, annotations, images, .. } = self;
        let origins: HashMap<u32, u32> = images.iter().map(|(&own, &image)| (image, own)).collect();
        let own = |literal: &i32| origins.get(&literal.unsigned_abs()).map(|&own| own as i32 * literal.signum());
        let known = Vec::from_iter(assumed.iter().filter_map(own));
        annotations.check_kept(known.iter().map(|literal| literal.unsigned_abs()))?;
        if assumed.iter().any(|literal| *literal > 0 && own(literal).is_none()) {
            return Ok(joint.constant(false));
        }
        let is_gone = |variable: &u32| images.get(variable).is_none_or(|&image| hidden.contains(image));
        let gone = (1..=manager.variable_count()).filter(is_gone).collect();
        let node = manager.as_one_call(|manager| {
            let term = manager.term(&known)?;
            manager.conjoin_static(self.node, term).and_then(|node| manager.forget(node, &gone))
        })?;
        let node =
            if images.iter().all(|(own, image)| own == image) && manager.variable_count() <= joint.variable_count() {
                joint.import(manager, node)
            } else {
                joint.import_renamed(manager, node, |variable| images[&variable] as i32)
            }?;
        let lacking: Variables = (1..=joint.variable_count()).filter(|it| !origins.contains_key(it)).collect();
        joint.with_all_false(node, &lacking.without(hidden))
    }
}

/// The new vtree, in which each variable that only the old version has joins the nearest one that both have.
fn joint_vtree(old: &Version, new: &Vtree) -> Result<Vtree> {
    let (tree, images) = (old.manager.vtree(), &old.images);
    let order = Vec::from_iter(tree.variable_order().into_iter().filter(|variable| images.contains_key(variable)));
    let is_common = |variable: &u32| images[variable] <= new.variable_count();
    let common = Vec::from_iter((0..order.len()).filter(|&at| is_common(&order[at])));
    let mut groups = BTreeMap::<u32, Vec<u32>>::new();
    for (at, &variable) in order.iter().enumerate() {
        let next = common.partition_point(|&other| other < at);
        let near = common[next.saturating_sub(1)..].iter().take(2).map(|&other| order[other]);
        let nearest = near.min_by_key(|&other| tree[tree.lca(tree.leaf(variable), tree.leaf(other))].leaves());
        groups.entry(nearest.map_or(0, |nearest| images[&nearest])).or_default().push(variable);
    }
    let (mut builder, mut parts) = (Builder::default(), HashMap::new());
    for (anchor, group) in groups {
        let (leaves, mut members) = (Vec::from_iter(group.iter().map(|&it| tree.leaf(it))), group.iter());
        let mut leaf =
            |builder: &mut Builder| builder.leaf(images[members.next().expect("there is one for each leaf")]);
        parts.insert(anchor, builder.graft_along(tree, &leaves, &mut leaf)?);
    }
    (1..=new.variable_count()).for_each(|variable| _ = parts.entry(variable).or_insert_with(|| builder.leaf(variable)));
    let main = (new.variable_count() > 0).then(|| builder.graft_over(new, |variable| parts[&variable]));
    let top = main.into_iter().chain(parts.get(&0).copied()).reduce(|main, apart| builder.join(main, apart));
    Ok(top.map_or_else(Vtree::empty, |top| builder.finish(top)))
}
