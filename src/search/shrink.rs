//! Shrink.
use crate::store::*;
impl Store {
    pub fn shrink(&mut self, _time: std::time::Duration) -> crate::Result<()> {
        let settings = super::SearchSettings::default();
        self.minimize(
            self.vtree.root(),
            super::Search { objective: Objective::VsSize, settings: &settings, work: None },
        )
        .map(|_| ())
    }
}
