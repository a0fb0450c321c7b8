//! The compiler's shares and budgets.
//!
//! Work is in the meter's units, of about 0.14 µs. A constant that ends in `_PARTS` is a divisor, and one that ends in
//! `_DOUBLINGS` a base-2 logarithm of a ratio of work. Tune them on the files that `benchmarks/manifest.tsv` marks for
//! that; `tests/library/work.rs` shows the effect of a change on generated formulas.

use std::ops::RangeInclusive;

// Shares

/// The share of a plan that gets the whole of a round's budget.
pub const FULL_SHARE: u64 = 16;
/// Each plan's share in compiling, in counting after eliminations, and in counting without them. The first round goes
/// in this order, so plans that are cheap to start come first. `min-fill` gets little because its diagrams are larger
/// than those of `flow`.
pub const SHARES: &[(&str, [u64; 3])] = &[
    ("domains", [8, 8, 1]),
    ("listing", [0, 8, 0]),
    ("chain", [2, 0, 0]),
    ("min-fill", [2, 2, 2]),
    ("tree-up", [6, 4, 5]),
    ("look-ahead", [4, 4, 1]),
    ("shown-first", [16, 16, 8]),
    ("flow", [16, 8, 12]),
    ("bisection", [16, 0, 12]),
    ("search", [0, 8, 0]),
    ("cutset", [0, 8, 8]),
];
/// An end is in sight if it is expected within this many doublings of the race's work so far.
pub const SIGHT_DOUBLINGS: f32 = 12.0;
/// This part of a round goes by the shares alone, in case the forecasts are wrong.
pub const KEPT_SHARE: f64 = 0.1;
/// After so much work on a dense formula, the plans that suit it count by this many times their shares.
pub const DENSE_AFTER: u64 = 3_000_000;
pub const DENSE_FACTOR: u64 = 16;
/// Up to this width a decomposition may well win, however few the variables are.
pub const LEAST_DENSE_WIDTH: usize = 32;
/// The plans for the formula as it is, with their shares in compiling and in counting.
pub const GIVEN_SHARES: &[(&str, [u64; 2])] = &[
    ("gates", [48, 48]),
    ("urgent-gates", [12, 12]),
    ("gate-walk", [6, 6]),
    ("sums", [160, 160]),
    ("colouring", [16, 64]),
    ("echelon", [16, 16]),
    ("gauss", [16, 16]),
];
/// The plans that follow gates run only if gates are this large a part of the formula.
pub const GATE_PARTS: usize = 4;

// Rounds

/// The first round's budget, plus one unit for each literal: enough to finish a chain or a tree in one turn.
pub const FIRST_BUDGET: u64 = 10_000;
pub const FIRST_BUDGET_PER_VARIABLE: u64 = 24;
/// The budget grows by this part in each round, which bounds what the last round wastes.
pub const BUDGET_GROWTH_PARTS: u64 = 3;
/// Choosing a vtree cannot be paused, so it may take this many times an attempt's credit.
pub const STARTING_FACTOR: u64 = 2;
/// An attempt that expects to end within this many times the round's later turns goes on, which spares those turns.
pub const OVERTIME_FACTOR: u64 = 2;
/// An attempt that needs all the memory restarts with this many times the work, so it wastes at most half.
pub const SOLO_GROWTH: u64 = 3;

// Preprocessing

/// The first stage's effort: about a hundredth of a second, so that an easy formula pays little.
pub const FIRST_EFFORT: u64 = 100_000;
pub const FIRST_EFFORT_PER_LITERAL: u64 = 5;
/// Literals past so many add no effort, which keeps the first stage on a million clauses below a second.
pub const EFFORT_LITERALS: usize = 200_000;
/// A cheap pass may take so many steps whatever the effort: enough to visit each clause some dozens of times.
pub const CHEAP_PASS_STEPS: usize = 1 << 21;
pub const CHEAP_PASS_STEPS_PER_LITERAL: usize = 60;
/// The part of the remaining effort that each pass gets, in the order in which the passes run.
pub const SWEEP_PARTS: u64 = 2;
pub const SHORTENING_PARTS: [u64; 2] = [3, 2];
pub const REDUCING_PARTS: [u64; 3] = [4, 8, 4];
/// The conflicts for one proof in SAT sweeping, and their growth from pass to pass. Most proofs need a handful.
pub const SWEEP_CONFLICTS: u64 = 64;
pub const SWEEP_CONFLICT_GROWTH: u64 = 8;
/// The preprocessor ends early if it holds more than this part of the memory limit: normally, and once a plan is short.
pub const PREPROCESSOR_MEMORY_PARTS: [usize; 2] = [8, 64];
/// The effort's growth from stage to stage.
pub const EFFORT_GROWTH: u64 = 4;
/// A stage that used less than this part of its effort would find no more with a greater one.
pub const SPARE_EFFORT: u64 = 3;
/// A stage is productive if it removes this part of the literals.
pub const PRODUCTIVE_PARTS: usize = 40;
/// The plans' work before a stage over its effort: at least, and at most when a plan is near its end. That is after a
/// productive stage, while no model is known, and otherwise.
pub const WAITS: [[f64; 2]; 3] = [[0.33, 1.0], [0.33, 3.0], [2.0, 6.0]];
/// The plans restart once the core has shrunk to this share of its variables or literals.
pub const WORTH_A_RESTART: f64 = 0.9;
/// For each round of elimination, the clauses that eliminating one variable may add.
pub const ELIMINATION_GROWTHS: &[usize] = &[0, 4, 8];
pub const LONGEST_RESOLVENT: usize = 12;
/// The formula without eliminations is raced too if the eliminated variables are this percentage of the remaining ones.
/// Below that the two formulas are much alike, and above it the reduced one is done before the other has started.
pub const ELIMINATED_PERCENT: RangeInclusive<usize> = 15..=300;

// Decomposing

/// The effort for the min-fill order that all plans share, and the number of plans among which its cost is divided.
pub const FIRST_MIN_FILL_WORK: u64 = 100_000;
pub const FIRST_MIN_FILL_PER_LITERAL: u64 = 4;
pub const SHARING_PLANS: u64 = 4;
/// The effort for annealing the first decomposition, and the most literals that add to it.
pub const FIRST_DECOMPOSING: u64 = 2_000;
pub const FIRST_DECOMPOSING_PER_LITERAL: u64 = 2;
pub const DECOMPOSING_LITERALS: usize = 100_000;
/// The engine's work before the second look for a decomposition, in first efforts or by literals, and its growth.
pub const FIRST_STRETCH: u64 = 12;
pub const STRETCH_PER_LITERAL: u64 = 6;
pub const STRETCH_GROWTH: u64 = 4;
/// Annealing gains little past this effort, so from there on it gets one part in so many of the work.
pub const AMPLE_DECOMPOSING: u64 = 250_000;
pub const LATE_DECOMPOSING_PARTS: u64 = 20;

// Engines

/// The work of a pilot: a few hundredths of a second, and enough to pass each step many times.
pub const PILOT_WORK: u64 = 150_000;
pub const PILOT_WORK_PER_STEP: u64 = 40;
/// The bytes of a counting search's cache, if no memory limit allows less.
pub const LARGEST_CACHE: usize = 1 << 30;
/// A cache of nodes may take this many bytes, or twice the store's if that is more, so memory follows the result.
pub const EDGE_CACHE: usize = 64 << 20;
/// The part of an engine's memory that its cache may take. It is smaller where the engine has more else to hold.
pub const BITSET_CACHE_PARTS: usize = 2;
pub const COUNTER_CACHE_PARTS: usize = 4;
pub const EDGE_CACHE_PARTS: usize = 8;
/// A search is divided between two lanes after this much work. They meet after each has done the second amount.
pub const UNDIVIDED_WORK: u64 = if cfg!(test) { 10 } else { 500_000 };
pub const EPOCH: u64 = if cfg!(test) { 10 } else { 40_000 };
/// `domains` applies where there are so many clauses for each long one.
pub const BINARIES_PER_DOMAIN: usize = 3;
/// Propagation scans all long clauses if there are this many variables for each, and then makes those up to this length
/// arc consistent.
pub const VARIABLES_PER_SCANNED_CLAUSE: usize = 5;
pub const CONSISTENT_LENGTH: u32 = 5;
/// One failed literal pays for this many fruitless looks ahead, and one cache hit for this many fruitless splits.
pub const LOOKS_PER_FAILURE: i32 = 4;
pub const SPLITS_PER_HIT: i32 = 12;

// Finishing

/// The work in which a vtree search makes most of its gain, and what a rival gets when there is time to spare.
pub const POLISH_PER_ELEMENT: u64 = 30;
pub const LONG_POLISH_PER_ELEMENT: u64 = 4 * POLISH_PER_ELEMENT;
/// The polish gets this part of the work of compiling, within these bounds: about 0.03 to 0.2 seconds.
pub const POLISH_PARTS: u64 = 2;
pub const POLISH: RangeInclusive<u64> = 150_000..=600_000;
/// The lower bound for a formula of gates. Those compile so quickly that the usual one would double their time.
pub const LEAST_GATE_POLISH: u64 = 10_000;
/// The work, for each vtree node, of copying the vtree for a search and back.
pub const POLISH_PER_PLACE: u64 = 9;
/// Search can close a gap of about this factor between two diagrams.
pub const WORTH_POLISHING: usize = 3;
/// The share of the time for shrinking that goes into rerunning plans, for a better vtree to start from.
pub const RACING_SHARE: f64 = 0.3;
/// Such a rerun is given up after this work plus a multiple of that of the first race.
pub const RIVAL_WORK: u64 = 1_000_000;
pub const RIVAL_FACTOR: u64 = 2;
/// The rounds on a given vtree. Moving a diagram there starts afresh in each round, so they grow quickly.
pub const GIVEN_FIRST_BUDGET: u64 = 1 << 21;
pub const GIVEN_FIRST_BUDGET_PER_CLAUSE: u64 = 64;
pub const GIVEN_BUDGET_GROWTH: u64 = 3;

// Repetition

/// A regular vtree gets this much work, which suffices for the paper's problems, plus a part of the race's.
pub const REGULAR_BUDGET: u64 = 200_000;
pub const REGULAR_PARTS: u64 = 4;
/// A chain gets as much again while it keeps its pace, up to this many times.
pub const CHAIN_TURNS: usize = 12;
/// A chain must be this many times as long as it is wide. That keeps out square grids, on which blocks do not pay.
pub const LONG_CHAIN: usize = 32;
/// A vtree with so many variables for each shape of subtree is regular already. Folding alone gives at most 16.
pub const VARIABLES_PER_SHAPE: u32 = 24;
/// The least work for each element that moving a diagram to another vtree takes, and the most that it gets beyond
/// `REGULAR_BUDGET`. A move that needs more seldom ends in a smaller diagram.
pub const MOVING_PER_ELEMENT: RangeInclusive<u64> = 6..=24;

/// A formula has few of a manager's variables if it has at most one in so many.
pub const FEW_VARIABLES_PARTS: usize = 8;
