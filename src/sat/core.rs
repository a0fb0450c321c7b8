//! Assumptions that have no model, and of which none can be dropped.

use hashbrown::HashSet;

use super::clauses::{BINARY, NO_REASON};
use super::{Answer, Effort, Literal, Solver, variable};
use crate::error::Result;
use crate::limits::Meter;

impl Solver {
    /// Some of these literals, each of which switches constraints on; `None` if all together have a model.
    pub fn minimal_core(mut self, mut suspects: Vec<Literal>, meter: &Meter) -> Result<Option<Vec<Literal>>> {
        let (effort, mut needed) = (Effort::new(u64::MAX, meter), Vec::new());
        if self.solve(&suspects, u64::MAX, effort)? == Answer::Satisfiable {
            return Ok(None);
        }
        self.keep_to_blame(&mut suspects)?;
        while let Some(last) = suspects.pop() {
            meter.charge(1 + suspects.len() / 8)?;
            if self.solve(&suspects, u64::MAX, effort)? == Answer::Satisfiable {
                needed.push(last);
                self.add(&[last])?;
            } else {
                self.keep_to_blame(&mut suspects).and_then(|()| self.add(&[last ^ 1]))?;
            }
        }
        Ok(Some(needed))
    }

    /// After a call has failed under these assumptions, keeps those that it took, and switches the others off.
    fn keep_to_blame(&mut self, assumed: &mut Vec<Literal>) -> Result<()> {
        let failed = assumed.get(self.level() as usize).filter(|_| self.is_consistent);
        let mut pending = Vec::from_iter(failed.map(|&literal| variable(literal)));
        let mut blamed = HashSet::<usize>::from_iter(pending.clone());
        while let Some(origin) = pending.pop().map(|variable| self.origins[variable]) {
            let causes = match origin.reason {
                _ if origin.level == 0 => &[][..],
                NO_REASON => &[],
                reason if reason >= BINARY => &[reason ^ BINARY],
                reason => self.clauses.literals(reason),
            };
            pending.extend(causes.iter().map(|&literal| variable(literal)).filter(|&cause| blamed.insert(cause)));
        }
        assumed.extract_if(.., |literal| !blamed.contains(&variable(*literal))).try_for_each(|it| self.add(&[it ^ 1]))
    }
}
