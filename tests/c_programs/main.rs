//! Builds the programs in `c_tests` and `examples_c` against the C libraries, and runs them.
//!
//! `C_TEST_RUNNER` may hold a command to run them under, such as Valgrind; they then use smaller inputs.

#![cfg(unix)]

#[cfg(feature = "cli")]
#[path = "../model/emulation.rs"]
mod emulation;
#[cfg(feature = "cli")]
mod interfaces;

use std::collections::BTreeSet;
use std::env::consts::DLL_SUFFIX;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const TARGET: &str = env!("VSSDD_TARGET");

/// Where Cargo put the cdylib and the staticlib for this test.
static CARGO_LIBRARIES: LazyLock<PathBuf> = LazyLock::new(|| std::env::current_exe().unwrap().with_file_name(""));

/// Where the Makefile has linked its libraries from that staticlib.
static MADE_LIBRARIES: LazyLock<PathBuf> = LazyLock::new(|| {
    let out = CARGO_LIBRARIES.parent().unwrap().join("c-tests");
    fs::create_dir_all(&out).unwrap();
    // Some test runners give each test a process of its own.
    let lock = File::create(out.join("lock")).unwrap();
    lock.lock().unwrap();
    let paths = [format!("OUT={}", out.display()), format!("ARCHIVE={}libvssdd.a", CARGO_LIBRARIES.display())];
    output(Command::new("make").args(["libvssdd", "libsdd"]).args(paths).current_dir(ROOT));
    out
});

/// Where an unrelated static library in Rust has been built, with a runtime of its own.
static OTHER_RUST_LIBRARY: LazyLock<PathBuf> = LazyLock::new(|| {
    let (out, scratch) = (MADE_LIBRARIES.clone(), tempfile::tempdir_in(&*MADE_LIBRARIES).unwrap());
    let options = ["--edition=2024", "--crate-type=staticlib", "--crate-name=other", "-Clto", "--out-dir"];
    let source = in_project("c_tests/other_library.rs");
    output(Command::new("rustc").args(options).arg(scratch.path()).args(["--target", TARGET]).arg(source));
    fs::rename(scratch.path().join("libother.a"), out.join("libother.a")).unwrap();
    out
});

#[derive(Clone, Copy)]
enum Library {
    Vssdd,
    StaticVssdd,
    Sdd,
    StaticSdd,
    OtherRust,
}

use Library::{OtherRust, Sdd, StaticSdd, StaticVssdd, Vssdd};

impl Library {
    fn path(self) -> PathBuf {
        match self {
            Vssdd => CARGO_LIBRARIES.join(format!("libvssdd{DLL_SUFFIX}")),
            StaticVssdd => MADE_LIBRARIES.join("link/libvssdd.a"),
            Sdd => MADE_LIBRARIES.join(format!("libsdd{DLL_SUFFIX}")),
            StaticSdd => MADE_LIBRARIES.join("libsdd.a"),
            OtherRust => OTHER_RUST_LIBRARY.join("libother.a"),
        }
    }

    /// Each name with its kind: T, or W if it is weak.
    fn exported_symbols(self) -> BTreeSet<(String, String)> {
        let table = if cfg!(target_os = "linux") && matches!(self, Vssdd | Sdd) { "-D" } else { "-g" };
        let listing = output(Command::new("nm").args([table, "-P", "--defined-only"]).arg(self.path()));
        symbols(&listing)
    }

    fn exported_names(self) -> BTreeSet<String> {
        self.exported_symbols().into_iter().map(|(name, _)| name).collect()
    }
}

fn symbols(listing: &str) -> BTreeSet<(String, String)> {
    let pairs = listing.lines().filter(|line| !line.ends_with(':')).filter_map(|line| line.split_once(' '));
    pairs.map(|(name, rest)| (name.trim_start_matches('_').to_owned(), rest[..1].to_owned())).collect()
}

fn output(command: &mut Command) -> String {
    // A command's own Debug would put the whole environment into the log.
    let words = format!("{:?} {:?}", command.get_program(), Vec::from_iter(command.get_args()));
    let output = command.output().unwrap_or_else(|error| panic!("{words}: {error}"));
    assert!(output.status.success(), "{words}: {}\n{}", output.status, String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn in_project(path: &str) -> PathBuf {
    Path::new(ROOT).join(path)
}

fn compiler(is_cpp: bool) -> Command {
    let mut build = cc::Build::new();
    build.cargo_metadata(false).target(TARGET).host(TARGET).opt_level(1).debug(true);
    build.cpp(is_cpp).std(if is_cpp { "c++11" } else { "c99" }).define("_XOPEN_SOURCE", "700");
    build.warnings(true).flag("-pedantic").warnings_into_errors(true).include(in_project("include"));
    build.get_compiler().to_command()
}

/// Builds a program, runs it in an empty folder on the given files of the project, and returns what it printed.
fn run(source: &str, libraries: &[Library], files: &[&str]) -> String {
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    output(supervised(&built(source, libraries, folder.path())).args(files.iter().map(|file| in_project(file))))
}

fn built(source: &str, libraries: &[Library], folder: &Path) -> PathBuf {
    let program = folder.join("program");
    let mut build = compiler(source.ends_with(".cpp"));
    for path in libraries.iter().map(|library| library.path()) {
        build.arg(format!("-Wl,-rpath,{}", path.parent().unwrap().display()));
    }
    build.arg(in_project(source)).args(libraries.iter().map(|library| library.path()));
    output(build.args(["-pthread", "-lm", "-o"]).arg(&program));
    program
}

/// The command that runs a program in its folder.
fn supervised(program: &Path) -> Command {
    let runner = std::env::var("C_TEST_RUNNER").unwrap_or_default();
    let mut command = Command::new("env");
    // Cargo's search path may lead to the libraries of an older build.
    command.args(runner.split_whitespace()).arg(program).env_remove("LD_LIBRARY_PATH");
    command.current_dir(program.parent().unwrap());
    command
}

/// The functions that a header declares.
fn declared(header: &str) -> BTreeSet<String> {
    let text = fs::read_to_string(in_project(header)).unwrap();
    let prototypes = text.lines().filter(|line| line.starts_with(char::is_alphabetic) && !line.starts_with("typedef"));
    prototypes.filter_map(|line| line.split_once('(')?.0.rsplit([' ', '*']).next().map(str::to_owned)).collect()
}

#[test]
fn the_committed_header_is_the_generated_one() {
    let generated = include_str!(concat!(env!("OUT_DIR"), "/vssdd.h"));
    assert!(generated == include_str!("../../include/vssdd.h"), "run `make header`");
}

#[test]
fn each_header_stands_alone_in_c99_and_cpp() {
    for header in ["vssdd.h", "sddapi.h", "sddapi_extra.h"] {
        for language in ["c", "c++"] {
            let header = in_project("include").join(header);
            output(compiler(language == "c++").args(["-fsyntax-only", "-x", language]).arg(header));
        }
    }
}

#[test]
fn libvssdd_exports_its_header_and_nothing_else() {
    let names = declared("include/vssdd.h");
    assert!(names.iter().all(|name| name.starts_with("vssdd_")));
    assert_eq!(Vssdd.exported_names(), names);
    assert_eq!(StaticVssdd.exported_names(), names);
}

#[test]
fn libsdd_exports_the_names_of_the_package_and_nothing_else() {
    let names = ["include/sddapi.h", "include/sddapi_extra.h", "src/compat/fnf.h"].into_iter().flat_map(declared);
    let names: BTreeSet<_> = names.collect();
    assert_eq!(Sdd.exported_names(), names);
    assert_eq!(StaticSdd.exported_names(), names);
}

#[test]
fn all_142_functions_have_both_names() {
    let (old, new) = (declared("include/sddapi.h"), Vssdd.exported_names());
    assert_eq!(old.len(), 142);
    for name in old {
        assert!(new.contains(&format!("vssdd_{}", name.trim_start_matches("sdd_"))), "{name}");
    }
}

/// Programs that check themselves.
macro_rules! c_tests {
    ($($name:ident: $source:literal with $($library:ident),+;)*) => {$(
        #[test]
        fn $name() {
            run(concat!("c_tests/", $source), &[$($library),+], &[]);
        }
    )*};
}

c_tests! {
    reference_counts: "reference_counts.c" with Vssdd;
    shifting: "shifting.c" with Vssdd;
    truth_tables: "truth_tables.c" with Vssdd;
    formulas: "formulas.c" with Vssdd;
    regular: "regular.c" with Vssdd;
    circuits: "circuits.c" with Vssdd;
    assumptions: "assumptions.c" with Vssdd;
    questions: "questions.c" with Vssdd;
    misuse: "misuse.c" with Vssdd;
    package_defects: "package_defects.c" with Vssdd;
    limits: "limits.c" with Vssdd;
    threads: "threads.c" with Vssdd;
    depth: "depth.c" with Vssdd;
    hosts: "hosts.c" with Vssdd;
    processes: "processes.c" with Vssdd;
    drop_in_figures: "drop_in_figures.c" with Sdd, Vssdd;
    solvers: "solvers.c" with Vssdd;
    cpp_wrapper: "wrapper.cpp" with Vssdd;
    drop_in_shared: "drop_in.c" with Sdd, Vssdd;
    drop_in_static: "drop_in.c" with StaticSdd, StaticVssdd;
    drop_in_files: "drop_in_files.c" with Sdd, Vssdd;
    own_compiler_layer: "own_compiler_layer.c" with StaticSdd;
    error_reports: "error_reports.c" with Vssdd;
    drop_in_errors_shared: "drop_in_errors.c" with Sdd;
    drop_in_errors_static: "drop_in_errors.c" with StaticSdd;
    beside_another_rust_library: "beside_rust.c" with OtherRust, StaticSdd, StaticVssdd;
    before_another_rust_library: "beside_rust.c" with StaticVssdd, StaticSdd, OtherRust;
}

#[test]
fn remembering() {
    run("c_tests/remembering.c", &[Vssdd], &["tests/fixtures/version-3.vssdd"]);
}

fn check_example(source: &str, library: Library, files: &[&str], expected: &[&str]) {
    let printed = run(&format!("examples_c/{source}"), &[library], files);
    assert!(expected.iter().all(|text| printed.contains(text)), "expected {expected:?} in:\n{printed}");
}

#[test]
fn example_first_diagram() {
    check_example("first_diagram.c", Vssdd, &[], &["8 models, SDD size 9, VS size 7"]);
}

#[test]
fn example_count() {
    check_example("count.c", Vssdd, &["samples/queens-8.cnf"], &["92 models"]);
}

#[test]
fn example_inference() {
    // By summing over the network's 16 states.
    check_example("inference.c", Vssdd, &["samples/alarm.cnf"], &["P(evidence) = 0.042413", "P = 0.1862  MPE"]);
}

#[test]
fn example_configurator() {
    let expected = [
        "no choice: 14 products; forced: phone calls screen\n",
        "camera: 4 products; forced: phone calls screen media",
    ];
    check_example("configurator.c", Vssdd, &["samples/phone.cnf"], &expected);
}

#[test]
fn example_planning() {
    // The 1,022nd Fibonacci number.
    check_example("planning.c", Vssdd, &[], &["10^213.24 plans"]);
}

#[test]
fn example_legacy() {
    // The 20th Lucas number.
    check_example("legacy.c", Sdd, &[], &["15127 sets"]);
}

#[test]
fn example_limits_and_errors() {
    check_example("limits_and_errors.c", Vssdd, &[], &["the memory limit was reached", &format!("{} models", 1 << 30)]);
}

#[test]
fn example_deadlock() {
    check_example("deadlock.cpp", Vssdd, &[], &["82 states, of which 1 deadlocked", &"waits  ".repeat(5)]);
}

#[test]
fn example_adder() {
    let overflows = format!("{} pairs overflow", (1u128 << 127) - (1 << 63));
    check_example("adder.cpp", Vssdd, &[], &["the circuits agree", &overflows]);
}
