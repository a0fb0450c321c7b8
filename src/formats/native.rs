//! Our own format: a vtree and any number of roots, with the sharing kept. `docs/formats.md` has the layout.

use std::io::Write;

use hashbrown::HashMap;

use super::binary::{Decoder, MAGIC, put};
use super::budget::Budget;
use super::native_annotations::{read_annotations, write_annotations};
use super::problem::Problem;
use crate::error::Result;
use crate::limits::{Limits, Meter};
use crate::ops::{Fingerprints, is_partition};
use crate::stack::deeper;
use crate::store::{self, Edge, Element, Form, Reader, Store, extract};
use crate::vtree::{Builder, Grouping, MAX_VARIABLES, Part, Place, Vtree};

/// A file without annotations is written in the first version, which every release reads.
const PLAIN_VERSION: u64 = 1;
const ANNOTATED_VERSION: u64 = 2;
const FORMS: [Form; 3] = [Form::Trimmed, Form::Normalized, Form::Uncompressed];

pub(crate) fn write_native(store: Reader, roots: &[Edge], annotations: &Problem, out: &mut dyn Write) -> Result<()> {
    // A fresh copy is fully shared, has its places in preorder, and numbers children before parents.
    let (store, roots) = extract(store, roots, Grouping::COARSEST)?;
    let mut bytes = MAGIC.to_vec();
    let form = FORMS.iter().position(|&form| form == store.form).expect("every form is listed");
    let version = if annotations.has_annotations() { ANNOTATED_VERSION } else { PLAIN_VERSION };
    for number in [version, form as u64, store.vtree.variable_count().into(), store.vtree.constrained.into()] {
        put(&mut bytes, number);
    }
    store.vtree.preorder(store.vtree.top).for_each(|place| put(&mut bytes, store.vtree[place].variable.into()));
    let put_edge = |bytes: &mut Vec<u8>, edge: Edge, from: Place| {
        put(bytes, edge.signed_node().into());
        if !edge.is_constant() {
            put(bytes, (store.place(edge) - from).into());
        }
    };
    put(&mut bytes, store.held().nodes as u64);
    for node in store.decisions().map(|edge| store.node(edge)) {
        store.reader().charge(1)?;
        // A number takes at most five bytes.
        bytes.try_reserve(10 + 20 * node.body.len as usize)?;
        put(&mut bytes, node.home.into());
        put(&mut bytes, node.body.len.into());
        for element in store.body(node.body) {
            put_edge(&mut bytes, element.prime, node.home);
            put_edge(&mut bytes, element.sub, node.home);
        }
    }
    put(&mut bytes, roots.len() as u64);
    roots.iter().for_each(|&root| put_edge(&mut bytes, root, 0));
    if version == ANNOTATED_VERSION {
        write_annotations(annotations, store.vtree.variable_count(), &mut bytes)?;
    }
    out.write_all(&bytes)?;
    Ok(out.write_all(&crc32fast::hash(&bytes).to_le_bytes())?)
}

/// The checksum catches accidents. Everything is checked all the same, so that no file can break an invariant.
pub(crate) fn read_native(bytes: &[u8], name: &str, limits: &Limits) -> Result<(Store, Vec<Edge>, Problem)> {
    let (meter, budget) = (Meter::started(limits.clone()), Budget::new(limits, bytes.len()));
    let mut reader = Decoder { rest: bytes.strip_prefix(MAGIC).unwrap_or_default(), name };
    if !bytes.starts_with(MAGIC) {
        return Err(reader.error("not a vssdd file"));
    }
    let version = reader.number("the version", u64::MAX)?;
    if !(PLAIN_VERSION..=ANNOTATED_VERSION).contains(&version) {
        let known = format!("{PLAIN_VERSION} to {ANNOTATED_VERSION}");
        return Err(
            reader.error(&format!("format version {version} is not known to this release, which reads {known}"))
        );
    }
    let (content, checksum) = reader.rest.split_last_chunk().ok_or_else(|| reader.error("the file is cut short"))?;
    if crc32fast::hash(&bytes[..bytes.len() - checksum.len()]) != u32::from_le_bytes(*checksum) {
        return Err(reader.error("the checksum does not match: the file is damaged or cut short"));
    }
    reader.rest = content;
    let form = FORMS[reader.number("the form", FORMS.len() as u64)? as usize];
    let mut store = Store::new(&reader.vtree(&budget)?, form, meter)?;
    let nodes = reader.nodes(&mut store.builder())?;
    let count = reader.number("the number of roots", reader.rest.len() as u64 + 1)?;
    let roots = (0..count).map(|_| reader.edge(store.reader(), &nodes, 0, store.vtree.top)).collect::<Result<_>>()?;
    let mut annotations = Problem::default();
    annotations.formula.declare(store.vtree.variable_count())?;
    if version == ANNOTATED_VERSION {
        read_annotations(&mut reader, &mut annotations, &budget)?;
    }
    if reader.rest.is_empty() {
        Ok((store, roots, annotations))
    } else {
        Err(reader.error(if version == PLAIN_VERSION {
            "there is data after the last root"
        } else {
            "there is data after the names"
        }))
    }
}

impl Decoder<'_> {
    fn vtree(&mut self, budget: &Budget) -> Result<Vtree> {
        let variables = self.number("the number of variables", u64::from(MAX_VARIABLES) + 1)?;
        let constrained = self.number("the number of X variables", variables.max(1))? as u32;
        if variables == 0 {
            return self.number("the placeholder leaf", 2).map(|_| Vtree::empty());
        }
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
        vtree.constrained = constrained;
        if vtree.meets_constraint() { Ok(vtree) } else { Err(self.error("the vtree breaks its X-constraint")) }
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
    fn nodes(&mut self, store: &mut store::Builder) -> Result<HashMap<u64, (Edge, Place)>> {
        let (mut nodes, mut fingerprints) = (HashMap::new(), Fingerprints::new());
        for number in (2..).take(self.number("the number of structures", 1 << 31)? as usize) {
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
                store.scratch.push(element);
            }
            if store.scratch[base..].iter().any(|element| element.prime == Edge::FALSE)
                || !is_partition(store, base, &mut fingerprints)?
            {
                return Err(self.error("a structure's primes are not a partition"));
            }
            let edge = store.reduce(place, base)?;
            store.reader().memoize(&mut nodes, number, (edge, place))?;
        }
        Ok(nodes)
    }

    /// An edge whose offset counts from `origin`, and which must end at or below `within`.
    fn edge(
        &mut self,
        store: Reader,
        nodes: &HashMap<u64, (Edge, Place)>,
        origin: Place,
        within: Place,
    ) -> Result<Edge> {
        let signed = self.number("a reference", 2 * (nodes.len() as u64 + 2))?;
        let (number, negated, vtree) = (signed / 2, signed % 2 == 1, &store.vtree);
        if number == 0 {
            return Ok(Edge::constant(negated));
        }
        let place = origin + self.number("an offset", (vtree.place_count() as Place - origin).into())? as Place;
        let (edge, stated) = nodes.get(&number).copied().unwrap_or((Edge::literal(place, true), place));
        let fits = if number == 1 { vtree[place].is_leaf() } else { vtree[place].class == vtree[stated].class };
        if !fits || !vtree[within].covers(&vtree[place]) || vtree.variable_count() == 0 {
            return Err(self.error("an edge does not fit the vtree"));
        }
        Ok(edge.shifted(place.wrapping_sub(stated)).negated_if(negated))
    }
}
