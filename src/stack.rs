//! Stack for recursions as deep as the vtree.
//!
//! Nothing tells how much of the caller's stack is left: it may be a fibre's, even one that lies inside the thread's
//! own. So a recursion borrows only a little of it, and goes on in segments of its own.

use std::cell::Cell;

use corosensei::stack::{DefaultStack, Stack};

use crate::error::{Error, Result};

/// Enough for the recursions over a balanced vtree, and little enough for a fibre of 64 KiB.
const BORROWED_BYTES: usize = 24 << 10;
/// As much as a thread of Rust's gets. Only the pages that a recursion reaches take memory.
const SEGMENT_BYTES: usize = 2 << 20;
/// What a segment keeps for the levels between two looks, and for a progress callback.
const RESERVED_BYTES: usize = 128 << 10;

/// The levels of a recursion that may follow one call of [`deeper`]. Unoptimised code has far larger frames.
pub(crate) const SAFE_LEVELS: u32 = if cfg!(debug_assertions) { 1 } else { 12 };

/// Addresses on the stack in use. A recursion may go on above `floor`, and has left its room below that.
#[derive(Clone, Copy)]
struct Room {
    top: usize,
    floor: usize,
}

thread_local! {
    static ROOM: Cell<Room> = const { Cell::new(Room { top: 0, floor: 0 }) };
    /// Spares a recursion that keeps crossing the end of a segment two system calls each time.
    static SPARE_SEGMENT: Cell<Option<DefaultStack>> = const { Cell::new(None) };
}

/// Runs one level of a recursion that follows the vtree, on a new segment if its room is used up.
#[inline(always)]
pub(crate) fn deeper<T>(level: impl FnOnce() -> Result<T>) -> Result<T> {
    let marker = 0u8;
    let (here, room) = (std::ptr::from_ref(&marker).addr(), ROOM.get());
    if (room.floor..=room.top).contains(&here) { level() } else { in_new_room(here, room, level) }
}

#[inline(never)]
fn in_new_room<T>(here: usize, room: Room, level: impl FnOnce() -> Result<T>) -> Result<T> {
    let _restore = Restore(room);
    // Far from the room, this is the first level, or a callback has moved to another fibre.
    if room.floor.wrapping_sub(here) > RESERVED_BYTES {
        ROOM.set(Room { top: here, floor: here.saturating_sub(BORROWED_BYTES) });
        return level();
    }
    let spare = SPARE_SEGMENT.try_with(Cell::take).ok().flatten();
    let mut segment = spare.or_else(|| DefaultStack::new(SEGMENT_BYTES).ok()).ok_or_else(Error::allocation_failed)?;
    ROOM.set(Room { top: segment.base().get(), floor: segment.limit().get() + RESERVED_BYTES });
    let result = corosensei::on_stack(&mut segment, level);
    // A thread that is ending keeps none.
    let _ = SPARE_SEGMENT.try_with(|spare| spare.set(Some(segment)));
    result
}

struct Restore(Room);

impl Drop for Restore {
    fn drop(&mut self) {
        ROOM.set(self.0);
    }
}
