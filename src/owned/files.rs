//! Owned diagrams to and from files and memory.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::Path;

use super::{Context, Diagram};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::{Limits, written};
use crate::manager::{Manager, Node};

impl Context {
    /// Saves the vtree and these diagrams in our own format, which keeps the sharing.
    pub fn save(&self, path: impl AsRef<Path>, diagrams: &[Diagram]) -> Result<()> {
        let nodes: Vec<Node> = diagrams.iter().map(Diagram::node).collect();
        self.try_with_manager(|manager| manager.save(path, &nodes))
    }

    /// A context with the saved vtree and form, and the saved diagrams in order. It keeps the limits.
    pub fn load(path: impl AsRef<Path>, limits: Limits) -> Result<(Context, Vec<Diagram>)> {
        let (manager, nodes) = Manager::load(path, limits)?;
        Context::from_manager(manager, &nodes)
    }

    /// Reads a `.sdd` file. It may have been saved under another vtree.
    pub fn read_sdd(&self, path: impl AsRef<Path>) -> Result<Diagram> {
        self.adopt(|manager| manager.read_sdd(path))
    }

    /// As [`read_sdd`](Self::read_sdd), from memory; `name` stands for the content in errors.
    pub fn parse_sdd(&self, bytes: &[u8], name: &str) -> Result<Diagram> {
        self.adopt(|manager| manager.parse_sdd(bytes, name))
    }
}

impl Diagram {
    /// The first of these nodes, in a context of its own.
    pub(super) fn first_of(manager: Manager, nodes: &[Node]) -> Result<Diagram> {
        let first = Context::from_manager(manager, nodes)?.1.into_iter().next();
        first.ok_or_else(|| Error::new(ErrorKind::Parse, "the file holds no diagram"))
    }

    /// Saves the diagram and its vtree in our own format, which keeps the sharing.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        self.ask(|manager, node| manager.save(path, &[node]))
    }

    /// The first diagram of a saved file, in a context of its own that keeps the limits.
    /// [`Compiler::open`](crate::Compiler::open) gives the file's weights, projection and names too.
    pub fn load(path: impl AsRef<Path>, limits: Limits) -> Result<Diagram> {
        let (manager, nodes) = Manager::load(path, limits)?;
        Diagram::first_of(manager, &nodes)
    }

    /// What [`save`](Self::save) writes.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        self.ask(|manager, node| written(|out| manager.write(&[node], out)))
    }

    /// As [`load`](Self::load), from memory.
    pub fn from_bytes(bytes: &[u8], limits: Limits) -> Result<Diagram> {
        let (manager, nodes) = Manager::from_bytes(bytes, "the saved diagram", limits)?;
        Diagram::first_of(manager, &nodes)
    }

    /// Saves a `.sdd` file for the context's present vtree.
    pub fn save_sdd(&self, path: impl AsRef<Path>) -> Result<()> {
        self.ask(|manager, node| manager.save_sdd(path, node))
    }

    /// Writes the function as a smooth d-DNNF in c2d's format.
    pub fn write_nnf(&self, out: &mut dyn Write) -> Result<()> {
        self.ask(|manager, node| manager.write_nnf(node, out))
    }

    /// Draws the shared diagram for Graphviz, beside its vtree. Variables that have no entry in `names` show as
    /// letters or numbers.
    pub fn write_picture(&self, names: &BTreeMap<u32, String>, out: &mut dyn Write) -> Result<()> {
        self.ask(|manager, node| manager.write_picture(node, names, out))
    }
}
