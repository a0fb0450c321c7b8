//! The calls that change references, free nodes or change the vtree.

use std::time::Duration;

use vssdd::{ErrorKind, Form, NodeKind, Result, Scope, Side, Size, Vtree, VtreeId};

use super::{Known, MOST_VARIABLES, Oracle, Session, Table, refusal, subtree, variables_below};

/// A tree as text, with the subtree at `replaced` written as `text`.
fn written(vtree: &Vtree, top: VtreeId, replaced: Option<(VtreeId, &str)>) -> String {
    match (replaced, vtree.children(top)) {
        (Some((node, text)), _) if node == top => text.into(),
        (_, Some((left, right))) => format!("({} {})", written(vtree, left, replaced), written(vtree, right, replaced)),
        (_, None) => vtree.variable(top).unwrap().to_string(),
    }
}

impl Session {
    pub(super) fn change_references(&mut self) -> Result<()> {
        if self.choices.below(8) == 0 {
            self.manager.set_automatic(self.choices.flip());
        }
        let index = self.choices.below(self.known.len().max(1));
        let Some(known) = self.known.get_mut(index).filter(|known| known.node.kind() == NodeKind::Decision) else {
            return Ok(());
        };
        if self.choices.below(3) == 0 {
            self.manager.reference(known.node)?;
            known.references += 1;
        } else if known.references > 0 {
            self.manager.release(known.node)?;
            known.references -= 1;
        } else {
            assert_eq!(refusal(self.manager.release(known.node)), ErrorKind::InvalidArgument);
        }
        Ok(())
    }

    /// A collection frees exactly the dead nodes that reach a decision within its subtree through dead nodes.
    pub(super) fn collect(&mut self) -> Result<()> {
        let (vtree, live, is_whole) = (self.manager.vtree().clone(), self.live(), self.choices.flip());
        let top = if is_whole { vtree.root() } else { self.choices.vtree_node(&vtree) };
        if is_whole {
            self.manager.collect_garbage();
            assert_eq!(self.manager.store_usage(Scope::All)?.dead, Size::default());
        } else {
            self.manager.collect_garbage_within(top)?;
        }
        if !self.is_canonical() {
            return Ok(());
        }
        for known in &self.known {
            let is_live = live.locate(&known.table).is_none_or(|placed| live.decisions.contains_key(&placed));
            let alone = self.oracle([&known.table]);
            let reaches = alone.locate(&known.table).is_some_and(|placed| alone.reaches(&placed, top, &live));
            assert_eq!(self.manager.contains(known.node), is_live || !reaches);
        }
        if is_whole {
            assert_eq!(self.manager.store_usage(Scope::All)?.live, live.stored_size());
        }
        Ok(())
    }

    pub(super) fn change_vtree(&mut self) -> Result<()> {
        let before = self.manager.vtree().clone();
        let (top, limited) = (self.choices.vtree_node(&before), self.choices.flip());
        if self.manager.form() != Form::Trimmed {
            assert_eq!(refusal(self.manager.minimize(top, limited)), ErrorKind::Unsupported);
            return Ok(());
        }
        match self.choices.below(16) {
            0..9 => self.edit(&before, limited),
            9 | 10 => self.minimize(&before, top, limited),
            11 => self.minimize(&before, before.root(), limited),
            12 => {
                let size = self.live().vs_size().elements;
                self.manager.shrink(Duration::from_micros(500))?;
                assert!(self.live().vs_size().elements <= size, "{before} became {}", self.manager.vtree());
                Ok(())
            }
            _ => self.change_variables(&before, top),
        }
    }

    fn edit(&mut self, before: &Vtree, limited: bool) -> Result<()> {
        let mut inner = subtree(before, before.root());
        inner.retain(|&node| before.children(node).is_some());
        let x = if inner.is_empty() { before.root() } else { self.choices.pick(&inner) };
        if limited {
            let settings = self.manager.search_settings_mut();
            settings.size_ratio = self.choices.pick(&[Some(1.2), Some(1.0), Some(2.0), None]);
            settings.product_size = self.choices.pick(&[8192, 8192, 3, 6]);
            self.manager.set_size_baseline(before.parent(x).unwrap_or(x))?;
        }
        let text = |node| written(before, node, None);
        let (result, expected) = match self.choices.below(3) {
            0 => {
                let parent = before.parent(x).map(|parent| (parent, before.children(parent).unwrap()));
                let parts = parent.filter(|(_, (_, right))| *right == x).zip(before.children(x));
                let rotated =
                    parts.map(|((w, (a, _)), (b, c))| (w, format!("(({} {}) {})", text(a), text(b), text(c))));
                (self.manager.rotate_left(x, limited), rotated)
            }
            1 => {
                let parts = before.children(x).and_then(|(w, c)| Some((before.children(w)?, c)));
                let rotated = parts.map(|((a, b), c)| (x, format!("({} ({} {}))", text(a), text(b), text(c))));
                (self.manager.rotate_right(x, limited), rotated)
            }
            _ => (
                self.manager.swap(x, limited),
                before.children(x).map(|(a, b)| (x, format!("({} {})", text(b), text(a)))),
            ),
        };
        let Some((node, text)) = expected else {
            assert_eq!(refusal(result), ErrorKind::InvalidArgument);
            return Ok(());
        };
        let is_done = matches!(result, Ok(true));
        assert_eq!(self.manager.vtree().to_string(), written(before, before.root(), is_done.then_some((node, &text))));
        assert!(result? || limited);
        Ok(())
    }

    fn minimize(&mut self, before: &Vtree, top: VtreeId, limited: bool) -> Result<()> {
        let size = |live: Oracle| live.sdd_size().elements;
        let old_size = size(self.live());
        let new_top = self.manager.minimize(top, limited)?;
        let after = self.manager.vtree();
        assert!(size(self.live()) <= old_size, "{before} became {after}");
        assert_eq!(
            written(after, after.root(), Some((new_top, "*"))),
            written(before, before.root(), Some((top, "*")))
        );
        assert_eq!(Table::mask(&variables_below(after, new_top)), Table::mask(&variables_below(before, top)));
        Ok(())
    }

    fn change_variables(&mut self, before: &Vtree, sibling: VtreeId) -> Result<()> {
        let (variables, side) = (self.variables(), self.choices.pick(&[Side::Before, Side::After]));
        let beside = |new: u32, old: String| {
            if side == Side::Before { format!("({new} {old})") } else { format!("({old} {new})") }
        };
        let choice = self.choices.below(4);
        if choice < 2 && variables < MOST_VARIABLES {
            assert_eq!(self.manager.add_variable(sibling, side)?, variables + 1);
            self.known.iter_mut().for_each(|known| known.table.0.extend_from_within(..));
            let pair = beside(variables + 1, written(before, sibling, None));
            assert_eq!(self.manager.vtree().to_string(), written(before, before.root(), Some((sibling, &pair))));
            return Ok(());
        }
        let variable = if self.choices.flip() { variables as i32 } else { self.choices.literal(variables).abs() };
        let is_removal = choice == 2 && variable == variables as i32;
        let is_used = self.manager.is_variable_used(variable)?;
        let mentions =
            |known: &Known| known.node.kind() == NodeKind::Decision && known.table.support().contains(&variable);
        assert!(is_used || !self.known.iter().any(mentions));
        let other = self.choices.literal(variables).abs();
        let result = if is_removal {
            self.manager.remove_last_variable()
        } else {
            self.manager.move_variable_beside(variable, self.manager.leaf_of(other)?, side)
        };
        if is_used || variables == 1 {
            assert_eq!(refusal(result), ErrorKind::InvalidArgument);
            return Ok(());
        }
        result?;
        if is_removal {
            self.known.retain(|known| !known.table.support().contains(&variable));
            self.known.iter_mut().for_each(|known| known.table.0.truncate(1 << (variables - 1)));
        } else if other != variable {
            assert!(self.manager.vtree().to_string().contains(&beside(variable as u32, other.to_string())));
        }
        let others =
            |vtree: &Vtree| vtree.variable_order().into_iter().filter(|&at| at != variable as u32).collect::<Vec<_>>();
        assert_eq!(others(self.manager.vtree()), others(before));
        Ok(())
    }
}
