//! The limits in every phase of compiling and counting.

use std::ops::ControlFlow;
use std::time::Duration;

use vssdd::{CompileOptions, ErrorKind, Formula, Manager, Phase, Result};

use crate::count;
use crate::families::queens;
use crate::model::refusal;

/// Clauses of random variables, which no plan can compile.
fn tangle(variables: i32, clauses: usize, length: usize) -> Formula {
    let mut random = fastrand::Rng::with_seed(1);
    let mut literal = || random.i32(1..=variables) * if random.bool() { 1 } else { -1 };
    Formula::cnf(variables as u32, (0..clauses).map(|_| (0..length).map(|_| literal()).collect::<Vec<_>>())).unwrap()
}

type Route = fn(&Formula, CompileOptions) -> Result<()>;

const ROUTES: [Route; 2] = [
    |formula, options| Manager::compile(formula, options).map(drop),
    |formula, options| count(formula, None, options).map(drop),
];

fn options(threads: usize, choose: impl FnOnce(&mut CompileOptions)) -> CompileOptions {
    let mut options = CompileOptions::default();
    options.threads = threads;
    choose(&mut options);
    options
}

#[test]
fn time_and_interruption_stop_every_route_on_any_number_of_threads() {
    let formula = tangle(400, 800, 3);
    for (route, threads) in ROUTES.into_iter().flat_map(|route| [(route, 1), (route, 3)]) {
        for time in [0, 10, 150] {
            let timed = options(threads, |options| options.limits.time = Some(Duration::from_millis(time)));
            assert_eq!(refusal(route(&formula, timed)), ErrorKind::TimeLimit);
        }
        for (phase, by_flag) in [(Phase::Planning, true), (Phase::Compiling, true), (Phase::Compiling, false)] {
            let caller = std::thread::current().id();
            let interrupted = options(threads, |options| {
                let interrupt = options.limits.interrupt.clone();
                options.on_progress(move |progress| {
                    assert_eq!(std::thread::current().id(), caller);
                    if progress.phase == phase && by_flag {
                        interrupt.request();
                    }
                    if progress.phase == phase && !by_flag { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
                });
            });
            assert_eq!(refusal(route(&formula, interrupted)), ErrorKind::Interrupted);
        }
    }
}

#[test]
fn an_interrupt_during_shrinking_is_an_error() {
    let interrupted = options(1, |options| {
        options.shrink = Duration::from_secs(3600);
        options.on_progress(|now| {
            if now.phase == Phase::Shrinking { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
    });
    assert_eq!(refusal(Manager::compile(&queens(7), interrupted)), ErrorKind::Interrupted);
}

/// Runs a test again in a process of its own, with so many KiB of address space. True in that process.
#[cfg(target_os = "linux")]
fn is_alone(test: &str, kibibytes: u32) -> bool {
    const IS_CHILD: &str = "VSSDD_TEST_ALONE";
    if std::env::var_os(IS_CHILD).is_some() {
        return true;
    }
    let output = std::process::Command::new("sh")
        .args(["-c", &format!("ulimit -v {kibibytes} && exec $TEST_EMULATOR \"$0\" --exact planning::{test}")])
        .arg(std::env::current_exe().unwrap())
        .envs([(IS_CHILD, "1"), ("MALLOC_ARENA_MAX", "1")])
        .output()
        .unwrap();
    assert!(output.status.success() && String::from_utf8_lossy(&output.stdout).contains("1 passed"), "{output:?}");
    false
}

#[cfg(target_os = "linux")]
fn peak_mebibytes() -> usize {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find(|line| line.starts_with("VmHWM:")).unwrap();
    line.split_whitespace().nth(1).unwrap().parse::<usize>().unwrap() >> 10
}

#[test]
#[cfg(target_os = "linux")]
fn planning_obeys_the_memory_limit() {
    if is_alone("planning_obeys_the_memory_limit", 4 << 20) {
        let formula = tangle(100_000, 1000, 300);
        for (route, threads) in ROUTES.into_iter().zip([1, 2]) {
            let limited = options(threads, |it| {
                (it.limits.memory, it.limits.time) = (Some(100 << 20), Some(Duration::from_secs(4)))
            });
            assert!(route(&formula, limited).unwrap_err().is_limit());
            assert!(peak_mebibytes() < 200, "{} MiB", peak_mebibytes());
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_refusal_of_memory_ends_the_race() {
    if is_alone("a_refusal_of_memory_ends_the_race", 110_000) {
        for formula in [tangle(400, 800, 3), tangle(100_000, 1000, 300)] {
            for (route, threads) in ROUTES.into_iter().zip([1, 2]) {
                assert_eq!(refusal(route(&formula, options(threads, |_| ()))), ErrorKind::MemoryLimit);
            }
        }
    }
}

/// With a ladder: variable n + i says that one of the first i is true.
#[test]
#[cfg(target_os = "linux")]
fn exactly_one_takes_little_memory() {
    const COUNT: i32 = 8000;
    if is_alone("exactly_one_takes_little_memory", 4 << 20) {
        let steps = (1..COUNT).flat_map(|i| [[-i, COUNT + i], [-(i + 1), -(COUNT + i)], [-(COUNT + i), COUNT + i + 1]]);
        let mut formula = Formula::cnf(0, steps).unwrap();
        formula.add_clause(&Vec::from_iter(1..=COUNT)).unwrap();
        formula.add_clause(&[2 * COUNT]).unwrap();
        let (manager, node) = Manager::compile(&formula, CompileOptions::default()).unwrap();
        assert_eq!(manager.model_count(node).unwrap(), (COUNT as u32).into());
        assert!(peak_mebibytes() < 200, "{} MiB", peak_mebibytes());
    }
}
