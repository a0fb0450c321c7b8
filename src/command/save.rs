//! The files that a run writes.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::formats::{check_writable, is_descriptor, is_standard_input};
use crate::{Annotations, Compiled, Input, Result, same_file, write_file};

use super::arguments::{Arguments, is_dash};
use super::diagram::Diagram;
use super::failure::{Failure, Outcome};
use super::session::Session;
use super::watchdog::Watchdog;

/// Refuses, before any work, an output that cannot be written, or that would destroy an input or another output.
pub fn check_paths(arguments: &Arguments) -> Outcome {
    for (index, (flag, path)) in arguments.outputs().enumerate() {
        let clash = |what| Err(Failure::Usage(format!("{flag} {} would overwrite {what}", path.display())));
        for input in arguments.inputs() {
            if is_dash(input) && is_standard_input(path) {
                return clash("the input, which is redirected from it".into());
            } else if !is_dash(input) && input.exists() && same_file(input, path) {
                return clash(format!("the input {}", input.display()));
            }
        }
        // Writes to an open descriptor follow one another.
        let overwrites = |other: &Path| same_file(other, path) && !(is_descriptor(other) && is_descriptor(path));
        if let Some((other, _)) = arguments.outputs().take(index).find(|(_, other)| overwrites(other)) {
            return clash(format!("the file of {other}"));
        }
        check_writable(path)?;
    }
    Ok(())
}

/// The same for the files that a feature model imports, once they are known.
pub fn check_imports(input: &Input, arguments: &Arguments) -> Outcome {
    for (flag, path) in arguments.outputs() {
        if let Some(import) = input.problem.imports().iter().find(|import| same_file(Path::new(import), path)) {
            return Err(Failure::Usage(format!("{flag} {} would overwrite the import {import}", path.display())));
        }
    }
    Ok(())
}

/// Refuses, before any work, an export that could not hold the input's multiplier.
pub fn check_formats(annotations: &Annotations, arguments: &Arguments) -> Result<()> {
    let exports =
        [(arguments.nnf.is_some(), "--nnf"), (arguments.save_sdd.is_some() && !arguments.is_as_in_sdd(), "-R")];
    let refuse = |(_, flag)| annotations.refuse_multiplier(&format!("the file of {flag} cannot hold"));
    exports.into_iter().filter(|export| export.0).try_for_each(refuse)
}

pub fn requested_files(diagram: &Diagram, session: &mut Session) -> Outcome {
    let (arguments, compiled, node) = (session.arguments.clone(), &diagram.compiled, diagram.root().node());
    let (context, names) = (diagram.root().context(), compiled.names());
    let weights = Annotations { weights: compiled.annotations().weights.clone(), ..Annotations::default() };
    let for_sdd =
        if arguments.is_as_in_sdd() { &Compiled::new(diagram.root().clone(), weights.into()) } else { compiled };
    save(&arguments.save_sdd, "compiled sdd ", session, |out| for_sdd.write_sdd(out))?;
    context.with_manager(|manager| {
        let root = manager.vtree().root();
        save(&arguments.save_sdd_dot, "compiled sdd (dot)", session, |out| {
            manager.write_named_sdd_dot(&[node], names, out)
        })?;
        save(&arguments.save_vtree, "vtree", session, |out| manager.vtree().write(root, out))?;
        save(&arguments.save_vtree_dot, "vtree (dot)", session, |out| manager.vtree().write_named_dot(root, names, out))
    })?;
    save(&arguments.save, "vs-sdd", session, |out| compiled.write_all(&[compiled], out))?;
    save(&arguments.nnf, "d-dnnf", session, |out| compiled.write_nnf(out))?;
    save(&arguments.picture, "vs-sdd (dot)", session, |out| compiled.write_picture(out))?;
    session.output.outlives_reader = false;
    Ok(())
}

fn save(
    path: &Option<PathBuf>,
    what: &str,
    session: &mut Session,
    content: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Outcome {
    let Some(path) = path else { return Ok(()) };
    session.enter("saving")?;
    write_file(path, |out| {
        let mut stoppable = io::BufWriter::new(Stoppable { out, watchdog: &session.watchdog });
        content(&mut stoppable)?;
        Ok(stoppable.flush()?)
    })?;
    session.output.say(format_args!("saving {what}...done"));
    Ok(())
}

/// Fails once the run has to stop, so that the unfinished file is removed even if its writer has no limits.
struct Stoppable<'a> {
    out: &'a mut dyn Write,
    watchdog: &'a Watchdog,
}

impl Write for Stoppable<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.watchdog.check().map_err(|_| io::Error::other("stopped"))?;
        self.out.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
