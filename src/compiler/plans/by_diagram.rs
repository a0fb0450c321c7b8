//! Counting by a plan that compiles, whose diagram is counted and freed.

use std::sync::Arc;

use super::{Diagram, Instance, Plan, Running, Weight, WeightedCount};
use crate::circuit::WeightedCounter;
use crate::compiler::engines::Engine;
use crate::compiler::preprocess::Task;
use crate::error::Result;
use crate::limits::Meter;
use crate::ops::model_count;
use crate::store::{Edge, Reader};

pub(super) struct ByDiagram(pub Arc<dyn Plan>);

struct CountingDiagram {
    engine: Running<Diagram>,
    task: Arc<Task>,
}

impl<W: Weight> Plan<WeightedCount<W>> for ByDiagram {
    fn name(&self) -> &'static str {
        self.0.name()
    }

    fn needs_model(&self) -> bool {
        self.0.needs_model()
    }

    fn start(&self, instance: &Instance, meter: &Meter) -> Result<Option<Running<WeightedCount<W>>>> {
        let engine = self.0.start(instance, meter)?;
        Ok(engine.map(|engine| Box::new(CountingDiagram { engine, task: instance.task.clone() }) as _))
    }
}

impl<W: Weight> Engine<WeightedCount<W>> for CountingDiagram {
    fn run(&mut self, meter: &Meter) -> Result<()> {
        self.engine.run(meter)
    }

    fn finish(self: Box<Self>, meter: &Meter) -> Result<WeightedCount<W>> {
        let (mut diagram, task) = (self.engine.finish(meter)?, self.task);
        let (root, is_over) = (diagram.root(), |v: u32| task.is_in_core(v) && !task.hidden[v as usize]);
        diagram.store.on_behalf_of(meter, |store| count_diagram(store.reader(), root, is_over, &task.weights))
    }

    fn bytes(&self) -> usize {
        self.engine.bytes()
    }

    fn forecast(&self) -> Option<f32> {
        self.engine.forecast()
    }
}

/// Counts over the variables that `is_over` picks, which must include all that the function depends on. `weights` is
/// indexed by literal, and literals past its end weigh 1.
pub(crate) fn count_diagram<W: Weight>(
    store: Reader,
    root: Edge,
    is_over: impl Fn(u32) -> bool,
    weights: &[f64],
) -> Result<WeightedCount<W>> {
    let variables = 1..=store.vtree.variable_count();
    let models = model_count(store, root, variables.clone().filter(|&variable| is_over(variable)).count() as u32)?;
    let Some(mut sums) = W::ONE.sums() else { return Ok(WeightedCount { models, weight: W::ONE }) };
    let mut counter = WeightedCounter::new(store, root, false)?;
    let has_signs = weights.iter().any(|&weight| weight < 0.0);
    for (sum, measure) in sums.iter_mut().zip([std::convert::identity, f64::abs]).take(1 + usize::from(has_signs)) {
        for variable in variables.clone() {
            let weight = |sign: usize| weights.get(2 * variable as usize + sign).copied().map_or(1.0, measure);
            let (positive, negative) = if is_over(variable) { (weight(0), weight(1)) } else { (1.0, 0.0) };
            counter.set_weight(variable as i32, positive)?;
            counter.set_weight(-(variable as i32), negative)?;
        }
        *sum = counter.propagate_wide()?;
    }
    Ok(WeightedCount { models, weight: W::from_sums([sums[0], sums[usize::from(has_signs)]]) })
}
