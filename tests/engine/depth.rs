//! Every operation on linear vtrees, on a stack far too small for their depth.

use std::io::sink;
use std::time::Duration;

use vssdd::{BigUint, Form, Formula, Limits, Manager, Names, Operator, Result, Scope, Side, Vtree, VtreeKind};

use super::model::{families::compiled_on, readers::source, scale};
use super::{loaded, saved};

const STACK_BYTES: usize = 256 << 10;

fn on_a_small_stack(test: impl FnOnce(i32) -> Result<()> + Send + 'static) {
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(|| test(10_000 * scale() as i32));
    thread.unwrap().join().unwrap().unwrap();
}

fn operate_and_ask(n: i32, kind: VtreeKind, form: Form) -> Result<()> {
    let mut manager = Manager::with_form(&Vtree::new(n as u32, kind)?, form)?;
    let (all, two_to) = ((1..=n).collect::<Vec<_>>(), |exponent: i32| BigUint::from(1u8) << exponent);
    let (term, clause) = (manager.term(&all)?, manager.clause(&all)?);
    let mixed = manager.apply(term, clause, Operator::XOR)?;
    manager.reference(mixed)?;
    assert_eq!(manager.model_count(mixed)?, two_to(n) - 2u8);
    assert_eq!(manager.local_model_count(term)?, 1u8.into());
    let both = manager.apply(term, clause, Operator::AND)?;
    assert!(manager.are_equivalent(both, term)? && manager.entails(mixed, clause)?);
    assert!(manager.entails_clause(mixed, &all)? && !manager.has_implicant(mixed, &all)?);
    let given = manager.condition(mixed, &[1, n])?;
    assert_eq!(manager.model_count(given)?, two_to(n) - 4u8);
    assert_eq!(manager.exists(mixed, &[1, n])?, manager.constant(true));
    assert_eq!(manager.forall(clause, &all)?, manager.constant(false));
    assert_eq!(manager.projected_model_count(term, &[2, n / 2])?, 1u8.into());
    let mirrored = manager.rename_each(mixed, |variable| -(variable as i32))?;
    assert!(manager.are_equivalent(mirrored, mixed)?);
    assert_eq!(manager.minimum_cardinality(term)?, Some(n as u32));
    let lightest = [manager.minimize_cardinality(term)?, manager.minimize_cardinality_globally(term)?];
    assert!(manager.are_equivalent(lightest[0], lightest[1])?);
    assert_eq!(
        manager.cubes(mixed, &[], &Default::default())?.take(2).count() + manager.sampler(mixed, 1)?.take(2).count(),
        4
    );
    let mut counter = manager.weighted_counter(mixed, false)?;
    assert!(counter.marginals()?.iter().all(|marginal| (marginal - 0.5).abs() < 1e-9));
    assert!(counter.most_probable_model()?.is_some());
    assert_eq!(manager.sdd_usage(Scope::All)?.live, manager.vs_size(&[mixed])?);
    manager.collect_garbage_within(manager.leaf_of(n / 2)?)?;
    manager.collect_garbage();
    manager.check_invariants()?;

    let (mut text, mut tree) = (Vec::new(), Vec::new());
    let (loaded, nodes) = loaded(&saved(&manager, &[mixed])?, Limits::default())?;
    loaded.write_sdd(nodes[0], &mut text)?;
    assert_eq!([manager.import(&loaded, nodes[0])?, manager.read_sdd(&source(&text))?], [mixed; 2]);
    manager.vtree().write(manager.vtree().root(), &mut tree)?;
    assert_eq!(Vtree::parse(&tree, "tree")?.to_string(), manager.duplicate(&[mixed])?.0.vtree().to_string());
    manager.write_picture(mixed, &Names::default(), &mut sink())?;
    manager.write_sdd_dot(&[mixed], &mut sink())
}

fn compile_and_edit(n: i32, kind: VtreeKind) -> Result<()> {
    let chain = Formula::cnf(0, (1..n).map(|variable| [-variable, variable + 1]))?;
    let (mut manager, node) = compiled_on(&chain, &Vtree::new(n as u32, kind)?);
    manager.reference(node)?;
    assert_eq!(manager.compile_here(&chain)?, node);
    for variable in [1, n / 2, n] {
        let parent = manager.vtree().parent(manager.leaf_of(variable)?).expect("a leaf has a parent");
        assert!(manager.swap(parent, false)? && manager.swap(parent, false)?);
    }
    let middle = manager.vtree().parent(manager.leaf_of(n / 2)?).expect("a leaf has a parent");
    assert!(if kind == VtreeKind::Right {
        manager.rotate_left(middle, false)?
    } else {
        manager.rotate_right(middle, false)?
    });
    let added = manager.add_variable(manager.leaf_of(n)?, Side::After)?;
    manager.move_variable_beside(added as i32, manager.leaf_of(1)?, Side::Before)?;
    manager.remove_last_variable()?;
    manager.search_settings_mut().search_time = Some(Duration::from_millis(200));
    manager.minimize(manager.vtree().root(), true)?;
    manager.shrink(Duration::from_millis(50))?;
    assert_eq!(manager.model_count(node)?, (n as u32 + 1).into());
    manager.check_invariants()
}

#[test]
fn right_linear() {
    on_a_small_stack(|n| operate_and_ask(n, VtreeKind::Right, Form::Trimmed));
}

#[test]
fn left_linear() {
    on_a_small_stack(|n| operate_and_ask(n, VtreeKind::Left, Form::Trimmed));
}

#[test]
fn the_other_forms() {
    on_a_small_stack(|n| operate_and_ask(n, VtreeKind::Left, Form::Normalized));
    on_a_small_stack(|n| operate_and_ask(n, VtreeKind::Right, Form::Uncompressed));
}

#[test]
fn compiling_and_editing() {
    on_a_small_stack(|n| compile_and_edit(n, VtreeKind::Right));
    on_a_small_stack(|n| compile_and_edit(n, VtreeKind::Left));
}
