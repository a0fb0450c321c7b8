//! Diagrams to and from files and memory. Use [`write_file`](crate::write_file) to send any writer's output to a
//! file that is replaced whole or not at all.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::Path;

use hashbrown::HashMap;

use super::{Manager, Node};
use crate::error::Result;
use crate::formats::{
    read_file, read_native, read_sdd, write_file, write_native, write_sdd, write_sdd_dot, write_shared_dot,
};
use crate::limits::{Limits, Meter};
use crate::store::Edge;

const BYTES_PER_NAME: usize = 128;

impl Manager {
    /// Saves the vtree and these diagrams in our own format, which keeps the sharing.
    pub fn save(&self, path: impl AsRef<Path>, nodes: &[Node]) -> Result<()> {
        write_file(path.as_ref(), |out| self.write(nodes, out))
    }

    /// Writes what [`save`](Self::save) saves.
    pub fn write(&self, nodes: &[Node], out: &mut dyn Write) -> Result<()> {
        write_native(self.begin(), &self.edges(nodes)?, out)
    }

    /// A new manager with the saved vtree and form, and the saved nodes in order, unreferenced. It keeps the limits.
    pub fn load(path: impl AsRef<Path>, limits: Limits) -> Result<(Manager, Vec<Node>)> {
        Manager::from_bytes(&read_file(path.as_ref())?, &path.as_ref().display().to_string(), limits)
    }

    /// As [`load`](Self::load), from memory; `name` stands for the content in errors.
    pub fn from_bytes(bytes: &[u8], name: &str, limits: Limits) -> Result<(Manager, Vec<Node>)> {
        let (store, roots) = read_native(bytes, name, Meter::started(limits))?;
        Manager::with_roots(store, &roots)
    }

    /// Saves a `.sdd` file for the present vtree.
    pub fn save_sdd(&self, path: impl AsRef<Path>, node: Node) -> Result<()> {
        write_file(path.as_ref(), |out| self.write_sdd(node, out))
    }

    /// Writes what [`save_sdd`](Self::save_sdd) saves.
    pub fn write_sdd(&self, node: Node, out: &mut dyn Write) -> Result<()> {
        write_sdd(self.begin(), self.edge(node)?, out)
    }

    /// Reads a `.sdd` file. It may have been saved under another vtree.
    pub fn read_sdd(&mut self, path: impl AsRef<Path>) -> Result<Node> {
        self.parse_sdd(&read_file(path.as_ref())?, &path.as_ref().display().to_string())
    }

    /// As [`read_sdd`](Self::read_sdd), from memory; `name` stands for the content in errors.
    pub fn parse_sdd(&mut self, bytes: &[u8], name: &str) -> Result<Node> {
        self.build(|store| read_sdd(store, bytes, name))
    }

    /// Draws these functions for Graphviz as plain SDDs.
    pub fn write_sdd_dot(&mut self, nodes: &[Node], out: &mut dyn Write) -> Result<()> {
        let (roots, mut decisions) = (self.edges(nodes)?, Vec::new());
        self.begin().walk(&roots, std::convert::identity, |edge| {
            decisions.extend(Some(edge).filter(|edge| edge.is_decision()));
            true
        })?;
        // Each gets a handle, and an entry in the table of ids.
        self.store.check_room(BYTES_PER_NAME * decisions.len())?;
        let ids: HashMap<Edge, u64> = decisions.iter().chain(&roots).map(|&edge| (edge, self.name(edge).id)).collect();
        write_sdd_dot(&self.store, &roots, &decisions, |edge| ids[&edge], out)
    }

    /// The decisions at the vtree's root, dead or live, that the caller has been given.
    pub fn nodes_at_root(&self) -> Vec<Node> {
        let at_root = self.store.handles.iter().filter(|(_, record)| self.store.place(record.edge) == self.vtree().top);
        at_root.map(|(handle, record)| self.node_of(record.edge, handle)).collect()
    }

    /// The decisions at a vtree node, dead or live, at or below those that the caller has been given; the highest
    /// id first. It walks all those diagrams.
    pub fn nodes_at(&mut self, at: crate::VtreeId) -> Result<Vec<Node>> {
        let (place, mut found) = (self.vtree().place_of(at)?, Vec::new());
        let roots: Vec<Edge> = self.store.handles.iter().map(|(_, record)| record.edge).collect();
        self.begin().walk(&roots, std::convert::identity, |edge| {
            found.extend(Some(edge).filter(|&edge| edge.is_decision() && self.store.place(edge) == place));
            true
        })?;
        self.store.check_room(BYTES_PER_NAME * found.len())?;
        let mut nodes: Vec<Node> = found.into_iter().map(|edge| self.name(edge)).collect();
        nodes.sort_by_key(|node| std::cmp::Reverse(node.id()));
        Ok(nodes)
    }

    /// Draws the shared diagram for Graphviz, with shifts on its edges, beside its vtree. Variables that have no
    /// entry in `names` show as letters or numbers.
    pub fn write_picture(&self, node: Node, names: &BTreeMap<u32, String>, out: &mut dyn Write) -> Result<()> {
        write_shared_dot(self.begin(), self.edge(node)?, names, out)
    }
}
