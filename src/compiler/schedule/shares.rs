//! Dividing a round's work. Each plan has its share, and once the engines can forecast their ends, the *leader* and
//! those level with it get more than all others together, and those far behind it less.

use super::Attempt;
use super::race::Race;
use super::variant::Variant;
use crate::compiler::diagram::Footprint;
use crate::compiler::engines::log2;
use crate::compiler::tuning::*;

impl<T: Footprint + 'static> Race<'_, T> {
    /// The index and the forecast of the variant that expects to finish first, if that end is in sight.
    pub fn leader(&self) -> Option<(usize, f32)> {
        self.leader_among(|_| true)
    }

    fn leader_among(&self, competes: impl Fn(&Variant<T>) -> bool) -> Option<(usize, f32)> {
        let variants = self.variants.iter().enumerate().filter(|(_, variant)| competes(variant));
        let forecasts = variants.filter_map(|(index, variant)| Some((index, variant.forecast()?)));
        let best = forecasts.min_by(|a, b| a.1.total_cmp(&b.1));
        best.filter(|&(_, forecast)| forecast < log2(self.work) + LEADER_DOUBLINGS)
    }

    /// Gives the attempts their credit for the next round.
    pub fn grant(&mut self) {
        let parts = BUDGET_GROWTH_PARTS[usize::from(self.budget >= 2 * self.first_budget + EARLY_BUDGET)];
        let more = if self.budget == 0 { self.first_budget } else { self.budget / parts };
        self.budget = self.budget.saturating_add(more);
        let is_even = self.budget <= self.first_budget;
        let leading = self.leader().map(|(index, _)| self.variants[index].route);
        for route in 0..=self.published.len() {
            let factor = if leading.is_none_or(|leading| leading == route) { 1 } else { LEADING_ROUTE_FACTOR };
            let mut weights = self.weights(route, is_even);
            let total: u64 = weights.iter().map(|(_, weight)| weight).sum();
            // Routes get equal work, however many of their plans apply.
            let whole = if is_even { total } else { ROUTE_SHARES * LAGGING_PARTS / factor };
            for (attempt, weight) in &mut weights {
                let work = more as f64 * (*weight * whole) as f64 / (total * FULL_SHARE * LAGGING_PARTS) as f64;
                attempt.grant(work as u64 + 1);
            }
        }
    }

    /// A route's attempts, with their weights in the next round. A full share weighs `FULL_SHARE * LAGGING_PARTS`.
    fn weights(&mut self, route: usize, is_even: bool) -> Vec<(&mut Attempt<'static, T>, u64)> {
        let leader = self.leader_among(|variant| variant.route == route).filter(|_| !is_even);
        let (mut weights, mut leaders) = (Vec::new(), Vec::new());
        for (index, variant) in self.variants.iter_mut().enumerate().filter(|(_, variant)| variant.route == route) {
            for part in &mut variant.parts {
                let best = part.leader().filter(|_| leader.is_some_and(|leader| leader.0 == index));
                let is_level = |entry: &(usize, f32)| best.is_some_and(|best| entry.1 <= best.1 + LEVEL_DOUBLINGS);
                let part_leaders: Vec<usize> = part.forecasts().filter(is_level).map(|entry| entry.0).collect();
                let open = part.attempts.iter_mut().enumerate().filter(|(_, (attempt, _))| !attempt.is_over());
                for (at, (attempt, share)) in open {
                    let lags = leader.is_some_and(|best| attempt.forecast() > Some(best.1 + LAGGING_DOUBLINGS));
                    leaders.extend(part_leaders.contains(&at).then_some(weights.len()));
                    let weight = if is_even { FULL_SHARE } else { *share } * if lags { 1 } else { LAGGING_PARTS };
                    weights.push((attempt, weight));
                }
            }
        }
        let bonus = weights.iter().map(|(_, weight)| weight).sum::<u64>() * LEADER_PERCENT / 100;
        leaders.iter().for_each(|&at| weights[at].1 += bonus / leaders.len() as u64);
        weights
    }
}
