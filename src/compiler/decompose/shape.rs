//! The graphs and min-fill orders of a task, which all plans share. Each is computed when a plan first asks.

use std::sync::Arc;

use parking_lot::Mutex;

use super::incidence::incidence_form;
use super::{Graph, Ties, min_fill};
use crate::compiler::preprocess::Task;
use crate::compiler::tuning::{FIRST_MIN_FILL_PER_LITERAL, FIRST_MIN_FILL_WORK, SHARING_PLANS};
use crate::error::Result;
use crate::formula::Formula;
use crate::limits::Meter;

/// The task's core or its incidence form, with the graph that a decomposition works on.
pub(crate) struct View {
    task: Arc<Task>,
    incidence: Option<Formula>,
    pub graph: Arc<Graph>,
    /// The min-fill order, computed with a bounded effort.
    pub order: super::min_fill::Order,
}

/// A value that is computed once, with the work that it took, and a function that tells its bytes.
struct Shared<T>(Mutex<Option<(T, u64)>>, fn(&T) -> usize);

pub(crate) struct Shape {
    task: Arc<Task>,
    graph: Shared<Arc<Graph>>,
    primal: Shared<Arc<View>>,
    incidence: Shared<Option<Arc<View>>>,
}

impl View {
    pub fn scopes(&self) -> &Formula {
        self.incidence.as_ref().unwrap_or(&self.task.core)
    }

    fn bytes(&self) -> usize {
        4 * self.graph.bound + self.incidence.as_ref().map_or(0, |form| form.bytes() + self.graph.bytes())
    }
}

impl Shape {
    pub fn new(task: &Arc<Task>) -> Shape {
        let graph = Shared::<Arc<Graph>>(Mutex::default(), |graph| graph.bytes());
        let primal = Shared::<Arc<View>>(Mutex::default(), |view| view.bytes());
        let incidence = Shared(Mutex::default(), |view: &Option<_>| view.as_deref().map_or(0, View::bytes));
        Shape { task: task.clone(), graph, primal, incidence }
    }

    pub fn bytes(&self) -> usize {
        self.graph.bytes() + self.primal.bytes() + self.incidence.bytes()
    }

    /// That of the primal graph's min-fill order, once a plan has asked for it.
    pub fn width(&self) -> Option<usize> {
        self.primal.0.lock().as_ref().map(|(view, _)| view.order.width)
    }

    /// The primal graph.
    pub fn graph(&self, meter: &Meter) -> Result<Arc<Graph>> {
        self.graph.get(meter, |meter| Graph::new(&self.task.core, meter).map(Arc::new))
    }

    pub fn primal(&self, meter: &Meter) -> Result<Arc<View>> {
        let graph = self.graph(meter)?;
        self.primal.get(meter, |meter| self.view(None, graph, meter))
    }

    /// `None` if the core has no wide constraint, so that its incidence form would be the core itself.
    pub fn incidence(&self, meter: &Meter) -> Result<Option<Arc<View>>> {
        self.incidence.get(meter, |meter| {
            let Some(form) = incidence_form(&self.task.core, meter)? else { return Ok(None) };
            let graph = Arc::new(meter.reserving(form.bytes(), || Graph::new(&form, meter))?);
            meter.reserving(form.bytes() + graph.bytes(), || self.view(Some(form), graph, meter)).map(Some)
        })
    }

    fn view(&self, incidence: Option<Formula>, graph: Arc<Graph>, meter: &Meter) -> Result<Arc<View>> {
        let effort = FIRST_MIN_FILL_WORK + FIRST_MIN_FILL_PER_LITERAL * self.task.core.literal_count() as u64;
        let order = min_fill(&graph, Ties::HighFirst, effort, meter)?;
        Ok(Arc::new(View { task: self.task.clone(), incidence, graph, order }))
    }
}

impl<T: Clone> Shared<T> {
    fn bytes(&self) -> usize {
        self.0.lock().as_ref().map_or(0, |(value, _)| self.1(value))
    }

    /// Each caller is charged the same part of the work, so the order of threads does not matter.
    fn get(&self, meter: &Meter, make: impl FnOnce(&Meter) -> Result<T>) -> Result<T> {
        let (value, work) = match &mut *self.0.lock() {
            Some(known) => known.clone(),
            empty => {
                let maker = meter.clone();
                let value = maker.without_allowance(|| make(&maker))?;
                // The race counts the value from its next round on. Until this turn ends, its maker has to.
                meter.reserved.set(meter.reserved.get() + self.1(&value));
                empty.insert((value, maker.work() - meter.work())).clone()
            }
        };
        meter.without_allowance(|| meter.charge((work / SHARING_PLANS) as usize)).map(|()| value)
    }
}
