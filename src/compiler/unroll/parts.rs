//! Steps that fall into independent parts. Side by side their sizes add up, where in one state their widths multiply.

use crate::compiler::diagram::Diagram;
use crate::error::Result;
use crate::formula::lists::{Leaders, claim};
use crate::formula::{Formula, Horizon, gate_of};
use crate::limits::Meter;
use crate::store::{Form, Store, Transplant};
use crate::vtree::{Builder, Vtree, VtreeKind};

/// Some variables of a state and of its step, with the constraints on them.
pub(super) struct Part {
    /// In ascending order, so those of the state come first. The part's own formula numbers them from 1.
    members: Vec<u32>,
    pub step: Formula,
    pub horizon: Horizon,
}

/// The parts of a clean CNF, if at least two of them tie one state to the next. Those that do not join the first.
pub(super) fn parts(clean: &Formula, horizon: Horizon, meter: &Meter) -> Result<Vec<Part>> {
    let (width, track) = (horizon.width as usize, |input: i32| match gate_of(input) {
        Some(gate) => horizon.width as usize + gate,
        None => (input.unsigned_abs() as usize - 1) % horizon.width as usize,
    });
    let mut leaders = Leaders::new(width + clean.gate_count());
    clean.constraints().flat_map(|it| it.windows(2)).for_each(|pair| leaders.join(track(pair[0]), track(pair[1])));
    for gate in 0..clean.gate_count() {
        clean.gate(gate).1.iter().for_each(|&input| leaders.join(width + gate, track(input)));
    }
    let of_next_state = clean.used_variables().into_iter().filter(|&variable| variable > horizon.width);
    let mut tied = Vec::from_iter(of_next_state.map(|variable| leaders.of(track(variable as i32))));
    tied.sort_unstable();
    tied.dedup();
    if tied.len() < 2 {
        return Ok(Vec::new());
    }
    let owners =
        Vec::from_iter((0..width + clean.gate_count()).map(|it| tied.binary_search(&leaders.of(it)).unwrap_or(0)));
    let part = |index: usize| {
        meter.charge(owners.len() + clean.constraint_count())?;
        let members = Vec::from_iter((1..=horizon.width).filter(|&variable| owners[variable as usize - 1] == index));
        let (state, width) =
            (members.partition_point(|&variable| variable <= horizon.state) as u32, members.len() as u32);
        // The gates of other parts stay, without a constraint on them.
        let number = |variable: u32| {
            let rank = members.binary_search(&(track(variable as i32) as u32 + 1)).unwrap_or(0) as u32;
            rank + 1 + if variable > horizon.width { width } else { 0 }
        };
        let step = clean.keeping(|inputs| inputs.first().map_or(0, |&first| owners[track(first)]) == index)?;
        Ok(Part { step: step.renamed(state + width, number), horizon: Horizon { state, width, ..horizon }, members })
    };
    (0..tied.len()).map(part).collect()
}

/// The conjunction of the parts' unrolled diagrams, each in a subtree of its own.
pub(super) fn side_by_side(parts: &[(&Part, &Diagram)], whole: Horizon, meter: &Meter) -> Result<Diagram> {
    claim(3 * Vtree::bytes_for(whole.variables()), meter)?;
    let mut builder = Builder::default();
    let variable = |part: &Part, number: u32| {
        (number - 1) / part.horizon.width * whole.width + part.members[((number - 1) % part.horizon.width) as usize]
    };
    let graft = |&(part, diagram): &(&Part, &Diagram)| {
        builder.graft(&diagram.store.vtree, diagram.store.vtree.top, |number| variable(part, number))
    };
    let trees = Vec::from_iter(parts.iter().map(graft));
    let top = builder.combine(&trees, VtreeKind::Blocks);
    let mut store = Store::new(&builder.finish(top), Form::Trimmed, meter.clone())?;
    let root = store.on_behalf_of(meter, |store| {
        let (mut builder, mut copies) = (store.builder(), Vec::new());
        for &(part, diagram) in parts {
            let top = builder.vtree.around(variable(part, 1), part.horizon.variables());
            copies.push((
                top,
                Transplant::below(diagram.store.reader(), &builder, top).copy(diagram.root(), &mut builder)?,
            ));
        }
        builder.conjoin_apart(&copies)
    })?;
    Ok(Diagram::new(store, root))
}
