//! The same step between each of many states and the next, without a formula of the whole.
//!
//! The step is compiled once, over two states with the same subtree, and shifted to wherever it is needed. *Doubling*
//! joins two copies of a horizon into the next, so size and time grow with the logarithm of the steps. But a block must
//! remember both its ends, which squares the step's width. A wide step gets a linear top instead, unless the compiler does
//! better with the whole.

mod parts;

use hashbrown::HashMap;

use super::chosen_vtree::Compilation;
use super::diagram::Diagram;
use super::engines::collector::Collector;
use super::explain::explained;
use super::options::Settings;
use super::tuning::*;
use super::{given, preprocess};
use crate::error::{Result, unless_out_of_memory, unless_spent};
use crate::formula::lists::claim;
use crate::formula::{Formula, Horizon, NormalForm};
use crate::limits::Meter;
use crate::ops::import_renamed;
use crate::store::{Builder, Edge, Element, Form, Store};
use crate::vtree::{self, Place, Vtree, VtreeKind};

/// Beside a wide step, compiling the whole gets so much work for each element that repeating the step would make.
const WHOLE_PATIENCE: u64 = 8;
/// With more variables than this, a narrow step is unrolled as it is, even if it has independent parts.
const MANY_UNROLLED: u32 = 1 << 18;
/// Doubling is given up after this many times the work that a linear top is expected to take.
const DOUBLING_PATIENCE: u64 = 4;
/// Doubling costs about the fourth power of a step's width, and a linear top its square for each step. So doubling is
/// tried if the square is at most the steps, or the width at most this, where either is quick.
const NARROW_STEP: u64 = 16;

pub(super) struct Unrolling<'a> {
    pub step: &'a Formula,
    pub horizon: Horizon,
    pub settings: Settings,
    pub search: bool,
    pub meter: &'a Meter,
}

/// The step over two states.
struct Relation {
    /// The subtree of a state, with any variables of the step on its right.
    unit: Vtree,
    diagram: Diagram,
    root: Edge,
}

impl Relation {
    /// The number of ways in which a state can constrain the next.
    fn width(&self) -> u64 {
        let store = &self.diagram.store;
        if self.root.is_decision() && store.place(self.root) == store.vtree.top {
            store.stored(self.root).len() as u64
        } else {
            2
        }
    }
}

/// A relation as it reads in the store of the whole.
struct Link {
    /// Primes over the first state, with subs over the second.
    elements: Vec<Element>,
    /// The places of those states.
    states: [Place; 2],
    horizon: Horizon,
}

impl Unrolling<'_> {
    pub fn diagram(&self) -> Result<Diagram> {
        let (meter, mut clean) = (self.meter, preprocess::clean(self.step, self.meter)?);
        let Horizon { state, width, steps } = self.horizon;
        clean.declare(width + state)?;
        if steps == 1 {
            let store = Store::new(&Vtree::new(state, VtreeKind::Blocks)?, Form::Trimmed, meter.clone())?;
            return Ok(Diagram::new(store, Edge::TRUE));
        }
        let parts = if self.step.normal_form == NormalForm::Cnf {
            parts::parts(&clean, self.horizon, meter)?
        } else {
            Vec::new()
        };
        if parts.is_empty() {
            return self.in_one_piece(&clean);
        } else if self.horizon.variables() > MANY_UNROLLED {
            // Parts need a vtree that is laid out, where a narrow step can keep an implicit one.
            let relation = unless_spent(meter.within(meter.allow(GIVEN_FIRST_BUDGET), || self.relation(&clean)))?;
            if let Some(relation) = relation.filter(|relation| relation.width() <= NARROW_STEP) {
                return self.repeat(&relation);
            }
        }
        let (mut distinct, mut indices) = (Vec::<(&parts::Part, Diagram)>::new(), Vec::new());
        for part in &parts {
            let known =
                distinct.iter().position(|(other, _)| (other.horizon, &other.step) == (part.horizon, &part.step));
            indices.push(known.unwrap_or(distinct.len()));
            if known.is_none() {
                let alone =
                    Unrolling { step: &part.step, horizon: part.horizon, settings: self.settings.clone(), ..*self };
                let held = distinct.iter().map(|done| done.1.store.bytes()).sum();
                distinct.push((
                    part,
                    meter.reserving(held, || alone.in_one_piece(&preprocess::clean(&part.step, meter)?))?,
                ));
            }
        }
        let diagrams = indices.into_iter().map(|index| &distinct[index].1);
        parts::side_by_side(&Vec::from_iter(parts.iter().zip(diagrams)), self.horizon, meter)
    }

    fn in_one_piece(&self, clean: &Formula) -> Result<Diagram> {
        let (meter, explanation, steps) =
            (self.meter, self.settings.explanation.as_ref(), u64::from(self.horizon.steps));
        let whole = |budget: u64| {
            let is_plain = self.step.normal_form == NormalForm::Cnf && clean.gate_count() == 0;
            if !is_plain || clean.literal_count() as u64 * steps >= budget {
                return Ok(None);
            }
            Result::Ok(
                unless_out_of_memory(unless_spent(meter.within(meter.allow(budget), || self.as_a_whole(clean))))?
                    .flatten(),
            )
        };
        let mut budget = GIVEN_FIRST_BUDGET;
        loop {
            let relation = || explained(explanation, "step", meter, || self.relation(clean));
            if let Some(relation) = unless_spent(meter.within(meter.allow(budget), relation))? {
                // The whole may be narrow along another direction than time. Repeating takes an element at least for each
                // state and each way in which it can constrain the next.
                let least = relation.width() * steps;
                let other = if relation.width() > NARROW_STEP { whole(WHOLE_PATIENCE * least)? } else { None };
                return other.filter(|other| other.size() as u64 <= least).map_or_else(|| self.repeat(&relation), Ok);
            }
            if let Some(whole) = whole(budget)? {
                return Ok(whole);
            }
            budget = budget.saturating_mul(GIVEN_BUDGET_GROWTH);
        }
    }

    /// On the better of two subtrees for a state: the plain one, and the one that the compiler gives the first state.
    fn relation(&self, clean: &Formula) -> Result<Relation> {
        let (Horizon { state, width, .. }, variables) = (self.horizon, clean.variable_count());
        let hidden = vec![false; variables as usize + 1];
        let settings = Settings::default();
        let on = |tree: &Vtree| {
            let mut builder = vtree::Builder::default();
            let parts = [1..=state, state + 1..=width]
                .map(|part| builder.graft_kept(tree, |variable| part.contains(&variable).then_some(variable)));
            let root = builder.combine(&Vec::from_iter(parts.into_iter().flatten()), VtreeKind::Right);
            let unit = builder.finish(root);
            let both = unit.repeat_up_to(variables, VtreeKind::Blocks)?;
            let diagram = given::compile(clean, &hidden, &both, &settings, self.meter)?;
            Ok(Relation { unit, root: diagram.root().negated_if(self.step.normal_form == NormalForm::Dnf), diagram })
        };
        let chosen: Result<Relation> = on(&Compilation::run(clean, &hidden, &settings, self.meter)?.best.store.vtree);
        let (chosen, allowance) = (chosen?, self.meter.allow(*POLISH.start()));
        let plain = unless_spent(self.meter.within(allowance, || on(&Vtree::new(width, VtreeKind::Blocks)?)))?;
        Ok(plain.filter(|plain| plain.diagram.size() <= chosen.diagram.size()).unwrap_or(chosen))
    }

    fn repeat(&self, relation: &Relation) -> Result<Diagram> {
        let (meter, explanation) = (self.meter, self.settings.explanation.as_ref());
        let (pairs, steps) = (relation.width().pow(2), u64::from(self.horizon.steps));
        meter.reserving(relation.diagram.store.bytes(), || {
            if pairs <= steps.max(NARROW_STEP.pow(2)) {
                let allowance = meter.allow(GIVEN_FIRST_BUDGET + DOUBLING_PATIENCE * pairs * steps);
                let double = || self.on(relation, VtreeKind::Blocks, doubled);
                let outcome = meter.within(allowance, || explained(explanation, "doubling", meter, double));
                if let Some(diagram) = unless_out_of_memory(unless_spent(outcome))?.flatten() {
                    return Ok(diagram);
                }
            }
            explained(explanation, "linear", meter, || self.on(relation, VtreeKind::Right, chained))
        })
    }

    fn on(&self, relation: &Relation, top: VtreeKind, build: fn(Link, &mut Store) -> Result<Edge>) -> Result<Diagram> {
        if top == VtreeKind::Right {
            claim(2 * Vtree::bytes_for(self.horizon.variables()), self.meter)?;
        }
        let vtree = relation.unit.repeat_up_to(self.horizon.variables(), top)?;
        let mut store = Store::new(&vtree, Form::Trimmed, self.meter.clone())?;
        drop(vtree);
        let root = store
            .on_behalf_of(self.meter, |store| build(Link::new(relation, self.horizon, &mut store.builder())?, store))?;
        Ok(Diagram::new(store, root))
    }

    fn as_a_whole(&self, clean: &Formula) -> Result<Diagram> {
        let mut whole = Formula::new(NormalForm::Cnf, self.horizon.variables())?;
        for state in 0..self.horizon.steps - 1 {
            self.meter.charge(clean.constraint_count())?;
            self.meter.check_memory(whole.bytes())?;
            whole
                .append_renamed(clean, 0..clean.constraint_count(), |variable| variable + state * self.horizon.width)?;
        }
        let hidden = vec![false; whole.variable_count() as usize + 1];
        let mut compilation =
            self.meter.reserving(whole.bytes(), || Compilation::run(&whole, &hidden, &self.settings, self.meter))?;
        if self.search {
            self.meter.without_allowance(|| compilation.polish(&whole, self.meter))?;
        }
        Ok(compilation.best)
    }
}

impl Link {
    fn new(relation: &Relation, horizon: Horizon, builder: &mut Builder) -> Result<Link> {
        let edge = import_renamed(builder, relation.diagram.store.reader(), relation.root, |variable| variable as i32)?;
        let states = states_beside(horizon.width, horizon, &builder.vtree);
        let top = builder.vtree.lca(states[0], states[1]);
        let elements = match (!edge.is_constant()).then(|| builder.place(edge)) {
            Some(place) if place == top => builder.elements_of(edge).collect(),
            Some(place) if builder.vtree.is_left_of(place, top) => {
                vec![Element::new(edge, Edge::TRUE), Element::new(!edge, Edge::FALSE)]
            }
            _ => vec![Element::new(Edge::TRUE, edge)],
        };
        Ok(Link { elements, states, horizon })
    }

    /// The step from the last state on the left of a vtree node to the first on its right.
    fn across(&self, place: Place, builder: &mut Builder) -> Result<Edge> {
        let middle = builder.vtree[builder.vtree[place].right].first;
        let states = states_beside(middle, self.horizon, &builder.vtree);
        let [before, after] = [0, 1].map(|side| states[side].wrapping_sub(self.states[side]));
        let base = builder.scratch.len();
        let moved = |element: &Element| Element::new(element.prime.shifted(before), element.sub.shifted(after));
        builder.scratch.extend(self.elements.iter().map(moved));
        builder.trim(place, base)
    }

    /// The steps between all states below a vtree node. `known` caches them for each shape of subtree, by its home.
    fn below(&self, place: Place, known: &mut HashMap<Place, Edge>, builder: &mut Builder) -> Result<Edge> {
        let (home, shift) = (builder.vtree[place].home, builder.vtree.shift(place));
        if builder.vtree[place].leaves() <= self.horizon.width {
            return Ok(Edge::TRUE);
        } else if !known.contains_key(&home) {
            let early = self.below(builder.vtree[home].left, known, builder)?;
            let late = self.below(builder.vtree[home].right, known, builder)?;
            let (both, step) = (builder.decide(home, early, late, Edge::FALSE)?, self.across(home, builder)?);
            known.insert(home, builder.and(both, step)?);
        }
        Ok(known[&home].shifted(shift))
    }
}

/// The places of the unit that ends with this variable, and of the state after it.
fn states_beside(last: u32, horizon: Horizon, vtree: &Vtree) -> [Place; 2] {
    [vtree.around(last, horizon.width), vtree.around(last + 1, horizon.state)]
}

fn doubled(link: Link, store: &mut Store) -> Result<Edge> {
    link.below(store.vtree.top, &mut HashMap::new(), &mut store.builder())
}

/// From the last state back, so that each step changes only the top of the diagram.
fn chained(mut link: Link, store: &mut Store) -> Result<Edge> {
    let last = store.vtree.around(store.vtree.variable_count(), link.horizon.width);
    let (mut later, mut collector) = (Edge::TRUE, Collector::default());
    for place in store.vtree.ancestors(last).collect::<Vec<_>>() {
        let step = link.across(place, &mut store.builder())?;
        later = store.builder().and(later, step)?;
        let parts = link.elements.iter_mut().flat_map(|element| [&mut element.prime, &mut element.sub]);
        collector.tend(store, parts.chain([&mut later]));
    }
    Ok(later)
}
