//! Saving and loading diagrams with their annotations.

use std::io::Write;
use std::sync::Arc;

use crate::error::Result;
use crate::formats::{Saved, Source, read_native, write_native};
use crate::manager::{Manager, Node};
use crate::problem::Annotations;

/// A new manager, which keeps the limits of its source, and the diagrams in it, unreferenced.
pub(crate) struct Loaded {
    pub manager: Manager,
    /// Those that new diagrams of the manager start with.
    pub annotations: Arc<Annotations>,
    pub diagrams: Vec<(Node, Arc<Annotations>)>,
}

pub(crate) fn load(source: &Source) -> Result<Loaded> {
    let Saved { store, mut annotations, roots, records_forgetting } =
        read_native(source.content(), source.name(), source.limits())?;
    let (edges, each): (Vec<_>, Vec<_>) = roots.into_iter().unzip();
    let (manager, nodes) = Manager::with_roots(store, &edges)?;
    let mut diagrams = Vec::from_iter(nodes.into_iter().zip(each));
    // If an older file has none of its hidden variables, they may have been forgotten, and are taken to be.
    for (node, annotations) in diagrams.iter_mut().filter(|(_, it)| !records_forgetting && it.shown.is_some()) {
        if !manager.variables(*node)?.into_iter().any(|variable| annotations.is_hidden(variable)) {
            Arc::make_mut(annotations).forget_hidden(manager.variable_count(), &[])?;
        }
    }
    annotations = diagrams.first().filter(|_| !records_forgetting).map_or(annotations, |first| first.1.clone());
    Ok(Loaded { manager, annotations, diagrams })
}

pub(crate) fn write<'a>(
    manager: &Manager,
    annotations: &Annotations,
    diagrams: impl Iterator<Item = (Node, &'a Annotations)>,
    out: &mut dyn Write,
) -> Result<()> {
    let roots =
        diagrams.map(|(node, annotations)| Ok((manager.edge(node)?, annotations))).collect::<Result<Vec<_>>>()?;
    write_native(manager.begin(), annotations, &roots, out)
}
