//! What a text says, before it is known which of its names are variables.

use std::borrow::Cow;
use std::ops::{Not, Range};

use hashbrown::HashMap;

use super::lexer::{Lexer, shown};
use crate::error::Result;
use crate::formats::budget::Budget;
use crate::formats::problem::{BYTES_PER_ENTRY, Problem};
use crate::formula::{Formula, Gate, Subformula};

/// A node or its negation.
#[derive(Clone, Copy)]
pub(super) struct Reference {
    pub node: usize,
    is_negated: bool,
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

enum Node {
    /// By its index.
    Name(usize),
    Gate(Gate, Range<usize>),
}

#[derive(Clone, Copy)]
enum Value {
    Unknown,
    /// It waits for its inputs.
    Open,
    Known(Subformula),
}

pub(super) struct Syntax<'a> {
    nodes: Vec<Node>,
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

    pub fn require(&mut self, constraint: Reference) -> Result<()> {
        self.budget.push(&mut self.constraints, constraint)
    }

    /// By name, whether any formula has it.
    pub fn uses_of_names(&self) -> Vec<bool> {
        let (definitions, mut is_used) =
            (self.names.iter().flat_map(|name| &name.definition), vec![false; self.names.len()]);
        for reference in self.inputs.iter().chain(&self.constraints).chain(definitions) {
            if let Node::Name(name) = self.nodes[reference.node] {
                is_used[name] = true;
            }
        }
        is_used
    }

    /// The problem whose variables are these names, in this order. All others must have a definition.
    pub fn into_problem(self, variables: &[usize], lexer: &Lexer) -> Result<Problem> {
        self.budget
            .claim(self.nodes.len() * (size_of::<Value>() + size_of::<Node>()) + size_of_val(&self.inputs[..]))?;
        let count = u32::try_from(variables.len()).unwrap_or(u32::MAX);
        let mut gates = Formula::new(Default::default(), count).map_err(|error| lexer.error(error))?;
        let (mut problem, mut values) = (Problem::from(gates.clone()), vec![Value::Unknown; self.nodes.len()]);
        for (variable, name) in (1..).zip(variables.iter().map(|&name| &self.names[name])) {
            values[name.node] = Value::Known(Subformula(variable));
        }
        (0..self.nodes.len()).try_for_each(|node| self.resolve(node, &mut values, &mut gates, lexer))?;
        self.constraints.iter().try_for_each(|&constraint| gates.add_constraint(known(constraint, &values)))?;
        problem.names = (1..).zip(variables.iter().map(|&name| self.names[name].text.to_string())).collect();
        let budget = self.budget;
        drop((self, values));
        gates.clauses().try_for_each(|unit| problem.formula.add_clause(unit))?;
        budget.metered(|meter| problem.formula.add_flattened(&gates, false, meter))?;
        Ok(Problem { is_by_name: true, ..problem })
    }

    /// Without recursion, since definitions may be a million deep.
    fn resolve(&self, first: usize, values: &mut [Value], gates: &mut Formula, lexer: &Lexer) -> Result<()> {
        let (mut path, mut inputs) = (Vec::new(), Vec::new());
        let mut next = Some(first).filter(|&node| matches!(values[node], Value::Unknown));
        loop {
            if let Some(node) = next.take() {
                values[node] = Value::Open;
                self.budget.push(&mut path, (node, self.inputs_of(node).iter()))?;
            }
            let Some((node, rest)) = path.last_mut() else { return Ok(()) };
            match rest.next().map(|input| (input.node, values[input.node])) {
                Some((input, Value::Unknown)) => next = Some(input),
                Some((input, Value::Open)) => return Err(self.circle(path.iter().map(|own| own.0), input, lexer)),
                Some(_) => {}
                None => {
                    inputs.clear();
                    inputs.extend(self.inputs_of(*node).iter().map(|&input| known(input, values)));
                    self.budget.charge(size_of_val(&inputs[..]))?;
                    values[*node] = Value::Known(match self.nodes[*node] {
                        Node::Gate(gate, _) => gates.add_gate(gate, &inputs)?,
                        Node::Name(_) => inputs[0],
                    });
                    path.pop();
                }
            }
        }
    }

    fn inputs_of(&self, node: usize) -> &[Reference] {
        match &self.nodes[node] {
            Node::Name(name) => self.names[*name].definition.as_slice(),
            Node::Gate(_, range) => &self.inputs[range.clone()],
        }
    }

    fn circle(&self, path: impl Iterator<Item = usize>, from: usize, lexer: &Lexer) -> crate::Error {
        let name = |node: usize| if let Node::Name(name) = self.nodes[node] { Some(&self.names[name]) } else { None };
        let mut names = path.skip_while(|&node| node != from).filter_map(name);
        let first = names.next().expect("only a name can lead back");
        let through = names.next().map_or(String::new(), |second| format!(", through {}", shown(&second.text)));
        let cause = format!("the definition of {} is circular{through}", shown(&first.text));
        lexer.error_at(first.declared_at.unwrap_or(first.offset), cause)
    }
}

fn known(reference: Reference, values: &[Value]) -> Subformula {
    let Value::Known(value) = values[reference.node] else { unreachable!("inputs are resolved first") };
    if reference.is_negated { !value } else { value }
}
