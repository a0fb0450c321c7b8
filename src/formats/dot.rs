//! Vtrees and plain SDDs for Graphviz, as the SDD package draws them.

use std::io::Write;

use crate::error::Result;
use crate::problem::Names;
use crate::store::{Edge, Reader};
use crate::vtree::{Vtree, VtreeId};

const BOX_STYLE: &str = "shape=record,fontsize=16,fontname=\"Times-Italic\",height=.3,width=.7";
const CIRCLE_STYLE: &str = "shape=circle,style=filled,fillcolor=gray95,height=.25,width=.25";
pub(super) const POINTER_STYLE: &str = "arrowsize=.5,tailclip=false,arrowtail=dot,dir=both";

/// Variables 1 to 26 show as letters.
pub(super) fn variable_label(variable: u32) -> String {
    if variable <= 26 { char::from(b'A' + variable as u8 - 1).to_string() } else { variable.to_string() }
}

/// Makes a name safe inside an HTML-like label, where a backslash still starts an escape of Graphviz.
pub(super) fn escaped(name: &str) -> String {
    let escape = |c: char| match c {
        '\\' => "\\\\".into(),
        _ if c.is_alphanumeric() || "_-.:/".contains(c) => c.to_string(),
        _ if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') => " ".into(),
        _ => format!("&#{};", u32::from(c)),
    };
    name.chars().map(escape).collect()
}

fn named_label(variable: u32, names: &Names) -> String {
    names.name(variable).filter(|name| !name.is_empty()).map_or_else(|| variable_label(variable), |name| escaped(&name))
}

/// The text for a constant or a literal; nothing for a decision.
pub(super) fn terminal_label(edge: Edge, variable: impl FnOnce() -> String) -> String {
    match edge {
        Edge::FALSE => "&#8869;".into(),
        Edge::TRUE => "&#8868;".into(),
        _ if edge.is_literal() => format!("{}{}", if edge.is_negated() { "&not;" } else { "" }, variable()),
        _ => String::new(),
    }
}

/// Draws each placement as a node of its own, named by `id`. `decisions` holds all that the picture shows.
pub(crate) fn write_sdd_dot(
    store: Reader,
    roots: &[Edge],
    decisions: &[Edge],
    id: impl Fn(Edge) -> u64,
    names: &Names,
    out: &mut dyn Write,
) -> Result<()> {
    let text = |edge| terminal_label(edge, || named_label(store.literal_of(edge).unsigned_abs(), names));
    writeln!(out, "digraph sdd {{\noverlap=false")?;
    for &root in roots.iter().filter(|root| !root.is_decision()) {
        writeln!(out, "n{} [label=\"{}\",shape=box];", id(root), text(root))?;
    }
    for &edge in decisions {
        store.charge(1)?;
        let name = id(edge);
        writeln!(out, "n{name} [label=\"{}\",{CIRCLE_STYLE}];", store.vtree.position_at(store.place(edge)))?;
        for (index, element) in store.elements_of(edge).enumerate() {
            let (prime, sub) = (element.prime, element.sub);
            writeln!(out, "n{name}e{index} [label=\"<L>{}|<R>{}\",{BOX_STYLE}];", text(prime), text(sub))?;
            writeln!(out, "n{name}->n{name}e{index} [arrowsize=.5];")?;
            for (port, child) in [('L', prime), ('R', sub)].into_iter().filter(|(_, child)| child.is_decision()) {
                writeln!(out, "n{name}e{index}:{port}:c->n{} [{POINTER_STYLE}];", id(child))?;
            }
        }
    }
    Ok(writeln!(out, "}}")?)
}

impl Vtree {
    /// Draws a subtree for Graphviz. Inner nodes show their position; leaves their variable, with the position on
    /// the edge.
    pub fn write_dot(&self, top: VtreeId, out: &mut dyn Write) -> Result<()> {
        self.write_named_dot(top, &Names::default(), out)
    }

    pub(crate) fn write_named_dot(&self, top: VtreeId, names: &Names, out: &mut dyn Write) -> Result<()> {
        let top = self.place_of(top)?;
        writeln!(out, "digraph vtree {{\nordering=out")?;
        for place in self.preorder(top) {
            let (slot, position) = (&self[place], self.position_at(place));
            let (label, font, on_edge) = if slot.is_leaf() {
                (named_label(slot.variable, names), "Times-Italic", position.to_string())
            } else {
                (position.to_string(), "Times", String::new())
            };
            writeln!(out, "n{position} [label=\"{label}\",fontname=\"{font}\",shape=plaintext,height=.25,width=.25];")?;
            if place != top {
                let parent = self.position_at(slot.parent);
                writeln!(out, "n{parent}->n{position} [headlabel=\"{on_edge}\",labelfontsize=10,arrowhead=none];")?;
            }
        }
        Ok(writeln!(out, "}}")?)
    }
}
