//! Counting models without keeping a diagram.
//!
//! The formula is reduced to one with the same count, in two ways, and on each the plans that only count race against
//! those that compile.

use num_bigint::BigUint;

use super::CompileOptions;
use super::chosen_vtree::Compilation;
use super::engines::weighted_count::{Weight, WeightedCount};
use super::plans::{count_diagram, counting_given_route, counting_routes};
use super::preprocess::Source;
use super::schedule::{Finish, Portfolio};
use crate::error::Result;
use crate::formula::lists::claim;
use crate::formula::{Formula, NormalForm};
use crate::limits::Meter;
use crate::ops::WideFloat;

/// The number of models over the shown variables. With weights, also their sum and that of their magnitudes, which is
/// far larger where digits have cancelled.
type Counts = (BigUint, Option<[WideFloat; 2]>);

/// `weights` has those of v and of ¬v at index v − 1, and the variables past its end weigh 1.
pub(crate) fn count(formula: &Formula, weights: Option<&[[f64; 2]]>, options: &CompileOptions) -> Result<Counts> {
    let meter = options.meter()?;
    let count = count_with(formula, weights, options, &meter);
    options.explanation.iter().for_each(|explanation| explanation.add_to_total(meter.work()));
    count
}

fn count_with(
    formula: &Formula,
    weights: Option<&[[f64; 2]]>,
    options: &CompileOptions,
    meter: &Meter,
) -> Result<Counts> {
    claim(crate::Vtree::bytes_for(formula.variable_count()), meter)?;
    let hidden = options.hidden(formula.variable_count(), meter)?;
    let Some(weights) = weights else {
        return Ok((weighted_count::<()>(formula, &hidden, &[], options, meter)?.models, None));
    };
    weighted_count(formula, &hidden, weights, options, meter).map(|count| (count.models, Some(count.weight)))
}

fn weighted_count<W: Weight>(
    formula: &Formula,
    hidden: &[bool],
    given: &[[f64; 2]],
    options: &CompileOptions,
    meter: &Meter,
) -> Result<WeightedCount<W>> {
    let (clean, hidden_here) = super::cleaned(formula, hidden, meter)?;
    let bound = hidden.len().min(given.len() + 1);
    claim(2 * bound * size_of::<f64>(), meter)?;
    let (mut weights, mut total) = (vec![1.0; 2 * bound], WeightedCount::<W>::one());
    // A variable whose literals weigh the same is only a factor, and may then be eliminated.
    for (variable, &[positive, negative]) in (1..bound).zip(given).filter(|&(variable, _)| !hidden[variable]) {
        if positive == negative {
            total.weight = total.weight.times(W::from_sums([positive.into(), positive.abs().into()]));
        } else {
            weights[2 * variable..][..2].copy_from_slice(&[positive, negative]);
        }
    }
    meter.reserving(clean.bytes() + size_of_val(&weights[..]), || {
        let found = if formula.normal_form == NormalForm::Dnf {
            // Subtracting the count of the negation from that of everything would cancel the digits of a small weight.
            let best = Compilation::run(&clean, &hidden_here, &options.settings(), meter)?.best;
            count_diagram(best.store.reader(), !best.root(), |variable| !hidden[variable as usize], &weights)?
        } else if let Some(copies) = options.copies(&clean, hidden, &weights, meter)? {
            copies.count(|piece| by_racing(&piece.formula, &piece.hidden, &piece.weights, options, meter), meter)?
        } else {
            by_racing(&clean, hidden, &weights, options, meter)?
        };
        total.multiply(&found);
        Ok(total)
    })
}

fn by_racing<W: Weight>(
    clean: &Formula,
    hidden: &[bool],
    weights: &[f64],
    options: &CompileOptions,
    meter: &Meter,
) -> Result<WeightedCount<W>> {
    let source = &Source::new(clean, hidden, Some(weights));
    let (routes, explanation) = (counting_routes(options.plan.as_deref()), options.explanation.clone());
    let portfolio = Portfolio { routes, as_given: counting_given_route(options.plan.as_deref()), explanation };
    let Some(Finish { tasks, results }) = portfolio.solve(source, meter)? else { return Ok(WeightedCount::ZERO) };
    let settled = tasks[0].settled;
    let mut total = WeightedCount { models: BigUint::from(1u8) << settled.free, weight: W::from_sums(settled.sums) };
    results.iter().for_each(|result| total.multiply(result));
    Ok(total)
}
