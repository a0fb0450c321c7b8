//! What each reader must do with any bytes at all: refuse them with a cause, or give something sound.

use vssdd::{
    CompileOptions, ErrorKind, Limits, Manager, Names, Node, Problem, ReadOptions, Result, Source, Vtree, VtreeKind,
};

use super::{FORMS, Table};

/// Larger inputs are read and checked, but not compared with a table.
const TABULATED_VARIABLES: u32 = 10;
/// The annotations of larger formulas are checked, but not saved.
const SAVED_VARIABLES: u32 = 32;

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
    assert_sound(&problem);
    assert!(problem.weights.iter().all(|weights| weights.len() == problem.formula.variable_count() as usize));
    if problem.formula.variable_count() <= SAVED_VARIABLES {
        let (manager, mut saved) = (Manager::balanced(SAVED_VARIABLES).unwrap(), Vec::new());
        manager.write_annotated(&[], &problem, &mut saved).unwrap();
        assert_same_annotations(&load(&saved, "saved").unwrap().2, &problem);
    }
}

pub fn formula_text(bytes: &[u8]) {
    let mut options = ReadOptions::default();
    options.formula_text = true;
    named(Problem::parse(bytes, "input", options));
}

/// The first line is given, so that the content is taken for a feature model.
pub fn uvl(bytes: &[u8]) {
    named(Problem::parse(&[b"namespace fuzzed\n", bytes].concat(), "input", ReadOptions::default()));
}

/// Following the gates must count as their encoding in clauses does.
fn named(result: Result<Problem>) {
    let Some(problem) = accepted(result) else { return };
    assert_sound(&problem);
    let variables = problem.formula.variable_count();
    assert_eq!(problem.names.len(), variables as usize);
    if (1..=TABULATED_VARIABLES).contains(&variables) {
        let (mut manager, mut encoded) = (Manager::balanced(variables).unwrap(), CompileOptions::default());
        let node = manager.compile_here(&problem.formula).unwrap();
        encoded.only_plan("search");
        assert_eq!(manager.model_count(node).unwrap(), problem.formula.count(None, encoded).unwrap().models);
    }
}

fn assert_sound(problem: &Problem) {
    let (formula, names) = (&problem.formula, Names::new(problem));
    let is_variable = |variable: u32| (1..=formula.variable_count()).contains(&variable);
    assert!(formula.clauses().chain(formula.parities()).flatten().all(|literal| is_variable(literal.unsigned_abs())));
    assert!(problem.names.keys().chain(problem.projection.iter().flatten()).all(|&variable| is_variable(variable)));
    assert!(problem.projection.iter().all(|projection| projection.is_sorted_by(|a, b| a < b)));
    assert!(problem.weights.iter().flatten().all(|(positive, negative)| positive.is_finite() && negative.is_finite()));
    for (&variable, name) in &problem.names {
        let literal = -(variable as i32);
        assert_eq!(
            names.parse(&names.label(literal).to_string()).ok(),
            names.variable(name).ok().map(|_| vec![literal])
        );
    }
}

fn assert_same_annotations(a: &Problem, b: &Problem) {
    assert_eq!(
        (&a.projection, &a.names, a.exact_weights().unwrap()),
        (&b.projection, &b.names, b.exact_weights().unwrap())
    );
    assert!(a.multiplier == b.multiplier && a.weight_multiplier == b.weight_multiplier);
}

fn load(bytes: &[u8], name: &str) -> Result<(Manager, Vec<Node>, Problem)> {
    Manager::load_annotated(&Source::from_bytes(bytes, name, Limits::default())?)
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
    let Some((mut manager, nodes, annotations)) = accepted(load(&bytes, "input")) else { return };
    assert_sound(&annotations);
    manager.check_invariants().unwrap();
    let mut saved = Vec::new();
    manager.write_annotated(&nodes, &annotations, &mut saved).unwrap();
    let (again, copies, kept) = load(&saved, "saved").unwrap();
    assert_same_annotations(&kept, &annotations);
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
