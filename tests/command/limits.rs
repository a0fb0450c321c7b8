//! Limits, signals and streams that block or close. Each run that is stopped here would otherwise never end.

use std::io::Read;
use std::process::Child;
#[cfg(unix)]
use std::process::Command;

use crate::harness::{Cnf, Folder, Run, figures};

const ENDLESS_COMPILATION: &str = "f.cnf -t right -r 0";

fn exponential() -> Folder {
    Folder::with(Cnf::equal_halves(40).dimacs())
}

fn endless_models() -> Folder {
    Folder::with("p cnf 100 0\n")
}

/// Waits for the end without closing standard input or emptying standard output.
fn finish_untended(mut child: Child) -> Run {
    let _open = child.stdin.take();
    child.wait().unwrap();
    child.wait_with_output().unwrap().into()
}

#[cfg(unix)]
fn send(signal: &str, child: &Child) {
    assert!(Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]).status().unwrap().success());
}

/// Ctrl-C for INT, and otherwise Ctrl-Break. A console would send them to the tests too, so this starts the thread in
/// the child that a console starts.
#[cfg(windows)]
fn send(signal: &str, child: &Child) {
    use std::os::windows::io::AsRawHandle;
    use std::ptr::{null, null_mut, without_provenance};
    use windows_sys::Win32::Foundation::FARPROC;
    use windows_sys::Win32::System::LibraryLoader::{GetModuleHandleA, GetProcAddress};
    use windows_sys::Win32::System::Threading::{CreateRemoteThread, LPTHREAD_START_ROUTINE};

    let event = without_provenance(usize::from(signal != "INT"));
    // SAFETY: the routine takes one word, and has the same address in every process.
    let thread = unsafe {
        let routine =
            GetProcAddress(GetModuleHandleA(windows_sys::s!("kernelbase.dll")), windows_sys::s!("CtrlRoutine"));
        let routine = std::mem::transmute::<FARPROC, LPTHREAD_START_ROUTINE>(routine);
        CreateRemoteThread(child.as_raw_handle(), null(), 0, routine, event, 0, null_mut())
    };
    assert!(!thread.is_null());
}

/// Reads standard output up to the end of this text.
fn await_output(text: &str, child: &mut Child) {
    let mut seen = Vec::new();
    while !seen.ends_with(text.as_bytes()) {
        seen.push(0);
        let last = seen.len() - 1;
        child.stdout.as_mut().unwrap().read_exact(&mut seen[last..]).unwrap();
    }
}

fn assert_unknown(run: &Run, cause: &str) {
    run.assert_fails(3, cause);
    assert_eq!(run.stderr.lines().count(), 1, "{run:?}");
    assert_eq!(run.stdout.lines().filter(|line| !line.starts_with("c o")).collect::<Vec<_>>(), ["s UNKNOWN"]);
}

#[test]
fn limits_stop_a_compilation() {
    let folder = exponential();
    folder.write("old", "precious");
    for (limit, cause) in [("--timeout 0.2", "time limit"), ("--memory-limit 2", "memory limit")] {
        assert_unknown(&folder.run(&format!("{ENDLESS_COMPILATION} {limit} --mc")), cause);
        let run = folder.run(&format!("{ENDLESS_COMPILATION} {limit} --json --save old"));
        run.assert_fails(3, cause);
        assert_eq!((run.stdout.as_str(), folder.read("old").as_str()), ("", "precious"));
    }
    folder.run("f.cnf -t right -r 1000 --memory-limit 2").assert_fails(3, "memory limit");
}

#[test]
fn generous_limits_change_nothing() {
    assert_eq!(Folder::new().json("queens-8.cnf --timeout 1e30 --memory-limit 1e30")["models"], "92");
}

#[test]
fn the_timeout_covers_blocked_reading() {
    assert_unknown(&finish_untended(Folder::new().spawn("- --mc --timeout 0.1")), "time limit");
}

#[test]
fn the_timeout_covers_listing_and_blocked_printing() {
    let folder = endless_models();
    assert_unknown(&folder.run("f.cnf --models --mc --timeout 0.1"), "time limit");
    for style in ["", "--json", "--mc"] {
        finish_untended(folder.spawn(&format!("f.cnf --models --timeout 0.1 {style}"))).assert_fails(3, "time limit");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn the_memory_limit_covers_reading() {
    use std::io::Write;

    let folder = Folder::new();
    let mut child = folder.spawn("- --mc --memory-limit 1");
    // The command may be gone before it has taken all of this.
    let _ = child.stdin.as_mut().unwrap().write_all(&b"c filler\n".repeat(4 << 20));
    assert_unknown(&finish_untended(child), "memory limit");
}

#[test]
fn signals_stop_compiling_and_blocked_reading() {
    let folder = exponential();
    for (signal, arguments) in [("INT", ENDLESS_COMPILATION), ("TERM", ENDLESS_COMPILATION), ("TERM", "-")] {
        let mut child = folder.spawn(&format!("{arguments} --mc"));
        // The handlers are in place before the first line.
        await_output("c o \n", &mut child);
        send(signal, &child);
        assert_unknown(&finish_untended(child), "signal");
    }
}

#[test]
fn a_closed_pipe_ends_the_run_quietly_once_its_files_are_written() {
    let folder = endless_models();
    for flags in ["", "--json", "--save f.vssdd"] {
        let mut child = folder.spawn(&format!("f.cnf --models {flags}"));
        child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
        let run = finish_untended(child);
        assert_eq!((run.status, run.stderr.as_str()), (Some(0), ""));
    }
    assert_eq!(folder.json("--load f.vssdd")["models"], (1u128 << 100).to_string());
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_standard_output_is_a_failed_write() {
    let (folder, full) = (Folder::new(), std::fs::File::options().write(true).open("/dev/full").unwrap());
    let run = Run::from(folder.command("alarm.cnf --json").stdout(full).output().unwrap());
    run.assert_fails(1, "cannot write to standard output");
}

#[cfg(unix)]
#[test]
fn a_signal_that_was_ignored_stays_ignored() {
    use std::io::Write;
    use std::process::Stdio;

    let mut shell = Command::new("sh");
    shell.args(["-c", "trap '' INT; exec $TEST_EMULATOR \"$0\" -", crate::harness::VSSDD]);
    let mut child = shell.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    await_output("\n", &mut child);
    send("INT", &child);
    child.stdin.take().unwrap().write_all(b"p cnf 1 0").unwrap();
    assert!(Run::from(child.wait_with_output().unwrap()).text().ends_with("freeing...done\n"));
}

/// Shrinking the diagram of the eight queens goes on for far longer than this limit.
#[test]
fn a_timeout_during_shrinking_keeps_the_diagram() {
    let folder = Folder::new();
    folder.json("queens-8.cnf --save first");
    for input in ["queens-8.cnf", "first"] {
        let run = folder.run(&format!("{input} --shrink 1000 --timeout 3 --save best --json"));
        run.assert_fails(3, "time limit");
        assert_eq!(figures(&serde_json::from_str(&run.stdout).unwrap()), figures(&folder.json("best")));
    }
}

#[cfg(unix)]
#[test]
fn a_first_signal_during_shrinking_keeps_the_diagram_and_a_second_stops_the_run() {
    let folder = Folder::new();
    folder.json("queens-8.cnf --save first");
    let interrupted = |output| {
        let mut child = folder.spawn(&format!("first --shrink 1000 --save {output}"));
        await_output("shrinking...\n", &mut child);
        send("INT", &child);
        await_output(" vs node count", &mut child);
        child
    };
    finish_untended(interrupted("best")).assert_fails(3, "signal");
    assert_eq!(folder.json("best")["models"], "92");

    // Nothing reads this pipe, so the save would wait for ever.
    assert!(Command::new("mkfifo").arg(folder.path("pipe")).status().unwrap().success());
    let child = interrupted("pipe");
    send("INT", &child);
    finish_untended(child).assert_fails(3, "signal");
}
