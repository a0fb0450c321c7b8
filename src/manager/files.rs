//! Bare diagrams to and from the SDD package's format, and pictures of them.

use std::io::Write;

use super::{Manager, Node};
use crate::error::Result;
use crate::formats::{Source, read_sdd, write_sdd, write_sdd_dot, write_shared_dot};
use crate::problem::Names;
use crate::vtree::VtreeId;

/// What a handle takes, with its entry in their table.
const BYTES_PER_HANDLE: usize = 128;

impl Manager {
    /// Writes a `.sdd` file for the present vtree.
    pub fn write_sdd(&self, node: Node, out: &mut dyn Write) -> Result<()> {
        write_sdd(self.begin(), self.edge(node)?, out)
    }

    /// Reads the function of a `.sdd` file. It may have been saved under another vtree.
    pub fn read_sdd(&mut self, source: &Source) -> Result<Node> {
        self.build(|builder| read_sdd(builder, source.text()?, source.name()))
    }

    /// Draws these functions for Graphviz as plain SDDs.
    pub fn write_sdd_dot(&mut self, nodes: &[Node], out: &mut dyn Write) -> Result<()> {
        self.write_named_sdd_dot(nodes, &Names::default(), out)
    }

    pub(crate) fn write_named_sdd_dot(&mut self, nodes: &[Node], names: &Names, out: &mut dyn Write) -> Result<()> {
        let (roots, mut decisions) = (self.edges(nodes)?, Vec::new());
        self.begin().walk(&roots, std::convert::identity, |edge| {
            decisions.extend(Some(edge).filter(|edge| edge.is_decision()));
            true
        })?;
        // Each gets a handle.
        self.store.reader().check_room(BYTES_PER_HANDLE * decisions.len())?;
        decisions.iter().try_for_each(|&edge| self.store.hand_out_children(edge))?;
        write_sdd_dot(self.store.reader(), &roots, &decisions, |edge| self.known(edge).id, names, out)
    }

    /// The decisions at the vtree's root, dead or live, that the caller has been given.
    pub fn nodes_at_root(&self) -> Vec<Node> {
        let at_root =
            self.store.handles().iter().filter(|(_, record)| self.store.place(record.edge) == self.vtree().top);
        at_root.map(|(handle, record)| self.node_of(record.edge, handle)).collect()
    }

    /// The decisions at a vtree node, dead or live, at or below those that the caller has been given; the highest
    /// id first. The first call walks all those diagrams, as [`sdd_usage`](Self::sdd_usage) does.
    pub fn nodes_at(&mut self, at: VtreeId) -> Result<Vec<Node>> {
        let place = self.vtree().place_of(at)?;
        self.take_census()?;
        self.store.list_all()?;
        let edges = self.store.listed_at(place).flat_map(|edge| [edge, !edge]);
        let named = edges.filter_map(|edge| Some(self.node_of(edge, self.store.handles().find(edge)?)));
        let mut nodes: Vec<Node> = named.collect();
        nodes.sort_by_key(|node| std::cmp::Reverse(node.id()));
        Ok(nodes)
    }

    /// Draws the shared diagram for Graphviz, with shifts on its edges, beside its vtree. Variables that have no
    /// name show as letters or numbers.
    pub fn write_picture(&self, node: Node, names: &Names, out: &mut dyn Write) -> Result<()> {
        write_shared_dot(self.begin(), self.edge(node)?, names, out)
    }
}
