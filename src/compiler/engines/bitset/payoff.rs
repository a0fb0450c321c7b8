//! Deciding, for each size of component, whether an optional step such as looking ahead pays for itself.

/// The credit that successes build up pays for at most this many failed tries.
const MEMORY: i32 = 100;

pub(super) struct Payoff {
    /// The credit for each power of two of the size. While it is negative, the step is skipped and it rises by 1.
    credits: [i32; 16],
    tries_per_success: i32,
    pause: i32,
}

impl Payoff {
    /// A success pays for `tries_per_success` failures. Without credit, a failure skips the next `pause` occasions.
    pub fn new(tries_per_success: i32, pause: i32) -> Payoff {
        Payoff { credits: [0; 16], tries_per_success, pause }
    }

    #[inline(always)]
    pub fn is_due(&mut self, size: u32) -> bool {
        let credit = &mut self.credits[size.ilog2() as usize];
        *credit += i32::from(*credit < 0);
        *credit >= 0
    }

    #[inline(always)]
    pub fn note(&mut self, size: u32, has_paid: bool) {
        let (credit, tries) =
            (&mut self.credits[size.ilog2() as usize], if has_paid { self.tries_per_success } else { -1 });
        *credit = (*credit + self.pause * tries).min(self.pause * MEMORY);
    }
}
