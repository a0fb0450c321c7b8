//! What a text says, before it is known which of its names are variables.

use std::ops::{Not, Range};

use hashbrown::HashMap;

use super::lexer::{Lexer, shown};
use crate::error::Result;
use crate::formats::budget::Budget;
use crate::formula::Gate;
use crate::problem::{BYTES_PER_ENTRY, Origin};

/// A node or its negation.
#[derive(Clone, Copy)]
pub(super) struct Reference {
    pub node: usize,
    pub is_negated: bool,
}

impl Not for Reference {
    type Output = Reference;

    fn not(self) -> Reference {
        Reference { is_negated: !self.is_negated, ..self }
    }
}

pub(super) struct Name {
    pub text: String,
    pub node: usize,
    /// Where it first occurs, and the offset and the line at which it is declared or defined.
    pub offset: usize,
    pub declared_at: Option<(usize, u32)>,
    pub definition: Option<Reference>,
}

pub(super) enum Node {
    /// By its index.
    Name(usize),
    Gate(Gate, Range<usize>),
    /// Its inputs, their coefficients, and the least that the true ones add up to.
    Sum(Range<usize>, Box<[i64]>, i64),
    /// A subformula in the next state, and the offset of its prime.
    Next(Reference, usize),
}

pub(super) struct Syntax<'a> {
    pub nodes: Vec<Node>,
    inputs: Vec<Reference>,
    /// In the order in which they first occur.
    pub names: Vec<Name>,
    indices: HashMap<String, usize>,
    pub constraints: Vec<(Reference, Origin)>,
    pub budget: &'a Budget,
}

impl<'a> Syntax<'a> {
    pub fn new(budget: &'a Budget) -> Self {
        let (nodes, inputs, names, indices, constraints) = Default::default();
        Syntax { nodes, inputs, names, indices, constraints, budget }
    }

    /// The index of a name that occurs at this offset.
    pub fn name(&mut self, text: &str, offset: usize) -> Result<usize> {
        self.budget.charge(text.len())?;
        if let Some(index) = self.find(text) {
            return Ok(index);
        }
        let (index, node) = (self.names.len(), self.nodes.len());
        self.budget.claim(2 * (BYTES_PER_ENTRY + text.len()))?;
        self.indices.try_reserve(1)?;
        self.indices.insert(text.into(), index);
        self.budget.push(&mut self.nodes, Node::Name(index))?;
        self.budget
            .push(&mut self.names, Name { text: text.into(), node, offset, declared_at: None, definition: None })?;
        Ok(index)
    }

    pub fn find(&self, text: &str) -> Option<usize> {
        self.indices.get(text).copied()
    }

    /// Notes that a name is introduced here, which may happen once.
    pub fn declare(&mut self, name: usize, offset: usize, lexer: &mut Lexer) -> Result<()> {
        let Some((_, line)) = self.names[name].declared_at.replace((offset, lexer.line())) else { return Ok(()) };
        let name = shown(&self.names[name].text);
        Err(lexer.error_at(offset, format_args!("{name} was already introduced on line {line}")))
    }

    pub fn reference(&self, name: usize) -> Reference {
        Reference { node: self.names[name].node, is_negated: false }
    }

    fn store(&mut self, inputs: impl ExactSizeIterator<Item = Reference>) -> Result<Range<usize>> {
        let start = self.inputs.len();
        self.budget.charge(inputs.len() * size_of::<Reference>())?;
        self.budget.reserve(&mut self.inputs, inputs.len())?;
        self.inputs.extend(inputs);
        Ok(start..self.inputs.len())
    }

    fn add(&mut self, node: Node) -> Result<Reference> {
        self.budget.push(&mut self.nodes, node).map(|()| Reference { node: self.nodes.len() - 1, is_negated: false })
    }

    pub fn gate(&mut self, gate: Gate, inputs: &[Reference]) -> Result<Reference> {
        self.store(inputs.iter().copied()).and_then(|range| self.add(Node::Gate(gate, range)))
    }

    pub fn sum(&mut self, terms: &[(Reference, i64)], least: i64) -> Result<Reference> {
        let range = self.store(terms.iter().map(|term| term.0))?;
        self.add(Node::Sum(range, terms.iter().map(|term| term.1).collect(), least))
    }

    /// Makes a gate stand for another subformula.
    pub fn redefine(&mut self, gate: Reference, value: Reference) -> Result<()> {
        self.store([value].into_iter()).map(|range| self.nodes[gate.node] = Node::Gate(Gate::And, range))
    }

    pub fn next(&mut self, present: Reference, offset: usize) -> Result<Reference> {
        self.add(Node::Next(present, offset))
    }

    pub fn require(&mut self, constraint: Reference, origin: Origin) -> Result<()> {
        self.budget.push(&mut self.constraints, (constraint, origin))
    }

    pub fn inputs_of(&self, node: usize) -> &[Reference] {
        match &self.nodes[node] {
            Node::Name(name) => self.names[*name].definition.as_slice(),
            Node::Gate(_, range) | Node::Sum(range, ..) => &self.inputs[range.clone()],
            Node::Next(present, _) => std::slice::from_ref(present),
        }
    }

    pub fn name_at(&self, node: usize) -> Option<&Name> {
        if let Node::Name(name) = self.nodes[node] { Some(&self.names[name]) } else { None }
    }

    /// By node, whether a constraint or another node has it as an input.
    pub fn uses(&self) -> Vec<bool> {
        let mut is_used = vec![false; self.nodes.len()];
        let inputs = (0..self.nodes.len()).flat_map(|node| self.inputs_of(node));
        inputs
            .chain(self.constraints.iter().map(|constraint| &constraint.0))
            .for_each(|input| is_used[input.node] = true);
        is_used
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.nodes[..]) + size_of_val(&self.inputs[..])
    }
}
