//! The files that a run reads.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::time::Instant;

use crate::{MAX_FILE_BYTES, Manager, Node, Problem, ReadOptions, Vtree};

use super::diagram::Diagram;
use super::failure::{Failure, Outcome};
use super::numbers::seconds;
use super::session::Session;

/// The diagram of `--load` or `-s`.
pub fn diagram(session: &mut Session) -> Outcome<Diagram> {
    let (arguments, began) = (session.arguments.clone(), Instant::now());
    let (manager, node, mut annotations) = match (&arguments.load, &arguments.sdd, &arguments.vtree) {
        (Some(path), ..) => load(path, session).map(|(manager, node)| (manager, node, Problem::default()))?,
        (_, Some(path), Some(vtree_path)) => sdd(path, &vtree(vtree_path, session)?, session)?,
        _ => unreachable!("the command line has one input, and -v with -s"),
    };
    session.output.say("");
    session.output.figure("read time", seconds(began.elapsed()));
    if let Some(path) = &arguments.weights {
        annotations = problem(path, session)?;
        let (declared, present) = (annotations.formula.variable_count(), manager.variable_count());
        if declared > present {
            let name = path.display();
            return Err(Failure::Error(format!("{name} has {declared} variables, but the diagram has {present}")));
        }
    }
    Ok(Diagram::new(manager, node, annotations, None)?)
}

fn sdd(path: &Path, vtree: &Vtree, session: &mut Session) -> Outcome<(Manager, Node, Problem)> {
    let mut manager = session.manager(vtree)?;
    session.output.say("creating manager...\nreading sdd from file...");
    let (bytes, name) = content(path, session)?;
    let node = manager.parse_sdd(&bytes, &name)?;

    // PySDD takes weights from a comment here too. The other lines are blanked, so that messages name the right one.
    let lines = || bytes.split(|&byte| byte == b'\n');
    let is_weights = |line: &&[u8]| line.starts_with(b"c weights ");
    if !lines().any(|line| is_weights(&line)) {
        return Ok((manager, node, Problem::default()));
    }
    let mut dimacs =
        lines().map(|line| Some(line).filter(is_weights).unwrap_or_default()).collect::<Vec<_>>().join(&b'\n');
    dimacs.extend(format!("\np cnf {} 0", vtree.variable_count()).bytes());
    Ok((manager, node, parse_problem(&dimacs, &name, session)?))
}

fn load(path: &Path, session: &mut Session) -> Outcome<(Manager, Node)> {
    session.output.say("reading vs-sdd from file...");
    let (bytes, name) = content(path, session)?;
    let (manager, nodes) = Manager::from_bytes(&bytes, &name, session.watchdog.limits())?;
    let &node = nodes.first().ok_or_else(|| Failure::Error(format!("{name} holds no diagram")))?;
    if nodes.len() > 1 {
        session.warn(&format!("{name} holds {} diagrams; this is the first", nodes.len()));
    }
    Ok((manager, node))
}

pub fn problem(path: &Path, session: &mut Session) -> Outcome<Problem> {
    let (bytes, name) = content(path, session)?;
    parse_problem(&bytes, &name, session)
}

fn parse_problem(bytes: &[u8], name: &str, session: &Session) -> Outcome<Problem> {
    let mut options = ReadOptions::default();
    options.dnf = session.arguments.dnf.is_some();
    options.project_on_ind = session.arguments.project_ind;
    options.log_weights = session.arguments.log_mode;
    let problem = Problem::parse(bytes, name, options)?;
    problem.warnings.iter().for_each(|warning| session.warn(warning));
    Ok(problem)
}

pub fn vtree(path: &Path, session: &mut Session) -> Outcome<Vtree> {
    session.output.say("reading initial vtree...");
    let (bytes, name) = content(path, session)?;
    Ok(Vtree::parse(&bytes, &name)?)
}

/// The bytes of a file, or of standard input for `-`, and their name in messages.
fn content(path: &Path, session: &mut Session) -> Outcome<(Vec<u8>, String)> {
    session.enter("reading")?;
    let (bytes, name) = if path == "-" {
        // Someone may be typing, or the writer may have a display of its own.
        session.status.set_step(None);
        (read_all(io::stdin(), 0), "standard input".into())
    } else {
        let bytes = File::open(path).and_then(|file| read_all(&file, file.metadata().map_or(0, |about| about.len())));
        (bytes, path.display().to_string())
    };
    let bytes = bytes.map_err(|cause| {
        let failure = if cause.kind() == io::ErrorKind::OutOfMemory { Failure::Limit } else { Failure::Error };
        failure(format!("cannot read {name}: {cause}"))
    })?;
    Ok((bytes, name))
}

fn read_all(source: impl Read, least_size: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if least_size <= MAX_FILE_BYTES {
        bytes.try_reserve_exact(least_size as usize)?;
        if source.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)? as u64 <= MAX_FILE_BYTES {
            return Ok(bytes);
        }
    }
    Err(io::Error::other(format!("it is larger than the limit of {} GiB", MAX_FILE_BYTES >> 30)))
}
