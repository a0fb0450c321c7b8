//! Trying the twelve ways to arrange three adjacent subtrees.
//!
//! The arrangements form a graph under three moves. It is searched depth first, and left by undoing, which needs
//! no Apply. An arrangement that is much worse than the best so far is not passed through.

use super::Objective;
use super::edit::{Edit, Editor, Move};
use crate::error::Result;
use crate::store::Rewiring;
use crate::vtree::Place;

/// A swap renumbers every leaf below. A larger subtree is swapped only if it has enough elements to justify that.
const ALWAYS_SWAPPED_LEAVES: usize = 4096;
const LEAVES_PER_ELEMENT: usize = 64;
/// Renumbering so many leaves, there and back, takes about as long as a step of Apply.
const LEAVES_PER_UNIT: usize = 8;
/// Added to a fragment's cost before the noise is scaled by it, so that small fragments get some noise too.
const LEAST_NOISE: u64 = 4 * Objective::UNIT;
/// Gumbel noise falls below the negative of this once in 500 million draws.
const NOISE_LIFT: f64 = 20.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Step {
    Rotate,
    SwapLower,
    SwapUpper,
}

/// Two inner vtree nodes, one the child of the other, and the order of the three subtrees that hang from them.
#[derive(Clone, Copy)]
pub(super) struct Fragment {
    pub upper: Place,
    /// Equal to `upper` where no child can be rotated, which leaves only the swap.
    pub lower: Place,
    order: [u8; 3],
    leans_left: bool,
}

impl Fragment {
    pub fn new(rewiring: &Rewiring, upper: Place, lower: Place) -> Self {
        Fragment { upper, lower, order: [0, 1, 2], leans_left: rewiring.vtree[upper].left == lower }
    }

    fn after(self, step: Step) -> Fragment {
        let ([x, y, z], leans_left) = (self.order, !self.leans_left);
        match (step, self.leans_left) {
            (Step::Rotate, _) => Fragment { upper: self.lower, lower: self.upper, leans_left, ..self },
            (Step::SwapLower, true) => Fragment { order: [y, x, z], ..self },
            (Step::SwapLower, false) => Fragment { order: [x, z, y], ..self },
            (Step::SwapUpper, true) => Fragment { order: [z, x, y], leans_left, ..self },
            (Step::SwapUpper, false) => Fragment { order: [y, z, x], leans_left, ..self },
        }
    }

    fn cost(self, rewiring: &Rewiring) -> u64 {
        rewiring.cost_at(self.upper) + rewiring.cost_at(self.lower)
    }

    fn bit(self) -> u32 {
        1 << (9 * u8::from(self.leans_left) + 3 * self.order[0] + self.order[1])
    }

    fn allowed(self, rewiring: &Rewiring, step: Step) -> Option<Move> {
        let swap = |place| {
            let is_thin = rewiring.vtree[place].leaves() as usize
                > ALWAYS_SWAPPED_LEAVES + LEAVES_PER_ELEMENT * rewiring.at(place).live.elements;
            (!is_thin && !rewiring.vtree.constraint_bars_swap(place)).then_some(Move::Swap(place))
        };
        match step {
            Step::SwapUpper => swap(self.upper),
            _ if self.upper == self.lower => None,
            Step::SwapLower => swap(self.lower),
            Step::Rotate => (!rewiring.vtree.constraint_bars_rotation(self.lower)).then_some(Move::Rotate(self.lower)),
        }
    }
}

/// How far above the best cost so far the search may go.
#[derive(Clone, Copy)]
pub(super) struct Slack {
    /// The slack in the middle of an edit, when old and new nodes are both live.
    pub within_edit: u64,
    /// The slack of an arrangement from which the search goes on to others.
    pub to_pass: u64,
    /// The work for one edit. One that takes far more than its nodes suggest is about to blow up.
    pub work: u64,
}

/// How far a search looks: a fragment's slack in proportion to its size, and the least it gets.
#[derive(Clone, Copy)]
pub(crate) struct Reach {
    within_edit_percent: u64,
    to_pass_percent: u64,
    least_elements: u64,
    work_per_element: u64,
    least_work: u64,
    /// The steps that it takes, and the most in a row.
    steps: &'static [Step],
    depth: usize,
}

impl Reach {
    /// Finds the smallest diagrams, at the highest cost.
    pub const WIDE: Reach = Reach {
        within_edit_percent: 400,
        to_pass_percent: 200,
        least_elements: 64,
        work_per_element: 20,
        least_work: 500,
        steps: &[Step::Rotate, Step::SwapLower, Step::SwapUpper],
        depth: usize::MAX,
    };
    /// As wide, but gives up a costly edit sooner, which pays for the edits that noise adds.
    pub const IMPATIENT: Reach = Reach { work_per_element: 6, least_work: 60, ..Reach::WIDE };
    /// Gains more for the same work.
    pub const NARROW: Reach = Reach {
        within_edit_percent: 50,
        to_pass_percent: 20,
        least_elements: 8,
        work_per_element: 3,
        least_work: 100,
        ..Reach::WIDE
    };
    /// For a search that is short of work. It leaves out what gains least for its cost: swaps of the upper node, and
    /// paths of more than four steps.
    pub const SHALLOW: Reach =
        Reach { within_edit_percent: 25, steps: &[Step::Rotate, Step::SwapLower], depth: 4, ..Reach::NARROW };

    /// The slack for a fragment. It is capped at `allowed`, but is at least the cost of `least_elements`.
    pub(super) fn slack(self, rewiring: &Rewiring, fragment: Fragment, allowed: u64) -> Slack {
        let floor = self.least_elements * rewiring.weight(fragment.upper).max(Objective::UNIT);
        let share = |percent: u64| (fragment.cost(rewiring) * percent / 100).min(allowed).max(floor);
        let near = [fragment.upper, fragment.lower]
            .map(|place| [place, rewiring.vtree[place].left, rewiring.vtree[place].right]);
        let elements: usize = near.as_flattened().iter().map(|&place| rewiring.at(place).live.elements).sum();
        let work = self.least_work + self.work_per_element * elements as u64;
        Slack { within_edit: share(self.within_edit_percent), to_pass: share(self.to_pass_percent), work }
    }
}

pub(super) struct Explorer<'a> {
    pub reach: Reach,
    pub editor: Editor<'a>,
    pub objective: Objective,
    /// If present, ties are drawn at random, and each arrangement's cost gets this much noise relative to the cost
    /// at the fragment.
    pub heat: Option<f64>,
    pub random: fastrand::Rng,
    /// No arrangement that costs more is drawn.
    pub ceiling: Option<u64>,
    noise: Option<f64>,
    lowest_cost: u64,
    seen: u32,
    path: Vec<Step>,
    best_path: Vec<Step>,
    best: (u64, usize, u32),
}

impl<'a> Explorer<'a> {
    pub fn new(editor: Editor<'a>, objective: Objective, reach: Reach) -> Self {
        let (heat, ceiling, noise, lowest_cost, seen, path, best_path, best) = Default::default();
        let random = fastrand::Rng::with_seed(0);
        Explorer { reach, editor, objective, heat, random, ceiling, noise, lowest_cost, seen, path, best_path, best }
    }

    /// Leaves the fragment in its best arrangement, without dead nodes, and returns its upper node.
    pub fn improve(&mut self, rewiring: &mut Rewiring, start: Fragment, slack: Slack) -> Result<Place> {
        let cost = start.cost(rewiring);
        self.noise = self.heat.filter(|_| cost > 0).map(|heat| heat * (cost + LEAST_NOISE) as f64);
        (self.seen, self.lowest_cost, self.best) = (start.bit(), rewiring.cost(), self.score(rewiring, start));
        self.path.clear();
        self.best_path.clear();
        let outcome = self.explore(rewiring, start, slack).and_then(|()| {
            let path = std::mem::take(&mut self.best_path);
            self.follow(rewiring, start, &path, u64::MAX)
        });
        Self::sweep(rewiring, start);
        Ok(outcome?.unwrap_or(start).upper)
    }

    /// Lower is better: the cost, then the number of nodes, then the leaves of the heavier side.
    fn score(&mut self, rewiring: &Rewiring, fragment: Fragment) -> (u64, usize, u32) {
        if let Some(scale) = self.noise {
            // Gumbel noise, lifted above 0, makes the winner a draw from the Boltzmann distribution.
            let noise = if scale > 0.0 { scale * (NOISE_LIFT + (-self.random.f64().ln()).ln()) } else { 0.0 };
            return (rewiring.cost().saturating_add(noise as u64), 0, self.random.u32(..));
        }
        let top = &rewiring.vtree[fragment.upper];
        let heavier = rewiring.vtree[top.left].leaves().max(rewiring.vtree[top.right].leaves());
        (rewiring.cost(), rewiring.total().signed.nodes, heavier)
    }

    fn sweep(rewiring: &mut Rewiring, fragment: Fragment) {
        for place in [fragment.upper, fragment.lower] {
            rewiring.discard_dead_at(place);
        }
    }

    fn explore(&mut self, rewiring: &mut Rewiring, from: Fragment, slack: Slack) -> Result<()> {
        for &step in self.reach.steps {
            let to = from.after(step);
            if self.seen & to.bit() != 0 || from.allowed(rewiring, step).is_none() {
                continue;
            }
            self.seen |= to.bit();
            if let Some(Move::Swap(place)) = from.allowed(rewiring, step) {
                rewiring.builder.charge(rewiring.vtree[place].leaves() as usize / LEAVES_PER_UNIT)?;
            }
            let (most, allowance) =
                (self.lowest_cost.saturating_add(slack.within_edit), rewiring.builder.meter.allow(slack.work));
            let Some(edit) = rewiring.within(allowance, |rewiring| self.take(rewiring, from, step, most))? else {
                continue;
            };
            self.path.push(step);
            self.lowest_cost = self.lowest_cost.min(rewiring.cost());
            let score = self.score(rewiring, to);
            if score < self.best && self.ceiling.is_none_or(|ceiling| rewiring.cost() <= ceiling) {
                self.best = score;
                self.best_path.clone_from(&self.path);
            }
            let is_promising = rewiring.cost() <= self.lowest_cost.saturating_add(slack.to_pass);
            let goes_on = is_promising && self.path.len() < self.reach.depth;
            let outcome = if goes_on { self.explore(rewiring, to, slack) } else { Ok(()) };
            self.path.pop();
            self.take_back(rewiring, from, edit);
            outcome?;
        }
        Ok(())
    }

    /// Takes all the steps or none.
    fn follow(
        &mut self,
        rewiring: &mut Rewiring,
        from: Fragment,
        path: &[Step],
        most: u64,
    ) -> Result<Option<Fragment>> {
        let Some((&step, rest)) = path.split_first() else { return Ok(Some(from)) };
        let Some(edit) = self.take(rewiring, from, step, most)? else { return Ok(None) };
        let outcome = self.follow(rewiring, from.after(step), rest, most);
        if !matches!(outcome, Ok(Some(_))) {
            self.take_back(rewiring, from, edit);
        }
        outcome
    }

    fn take(&mut self, rewiring: &mut Rewiring, from: Fragment, step: Step, most: u64) -> Result<Option<Edit>> {
        let Some(change) = from.allowed(rewiring, step) else { return Ok(None) };
        let edit = self.editor.attempt(rewiring, change, |rewiring| rewiring.cost() > most)?;
        self.reweigh(rewiring, from);
        Ok(edit)
    }

    fn take_back(&self, rewiring: &mut Rewiring, from: Fragment, edit: Edit) {
        edit.undo(rewiring);
        self.reweigh(rewiring, from);
    }

    fn reweigh(&self, rewiring: &mut Rewiring, fragment: Fragment) {
        self.objective.weigh(rewiring, fragment.upper);
        self.objective.weigh(rewiring, fragment.lower);
    }
}
