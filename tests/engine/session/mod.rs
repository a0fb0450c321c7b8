//! A manager and the model of what it should hold, driven by a string of choices.

mod changes;
mod operations;
mod queries;

use vssdd::{ErrorKind, Form, Manager, Node, NodeKind, Result};

use super::model::{Choices, Oracle, Table, refusal, shape, subtree, variables_below};

/// Tables have a row for each assignment, so this keeps a step quick.
const MOST_VARIABLES: u32 = 10;
const MOST_KNOWN: usize = 14;
/// Uncompressed diagrams can square with each Apply, so larger ones are not used again.
const LARGEST_OPERAND: usize = 600;

/// A node that the manager has given out.
#[derive(Clone)]
pub struct Known {
    pub node: Node,
    pub table: Table,
    pub references: u32,
}

pub struct Session {
    pub manager: Manager,
    pub choices: Choices,
    pub known: Vec<Known>,
}

impl Session {
    pub fn new(mut choices: Choices, form: Form) -> Session {
        let variables = choices.pick(&[4, 6, 8, 8, 8, 9, 6, 1, 2, 3, 5, 7]);
        Session { manager: Manager::with_form(&choices.vtree(variables), form).unwrap(), choices, known: Vec::new() }
    }

    /// Makes calls until the choices are spent, and panics at the first difference from the model.
    pub fn run(&mut self) {
        while !self.choices.is_spent() {
            self.step().unwrap();
            self.check();
        }
    }

    /// Makes one call, or a few that belong together.
    fn step(&mut self) -> Result<()> {
        match self.choices.below(16) {
            0..3 => self.introduce(),
            3..8 => self.transform(),
            8..10 => self.query(),
            10 => self.compare_statistics(),
            11 => self.change_references(),
            12 => self.collect(),
            _ => self.change_vtree(),
        }
    }

    /// Checks the invariants and every known function, and forgets the nodes that were collected.
    fn check(&mut self) {
        self.manager.check_invariants().unwrap();
        for Known { node, table, references } in std::mem::take(&mut self.known) {
            if self.manager.contains(node) {
                assert_eq!(Table::of_node(&self.manager, node), table, "on {}", self.manager.vtree());
                self.known.push(Known { node, table, references });
            } else {
                assert_eq!(references, 0, "a referenced node was collected");
                assert_eq!(self.manager.negate(node).unwrap_err().kind(), ErrorKind::Stale);
            }
        }
    }

    fn variables(&self) -> u32 {
        self.manager.variable_count()
    }

    fn is_canonical(&self) -> bool {
        self.manager.form() != Form::Uncompressed
    }

    /// A known function, more often a recent one.
    fn operand(&mut self) -> (Node, Table) {
        let back = self.choices.below(MOST_KNOWN).min(self.choices.below(MOST_KNOWN));
        match self.known.len() {
            0 => (self.manager.constant(true), Table::new(self.variables(), |_| true)),
            count => {
                let known = &self.known[count - 1 - back % count];
                (known.node, known.table.clone())
            }
        }
    }

    /// Takes a result into the model, with a reference or without.
    fn learn(&mut self, node: Node, table: Table) -> Result<()> {
        assert_eq!(Table::of_node(&self.manager, node), table, "on {}", self.manager.vtree());
        let is_constant = table.support().is_empty();
        assert_eq!(node.kind() == NodeKind::Constant(table.0[0]), is_constant);
        for known in self.known.iter().filter(|known| self.manager.contains(known.node)) {
            assert!(!self.is_canonical() || (known.node == node) == (known.table == table), "not canonical");
            assert_eq!(known.node == node, known.node.id() == node.id());
        }
        let is_new = self.known.iter().all(|known| known.node != node);
        if !is_new
            || (is_constant && self.choices.below(4) > 0)
            || self.manager.sdd_size(&[node])?.elements > LARGEST_OPERAND
        {
            return Ok(());
        }
        let references = u32::from(self.choices.below(3) > 0 && node.kind() == NodeKind::Decision);
        if references > 0 {
            self.manager.reference(node)?;
        }
        self.known.push(Known { node, table, references });
        if self.known.len() > MOST_KNOWN {
            let old = self.known.remove(self.choices.below(MOST_KNOWN));
            (0..old.references).try_for_each(|_| self.manager.release(old.node).map(drop))?;
        }
        Ok(())
    }

    /// The diagrams of the referenced functions.
    fn live(&self) -> Oracle {
        let referenced = self.known.iter().filter(|known| known.references > 0);
        self.oracle(referenced.map(|known| &known.table))
    }

    fn oracle<'a>(&self, roots: impl IntoIterator<Item = &'a Table>) -> Oracle {
        Oracle::new(self.manager.vtree(), self.manager.form(), roots)
    }
}
