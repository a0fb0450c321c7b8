//! Our own format: a vtree and any number of roots, with the sharing kept. `docs/formats.md` has the layout.

use std::io::Write;
use std::sync::Arc;

use super::binary::{Decoder, MAGIC, put};
use super::budget::Budget;
use super::native_annotations::{AnnotationReader, write_annotations};
use super::sdd::gather;
use crate::error::Result;
use crate::limits::{Limits, Meter};
use crate::ops::{Fingerprints, is_partition};
use crate::problem::Annotations;
use crate::stack::deeper;
use crate::store::{self, Edge, Element, Form, Reader, Store, extract};
use crate::vtree::{Builder, Grouping, LARGEST_UNIT, MAX_VARIABLES, Part, Place, Vtree, VtreeKind};

const VERSION: u64 = 4;
/// The tops of a vtree that is written as copies of one unit, from 1 on.
const TOPS: [VtreeKind; 2] = [VtreeKind::Balanced, VtreeKind::Blocks];
const FORMS: [Form; 3] = [Form::Trimmed, Form::Normalized, Form::Uncompressed];
/// An edge's target is the constant, the literal, or a structure from this number on.
const FIRST_STRUCTURE: u64 = 2;
/// The most that a place, a count or a target takes.
const NUMBER_BYTES: usize = 5;

/// What a file holds.
pub(crate) struct Saved {
    pub store: Store,
    /// Those that new diagrams of the manager start with.
    pub annotations: Arc<Annotations>,
    pub roots: Vec<(Edge, Arc<Annotations>)>,
    /// Earlier versions do not.
    pub records_forgetting: bool,
}

pub(crate) fn write_native(
    store: Reader,
    first: &Annotations,
    annotated: &[(Edge, &Annotations)],
    out: &mut dyn Write,
) -> Result<()> {
    // A fresh copy is fully shared, has its places in preorder, and numbers children before parents.
    let (store, roots) = extract(store, &Vec::from_iter(annotated.iter().map(|root| root.0)), Grouping::COARSEST)?;
    let (mut bytes, repetition) = (MAGIC.to_vec(), store.vtree.repetition());
    let form = FORMS.iter().position(|&form| form == store.form).expect("every form is listed");
    for number in [VERSION, form as u64, store.vtree.variable_count().into(), store.vtree.constrained.into()] {
        put(&mut bytes, number);
    }
    let (unit, top) = repetition.as_ref().map_or((&store.vtree, None), |(unit, top)| (unit, Some(top)));
    put(&mut bytes, TOPS.iter().position(|kind| Some(kind) == top).map_or(0, |index| index as u64 + 1));
    top.iter().for_each(|_| put(&mut bytes, unit.variable_count().into()));
    bytes.try_reserve(NUMBER_BYTES * (1 + unit.place_count()))?;
    unit.preorder(unit.top).for_each(|place| put(&mut bytes, unit[place].variable.into()));
    let put_edge = |bytes: &mut Vec<u8>, edge: Edge, from: Place| {
        put(bytes, edge.signed_node().into());
        if !edge.is_constant() {
            put(bytes, (store.place(edge) - from).into());
        }
    };
    put(&mut bytes, store.held().nodes as u64);
    for node in store.decisions().map(|edge| store.node(edge)) {
        store.reader().charge(1)?;
        bytes.try_reserve(NUMBER_BYTES * (2 + 4 * node.body.len as usize))?;
        put(&mut bytes, node.home.into());
        put(&mut bytes, node.body.len.into());
        for element in store.body(node.body) {
            put_edge(&mut bytes, element.prime, node.home);
            put_edge(&mut bytes, element.sub, node.home);
        }
    }
    bytes.try_reserve(NUMBER_BYTES * (2 + 2 * roots.len()))?;
    put(&mut bytes, roots.len() as u64);
    roots.iter().for_each(|&root| put_edge(&mut bytes, root, 0));
    write_annotations(first, &Default::default(), &mut bytes)?;
    annotated.iter().try_fold(first, |earlier, &(_, annotations)| {
        store.reader().check_room(bytes.len())?;
        put(&mut bytes, (annotations != earlier).into());
        (annotations != earlier).then(|| write_annotations(annotations, earlier, &mut bytes)).transpose()?;
        Result::Ok(annotations)
    })?;
    out.write_all(&bytes)?;
    Ok(out.write_all(&crc32fast::hash(&bytes).to_le_bytes())?)
}

/// The checksum catches accidents. Everything is checked all the same, so that no file can break an invariant.
pub(crate) fn read_native(bytes: &[u8], name: &str, limits: &Limits) -> Result<Saved> {
    let (meter, budget) = (Meter::started(limits.clone()), Budget::new(limits, bytes.len()));
    let (mut decoder, version) = Decoder::open(bytes, name)?;
    let form = FORMS[decoder.number("the form", FORMS.len() as u64)? as usize];
    let mut store = Store::new(&decoder.vtree(version, &budget)?, form, meter)?;
    let nodes = decoder.nodes(&mut store.builder())?;
    let mut roots = Vec::new();
    for _ in 0..decoder.number("the number of roots", decoder.rest.len() as u64 + 1)? {
        budget.push(&mut roots, decoder.edge(store.reader(), &nodes, 0, store.vtree.top)?)?;
    }
    let mut reader =
        AnnotationReader { decoder: &mut decoder, budget: &budget, variables: store.vtree.variable_count() };
    let annotations =
        Arc::new(if version > 1 { reader.read(&Annotations::default())? } else { Annotations::default() });
    let (mut annotated, mut latest) = (Vec::new(), annotations.clone());
    for root in roots {
        if version > 2 && reader.decoder.number("the mark of new annotations", 2)? == 1 {
            budget.claim(size_of::<Annotations>())?;
            latest = reader.read(&latest)?.into();
        }
        budget.push(&mut annotated, (root, latest.clone()))?;
    }
    decoder.finish().map(|()| Saved { store, annotations, roots: annotated, records_forgetting: version > 2 })
}

impl<'a> Decoder<'a> {
    /// What lies between the version and the checksum, once both are right, and that version.
    fn open(bytes: &'a [u8], name: &'a str) -> Result<(Self, u64)> {
        let mut decoder = Decoder { rest: bytes, name };
        decoder.rest = bytes.strip_prefix(MAGIC).ok_or_else(|| decoder.error("not a vssdd file"))?;
        let version = decoder.number("the version", u64::MAX)?;
        if !(1..=VERSION).contains(&version) {
            let known = format!("which reads 1 to {VERSION}");
            return Err(decoder.error(&format!("format version {version} is not known to this release, {known}")));
        }
        let (rest, checksum) = decoder.rest.split_last_chunk().ok_or_else(|| decoder.error("the file is cut short"))?;
        if crc32fast::hash(&bytes[..bytes.len() - checksum.len()]) != u32::from_le_bytes(*checksum) {
            return Err(decoder.error("the checksum does not match: the file is damaged or cut short"));
        }
        Ok((Decoder { rest, name }, version))
    }

    fn vtree(&mut self, version: u64, budget: &Budget) -> Result<Vtree> {
        let variables = self.number("the number of variables", u64::from(MAX_VARIABLES) + 1)?;
        let constrained = self.number("the number of X variables", variables.max(1))? as u32;
        let top = if version > 2 { self.number("the vtree's top", TOPS.len() as u64 + 1)? as usize } else { 0 };
        let mut vtree = match top.checked_sub(1) {
            None if variables == 0 => return self.number("the placeholder leaf", 2).map(|_| Vtree::empty()),
            None => self.tree(variables, budget)?,
            Some(top) => {
                let width = self.number("the width of the vtree's unit", u64::from(LARGEST_UNIT) + 1)?;
                let whole = self.tree(width.max(1), budget)?.repeat_up_to(variables as u32, TOPS[top]);
                whole.map_err(|error| if error.is_limit() { error } else { self.error(&error.to_string()) })?
            }
        };
        vtree.constrained = constrained;
        if vtree.meets_constraint() { Ok(vtree) } else { Err(self.error("the vtree breaks its X-constraint")) }
    }

    fn tree(&mut self, variables: u64, budget: &Budget) -> Result<Vtree> {
        let leaves = variables.min(self.rest.len() as u64);
        budget.claim(Vtree::bytes_for(leaves as u32))?;
        Vtree::check_room(leaves)?;
        let mut builder = Builder::default();
        let root = self.subtree(&mut builder, variables, &mut (variables - 1))?;
        let mut vtree = builder.finish(root);
        vtree.index_variables().map_err(|error| self.error(&error.to_string()))?;
        if u64::from(vtree.variable_count()) != variables {
            return Err(self.error("the vtree has fewer leaves than there are variables"));
        }
        Ok(vtree)
    }

    fn subtree(&mut self, builder: &mut Builder, variables: u64, inner_left: &mut u64) -> Result<Part> {
        match self.number("a vtree node", variables + 1)? {
            0 => {
                *inner_left = inner_left.checked_sub(1).ok_or_else(|| self.error("the vtree has too many nodes"))?;
                let left = deeper(|| self.subtree(builder, variables, inner_left))?;
                let right = deeper(|| self.subtree(builder, variables, inner_left))?;
                Ok(builder.join(left, right))
            }
            variable => Ok(builder.leaf(variable as u32)),
        }
    }

    /// Each structure's function at its stated place, with that place.
    fn nodes(&mut self, store: &mut store::Builder) -> Result<Vec<(Edge, Place)>> {
        let (mut nodes, mut fingerprints) = (Vec::new(), Fingerprints::new());
        for _ in 0..self.number("the number of structures", 1 << 31)? {
            store.charge(1)?;
            let place = self.number("a structure's place", store.vtree.place_count() as u64)? as Place;
            if store.vtree[place].is_leaf() {
                return Err(self.error("a structure sits at a leaf"));
            }
            let (left, right, base) = (store.vtree[place].left, store.vtree[place].right, store.scratch.len());
            for _ in 0..self.number("the number of elements", 1 << 32)? {
                let element = Element::new(
                    self.edge(store.reader(), &nodes, place, left)?,
                    self.edge(store.reader(), &nodes, place, right)?,
                );
                gather(store, element)?;
            }
            if store.scratch[base..].iter().any(|element| element.prime == Edge::FALSE)
                || !is_partition(store, base, &mut fingerprints)?
            {
                return Err(self.error("a structure's primes are not a partition"));
            }
            let edge = store.reduce(place, base)?;
            if nodes.len() == nodes.capacity() {
                store.reader().check_room(2 * size_of_val(&nodes[..]))?;
                nodes.try_reserve(1)?;
            }
            nodes.push((edge, place));
        }
        Ok(nodes)
    }

    /// An edge whose offset counts from `origin`, and which must end at or below `within`.
    fn edge(&mut self, store: Reader, nodes: &[(Edge, Place)], origin: Place, within: Place) -> Result<Edge> {
        let signed = self.number("a reference", 2 * (nodes.len() as u64 + FIRST_STRUCTURE))?;
        let (number, negated, vtree) = (signed / 2, signed % 2 == 1, &store.vtree);
        if number == 0 {
            return Ok(Edge::constant(negated));
        }
        let place = origin + self.number("an offset", (vtree.place_count() as Place - origin).into())? as Place;
        let (edge, stated) = number
            .checked_sub(FIRST_STRUCTURE)
            .map_or((Edge::literal(place, true), place), |index| nodes[index as usize]);
        let fits = if number == 1 { vtree[place].is_leaf() } else { vtree[place].class == vtree[stated].class };
        if !fits || !vtree[within].covers(&vtree[place]) || vtree.variable_count() == 0 {
            return Err(self.error("an edge does not fit the vtree"));
        }
        Ok(edge.shifted(place.wrapping_sub(stated)).negated_if(negated))
    }
}
