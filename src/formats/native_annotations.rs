//! Annotations in our binary formats. `docs/formats.md` has the layout.

use std::collections::BTreeMap;
use std::sync::Arc;

use num_bigint::{BigInt, BigUint};

use super::binary::{Decoder, put, put_string};
use super::budget::Budget;
use super::numbers::{MAX_FRACTION_BITS, MAX_MULTIPLIER_BITS};
use crate::error::Result;
use crate::limits::Limits;
use crate::problem::{Annotations, Attribute, Attributes, BYTES_PER_ENTRY, Names, Variables, Weights};
use crate::rational::{Rational, nearest_double};
use crate::vtree::MAX_VARIABLES;

/// The bits that say which parts are there. Version 2 has only the first four, and version 3 lacks the last two.
const WEIGHTS: u64 = 1;
const LISTED_PROJECTION: u64 = 2;
const MULTIPLIER: u64 = 4;
const WEIGHT_MULTIPLIER: u64 = 8;
const PROJECTION: u64 = 16;
const FORGOTTEN: u64 = 32;
const SPARE: u64 = 64;
const REPEATED_WEIGHTS: u64 = 128;
const REPEATED_NAMES: u64 = 256;
const EARLIER_NAMES: u64 = 512;
const ONLY_NAMES: u64 = 1024;
const INDEPENDENT_SUPPORT: u64 = 2048;
const ATTRIBUTES: u64 = 4096;
const EARLIER_ATTRIBUTES: u64 = 8192;

/// `earlier` were written last. Their names and attributes need not be written again.
pub(super) fn write_annotations(annotations: &Annotations, earlier: &Annotations, bytes: &mut Vec<u8>) -> Result<()> {
    let Annotations { weights, shown, forgotten, spare, multiplier, weight_multiplier, names, attributes, .. } =
        annotations;
    let (end, are_names_new) = (weights.as_ref().and_then(|weights| weights.end), *names != earlier.names);
    let are_attributes_new = !attributes.0.is_empty() && *attributes != earlier.attributes;
    let parts = [
        (WEIGHTS, weights.is_some()),
        (MULTIPLIER, multiplier.is_some()),
        (WEIGHT_MULTIPLIER, weight_multiplier.is_some()),
        (PROJECTION, shown.is_some()),
        (FORGOTTEN, !forgotten.is_empty()),
        (SPARE, !spare.is_empty()),
        (REPEATED_WEIGHTS, end.is_some()),
        (REPEATED_NAMES, are_names_new && names.states.is_some()),
        (EARLIER_NAMES, !are_names_new),
        (ONLY_NAMES, names.is_by_name),
        (INDEPENDENT_SUPPORT, annotations.defined.is_some()),
        (ATTRIBUTES, are_attributes_new),
        (EARLIER_ATTRIBUTES, !attributes.0.is_empty() && !are_attributes_new),
    ];
    put(bytes, parts.iter().filter(|part| part.1).map(|part| part.0).sum());
    if let Some(Weights { pairs, fractions, .. }) = weights.as_deref() {
        bytes.try_reserve(size_of_val(&pairs[..]) + 64)?;
        put(bytes, pairs.len() as u64);
        bytes.extend(pairs.as_flattened().iter().flat_map(|weight| weight.to_le_bytes()));
        put(bytes, fractions.len() as u64);
        for (&literal, fraction) in fractions {
            put(bytes, 2 * u64::from(literal.unsigned_abs()) + u64::from(literal < 0));
            put_fraction(bytes, fraction)?;
        }
        end.into_iter().for_each(|end| put(bytes, end.into()));
    }
    multiplier.iter().try_for_each(|multiplier| put_string(bytes, &multiplier.to_bytes_le()))?;
    weight_multiplier.iter().try_for_each(|fraction| put_fraction(bytes, fraction))?;
    for set in shown.iter().chain([forgotten, spare].into_iter().filter(|set| !set.is_empty())) {
        bytes.try_reserve(size_of_val(set.runs()) + 64)?;
        put(bytes, set.runs().len() as u64);
        set.runs().iter().flat_map(|run| [run.start, run.end - 1]).for_each(|variable| put(bytes, variable.into()));
    }
    if are_names_new {
        put(bytes, names.stored.len() as u64);
        for (&variable, name) in &names.stored {
            put(bytes, variable.into());
            put_string(bytes, name.as_bytes())?;
        }
        names.states.into_iter().flatten().for_each(|variables| put(bytes, variables.into()));
    }
    annotations.defined.into_iter().for_each(|variables| put(bytes, variables.into()));
    if are_attributes_new {
        put_string(bytes, &serde_json::to_vec(&attributes.0).expect("its keys are texts and numbers"))?;
    }
    Ok(())
}

fn put_fraction(bytes: &mut Vec<u8>, fraction: &Rational) -> Result<()> {
    [fraction.numer(), fraction.denom()].into_iter().try_for_each(|part| put_string(bytes, &part.to_signed_bytes_le()))
}

/// Reads the annotations of so many variables.
pub(super) struct AnnotationReader<'r, 'a> {
    pub decoder: &'r mut Decoder<'a>,
    pub budget: &'r Budget,
    pub variables: u32,
}

impl AnnotationReader<'_, '_> {
    pub fn read(&mut self, earlier: &Annotations) -> Result<Annotations> {
        let parts = self.decoder.number("the set of annotations", 2 * EARLIER_ATTRIBUTES)?;
        let has = |part: u64| parts & part != 0;
        let weights = has(WEIGHTS).then(|| self.weights(has(REPEATED_WEIGHTS))).transpose()?.map(Arc::new);
        let listed = has(LISTED_PROJECTION).then(|| self.set(false)).transpose()?;
        let digits = has(MULTIPLIER).then(|| self.decoder.string("the multiplier", MAX_MULTIPLIER_BITS / 8 + 1));
        let annotations = Annotations {
            weights,
            multiplier: digits.transpose()?.map(BigUint::from_bytes_le),
            weight_multiplier: has(WEIGHT_MULTIPLIER).then(|| self.fraction()).transpose()?,
            shown: has(PROJECTION).then(|| self.set(true)).transpose()?.or(listed),
            forgotten: has(FORGOTTEN).then(|| self.set(true)).transpose()?.unwrap_or_default(),
            spare: has(SPARE).then(|| self.set(true)).transpose()?.unwrap_or_default(),
            names: if has(EARLIER_NAMES) {
                earlier.names.clone()
            } else {
                self.names(has(REPEATED_NAMES), has(ONLY_NAMES))?.into()
            },
            defined: has(INDEPENDENT_SUPPORT)
                .then(|| self.count("the defined variables"))
                .transpose()?
                .map(|it| it as u32),
            attributes: match (has(ATTRIBUTES), has(EARLIER_ATTRIBUTES)) {
                (true, _) => self.attributes()?.into(),
                (_, true) => earlier.attributes.clone(),
                _ => Arc::default(),
            },
        };
        let is_sound =
            annotations.forgotten.union(&annotations.spare).without(&annotations.hidden(self.variables)).is_empty();
        if is_sound { Ok(annotations) } else { Err(self.decoder.error("a variable is both shown and absent")) }
    }

    fn count(&mut self, what: &str) -> Result<u64> {
        self.decoder.number(what, 2 * u64::from(self.variables) + 1)
    }

    fn variable(&mut self) -> Result<u32> {
        match self.decoder.number("a variable", u64::from(self.variables) + 1)? {
            0 => Err(self.decoder.error("0 is not a variable")),
            variable => self.budget.charge(1).map(|()| variable as u32),
        }
    }

    fn set(&mut self, is_in_runs: bool) -> Result<Variables> {
        let mut runs = Vec::new();
        for _ in 0..self.decoder.number("the size of a set of variables", u64::MAX)? {
            let first = self.variable()?;
            let last = if is_in_runs { self.variable()? } else { first };
            self.budget.push(&mut runs, first..last + 1)?;
        }
        runs.sort_by_key(|run| run.start);
        Ok(Variables::from_runs(runs.into_iter()))
    }

    fn names(&mut self, is_repeated: bool, is_by_name: bool) -> Result<Names> {
        let mut names = BTreeMap::new();
        for _ in 0..self.count("the number of names")? {
            let (variable, name) = (self.variable()?, self.decoder.string("a name", u64::MAX)?);
            self.budget.claim(BYTES_PER_ENTRY + name.len())?;
            names.insert(variable, str::from_utf8(name).map_err(|_| self.decoder.error("a name is not UTF-8"))?.into());
        }
        // A single state may be narrower than a step.
        let width = is_repeated.then(|| self.decoder.number("the width", u64::from(MAX_VARIABLES) + 1)).transpose()?;
        let states = width.map(|width| self.variable().map(|end| [width.max(1) as u32, end])).transpose()?;
        Ok(Names::new(names, states, is_by_name))
    }

    fn attributes(&mut self) -> Result<Attributes> {
        let json = self.decoder.string("the attributes", u64::MAX)?;
        self.budget.claim(json.len().saturating_mul(size_of::<Attribute>()))?;
        let is_in_range = |all: &Attributes| all.entries().all(|entry| (1..=self.variables).contains(&entry.1));
        let attributes = serde_json::from_slice(json).ok().map(Attributes).filter(is_in_range);
        attributes.ok_or_else(|| self.decoder.error("the attributes are malformed"))
    }

    fn weights(&mut self, is_repeated: bool) -> Result<Weights> {
        let (mut weights, count) =
            (Weights::new(), self.decoder.number("the number of weights", u64::from(self.variables) + 1)?);
        let values = self.decoder.take("the list of weights", 16 * count as usize)?.as_chunks().0;
        self.budget.reserve(&mut weights.pairs, count as usize)?;
        weights.pairs.extend(values.as_chunks().0.iter().map(|pair: &[_; 2]| pair.map(f64::from_le_bytes)));
        if !weights.pairs.as_flattened().iter().all(|weight| weight.is_finite()) {
            return Err(self.decoder.error("a weight is not finite"));
        }
        for _ in 0..self.count("the number of fractions")? {
            let code = self.decoder.number("a fraction's literal", 2 * count + 2)? as i32;
            let (literal, fraction) = (if code % 2 == 0 { code / 2 } else { -code / 2 }, self.fraction()?);
            if literal == 0 || nearest_double(&fraction) != Some(weights.value(literal)) {
                return Err(self.decoder.error("a fraction differs from its weight"));
            }
            weights.fractions.insert(literal, fraction);
        }
        let end = is_repeated.then(|| self.variable()).transpose()?;
        Ok(Weights { end: end.filter(|&end| count > 0 && u64::from(end) >= count), ..weights })
    }

    fn fraction(&mut self) -> Result<Rational> {
        let mut part = || self.decoder.string("a fraction", MAX_FRACTION_BITS / 8 + 2);
        let (above, below) = (part()?, part()?);
        let length = above.len() + below.len();
        self.budget.claim(BYTES_PER_ENTRY + length)?;
        // Reducing it takes quadratic time.
        self.budget.charge(length * length)?;
        let [above, below] = [above, below].map(BigInt::from_signed_bytes_le);
        if below <= BigInt::ZERO || above.bits().max(below.bits()) > MAX_FRACTION_BITS {
            return Err(self.decoder.error("a fraction is out of range"));
        }
        Ok(Rational::new(above, below))
    }
}

/// Annotations that are all of these bytes, which messages call `name`.
pub(super) fn annotations_from(bytes: &[u8], name: &str, variables: u32) -> Result<Annotations> {
    let (decoder, budget) = (&mut Decoder { rest: bytes, name }, &Budget::new(&Limits::default(), 0));
    let annotations = AnnotationReader { decoder, budget, variables }.read(&Annotations::default())?;
    decoder.finish().map(|()| annotations)
}

impl Names {
    /// The names in a form that any later release reads.
    pub fn to_bytes(self: &Arc<Names>) -> Result<Vec<u8>> {
        let (annotations, mut bytes) = (Annotations { names: self.clone(), ..Annotations::default() }, Vec::new());
        write_annotations(&annotations, &Annotations::default(), &mut bytes).map(|()| bytes)
    }

    /// Reads what [`to_bytes`](Self::to_bytes) gave.
    pub fn from_bytes(bytes: &[u8]) -> Result<Arc<Names>> {
        annotations_from(bytes, "the stored names", MAX_VARIABLES).map(|annotations| annotations.names)
    }
}
