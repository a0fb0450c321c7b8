//! The partition that a node has after a rotation or a swap (Choi and Darwiche, 2013).
//!
//! Of the three subtrees a, b and c of a rotation, each keeps its structure. So Apply is only ever called within
//! one of them, the new nodes between are put together directly, and the vtree can stay as it is until every node
//! is done. The upper vtree node is the one that ends up below, and so the home of those new nodes.

use crate::error::{Error, Result};
use crate::store::{Builder, Edge, Element};
use crate::vtree::Place;

const END: u32 = u32::MAX;

/// Buffers that outlive one node.
#[derive(Default)]
pub(super) struct Rewriter {
    product_limit: usize,
    /// For a left rotation: a sub in c, the row it came from, and its prime in b.
    triples: Vec<(Edge, u32, Edge)>,
    /// A partition under refinement, each cell with the head of its list in `links`.
    cells: Vec<(Edge, u32)>,
    links: Vec<(Element, u32)>,
    parts: Vec<Element>,
}

impl Rewriter {
    pub fn new(product_limit: usize) -> Self {
        Rewriter { product_limit, ..Rewriter::default() }
    }

    /// Sets `parts` to the partition of a prime or sub as seen from `lower`.
    fn split(&mut self, builder: &mut Builder, edge: Edge, lower: Place) {
        self.parts.clear();
        if edge.is_constant() {
            return self.parts.push(Element::new(Edge::TRUE, edge));
        }
        let base = builder.scratch.len();
        builder.expand(edge, builder.place(edge), lower);
        self.parts.extend(builder.scratch.drain(base..));
    }

    /// `(a (b c))` to `((a b) c)`: gathers, for each sub in c, the pairs from a and b that lead to it.
    pub fn rotate_left(&mut self, builder: &mut Builder, node: Edge, upper: Place, lower: Place) -> Result<()> {
        let rows = builder.node(node).body.range();
        self.triples.clear();
        for row in rows.clone() {
            self.split(builder, builder.element(row).sub, lower);
            self.triples.extend(self.parts.iter().map(|part| (part.sub, row as u32, part.prime)));
        }
        builder.charge(self.triples.len())?;
        self.triples.sort_unstable_by_key(|&(sub, row, _)| (sub, row));
        for group in self.triples.chunk_by(|x, y| x.0 == y.0) {
            let base = builder.scratch.len();
            let prime = if 2 * group.len() >= rows.len() {
                let mut members = group.iter().peekable();
                for row in rows.clone() {
                    let sub = members.next_if(|member| member.1 as usize == row).map_or(Edge::FALSE, |member| member.2);
                    builder.scratch.push(Element::new(builder.element(row).prime, sub));
                }
                builder.reduce(upper, base)?
            } else {
                for &(_, row, sub) in group {
                    builder.scratch.push(Element::new(builder.element(row as usize).prime, sub));
                }
                builder.reduce_partial(upper, base, Edge::FALSE)?
            };
            builder.scratch.push(Element::new(prime, group[0].0));
        }
        Ok(())
    }

    /// `((a b) c)` to `(a (b c))`: refines the primes' partitions of a. Different cells get different subs.
    pub fn rotate_right(&mut self, builder: &mut Builder, node: Edge, upper: Place, lower: Place) -> Result<()> {
        let rows = builder.node(node).body.range();
        // One prime can be skipped, since it is the complement of the others. Skipping the widest saves most.
        let width = |&row: &usize| {
            let Element { prime, sub } = builder.element(row);
            (if builder.place(prime) == lower { builder.stored(prime).len() } else { 0 }, sub == Edge::FALSE)
        };
        let spared = rows.clone().max_by_key(width).expect("a node has elements");
        self.start();
        for row in rows.filter(|&row| row != spared) {
            let Element { prime, sub } = builder.element(row);
            self.split(builder, prime, lower);
            self.refine(builder, |part| Element::new(part, sub))?;
        }
        for index in 0..self.cells.len() {
            let base = self.push_list(builder, index);
            let sub = builder.reduce_partial(upper, base, builder.element(spared).sub)?;
            builder.scratch.push(Element::new(self.cells[index].0, sub));
        }
        Ok(())
    }

    /// `(a b)` to `(b a)`: refines b by every sub. A cell's sub joins the primes of the subs that contain it.
    pub fn swap(&mut self, builder: &mut Builder, node: Edge) -> Result<()> {
        let rows = builder.node(node).body.range();
        // With a true sub and no false one, the negation has the shorter lists.
        let has = |value| builder.stored(node).iter().any(|element| element.sub == value);
        let negated = has(Edge::TRUE) && !has(Edge::FALSE);
        self.start();
        for row in rows {
            let Element { prime, sub } = builder.element(row);
            let sub = sub.negated_if(negated);
            self.parts.clear();
            self.parts.extend([Element::new(sub, prime), Element::new(!sub, Edge::FALSE)]);
            self.refine(builder, |part| Element::new(part, Edge::TRUE))?;
        }
        for index in 0..self.cells.len() {
            let base = self.push_list(builder, index);
            let sub = builder.join_primes(base..builder.scratch.len())?;
            builder.scratch.truncate(base);
            builder.scratch.push(Element::new(self.cells[index].0, sub.negated_if(negated)));
        }
        Ok(())
    }

    fn start(&mut self) {
        self.links.clear();
        self.cells.clear();
        self.cells.push((Edge::TRUE, END));
    }

    /// Splits the cells by the partition in `parts`. A piece whose part has a sub other than false gets
    /// `label(sub)` on its list.
    fn refine(&mut self, builder: &mut Builder, label: impl Fn(Edge) -> Element) -> Result<()> {
        let blank =
            self.parts.iter().position(|part| part.sub == Edge::FALSE).map(|at| self.parts.swap_remove(at).prime);
        self.parts.retain(|part| part.prime != Edge::FALSE);
        for index in 0..self.cells.len() {
            if self.parts.is_empty() {
                break;
            }
            builder.charge(self.parts.len())?;
            let ((cell, list), pieces) = (self.cells[index], self.cells.len());
            let (mut at, mut is_whole) = (0, false);
            while at < self.parts.len() && !is_whole {
                let part = self.parts[at];
                let piece = builder.and(cell, part.prime)?;
                if piece != Edge::FALSE {
                    self.links.push((label(part.sub), list));
                    self.cells.push((piece, self.links.len() as u32 - 1));
                }
                is_whole = piece == cell;
                if piece == part.prime {
                    self.parts.swap_remove(at);
                } else {
                    at += 1;
                }
            }
            if self.cells.len() > pieces {
                let rest = match blank {
                    Some(blank) if !is_whole => builder.and(cell, blank)?,
                    _ => Edge::FALSE,
                };
                self.cells[index].0 = rest;
                if rest == Edge::FALSE {
                    self.cells.swap_remove(index);
                }
            }
        }
        if self.cells.len() > self.product_limit { Err(Error::allowance_spent()) } else { Ok(()) }
    }

    /// Pushes a cell's list on the scratch stack, and returns where it starts.
    fn push_list(&self, builder: &mut Builder, cell: usize) -> usize {
        let (base, mut link) = (builder.scratch.len(), self.cells[cell].1);
        while link != END {
            let (element, next) = self.links[link as usize];
            builder.scratch.push(element);
            link = next;
        }
        base
    }
}
