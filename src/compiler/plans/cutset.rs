//! Counting where a few busy variables are all that holds many pieces together.
//!
//! A search would count every piece again for each assignment to that *cutset*. Here each piece is compiled once, on a
//! vtree of its own, and one pass over its diagram gives a table of its counts under all those assignments. The
//! tables are multiplied and summed. Pieces that differ only in their own variables' names share a table.

use std::rc::Rc;
use std::sync::Arc;

use hashbrown::HashMap;

use super::{Diagram, Instance, Plan, Running, Weight, WeightedCount};
use crate::compiler::engines::{Engine, log2};
use crate::compiler::preprocess::Task;
use crate::compiler::schedule::{Route, race};
use crate::error::{Result, unless_spent};
use crate::formula::lists::{Leaders, claim};
use crate::limits::Meter;
use crate::stack::deeper;
use crate::store::{Edge, Element, Reader};
use crate::vtree::Place;

/// The work for the first try on a piece of a cutset. Each failure doubles it, and past the range the plan counts as
/// stuck.
const PIECE_WORK: std::ops::RangeInclusive<u64> = 60_000..=4_000_000;
/// The sizes of cutset to try. For a smaller one a search is as quick, and a table for 20 takes at least 32 MiB.
const CUTSET: std::ops::RangeInclusive<usize> = 6..=20;
/// The largest piece may have at most the number of variables divided by this.
const FEWEST_PIECES: usize = 3;
/// Further pieces are compiled together with others.
const MOST_PIECES: usize = 48;

pub(super) struct Cutset {
    /// The plans for a piece.
    pub route: fn() -> Route<Diagram>,
}

impl<W: Weight> Plan<WeightedCount<W>> for Cutset {
    fn name(&self) -> &'static str {
        "cutset"
    }

    fn start(&self, instance: &Instance, meter: &Meter) -> Result<Option<Running<WeightedCount<W>>>> {
        let (task, graph) = (&instance.task, instance.shape.graph(meter)?);
        claim(32 * task.bound() + 8 * task.core.bytes(), meter)?;
        let mut busiest: Vec<u32> = task.core_variables().filter(|&variable| !task.hidden[variable as usize]).collect();
        busiest.sort_by_key(|&variable| std::cmp::Reverse(graph.neighbours(variable).len()));
        busiest.retain(|&variable| graph.neighbours(variable).len() >= 2 * FEWEST_PIECES);
        let mut found = None;
        // A smaller cutset leaves larger pieces, so the first one that fails ends the search.
        for size in CUTSET.rev().filter(|&size| size <= busiest.len()) {
            meter.charge(task.core.clause_count())?;
            let Some(pieces) = pieces(task, &busiest[..size]) else { break };
            found = Some((size, pieces));
        }
        let Some((size, pieces)) = found else { return Ok(None) };
        busiest.truncate(size);
        // Tables cannot be paused, so it starts only once its share pays for one.
        meter.charge(1 << size >> 1)?;
        claim(bytes_per_count::<W>(task) << size, meter)?;
        let product = vec![WeightedCount::one(); 1 << size];
        let mut pieces: Vec<_> = pieces.into_iter().map(|piece| (form(task, &busiest, &piece), piece)).collect();
        pieces.sort_unstable();
        let pieces = pieces.chunk_by(|a, b| a.0 == b.0).map(|alike| (alike[0].1.clone(), alike.len())).collect();
        let (task, weights, patience) = (task.clone(), W::of_literals(task), *PIECE_WORK.start());
        let (route, cutset) = ((self.route)(), busiest);
        Ok(Some(Box::new(Tabulating { task, weights, route, pace: None, cutset, pieces, patience, product })))
    }
}

/// A piece's clauses in a form that is equal for pieces with equal tables: unweighted local variables go by rank.
fn form(task: &Task, cutset: &[u32], piece: &[usize]) -> Vec<Vec<i64>> {
    let clauses = piece.iter().map(|&index| task.core.clause(index));
    let mut locals: Vec<usize> = clauses.clone().flatten().map(|literal| literal.unsigned_abs() as usize).collect();
    locals.retain(|&v| !cutset.contains(&(v as u32)) && task.weights[2 * v..][..2] == [1.0; 2]);
    locals.sort_unstable();
    locals.dedup();
    let renamed = |&literal: &i32| {
        let variable = literal.unsigned_abs() as usize;
        let by_rank = |rank| task.bound() + 2 * rank + usize::from(task.hidden[variable]);
        i64::from(literal.signum()) * locals.binary_search(&variable).map_or(variable, by_rank) as i64
    };
    let mut form: Vec<Vec<i64>> = clauses.map(|clause| clause.iter().map(renamed).collect()).collect();
    form.iter_mut().for_each(|clause| clause.sort_unstable());
    form.sort_unstable();
    form
}

/// No count has more bits than there are shown variables.
fn bytes_per_count<W>(task: &Task) -> usize {
    size_of::<WeightedCount<W>>() + (task.core_variables().count() - task.hidden_variables().count()) / 8
}

/// The indices of the clauses of each piece; `None` if one piece is too large.
fn pieces(task: &Task, cutset: &[u32]) -> Option<Vec<Vec<usize>>> {
    let outside =
        |index: usize| task.core.clause(index).iter().copied().filter(|it| !cutset.contains(&it.unsigned_abs()));
    let (mut leaders, mut sizes) = (Leaders::new(task.bound()), vec![0; task.bound()]);
    (0..task.core.clause_count()).for_each(|index| leaders.join_literals(outside(index)));
    task.core_variables().for_each(|variable| sizes[leaders.of(variable as usize)] += 1);
    if sizes.iter().max()? * FEWEST_PIECES > task.core_variables().count() {
        return None;
    }
    let (mut numbers, mut pieces) = (HashMap::new(), vec![Vec::new(); MOST_PIECES]);
    for index in 0..task.core.clause_count() {
        let (leader, next) = (outside(index).next().map_or(0, |literal| leaders.of_literal(literal)), numbers.len());
        pieces[*numbers.entry(leader).or_insert(next) % MOST_PIECES].push(index);
    }
    pieces.truncate(numbers.len());
    Some(pieces)
}

struct Tabulating<W> {
    task: Arc<Task>,
    /// By literal.
    weights: Vec<W>,
    route: Route<Diagram>,
    /// The work that the last piece took.
    pace: Option<u64>,
    cutset: Vec<u32>,
    /// The pieces still to do, as indices of clauses, each with its number of copies.
    pieces: Vec<(Vec<usize>, usize)>,
    /// The work that a piece may take. It may overrun the turn, since a piece that is stopped starts again.
    patience: u64,
    /// The product of the finished pieces' tables. Bit i of an index is the value of the cutset's variable i.
    product: Vec<WeightedCount<W>>,
}

impl<W: Weight> Tabulating<W> {
    /// Compiles a piece and multiplies its table into the product. If the allowance runs out, nothing has changed.
    fn multiply(&mut self, clauses: &[usize], copies: usize, meter: &Meter) -> Result<()> {
        let task = [Arc::new(self.task.restricted(clauses.iter().map(|&index| self.task.core.clause(index)))?)];
        let diagram = race(self.route.clone(), &task, 0, meter)?.swap_remove(0);
        let store = diagram.store.reader();
        let mut bits = vec![0; store.vtree.place_count()];
        for (&variable, bit) in self.cutset.iter().zip(0..) {
            let leaf = store.vtree.leaf(variable);
            store.vtree.ancestors(leaf).chain([leaf]).for_each(|place| bits[place as usize] |= 1 << bit);
        }
        let mut tables =
            Tables { store, task: &task[0], weights: &self.weights, bits, known: HashMap::new(), bytes: 0, meter };
        let table = meter.without_allowance(|| tables.of(diagram.root(), store.vtree.top))?;
        // A table's indices count the cutset's leaves from the right.
        let leaves = store.vtree.variables_below(store.vtree.top);
        let order: Vec<usize> =
            leaves.filter_map(|leaf| self.cutset.iter().position(|&member| member == leaf)).collect();
        let mut index = 0;
        for count in table.iter() {
            (0..copies).for_each(|_| self.product[index].multiply(count));
            for bit in order.iter().rev() {
                index ^= 1 << bit;
                if index >> bit & 1 == 1 {
                    break;
                }
            }
        }
        Ok(())
    }
}

impl<W: Weight> Engine<WeightedCount<W>> for Tabulating<W> {
    fn run(&mut self, meter: &Meter) -> Result<()> {
        while let Some((clauses, copies)) = self.pieces.last().cloned() {
            let (allowance, bytes, before) = (meter.allow(self.patience), self.bytes(), meter.work());
            let multiply = || meter.reserving(bytes, || self.multiply(&clauses, copies, meter));
            match unless_spent(meter.without_allowance(|| meter.within(allowance, multiply)))? {
                Some(()) => (_, self.pace) = (self.pieces.pop(), Some(meter.work() - before)),
                None => (self.patience, self.pace) = (self.patience.saturating_mul(2), None),
            }
            meter.check()?;
        }
        Ok(())
    }

    fn finish(self: Box<Self>, meter: &Meter) -> Result<WeightedCount<W>> {
        let mut total = WeightedCount::ZERO;
        for (index, mut count) in self.product.into_iter().enumerate() {
            meter.charge(1)?;
            let literals =
                self.cutset.iter().zip(0..).map(|(&variable, bit)| 2 * variable as usize + (!index >> bit & 1));
            count.weight = literals.fold(count.weight, |all, literal| all.times(self.weights[literal]));
            total.add(count);
        }
        Ok(total)
    }

    fn forecast(&self) -> Option<f32> {
        let is_stuck = self.patience > *PIECE_WORK.end();
        self.pace.map(|pace| log2(pace * self.pieces.len() as u64)).or(is_stuck.then_some(f32::MAX))
    }

    fn bytes(&self) -> usize {
        self.product.len() * bytes_per_count::<W>(&self.task)
    }
}

/// Counts over the piece's own variables below a vtree node, for each assignment to the cutset's variables there.
struct Tables<'a, W> {
    store: Reader<'a>,
    task: &'a Task,
    weights: &'a [W],
    /// By place, the cutset's variables below it.
    bits: Vec<u32>,
    known: HashMap<(Edge, Place), Rc<Vec<WeightedCount<W>>>>,
    bytes: usize,
    meter: &'a Meter,
}

impl<W: Weight> Tables<'_, W> {
    fn of(&mut self, edge: Edge, place: Place) -> Result<Rc<Vec<WeightedCount<W>>>> {
        if let Some(known) = self.known.get(&(edge, place)) {
            return Ok(known.clone());
        }
        let (slot, length) = (self.store.vtree[place].clone(), 1 << self.bits[place as usize].count_ones());
        self.bytes += (length + 4) * (size_of::<WeightedCount<W>>() + if slot.leaves() > 64 { 32 } else { 0 });
        self.meter.check_memory(self.bytes + self.store.bytes())?;
        let mut table = Vec::new();
        table.try_reserve_exact(length)?;
        table.resize(length, WeightedCount::ZERO);
        if slot.is_leaf() {
            self.fill_leaf(&mut table, edge, slot.variable);
        } else {
            for Element { prime, sub } in
                self.elements(edge, place).into_iter().filter(|element| element.sub != Edge::FALSE)
            {
                let (left, right) = deeper(|| Ok((self.of(prime, slot.left)?, self.of(sub, slot.right)?)))?;
                self.meter.charge(1 + length / 8)?;
                for (row, factor) in
                    table.chunks_mut(right.len()).zip(left.iter()).filter(|(_, factor)| !factor.is_zero())
                {
                    for (sum, other) in row.iter_mut().zip(right.iter()).filter(|(_, other)| !other.is_zero()) {
                        let mut product = factor.clone();
                        product.multiply(other);
                        sum.add(product);
                    }
                }
            }
        }
        self.known.try_reserve(1)?;
        Ok(self.known.entry((edge, place)).or_insert(Rc::new(table)).clone())
    }

    fn fill_leaf(&self, table: &mut [WeightedCount<W>], edge: Edge, variable: u32) {
        let holds = |value: bool| edge == Edge::TRUE || edge.is_literal() && edge.is_negated() != value;
        for value in [false, true].into_iter().filter(|&value| holds(value)) {
            if table.len() == 2 {
                table[usize::from(value)] = WeightedCount::one();
            } else if self.task.is_in_core(variable) && !self.task.hidden[variable as usize] {
                let weight = self.weights[2 * variable as usize + usize::from(!value)];
                table[0].add(WeightedCount { weight, ..WeightedCount::one() });
            } else {
                table[0] = WeightedCount::one();
            }
        }
    }

    /// The elements of a function as seen from `place`, at or above it. Those with a false sub may be missing.
    fn elements(&self, edge: Edge, place: Place) -> Vec<Element> {
        match (!edge.is_constant()).then(|| self.store.place(edge)) {
            Some(edge_place) if edge_place == place => self.store.elements_of(edge).collect(),
            Some(edge_place) if self.store.vtree.is_left_of(edge_place, place) => vec![Element::new(edge, Edge::TRUE)],
            _ => vec![Element::new(Edge::TRUE, edge)],
        }
    }
}
