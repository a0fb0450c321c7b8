//! Stack for recursions as deep as the vtree.
//!
//! Nothing tells how much of the caller's stack is left: it may be a fibre's, even one that lies inside the thread's
//! own. So a recursion borrows only a little of it, and goes on in segments of its own. The host's code never runs on
//! those, since Go, the JVM and CPython all check that they are on the stack that they know.

use std::cell::Cell;

use corosensei::stack::{DefaultStack, Stack};
use corosensei::{ScopedCoroutine, Yielder};

use crate::error::{Error, Result};

/// Enough for the recursions over a balanced vtree, and little enough for a fibre of 64 KiB.
const BORROWED_BYTES: usize = 24 << 10;
/// As much as a thread of Rust's gets. Only the pages that a recursion reaches take memory.
const SEGMENT_BYTES: usize = 2 << 20;
/// What a segment keeps for the levels between two looks.
const RESERVED_BYTES: usize = 128 << 10;

/// The levels of a recursion that may follow one call of [`deeper`]. Unoptimised code has far larger frames.
pub(crate) const SAFE_LEVELS: u32 = if cfg!(debug_assertions) { 1 } else { 12 };

/// Addresses on the stack in use. A recursion may go on above `floor`, and has left its room below that.
#[derive(Clone, Copy)]
struct Room {
    top: usize,
    floor: usize,
    /// On a segment, the way back to the caller's stack; otherwise null.
    exit: *const Yielder<(), ()>,
}

const NO_ROOM: Room = Room { top: 0, floor: 0, exit: std::ptr::null() };

impl Room {
    /// False before the first level, and after a caller's writer has moved to another fibre.
    fn is_near(self, here: usize) -> bool {
        (self.floor.saturating_sub(RESERVED_BYTES)..=self.top).contains(&here)
    }
}

thread_local! {
    static ROOM: Cell<Room> = const { Cell::new(NO_ROOM) };
    /// Spares a recursion that keeps crossing the end of a segment two system calls each time.
    static SPARE_SEGMENT: Cell<Option<DefaultStack>> = const { Cell::new(None) };
}

/// Runs one level of a recursion that follows the vtree, on a new segment if its room is used up.
#[inline(always)]
pub(crate) fn deeper<T>(level: impl FnOnce() -> Result<T>) -> Result<T> {
    let room = ROOM.get();
    if (room.floor..=room.top).contains(&here()) { level() } else { in_new_room(level) }
}

/// Runs the host's code on the stack that the host called us on.
pub(crate) fn on_host_stack<T>(call: impl FnOnce() -> T + Send) -> T {
    let Restore(room) = &Restore(ROOM.replace(NO_ROOM));
    if room.exit.is_null() || !room.is_near(here()) {
        return call();
    }
    #[allow(unsafe_code, reason = "no reference can be passed down through every recursion")]
    // SAFETY: this frame is on a segment, and the first segment's yielder outlives all frames on it and on later ones.
    let exit = unsafe { &*room.exit };
    exit.on_parent_stack(call)
}

#[inline(always)]
fn here() -> usize {
    let marker = 0u8;
    std::ptr::from_ref(&marker).addr()
}

#[inline(never)]
fn in_new_room<T>(level: impl FnOnce() -> Result<T>) -> Result<T> {
    let (Restore(room), top) = (&Restore(ROOM.get()), here());
    if !room.is_near(top) {
        ROOM.set(Room { top, floor: top.saturating_sub(BORROWED_BYTES), ..NO_ROOM });
        return level();
    }
    let (mut level, mut result) = (Some(level), None);
    on_new_segment(room.exit, &mut || result = level.take().map(|level| level()))?;
    result.expect("the level has run")
}

fn on_new_segment(exit: *const Yielder<(), ()>, level: &mut dyn FnMut()) -> Result<()> {
    let spare = SPARE_SEGMENT.try_with(Cell::take).ok().flatten();
    let mut segment = spare.or_else(|| DefaultStack::new(SEGMENT_BYTES).ok()).ok_or_else(Error::allocation_failed)?;
    let room = Room { top: segment.base().get(), floor: segment.limit().get() + RESERVED_BYTES, exit };
    if exit.is_null() {
        let first = ScopedCoroutine::with_stack(&mut segment, |exit: &Yielder<(), ()>, ()| {
            ROOM.set(Room { exit, ..room });
            level();
        });
        first.scope(|mut first| first.resume(()));
    } else {
        ROOM.set(room);
        corosensei::on_stack(&mut segment, level);
    }
    // A thread that is ending keeps none.
    let _ = SPARE_SEGMENT.try_with(|spare| spare.set(Some(segment)));
    Ok(())
}

struct Restore(Room);

impl Drop for Restore {
    fn drop(&mut self) {
        ROOM.set(self.0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Where the host's code runs, at the bottom of a recursion over several segments.
    fn descend(levels: u32) -> Result<usize> {
        let frame = std::hint::black_box([0u8; 1024]);
        let found = if levels == 0 { on_host_stack(here) } else { deeper(|| descend(levels - 1))? };
        Ok(found + usize::from(frame[0]))
    }

    #[test]
    fn the_host_runs_on_its_own_stack_at_any_depth() {
        for levels in [0, 100, 10_000] {
            assert!(here().abs_diff(descend(levels).unwrap()) < 2 * BORROWED_BYTES, "{levels}");
        }
    }
}
