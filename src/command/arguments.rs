//! The command line: the flags of the SDD package's `sdd` and of `pysdd`, and our own.

use std::ffi::OsString;
use std::num::{NonZeroU32, NonZeroUsize};
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::{FileKind, Form, ReadOptions, VtreeKind};
use clap::error::ErrorKind;
use clap::{ArgAction, ArgGroup, CommandFactory, Parser};

const INPUT: &str = "Input";
const VTREE: &str = "Vtree and search";
const QUERIES: &str = "Queries";
const FILES: &str = "Files to write";
const REPORT: &str = "Report";
const LIMITS: &str = "Limits";

const AFTER_HELP: &str = "\
Exit status: 0 done, 1 bad input or a failed write, 2 bad usage, 3 a limit or a signal.

Examples:
  vssdd model.cnf                                      The sizes and the count
  vssdd model.cnf --count --quiet                      The count alone, by the quickest route
  vssdd --formula rules.txt --marginals                A formula by name, with its weights
  vssdd model.uvl --cover 2                            Products that test each pair of features
  vssdd model.uvl --cheapest 5 --costs price           The five cheapest products
  vssdd model.uvl --assume gps --core                  The lines that rule a feature out
  vssdd model.cnf --save model.vssdd                   Compile once,
  vssdd model.vssdd --assume \"wifi -usb\" --backbone    and ask what a choice forces
  vssdd model.vssdd --queries - --json                 Answer one list of literals a line
  vssdd network.cnf --assume 5 --marginals --exact     Inference under evidence";

/// Compiles a CNF into a Variable Shift SDD, and prints its sizes and its exact model count.
#[derive(Parser)]
#[command(
    name = "vssdd",
    bin_name = "vssdd",
    version,
    disable_version_flag = true,
    args_override_self = true,
    arg_required_else_help = true,
    override_usage = "vssdd [OPTIONS] <FILE | --formula FILE | -c FILE | -d FILE | -s FILE -v FILE | --load FILE>",
    help_template = "{name} {version}\n{about}\n\n{usage-heading} {usage}\n\n{all-args}{after-help}",
    after_help = AFTER_HELP,
    group(ArgGroup::new("input").required(true).args(["file", "formula", "cnf", "dnf", "sdd", "load"])),
    group(ArgGroup::new("outputs").multiple(true)),
    group(ArgGroup::new("by_cost").multiple(true)),
)]
pub struct Arguments {
    /// A DIMACS file, a UVL feature model, a file that --save wrote, or a .sdd file beside -v; may be packed; - is standard input
    #[arg(help_heading = INPUT)]
    pub file: Option<PathBuf>,
    /// Read formula text, such as "wet <-> rain | hose"
    #[arg(long, value_name = "FILE", conflicts_with = "weights", help_heading = INPUT)]
    pub formula: Option<PathBuf>,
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
    /// For a diagram: take weights, a projection and names from this DIMACS file
    #[arg(long, value_name = "FILE", conflicts_with_all = ["cnf", "dnf"], help_heading = INPUT)]
    pub weights: Option<PathBuf>,
    /// The input is one step, from a state to the next; compile so many states
    #[arg(long, value_name = "STEPS", conflicts_with_all = ["sdd", "load"], help_heading = INPUT)]
    pub unroll: Option<NonZeroU32>,
    /// The number of variables in a state of --unroll, unless the step has primes
    #[arg(long, value_name = "W", requires = "unroll", help_heading = INPUT)]
    pub width: Option<NonZeroU32>,
    /// Keep these variables and forget the others, as in "1 2 3"; names work too
    #[arg(long, value_name = "VARIABLES", allow_hyphen_values = true, help_heading = INPUT)]
    pub project: Vec<String>,
    /// Hide a feature model's abstract features, so that products differ in concrete ones
    #[arg(long, conflicts_with = "project", help_heading = INPUT)]
    pub concrete: bool,
    /// Project on the `c ind` lines even if that hides a weight
    #[arg(long, help_heading = INPUT)]
    pub project_ind: bool,
    /// Count over all variables in spite of `c ind` lines
    #[arg(long, conflicts_with = "project_ind", help_heading = INPUT)]
    pub ignore_ind: bool,
    /// Read a file that has fewer clauses or higher variables than its header says
    #[arg(long, help_heading = INPUT)]
    pub ignore_header: bool,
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
    /// Compile on up to N cores; the result does not depend on N
    #[arg(long, value_name = "N", default_value = "1", help_heading = VTREE)]
    pub threads: NonZeroUsize,
    /// Show which plans ran and what each cost
    #[arg(long, help_heading = VTREE)]
    pub explain: bool,
    /// Run one of the compiler's plans alone, or all but `no-NAME`, for benchmarks. Their names may change in any release
    #[arg(long, value_name = "NAME", hide = true)]
    pub plan: Option<String>,

    /// Only count, which needs no diagram and is often far quicker
    #[arg(long, conflicts_with_all = ["outputs", "shrink", "post_search"], help_heading = QUERIES)]
    pub count: bool,
    /// Count and query only the models with these literals, as in "2 -5"; names work too
    #[arg(long, value_name = "LITERALS", allow_hyphen_values = true, help_heading = QUERIES)]
    pub assume: Vec<String>,
    /// Answer for one such list of literals a line, each at once; - is standard input
    #[arg(long, value_name = "FILE", conflicts_with = "mc", help_heading = QUERIES)]
    pub queries: Option<PathBuf>,
    /// Print the weighted count as a fraction, from the weights as written
    #[arg(long, conflicts_with = "log_mode", help_heading = QUERIES)]
    pub exact: bool,
    /// Print the literals that every model has
    #[arg(long, help_heading = QUERIES)]
    pub backbone: bool,
    /// Print the probability that each variable is true
    #[arg(long, help_heading = QUERIES)]
    pub marginals: bool,
    /// Print a model of the greatest weight
    #[arg(long, help_heading = QUERIES)]
    pub mpe: bool,
    /// Draw N models, in proportion to their weights
    #[arg(long, value_name = "N", help_heading = QUERIES)]
    pub sample: Option<usize>,
    /// List a few models that have every feasible combination of T literals
    #[arg(long, value_name = "T", help_heading = QUERIES)]
    pub cover: Option<NonZeroUsize>,
    /// The seed of --sample, --cover and -t random
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = QUERIES)]
    pub seed: u64,
    /// List every model
    #[arg(long, help_heading = QUERIES)]
    pub models: bool,
    /// List disjoint terms whose disjunction is the function
    #[arg(long, help_heading = QUERIES)]
    pub cubes: bool,
    /// Print the classes of variables that are equal in every model
    #[arg(long, help_heading = QUERIES)]
    pub atomic_sets: bool,
    /// If there is no model, print assumed literals that rule all out, none of which can be dropped
    #[arg(long, help_heading = QUERIES)]
    pub conflict: bool,
    /// The same among the input's lines too. It compiles nothing, so it goes with no other query
    #[arg(long, conflicts_with_all = ["outputs", "unroll", "queries", "mc"], help_heading = QUERIES)]
    pub core: bool,
    /// An attribute's name, or a list such as "gps=3 -wifi=2"; by default each true variable costs 1
    #[arg(long, allow_hyphen_values = true, requires = "by_cost", help_heading = QUERIES)]
    pub costs: Vec<String>,
    /// List the N cheapest models, each with its cost
    #[arg(long, value_name = "N", group = "by_cost", help_heading = QUERIES)]
    pub cheapest: Option<usize>,
    /// Print the number of models for each total of whole costs
    #[arg(long, group = "by_cost", help_heading = QUERIES)]
    pub count_by_cost: bool,
    /// List the N heaviest models, each with its weight
    #[arg(long, value_name = "N", help_heading = QUERIES)]
    pub likeliest: Option<usize>,
    /// Print the assignment to these variables with the greatest weighted count
    #[arg(long, value_name = "VARIABLES", allow_hyphen_values = true, help_heading = QUERIES)]
    pub marginal_map: Vec<String>,
    /// After compiling, keep only the models from which no set of true variables can be dropped
    #[arg(long, conflicts_with_all = ["minimize_cardinality", "queries"], help_heading = QUERIES)]
    pub minimal_models: bool,
    /// Count the models that were added and removed since this version, matching variables by name
    #[arg(long, value_name = "OLD", conflicts_with_all = ["unroll", "minimal_models", "minimize_cardinality"], help_heading = QUERIES)]
    pub compare: Option<PathBuf>,
    /// Print a feature model's attributes
    #[arg(long, help_heading = QUERIES)]
    pub attributes: bool,

    /// The diagram with its vtree, weights, projection and names, to be read as FILE
    #[arg(long, value_name = "FILE", group = "outputs", help_heading = FILES)]
    pub save: Option<PathBuf>,
    /// The function as a d-DNNF, in c2d's format
    #[arg(long, value_name = "FILE", group = "outputs", help_heading = FILES)]
    pub nnf: Option<PathBuf>,
    /// The shared diagram and its shifts, for Graphviz
    #[arg(long, value_name = "FILE", group = "outputs", help_heading = FILES)]
    pub picture: Option<PathBuf>,
    /// The plain SDD, as .sdd
    #[arg(short = 'R', value_name = "FILE", group = "outputs", help_heading = FILES)]
    pub save_sdd: Option<PathBuf>,
    /// The plain SDD, for Graphviz
    #[arg(short = 'S', value_name = "FILE", group = "outputs", help_heading = FILES)]
    pub save_sdd_dot: Option<PathBuf>,
    /// The final vtree, as .vtree
    #[arg(short = 'W', value_name = "FILE", group = "outputs", help_heading = FILES)]
    pub save_vtree: Option<PathBuf>,
    /// The final vtree, for Graphviz
    #[arg(short = 'V', value_name = "FILE", group = "outputs", help_heading = FILES)]
    pub save_vtree_dot: Option<PathBuf>,

    /// Print one JSON object and nothing else
    #[arg(long, conflicts_with = "mc", help_heading = REPORT)]
    pub json: bool,
    /// Print the lines of the Model Counting Competition
    #[arg(long, help_heading = REPORT)]
    pub mc: bool,
    /// Print only the answers
    #[arg(long, help_heading = REPORT)]
    pub quiet: bool,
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
        let conflict = |cause| Err(Arguments::command().error(ErrorKind::ArgumentConflict, cause));
        if searches && arguments.form != Form::Trimmed {
            return conflict("-q, --shrink and -r above 0 change the vtree, which needs --form trimmed");
        }
        if arguments.unroll.is_some() && arguments.search_mode > 0 {
            return conflict("--unroll conjoins no clauses one by one, so it takes no -r above 0");
        }
        if arguments.unroll.is_some() && arguments.width.is_none() && arguments.formula.is_none() {
            return conflict("--unroll needs --width, unless it is given formula text with primes");
        }
        if arguments.core && (arguments.asks_of_a_diagram() || arguments.count) {
            return conflict("--core compiles nothing, so it goes with no other query");
        }
        if arguments.inputs().filter(|&path| is_dash(path)).count() > 1 {
            return conflict("only one file can be standard input");
        }
        Ok(arguments)
    }

    /// The formula or diagram to work on, and its kind unless the content is to tell.
    pub fn input(&self) -> (&Path, Option<FileKind>) {
        let (formula, sdd, saved) = (Some(FileKind::Dimacs), Some(FileKind::Sdd), Some(FileKind::Saved));
        let choices = [
            (&self.file, None),
            (&self.formula, formula),
            (&self.cnf, formula),
            (&self.dnf, formula),
            (&self.sdd, sdd),
            (&self.load, saved),
        ];
        choices.into_iter().find_map(|(path, kind)| Some((path.as_deref()?, kind))).expect("an input is required")
    }

    /// All files to read.
    pub fn inputs(&self) -> impl Iterator<Item = &Path> {
        [self.input().0]
            .into_iter()
            .chain([&self.vtree, &self.weights, &self.queries, &self.compare].into_iter().flat_map(Option::as_deref))
    }

    /// All files to write, with their flags.
    pub fn outputs(&self) -> impl Iterator<Item = (&'static str, &Path)> {
        let all = [
            ("-R", &self.save_sdd),
            ("-S", &self.save_sdd_dot),
            ("-W", &self.save_vtree),
            ("-V", &self.save_vtree_dot),
            ("--save", &self.save),
            ("--nnf", &self.nnf),
            ("--picture", &self.picture),
        ];
        all.into_iter().filter_map(|(flag, path)| Some((flag, path.as_deref()?)))
    }

    pub fn read_options(&self) -> ReadOptions {
        let (dnf, formula_text, log_weights) = (self.dnf.is_some(), self.formula.is_some(), self.log_mode);
        let Arguments { project_ind: project_on_ind, ignore_ind, ignore_header, .. } = *self;
        ReadOptions { dnf, project_on_ind, ignore_ind, ignore_header, log_weights, formula_only: false, formula_text }
    }

    /// Whether the input is given as to the `sdd` command, whose `-m` and `-R` know no projection and no multiplier.
    pub fn is_as_in_sdd(&self) -> bool {
        (self.cnf.is_some() || self.dnf.is_some() || self.sdd.is_some()) && self.project.is_empty() && !self.concrete
    }

    /// The K of `-r K`, if it is positive.
    pub fn search_every(&self) -> Option<NonZeroUsize> {
        usize::try_from(self.search_mode).ok().and_then(NonZeroUsize::new)
    }

    /// Whether an answer will hold variables, and not only counts.
    pub fn asks_about_variables(&self) -> bool {
        let lists = [self.sample, self.cover.map(NonZeroUsize::get), self.cheapest, self.likeliest];
        let flags = [self.backbone, self.marginals, self.mpe, self.models, self.cubes, self.atomic_sets, self.conflict];
        lists != [None; _]
            || flags.contains(&true)
            || self.count_by_cost
            || self.attributes
            || !self.marginal_map.is_empty()
    }

    fn asks_of_a_diagram(&self) -> bool {
        let refines = self.changes_the_function() || self.post_search || self.shrink.is_some();
        refines || self.asks_about_variables() || self.exact || self.queries.is_some() || self.compare.is_some()
    }

    /// Whether a step after compiling drops models.
    pub fn changes_the_function(&self) -> bool {
        self.minimize_cardinality || self.minimal_models
    }

    /// Whether no flag has a use for a diagram, or says how to build one.
    pub fn wants_only_counts(&self) -> bool {
        let shapes = self.vtree.is_some() || self.kind.is_some() || self.search_mode >= 0 || self.form != Form::Trimmed;
        let asks = self.asks_of_a_diagram() || self.verbose;
        (self.count || self.mc) && !(shapes || self.unroll.is_some() || asks || self.outputs().next().is_some())
    }
}

/// Whether a path stands for standard input.
pub fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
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
