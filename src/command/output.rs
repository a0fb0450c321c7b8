//! Standard output, buffered, in the style that the flags ask for.

use std::fmt::Display;
use std::io::{self, Write};

use super::arguments::Arguments;
use super::failure::{Failure, Outcome};
use super::progress::StatusLine;

const BUFFER_BYTES: usize = 32 << 10;

pub struct Output {
    /// What starts a line of text.
    prefix: &'static str,
    has_report: bool,
    pub buffer: Vec<u8>,
    /// While files are still to be written, a closed pipe does not end the run.
    pub outlives_reader: bool,
    status: StatusLine,
}

impl Output {
    pub fn new(arguments: &Arguments, status: StatusLine) -> Output {
        let (prefix, has_report) = (if arguments.mc { "c o " } else { "" }, !arguments.json && !arguments.quiet);
        Output { prefix, has_report, buffer: Vec::new(), outlives_reader: arguments.outputs().next().is_some(), status }
    }

    /// Whether lines of the report are printed, so that their figures are worth computing.
    pub fn has_report(&self) -> bool {
        self.has_report
    }

    /// Adds one or more lines to the report.
    pub fn say(&mut self, text: impl Display) {
        if self.has_report {
            text.to_string().split('\n').for_each(|line| self.answer(line));
        }
    }

    /// Adds a line that is printed even without the report.
    pub fn answer(&mut self, line: impl Display) {
        let prefix = self.prefix;
        self.raw(format_args!("{prefix}{line}\n"));
    }

    /// Adds a line with its colon in the column where the `sdd` command has it.
    pub fn figure(&mut self, label: &str, value: impl Display) {
        self.say(format_args!("{label:24}: {value}"));
    }

    /// Adds text as it is, in any style.
    pub fn raw(&mut self, text: impl Display) {
        write!(self.buffer, "{text}").expect("a vector takes any text");
    }

    pub fn is_full(&self) -> bool {
        self.buffer.len() >= BUFFER_BYTES
    }

    pub fn flush(&mut self) -> Outcome {
        if self.buffer.is_empty() {
            return Ok(());
        }
        let written = self.status.hidden(|| {
            let mut stdout = io::stdout().lock();
            stdout.write_all(&self.buffer).and_then(|()| stdout.flush())
        });
        self.buffer.clear();
        match written {
            Ok(()) => Ok(()),
            Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
                Err(Failure::Error(format!("cannot write to standard output: {cause}")))
            }
            Err(_) if self.outlives_reader => Ok(()),
            Err(_) => Err(Failure::ClosedPipe),
        }
    }
}
