//! Many questions about one function, under assumptions that change.

mod options;
mod subject;
mod weighing;

use std::fmt;
use std::sync::Arc;

use num_bigint::BigUint;

pub use self::options::InferenceOptions;
use self::subject::{Query, Subjects};
use self::weighing::Weighing;
pub(super) use self::weighing::has_cancelled;
use super::{Forgetting, Manager, Node};
use crate::circuit::Models;
use crate::circuit::{Possibilities, ZERO, cover, in_all_sets, input};
use crate::error::{Error, Result};
use crate::formats::Names;
use crate::limits::{Limits, check_available};
use crate::ops::WideFloat;
use crate::rational::Rational;

/// A bound on the bytes that an inference keeps for each variable, apart from its diagram and its circuit.
const BYTES_PER_VARIABLE: usize = 16;

/// Queries about one function, with its weights, projection and multiplier, under changing assumptions.
///
/// It holds its own copy of the function, and builds what a kind of query needs when the first one is asked. A query
/// then takes at most a pass or two over a circuit, and builds no diagram. The exceptions are the first query under
/// new assumptions about *hidden* variables, which projects again, and the model count of a diagram whose circuit
/// would be too large.
///
/// A model is given as one literal for each of the [shown variables](Self::variables).
///
/// ```
/// use vssdd::{Compiler, Formula, InferenceOptions, Rational, Weights};
///
/// let diagram = Compiler::new().compile(&Formula::cnf(3, [[1, 2], [-1, 3]])?)?;
/// let mut weights = Weights::new();
/// weights.set_probability(1, 0.3)?;
/// let mut inference = diagram.inference(InferenceOptions::new().weighted(weights))?;
/// assert_eq!(inference.model_count()?, 4u32.into());
///
/// inference.assume(&[-2])?;
/// assert_eq!(inference.backbone()?, Some(vec![1, -2, 3]));
/// assert_eq!(inference.exact_weighted_count()?, Rational::new(3.into(), 10.into()));
/// # Ok::<(), vssdd::Error>(())
/// ```
pub struct Inference {
    subjects: Subjects,
    evidence: Evidence,
    weighing: Weighing,
    multiplier: Option<BigUint>,
    possibilities: Possibilities,
    limits: Limits,
    forgetting: Forgetting,
    names: Option<Arc<Names>>,
    /// Until it is taken. There is only ever one.
    warning: Option<String>,
    has_warned: bool,
}

/// The projection and the assumptions.
struct Evidence {
    shown: Vec<u32>,
    /// By variable.
    is_shown: Vec<bool>,
    /// By input gate, whether a model may have its literal. Hidden variables count as false.
    allowed: Vec<bool>,
    /// The assumptions about shown variables and about hidden ones, each sorted and distinct.
    assumed: Vec<i32>,
    assumed_hidden: Vec<i32>,
    /// If so, both literals of one variable are in `assumed`, even of a hidden one, and nothing else is assumed.
    is_contradictory: bool,
}

impl Evidence {
    fn new(variables: u32, projection: Option<&[u32]>) -> Result<Evidence> {
        let mut is_shown = vec![projection.is_none(); variables as usize + 1];
        for &variable in projection.unwrap_or_default() {
            if !(1..=variables).contains(&variable) {
                return Err(Error::literal_out_of_range(variable.into(), variables));
            }
            is_shown[variable as usize] = true;
        }
        let shown = (1..=variables).filter(|&variable| is_shown[variable as usize]).collect();
        let mut allowed: Vec<bool> = is_shown.iter().flat_map(|&is_shown| [is_shown, true]).collect();
        allowed[ZERO as usize] = false;
        Ok(Evidence {
            shown,
            is_shown,
            allowed,
            assumed: Vec::new(),
            assumed_hidden: Vec::new(),
            is_contradictory: false,
        })
    }

    fn assume(&mut self, literals: &[i32]) -> Result<()> {
        let variables = self.is_shown.len() as u32 - 1;
        if let Some(&literal) = literals.iter().find(|literal| !(1..=variables).contains(&literal.unsigned_abs())) {
            return Err(Error::literal_out_of_range(literal.into(), variables));
        }
        let is_shown = |literal: i32| self.is_shown[literal.unsigned_abs() as usize];
        for literal in self.assumed.drain(..) {
            self.allowed[input(-literal) as usize] = literal > 0 || is_shown(literal);
        }
        self.assumed_hidden.clear();
        self.assumed.extend(literals);
        self.assumed.sort_unstable_by_key(|&literal| input(literal));
        self.assumed.dedup();
        let contradiction = self.assumed.windows(2).find(|pair| pair[0] == -pair[1]).map(Vec::from);
        self.is_contradictory = contradiction.is_some();
        match contradiction {
            Some(pair) => self.assumed = pair,
            None => self.assumed_hidden.extend(self.assumed.extract_if(.., |literal| !is_shown(*literal))),
        }
        self.assumed.iter().for_each(|&literal| self.allowed[input(-literal) as usize] = false);
        Ok(())
    }

    /// Turns the values of all variables into the literals of the shown ones.
    fn as_literals(&self) -> impl Fn(Vec<bool>) -> Vec<i32> + Send + Sync + use<> {
        let shown = self.shown.clone();
        move |values| shown.iter().map(|&v| if values[v as usize - 1] { v as i32 } else { -(v as i32) }).collect()
    }
}

impl Manager {
    /// An object for many queries about one function. It starts with this manager's limits, and outlives it.
    pub fn inference(&self, node: Node, options: InferenceOptions) -> Result<Inference> {
        let variables = self.variable_count();
        check_available(BYTES_PER_VARIABLE * variables as usize)?;
        let evidence = Evidence::new(variables, options.projection.as_deref())?;
        let hidden = (1..=variables as i32).filter(|&variable| !evidence.is_shown[variable as usize]).collect();
        Ok(Inference {
            multiplier: options.multiplier.clone(),
            names: options.names.clone(),
            weighing: Weighing::new(options, &evidence)?,
            subjects: Subjects::new(self, node, hidden)?,
            evidence,
            possibilities: Possibilities::default(),
            limits: self.store.meter.limits.clone(),
            forgetting: self.forgetting.clone(),
            warning: None,
            has_warned: false,
        })
    }
}

impl Inference {
    /// Makes later queries cover only the models that have all these literals, in place of the former assumptions.
    /// If they contradict each other, there is no model. An error changes nothing.
    ///
    /// # Errors
    /// [`InvalidArgument`](crate::ErrorKind::InvalidArgument) for a literal out of range, or of a hidden variable that
    /// was forgotten in compiling.
    pub fn assume(&mut self, literals: &[i32]) -> Result<()> {
        if self.forgetting != Forgetting::Nothing {
            literals.iter().try_for_each(|&literal| self.check_is_kept(literal))?;
        }
        self.evidence.assume(literals)
    }

    fn check_is_kept(&mut self, literal: i32) -> Result<()> {
        let (variable, is_shown) = (literal.unsigned_abs(), &self.evidence.is_shown);
        let is_hidden = is_shown.get(variable as usize) == Some(&false);
        let label =
            |literal: i32| self.names.as_ref().map_or(literal.to_string(), |own| own.label(literal).to_string());
        let warning =
            if self.forgetting.includes(variable) && self.subjects.occurring()?.binary_search(&variable).is_err() {
                let cause = format!("the projection has forgotten variable {}", label(literal.abs()));
                if is_hidden {
                    return Err(Error::invalid(cause));
                }
                format!("{cause}, so it is free")
            } else if is_hidden
                && self.forgetting == Forgetting::Unknown
                && !self.has_warned
                && self.subjects.occurring()?.iter().all(|&variable| is_shown[variable as usize])
            {
                format!("assuming {} changes nothing, since the diagram has only the shown variables", label(literal))
            } else {
                return Ok(());
            };
        if !std::mem::replace(&mut self.has_warned, true) {
            self.warning = Some(warning);
        }
        Ok(())
    }

    /// The warning, given once, that an assumption is about a variable which a projection seems to have forgotten.
    pub fn take_warning(&mut self) -> Option<String> {
        self.warning.take()
    }

    /// The shown variables in ascending order: those of the projection, or else all.
    pub fn variables(&self) -> &[u32] {
        &self.evidence.shown
    }

    /// The number of variables, shown or not.
    pub fn variable_count(&self) -> u32 {
        self.evidence.is_shown.len() as u32 - 1
    }

    /// Whether it was given weights or a multiplier for them. Otherwise every literal weighs 1.
    pub fn is_weighted(&self) -> bool {
        self.weighing.is_given
    }

    /// The limits on each later query.
    pub fn limits_mut(&mut self) -> &mut Limits {
        &mut self.limits
    }

    fn begin(&mut self) -> Result<(Query<'_>, &Evidence, &mut Weighing, &mut Possibilities)> {
        let query = self.subjects.query(&self.evidence.assumed_hidden, &self.limits)?;
        query.meter.charge(1)?;
        Ok((query, &self.evidence, &mut self.weighing, &mut self.possibilities))
    }

    /// Whether there is a model.
    pub fn is_satisfiable(&mut self) -> Result<bool> {
        let (mut query, evidence, weighing, possibilities) = self.begin()?;
        if let Some(possible) = weighing.possible(&mut query, evidence)? {
            return Ok(possible.is_some());
        }
        Ok(possibilities.of_root(&*query.network()?, in_all_sets(&evidence.allowed), &query.meter)? != 0)
    }

    /// The number of models, times the multiplier.
    pub fn model_count(&mut self) -> Result<BigUint> {
        let (mut query, evidence, ..) = self.begin()?;
        let count = if evidence.is_contradictory { BigUint::ZERO } else { query.model_count(&evidence.assumed)? };
        Ok(self.multiplier.iter().fold(count, |count, multiplier| count * multiplier))
    }

    /// The sum over the models of the product of their literals' weights, times the multipliers. If digits cancel
    /// between positive and negative weights, it is the exact count, rounded.
    pub fn weighted_count(&mut self) -> Result<WideFloat> {
        let (mut query, evidence, weighing, _) = self.begin()?;
        weighing.count(&mut query, evidence)
    }

    /// The natural logarithm of the weighted count, which is −∞ for zero. A negative count is an error.
    pub fn log_weighted_count(&mut self) -> Result<f64> {
        let logarithm = Some(self.weighted_count()?.ln()).filter(|logarithm| !logarithm.is_nan());
        logarithm.ok_or_else(|| Error::invalid("the weighted count is negative, so it has no logarithm"))
    }

    /// The weighted count without any rounding.
    pub fn exact_weighted_count(&mut self) -> Result<Rational> {
        let (mut query, evidence, weighing, _) = self.begin()?;
        weighing.exact_count(&mut query, evidence)
    }

    /// For each shown variable, the part of the weighted count that comes from the models in which it is true; `None`
    /// if the count is zero.
    ///
    /// With weights that are not negative, each lies in [0, 1]. A forced variable has exactly 1 or 0.
    pub fn marginals(&mut self) -> Result<Option<Vec<WideFloat>>> {
        let (mut query, evidence, weighing, _) = self.begin()?;
        weighing.marginals(&mut query, evidence)
    }

    /// The literals that every model has, by ascending variable, whatever the weights; `None` if there is no model.
    pub fn backbone(&mut self) -> Result<Option<Vec<i32>>> {
        let (mut query, evidence, weighing, possibilities) = self.begin()?;
        if let Some(possible) = weighing.possible(&mut query, evidence)? {
            let forced = |(&variable, [yes, no]): (&u32, [bool; 2])| {
                (yes != no).then_some(variable as i32 * if yes { 1 } else { -1 })
            };
            return Ok(possible.map(|possible| evidence.shown.iter().zip(possible).filter_map(forced).collect()));
        }
        let network = query.network()?;
        let (has_model, possible) = possibilities.of_inputs(&network, in_all_sets(&evidence.allowed), &query.meter)?;
        let literals = evidence.shown.iter().flat_map(|&variable| [variable as i32, -(variable as i32)]);
        Ok((has_model != 0).then(|| literals.filter(|&literal| possible[input(-literal) as usize] == 0).collect()))
    }

    /// A model of the greatest weight, and the product of its literals' weights; `None` if there is no model.
    pub fn most_probable_model(&mut self) -> Result<Option<(Vec<i32>, WideFloat)>> {
        let (mut query, evidence, weighing, _) = self.begin()?;
        let (counter, meter) = query.counter()?;
        weighing.load(counter, evidence, |weight| weight);
        let best = counter.most_probable_among(|gate| evidence.allowed[gate], meter)?;
        Ok(best.map(|(values, weight)| (evidence.as_literals()(values), weight)))
    }

    /// An endless stream of models, each drawn in proportion to its weight. It keeps the present assumptions. It is an
    /// error if a weight is negative, or no model has a positive one.
    pub fn samples(&mut self, seed: u64) -> Result<impl Iterator<Item = Vec<i32>> + Send + Sync + use<>> {
        let (mut query, evidence, weighing, _) = self.begin()?;
        let (counter, meter) = query.counter()?;
        weighing.load(counter, evidence, |weight| weight);
        Ok(counter.sampler_under(seed, meter)?.map(evidence.as_literals()))
    }

    /// Every model once, with polynomial delay. The iterator keeps the present assumptions.
    pub fn models(&mut self) -> Result<impl Iterator<Item = Vec<i32>> + Send + Sync + use<>> {
        let (mut query, evidence, ..) = self.begin()?;
        Ok(Models::new(query.network()?, evidence.allowed.iter().copied(), &query.meter)?.map(evidence.as_literals()))
    }

    /// A small set of models in which every combination of up to `strength` literals occurs, if any model has it.
    /// Weights play no part. The same seed gives the same set, in a time that grows like n to the power `strength`.
    pub fn cover(&mut self, strength: usize, seed: u64) -> Result<Vec<Vec<i32>>> {
        if strength == 0 {
            return Err(Error::invalid("a cover's combinations have at least one literal"));
        }
        let (mut query, evidence, ..) = self.begin()?;
        let models = cover(&*query.network()?, &evidence.allowed, strength, seed, &query.meter)?;
        Ok(models.into_iter().map(evidence.as_literals()).collect())
    }
}

impl fmt::Debug for Inference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let assumed = [&self.evidence.assumed[..], &self.evidence.assumed_hidden].concat();
        f.debug_struct("Inference")
            .field("shown", &self.variables().len())
            .field("assumed", &assumed)
            .finish_non_exhaustive()
    }
}
