//! Pictures for Graphviz: vtrees and SDDs as the SDD package draws them, and VS-SDDs as the paper does.

use std::collections::BTreeMap;
use std::io::Write;

use crate::error::Result;
use crate::store::{Edge, Store};
use crate::vtree::{Grouping, Place, Vtree, VtreeId};

/// Variables 1 to 26 show as letters.
fn variable_label(variable: u32) -> String {
    if variable <= 26 { char::from(b'A' + variable as u8 - 1).to_string() } else { variable.to_string() }
}

/// Makes a name safe inside a quoted record label.
fn escaped(name: &str) -> String {
    let safe = |c: char| c.is_alphanumeric() || "_-.:/".contains(c);
    name.chars().map(|c| if safe(c) { c.to_string() } else { format!("&#{};", u32::from(c.max(' '))) }).collect()
}

/// The text in a box for a constant or a literal; nothing for a decision.
fn terminal_label(edge: Edge, variable: impl FnOnce() -> String) -> String {
    match edge {
        Edge::FALSE => "&#8869;".into(),
        Edge::TRUE => "&#8868;".into(),
        _ if edge.is_literal() => format!("{}{}", if edge.is_negated() { "&not;" } else { "" }, variable()),
        _ => String::new(),
    }
}

const BOX_STYLE: &str = "shape=record,fontsize=16,fontname=\"Times-Italic\",height=.3,width=.7";
const CIRCLE_STYLE: &str = "shape=circle,style=filled,fillcolor=gray95,height=.25,width=.25";
const POINTER_STYLE: &str = "arrowsize=.5,tailclip=false,arrowtail=dot,dir=both";

/// Draws a decision and its boxes. `child` gives a prime's or sub's text, or else its node and the edge's label.
fn write_decision(
    store: &Store,
    edge: Edge,
    (name, label): (u64, &str),
    mut child: impl FnMut(Edge) -> (String, Option<(u64, String)>),
    out: &mut dyn Write,
) -> Result<()> {
    store.charge(1)?;
    writeln!(out, "n{name} [label=\"{label}\",{CIRCLE_STYLE}];")?;
    for (index, element) in store.elements_of(edge).enumerate() {
        let (prime, sub) = (child(element.prime), child(element.sub));
        writeln!(out, "n{name}e{index} [label=\"<L>{}|<R>{}\",{BOX_STYLE}];", prime.0, sub.0)?;
        writeln!(out, "n{name}->n{name}e{index} [arrowsize=.5];")?;
        for (port, target) in [('L', prime.1), ('R', sub.1)] {
            if let Some((target, label)) = target {
                writeln!(out, "n{name}e{index}:{port}:c->n{target} [label=\"{label}\",{POINTER_STYLE}];")?;
            }
        }
    }
    Ok(())
}

/// Draws each placement as a node of its own, named by `id`. `decisions` holds all that the picture shows.
pub(crate) fn write_sdd_dot(
    store: &Store,
    roots: &[Edge],
    decisions: &[Edge],
    id: impl Fn(Edge) -> u64,
    out: &mut dyn Write,
) -> Result<()> {
    let text = |edge| terminal_label(edge, || variable_label(store.literal_of(edge).unsigned_abs()));
    writeln!(out, "digraph sdd {{\noverlap=false")?;
    for &root in roots.iter().filter(|root| !root.is_decision()) {
        writeln!(out, "n{} [label=\"{}\",shape=box];", id(root), text(root))?;
    }
    for &edge in decisions {
        let label = store.vtree.position_at(store.place(edge)).to_string();
        let child = |child: Edge| (text(child), child.is_decision().then(|| (id(child), String::new())));
        write_decision(store, edge, (id(edge), &label), child, out)?;
    }
    Ok(writeln!(out, "}}")?)
}

/// Draws each structure once. Edges and literals carry their offsets in the vtree's preorder, which counts from 1.
pub(crate) fn write_shared_dot(
    store: &Store,
    root: Edge,
    names: &BTreeMap<u32, String>,
    out: &mut dyn Write,
) -> Result<()> {
    let (store, roots) = store.extract(&[root], Grouping::COARSEST)?;
    let (root, mut structures) = (roots[0], Vec::new());
    store.walk(&roots, Edge::at_home, |edge| {
        structures.extend(Some(edge).filter(|edge| edge.is_decision()));
        true
    })?;
    writeln!(out, "digraph vssdd {{\nedge [fontcolor=\"#b03000\"];")?;
    if !root.is_decision() {
        writeln!(out, "n [label=\"{}\",shape=box];", terminal_label(root, || (root.shift() + 1).to_string()))?;
    }
    for edge in structures {
        let home = store.place(edge);
        let label = if edge == root.at_home() { (store.place(root) + 1).to_string() } else { String::new() };
        let child = |child: Edge| {
            let offset = || (store.place(child) - home).to_string();
            (terminal_label(child, offset), child.is_decision().then(|| (child.signed_node().into(), offset())))
        };
        write_decision(&store, edge, (edge.signed_node().into(), &label), child, out)?;
    }
    writeln!(out, "subgraph cluster_vtree {{\nlabel=\"vtree\"; color=gray;")?;
    let name = |variable| names.get(&variable).map_or_else(|| variable_label(variable), |name| escaped(name));
    write_tree(&store.vtree, store.vtree.top, 'v', |place| place + 1, name, out)?;
    Ok(writeln!(out, "}}\n}}")?)
}

/// Inner nodes show their number; leaves their variable, with the number on the edge.
fn write_tree(
    vtree: &Vtree,
    top: Place,
    prefix: char,
    number: impl Fn(Place) -> u32,
    name: impl Fn(u32) -> String,
    out: &mut dyn Write,
) -> Result<()> {
    for place in vtree.preorder(top) {
        let (slot, own) = (&vtree[place], number(place));
        let (label, font) =
            if slot.is_leaf() { (name(slot.variable), "Times-Italic") } else { (own.to_string(), "Times") };
        writeln!(out, "{prefix}{own} [label=\"{label}\",fontname=\"{font}\",shape=plaintext,height=.25,width=.25];")?;
        if place != top {
            let label = if slot.is_leaf() { own.to_string() } else { String::new() };
            writeln!(
                out,
                "{prefix}{}->{prefix}{own} [headlabel=\"{label}\",labelfontsize=10,arrowhead=none];",
                number(slot.parent)
            )?;
        }
    }
    Ok(())
}

impl Vtree {
    /// Draws a subtree for Graphviz.
    pub fn write_dot(&self, top: VtreeId, out: &mut dyn Write) -> Result<()> {
        writeln!(out, "digraph vtree {{\nordering=out")?;
        write_tree(self, self.place_of(top)?, 'n', |place| self.position_at(place), variable_label, out)?;
        Ok(writeln!(out, "}}")?)
    }
}
