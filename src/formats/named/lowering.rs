//! From the syntax of a text to its formula: resolving definitions and primes, and numbering the variables.

use super::lexer::{Lexer, shown};
use super::syntax::{Node, Reference, Syntax};
use crate::error::{Error, Result};
use crate::formula::{Formula, Subformula, gate_of};
use crate::problem::{Numbering, Origins, Problem};

/// The problem whose variables are these names, in this order. All others must have a definition.
///
/// With primes, the names of the state come first, then those of the step, and then those of the next state.
pub(super) fn lower(syntax: Syntax, variables: &[usize], imports: Vec<String>, lexer: &Lexer) -> Result<Problem> {
    syntax.budget.claim(3 * syntax.bytes())?;
    let order = inputs_first(&syntax, lexer)?;
    let has_prime = find_primes(&syntax, &order, lexer)?;
    let (steps, invariants): (Vec<_>, Vec<_>) =
        syntax.constraints.iter().map(|it| it.0).partition(|root| has_prime[root.node]);
    let is_primed = !steps.is_empty();
    // By node, whether it is needed in the next state.
    let mut is_next = vec![false; order.len()];
    invariants.iter().for_each(|root: &Reference| is_next[root.node] = is_primed);
    for &node in order.iter().rev() {
        let has_next_inputs = is_next[node] || matches!(syntax.nodes[node], Node::Next(..));
        syntax.inputs_of(node).iter().for_each(|input| is_next[input.node] |= has_next_inputs);
    }
    let (state, step): (Vec<_>, Vec<_>) =
        variables.iter().map(|&name| &syntax.names[name]).partition(|name| is_primed && is_next[name.node]);
    let present = state.iter().chain(&step).map(|name| (name.node, 0, name.text.to_string()));
    let next = state.iter().map(|name| (name.node, 1, format!("{}'", name.text)));

    // By node, its subformula in the present state and in the next.
    let (mut values, mut names) = (vec![[Subformula(0); 2]; order.len()], Vec::new());
    for (node, time, name) in present.chain(next) {
        names.push(name);
        values[node][time] = Subformula(names.len() as i32);
    }
    let mut gates = Formula::new(Default::default(), names.len() as u32).map_err(|error| lexer.error(error))?;
    let value = |values: &[[Subformula; 2]], input: &Reference, time: usize| {
        if input.is_negated { !values[input.node][time] } else { values[input.node][time] }
    };
    for &node in &order {
        for time in 0..=usize::from(is_primed && is_next[node]) {
            syntax.budget.charge(size_of_val(syntax.inputs_of(node)))?;
            values[node][time] = match (&syntax.nodes[node], syntax.inputs_of(node)) {
                (&Node::Gate(gate, _), inputs) => {
                    gates.add_gate(gate, &Vec::from_iter(inputs.iter().map(|input| value(&values, input, time))))?
                }
                (Node::Sum(_, coefficients, least), inputs) => {
                    let terms =
                        inputs.iter().map(|input| value(&values, input, time)).zip(coefficients.iter().copied());
                    gates.add_sum(&Vec::from_iter(terms), *least)?
                }
                (Node::Next(..), [present]) => value(&values, present, usize::from(is_primed)),
                (_, [definition]) => value(&values, definition, time),
                _ => continue,
            };
        }
    }
    let constrained = |mut gates: Formula, roots: &[(&[Reference], usize)]| {
        for &(roots, time) in roots {
            roots.iter().try_for_each(|root| gates.add_constraint(value(&values, root, time)))?;
        }
        Result::Ok(gates)
    };
    let flattened = |gates: &Formula, variables: usize| {
        let mut formula = Formula::cnf(variables as u32, gates.clauses())?;
        syntax.budget.metered(|meter| formula.add_flattened(gates, false, meter)).map(|()| formula)
    };
    if !is_primed {
        let (written, mut all) = (constrained(gates, &[(&invariants, 0)])?, syntax.constraints.clone());
        let problem = Problem::by_name(flattened(&written, names.len())?, names);
        // A constraint that is a literal has become a clause.
        all.sort_by_key(|(root, _)| gate_of(value(&values, root, 0).0).is_some());
        let origins = Origins { written: Some(written), of_constraints: all.iter().map(|it| it.1).collect(), imports };
        return Ok(Problem { provenance: origins.into(), ..problem });
    }
    let invariant = flattened(&constrained(gates.clone(), &[(&invariants, 0)])?, state.len())?.into();
    let formula = flattened(&constrained(gates, &[(&steps, 0), (&invariants, 0), (&invariants, 1)])?, names.len())?;
    let numbering = Numbering::Primed { state: state.len() as u32, width: variables.len() as u32, invariant };
    Ok(Problem { numbering, ..Problem::by_name(formula, names) })
}

/// All nodes, each after its inputs. It does without recursion, since definitions may be a million deep.
fn inputs_first(syntax: &Syntax, lexer: &Lexer) -> Result<Vec<usize>> {
    #[derive(Clone, Copy, PartialEq)]
    enum Mark {
        New,
        Open,
        Done,
    }
    let (mut marks, mut order, mut path) = (vec![Mark::New; syntax.nodes.len()], Vec::new(), Vec::new());
    for first in 0..marks.len() {
        let mut next = Some(first);
        while next.is_some() || !path.is_empty() {
            match next.map(|node| (node, marks[node])) {
                Some((node, Mark::New)) => {
                    marks[node] = Mark::Open;
                    syntax.budget.push(&mut path, (node, syntax.inputs_of(node).iter()))?;
                }
                Some((node, Mark::Open)) => return Err(circle(syntax, path.iter().map(|open| open.0), node, lexer)),
                Some((_, Mark::Done)) => {}
                None => order.extend(path.pop().map(|(node, _)| node).inspect(|&node| marks[node] = Mark::Done)),
            }
            next = path.last_mut().and_then(|(_, inputs)| Some(inputs.next()?.node));
        }
    }
    Ok(order)
}

fn circle(syntax: &Syntax, path: impl Iterator<Item = usize>, from: usize, lexer: &Lexer) -> Error {
    let mut names = path.skip_while(|&node| node != from).filter_map(|node| syntax.name_at(node));
    let first = names.next().expect("only a name can lead back");
    let through = names.next().map_or(String::new(), |second| format!(", through {}", shown(&second.text)));
    let cause = format!("the definition of {} is circular{through}", shown(&first.text));
    lexer.error_at(first.declared_at.map_or(first.offset, |at| at.0), cause)
}

/// By node, whether it has a prime, perhaps through a definition.
fn find_primes(syntax: &Syntax, order: &[usize], lexer: &Lexer) -> Result<Vec<bool>> {
    let mut has_prime = vec![false; order.len()];
    for &node in order {
        has_prime[node] = syntax.inputs_of(node).iter().any(|input| has_prime[input.node]);
        if let Node::Next(_, offset) = syntax.nodes[node]
            && std::mem::replace(&mut has_prime[node], true)
        {
            return Err(lexer.error_at(offset, "this is primed twice, but a step reaches only the next state"));
        }
    }
    Ok(has_prime)
}
