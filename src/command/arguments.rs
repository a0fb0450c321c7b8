//! The command line: the flags of the SDD package's `sdd` and of `pysdd`, and our own.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::{Form, VtreeKind};
use clap::error::ErrorKind;
use clap::{ArgAction, ArgGroup, CommandFactory, Parser};

const INPUT: &str = "Input";
const VTREE: &str = "Vtree and search";
const QUERIES: &str = "Queries";
const FILES: &str = "Files to write";
const REPORT: &str = "Report";
const LIMITS: &str = "Limits";

/// Compiles a CNF into a Variable Shift SDD, and prints its sizes and its exact model count.
#[derive(Parser)]
#[command(
    name = "vssdd",
    bin_name = "vssdd",
    version,
    disable_version_flag = true,
    args_override_self = true,
    arg_required_else_help = true,
    override_usage = "vssdd [OPTIONS] <FILE | -c FILE | -d FILE | -s FILE -v FILE | --load FILE>",
    help_template = "{name} {version}\n{about}\n\n{usage-heading} {usage}\n\n{all-args}{after-help}",
    after_help = "Exit status: 0 done, 1 bad input or a failed write, 2 bad usage, 3 a limit or a signal.",
    group(ArgGroup::new("input").required(true).args(["file", "cnf", "dnf", "sdd", "load"])),
)]
pub struct Arguments {
    /// A DIMACS file, plain or packed with gzip or xz; - is standard input
    #[arg(help_heading = INPUT)]
    pub file: Option<PathBuf>,
    /// Read a CNF
    #[arg(short = 'c', value_name = "FILE", help_heading = INPUT)]
    pub cnf: Option<PathBuf>,
    /// Read a DNF
    #[arg(short = 'd', value_name = "FILE", help_heading = INPUT)]
    pub dnf: Option<PathBuf>,
    /// Read a .sdd file; needs -v
    #[arg(short = 's', value_name = "FILE", requires = "vtree", help_heading = INPUT)]
    pub sdd: Option<PathBuf>,
    /// Read a file that --save wrote
    #[arg(long, value_name = "FILE", conflicts_with_all = ["vtree", "kind", "form"], help_heading = INPUT)]
    pub load: Option<PathBuf>,
    /// For -s and --load: take the weights, projection and names from this DIMACS file
    #[arg(long, value_name = "FILE", conflicts_with_all = ["file", "cnf", "dnf"], help_heading = INPUT)]
    pub weights: Option<PathBuf>,
    /// Project on the variables of the `c ind` lines
    #[arg(long, help_heading = INPUT)]
    pub project_ind: bool,
    /// The `c weights` line and the printed weighted count are natural logarithms
    #[arg(long = "log_mode", alias = "log-mode", help_heading = INPUT)]
    pub log_mode: bool,

    /// Start from this .vtree file
    #[arg(short = 'v', value_name = "FILE", help_heading = VTREE)]
    pub vtree: Option<PathBuf>,
    /// Start from a left, right, vertical, balanced, blocks or random vtree
    #[arg(short = 't', value_name = "TYPE", help_heading = VTREE)]
    pub kind: Option<VtreeKind>,
    /// Search for vtrees: as needed if K < 0, never if K = 0, or every K clauses
    #[arg(short = 'r', value_name = "K", default_value_t = -1, allow_negative_numbers = true, help_heading = VTREE)]
    pub search_mode: isize,
    /// After compiling, keep only the models with the fewest true variables
    #[arg(short = 'm', help_heading = VTREE)]
    pub minimize_cardinality: bool,
    /// After compiling, search once for a smaller SDD size
    #[arg(short = 'q', help_heading = VTREE)]
    pub post_search: bool,
    /// Spend up to this much more time on a smaller VS size
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = VTREE)]
    pub shrink: Option<Duration>,
    /// The kind of diagram: trimmed, normalized or uncompressed
    #[arg(long, default_value = "trimmed", value_parser = form, help_heading = VTREE)]
    pub form: Form,

    /// Print the probability that each variable is true
    #[arg(long, help_heading = QUERIES)]
    pub marginals: bool,
    /// Print a model of the greatest weight
    #[arg(long, help_heading = QUERIES)]
    pub mpe: bool,
    /// Draw N models, in proportion to their weights
    #[arg(long, value_name = "N", help_heading = QUERIES)]
    pub sample: Option<usize>,
    /// The seed of --sample and of -t random
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = QUERIES)]
    pub seed: u64,
    /// List every model
    #[arg(long, help_heading = QUERIES)]
    pub models: bool,

    /// The vtree and the shared diagram, for --load
    #[arg(long, value_name = "FILE", help_heading = FILES)]
    pub save: Option<PathBuf>,
    /// The shared diagram and its shifts, for Graphviz
    #[arg(long, value_name = "FILE", help_heading = FILES)]
    pub picture: Option<PathBuf>,
    /// The plain SDD, as .sdd
    #[arg(short = 'R', value_name = "FILE", help_heading = FILES)]
    pub save_sdd: Option<PathBuf>,
    /// The plain SDD, for Graphviz
    #[arg(short = 'S', value_name = "FILE", help_heading = FILES)]
    pub save_sdd_dot: Option<PathBuf>,
    /// The final vtree, as .vtree
    #[arg(short = 'W', value_name = "FILE", help_heading = FILES)]
    pub save_vtree: Option<PathBuf>,
    /// The final vtree, for Graphviz
    #[arg(short = 'V', value_name = "FILE", help_heading = FILES)]
    pub save_vtree_dot: Option<PathBuf>,

    /// Print one JSON object and nothing else
    #[arg(long, conflicts_with = "mc", help_heading = REPORT)]
    pub json: bool,
    /// Print the lines of the Model Counting Competition
    #[arg(long, help_heading = REPORT)]
    pub mc: bool,
    /// Count down the clauses, and print the manager's statistics
    #[arg(short = 'p', help_heading = REPORT)]
    pub verbose: bool,

    /// Stop when the whole run has taken this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = LIMITS)]
    pub timeout: Option<Duration>,
    /// Stop rather than use more memory than this
    #[arg(long, value_name = "MIB", value_parser = mebibytes, help_heading = LIMITS)]
    pub memory_limit: Option<usize>,

    /// Print the version
    #[arg(long, action = ArgAction::Version)]
    version: (),
}

impl Arguments {
    /// The error is the help, the version, or a complaint about the usage.
    pub fn from_command_line(words: Vec<OsString>) -> Result<Arguments, clap::Error> {
        let mut arguments = Arguments::try_parse_from(words)?;
        if let Some(VtreeKind::Random(seed)) = &mut arguments.kind {
            *seed = arguments.seed;
        }
        arguments.shrink = arguments.shrink.filter(|time| !time.is_zero());
        let searches = arguments.post_search || arguments.shrink.is_some() || arguments.search_every().is_some();
        if searches && arguments.form != Form::Trimmed {
            let cause = "-q, --shrink and -r above 0 change the vtree, which needs --form trimmed";
            return Err(Arguments::command().error(ErrorKind::ArgumentConflict, cause));
        }
        Ok(arguments)
    }

    /// The CNF or DNF to compile, unless the input is a diagram.
    pub fn formula(&self) -> Option<&Path> {
        self.file.as_deref().or(self.cnf.as_deref()).or(self.dnf.as_deref())
    }

    /// The K of `-r K`, if it is positive.
    pub fn search_every(&self) -> Option<NonZeroUsize> {
        usize::try_from(self.search_mode).ok().and_then(NonZeroUsize::new)
    }

    pub fn writes_files(&self) -> bool {
        [&self.save, &self.picture, &self.save_sdd, &self.save_sdd_dot, &self.save_vtree, &self.save_vtree_dot]
            .iter()
            .any(|path| path.is_some())
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    /// Beyond any run, and safe to add to the present time.
    const CENTURY: f64 = 100.0 * 365.0 * 86_400.0;
    let seconds = text.parse().ok().filter(|&seconds: &f64| seconds >= 0.0).ok_or("expected seconds, such as 2.5")?;
    Ok(Duration::from_secs_f64(seconds.min(CENTURY)))
}

fn mebibytes(text: &str) -> Result<usize, &'static str> {
    let size = text.parse().ok().filter(|&size: &f64| size > 0.0).ok_or("expected MiB above 0, such as 512")?;
    Ok((size * f64::from(1 << 20)) as usize)
}

fn form(name: &str) -> Result<Form, &'static str> {
    match name {
        "trimmed" => Ok(Form::Trimmed),
        "normalized" => Ok(Form::Normalized),
        "uncompressed" => Ok(Form::Uncompressed),
        _ => Err("expected trimmed, normalized or uncompressed"),
    }
}
