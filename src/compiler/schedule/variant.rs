//! One preprocessed form of the formula, with the attempts on its independent parts.

use std::sync::Arc;

use super::{Attempt, Entry, Instance};
use crate::compiler::decompose::Shape;
use crate::compiler::diagram::Footprint;
use crate::compiler::explain::Step;
use crate::compiler::preprocess::Task;
use crate::compiler::tuning::LEAST_DENSE_WIDTH;

pub(super) struct Part<T> {
    pub instance: Instance,
    /// Each with its plan and that one's share.
    pub attempts: Vec<(Attempt<'static, T>, Entry<T>)>,
    pub result: Option<T>,
}

pub(super) struct Variant<T> {
    /// The index of the route that made it.
    pub route: usize,
    pub parts: Vec<Part<T>>,
}

impl<T: Footprint + 'static> Variant<T> {
    /// `numbers` gives each part a number that is unique within the race.
    pub fn new(
        route: usize,
        tasks: Vec<Arc<Task>>,
        entries: &[&Entry<T>],
        seed: u64,
        numbers: &mut impl Iterator<Item = usize>,
    ) -> Self {
        let mut parts = Vec::new();
        for (task, number) in tasks.into_iter().zip(numbers) {
            let instance = Instance { shape: Arc::new(Shape::new(&task)), task, seed };
            let attempt = |&entry: &&Entry<T>| {
                let plan = &entry.0;
                let (record, plan, instance) = (Step::on(plan.name(), &instance.task), plan.clone(), instance.clone());
                (Attempt::new(record, number, move |meter| plan.start(&instance, meter)), entry.clone())
            };
            parts.push(Part { attempts: entries.iter().map(attempt).collect(), instance, result: None });
        }
        Variant { route, parts }
    }

    pub fn open_parts(&self) -> impl Iterator<Item = &Part<T>> {
        self.parts.iter().filter(|part| part.result.is_none())
    }

    pub fn is_solved(&self) -> bool {
        self.open_parts().next().is_none()
    }

    pub fn is_hopeless(&self) -> bool {
        self.open_parts().any(|part| part.attempts.iter().all(|(attempt, _)| attempt.is_over()))
    }

    /// The forecast of the part that will take longest.
    pub fn forecast(&self) -> Option<f32> {
        self.open_parts().try_fold(f32::MIN, |worst, part| Some(worst.max(part.forecast()?)))
    }

    /// That of the widest part that is still open, if all are known.
    pub fn width(&self) -> Option<usize> {
        self.open_parts().try_fold(0, |widest, part| Some(part.instance.shape.width()?.max(widest)))
    }

    pub fn attempts(&self) -> impl Iterator<Item = &Attempt<'static, T>> {
        self.parts.iter().flat_map(|part| &part.attempts).map(|(attempt, _)| attempt)
    }

    /// The memory of its tasks, their graphs and its results, without that of its attempts.
    pub fn held(&self) -> usize {
        let bytes = |part: &Part<T>| {
            part.instance.task.bytes() + part.instance.shape.bytes() + part.result.as_ref().map_or(0, T::bytes)
        };
        self.parts.iter().map(bytes).sum()
    }
}

impl<T> Part<T> {
    /// Whether it is known to have no small separators.
    pub fn is_dense(&self) -> bool {
        let least = LEAST_DENSE_WIDTH.max(self.instance.task.core_variables().count() / 4);
        self.instance.shape.width().is_some_and(|width| width > least)
    }

    /// That of the attempt that expects to finish first.
    fn forecast(&self) -> Option<f32> {
        self.attempts.iter().filter_map(|(attempt, _)| attempt.forecast()).min_by(f32::total_cmp)
    }
}
