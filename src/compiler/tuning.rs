//! Every share and budget of the compiler, with the measurement that set it.
//!
//! Work is in the meter's units, of about 0.14 µs. The measurements are on the files that `benchmarks/manifest.tsv` marks
//! for tuning. *Replays* ran each plan alone on 89 of the longest tasks, and then simulated the race from the
//! records; their figures are the race's time over that of the best plan, in the geometric mean. A *guess* is a value
//! that nothing has been measured against. `tests/library/work.rs` holds what the table does on generated formulas.

use std::ops::RangeInclusive;

use super::decompose::Weighing;

// Shares

/// The share of a plan that gets the whole of a round's budget.
pub const FULL_SHARE: u64 = 16;
/// By plan, its share in compiling, in counting after eliminations, and in counting without them. The first round goes in
/// this order, so plans that are cheap to start come first. Replays chose the shares, but none was lowered to 0 where a
/// file needs the plan. That of `listing` is a guess; without a projection it wins nothing, and would cost counts 5%.
/// `min-fill` finishes as often as `flow`, but with diagrams up to six times as large.
pub const SHARES: &[(&str, [u64; 3])] = &[
    ("domains", [8, 8, 1]),
    ("listing", [0, 8, 0]),
    ("chain", [2, 1, 2]),
    ("min-fill", [2, 2, 2]),
    ("tree-up", [6, 2, 6]),
    ("look-ahead", [4, 4, 1]),
    ("numbering", [1, 0, 1]),
    ("shown-first", [16, 16, 8]),
    ("flow", [16, 8, 16]),
    ("bisection", [16, 0, 16]),
    ("search", [0, 8, 0]),
    ("cutset", [0, 8, 8]),
];
/// What all plans of a route get together in a round, so that routes are even. About the sum of the shares that apply.
pub const ROUTE_SHARES: u64 = 64;
/// The leader gets this percentage of its route's work on top. In replays of long compilations 0 gives 3.1, 100 gives
/// 2.1, 150 gives 1.85 and 250 gives 1.76, but leaves too little for a second thread.
pub const LEADER_PERCENT: u64 = 150;
/// There is a leader only if it expects to end within so many doublings of the work. 4 gives 2.1, and 14 no gain.
pub const LEADER_DOUBLINGS: f32 = 10.0;
/// Plans within so many doublings of the leader share its bonus, since forecasts are no more exact than that. Over 43 long
/// compilations, 0 to 2 are within 4% of each other in work, and 3 takes 8% more than 2. `mc/075` needs 2.
pub const LEVEL_DOUBLINGS: f32 = 2.0;
/// A plan that is so many doublings behind the leader gets one part in so many of its share. 1 part gives 2.0.
pub const LAGGING_DOUBLINGS: f32 = 10.0;
pub const LAGGING_PARTS: u64 = 8;
/// In a count, the leader's route gets so many times the other's work. Over 66 counts, 1 takes 7% more, and 8 the same.
pub const LEADING_ROUTE_FACTOR: u64 = 4;
/// The plans that follow gates, with their shares. On eleven of the harder fault trees, the first alone takes a quarter of
/// the time of the last, and was the best of twelve weighings. The second wins on a third of them.
pub const GATE_PLANS: [(&str, Option<Weighing>, u64); 3] = [
    ("gates", Some(Weighing { urgency: 6.0, is_generous: true }), 16),
    ("urgent-gates", Some(Weighing { urgency: 21.0, is_generous: false }), 4),
    ("gate-walk", None, 2),
];
/// They have a route of their own if the gates hold one part in so many of the formula. A guess.
pub const GATE_PARTS: usize = 4;
/// Encoding a gate in clauses and loading those takes about this much for each input, which the gate plans get first.
pub const ENCODING_WORK: u64 = 20;

// Rounds

/// The first round's budget, with one unit for each literal on top. That lets a plan finish a chain or a tree in one turn.
pub const FIRST_BUDGET: u64 = 10_000;
pub const FIRST_BUDGET_PER_VARIABLE: u64 = 24;
/// Budgets grow by half up to this, and then by a quarter, which bounds what the last round wastes. A guess.
pub const EARLY_BUDGET: u64 = 600_000;
/// Choosing a vtree cannot be paused, so it may take this many times the credit. A guess.
pub const STARTING_FACTOR: u64 = 2;
/// An attempt may go on past its turn if it expects to end within so many times the round's later turns. Over 168 counts
/// that saves a tenth of the work, and over 116 compilations 2%. With 1, half of the gain in counting is lost.
pub const OVERTIME_FACTOR: u64 = 2;
/// Its forecast is checked so many times on the way. With one check, false forecasts cost a count up to three times the work.
pub const OVERTIME_PORTIONS: u64 = 16;
/// An attempt that needs all the memory starts afresh with so many times the work, so it wastes at most half.
pub const SOLO_GROWTH: u64 = 3;
/// An engine makes no forecast before this work. 30,000 costs short compilations a tenth, and 3,000 gains nothing.
pub const LEAST_FORECAST_WORK: u64 = 10_000;
/// A forecast that has risen counts that rise twice, up to so many doublings. With 0, the worst count of a fault tree
/// takes 2.4 times the work of compiling it, and with 4 it takes 1.7 times.
pub const MOST_POSTPONEMENT: f32 = 4.0;
/// The logarithm of the least work from the bottom is the first number and the second times the width. Without this
/// floor `tree-up` often leads wrongly, and long compilations give 2.15 in replays.
pub const BOTTOM_UP_WORK: [f32; 2] = [6.0, 0.7];

// Preprocessing

/// The first stage's effort, about a hundredth of a second. Four times as much gains nothing on the projected files.
pub const FIRST_EFFORT: u64 = 100_000;
pub const FIRST_EFFORT_PER_LITERAL: u64 = 5;
/// Literals past so many add no effort, which keeps the first stage on a million clauses below a second.
pub const EFFORT_LITERALS: usize = 200_000;
/// A cheap pass may take so many steps whatever the effort: enough to visit each clause some dozens of times.
pub const CHEAP_PASS_STEPS: usize = 1 << 21;
pub const CHEAP_PASS_STEPS_PER_LITERAL: usize = 60;
/// The preprocessor ends early if it holds more than an eighth of the memory limit, or a 64th once a plan has run short.
/// Guesses.
pub const PREPROCESSOR_MEMORY_PARTS: [usize; 2] = [8, 64];
/// From stage to stage. Hard SAT calls go on where they stopped, so their stages can be closer. Guesses.
pub const EFFORT_GROWTH: u64 = 4;
pub const SAT_BOUND_EFFORT_GROWTH: u64 = 2;
/// A stage that took less than one part in so many of its effort would find no more with a greater one.
pub const SPARE_EFFORT: u64 = 3;
/// A stage is promising if the last one removed one in so many literals. A guess.
pub const PRODUCTIVE_PARTS: usize = 40;
/// The plans' work before a stage, as a percentage of its effort: if it is promising, if it is but the leader's end is in
/// sight, and otherwise. With 100, 200 and 400, three formulas that preprocessing decides take a quarter to a half more
/// work. The second was raised from 100 together with the next constant, which saved long compilations 3%.
pub const WAIT_PERCENT: [u64; 3] = [33, 300, 200];
/// That end is in sight within so many doublings of the work. 3 costs random and constraint problems up to a half.
pub const SIGHT_DOUBLINGS: f32 = 7.0;
/// A leader that expects to end within so many doublings outlives a restart. A guess.
pub const CLOSE_DOUBLINGS: f32 = 3.0;
/// A core that has shrunk to this share of its variables or literals is worth starting again for. A guess.
pub const WORTH_A_RESTART: f64 = 0.9;
/// By round, the clauses that an elimination may add. The first alone leaves up to a third more variables.
pub const ELIMINATION_GROWTHS: &[usize] = &[0, 4, 8];
/// The same under a projection, from this stage on. That takes `pmc/001` a fifth of the work. From the first stage on it
/// costs weighted projections a sixth, and without a projection it gains nothing.
pub const LATE_GROWTHS: &[usize] = &[0, 4, 8, 32];
pub const LATE_STAGE: u32 = 3;
pub const LONGEST_RESOLVENT: usize = 12;
/// Resolvents may have so many times the literals of their parents. Without a bound, the binary clauses of constraint
/// problems turn into long ones: 2,400 in `mc/097`, which has 40.
pub const RESOLVENT_LITERAL_FACTOR: usize = 2;
/// The formula without eliminations is raced too if so many percent as many variables went as are left. Below that it
/// is much the same formula, and 3 costs the hard counts a tenth. Above it the plans take as long to start on it as to
/// finish the other.
pub const ELIMINATED_PERCENT: RangeInclusive<usize> = 15..=300;

// Decomposing

/// The effort for the min-fill order that all plans share, and the number of plans among which its cost is divided.
pub const FIRST_MIN_FILL_WORK: u64 = 100_000;
pub const FIRST_MIN_FILL_PER_LITERAL: u64 = 4;
pub const SHARING_PLANS: u64 = 4;
/// The incidence form is decomposed if its width is below this percentage of the primal graph's. Over 39 compilations,
/// 0 takes a tenth more work and loses a file, and 40 takes 2% more.
pub const INCIDENCE_PERCENT: usize = 70;
/// No decomposition is sought if the width is above both this and half the vertices, as Ganak's authors advise.
pub const DENSE_WIDTH: usize = 100;
/// The effort for the first decomposition, up to so many literals. Finding an order may take some times as much. Twice
/// the effort costs short compilations 4%.
pub const FIRST_DECOMPOSING: u64 = 2_000;
pub const FIRST_DECOMPOSING_PER_LITERAL: u64 = 2;
pub const DECOMPOSING_LITERALS: usize = 100_000;
pub const ORDERING_FACTOR: u64 = 3;
/// The engine's work before the second look, in first efforts or for each literal, and how it grows from look to look.
/// 2 first efforts cost short compilations 8%.
pub const FIRST_STRETCH: u64 = 12;
pub const STRETCH_PER_LITERAL: u64 = 6;
pub const STRETCH_GROWTH: u64 = 4;
/// Annealing gains little past this effort, so from there on it gets one part in so many of the work.
pub const AMPLE_DECOMPOSING: u64 = 500_000;
pub const LATE_DECOMPOSING_PARTS: u64 = 10;
/// Each look that lowers the width by less than this halves the next one's effort, down to one part in so many. That
/// saves 5% of all work over 39 compilations.
pub const FRUITFUL_GAIN: f64 = 0.5;
pub const MOST_THRIFT: u64 = 4;
/// The gain in width that is worth starting again for: at first, and once there is much to lose. Guesses.
pub const WORTH_REDECOMPOSING: [f64; 2] = [0.6, 1.5];

// Engines

/// The SAT solver may spend one part in so many of what a search has wasted. All of it makes queens 1.7 times as slow.
pub const ORACLE_WASTE_PARTS: u64 = 4;
/// The search from the top reduces its learned clauses after so many conflicts, which keeps propagation cheap.
/// That saves nothing on the tuning files, and a quarter on the work of the held-out `mc/099` and `mc/107`.
pub const TOP_DOWN_REDUCTION_INTERVAL: u64 = 100;
/// The work of a pilot: a few hundredths of a second, and enough to pass each step many times.
pub const PILOT_WORK: u64 = 150_000;
pub const PILOT_WORK_PER_STEP: u64 = 40;
/// The work for the first try on a piece of a cutset. Each failure doubles it, and past the end of the range that is a bad
/// sign. Guesses.
pub const PIECE_WORK: RangeInclusive<u64> = 60_000..=4_000_000;
/// In `search`, what a variable at the top of the decomposition has over one at the bottom, in unsatisfied clauses. A guess.
pub const DECOMPOSITION_PULL: f32 = 200.0;
/// In `listing`, what each of a variable's clauses adds to its VSIDS score. From 0.003 to 0.1 the work is within 7%, and 1
/// costs up to a third more.
pub const LISTING_CLAUSE_SCORE: f32 = 0.02;
/// A store is collected, which also empties its cache, at so many elements plus a multiple of the last survivors. Guesses.
pub const TOLERATED_GARBAGE: usize = 1 << 20;
pub const GARBAGE_FACTOR: usize = 4;
/// The bytes of a counting search's cache, if no memory limit allows less.
pub const LARGEST_CACHE: usize = 1 << 30;
/// Up to so many variables, a set of literals fits into 80 words.
pub const BITSET_VARIABLES: usize = 2560;
/// `domains` applies where there are so many clauses for each long one.
pub const BINARIES_PER_DOMAIN: usize = 3;
/// Propagation scans all long clauses if there are so many variables for each, and then makes those up to this length
/// arc consistent. On random constraint problems, 2 to 7 are within a quarter of each other, and 1 takes up to 1.6 times
/// the work.
pub const VARIABLES_PER_SCANNED_CLAUSE: usize = 5;
pub const CONSISTENT_LENGTH: u32 = 5;
/// Looking ahead starts at so many open variables, and tries one in so many. On random 3-SAT, one in 3 takes a third
/// to a half more work, and one in 5 a tenth to a fifth.
pub const LEAST_LOOK_AHEAD: u32 = 40;
pub const LOOK_AHEAD_PARTS: usize = 10;
/// One failed literal pays for so many fruitless looks ahead, and one hit in the cache for so many fruitless splits.
/// With a quarter for the first and 1 for the second, the work grows by a fifth.
pub const LOOKS_PER_FAILURE: i32 = 4;
pub const SPLITS_PER_HIT: i32 = 12;

// Finishing

/// The work in which a vtree search makes most of its gain, and what a rival gets when there is time to spare.
pub const POLISH_PER_ELEMENT: u64 = 30;
pub const LONG_POLISH_PER_ELEMENT: u64 = 4 * POLISH_PER_ELEMENT;
/// The polish gets half of what compiling took, within these bounds: about 0.03 to 0.2 seconds.
pub const POLISH: RangeInclusive<u64> = 150_000..=600_000;
/// The lower bound for a formula of gates. Those compile so quickly that the usual one would double their time.
pub const LEAST_GATE_POLISH: u64 = 10_000;
/// What copying a vtree node there and back costs: 2.5 s for a million variables.
pub const POLISH_PER_PLACE: u64 = 9;
/// Search can close a gap of about this factor between two diagrams.
pub const WORTH_POLISHING: usize = 3;
/// The share of the time for shrinking that goes into looking for a better vtree to start from. A guess.
pub const RACING_SHARE: f64 = 0.3;
/// There, a plan is given up after this work and so many times that of the first race. Guesses.
pub const RIVAL_WORK: u64 = 1_000_000;
pub const RIVAL_FACTOR: u64 = 2;
/// On a given vtree. Moving a diagram there starts afresh in each round, so the rounds grow quickly. Guesses.
pub const GIVEN_FIRST_BUDGET: u64 = 1 << 21;
pub const GIVEN_FIRST_BUDGET_PER_CLAUSE: u64 = 64;
pub const GIVEN_BUDGET_GROWTH: u64 = 3;

// Repetition

/// Equal components are solved apart if together they have so many literals, and one part in so many of all. Guesses.
pub const COPIED_LITERALS: usize = 64;
pub const COPIED_PARTS: usize = 16;
/// Once a piece has taken this work, the later ones are preprocessed, in case one has no model. A guess.
pub const QUICK_PIECE: u64 = 1_000_000;
/// A regular vtree gets this much work, and one part in so many of the race's. The paper's problems need up to two thirds
/// of that.
pub const REGULAR_BUDGET: u64 = 200_000;
pub const REGULAR_PARTS: u64 = 4;
/// A chain gets as much again while it keeps its pace, up to so many times. A guess.
pub const CHAIN_TURNS: usize = 12;
/// It must be so many times as long as it is wide. Counting only its steps lets in square grids and constraint problems,
/// which then take up to 2.4 times as long.
pub const LONG_CHAIN: usize = 32;
/// A vtree with so many variables for each shape of subtree is regular already. Folding alone gives at most 16.
pub const VARIABLES_PER_SHAPE: u32 = 24;
/// No regular vtree is sought for a smaller diagram. A guess.
pub const WORTH_REGULARIZING: usize = 100;
/// Moving a diagram to another vtree takes at least the first work for each element, and is given up after the second,
/// or after about half a second. The corpus keeps its sizes under both.
pub const MOVING_PER_ELEMENT: [u64; 2] = [4, 40];
pub const MOST_MOVING: u64 = 2_000_000;

// Unrolling

/// Doubling costs about the fourth power of a step's width, and a linear top its square for each step. So doubling is
/// tried if the square is at most the steps, or the width at most this, where either is quick.
pub const NARROW_STEP: u64 = 16;
/// It is given up after so many times the work that a linear top is expected to take. A guess.
pub const DOUBLING_PATIENCE: u64 = 4;
