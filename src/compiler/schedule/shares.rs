//! Dividing a round's work. Each plan has its share, which is multiplied as its end comes into sight. So the work goes
//! more and more to the attempt that is most likely to finish.

use super::race::Race;
use crate::compiler::diagram::Footprint;
use crate::compiler::engines::log2;
use crate::compiler::tuning::*;

/// An attempt's share, and that times its promise.
struct Claim {
    share: f64,
    weight: f64,
}

fn urgency(claims: &[Claim]) -> f64 {
    claims.iter().map(|claim| claim.weight).sum::<f64>() / claims.iter().map(|claim| claim.share).sum::<f64>().max(1.0)
}

impl<T: Footprint + 'static> Race<'_, T> {
    /// Gives the attempts their credit for the next round. In the first, all get the same.
    pub fn grant(&mut self) {
        let is_first = self.budget == 0;
        let more = if is_first { self.first_budget } else { self.budget / BUDGET_GROWTH_PARTS };
        self.budget = self.budget.saturating_add(more);
        let claims = self.claims();
        let urgency = urgency(&claims);
        let parts = self.variants.iter_mut().flat_map(|variant| &mut variant.parts);
        for ((attempt, _), claim) in parts.flat_map(|part| &mut part.attempts).zip(claims) {
            let share = KEPT_SHARE * claim.share + (1.0 - KEPT_SHARE) * claim.weight / urgency;
            attempt.grant(if is_first { more } else { (more as f64 * share / FULL_SHARE as f64) as u64 + 1 });
        }
    }

    /// How many times the attempts' promises multiply their shares, on average. 0 without attempts.
    pub fn urgency(&self) -> f64 {
        urgency(&self.claims())
    }

    fn claims(&self) -> Vec<Claim> {
        let mut claims = Vec::new();
        let uneliminated =
            self.variants.iter().filter(|it| it.route == 1 && self.published.len() > 1).find_map(|it| it.width());
        let is_any_dense = self.variants.iter().flat_map(|variant| variant.open_parts()).any(|part| part.is_dense());
        for variant in &self.variants {
            // The plans for the formula as it is ask for no width.
            let is_as_given = variant.route == self.published.len();
            // A variant ends with its slowest part. Eliminations that have made the formula wider have seldom helped.
            let is_widened = variant.route == 0 && uneliminated.is_some_and(|width| variant.width() > Some(width));
            let (slowest, divisor) = (variant.forecast(), if is_widened { 4 } else { 1 });
            for part in &variant.parts {
                let is_dense = self.work > DENSE_AFTER && (part.is_dense() || is_as_given && is_any_dense);
                for (attempt, (plan, share)) in &part.attempts {
                    let factor = if is_dense && plan.suits_dense() { DENSE_FACTOR } else { 1 };
                    let share = if attempt.is_over() { 0 } else { (share * factor).div_ceil(divisor) };
                    let promise = attempt.forecast().zip(slowest).map_or(1.0, |(a, b)| self.promise(a.max(b), share));
                    claims.push(Claim { share: share as f64, weight: share as f64 * promise });
                }
            }
        }
        claims
    }

    /// 1 for an attempt whose end is out of sight. A forecast is the less exact the further it reaches, so this falls with
    /// a power of the doublings, and not exponentially. A plan with a small share must promise more.
    fn promise(&self, forecast: f32, share: u64) -> f64 {
        let doublings = forecast - log2(self.work) + 0.7 * (log2(FULL_SHARE) - log2(share));
        let nearness = f64::from((SIGHT_DOUBLINGS + 2.0) / (doublings.clamp(0.0, SIGHT_DOUBLINGS) + 2.0));
        let cube = nearness * nearness * nearness;
        cube * cube
    }
}
