//! What each reader must do with any bytes at all: refuse them with a cause, or give something sound.

use vssdd::{ErrorKind, Limits, Manager, Node, Problem, ReadOptions, Result, Vtree, VtreeKind};

use super::{FORMS, Table};

/// Larger inputs are read and checked, but not compared with a table.
const TABULATED_VARIABLES: u32 = 10;

fn accepted<T>(result: Result<T>) -> Option<T> {
    if let Err(error) = &result {
        assert!(error.kind() == ErrorKind::Parse && error.to_string().starts_with("input:"), "{error:?}");
    }
    result.ok()
}

/// The length of the input chooses the options.
pub fn dimacs(bytes: &[u8]) {
    let mut options = ReadOptions::default();
    [options.dnf, options.project_on_ind, options.log_weights] = [1, 2, 4].map(|bit| bytes.len() & bit != 0);
    let Some(problem) = accepted(Problem::parse(bytes, "input", options)) else { return };
    let variables = problem.formula.variable_count();
    let is_variable = |variable: u32| (1..=variables).contains(&variable);
    assert!(problem.formula.clauses().flatten().all(|literal| is_variable(literal.unsigned_abs())));
    assert!(problem.names.keys().chain(problem.projection.iter().flatten()).all(|&variable| is_variable(variable)));
    assert!(problem.projection.is_none_or(|projection| projection.is_sorted_by(|a, b| a < b)));
    if let Some(weights) = problem.weights {
        assert_eq!(weights.len(), variables as usize);
        assert!(weights.iter().all(|(positive, negative)| positive.is_finite() && negative.is_finite()));
    }
}

pub fn vtree(bytes: &[u8]) {
    let Some(vtree) = accepted(Vtree::parse(bytes, "input")) else { return };
    Manager::new(&vtree).unwrap().check_invariants().unwrap();
    let mut text = Vec::new();
    vtree.write(vtree.root(), &mut text).unwrap();
    assert_eq!(Vtree::parse(&text, "written").unwrap(), vtree);
}

/// A file must mean the same under any vtree and in any form.
pub fn sdd(bytes: &[u8]) {
    let kinds = [VtreeKind::Balanced, VtreeKind::Right, VtreeKind::Random(1)];
    let tables = [0, 1, 2].map(|index| {
        let vtree = Vtree::new(6, kinds[(index + bytes.len()) % 3]).unwrap();
        let mut manager = Manager::with_form(&vtree, FORMS[index]).unwrap();
        let node = accepted(manager.parse_sdd(bytes, "input"));
        manager.check_invariants().unwrap();
        node.map(|node| Table::of_node(&manager, node))
    });
    assert!(tables[0] == tables[1] && tables[1] == tables[2]);
}

/// Takes a file without its checksum, and adds the right one so that the damage gets past it.
pub fn native(content: &[u8]) {
    let bytes = [content, &crc32fast::hash(content).to_le_bytes()].concat();
    let Some((mut manager, nodes)) = accepted(Manager::from_bytes(&bytes, "input", Limits::default())) else { return };
    manager.check_invariants().unwrap();
    let mut saved = Vec::new();
    manager.write(&nodes, &mut saved).unwrap();
    let (again, copies) = Manager::from_bytes(&saved, "saved", Limits::default()).unwrap();
    let describe = |manager: &Manager, node: Node| {
        let table = (manager.variable_count() <= TABULATED_VARIABLES).then(|| Table::of_node(manager, node));
        let count = manager.model_count(node).unwrap();
        assert!(table.as_ref().is_none_or(|table| count == table.models().count().into()));
        (table, count, manager.vs_size(&[node]).unwrap())
    };
    assert_eq!((again.vtree(), copies.len()), (manager.vtree(), nodes.len()));
    for (node, copy) in nodes.into_iter().zip(copies).take(4) {
        assert_eq!(describe(&manager, node), describe(&again, copy));
    }
}
