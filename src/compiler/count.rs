//! Counting models without keeping a diagram.
//!
//! The formula is reduced to one with the same count, and the plans that only count race against those that compile.

use num_bigint::BigUint;

use super::counter::{Tally, Weight};
use super::diagram::Diagram;
use super::free::Free;
use super::lists::claim;
use super::literal::encode;
use super::plans::{Ground, PLANS, Plan, counting_plans};
use super::portfolio::{Finish, Portfolio};
use super::race::{Engine, Outlook, Prize, Running};
use super::task::{Source, Task};
use super::{CompileOptions, Formula, NormalForm};
use crate::error::{Error, Result};
use crate::limits::Meter;
use crate::ops::{WeightedCounter, WideFloat};
use crate::store::{Edge, Reader};

/// The plans that compile get one part in so many of their usual shares.
const COMPILING_DISCOUNT: u64 = 2;

/// What [`Formula::count`] finds, over the shown variables.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Count {
    /// The exact number of models.
    pub models: BigUint,
    /// The sum of the models' weights, if there are weights.
    pub weighted: Option<WideFloat>,
    /// The same sum with each weight's magnitude. Where it is far above that of `weighted`, digits have cancelled.
    pub weighted_magnitude: Option<WideFloat>,
}

pub(crate) fn count(formula: &Formula, weights: Option<&[(f64, f64)]>, mut options: CompileOptions) -> Result<Count> {
    // A vtree's further variables would be counted, and it is of no use without a diagram.
    options.vtree = None;
    let meter = options.meter();
    let hidden = options.hidden(formula.variable_count(), &meter)?;
    let Some(weights) = weights else {
        let models = tally(formula, &hidden, &[], &options, &meter).map(|tally: Tally<()>| tally.models)?;
        return Ok(Count { models, weighted: None, weighted_magnitude: None });
    };
    if !weights.iter().all(|(positive, negative)| positive.is_finite() && negative.is_finite()) {
        return Err(Error::invalid("weights must be finite"));
    }
    let Tally { models, weight: [weighted, magnitude] } = tally(formula, &hidden, weights, &options, &meter)?;
    Ok(Count { models, weighted: Some(weighted), weighted_magnitude: Some(magnitude) })
}

fn tally<W: Weight>(
    formula: &Formula,
    hidden: &[bool],
    given: &[(f64, f64)],
    options: &CompileOptions,
    meter: &Meter,
) -> Result<Tally<W>> {
    let (clean, hidden_here) = super::cleaned(formula, hidden, meter)?;
    // Each long parity gets fewer variables for its links than it has literals.
    let bound = hidden.len() + clean.parities().map(<[i32]>::len).sum::<usize>();
    claim(2 * bound * size_of::<W>(), meter)?;
    let (mut weights, mut weighted, mut total) =
        (vec![W::ONE; 2 * bound], vec![false; hidden.len()], Tally::<W>::one());
    for (variable, &pair) in (1..hidden.len()).zip(given).filter(|&(variable, _)| !hidden[variable]) {
        let own = [pair.0, pair.1].map(|weight| W::from_sums([weight.into(), weight.abs().into()]));
        if pair.0 == pair.1 {
            total.weight = total.weight.times(own[0]);
        } else {
            weighted[variable] = true;
            weights[2 * variable..][..2].copy_from_slice(&own);
        }
    }
    meter.reserving(clean.bytes() + size_of_val(&weights[..]), || {
        let found = if formula.normal_form == NormalForm::Dnf {
            // Subtracting the count of the negation from that of everything would cancel the digits of a small weight.
            let best = Free::compile(&clean, &hidden_here, options.plan.as_deref(), options.threads, meter)?.best;
            of_diagram(best.store.reader(), !best.root(), |variable| !hidden[variable as usize], &weights)?
        } else {
            by_racing(&Source::new(&clean, hidden, Some(&weighted), meter)?, &weights, options, meter)?
        };
        total.multiply(&found);
        Ok(total)
    })
}

fn by_racing<W: Weight>(source: &Source, weights: &[W], options: &CompileOptions, meter: &Meter) -> Result<Tally<W>> {
    let (counters, compilers): (_, Vec<_>) =
        (counting_plans(weights), PLANS.iter().map(|&plan| Tallied { plan, weights }).collect());
    let plans = counters.iter().map(Box::as_ref).chain(compilers.iter().map(|plan| plan as _));
    let portfolio = Portfolio { compares: false, ..Portfolio::new(plans, options.plan.as_deref(), options.threads) };
    let Some(Finish { tasks, results }) = portfolio.solve(source, meter)? else { return Ok(Tally::ZERO) };
    let mut total = Tally::<W>::one();
    results.iter().for_each(|own| total.multiply(&own[0]));
    let first = &tasks[0];
    total.weight = first.units.iter().fold(total.weight, |all, &unit| all.times(weights[encode(unit) as usize]));
    let is_free =
        |&variable: &usize| first.counted[variable] && !tasks.iter().any(|task| task.is_in_core(variable as u32));
    let free = (1..first.bound()).filter(is_free);
    total.models <<= free.clone().count();
    total.weight = free.fold(total.weight, |all, v| all.times(weights[2 * v].plus(weights[2 * v + 1])));
    Ok(total)
}

/// The count over some variables, among which are all that the function depends on.
fn of_diagram<W: Weight>(store: Reader, root: Edge, is_over: impl Fn(u32) -> bool, weights: &[W]) -> Result<Tally<W>> {
    let variables = 1..=store.vtree.variable_count();
    let models =
        crate::ops::model_count(store, root, variables.clone().filter(|&variable| is_over(variable)).count() as u32)?;
    let Some(mut sums) = W::ONE.sums() else { return Ok(Tally { models, weight: W::ONE }) };
    let mut counter = WeightedCounter::new(store, root, false)?;
    for (which, sum) in sums.iter_mut().enumerate() {
        for variable in variables.clone() {
            let weight =
                |literal: i32| weights[encode(literal) as usize].sums().map_or(1.0, |sums| sums[which].to_f64());
            let literal = variable as i32;
            let (positive, negative) = if is_over(variable) { (weight(literal), weight(-literal)) } else { (1.0, 0.0) };
            counter.set_weight(literal, positive)?;
            counter.set_weight(-literal, negative)?;
        }
        *sum = counter.propagate_wide()?;
    }
    Ok(Tally { models, weight: W::from_sums(sums) })
}

impl<W: Weight> Prize for Tally<W> {
    fn bytes(&self) -> usize {
        self.models.bits() as usize / 8
    }
}

/// A plan that compiles, whose diagram is counted and freed.
struct Tallied<'w, W> {
    plan: &'static dyn Plan,
    weights: &'w [W],
}

struct Tallying<'a, W> {
    engine: Running<'a, Diagram>,
    task: &'a Task,
    weights: &'a [W],
}

impl<W: Weight> Plan<Tally<W>> for Tallied<'_, W> {
    fn name(&self) -> &'static str {
        self.plan.name()
    }

    fn share(&self) -> u64 {
        self.plan.share() / COMPILING_DISCOUNT
    }

    fn start<'a>(&'a self, ground: &Ground<'a>, meter: &Meter) -> Result<Option<Running<'a, Tally<W>>>> {
        let engine = self.plan.start(ground, meter)?;
        Ok(engine.map(|engine| Box::new(Tallying { engine, task: ground.task, weights: self.weights }) as _))
    }
}

impl<W: Weight> Engine<Tally<W>> for Tallying<'_, W> {
    fn run(&mut self, meter: &Meter) -> Result<()> {
        self.engine.run(meter)
    }

    fn finish(self: Box<Self>, meter: &Meter) -> Result<Tally<W>> {
        let (mut diagram, task) = (self.engine.finish(meter)?, self.task);
        let units: Vec<Edge> = task.units.iter().map(|&unit| diagram.store.literal(unit)).collect();
        let (root, is_over) = (diagram.root(), |v: u32| task.is_in_core(v) && !task.hidden[v as usize]);
        diagram.store.on_behalf_of(meter, |store| {
            let core = crate::ops::condition(&mut store.builder(), root, &units)?
                .expect("the units are of distinct variables");
            of_diagram(store.reader(), core, is_over, self.weights)
        })
    }

    fn bytes(&self) -> usize {
        self.engine.bytes()
    }

    fn outlook(&self) -> Outlook {
        self.engine.outlook()
    }
}
