//! Choosing a vtree by trying several.
//!
//! No measure of a vtree foretells well how a compilation will go, so the entrants run in turns under a growing
//! budget of work. When one finishes, the others get a little more, and the smallest diagram wins. Work is counted
//! in steps and not in time, so the winner is the same on every run.

use super::annealing::ClauseTree;
use super::attempt::Attempt;
use super::chain::chain_vtree;
use super::graph::Graph;
use super::layout::Layout;
use super::min_fill::Ties;
use super::orders::Order;
use super::simplify::Simplified;
use super::{Compiled, Formula};
use crate::error::{ErrorKind, Result, unless_spent};
use crate::limits::Meter;
use crate::progress::Phase;

#[derive(Clone, Copy, PartialEq)]
enum Plan {
    /// From the top, deciding the variables in this order.
    Deciding(Order),
    /// The same in the order of the annealed tree of clauses.
    AnnealedOrder,
    /// From the bottom, on a vtree of that tree's shape.
    AnnealedTree,
    /// From the bottom, on identical steps.
    Chain,
}

/// Each plan with its share of the budget once that is large, in sixteenths.
const PLANS: [(Plan, u64); 7] = [
    (Plan::Deciding(Order::MinFill(Ties::HighFirst)), 2),
    (Plan::Chain, 2),
    (Plan::Deciding(Order::Ascending), 3),
    (Plan::Deciding(Order::Sweep(0)), 1),
    (Plan::Deciding(Order::Dissection(1)), 2),
    (Plan::AnnealedTree, 16),
    (Plan::AnnealedOrder, 16),
];

/// Up to this budget, a few hundredths of a second, all plans get the same.
const SMALL_BUDGET: u64 = 150_000;
const FIRST_BUDGET: u64 = 10_000;
const FIRST_BUDGET_PER_LITERAL: u64 = 3;
/// A plan whose tree gets this much cheaper, in open variables, starts again.
const WORTH_A_RESTART: f64 = 0.6;
/// In open variables.
const WIDEST_FROM_THE_BOTTOM: f64 = 32.0;

enum State<'a> {
    Waiting,
    Running(Box<Attempt<'a>>),
    Over,
}

struct Entrant<'a> {
    plan: Plan,
    share: u64,
    state: State<'a>,
}

/// The annealed tree, the order it came from, the budget at its last annealing, and its cost when the plans last
/// started on it.
struct Annealed {
    tree: ClauseTree,
    order: Vec<u32>,
    effort: u64,
    cost: f64,
}

pub(super) struct Portfolio<'a> {
    simplified: &'a Simplified,
    graph: Graph,
    meter: &'a Meter,
    entrants: Vec<Entrant<'a>>,
    annealed: Option<Annealed>,
    /// Varies the random plans.
    seed: u64,
}

impl<'a> Portfolio<'a> {
    pub fn new(simplified: &'a Simplified, meter: &'a Meter) -> Result<Self> {
        let graph = Graph::new(&simplified.core, meter)?;
        Ok(Portfolio { simplified, graph, meter, entrants: Vec::new(), annealed: None, seed: 0 })
    }

    /// The diagrams of the plans that finish. The first race has every plan; later ones vary those that can be varied.
    pub fn race(&mut self) -> Result<Vec<Compiled>> {
        self.enter_plans();
        let literals = self.core().clauses().map(|clause| clause.len() as u64).sum::<u64>();
        let first_budget = FIRST_BUDGET + FIRST_BUDGET_PER_LITERAL * literals;
        let (mut budget, mut finished) = (first_budget, Vec::new());
        while finished.is_empty() {
            self.round(budget, budget > first_budget + 4 * SMALL_BUDGET, &mut finished)?;
            budget = budget.saturating_add(budget / 2);
        }
        if budget < 2 * first_budget + 4 * SMALL_BUDGET {
            self.round(budget, false, &mut finished)?;
        }
        self.entrants.clear();
        Ok(finished)
    }

    fn core(&self) -> &'a Formula {
        &self.simplified.core
    }

    fn enter_plans(&mut self) {
        let seed = self.seed;
        let varied = |(plan, share)| match plan {
            _ if seed == 0 => Some((plan, share)),
            Plan::Deciding(Order::MinFill(_)) => Some((Plan::Deciding(Order::MinFill(Ties::Random(seed))), share)),
            Plan::Deciding(Order::Sweep(_)) => Some((Plan::Deciding(Order::Sweep(seed)), share)),
            Plan::Deciding(Order::Dissection(_)) => Some((Plan::Deciding(Order::Dissection(seed + 1)), share)),
            Plan::AnnealedOrder | Plan::AnnealedTree => Some((plan, share)),
            Plan::Deciding(Order::Ascending) | Plan::Chain => None,
        };
        self.entrants = PLANS
            .into_iter()
            .filter_map(varied)
            .map(|(plan, share)| Entrant { plan, share, state: State::Waiting })
            .collect();
        (self.annealed, self.seed) = (None, seed + 1);
    }

    fn round(&mut self, budget: u64, first_wins: bool, finished: &mut Vec<Compiled>) -> Result<()> {
        for index in 0..self.entrants.len() {
            self.meter.check()?;
            let Entrant { plan, share, .. } = self.entrants[index];
            let share = self.adjusted(plan, share);
            let own_budget = budget.min(SMALL_BUDGET).max(if first_wins { budget / 16 * share } else { budget });
            let (meter, held) = (self.meter, self.bytes_beside(index, finished));
            match meter.reserving(held, || self.turn(index, plan, own_budget)) {
                Ok(None) => {}
                Ok(Some(compiled)) => finished.push(compiled),
                // One plan's appetite need not stop the others.
                Err(error) if error.kind() == ErrorKind::MemoryLimit => {
                    self.entrants[index].state = State::Over;
                    if finished.is_empty() && self.entrants.iter().all(|entrant| matches!(entrant.state, State::Over)) {
                        return Err(error);
                    }
                }
                Err(error) => return Err(error),
            }
            if first_wins && !finished.is_empty() {
                break;
            }
        }
        Ok(())
    }

    /// A tree too wide for its states to be listed leaves only the hope that propagation rules most of them out.
    fn adjusted(&self, plan: Plan, share: u64) -> u64 {
        let is_wide = self.annealed.as_ref().is_none_or(|annealed| annealed.cost > WIDEST_FROM_THE_BOTTOM);
        match (plan, is_wide) {
            (Plan::AnnealedTree, true) => share / 8,
            (Plan::AnnealedOrder, false) => share / 4,
            _ => share,
        }
    }

    /// What the other entrants hold, running or finished.
    fn bytes_beside(&self, index: usize, finished: &[Compiled]) -> usize {
        let running = self.entrants.iter().enumerate().map(|(other, entrant)| match &entrant.state {
            State::Running(attempt) if other != index => attempt.bytes(),
            _ => 0,
        });
        running.chain(finished.iter().map(|compiled| compiled.store.bytes())).sum()
    }

    fn turn(&mut self, index: usize, plan: Plan, budget: u64) -> Result<Option<Compiled>> {
        if plan == Plan::AnnealedTree {
            self.anneal(budget)?;
        }
        let state = std::mem::replace(&mut self.entrants[index].state, State::Over);
        let mut attempt = match state {
            State::Over => return Ok(None),
            State::Running(attempt) => attempt,
            State::Waiting => match unless_spent(self.meter.within(self.meter.allow(4 * budget), || self.start(plan)))?
            {
                Some(Some(attempt)) => Box::new(attempt),
                Some(None) => return Ok(None),
                None => {
                    self.entrants[index].state = State::Waiting;
                    return Ok(None);
                }
            },
        };
        self.meter.enter(Phase::Compiling);
        match attempt.resume(budget, self.meter)? {
            Some(core) => Compiled::completed(attempt.store, core, self.simplified, self.meter).map(Some),
            None => {
                self.entrants[index].state = State::Running(attempt);
                Ok(None)
            }
        }
    }

    /// `None` if the plan does not apply.
    fn start(&self, plan: Plan) -> Result<Option<Attempt<'a>>> {
        let layout = || Layout::new(self.simplified);
        let annealed = || self.annealed.as_ref().ok_or_else(crate::Error::allowance_spent);
        let (vtree, from_the_top) = match plan {
            Plan::Deciding(order) => (layout().following(&order.of(&self.graph, self.core(), self.meter)?), true),
            Plan::AnnealedOrder => {
                (layout().following(&annealed()?.tree.order(&annealed()?.order, self.graph.bound)), true)
            }
            Plan::AnnealedTree => (annealed()?.tree.vtree(self.simplified), false),
            Plan::Chain => match chain_vtree(self.simplified, &self.graph, self.meter)? {
                Some(vtree) => (vtree, false),
                None => return Ok(None),
            },
        };
        Attempt::new(self.core(), &vtree, from_the_top, self.meter).map(Some)
    }

    /// Anneals again each time the budget has grown fourfold, with an effort in proportion.
    fn anneal(&mut self, budget: u64) -> Result<()> {
        let (core, meter) = (self.core(), self.meter);
        if self.annealed.is_none() {
            let ties = if self.seed == 1 { Ties::HighFirst } else { Ties::Random(self.seed) };
            self.annealed = unless_spent(meter.within(meter.allow(4 * budget), || {
                let order = Order::MinFill(ties).of(&self.graph, core, meter)?;
                Ok(Annealed {
                    tree: ClauseTree::new(core, &order, self.seed, meter)?,
                    order,
                    effort: 0,
                    cost: f64::INFINITY,
                })
            }))?;
        }
        let Some(annealed) = self.annealed.as_mut().filter(|annealed| budget >= 4 * annealed.effort) else {
            return Ok(());
        };
        annealed.effort = budget;
        annealed.tree.anneal(budget.min(SMALL_BUDGET).max(budget / 4), meter)?;
        if annealed.tree.cost() + WORTH_A_RESTART < annealed.cost {
            annealed.cost = annealed.tree.cost();
            for entrant in self
                .entrants
                .iter_mut()
                .filter(|entrant| matches!(entrant.plan, Plan::AnnealedOrder | Plan::AnnealedTree))
            {
                if matches!(entrant.state, State::Running(_)) {
                    entrant.state = State::Waiting;
                }
            }
        }
        Ok(())
    }
}
