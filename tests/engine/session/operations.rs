//! The calls that make a function.

use std::num::NonZeroUsize;

use vssdd::{CompileOptions, ErrorKind, Form, Limits, Manager, Node, Operator, Result};

use super::{Session, Table, refusal, shape, subtree, variables_below};
use crate::tests::model::{FORMS, readers::source};
use crate::tests::{loaded, saved};

impl Session {
    /// Makes a function from literals or a formula.
    pub(super) fn introduce(&mut self) -> Result<()> {
        let variables = self.variables();
        let (manager, choices) = (&mut self.manager, &mut self.choices);
        let (node, table) = match choices.below(8) {
            0 => {
                let literal = choices.literal(variables);
                (manager.literal(literal)?, Table::term(variables, &[literal]))
            }
            1 => {
                let literals = choices.literals(variables, 5);
                (manager.clause(&literals)?, Table::clause(variables, &literals))
            }
            2 => {
                let literals = choices.literals(variables, 5);
                (manager.term(&literals)?, Table::term(variables, &literals))
            }
            route => {
                let formula = choices.formula(variables);
                let table = Table::of_formula(variables, &formula);
                let node = match route {
                    3 if manager.form() != Form::Uncompressed => {
                        let every = NonZeroUsize::new(choices.below(8)).filter(|_| manager.form() == Form::Trimmed);
                        manager.compile_clause_by_clause(&formula, every, |_, _| ())?
                    }
                    4 | 5 => {
                        let mut options = CompileOptions::default();
                        options.vtree = choices.flip().then(|| choices.vtree(variables));
                        (options.form, options.search) = (choices.pick(&FORMS), choices.flip());
                        let (mut other, node) = Manager::compile(&formula, options)?;
                        other.check_invariants().unwrap();
                        assert_eq!(Table::of_node(&other, node), table, "compiled {formula:?}");
                        if manager.form() == Form::Uncompressed {
                            manager.compile_here(&formula)?
                        } else {
                            manager.import(&other, node)?
                        }
                    }
                    _ => manager.compile_here(&formula)?,
                };
                (node, table)
            }
        };
        self.learn(node, table)
    }

    /// Makes a function from known ones.
    pub(super) fn transform(&mut self) -> Result<()> {
        let (variables, (a, of_a)) = (self.variables(), self.operand());
        let choice = self.choices.below(24);
        // Without compression, a chain of Applies within one call can grow beyond any use.
        if choice >= 8 && !self.is_canonical() && self.manager.sdd_size(&[a])?.elements > 40 {
            let negation = self.manager.negate(a)?;
            return self.learn(negation, of_a.negated());
        }
        let (node, table) = match choice {
            0..8 => {
                let ((b, of_b), bits) = (self.operand(), self.choices.below(16) as u8);
                let node = self.manager.apply(a, b, Operator::from_table(bits).unwrap())?;
                let value = |row: usize| bits >> (2 * u8::from(of_a.0[row]) + u8::from(of_b.0[row])) & 1 == 1;
                (node, Table::new(variables, value))
            }
            8 => (self.manager.negate(a)?, of_a.negated()),
            9 => {
                let ((b, of_b), (c, of_c)) = (self.operand(), self.operand());
                let table = Table::new(variables, |row| if of_a.0[row] { of_b.0[row] } else { of_c.0[row] });
                (self.manager.if_then_else(a, b, c)?, table)
            }
            10 | 11 => {
                let term = self.choices.literals(variables, 3);
                let result = self.manager.condition(a, &term);
                if term.iter().any(|literal| term.contains(&-literal)) {
                    assert_eq!(refusal(result), ErrorKind::InvalidArgument);
                    return Ok(());
                }
                let value = |row, v| term.contains(&v) || (!term.contains(&-v) && Table::satisfies(row, v));
                (result?, of_a.composed(value))
            }
            12..15 => self.quantify(a, &of_a)?,
            15 => {
                let images: Vec<i32> = (0..variables).map(|_| self.choices.literal(variables)).collect();
                let table = of_a.composed(|row, variable| Table::satisfies(row, images[variable as usize - 1]));
                (self.manager.rename_each(a, |variable| images[variable as usize - 1])?, table)
            }
            16 => {
                let used: Vec<i32> = self.manager.variables(a)?.into_iter().map(|variable| variable as i32).collect();
                (self.manager.minimize_cardinality(a)?, of_a.lightest(Table::mask(&used)))
            }
            17 => (self.manager.minimize_cardinality_globally(a)?, of_a.lightest(usize::MAX)),
            18..21 => return self.shift(a, &of_a),
            21 => return self.take_apart(a, &of_a),
            _ => (self.round_trip(a, &of_a)?, of_a),
        };
        self.learn(node, table)
    }

    fn quantify(&mut self, node: Node, table: &Table) -> Result<(Node, Table)> {
        let literals = self.choices.literals(self.variables(), 5);
        let (manager, mask) = (&mut self.manager, Table::mask(&literals));
        Ok(match self.choices.below(4) {
            0 => (manager.exists(node, &literals)?, table.exists(mask)),
            1 => (manager.exists_static(node, &literals)?, table.exists(mask)),
            2 => (manager.forall(node, &literals)?, table.negated().exists(mask).negated()),
            _ => (manager.project(node, &literals)?, table.exists(!mask)),
        })
    }

    /// Cuts a function down to one subtree, and moves it to another.
    fn shift(&mut self, node: Node, table: &Table) -> Result<()> {
        let vtree = self.manager.vtree().clone();
        let (from, any) = (self.choices.vtree_node(&vtree), self.choices.vtree_node(&vtree));
        let mut alike = subtree(&vtree, vtree.root());
        alike.retain(|&other| shape(&vtree, other) == shape(&vtree, from));
        assert_eq!(vtree.is_isomorphic(from, any), alike.contains(&any));
        let (to, sources) = (self.choices.pick(&alike), variables_below(&vtree, from));
        if !alike.contains(&any) || table.support().iter().any(|variable| !sources.contains(variable)) {
            assert_eq!(refusal(self.manager.shift(node, from, any)), ErrorKind::InvalidArgument);
        }
        let outside = (1..=self.variables() as i32).filter(|variable| !sources.contains(variable));
        let model = table.models().last().unwrap_or(0);
        let term: Vec<i32> = outside.map(|v| if Table::satisfies(model, v) { v } else { -v }).collect();
        let (part, targets) = (self.manager.condition(node, &term)?, variables_below(&vtree, to));
        let table = table.composed(|row, variable| match sources.iter().position(|&source| source == variable) {
            Some(index) => Table::satisfies(row, targets[index]),
            None => Table::satisfies(model, variable),
        });
        let shifted = self.manager.shift(part, from, to)?;
        self.learn(shifted, table)
    }

    /// Goes on with a prime or a sub.
    fn take_apart(&mut self, node: Node, table: &Table) -> Result<()> {
        let elements = self.manager.elements(node)?;
        assert_eq!(elements.len(), self.manager.element_count(node)?);
        assert!(elements.is_sorted_by(|a, b| a.1.id() >= b.1.id()));
        for &(prime, sub) in &elements {
            let (prime, sub) = (Table::of_node(&self.manager, prime), Table::of_node(&self.manager, sub));
            assert!(prime.models().all(|row| sub.0[row] == table.0[row]));
        }
        if elements.is_empty() {
            return Ok(());
        }
        let (prime, sub) = self.choices.pick(&elements);
        let mut child = self.choices.pick(&[prime, sub]);
        let table = Table::of_node(&self.manager, child);
        if self.manager.form() == Form::Normalized {
            // A child is normalized for its own vtree node, and a result for the root.
            let literal = self.choices.literal(self.variables());
            for _ in 0..2 {
                let other = self.manager.literal(literal)?;
                child = self.manager.apply(child, other, Operator::XOR)?;
            }
        }
        self.learn(child, table)
    }

    /// Sends a function through a file format or another manager, and back.
    fn round_trip(&mut self, node: Node, table: &Table) -> Result<Node> {
        let mut bytes = Vec::new();
        let route = self.choices.below(4);
        let (mut other, copies) = match route {
            0 => self.manager.duplicate(&[node])?,
            1 => loaded(&saved(&self.manager, &[node])?, Limits::default())?,
            _ => {
                let vtree = if route == 2 || !self.is_canonical() {
                    self.manager.vtree().clone()
                } else {
                    self.choices.vtree(self.variables())
                };
                let mut other = Manager::with_form(&vtree, self.choices.pick(&FORMS[..2]))?;
                self.manager.write_sdd(node, &mut bytes)?;
                let copy = other.read_sdd(&source(&bytes))?;
                (other, vec![copy])
            }
        };
        other.check_invariants().unwrap();
        assert_eq!(Table::of_node(&other, copies[0]), *table);
        if route < 2 {
            assert_eq!((other.vtree(), other.form()), (self.manager.vtree(), self.manager.form()));
            assert_eq!(other.vs_size(&copies)?, self.manager.vs_size(&[node])?);
        }
        assert_eq!(self.manager.negate(copies[0]).unwrap_err().kind(), ErrorKind::WrongManager);
        if self.choices.flip() {
            return self.manager.import(&other, copies[0]);
        }
        bytes.clear();
        other.write_sdd(copies[0], &mut bytes)?;
        self.manager.read_sdd(&source(&bytes))
    }
}
