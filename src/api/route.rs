//! The one route from an input of any kind to a diagram with its annotations.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::saved::{Loaded, load};
use crate::compiler::{self, CompileOptions};
use crate::error::{Error, ErrorKind, Result};
use crate::formats::{FileKind, ReadOptions, Source};
use crate::formula::{Formula, Horizon};
use crate::limits::{Limits, Meter};
use crate::manager::{Manager, Node};
use crate::problem::{Annotations, Changes, Numbering, Problem, Variables, Warning, WarningKind};
use crate::store::Form;

/// A formula, an unrolled step or a stored diagram, between reading and [compiling](crate::Compiler::finish). Its names
/// are known by then, so a caller can resolve a projection or weights by them.
pub struct Input {
    /// The annotations are those of the result. The formula of a stored diagram has no constraints.
    pub(crate) problem: Problem,
    pub(super) body: Body,
    /// Reading counts against the time limit too.
    pub(super) spent: Duration,
}

pub(super) enum Body {
    Formula,
    Steps(Horizon),
    Diagram(Box<Manager>, Node),
}

/// Where the route ends. The node is unreferenced.
pub(crate) struct Product {
    pub manager: Manager,
    pub node: Node,
    pub annotations: Arc<Annotations>,
    pub warnings: Vec<Warning>,
    /// The limit that cut the shrinking short, if one did. The diagram is whole all the same.
    pub stopped: Option<Error>,
}

impl From<Problem> for Input {
    fn from(problem: Problem) -> Input {
        Input { problem, body: Body::Formula, spent: Duration::ZERO }
    }
}

impl Input {
    /// Reads a file of any kind. A saved file gives its first diagram, and a `.sdd` file needs the options' vtree.
    pub fn read(source: &Source, reading: ReadOptions, options: &CompileOptions) -> Result<Input> {
        let (began, name) = (Instant::now(), source.name());
        let (manager, node, problem) = match if reading.formula_text { FileKind::Dimacs } else { source.kind() } {
            FileKind::Saved if options.vtree.is_some() || options.form != Form::Trimmed => {
                return Err(Error::invalid(format!("{name} is a saved diagram, which has its own vtree and form")));
            }
            FileKind::Saved => {
                let Loaded { manager, diagrams, .. } = load(source)?;
                let empty = || Error::new(ErrorKind::Parse, format!("{name} holds no diagram"));
                let (node, annotations) = diagrams.first().cloned().ok_or_else(empty)?;
                let message = format!("{name} holds {} diagrams; this is the first", diagrams.len());
                let warnings =
                    Vec::from_iter((diagrams.len() > 1).then_some(Warning { kind: WarningKind::Several, message }));
                let formula = Formula::new(Default::default(), manager.variable_count())?;
                (manager, node, Problem { annotations: Arc::unwrap_or_clone(annotations), warnings, ..formula.into() })
            }
            FileKind::Sdd => {
                let lacking = || Error::invalid(format!("{name} is a .sdd file, which needs a vtree"));
                let mut manager = Manager::with_form(options.vtree.as_ref().ok_or_else(lacking)?, options.form)?;
                *manager.limits_mut() = options.limits.clone();
                let (node, problem) = read_sdd(&mut manager, source, reading)?;
                (manager, node, problem)
            }
            _ => return Ok(Input { problem: source.problem(reading)?, body: Body::Formula, spent: began.elapsed() }),
        };
        Ok(Input { problem, body: Body::Diagram(manager.into(), node), spent: began.elapsed() })
    }

    /// The problem, unless this is a stored diagram or has been unrolled.
    pub fn problem_mut(&mut self) -> Option<&mut Problem> {
        self.is_formula().then_some(&mut self.problem)
    }

    pub(crate) fn is_formula(&self) -> bool {
        matches!(self.body, Body::Formula)
    }

    /// The number of variables of the result.
    pub fn variable_count(&self) -> u32 {
        if let Body::Steps(horizon) = self.body { horizon.variables() } else { self.problem.formula.variable_count() }
    }

    /// The annotations of the result.
    pub fn annotations(&self) -> &Annotations {
        &self.problem.annotations
    }

    /// Changes them. An error changes nothing.
    pub fn annotate(&mut self, changes: Changes, limits: &Limits) -> Result<()> {
        self.annotations()
            .changed(changes, self.variable_count(), limits)
            .map(|changed| self.problem.annotations = changed)
    }

    /// What was odd about the file. The result then has none of these warnings.
    pub fn take_warnings(&mut self) -> Vec<Warning> {
        std::mem::take(&mut self.problem.warnings)
    }

    /// Readies a step for annotating: it gets all the variables of two states. Returns those whose weights repeat.
    pub fn declare_states(&mut self, width: Option<u32>) -> Result<u32> {
        let problem = self.step()?;
        let horizon = problem.numbering.horizon(&problem.formula, width, 2)?;
        problem.declare(horizon.variables()).map(|()| horizon.width)
    }

    fn step(&mut self) -> Result<&mut Problem> {
        self.problem_mut().ok_or_else(|| Error::invalid("a step must be a formula, not a diagram"))
    }

    /// Takes the formula as the step between each of so many states and the next. Text with primes needs no width.
    pub fn unrolled(mut self, width: Option<u32>, steps: u32, limits: &Limits) -> Result<Input> {
        let problem = self.step()?;
        let horizon = problem.numbering.horizon(&problem.formula, width, steps)?;
        problem.annotations = problem.annotations.unrolled(horizon, limits)?;
        match std::mem::take(&mut problem.numbering) {
            Numbering::Primed { invariant, .. } if steps == 1 => {
                *problem.formula_mut() = Arc::unwrap_or_clone(invariant)
            }
            _ => self.body = Body::Steps(horizon),
        }
        Ok(self)
    }

    /// Takes the diagram that a caller has made of the formula in its own way.
    #[cfg(feature = "cli")]
    pub(crate) fn with_diagram(self, manager: Manager, node: Node) -> Input {
        Input { body: Body::Diagram(manager.into(), node), ..self }
    }

    /// Gives a stored diagram each kind of annotation that a problem has. Its clauses play no part, so it is an error if
    /// one is a unit that the diagram does not entail: that would be evidence which gets lost.
    #[cfg(feature = "cli")]
    pub(crate) fn annotate_from(&mut self, problem: Problem) -> Result<()> {
        let Body::Diagram(manager, node) = &self.body else {
            return Err(Error::invalid("only a diagram takes the annotations of another file"));
        };
        let (ours, formula, present) = (&self.problem.annotations, &problem.formula, manager.variable_count());
        if formula.variable_count() > present {
            return Err(Error::invalid(format!(
                "it has {} variables, but the diagram {present}",
                formula.variable_count()
            )));
        }
        let units =
            formula.clauses().filter(|clause| clause.len() == 1 && formula.normal_form == crate::NormalForm::Cnf);
        let needed = || Ok(units.clone().map(|unit| unit[0].unsigned_abs()).collect());
        let (theirs, images) = problem.annotations.matched(&ours.names, needed, manager.limits())?;
        for unit in units.map(|unit| unit[0]) {
            let variable = images.as_ref().map_or(unit.unsigned_abs(), |images| images[&unit.unsigned_abs()]);
            if !ours.forgotten.contains(variable)
                && !manager.entails_clause(*node, &[variable as i32 * unit.signum()])?
            {
                return Err(Error::invalid(format!(
                    "the unit clause {unit} would be lost: give evidence with --assume"
                )));
            }
        }
        self.problem.annotations = ours.overridden_by(&theirs, manager.limits())?;
        self.problem.warnings.extend(problem.warnings);
        Ok(())
    }

    /// The annotations under the options' vtree and projection.
    pub(super) fn annotations_under(&self, options: &CompileOptions) -> Result<Annotations> {
        self.problem.check_is_no_step()?;
        let (declared, mut annotations) = (self.variable_count(), self.annotations().clone());
        let present = match &self.body {
            Body::Diagram(manager, _) => manager.variable_count(),
            _ => options.vtree.as_ref().map_or(0, |vtree| vtree.variable_count()).max(declared),
        };
        annotations.spare = annotations.spare.union(&Variables::up_to(present).without(&Variables::up_to(declared)));
        if options.projection.is_some() {
            let changes = Changes { projection: options.projection.clone(), ..Changes::default() };
            annotations = annotations.changed(changes, present, &options.limits)?;
            annotations.forget_hidden(present, &options.assumable)?;
        }
        Ok(annotations)
    }

    pub(crate) fn compile(self, mut options: CompileOptions) -> Result<Product> {
        let (mut annotations, limits, began) =
            (self.annotations_under(&options)?, options.limits.clone(), Instant::now());
        let (formula, remaining) = (&self.problem.formula, || limits.after(self.spent + began.elapsed()));
        let may_be_support =
            annotations.shown.is_some() && options.projection.is_none() && annotations.spare.is_empty();
        if may_be_support && self.is_formula() {
            let (is_hidden, meter) = (|variable| annotations.is_hidden(variable), Meter::started(remaining()));
            annotations.defined =
                compiler::is_independent_support(formula, is_hidden, &meter)?.then_some(formula.variable_count());
        }
        options.limits = remaining();
        let (mut manager, node, stopped) = match self.body {
            Body::Formula => Manager::compile_keeping_best(formula, None, options)?,
            Body::Steps(horizon) => Manager::compile_keeping_best(formula, Some(horizon), options)?,
            Body::Diagram(mut manager, node) => {
                *manager.limits_mut() = options.limits;
                let node = manager.forget(node, &annotations.forgotten.without(&self.problem.annotations.forgotten))?;
                manager.reference(node)?;
                let shrunk = if options.shrink.is_zero() { Ok(()) } else { manager.shrink(options.shrink) };
                let stopped =
                    shrunk.err().map(|error| if error.is_limit() { Ok(error) } else { Err(error) }).transpose()?;
                manager.release(node).map(|node| (*manager, node, stopped))?
            }
        };
        *manager.limits_mut() = limits;
        Ok(Product { manager, node, annotations: annotations.into(), warnings: self.problem.warnings, stopped })
    }
}

/// The function of a `.sdd` file, and what its comments say. The variables that it hides are false in it, and are
/// forgotten again.
pub(super) fn read_sdd(manager: &mut Manager, source: &Source, reading: ReadOptions) -> Result<(Node, Problem)> {
    let (node, mut problem) = (manager.read_sdd(source)?, source.comments(manager.variable_count(), reading)?);
    problem.annotations.forget_hidden(manager.variable_count(), &[])?;
    Ok((manager.forget(node, &problem.annotations.forgotten)?, problem))
}
