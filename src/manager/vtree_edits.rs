//! Changing a manager's vtree. Referenced nodes keep their ids and functions throughout.

use std::time::Duration;

use super::automatic::Line;
use super::{Manager, Reshaping, Scope};
use crate::error::{Error, ErrorKind, Result};
use crate::search::{self, Move, Search, SearchSettings};
use crate::store::Form;
use crate::vtree::{Place, Side, VtreeId};

/// A limited edit is never refused for a subtree up to this size.
const ALWAYS_ALLOWED_SIZE: f64 = 16.0;

impl Manager {
    /// The thresholds of search and of limited edits.
    pub fn search_settings_mut(&mut self) -> &mut SearchSettings {
        &mut self.settings
    }

    /// Takes a subtree's live SDD size as the baseline of limited edits. Without one they stop at size 16.
    pub fn set_size_baseline(&mut self, top: VtreeId) -> Result<()> {
        // The root of the subtree may change, so what is kept is the size outside it.
        let (inside, all) = (self.sdd_live_size(Scope::Within(top))?, self.sdd_live_size(Scope::All)?);
        self.baseline = (inside.elements, all.elements - inside.elements);
        Ok(())
    }

    /// Refreshes the baseline, assuming that nothing outside its subtree has changed.
    pub fn update_size_baseline(&mut self) -> Result<()> {
        self.baseline.0 = self.sdd_live_size(Scope::All)?.elements.saturating_sub(self.baseline.1);
        Ok(())
    }

    /// Turns `w = (a x = (b c))` into `x = (w = (a b) c)`, given x.
    ///
    /// Every edit first collects the dead nodes within its subtree, and those above that reach them. A `limited` one
    /// returns false, with the vtree as before, if it breaks a limit of the [`SearchSettings`].
    pub fn rotate_left(&mut self, x: VtreeId, limited: bool) -> Result<bool> {
        let (vtree, place) = (self.vtree(), self.vtree().place_of(x)?);
        let parent = vtree.parent(x).filter(|_| !vtree[place].is_leaf() && vtree[vtree[place].parent].right == place);
        let parent =
            parent.ok_or_else(|| Error::invalid("a left rotation needs an inner node that is a right child"))?;
        self.edit(parent, x, Move::Rotate, limited)
    }

    /// Turns `x = (w = (a b) c)` into `w = (a x = (b c))`, given x.
    pub fn rotate_right(&mut self, x: VtreeId, limited: bool) -> Result<bool> {
        self.vtree().place_of(x)?;
        let left = self.vtree().children(x).map(|(left, _)| left).filter(|&left| self.vtree().children(left).is_some());
        let left =
            left.ok_or_else(|| Error::invalid("a right rotation needs a node whose left child is an inner node"))?;
        self.edit(x, left, Move::Rotate, limited)
    }

    /// Exchanges the children of an inner node.
    pub fn swap(&mut self, x: VtreeId, limited: bool) -> Result<bool> {
        self.vtree().place_of(x)?;
        self.vtree().children(x).ok_or_else(|| Error::invalid("a swap needs an inner node"))?;
        self.edit(x, x, Move::Swap, limited)
    }

    fn edit(&mut self, upper: VtreeId, lower: VtreeId, step: fn(Place) -> Move, limited: bool) -> Result<bool> {
        let settings = self.settings_for(limited);
        let most = settings.size_ratio.map(|ratio| (ratio * self.baseline.0 as f64).max(ALWAYS_ALLOWED_SIZE) as isize);
        self.reshape(Reshaping::Edited([upper, lower]), |manager| {
            // Unfolded, the store's sizes are the plain ones that the limit is about.
            let [lower] = search::unfold(&mut manager.store, [lower])?;
            let headroom = match most {
                Some(most) => {
                    Some(most + manager.baseline.1 as isize - manager.sdd_live_size(Scope::All)?.elements as isize)
                }
                None => None,
            };
            search::edit(&mut manager.store, step(lower), &settings, headroom)
        })
    }

    /// Collects within a subtree, searches it for a smaller live SDD size, and returns its new root.
    ///
    /// A diagram that is small only through sharing is not unfolded: its equal subtrees are edited together.
    pub fn minimize(&mut self, top: VtreeId, limited: bool) -> Result<VtreeId> {
        let settings = self.settings_for(limited);
        let top = self.reshape(Reshaping::Rewritten, |manager| {
            search::minimize(&mut manager.store, top, Search::thorough(&settings))
        });
        self.note_search();
        top
    }

    /// Collects, then spends up to this much time on a vtree with a smaller live VS size. It never gets larger.
    pub(crate) fn shrink(&mut self, time: Duration) -> Result<()> {
        self.reshape(Reshaping::Rewritten, |manager| search::shrink(&mut manager.store, time))
    }

    fn settings_for(&self, limited: bool) -> SearchSettings {
        if limited { self.settings.clone() } else { self.settings.unlimited() }
    }

    /// Adds variable n + 1 as the sibling of a vtree node.
    pub fn add_variable(&mut self, sibling: VtreeId, side: Side) -> Result<u32> {
        self.vtree().place_of(sibling)?;
        self.reshape(Reshaping::Added(sibling), |manager| search::add_variable(&mut manager.store, sibling, side))?;
        let ids = [(); 2].map(|()| self.store.handles_mut().next_id());
        self.terminal_ids.push(ids);
        Ok(self.variable_count())
    }

    /// Makes an unused variable the sibling of a vtree node. Its old sibling takes their parent's place.
    pub fn move_variable_beside(&mut self, variable: i32, sibling: VtreeId, side: Side) -> Result<()> {
        let leaf = self.vtree().place_of(sibling).and(self.leaf_of(variable))?;
        self.reshape(Reshaping::Relinked, |manager| search::move_variable(&mut manager.store, leaf, sibling, side))
    }

    /// Removes variable n, which must be unused and not the only one.
    pub fn remove_last_variable(&mut self) -> Result<()> {
        self.reshape(Reshaping::Relinked, |manager| search::remove_last_variable(&mut manager.store))?;
        self.terminal_ids.pop();
        Ok(())
    }

    fn reshape<T>(&mut self, reshaping: Reshaping, change: impl FnOnce(&mut Manager) -> Result<T>) -> Result<T> {
        if self.form() != Form::Trimmed {
            return Err(Error::new(ErrorKind::Unsupported, "only the compressed, trimmed form can change its vtree"));
        }
        self.store.lay_out_vtree()?;
        self.changes.note(reshaping);
        self.changes.edits += 1;
        match (&mut self.automatic.line, reshaping) {
            (Line::Left(given), Reshaping::Added(_)) => *given = None,
            (_, Reshaping::Added(_)) => {}
            (line, _) => *line = Line::Unknown,
        }
        let result = self.run(change);
        self.note_split();
        result
    }
}
