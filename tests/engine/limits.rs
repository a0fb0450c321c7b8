//! Time, memory and interruption, on calls that would otherwise run for hours.

use std::io::sink;
use std::ops::ControlFlow;
use std::time::Duration;

use vssdd::{CompileOptions, ErrorKind, Limits, Manager, Node, Operator, Phase, Result, Scope, Vtree, VtreeKind};

use super::model::families::{equality, queens};
use super::model::refusal;
use super::{parity, saved};

/// The variables on each side of the vtree. Their equality takes 2^40 elements.
const HALF: i32 = 40;

/// A manager with a small referenced function: neighbours are equal.
fn manager() -> (Manager, Node) {
    let mut manager = Manager::balanced(2 * HALF as u32).unwrap();
    let node = (1..=HALF).fold(manager.constant(true), |node, pair| {
        let [a, b] = [2 * pair - 1, -2 * pair].map(|literal| manager.literal(literal).unwrap());
        let equal = manager.apply(a, b, Operator::XOR).unwrap();
        manager.apply(node, equal, Operator::AND).unwrap()
    });
    manager.reference(node).unwrap();
    (manager, node)
}

type Call = fn(&mut Manager, Node) -> Result<Node>;

const ENDLESS: [Call; 4] = [
    |manager, node| manager.rename_each(node, |variable| (variable as i32 + 1) / 2 + HALF * (variable as i32 % 2)),
    |manager, _| manager.compile_here(&equality(HALF)),
    |manager, _| manager.compile_clause_by_clause(&equality(HALF), None, |_, _| ()),
    |manager, node| {
        let mut options = CompileOptions::default();
        (options.vtree, options.limits) = (Some(manager.vtree().clone()), manager.limits_mut().clone());
        Manager::compile(&equality(HALF), options).map(|_| node)
    },
];

fn stops(call: Call, kind: ErrorKind, limit: impl Fn(&mut Limits)) {
    let (mut manager, node) = manager();
    limit(manager.limits_mut());
    assert_eq!(refusal(call(&mut manager, node)), kind);
    manager.limits_mut().time = None;
    manager.collect_garbage();
    let first = manager.literal(1).unwrap();
    let half = manager.apply(node, first, Operator::AND).unwrap();
    assert_eq!(manager.model_count(half).unwrap(), (1u64 << (HALF - 1)).into());
    manager.check_invariants().unwrap();
}

#[test]
fn the_time_limit_stops_a_call() {
    for call in ENDLESS {
        stops(call, ErrorKind::TimeLimit, |limits| limits.time = Some(Duration::from_millis(30)));
    }
}

#[test]
fn the_memory_limit_stops_a_call_and_its_garbage_is_freed() {
    for call in ENDLESS {
        stops(call, ErrorKind::MemoryLimit, |limits| limits.memory = Some(1 << 20));
    }
    let (mut manager, node) = manager();
    manager.limits_mut().memory = Some(1 << 20);
    assert!(ENDLESS[0](&mut manager, node).is_err() && manager.memory() < 1 << 16);
}

#[test]
fn a_search_without_room_leaves_the_compiled_diagram() {
    let mut options = CompileOptions::default();
    (options.limits.memory, options.shrink) = (Some(1 << 19), Duration::from_millis(50));
    let (manager, node) = Manager::compile(&queens(8), options).unwrap();
    assert_eq!(manager.model_count(node).unwrap(), 92u8.into());
}

#[test]
fn an_interrupt_during_shrinking_leaves_the_best_diagram() {
    let mut options = CompileOptions::default();
    options.shrink = Duration::from_secs(3600);
    options.on_progress(
        |now| if now.phase == Phase::Shrinking { ControlFlow::Break(()) } else { ControlFlow::Continue(()) },
    );
    let (mut manager, node, stopped) = Manager::compile_keeping_best(&queens(7), None, options).unwrap();
    assert_eq!(stopped.map(|error| error.kind()), Some(ErrorKind::Interrupted));
    assert_eq!(manager.model_count(node).unwrap(), 40u8.into());
    manager.check_invariants().unwrap();
}

/// Each node here has many parents, so a pass that lost results to a full cache would never end.
#[test]
fn conditioning_visits_a_node_once_however_little_memory_is_left() {
    let (width, depth, mut random) = (1500, 100, fastrand::Rng::with_seed(1));
    let mut builder = Manager::new(&Vtree::new(depth as u32, VtreeKind::Right).unwrap()).unwrap();
    let mut level: Vec<Node> = (0..width).map(|index| builder.constant(index % 2 == 1)).collect();
    for variable in (1..=depth).rev() {
        let (test, mut below) = (builder.literal(variable).unwrap(), || level[random.usize(..width)]);
        level = (0..width).map(|_| builder.if_then_else(test, below(), below()).unwrap()).collect();
    }
    let (mut manager, nodes) = builder.duplicate(&level[..1]).unwrap();
    manager.limits_mut().memory = Some(3 * manager.memory());
    manager.limits_mut().time = Some(Duration::from_secs(60));
    let given = manager.condition(nodes[0], &[depth]).unwrap();
    manager.limits_mut().memory = None;
    let last = manager.literal(depth).unwrap();
    assert!(!manager.variables(given).unwrap().contains(&(depth as u32)));
    assert_eq!(
        manager.apply(given, last, Operator::AND).unwrap(),
        manager.apply(nodes[0], last, Operator::AND).unwrap()
    );
}

#[test]
fn another_thread_interrupts_a_call() {
    for call in ENDLESS {
        stops(call, ErrorKind::Interrupted, |limits| {
            let interrupt = limits.interrupt.clone();
            std::thread::spawn(move || {
                std::thread::sleep(Duration::from_millis(20));
                interrupt.request();
            });
        });
    }
}

type Walk = fn(&mut Manager, Node) -> Result<()>;

/// Calls that visit every placement of a shared diagram.
const UNFOLDING: [Walk; 3] = [
    |manager, _| manager.sdd_usage(Scope::All).map(drop),
    |manager, node| manager.write_sdd(node, &mut sink()),
    |manager, node| manager.write_sdd_dot(&[node], &mut sink()),
];

const SHARING: [Walk; 12] = [
    |manager, node| manager.variables(node).map(drop),
    |manager, node| manager.cubes(node, &[], &Default::default()).map(drop),
    |manager, node| manager.rename_each(node, |variable| variable as i32).map(drop),
    |manager, node| manager.sdd_size(&[node]).map(drop),
    |manager, node| manager.model_count(node).map(drop),
    |manager, node| manager.vs_size(&[node]).map(drop),
    |manager, node| manager.weighted_counter(node, false).map(drop),
    |manager, node| manager.minimize_cardinality_globally(node).map(drop),
    |manager, node| manager.entails_clause(node, &[1, 9]).map(drop),
    |manager, node| saved(manager, &[node]).map(drop),
    |manager, _| manager.swap(manager.vtree().root(), false).map(drop),
    |manager, _| manager.minimize(manager.vtree().root(), true).map(drop),
];

#[test]
fn every_walk_looks_at_the_limits() {
    let (mut manager, node) = parity(17);
    for walk in UNFOLDING.into_iter().chain(SHARING) {
        manager.limits_mut().time = Some(Duration::ZERO);
        assert_eq!(refusal(walk(&mut manager, node)), ErrorKind::TimeLimit);
        manager.limits_mut().time = None;
        manager.limits_mut().interrupt.request();
        assert_eq!(refusal(walk(&mut manager, node)), ErrorKind::Interrupted);
    }
    manager.limits_mut().memory = Some(manager.memory() + (1 << 19));
    for walk in UNFOLDING {
        assert_eq!(refusal(walk(&mut manager, node)), ErrorKind::MemoryLimit);
    }
}

/// Runs itself again in a process with 110 MB of address space.
#[test]
#[cfg(target_os = "linux")]
fn a_failed_allocation_is_an_error() {
    const IS_CHILD: &str = "VSSDD_TEST_LOW_MEMORY";
    if std::env::var_os(IS_CHILD).is_some() {
        assert_eq!(refusal(Vtree::new(vssdd::MAX_VARIABLES, VtreeKind::Right)), ErrorKind::MemoryLimit);
        return ENDLESS.into_iter().for_each(|call| stops(call, ErrorKind::MemoryLimit, |_| ()));
    }
    let output = std::process::Command::new("sh")
        .args([
            "-c",
            "ulimit -v 110000 && exec $TEST_EMULATOR \"$0\" --exact tests::limits::a_failed_allocation_is_an_error",
        ])
        .arg(std::env::current_exe().unwrap())
        .envs([(IS_CHILD, "1"), ("MALLOC_ARENA_MAX", "1")])
        .output()
        .unwrap();
    assert!(output.status.success() && String::from_utf8_lossy(&output.stdout).contains("1 passed"), "{output:?}");
}
