//! Compiling by search: its *trace*, a decision-DNNF, is rebuilt on a vtree by Apply (Huang and Darwiche, 2007).
//!
//! The search is free to choose each decision, which no vtree allows. The trace keeps only the branches with models,
//! so where nearly all the work goes into refuting, little is left to rebuild.

use std::sync::Arc;

use super::formula::members;
use super::{Algebra, BitsetSearch, Rule};
use crate::compiler::decompose::Layout;
use crate::compiler::diagram::Diagram;
use crate::compiler::engines::bottom_up::completed;
use crate::compiler::engines::cache::Weighty;
use crate::compiler::engines::collector::Collector;
use crate::compiler::engines::forecast::Pace;
use crate::compiler::engines::{Engine, log2};
use crate::compiler::preprocess::Task;
use crate::error::{Error, Result};
use crate::formula::lists::claim;
use crate::limits::Meter;
use crate::store::{Edge, Form, Store};

/// This many consecutive variables share a subtree. It is the most for which Apply uses truth tables.
const BLOCK: usize = crate::store::TABLE_VARIABLES as usize;

/// An index into the trace's nodes. The first two are false and true.
type Index = u32;

impl Weighty for Index {}

#[derive(Clone, Copy)]
enum Node {
    Constant,
    And([Index; 2]),
    Or([Index; 2]),
    /// The conjunction of a range of `Trace::literals` and a node.
    Term(u32, u32, Index),
}

pub(crate) struct Trace {
    /// Children come before their parents.
    nodes: Vec<Node>,
    literals: Vec<u16>,
}

impl Node {
    fn children(&self) -> &[Index] {
        match self {
            Node::Constant => &[],
            Node::And(children) | Node::Or(children) => children,
            Node::Term(.., child) => std::slice::from_ref(child),
        }
    }
}

impl Trace {
    fn push(&mut self, node: Node) -> Result<Index> {
        self.nodes.try_reserve(1)?;
        self.nodes.push(node);
        Index::try_from(self.nodes.len().max(self.literals.len())).map_err(|_| Error::allocation_failed())?;
        Ok(self.nodes.len() as Index - 1)
    }

    /// Sorts the variables by their mean depth, counted in OR nodes, at the points where the trace assigns them.
    fn order(&self, root: Index, variables: usize) -> Vec<usize> {
        let mut sizes = vec![1f32; self.nodes.len()];
        for (index, node) in self.nodes.iter().enumerate() {
            sizes[index] = node.children().iter().map(|&child| sizes[child as usize]).sum::<f32>().clamp(1.0, 1e30);
        }
        // For each node and each variable: the share of the paths through it, and that share times their mean depth.
        let (mut flows, mut assigned) = (vec![[0f32; 2]; self.nodes.len()], vec![[0f32; 2]; variables]);
        flows[root as usize] = [1.0, 0.0];
        for (index, node) in self.nodes.iter().enumerate().rev() {
            let [flow, depth] = flows[index];
            for &child in node.children() {
                let (share, fork) =
                    if let Node::Or(_) = node { (sizes[child as usize] / sizes[index], flow) } else { (1.0, 0.0) };
                let sums = &mut flows[child as usize];
                *sums = [sums[0] + share * flow, sums[1] + share * (depth + fork)];
            }
            if let Node::Term(start, end, _) = *node {
                for &literal in &self.literals[start as usize..end as usize] {
                    let sums = &mut assigned[usize::from(literal / 2)];
                    *sums = [sums[0] + flow, sums[1] + depth];
                }
            }
        }
        // Where a variable is free, it counts as decided last.
        let deepest = assigned.iter().map(|&[flow, depth]| depth / flow.max(1e-30)).fold(0.0, f32::max);
        let mean = |variable: usize| assigned[variable][1] + (1.0 - assigned[variable][0]) * deepest;
        let mut order: Vec<usize> = (0..variables).collect();
        order.sort_by(|&a, &b| mean(a).total_cmp(&mean(b)));
        order
    }
}

impl Algebra for Trace {
    type Value = Index;

    fn constant(value: bool) -> Index {
        value.into()
    }

    fn is_zero(&value: &Index) -> bool {
        value == 0
    }

    fn add(&mut self, sum: &mut Index, other: Index) -> Result<()> {
        *sum = if other.min(*sum) == 0 { other.max(*sum) } else { self.push(Node::Or([*sum, other]))? };
        Ok(())
    }

    fn multiply(&mut self, product: &mut Index, &other: &Index) -> Result<()> {
        *product = match other.min(*product) {
            0 => 0,
            1 => other.max(*product),
            _ => self.push(Node::And([*product, other]))?,
        };
        Ok(())
    }

    fn settle(&mut self, product: &mut Index, falsified: &[u64], _: &[u64]) -> Result<()> {
        let start = self.literals.len();
        self.literals.try_reserve(32 * falsified.len())?;
        for (index, &word) in falsified.iter().enumerate() {
            self.literals.extend(members(index, word).map(|literal| literal as u16 ^ 1));
        }
        if self.literals.len() > start {
            *product = self.push(Node::Term(start as u32, self.literals.len() as u32, *product))?;
        }
        Ok(())
    }

    fn bytes(&self) -> usize {
        size_of_val(&self.nodes[..]) + size_of_val(&self.literals[..])
    }
}

pub(crate) struct Tracing {
    task: Arc<Task>,
    search: BitsetSearch<Trace>,
    replay: Option<Replay>,
}

struct Replay {
    store: Store,
    /// The function of each trace node that has been rebuilt.
    edges: Vec<Edge>,
    /// By node, the parents that still need it.
    uses: Vec<u32>,
    collector: Collector,
    pace: Pace,
}

impl Tracing {
    pub fn new(task: &Arc<Task>, rule: Rule, meter: &Meter) -> Result<Tracing> {
        let trace = Trace { nodes: vec![Node::Constant; 2], literals: Vec::new() };
        let mut search = BitsetSearch::new(task, rule, trace, meter)?;
        // A diagram has the defined variables too.
        search.formula.counted.clone_from(&search.formula.shown);
        Ok(Tracing { task: task.clone(), search, replay: None })
    }

    fn root(&self) -> Index {
        self.search.frames[0].sum
    }

    fn start_replay(&self, meter: &Meter) -> Result<Replay> {
        let (trace, variables) = (&self.search.algebra, &self.search.formula.variables);
        claim(self.bytes() + 24 * trace.nodes.len(), meter)?;
        meter.charge(self.task.bound() + trace.nodes.len() / 4 + trace.literals.len() / 32)?;
        let order: Vec<u32> = trace.order(self.root(), variables.len()).iter().map(|&at| variables[at]).collect();
        let vtree = Layout::new(&self.task).following(&order, BLOCK);
        let store = Store::new(&vtree, Form::Trimmed, meter.clone())?;
        let mut uses = vec![0; trace.nodes.len()];
        uses[self.root() as usize] = 1;
        for (index, node) in trace.nodes.iter().enumerate().rev() {
            let is_used = uses[index] > 0;
            node.children().iter().for_each(|&child| uses[child as usize] += u32::from(is_used));
        }
        let mut edges = Vec::with_capacity(trace.nodes.len());
        edges.extend([Edge::FALSE, Edge::TRUE]);
        Ok(Replay { store, edges, pace: Pace::new(uses.len()), uses, collector: Collector::default() })
    }
}

impl Replay {
    fn run(&mut self, trace: &Trace, variables: &[u32], meter: &Meter) -> Result<()> {
        let Replay { store, edges, uses, collector, pace } = self;
        let before = meter.work();
        let replay = |store: &mut Store| {
            while let Some(node) = trace.nodes.get(edges.len()) {
                let (is_used, edge) = (uses[edges.len()] > 0, |index: Index| edges[index as usize]);
                let mut builder = store.builder();
                builder.charge(1)?;
                let result = match *node {
                    Node::And([a, b]) if is_used => builder.and(edge(a), edge(b))?,
                    Node::Or([a, b]) if is_used => builder.or(edge(a), edge(b))?,
                    Node::Term(start, end, child) if is_used => {
                        let signed =
                            |&code: &u16| variables[usize::from(code / 2)] as i32 * (1 - 2 * i32::from(code % 2));
                        let literals = trace.literals[start as usize..end as usize].iter();
                        let literals: Vec<Edge> = literals.map(|code| builder.literal(signed(code))).collect();
                        let term = builder.term(literals)?;
                        builder.and(term, edge(child))?
                    }
                    _ => Edge::FALSE,
                };
                edges.push(result);
                node.children().iter().for_each(|&child| uses[child as usize] -= u32::from(is_used));
                let needed = edges.iter_mut().zip(&*uses).filter_map(|(edge, &uses)| (uses > 0).then_some(edge));
                collector.tend(store, needed);
            }
            Ok(())
        };
        let outcome = store.on_behalf_of(meter, |store| store.within(Default::default(), replay));
        pace.note_turn(meter.work() - before, uses.len() - edges.len());
        outcome
    }
}

impl Engine<Diagram> for Tracing {
    fn run(&mut self, meter: &Meter) -> Result<()> {
        if self.replay.is_none() {
            self.search.search(meter)?;
            self.search.cache = super::ComponentCache::new();
            self.replay = Some(meter.without_allowance(|| self.start_replay(meter))?);
        }
        let (search, replay) = (&self.search, self.replay.as_mut().expect("just made"));
        meter.reserving(search.held() + 12 * replay.uses.len(), || {
            replay.run(&search.algebra, &search.formula.variables, meter)
        })
    }

    fn finish(self: Box<Self>, meter: &Meter) -> Result<Diagram> {
        let (root, replay) = (self.root(), self.replay.expect("the run succeeded"));
        drop(self.search);
        completed(replay.store, replay.edges[root as usize], &self.task.rest(true)?, meter)
    }

    fn bytes(&self) -> usize {
        self.search.held() + self.replay.as_ref().map_or(0, |replay| replay.store.bytes() + 12 * replay.uses.len())
    }

    fn forecast(&self) -> Option<f32> {
        let Some(replay) = &self.replay else {
            // Rebuilding takes some Applies for each literal of the trace, and that grows as the search does.
            let steps = self.search.formula.steps / super::STEPS_PER_UNIT as u64;
            let factor = log2(steps + 16 * self.search.algebra.literals.len() as u64) - log2(steps);
            return self.search.forecaster.forecast.map(|forecast| forecast + factor);
        };
        replay.pace.forecast()
    }
}
