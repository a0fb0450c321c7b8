//! Diagrams to and from files and memory. Use [`write_file`](crate::write_file) to send any writer's output to a
//! file that is replaced whole or not at all.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::Path;
use std::time::Instant;

use super::{Forgetting, Manager, Node};
use crate::compiler::CompileOptions;
use crate::error::{Error, ErrorKind, Result};
use crate::formats::{
    FileKind, Problem, ReadOptions, Source, read_native, read_sdd, write_file, write_native, write_sdd, write_sdd_dot,
    write_shared_dot,
};
use crate::limits::Limits;
use crate::vtree::VtreeId;

/// What a handle takes, with its entry in their table.
const BYTES_PER_HANDLE: usize = 128;

impl Manager {
    /// Saves the vtree and these diagrams in our own format, which keeps the sharing.
    pub fn save(&self, path: impl AsRef<Path>, nodes: &[Node]) -> Result<()> {
        write_file(path.as_ref(), |out| self.write(nodes, out))
    }

    /// Writes what [`save`](Self::save) saves.
    pub fn write(&self, nodes: &[Node], out: &mut dyn Write) -> Result<()> {
        self.write_annotated(nodes, &Problem::default(), out)
    }

    /// As [`write`](Self::write), with a problem's weights, projection, multipliers and names. Its formula is not kept.
    pub fn write_annotated(&self, nodes: &[Node], annotations: &Problem, out: &mut dyn Write) -> Result<()> {
        write_native(self.begin(), &self.edges(nodes)?, annotations, out)
    }

    /// A new manager with the saved vtree and form, and the saved nodes in order, unreferenced. It keeps the limits.
    ///
    /// # Errors
    /// [`Unsupported`](ErrorKind::Unsupported) if the file has a multiplier, without which its counts would be wrong.
    /// [`load_annotated`](Self::load_annotated) reads those.
    pub fn load(path: impl AsRef<Path>, limits: Limits) -> Result<(Manager, Vec<Node>)> {
        Manager::load_bare(&Source::open(path, limits)?)
    }

    /// As [`load`](Self::load), from memory; `name` stands for the content in errors.
    pub fn from_bytes(bytes: &[u8], name: &str, limits: Limits) -> Result<(Manager, Vec<Node>)> {
        Manager::load_bare(&Source::from_bytes(bytes, name, limits)?)
    }

    fn load_bare(source: &Source) -> Result<(Manager, Vec<Node>)> {
        let (manager, nodes, annotations) = Manager::load_annotated(source)?;
        if annotations.has_multiplier() {
            let cause = "has a multiplier of its counts, so it must be loaded with its annotations";
            return Err(Error::new(ErrorKind::Unsupported, format!("{} {cause}", source.name())));
        }
        Ok((manager, nodes))
    }

    /// As [`load`](Self::load), with the saved annotations as a problem without clauses. The manager keeps the
    /// source's limits.
    pub fn load_annotated(source: &Source) -> Result<(Manager, Vec<Node>, Problem)> {
        let (store, roots, annotations) = read_native(source.content(), source.name(), source.limits())?;
        let (manager, nodes) = Manager::with_roots(store, &roots)?;
        Ok((Manager { forgetting: Forgetting::Unknown, ..manager }, nodes, annotations))
    }

    /// A new manager with the diagram of a file of any kind, unreferenced, and what else the file says.
    ///
    /// A formula is [compiled](Self::compile) with the options. A saved file gives its first diagram, on its own vtree
    /// and in its own form. A `.sdd` file is read on the options' vtree, with the weights of any `c weights` comment.
    /// A projection among the options applies to each, and takes the place of the file's in the problem.
    pub fn open(
        source: &Source,
        reading: ReadOptions,
        mut options: CompileOptions,
    ) -> Result<(Manager, Node, Problem)> {
        let (name, projection, limits) = (source.name(), options.projection.clone(), options.limits.clone());
        let (mut manager, mut node, mut problem) =
            match if reading.formula_text { FileKind::Dimacs } else { source.kind() } {
                FileKind::Saved => {
                    let (manager, nodes, mut problem) = Manager::load_annotated(source)?;
                    let &node = nodes
                        .first()
                        .ok_or_else(|| Error::new(ErrorKind::Parse, format!("{name} holds no diagram")))?;
                    if nodes.len() > 1 {
                        problem.warnings.push(format!("{name} holds {} diagrams; this is the first", nodes.len()));
                    }
                    (manager, node, problem)
                }
                FileKind::Sdd => {
                    let vtree = options
                        .vtree
                        .ok_or_else(|| Error::invalid(format!("{name} is a .sdd file, which needs a vtree")))?;
                    let mut manager = Manager::with_form(&vtree, options.form)?;
                    (*manager.limits_mut(), manager.forgetting) = (limits.clone(), Forgetting::Unknown);
                    let node = manager.sdd_from(source)?;
                    (manager, node, source.weights_in_comments(vtree.variable_count(), reading)?)
                }
                FileKind::Dimacs | FileKind::Uvl | FileKind::Vtree => {
                    let (began, problem) = (Instant::now(), source.problem(reading)?);
                    options.limits.time = limits.time.map(|time| time.saturating_sub(began.elapsed()));
                    let (manager, node) = Manager::compile(&problem.formula, options)?;
                    (manager, node, problem)
                }
            };
        *manager.limits_mut() = limits;
        problem.formula.declare(manager.variable_count())?;
        if let Some(shown) = projection {
            let lost =
                manager.warn_if_lost(node, &problem, &shown)?.filter(|_| manager.forgetting == Forgetting::Unknown);
            problem.warnings.extend(lost);
            node = manager.forget_all_but(node, &shown)?;
            problem.set_projection(shown)?;
        }
        Ok((manager, node, problem))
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
        let source = Source::open(path, self.limits_mut().clone())?;
        self.sdd_from(&source)
    }

    /// As [`read_sdd`](Self::read_sdd), from memory; `name` stands for the content in errors.
    pub fn parse_sdd(&mut self, bytes: &[u8], name: &str) -> Result<Node> {
        let source = Source::from_bytes(bytes, name, self.limits_mut().clone())?;
        self.sdd_from(&source)
    }

    fn sdd_from(&mut self, source: &Source) -> Result<Node> {
        self.build(|builder| read_sdd(builder, source.text()?, source.name()))
    }

    /// Draws these functions for Graphviz as plain SDDs.
    pub fn write_sdd_dot(&mut self, nodes: &[Node], out: &mut dyn Write) -> Result<()> {
        self.write_named_sdd_dot(nodes, &BTreeMap::new(), out)
    }

    pub(crate) fn write_named_sdd_dot(
        &mut self,
        nodes: &[Node],
        names: &BTreeMap<u32, String>,
        out: &mut dyn Write,
    ) -> Result<()> {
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
    /// entry in `names` show as letters or numbers.
    pub fn write_picture(&self, node: Node, names: &BTreeMap<u32, String>, out: &mut dyn Write) -> Result<()> {
        write_shared_dot(self.begin(), self.edge(node)?, names, out)
    }
}
