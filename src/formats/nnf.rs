//! A circuit as a d-DNNF, in the format of Darwiche's compiler c2d.

use std::io::{BufWriter, Write};

use crate::circuit::{Gate, Network, ONE, Term, ZERO};
use crate::error::Result;
use crate::limits::{Meter, filled};

/// Marks a gate that the root does not reach.
const UNUSED: u64 = u64::MAX;

pub(crate) fn write_nnf(network: &Network, meter: &Meter, out: &mut dyn Write) -> Result<()> {
    // By gate, the line of its node.
    let mut lines = filled(network.gate_count(), UNUSED)?;
    lines[network.root as usize] = 0;
    let mut nodes = 0;
    for (gate, terms) in network.each().rev() {
        if lines[gate] != UNUSED {
            let products = terms.iter().filter(|&&term| lone_factor(term).is_none()).count();
            nodes += products + terms.len() - 1;
            for &term in terms {
                lone_factor(term).map_or(term, |factor| [factor; 2]).iter().for_each(|&used| lines[used as usize] = 0);
            }
        }
    }
    let edges = 2 * nodes;
    nodes += lines[..network.inputs as usize].iter().filter(|&&line| line != UNUSED).count();

    let mut out = Lines { out: BufWriter::new(out), written: 0 };
    writeln!(out.out, "nnf {nodes} {edges} {}", network.variable_count())?;
    for (gate, line) in (0..network.inputs).zip(&mut lines).filter(|(_, line)| **line != UNUSED) {
        *line = match gate {
            ZERO => out.node("O ", [0, 0])?,
            ONE => out.node("A ", [0])?,
            _ => out.node(if gate % 2 == 0 { "L " } else { "L -" }, [u64::from(gate / 2)])?,
        };
    }
    let mut children = Vec::new();
    for (gate, terms) in network.each() {
        if lines[gate] == UNUSED {
            continue;
        }
        meter.charge(terms.len())?;
        children.clear();
        for &term in terms {
            children.push(match lone_factor(term) {
                Some(factor) => lines[factor as usize],
                None => out.node("A ", [2, lines[term[0] as usize], lines[term[1] as usize]])?,
            });
        }
        lines[gate] = out.disjunction(decided_variable(network, terms), &children)?;
    }
    Ok(out.out.flush()?)
}

fn lone_factor(term: Term) -> Option<Gate> {
    match term {
        [ONE, only] | [only, ONE] => Some(only),
        _ => None,
    }
}

/// The variable whose two literals tell two terms apart, or 0.
fn decided_variable(network: &Network, terms: &[Term]) -> u32 {
    let [first, second] = terms else { return 0 };
    let is_literal = |gate| (2..network.inputs).contains(&gate);
    first.iter().find(|&&gate| is_literal(gate) && second.contains(&(gate ^ 1))).map_or(0, |gate| gate / 2)
}

struct Lines<'a> {
    out: BufWriter<&'a mut dyn Write>,
    written: u64,
}

impl Lines<'_> {
    /// A balanced tree of ORs, since some readers take only two children of each.
    fn disjunction(&mut self, variable: u32, children: &[u64]) -> Result<u64> {
        if let [only] = *children {
            return Ok(only);
        }
        let (first, second) = children.split_at(children.len() / 2);
        let halves = [self.disjunction(0, first)?, self.disjunction(0, second)?];
        self.node("O ", [variable.into(), 2].into_iter().chain(halves))
    }

    /// Writes a node, and returns its line.
    fn node(&mut self, kind: &str, numbers: impl IntoIterator<Item = u64>) -> Result<u64> {
        let mut before = kind;
        for number in numbers {
            self.out.write_all(std::mem::replace(&mut before, " ").as_bytes())?;
            self.out.write_all(itoa::Buffer::new().format(number).as_bytes())?;
        }
        self.out.write_all(b"\n")?;
        self.written += 1;
        Ok(self.written - 1)
    }
}
