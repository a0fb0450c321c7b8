//! What the compiler allocates under a memory limit. It has its own binary because it replaces the allocator.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use vssdd::{CompileOptions, ErrorKind, Formula, Manager};

/// Larger blocks are the library's probes of the available memory, which it frees untouched.
const LARGEST_COUNTED: usize = 48 << 20;

static HELD: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn note(freed: usize, allocated: usize) {
    let [freed, allocated] = [freed, allocated].map(|bytes| if bytes > LARGEST_COUNTED { 0 } else { bytes });
    HELD.fetch_sub(freed, Relaxed);
    PEAK.fetch_max(HELD.fetch_add(allocated, Relaxed) + allocated, Relaxed);
}

// SAFETY: each call is passed on unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        note(0, layout.size());
        // SAFETY: the caller's contract is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        note(layout.size(), 0);
        // SAFETY: the caller's contract is the same.
        unsafe { System.dealloc(block, layout) }
    }
}

#[test]
fn planning_for_long_clauses_keeps_to_the_limit() {
    let (limit, mut random) = (100 << 20, fastrand::Rng::with_seed(1));
    let clause = |_| Vec::from_iter((0..300).map(|_| random.i32(1..=100_000)));
    let formula = Formula::cnf(0, (0..1000).map(clause)).unwrap();
    for plan in ["tree-up", "flow"] {
        let mut options = CompileOptions::default();
        options.limits.memory = Some(limit);
        options.only_plan(plan);
        assert_eq!(Manager::compile(&formula, options).err().map(|error| error.kind()), Some(ErrorKind::MemoryLimit));
        assert!(PEAK.load(Relaxed) <= limit, "{plan} took {} MiB", PEAK.load(Relaxed) >> 20);
    }
}
