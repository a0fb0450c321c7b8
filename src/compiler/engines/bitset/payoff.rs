//! Keeping an optional step to the sizes of component at which it pays.

/// It remembers the gains of about so many tries.
const MEMORY: i32 = 100;

pub(super) struct Payoff {
    /// By the logarithm of the size, in skipped occasions.
    credits: [i32; 16],
    tries_per_success: i32,
    pause: i32,
}

impl Payoff {
    /// A success pays for so many tries. Where nothing pays, the step is still tried after each pause.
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
