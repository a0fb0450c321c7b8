//! Rebuilding a trace that has hardly more models than nodes, from the sorted list of those.
//!
//! Apply would go through all that lies below a decision once for each decision above it. Here the rows are grouped by
//! their left parts, and each node is made once.

use std::sync::Arc;

use super::rows::Rows;
use super::spans::{Span, columns, spans};
use super::{Cells, Trace};
use crate::compiler::diagram::Diagram;
use crate::compiler::engines::bottom_up::completed;
use crate::compiler::engines::cache::{ComponentCache, Key, most_edge_bytes};
use crate::compiler::engines::{Engine, log2};
use crate::compiler::preprocess::Task;
use crate::error::Result;
use crate::formula::lists::claim;
use crate::limits::Meter;
use crate::stack::deeper;
use crate::store::{Builder, Edge, Element, Form, Store};
use crate::vtree::Place;

/// Makes the functions of sets of rows.
struct Sets {
    rows: Rows,
    spans: Vec<Span>,
    /// By column, for each of its cells the term of each value.
    terms: Vec<Vec<Vec<Edge>>>,
    value_bits: u32,
    known: ComponentCache<Edge>,
}

impl Sets {
    /// The disjunction of some rows within a span, where they are sorted and differ.
    fn of(&mut self, rows: &[u32], span: usize, store: &mut Builder) -> Result<Edge> {
        let Span { ref columns, sides, place } = self.spans[span];
        let [low, high] = self.rows.hash(rows, columns);
        let key = Key::from(high) << 64 | Key::from(low);
        store.charge(1 + rows.len() / 8)?;
        if let Some(&known) = self.known.get(key) {
            return Ok(known);
        }
        let edge = deeper(|| match (sides, rows) {
            (None, _) => self.of_column(rows, span, store),
            (Some([left, right]), [_]) => {
                let (prime, sub) = (self.of(rows, left, store)?, self.of(rows, right, store)?);
                store.decide(place, prime, sub, Edge::FALSE)
            }
            (Some(sides), mut rest) => {
                let mut subs = Vec::new();
                while !rest.is_empty() {
                    rest = &rest[self.add_sub(rest, sides, &mut subs, store)?..];
                }
                self.join(subs, sides[0], place, store)
            }
        })?;
        self.known.insert(key, edge, || most_edge_bytes(store)).map(|()| edge)
    }

    fn of_column(&self, rows: &[u32], span: usize, store: &mut Builder) -> Result<Edge> {
        let (columns, mut any) = (&self.spans[span].columns, Edge::FALSE);
        for &byte in rows.iter().flat_map(|&row| self.rows.part(row, columns)) {
            let value = |at: u32| (byte >> (at * self.value_bits)) as usize % (1 << self.value_bits);
            let mut terms = self.terms[columns.start].iter().zip(0..).map(|(terms, at)| terms[value(at)]);
            let term = terms.try_fold(Edge::TRUE, |all, term| store.and(all, term))?;
            any = store.or(any, term)?;
        }
        Ok(any)
    }

    /// Adds the right side of the rows whose left side is that of the first, with that row. Returns their number.
    fn add_sub(
        &mut self,
        rows: &[u32],
        [left, right]: [usize; 2],
        subs: &mut Vec<(Edge, u32)>,
        store: &mut Builder,
    ) -> Result<usize> {
        let on_left = |row: u32| self.rows.part(row, &self.spans[left].columns);
        let count = 1 + rows[1..].iter().take_while(|&&row| on_left(row) == on_left(rows[0])).count();
        subs.try_reserve(1)?;
        subs.push((self.of(&rows[..count], right, store)?, rows[0]));
        Ok(count)
    }

    fn join(&mut self, mut subs: Vec<(Edge, u32)>, left: usize, place: Place, store: &mut Builder) -> Result<Edge> {
        let mut rows = Vec::from_iter(subs.iter().map(|&(_, row)| row));
        let (covered, base) = (self.of(&rows, left, store)?, store.scratch.len());
        if subs.iter().all(|it| it.0 == subs[0].0) {
            return store.decide(place, covered, subs[0].0, Edge::FALSE);
        }
        subs.sort_by_key(|&(sub, _)| sub);
        for same in subs.chunk_by(|a, b| a.0 == b.0) {
            rows.clear();
            rows.extend(same.iter().map(|&(_, row)| row));
            let prime = self.of(&rows, left, store)?;
            store.scratch.push(Element::new(prime, same[0].0));
        }
        store.scratch.extend((covered != Edge::TRUE).then_some(Element::new(!covered, Edge::FALSE)));
        store.trim(place, base)
    }
}

pub(super) struct ModelList {
    task: Arc<Task>,
    store: Store,
    sets: Sets,
    sorted: Vec<u32>,
    /// The root's subs so far, the rows that they hold, and the work on them.
    subs: Vec<(Edge, u32)>,
    done: usize,
    work: u64,
    root: Edge,
}

impl ModelList {
    /// For a trace that is not constant. `order` has the cells as the search decides them.
    pub fn new(task: &Arc<Task>, trace: Trace, cells: &Cells, order: Vec<usize>, meter: &Meter) -> Result<Self> {
        let columns = columns(task, cells, order);
        claim(trace.bytes() + (2 * columns.len() + 20) * trace.models() as usize, meter)?;
        let rows = Rows::new(&trace, cells, &columns, meter)?;
        drop(trace);

        let (mut spans, vtree) = spans(task, &rows, cells, &columns);
        let mut store = Store::new(&vtree, Form::Trimmed, meter.clone())?;
        for span in &mut spans {
            let leaf = |column: usize| store.vtree.leaf(cells.variables(columns[column][0]).next().unwrap_or(0));
            span.place = store.vtree.lca(leaf(span.columns.start), leaf(span.columns.end - 1));
        }
        let terms = store.on_behalf_of(meter, |store| terms(task, cells, &columns, &mut store.builder()))?;
        let (sorted, known) = (rows.sorted(meter)?, ComponentCache::new());
        let sets = Sets { rows, spans, terms, value_bits: cells.value_bits, known };
        Ok(ModelList { task: task.clone(), store, sets, sorted, subs: Vec::new(), done: 0, work: 0, root: Edge::FALSE })
    }

    /// Without the store.
    fn held(&self) -> usize {
        self.sets.rows.bytes() + self.sets.known.bytes() + size_of_val(&self.sorted[..]) + size_of_val(&self.subs[..])
    }
}

/// See [`Sets::terms`]. They include the variables that are equivalent to a cell's.
fn terms(task: &Task, cells: &Cells, columns: &[Vec<usize>], store: &mut Builder) -> Result<Vec<Vec<Vec<Edge>>>> {
    let members = task.members();
    let mut term = |literals: &Vec<i32>| {
        let class = |&literal: &i32| {
            let signed = move |&member: &u32| member as i32 * task.images[member as usize].signum() * literal.signum();
            members.of(literal.unsigned_abs()).iter().map(signed)
        };
        let literals = Vec::from_iter(literals.iter().flat_map(class).map(|literal| store.literal(literal)));
        store.term(literals)
    };
    let mut of_cell = |&cell: &usize| cells.literals[cell].iter().map(&mut term).collect();
    columns.iter().map(|column| column.iter().map(&mut of_cell).collect()).collect()
}

impl Engine<Diagram> for ModelList {
    fn run(&mut self, meter: &Meter) -> Result<()> {
        let (held, before, ModelList { store, sets, sorted, subs, done, root, .. }) =
            (self.held(), meter.work(), &mut *self);
        let build = |store: &mut Store| {
            let (store, top) = (&mut store.builder(), sets.spans.len() - 1);
            let (&Span { sides, place, .. }, meter) = (&sets.spans[top], store.meter);
            while let Some(sides) = sides.filter(|_| *done < sorted.len()) {
                *done += meter.without_allowance(|| sets.add_sub(&sorted[*done..], sides, subs, store))?;
                store.charge(1)?;
            }
            *root = meter.without_allowance(|| match sides {
                Some([left, _]) => sets.join(std::mem::take(subs), left, place, store),
                None => sets.of(sorted, top, store),
            })?;
            Ok(())
        };
        let outcome = meter.reserving(held, || store.on_behalf_of(meter, build));
        self.work += meter.work() - before;
        outcome
    }

    fn finish(self: Box<Self>, meter: &Meter) -> Result<Diagram> {
        drop(self.sets);
        let mut diagram = completed(self.store, self.root, &self.task.rest(false)?, meter)?;
        diagram.has_blocks = true;
        Ok(diagram)
    }

    fn bytes(&self) -> usize {
        self.store.bytes() + self.held()
    }

    fn forecast(&self) -> Option<f32> {
        Some(log2((self.sorted.len() - self.done) as u64 * (1 + self.work / self.done.max(1) as u64)))
    }
}
