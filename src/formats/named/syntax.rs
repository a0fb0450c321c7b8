//! What a text says, before it is known which of its names are variables.

use std::borrow::Cow;
use std::ops::{Not, Range};

use hashbrown::HashMap;

use super::lexer::{Lexer, shown};
use crate::error::Result;
use crate::formats::budget::Budget;
use crate::formula::Gate;
use crate::problem::BYTES_PER_ENTRY;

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

pub(super) struct Name<'a> {
    pub text: Cow<'a, str>,
    pub node: usize,
    /// Where it first occurs, and where it is declared or defined.
    pub offset: usize,
    pub declared_at: Option<usize>,
    pub definition: Option<Reference>,
}

pub(super) enum Node {
    /// By its index.
    Name(usize),
    Gate(Gate, Range<usize>),
    /// A subformula in the next state, and the offset of its prime.
    Next(Reference, usize),
}

pub(super) struct Syntax<'a> {
    pub nodes: Vec<Node>,
    inputs: Vec<Reference>,
    /// In the order in which they first occur.
    pub names: Vec<Name<'a>>,
    indices: HashMap<Cow<'a, str>, usize>,
    pub constraints: Vec<Reference>,
    pub budget: &'a Budget,
}

impl<'a> Syntax<'a> {
    pub fn new(budget: &'a Budget) -> Self {
        let (nodes, inputs, names, indices, constraints) = Default::default();
        Syntax { nodes, inputs, names, indices, constraints, budget }
    }

    /// The index of a name that occurs at this offset.
    pub fn name(&mut self, text: Cow<'a, str>, offset: usize) -> Result<usize> {
        self.budget.charge(text.len())?;
        if let Some(&index) = self.indices.get(&text) {
            return Ok(index);
        }
        let (index, node) = (self.names.len(), self.nodes.len());
        self.budget.claim(2 * (BYTES_PER_ENTRY + text.len()))?;
        self.indices.try_reserve(1)?;
        self.indices.insert(text.clone(), index);
        self.budget.push(&mut self.nodes, Node::Name(index))?;
        self.budget.push(&mut self.names, Name { text, node, offset, declared_at: None, definition: None })?;
        Ok(index)
    }

    /// Notes that a name is introduced here, which may happen once.
    pub fn declare(&mut self, name: usize, offset: usize, lexer: &Lexer) -> Result<()> {
        let Some(earlier) = self.names[name].declared_at.replace(offset) else { return Ok(()) };
        let (name, line) = (shown(&self.names[name].text), lexer.line_of(earlier));
        Err(lexer.error_at(offset, format_args!("{name} was already introduced on line {line}")))
    }

    pub fn reference(&self, name: usize) -> Reference {
        Reference { node: self.names[name].node, is_negated: false }
    }

    pub fn gate(&mut self, gate: Gate, inputs: &[Reference]) -> Result<Reference> {
        let start = self.inputs.len();
        self.budget.charge(size_of_val(inputs))?;
        self.budget.reserve(&mut self.inputs, inputs.len())?;
        self.inputs.extend_from_slice(inputs);
        self.budget.push(&mut self.nodes, Node::Gate(gate, start..self.inputs.len()))?;
        Ok(Reference { node: self.nodes.len() - 1, is_negated: false })
    }

    pub fn next(&mut self, present: Reference, offset: usize) -> Result<Reference> {
        self.budget.push(&mut self.nodes, Node::Next(present, offset))?;
        Ok(Reference { node: self.nodes.len() - 1, is_negated: false })
    }

    pub fn require(&mut self, constraint: Reference) -> Result<()> {
        self.budget.push(&mut self.constraints, constraint)
    }

    pub fn inputs_of(&self, node: usize) -> &[Reference] {
        match &self.nodes[node] {
            Node::Name(name) => self.names[*name].definition.as_slice(),
            Node::Gate(_, range) => &self.inputs[range.clone()],
            Node::Next(present, _) => std::slice::from_ref(present),
        }
    }

    pub fn name_at(&self, node: usize) -> Option<&Name<'a>> {
        if let Node::Name(name) = self.nodes[node] { Some(&self.names[name]) } else { None }
    }

    /// By node, whether a constraint or another node has it as an input.
    pub fn uses(&self) -> Vec<bool> {
        let mut is_used = vec![false; self.nodes.len()];
        let inputs = (0..self.nodes.len()).flat_map(|node| self.inputs_of(node));
        inputs.chain(&self.constraints).for_each(|input| is_used[input.node] = true);
        is_used
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.nodes[..]) + size_of_val(&self.inputs[..])
    }
}
