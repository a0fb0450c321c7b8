//! `--queries`: one list of literals a line, each answered before the next is read.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::PathBuf;
use std::time::Instant;

use crate::formats::is_special;

use super::answers::{Answers, Counts};
use super::arguments::is_dash;
use super::diagram::Diagram;
use super::failure::{Failure, Outcome};
use super::session::Session;
use super::{json, load, queries, text};
use crate::formats::decoded;

/// Room for a literal of each variable of the largest formula. It keeps a stream without line ends from filling memory.
const MAX_LINE_BYTES: usize = 1 << 29;

pub struct Dialogue {
    path: PathBuf,
    /// The text of a regular file, which may have been packed or in UTF-16. Anything else is read as it arrives.
    text: Option<Vec<u8>>,
}

impl Dialogue {
    /// Finds the queries before the work. A named pipe is opened only after it, since that waits for a writer.
    pub fn prepare(session: &mut Session) -> Outcome<Option<Dialogue>> {
        let Some(path) = session.arguments.queries.clone() else { return Ok(None) };
        if is_dash(&path) || is_special(&path) {
            return Ok(Some(Dialogue { path, text: None }));
        }
        let text = load::open(&path, session)?.text()?.to_vec();
        Ok(Some(Dialogue { path, text: Some(text) }))
    }

    /// Answers every line. One that cannot be answered gets an error for its answer, so that the two sides stay in
    /// step, and fails the run at its end.
    pub fn hold(self, diagram: &Diagram, session: &mut Session) -> Outcome {
        let name = if is_dash(&self.path) { "standard input".into() } else { self.path.display().to_string() };
        let unreadable = |cause| Failure::Error(format!("cannot read {name}: {cause}"));
        diagram.asked().ask(&diagram.subject.assumptions, |_| Ok(()))?;
        session.output.flush()?;
        session.status.set_step(None);
        let (mut lines, mut failures) = (Lines { input: self.open().map_err(unreadable)?, is_after_cr: false }, 0);
        for number in 1u64.. {
            let Some(line) = lines.read().map_err(unreadable)? else { break };
            session.watchdog.check()?;
            if line.split_whitespace().next() == Some("c") && diagram.subject.names.parse(&line).is_err() {
                continue;
            }
            match answer(&line, diagram, session) {
                Ok(answers) if session.arguments.json => json::print_reply(answers, session)?,
                Ok(answers) => text::print_reply(&diagram.subject, answers, session)?,
                Err(Failure::Error(cause)) => {
                    failures += 1;
                    session.status.complain(&format!("error: {name}:{number}: {cause}"));
                    if session.arguments.json {
                        json::print_error(&cause, session)
                    } else {
                        text::print_error(&cause, session)
                    }
                }
                Err(stop) => return Err(stop),
            }
            session.output.flush()?;
        }
        if failures > 0 {
            return Err(Failure::Error(format!("{failures} of the queries could not be answered")));
        }
        text::print_end(session);
        session.output.flush()
    }

    fn open(self) -> io::Result<Box<dyn BufRead>> {
        Ok(match self.text {
            Some(text) => Box::new(Cursor::new(text)),
            None if is_dash(&self.path) => Box::new(io::stdin().lock()),
            None => Box::new(BufReader::new(File::open(self.path)?)),
        })
    }
}

/// Lines that end in LF, CRLF or CR. It never waits for what follows a line's end.
struct Lines {
    input: Box<dyn BufRead>,
    is_after_cr: bool,
}

impl Lines {
    fn read(&mut self) -> io::Result<Option<String>> {
        let mut line = Vec::new();
        for byte in self.input.by_ref().bytes() {
            let byte = byte?;
            match (byte, std::mem::replace(&mut self.is_after_cr, byte == b'\r')) {
                (b'\n', true) => {}
                (b'\n' | b'\r', _) => return Ok(Some(decoded(&line).into())),
                _ if line.len() == MAX_LINE_BYTES => return Err(io::Error::other("a line is too long")),
                _ => line.push(byte),
            }
        }
        Ok((!line.is_empty()).then(|| decoded(&line).into()))
    }
}

fn answer(line: &str, diagram: &Diagram, session: &Session) -> Outcome<Answers> {
    let subject = &diagram.subject;
    let mut literals = subject.names.parse(line)?;
    literals.extend(&subject.assumptions);
    let counts =
        diagram.asked().ask(&literals, |inference| Counts::of(inference, &session.arguments, Instant::now()))?;
    queries::answer(diagram, &literals, counts, session)
}
