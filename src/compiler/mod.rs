//! From a formula to its diagram.

mod bottom_up;
mod formula;
mod options;

pub(crate) use bottom_up::sort_bottom_up;
pub use formula::{Formula, NormalForm};
pub use options::CompileOptions;

use crate::error::Result;
use crate::limits::Meter;
use crate::store::{Edge, Store};
use crate::vtree::{Grouping, Vtree, VtreeKind};

pub(crate) fn compile(formula: &Formula, options: CompileOptions) -> Result<(Store, Edge)> {
    let mut meter = Meter::started(options.limits);
    meter.reporter = options.progress.map(crate::progress::Reporter::new);
    let vtree = match options.vtree {
        Some(v) => v,
        None if formula.variable_count() == 0 => Vtree::empty(),
        None => Vtree::new(formula.variable_count(), VtreeKind::Balanced)?,
    };
    let mut store = Store::new(&vtree, options.form, meter)?;
    let dnf = formula.normal_form == NormalForm::Dnf;
    let negated = Formula::cnf(
        formula.variable_count(),
        formula.clauses().map(|c| c.iter().map(|&l| if dnf { -l } else { l }).collect::<Vec<_>>()),
    )?;
    let root = bottom_up::conjoin_clauses(&negated, &mut store)?.negated_if(dnf);
    let (mut store, roots) = store.extract(&[root], Grouping::COARSEST)?;
    store.meter.reporter = None;
    Ok((store, roots[0]))
}

pub(crate) fn compile_into(formula: &Formula, store: &mut Store) -> Result<Edge> {
    let options = CompileOptions {
        vtree: Some(store.vtree.clone()),
        form: store.form,
        limits: store.meter.limits.clone(),
        ..Default::default()
    };
    let (own, root) = compile(formula, options)?;
    store.import(&own, root)
}
