//! Marks on some leaves of the vtree, as a tree in which equal parts on equal shapes are one value.
//!
//! A set of variables, a term and a renaming are all such *patterns*. An operation that remembers its results by the
//! pattern below a vtree node, and not by the node, costs the VS size as Apply does.

use hashbrown::HashMap;

use crate::error::Result;
use crate::stack::deeper;
use crate::store::{Edge, Reader};
use crate::vtree::{Place, Vtree};

/// An index into the [`Patterns`] and a shift, packed as in an edge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Pattern(pub Edge);

impl Pattern {
    pub const EMPTY: Pattern = Pattern(Edge::FALSE);

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self == Pattern::EMPTY
    }

    #[inline(always)]
    pub fn shifted(self, distance: u32) -> Pattern {
        Pattern(self.0.shifted(distance))
    }

    #[inline(always)]
    pub fn unshifted(self, distance: u32) -> Pattern {
        Pattern(self.0.unshifted(distance))
    }
}

/// A pattern as it reads at the home of its scope.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Part {
    /// The lowest vtree node above all the marked leaves.
    place: Place,
    /// The lowest above their images too.
    scope: Place,
    leaves: u32,
    /// The patterns of its two sides. At a leaf, the first is the function that takes the variable's place.
    sides: [Edge; 2],
}

/// It holds until the vtree changes or nodes are renumbered. In a set of variables, every image is true.
#[derive(Default)]
pub(crate) struct Patterns {
    parts: Vec<Part>,
    known: HashMap<Part, Pattern>,
    /// By the operands at their home, and whether the second is taken away.
    merged: HashMap<([Pattern; 2], bool), Pattern>,
}

impl Patterns {
    #[inline(always)]
    fn part(&self, pattern: Pattern) -> &Part {
        &self.parts[pattern.0.node() as usize - 1]
    }

    #[inline(always)]
    pub fn place(&self, pattern: Pattern) -> Place {
        self.part(pattern).place + pattern.0.shift()
    }

    #[inline(always)]
    pub fn scope(&self, pattern: Pattern) -> Place {
        self.part(pattern).scope + pattern.0.shift()
    }

    /// The number of marked leaves.
    #[inline(always)]
    pub fn leaves(&self, pattern: Pattern) -> u32 {
        if pattern.is_empty() { 0 } else { self.part(pattern).leaves }
    }

    /// For the pattern of one leaf.
    #[inline(always)]
    pub fn image(&self, pattern: Pattern) -> Edge {
        self.part(pattern).sides[0].shifted(pattern.0.shift())
    }

    /// The part at or below a vtree node.
    #[inline(always)]
    pub fn within(&self, vtree: &Vtree, mut pattern: Pattern, top: Place) -> Pattern {
        while !pattern.is_empty() {
            let place = self.place(pattern);
            if place == top || vtree[top].covers(&vtree[place]) {
                break;
            } else if !vtree[place].covers(&vtree[top]) {
                return Pattern::EMPTY;
            }
            pattern = self.sides(vtree, pattern, place)[usize::from(!vtree.is_left_of(top, place))];
        }
        pattern
    }

    /// The parts to the left and to the right of an inner node that covers the pattern.
    #[inline(always)]
    pub fn sides(&self, vtree: &Vtree, pattern: Pattern, top: Place) -> [Pattern; 2] {
        if pattern.is_empty() {
            [pattern; 2]
        } else if self.place(pattern) == top {
            self.part(pattern).sides.map(|side| Pattern(side.shifted(pattern.0.shift())))
        } else if vtree.is_left_of(self.place(pattern), top) {
            [pattern, Pattern::EMPTY]
        } else {
            [Pattern::EMPTY, pattern]
        }
    }

    /// Visits the marked leaves from left to right.
    pub fn each_leaf(&self, store: Reader, pattern: Pattern, visit: &mut impl FnMut(Place)) -> Result<()> {
        let mut pending = vec![pattern];
        while let Some(pattern) = pending.pop() {
            store.charge(1)?;
            match self.leaves(pattern) {
                0 => {}
                1 => visit(self.place(pattern)),
                _ => pending.extend(
                    self.part(pattern).sides.iter().rev().map(|&side| Pattern(side.shifted(pattern.0.shift()))),
                ),
            }
        }
        Ok(())
    }

    fn intern(&mut self, store: Reader, place: Place, scope: Place, leaves: u32, sides: [Edge; 2]) -> Result<Pattern> {
        let shift = store.vtree.shift(scope);
        let part =
            Part { place: place - shift, scope: scope - shift, leaves, sides: sides.map(|it| it.unshifted(shift)) };
        if let Some(known) = self.known.get(&part) {
            return Ok(known.shifted(shift));
        }
        let fresh = Pattern(Edge::to(self.parts.len() as u32 + 1));
        self.parts.try_reserve(1)?;
        store.memoize(&mut self.known, part, fresh)?;
        self.parts.push(part);
        Ok(fresh.shifted(shift))
    }

    pub fn leaf(&mut self, store: Reader, leaf: Place, image: Edge) -> Result<Pattern> {
        let scope = if image.is_constant() { leaf } else { store.vtree.lca(leaf, store.place(image)) };
        self.intern(store, leaf, scope, 1, [image, Edge::FALSE])
    }

    /// Patterns on the two sides of a vtree node.
    pub fn join(&mut self, store: Reader, top: Place, [left, right]: [Pattern; 2]) -> Result<Pattern> {
        if left.is_empty() || right.is_empty() {
            return Ok(if left.is_empty() { right } else { left });
        }
        let widened = |scope, side| match self.part(side) {
            part if part.scope == part.place => scope,
            _ => store.vtree.lca(scope, self.scope(side)),
        };
        let (scope, leaves) = (widened(widened(top, left), right), self.leaves(left) + self.leaves(right));
        self.intern(store, top, scope, leaves, [left.0, right.0])
    }

    /// Each pair is a literal and its image. `None` if a variable has two.
    pub fn of_images(&mut self, store: Reader, images: &mut Vec<(Edge, Edge)>) -> Result<Option<Pattern>> {
        images.iter_mut().for_each(|pair| *pair = (pair.0.regular(), pair.1.negated_if(pair.0.is_negated())));
        images.sort_unstable();
        images.dedup();
        if images.windows(2).any(|pair| pair[0].0 == pair[1].0) {
            return Ok(None);
        }
        let changed = images.iter().filter(|(literal, image)| literal != image);
        let leaves =
            changed.map(|&(literal, image)| store.charge(1).and_then(|()| self.leaf(store, literal.shift(), image)));
        let mut leaves = leaves.collect::<Result<Vec<_>>>()?;
        self.gather(store, &mut leaves).map(Some)
    }

    /// All of these patterns together. Only sets may overlap.
    pub fn gather(&mut self, store: Reader, patterns: &mut [Pattern]) -> Result<Pattern> {
        let span = |&pattern: &Pattern| &store.nodes().vtree[self.place(pattern)];
        patterns.sort_by_key(|pattern| (span(pattern).first, std::cmp::Reverse(span(pattern).end)));
        self.gather_sorted(store, patterns)
    }

    fn gather_sorted(&mut self, store: Reader, patterns: &[Pattern]) -> Result<Pattern> {
        let &[first, .., last] = patterns else { return Ok(patterns.first().copied().unwrap_or_default()) };
        store.charge(1)?;
        let top = store.vtree.lca(self.place(first), self.place(last));
        if top == self.place(first) {
            let rest = deeper(|| self.gather_sorted(store, &patterns[1..]))?;
            return self.union(store, first, rest);
        }
        let is_left = |&pattern: &Pattern| store.vtree.is_left_of(self.place(pattern), top);
        let middle = if is_left(&patterns[1]) { patterns.partition_point(is_left) } else { 1 };
        let left = deeper(|| self.gather_sorted(store, &patterns[..middle]))?;
        let right = deeper(|| self.gather_sorted(store, &patterns[middle..]))?;
        self.join(store, top, [left, right])
    }

    pub fn union(&mut self, store: Reader, a: Pattern, b: Pattern) -> Result<Pattern> {
        self.merge(store, if a.0 < b.0 { [b, a] } else { [a, b] }, false)
    }

    pub fn difference(&mut self, store: Reader, a: Pattern, b: Pattern) -> Result<Pattern> {
        self.merge(store, [a, b], true)
    }

    fn merge(&mut self, store: Reader, [a, b]: [Pattern; 2], subtracts: bool) -> Result<Pattern> {
        if a == b || a.is_empty() {
            return Ok(if subtracts { Pattern::EMPTY } else { b });
        } else if b.is_empty() {
            return Ok(a);
        }
        let (vtree, top) = (&store.nodes().vtree, store.vtree.lca(self.place(a), self.place(b)));
        let shift = vtree.shift(top);
        let key = ([a, b].map(|pattern| pattern.unshifted(shift)), subtracts);
        if let Some(known) = self.merged.get(&key) {
            return Ok(known.shifted(shift));
        }
        store.charge(1)?;
        let [ours, theirs] = key.0.map(|pattern| self.sides(vtree, pattern, top - shift));
        let left = deeper(|| self.merge(store, [ours[0], theirs[0]], subtracts))?;
        let right = deeper(|| self.merge(store, [ours[1], theirs[1]], subtracts))?;
        let result = self.join(store, top - shift, [left, right])?;
        store.memoize(&mut self.merged, key, result)?;
        Ok(result.shifted(shift))
    }

    pub fn len(&self) -> usize {
        self.parts.len() + self.merged.len()
    }

    #[inline(always)]
    pub fn bytes(&self) -> usize {
        3 * self.len() * size_of::<Part>()
    }
}
