//! The files that a run writes.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::formats::is_descriptor;
use crate::{Carrier, Result, check_writable, same_file, write_file};

use super::arguments::Arguments;
use super::diagram::Diagram;
use super::failure::{Failure, Outcome};
use super::session::Session;
use super::watchdog::Watchdog;

/// Refuses, before any work, an output that cannot be written, or that would destroy an input or another output.
pub fn check_paths(arguments: &Arguments) -> Outcome {
    for (index, (flag, path)) in arguments.outputs().enumerate() {
        let clash = |what| Err(Failure::Usage(format!("{flag} {} would overwrite {what}", path.display())));
        for input in arguments.inputs().map(|input| if input == "-" { Path::new("/dev/stdin") } else { input }) {
            if input.exists() && same_file(input, path) {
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

pub fn requested_files(diagram: &Diagram, session: &mut Session) -> Outcome {
    let (arguments, problem) = (session.arguments.clone(), diagram.compiled.problem());
    for (path, carrier) in [(&arguments.save_sdd, Carrier::Sdd), (&arguments.nnf, Carrier::Nnf)] {
        path.iter().try_for_each(|_| diagram.compiled.warn_of_losses(carrier))?;
    }
    diagram.pass_warnings_on(session);
    diagram.with_manager(|manager, node| {
        let root = manager.vtree().root();
        save(&arguments.save_sdd, "compiled sdd ", session, |out| manager.write_sdd(node, out))?;
        save(&arguments.save_sdd_dot, "compiled sdd (dot)", session, |out| {
            manager.write_named_sdd_dot(&[node], &problem.all_names(), out)
        })?;
        save(&arguments.save_vtree, "vtree", session, |out| manager.vtree().write(root, out))?;
        save(&arguments.save_vtree_dot, "vtree (dot)", session, |out| {
            manager.vtree().write_named_dot(root, &problem.all_names(), out)
        })?;
        save(&arguments.save, "vs-sdd", session, |out| manager.write_annotated(&[node], problem, out))?;
        save(&arguments.nnf, "d-dnnf", session, |out| manager.write_nnf(node, out))?;
        save(&arguments.picture, "vs-sdd (dot)", session, |out| manager.write_picture(node, &problem.all_names(), out))
    })?;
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
