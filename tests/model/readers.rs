//! What each reader must do with any bytes at all: refuse them with a cause, or give something sound.

use vssdd::{
    Annotations, CompileOptions, Compiled, Context, ErrorKind, Limits, Manager, Problem, ReadOptions, Result, Source,
    Vtree, VtreeKind,
};

use super::{FORMS, Table};

/// Larger inputs are read and checked, but not compared with a table.
const TABULATED_VARIABLES: u32 = 10;
/// The annotations of larger formulas are checked, but not saved.
const SAVED_VARIABLES: u32 = 16;

pub fn source(bytes: &[u8]) -> Source<'_> {
    Source::from_bytes(bytes, "f", Limits::default()).unwrap()
}

pub fn parse(bytes: &[u8], options: ReadOptions) -> Result<Problem> {
    Source::from_bytes(bytes, "f", Limits::default())?.problem(options)
}

/// The diagrams of a saved file.
pub fn load(bytes: &[u8]) -> Result<Vec<Compiled>> {
    Ok(Compiled::load_all(&Source::from_bytes(bytes, "f", Limits::default())?)?.1)
}

pub fn written(write: impl FnOnce(&mut Vec<u8>) -> Result<()>) -> Vec<u8> {
    let mut bytes = Vec::new();
    write(&mut bytes).unwrap();
    bytes
}

pub fn save(compiled: &Compiled) -> Vec<u8> {
    written(|out| compiled.write_all(&[compiled], out))
}

fn accepted<T>(result: Result<T>) -> Option<T> {
    if let Err(error) = &result {
        assert!(error.kind() == ErrorKind::Parse && error.to_string().starts_with("f:"), "{error:?}");
    }
    result.ok()
}

/// The length of the input chooses the options.
pub fn dimacs(bytes: &[u8]) {
    let mut options = ReadOptions::default();
    [options.dnf, options.project_on_ind, options.log_weights, options.ignore_header] =
        [1, 2, 4, 8].map(|bit| bytes.len() & bit != 0);
    let Some(problem) = accepted(parse(bytes, options)) else { return };
    assert_sound(&problem);
    let variables = problem.formula().variable_count();
    if (1..=SAVED_VARIABLES).contains(&variables) {
        let compiled = Compiled::from(Context::balanced(variables).unwrap().constant(true)).compile(&problem).unwrap();
        assert_eq!(load(&save(&compiled)).unwrap()[0].annotations(), problem.annotations());
    }
}

pub fn formula_text(bytes: &[u8]) {
    let mut options = ReadOptions::default();
    options.formula_text = true;
    named(parse(bytes, options));
}

/// The first line is given, so that the content is taken for a feature model.
pub fn uvl(bytes: &[u8]) {
    named(parse(&[b"namespace fuzzed\n", bytes].concat(), ReadOptions::default()));
}

/// Following the gates must count as their encoding in clauses does.
fn named(result: Result<Problem>) {
    let Some(problem) = accepted(result) else { return };
    assert_sound(&problem);
    let variables = problem.formula().variable_count();
    if (1..=TABULATED_VARIABLES).contains(&variables) {
        let (context, mut encoded) = (Context::balanced(variables).unwrap(), CompileOptions::default());
        encoded.only_plan("search");
        let expected = Problem::from(problem.formula().clone()).count(encoded).unwrap().models;
        assert_eq!(context.compile(problem.formula()).unwrap().model_count().unwrap(), expected);
    }
}

fn assert_sound(problem: &Problem) {
    let variables = problem.formula().variable_count();
    assert!(problem.formula().clauses().flatten().all(|literal| (1..=variables).contains(&literal.unsigned_abs())));
    assert_within(problem.annotations(), variables);
}

fn assert_within(annotations: &Annotations, variables: u32) {
    let (names, shown) = (annotations.names(), annotations.projection().unwrap_or_default());
    let named = names.all(&Limits::default()).unwrap();
    assert!(named.keys().chain(&shown).all(|variable| (1..=variables).contains(variable)));
    assert!(shown.is_sorted_by(|a, b| a < b));
    let weights = annotations.weights(variables, &Limits::default()).unwrap();
    assert!(weights.iter().flatten().all(|weight| weight.is_finite()));
    for literal in named.keys().map(|&variable| -(variable as i32)) {
        assert_eq!(names.parse(&names.label(literal).to_string()).unwrap(), [literal]);
    }
}

pub fn vtree(bytes: &[u8]) {
    let Some(vtree) = accepted(Vtree::parse(bytes, "f")) else { return };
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
        let node =
            accepted(Source::from_bytes(bytes, "f", Limits::default()).and_then(|source| manager.read_sdd(&source)));
        manager.check_invariants().unwrap();
        node.map(|node| Table::of_node(&manager, node))
    });
    assert!(tables[0] == tables[1] && tables[1] == tables[2]);
}

/// Takes a file without its checksum, and adds the right one so that the damage gets past it.
pub fn native(content: &[u8]) {
    let bytes = [content, &crc32fast::hash(content).to_le_bytes()].concat();
    let loading = Source::from_bytes(&bytes, "f", Limits::default()).and_then(|source| Compiled::load_all(&source));
    let Some((base, values)) = accepted(loading) else { return };
    let context = base.diagram().context();
    context.try_with_manager(Manager::check_invariants).unwrap();
    let copies = load(&written(|out| base.write_all(&Vec::from_iter(&values), out))).unwrap();
    let describe = |value: &Compiled| {
        let (diagram, variables) = (value.diagram(), context.variable_count());
        assert_within(value.annotations(), variables);
        let table = (variables <= TABULATED_VARIABLES).then(|| Table::of_diagram(diagram));
        let count = diagram.model_count().unwrap();
        assert!(table.as_ref().is_none_or(|table| count == table.models().count().into()));
        (table, count, diagram.vs_size().unwrap(), diagram.context().vtree(), value.annotations().clone())
    };
    assert_eq!(copies.len(), values.len());
    for (value, copy) in values.iter().zip(&copies).take(4) {
        assert_eq!(describe(value), describe(copy));
    }
}
