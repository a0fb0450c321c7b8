//! A VS-SDD for Graphviz, beside its vtree.
//!
//! As in the paper, each structure is drawn once, vtree nodes are numbered in preorder from 1, and edges and literals
//! carry shifts. Since adding those up is work for the reader, a node also shows the vtree nodes where it ends up, and
//! a literal the variables that it stands for there.

use std::cmp::Reverse;
use std::io::Write;

use hashbrown::HashMap;

use super::dot::{POINTER_STYLE, escaped, terminal_label, variable_label};
use crate::error::Result;
use crate::problem::Names;
use crate::store::{Edge, Reader, extract};
use crate::vtree::{Grouping, Place, Vtree};

/// A structure can have millions of placements. The picture lists so many, and then an ellipsis.
const LISTED: usize = 2;
/// What a structure takes in the list of all, and with its placements in their table.
const BYTES_PER_STRUCTURE: usize = 96;
const SHIFT_COLOUR: &str = "#b03000";
const SHARED_COLOUR: &str = "#ffe2a8";

pub(crate) fn write_shared_dot(store: Reader, root: Edge, names: &Names, out: &mut dyn Write) -> Result<()> {
    store.check_room(Vtree::bytes_for(store.vtree.variable_count()))?;
    // In a fresh copy, places are preorder numbers.
    let (store, roots) = extract(store, &[root], Grouping::COARSEST)?;
    let picture = Picture { store: store.reader(), names };
    writeln!(out, "digraph vssdd {{\nnodesep=.2; ranksep=.3;\nnode [fontname=\"Times\",shape=plain];")?;
    writeln!(out, "edge [fontname=\"Times\",fontsize=12,fontcolor=\"{SHIFT_COLOUR}\",arrowsize=.5];")?;
    picture.write_diagram(roots[0], out)?;
    picture.write_vtree(out)?;
    Ok(writeln!(out, "}}")?)
}

struct Picture<'a> {
    store: Reader<'a>,
    names: &'a Names,
}

impl Picture<'_> {
    fn write_diagram(&self, root: Edge, out: &mut dyn Write) -> Result<()> {
        let store = self.store;
        if !root.is_decision() {
            let label = terminal_label(root, || self.name_at(store.place(root)));
            return Ok(writeln!(out, "n [label=<{label}>,shape=box];")?);
        }
        // Each structure, in either polarity.
        store.check_room(2 * BYTES_PER_STRUCTURE * store.held().nodes)?;
        let mut structures = Vec::new();
        store.walk(&[root], Edge::at_home, |edge| {
            structures.extend(edge.is_decision().then(|| edge.at_home()));
            true
        })?;
        // Parents come first, so that a structure's placements are known when its turn comes.
        structures.sort_by_key(|&edge| Reverse(store.vtree.leaf_count(store.vtree[store.place(edge)].id)));
        let mut placements: HashMap<Edge, Vec<Place>> = HashMap::from([(root.at_home(), vec![store.place(root)])]);
        for edge in structures {
            let places = placements.remove(&edge).expect("a parent has placed it");
            self.write_decision(edge, &places, out)?;
            let children = store.elements_of(edge).flat_map(|element| [element.prime, element.sub]);
            for child in children.filter(|child| child.is_decision()) {
                let below = placements.entry(child.at_home()).or_default();
                below.extend(places.iter().map(|place| place + self.shift(edge, child)));
                below.sort_unstable();
                below.dedup();
                below.truncate(LISTED + 1);
            }
        }
        Ok(())
    }

    /// Draws a structure, given the first of its placements, with a pair of boxes for each element.
    fn write_decision(&self, edge: Edge, places: &[Place], out: &mut dyn Write) -> Result<()> {
        let (name, label) = (edge.signed_node(), listed(places, |place| (place + 1).to_string()));
        let colour = if places.len() > 1 { SHARED_COLOUR } else { "#f2f2f2" };
        let style = "shape=ellipse,style=filled,margin=.03,width=.35,height=.35";
        writeln!(out, "n{name} [label=<{label}>,{style},fillcolor=\"{colour}\"];")?;
        for (index, element) in self.store.elements_of(edge).enumerate() {
            self.store.charge(1)?;
            let sides = [('L', element.prime), ('R', element.sub)];
            write!(out, "n{name}e{index} [label=<<table border=\"0\" cellborder=\"1\" cellspacing=\"0\"><tr>")?;
            for (port, child) in sides {
                write!(out, "<td port=\"{port}\" width=\"30\" height=\"34\">{}</td>", self.cell(edge, child, places))?;
            }
            writeln!(out, "</tr></table>>];\nn{name}->n{name}e{index};")?;
            for (port, child) in sides.into_iter().filter(|(_, child)| child.is_decision()) {
                let (target, shift) = (child.signed_node(), self.shift(edge, child));
                writeln!(out, "n{name}e{index}:{port}:c->n{target} [label=\" +{shift} \",{POINTER_STYLE}];")?;
            }
        }
        Ok(())
    }

    /// What the box of a prime or a sub holds.
    fn cell(&self, parent: Edge, child: Edge, places: &[Place]) -> String {
        if !child.is_literal() {
            return terminal_label(child, String::new);
        }
        let shift = self.shift(parent, child);
        let literals = listed(places, |place| terminal_label(child, || self.name_at(place + shift)));
        format!("{literals}<br/><font color=\"{SHIFT_COLOUR}\" point-size=\"12\">+{shift}</font>")
    }

    fn write_vtree(&self, out: &mut dyn Write) -> Result<()> {
        let vtree = &self.store.vtree;
        writeln!(out, "subgraph cluster_vtree {{\nlabel=\"vtree\"; fontname=\"Times\"; color=gray;")?;
        writeln!(out, "node [ordering=out,shape=plaintext,margin=.03,width=.2,height=.2];\nedge [arrowhead=none];")?;
        for place in vtree.preorder(vtree.top).filter(|_| vtree.variable_count() > 0) {
            self.store.charge(1)?;
            let (slot, number) = (&vtree[place], place + 1);
            let variable = if slot.is_leaf() { format!("<br/>{}", self.name_at(place)) } else { String::new() };
            writeln!(out, "v{number} [label=<{number}{variable}>];")?;
            if place != vtree.top {
                writeln!(out, "v{}->v{number};", slot.parent + 1)?;
            }
        }
        Ok(writeln!(out, "}}")?)
    }

    fn shift(&self, parent: Edge, child: Edge) -> Place {
        self.store.place(child) - self.store.place(parent)
    }

    fn name_at(&self, leaf: Place) -> String {
        let variable = self.store.vtree[leaf].variable;
        match self.names.name(variable).filter(|name| !name.is_empty()) {
            Some(name) => format!("<i>{}</i>", escaped(&name)),
            None => format!("<i>{}</i>", variable_label(variable)),
        }
    }
}

fn listed(places: &[Place], text: impl Fn(Place) -> String) -> String {
    let items: Vec<String> = places.iter().take(LISTED).map(|&place| text(place)).collect();
    items.join(", ") + if places.len() > LISTED { ", &#8230;" } else { "" }
}
