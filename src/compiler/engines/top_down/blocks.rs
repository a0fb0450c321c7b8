//! Making the node of a block, a run of steps that [folding](crate::compiler::fold) has put under one left child.
//!
//! A path has one prime for each step of the block, and an exit: the function below the block. The paths with the same
//! exit make one prime of the node. Few of those primes differ, so they are looked up by the hash of their paths.

use super::Class;
use crate::compiler::engines::cache::{ComponentCache, Key};
use crate::error::Result;
use crate::hash::mix_wide;
use crate::store::{Builder, Edge, Element};
use crate::vtree::Place;

/// A step of a block.
#[derive(Clone, Copy)]
pub(super) struct Level {
    /// The step's vtree node. For a block's last step, it is the node whose left child is the block.
    pub place: Place,
    pub class: Option<Class>,
}

#[derive(Clone, Copy)]
struct Path {
    exit: Edge,
    key: Key,
    /// Where its primes start in `Blocks::path_primes`.
    start: usize,
}

pub(super) struct Blocks {
    pub levels: Vec<Level>,
    /// Block b has the levels from `ends[b - 1]` to `ends[b]`.
    pub ends: Vec<u32>,
    /// By level, the prime that the search has taken there.
    pub taken: Vec<Edge>,
    /// A stack: the paths of the open blocks, in the order of the search.
    paths: Vec<Path>,
    path_primes: Vec<Edge>,
    primes: ComponentCache<Edge>,
}

impl Blocks {
    pub fn new() -> Blocks {
        let (levels, taken, paths, path_primes) = Default::default();
        Blocks { levels, ends: vec![0], taken, paths, path_primes, primes: ComponentCache::new() }
    }

    pub fn bytes(&self) -> usize {
        self.primes.bytes() + self.paths.len() * size_of::<Path>() + self.path_primes.len() * size_of::<Edge>()
    }

    #[inline]
    fn range(&self, block: u32) -> std::ops::Range<usize> {
        self.ends[block as usize - 1] as usize..self.ends[block as usize] as usize
    }

    /// Where the paths of a block that opens now will start.
    #[inline]
    pub fn base(&self) -> u32 {
        self.paths.len() as u32
    }

    /// Notes the path that the search has taken through a block.
    #[inline]
    pub fn add_path(&mut self, block: u32, exit: Edge) -> Result<()> {
        let taken = &self.taken[self.range(block)];
        let [low, high] = taken.iter().map(|prime| prime.bits()).fold([0, 1], mix_wide);
        self.paths.try_reserve(1)?;
        self.path_primes.try_reserve(taken.len())?;
        self.paths.push(Path { exit, key: Key::from(high) << 64 | Key::from(low), start: self.path_primes.len() });
        self.path_primes.extend_from_slice(taken);
        Ok(())
    }

    /// Pops the paths from `base` on. Returns their disjunction and their number.
    pub fn close(&mut self, block: u32, base: u32, most_bytes: usize, store: &mut Builder) -> Result<(Edge, usize)> {
        let (levels, paths) = (&self.levels[self.range(block)], &mut self.paths[base as usize..]);
        let Some(&Path { exit, start, .. }) = paths.first() else { return Ok((Edge::FALSE, 0)) };
        let (place, count) = (levels[levels.len() - 1].place, paths.len());
        let mut prime = |paths: &[Path], store: &mut Builder| -> Result<Edge> {
            let key = paths.iter().fold(0 as Key, |sum, path| sum.wrapping_add(path.key));
            if let Some(&known) = self.primes.get(key) {
                return Ok(known);
            }
            let prime = join(paths, &self.path_primes, levels, 0, store)?;
            self.primes.insert(key, prime, || most_bytes).map(|()| prime)
        };
        let covered = prime(paths, store)?;
        let node = if paths.iter().all(|path| path.exit == exit) {
            store.decide(place, covered, exit, Edge::FALSE)?
        } else {
            paths.sort_unstable_by_key(|path| (path.exit, path.start));
            let base = store.scratch.len();
            for same in paths.chunk_by(|a, b| a.exit == b.exit) {
                let prime = prime(same, store)?;
                store.scratch.push(Element::new(prime, same[0].exit));
            }
            store.scratch.extend((covered != Edge::TRUE).then_some(Element::new(!covered, Edge::FALSE)));
            store.trim(place, base)?
        };
        self.paths.truncate(base as usize);
        self.path_primes.truncate(start);
        Ok((node, count))
    }
}

/// The disjunction of paths that agree above `level`. They can differ at a level only if it was a decision.
fn join(paths: &[Path], primes: &[Edge], levels: &[Level], level: usize, store: &mut Builder) -> Result<Edge> {
    let Some(&Level { place, class }) = levels.get(level) else { return Ok(Edge::TRUE) };
    let prime = primes[paths[0].start + level];
    let (same, others) = paths.split_at(paths.partition_point(|path| primes[path.start + level] == prime));
    let first = join(same, primes, levels, level + 1, store)?;
    let Some(class) = class.filter(|_| !others.is_empty()) else {
        return store.decide(place, prime, first, Edge::FALSE);
    };
    let second = join(others, primes, levels, level + 1, store)?;
    let (high, low) = if prime == class.high { (first, second) } else { (second, first) };
    class.test(store, place, high, low)
}
