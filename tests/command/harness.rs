//! Running the command in a folder of its own, and formulas small enough for brute force.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};

use serde_json::Value;
use tempfile::TempDir;

use crate::emulation;

pub const VSSDD: &str = env!("CARGO_BIN_EXE_vssdd");

/// A temporary working folder that starts with the repository's samples.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Folder {
        let folder = Folder(TempDir::new().unwrap());
        for sample in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("samples")).unwrap() {
            let sample = sample.unwrap();
            fs::copy(sample.path(), folder.0.path().join(sample.file_name())).unwrap();
        }
        folder
    }

    /// A folder in which `f.cnf` has this content.
    pub fn with(content: impl AsRef<[u8]>) -> Folder {
        let folder = Folder::new();
        folder.write("f.cnf", content);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn file_count(&self) -> usize {
        fs::read_dir(self.0.path()).unwrap().count()
    }

    /// The command with these space-separated arguments, and a pipe on every stream.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = emulation::command(VSSDD);
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        // A test that runs in the background inherits an ignored SIGINT, and the command would respect that.
        // SAFETY: `signal` may be called between `fork` and `exec`.
        #[cfg(unix)]
        unsafe {
            std::os::unix::process::CommandExt::pre_exec(&mut command, || {
                libc::signal(libc::SIGINT, libc::SIG_DFL);
                Ok(())
            })
        };
        command
    }

    pub fn spawn(&self, arguments: &str) -> Child {
        self.command(arguments).spawn().unwrap()
    }

    pub fn run(&self, arguments: &str) -> Run {
        self.pipe(b"", arguments)
    }

    pub fn pipe(&self, input: &[u8], arguments: &str) -> Run {
        let mut child = self.spawn(arguments);
        child.stdin.take().unwrap().write_all(input).unwrap();
        child.wait_with_output().unwrap().into()
    }

    /// The object of a run that succeeds without a warning.
    pub fn json(&self, arguments: &str) -> Value {
        let run = self.run(&format!("{arguments} --json"));
        assert_eq!(run.stderr, "", "{arguments}");
        run.json()
    }
}

#[derive(Debug)]
pub struct Run {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Run {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Run { status: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }
}

impl Run {
    #[track_caller]
    pub fn text(&self) -> &str {
        assert_eq!(self.status, Some(0), "{self:?}");
        &self.stdout
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(self.text()).unwrap()
    }

    /// What follows `start` on each line that has it.
    pub fn after(&self, start: &str) -> Vec<&str> {
        self.text().lines().filter_map(|line| line.strip_prefix(start)).collect()
    }

    #[track_caller]
    pub fn assert_fails(&self, status: i32, cause: &str) {
        assert!(self.status == Some(status) && self.stderr.contains(cause), "expected {status}, {cause}: {self:?}");
    }
}

/// The figures that depend only on the function and the vtree.
pub fn figures(object: &Value) -> [String; 5] {
    ["sdd_size", "sdd_nodes", "vs_size", "vs_nodes", "models"].map(|key| object[key].to_string())
}

#[track_caller]
pub fn assert_close(found: &Value, expected: f64) {
    let is_close = found.as_f64().is_some_and(|found| (found - expected).abs() <= 1e-11 * expected.abs().max(1e-3));
    assert!(is_close, "{found} is not {expected}");
}

pub type Model = Vec<i32>;

pub struct Cnf {
    pub variables: i32,
    pub clauses: Vec<Vec<i32>>,
}

impl Cnf {
    pub fn random(random: &mut fastrand::Rng) -> Cnf {
        let variables = random.i32(1..=9);
        let clause = |random: &mut fastrand::Rng| {
            (0..random.usize(2..=3)).map(|_| random.i32(1..=variables) * if random.bool() { 1 } else { -1 }).collect()
        };
        Cnf { variables, clauses: (0..random.i32(0..=2 * variables)).map(|_| clause(random)).collect() }
    }

    /// x(i) = x(n + i) for each i up to n: linear in size on a good vtree, and exponential on a standard one.
    pub fn equal_halves(n: i32) -> Cnf {
        Cnf { variables: 2 * n, clauses: (1..=n).flat_map(|i| [vec![i, -(n + i)], vec![-i, n + i]]).collect() }
    }

    pub fn dimacs(&self) -> String {
        let line = |clause: &Vec<i32>| clause.iter().map(|literal| format!("{literal} ")).collect::<String>() + "0\n";
        format!("p cnf {} {}\n", self.variables, self.clauses.len())
            + &self.clauses.iter().map(line).collect::<String>()
    }

    fn assignments(&self) -> impl Iterator<Item = Model> {
        (0..1 << self.variables)
            .map(|bits| (1..=self.variables).map(|v| if bits >> (v - 1) & 1 == 1 { v } else { -v }).collect())
    }

    pub fn models(&self) -> Vec<Model> {
        let satisfies = |model: &Model| self.clauses.iter().all(|clause| clause.iter().any(|l| model.contains(l)));
        self.assignments().filter(satisfies).collect()
    }

    /// The count when the clauses are read as terms.
    pub fn dnf_count(&self) -> usize {
        self.assignments()
            .filter(|model| self.clauses.iter().any(|term| term.iter().all(|l| model.contains(l))))
            .count()
    }
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}
