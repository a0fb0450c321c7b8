//! When to restart. A search alternates between two modes (Oh, 2015): the *focused* one restarts whenever the LBD
//! rises, as in Glucose, and suits refutations. The *stable* one follows Luby's sequence, and suits finding models.

// The values that are usual in such solvers.
const LBD_MARGIN: f32 = 1.1;
const RECENT_CONFLICTS: f32 = 32.0;
const LONG_RUN_CONFLICTS: f32 = 4096.0;
const FEWEST_CONFLICTS: u64 = 4;
const LUBY_UNIT: u64 = 256;
const FIRST_MODE_CONFLICTS: u64 = 1000;

#[derive(Default)]
pub(super) struct Restarts {
    pub is_stable: bool,
    pub conflicts: u64,
    recent_lbd: f32,
    long_run_lbd: f32,
    last_restart: u64,
    luby_index: u64,
    /// The conflicts since the mode last changed, and the number of such changes.
    mode_conflicts: u64,
    switches: u64,
}

impl Restarts {
    /// Easy questions never leave the focused mode, however many there are.
    pub fn begin_question(&mut self) {
        self.last_restart = self.conflicts;
        if !self.is_stable {
            self.mode_conflicts = 0;
        }
    }

    pub fn note_conflict(&mut self, lbd: u16) {
        (self.conflicts, self.mode_conflicts) = (self.conflicts + 1, self.mode_conflicts + 1);
        let (lbd, conflicts) = (f32::from(lbd), self.conflicts as f32);
        self.recent_lbd += (lbd - self.recent_lbd) / RECENT_CONFLICTS.min(conflicts);
        self.long_run_lbd += (lbd - self.long_run_lbd) / LONG_RUN_CONFLICTS.min(conflicts);
    }

    /// Whether to restart now.
    pub fn take_restart(&mut self) -> bool {
        let since = self.conflicts - self.last_restart;
        let is_due = if self.is_stable {
            since >= LUBY_UNIT * luby(self.luby_index + 1)
        } else {
            since >= FEWEST_CONFLICTS && self.recent_lbd > LBD_MARGIN * self.long_run_lbd
        };
        if is_due {
            (self.last_restart, self.luby_index) = (self.conflicts, self.luby_index + 1);
        }
        is_due
    }

    /// Changes the mode if that is due.
    pub fn take_switch(&mut self) -> bool {
        let is_due = self.mode_conflicts >= FIRST_MODE_CONFLICTS * (1 + self.switches / 2);
        if is_due {
            (self.is_stable, self.switches) = (!self.is_stable, self.switches + 1);
            (self.mode_conflicts, self.luby_index, self.last_restart) = (0, 0, self.conflicts);
        }
        is_due
    }
}

/// 1, 1, 2, 1, 1, 2, 4, … from index 1.
fn luby(mut index: u64) -> u64 {
    while !(index + 1).is_power_of_two() {
        index -= (1 << index.ilog2()) - 1;
    }
    index.div_ceil(2)
}
