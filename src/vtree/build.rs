//! Making vtrees: of a standard kind, from parts, or by repeating a block.

use std::str::FromStr;

use super::{MAX_VARIABLES, NOWHERE, Place, Slot, Vtree, VtreeId};
use crate::entropy::fresh_seed;
use crate::error::{Error, Result};
use crate::stack::deeper;

/// How a sequence of variables or blocks is split into a left and a right side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum VtreeKind {
    /// The last splits off to the right.
    Left,
    /// The first splits off to the left: the vtree of an ordered BDD.
    Right,
    /// The first and the last split off in turn.
    Vertical,
    /// The left side takes half, rounded down.
    Balanced,
    /// The left side takes the largest power of two that leaves something over, so few shapes occur.
    Blocks,
    /// Random splits, and shuffled variables, from this seed.
    Random(u64),
}

/// Reads the names `left`, `right`, `vertical`, `balanced`, `blocks` and `random`; the last gets a fresh seed.
impl FromStr for VtreeKind {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        const NAMES: &str = "left, right, vertical, balanced, blocks or random";
        Ok(match name {
            "left" => VtreeKind::Left,
            "right" => VtreeKind::Right,
            "vertical" => VtreeKind::Vertical,
            "balanced" => VtreeKind::Balanced,
            "blocks" => VtreeKind::Blocks,
            "random" => VtreeKind::Random(fresh_seed()),
            _ => return Err(Error::invalid(format!("unknown vtree type \"{name}\": use {NAMES}"))),
        })
    }
}

/// A subtree in a [`Builder`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Part(u32);

/// Collects leaves and pairs, children first. Each part may be used once.
#[derive(Default)]
pub(crate) struct Builder {
    /// Two children, or a variable and `NOWHERE`.
    parts: Vec<(u32, u32)>,
}

impl Builder {
    pub fn leaf(&mut self, variable: u32) -> Part {
        self.push(variable, NOWHERE)
    }

    pub fn join(&mut self, left: Part, right: Part) -> Part {
        self.push(left.0, right.0)
    }

    fn push(&mut self, first: u32, second: u32) -> Part {
        self.parts.push((first, second));
        Part(self.parts.len() as u32 - 1)
    }

    /// Joins a sequence of at least one part, keeping its order.
    pub fn combine(&mut self, parts: &[Part], kind: VtreeKind) -> Part {
        let seed = if let VtreeKind::Random(seed) = kind { seed } else { 0 };
        let mut random = fastrand::Rng::with_seed(seed);
        // Parts to be split, with whether their depth is even. No parts means joining the last two that are done.
        let (mut pending, mut done) = (vec![(parts, true)], Vec::new());
        while let Some((parts, even_depth)) = pending.pop() {
            let count = parts.len();
            if count > 1 {
                let (left, right) = parts.split_at(match kind {
                    VtreeKind::Right => 1,
                    VtreeKind::Vertical if even_depth => 1,
                    VtreeKind::Left | VtreeKind::Vertical => count - 1,
                    VtreeKind::Balanced => count / 2,
                    VtreeKind::Blocks => count.next_power_of_two() / 2,
                    VtreeKind::Random(_) => random.u32(1..count as u32) as usize,
                });
                pending.extend([(&[][..], even_depth), (right, !even_depth), (left, !even_depth)]);
            } else if let [part] = *parts {
                done.push(part);
            } else {
                let [right, left] = [(); 2].map(|()| done.pop().expect("both halves are done"));
                done.push(self.join(left, right));
            }
        }
        done[0]
    }

    pub fn leaves(&mut self, variables: impl IntoIterator<Item = u32>, kind: VtreeKind) -> Vec<Part> {
        let mut leaves: Vec<Part> = variables.into_iter().map(|variable| self.leaf(variable)).collect();
        if let VtreeKind::Random(seed) = kind {
            fastrand::Rng::with_seed(!seed).shuffle(&mut leaves);
        }
        leaves
    }

    /// Adds a copy of a subtree with its variables renamed.
    pub fn graft(&mut self, tree: &Vtree, top: Place, rename: impl Fn(u32) -> u32) -> Part {
        self.graft_below(tree, top, |builder, variable| Some(builder.leaf(rename(variable))))
            .expect("every leaf is kept")
    }

    /// Adds a copy of a tree with a part in the place of each variable.
    pub fn graft_over(&mut self, tree: &Vtree, part: impl Fn(u32) -> Part) -> Part {
        self.graft_below(tree, tree.top, |_, variable| Some(part(variable))).expect("every leaf is kept")
    }

    /// Adds a copy of a tree with only these leaves, which are sorted from left to right. It does not visit the others.
    /// `part` makes what takes the place of each, in that order.
    pub fn graft_along(
        &mut self,
        tree: &Vtree,
        leaves: &[Place],
        part: &mut impl FnMut(&mut Self) -> Part,
    ) -> Result<Part> {
        let &[first, .., last] = leaves else { return Ok(part(self)) };
        let top = tree.lca(first, last);
        let (left, right) = leaves.split_at(leaves.partition_point(|&leaf| tree.is_left_of(leaf, top)));
        let left = deeper(|| self.graft_along(tree, left, part))?;
        deeper(|| self.graft_along(tree, right, part)).map(|right| self.join(left, right))
    }

    /// Adds a copy of a tree with only the variables that have an image, renamed to those.
    pub fn graft_kept(&mut self, tree: &Vtree, image: impl Fn(u32) -> Option<u32>) -> Option<Part> {
        self.graft_below(tree, tree.top, |builder, variable| image(variable).map(|image| builder.leaf(image)))
    }

    fn graft_below(
        &mut self,
        tree: &Vtree,
        top: Place,
        image: impl Fn(&mut Self, u32) -> Option<Part>,
    ) -> Option<Part> {
        let mut done: Vec<Option<Part>> = Vec::new();
        for place in tree.postorder(top) {
            let part = match tree[place].variable {
                0 => {
                    let (right, left) = (done.pop().flatten(), done.pop().flatten());
                    left.into_iter().chain(right).reduce(|left, right| self.join(left, right))
                }
                variable => image(self, variable),
            };
            done.push(part);
        }
        done.pop().flatten()
    }

    pub fn finish(&self, root: Part) -> Vtree {
        Vtree::laid_out(root.0, self.parts.len(), |part, place| match self.parts[part as usize] {
            (variable, NOWHERE) => (Slot::new(VtreeId(place), variable), None),
            children => (Slot::new(VtreeId(place), 0), Some(children)),
        })
    }
}

impl Vtree {
    /// A tree of the given kind over the variables 1..=`count`.
    pub fn new(count: u32, kind: VtreeKind) -> Result<Vtree> {
        check_count(count.into())?;
        if let Some(implicit) = Vtree::implicit(&Vtree::single(1)?, count, kind) {
            return Ok(implicit);
        }
        check_size(count.into())?;
        Vtree::with_order(&(1..=count).collect::<Vec<_>>(), kind)
    }

    /// A tree of the given kind with these variables from left to right, a permutation of 1..=n.
    pub fn with_order(order: &[u32], kind: VtreeKind) -> Result<Vtree> {
        check_size(order.len() as u64)?;
        if order.contains(&0) {
            return Err(Error::invalid("the variables must be a permutation of 1..n, but one is 0"));
        }
        let mut builder = Builder::default();
        let leaves = builder.leaves(order.iter().copied(), kind);
        let root = builder.combine(&leaves, kind);
        let mut vtree = builder.finish(root);
        vtree.index_variables()?;
        Ok(vtree)
    }

    /// A tree in which one node on the rightmost path holds exactly the variables outside X, where variable v is
    /// in X if `is_x[v - 1]`. Search keeps it so; an edit by hand that breaks the constraint ends it.
    pub fn x_constrained(is_x: &[bool], kind: VtreeKind) -> Result<Vtree> {
        check_size(is_x.len() as u64)?;
        let (inside, outside): (Vec<u32>, Vec<u32>) = (1..=is_x.len() as u32).partition(|&v| is_x[v as usize - 1]);
        if outside.is_empty() {
            return Err(Error::invalid("an X-constrained vtree needs a variable outside X"));
        }
        let mut builder = Builder::default();
        let others = builder.leaves(outside, kind);
        let mut parts = builder.leaves(inside.iter().copied(), kind);
        parts.push(builder.combine(&others, kind));
        let root = builder.combine(&parts, kind);
        Ok(Vtree { constrained: inside.len() as u32, ..builder.finish(root) })
    }

    /// A tree of one leaf. The variables of a part are free; a manager needs a whole tree over 1..=n.
    pub fn single(variable: u32) -> Result<Vtree> {
        check_count(variable.into())?;
        let mut builder = Builder::default();
        let leaf = builder.leaf(variable);
        Ok(builder.finish(leaf))
    }

    /// The tree whose nodes in preorder are these: a leaf's variable, or 0 for an inner node.
    pub fn from_preorder(nodes: &[u32]) -> Result<Vtree> {
        check_size(nodes.len().div_ceil(2) as u64)?;
        nodes.iter().filter(|&&variable| variable != 0).try_for_each(|&variable| check_count(variable.into()))?;
        Vtree::of_preorder(nodes)
            .ok_or_else(|| Error::invalid("the nodes are not those of a full binary tree in preorder"))
    }

    pub(super) fn of_preorder(nodes: &[u32]) -> Option<Vtree> {
        let (mut builder, mut done) = (Builder::default(), Vec::new());
        for &variable in nodes.iter().rev() {
            let part = if variable == 0 { builder.join(done.pop()?, done.pop()?) } else { builder.leaf(variable) };
            done.push(part);
        }
        (done.len() == 1).then(|| builder.finish(done[0]))
    }

    /// What [`from_preorder`](Self::from_preorder) takes.
    pub fn to_preorder(&self) -> Vec<u32> {
        self.preorder(self.top).map(|place| self[place].variable).collect()
    }

    /// The vtree for no variables.
    pub(crate) fn empty() -> Vtree {
        Vtree { is_placeholder: true, ..Vtree::single(1).expect("1 is a variable") }
    }

    /// A copy of the tree at and below a node, with ids of its own unless that is the root.
    pub fn subtree(&self, top: VtreeId) -> Result<Vtree> {
        if top == self.root() {
            return Ok(self.clone());
        }
        let mut builder = Builder::default();
        let root = builder.graft(self, self.place_of(top)?, |variable| variable);
        Ok(builder.finish(root))
    }

    /// The tree without the variables above this one.
    pub(crate) fn up_to(&self, highest: u32) -> Vtree {
        let mut builder = Builder::default();
        let root = builder.graft_kept(self, |variable| (variable <= highest).then_some(variable));
        root.map_or_else(Vtree::empty, |root| builder.finish(root))
    }

    /// `times` copies of this tree under a top of the given kind; copy t has each variable raised by t × `stride`.
    ///
    /// ```
    /// use vssdd::{Vtree, VtreeKind};
    ///
    /// let step = Vtree::with_order(&[2, 1], VtreeKind::Right)?;
    /// assert_eq!(step.repeat(3, 2, VtreeKind::Blocks)?.to_string(), "(((2 1) (4 3)) (6 5))");
    /// # Ok::<(), vssdd::Error>(())
    /// ```
    pub fn repeat(&self, times: u32, stride: u32, top: VtreeKind) -> Result<Vtree> {
        let leaves = u64::from(times) * u64::from(self.variable_count());
        check_count(leaves)?;
        if let Some(implicit) =
            (stride == self.variable_count()).then(|| Vtree::implicit(self, leaves as u32, top)).flatten()
        {
            return Ok(implicit);
        }
        check_size(leaves)?;
        let highest = self.variables_below(self.top).max().unwrap_or(0);
        check_count(u64::from(highest) + u64::from(times - 1) * u64::from(stride))?;
        let mut builder = Builder::default();
        let copies: Vec<Part> = (0..times).map(|t| builder.graft(self, self.top, |v| v + t * stride)).collect();
        let root = builder.combine(&copies, top);
        Ok(builder.finish(root))
    }

    /// Copies of this tree over 1..=w, each on the next w variables, up to so many. If that leaves the last copy short,
    /// it keeps its leftmost leaves, which must have the lowest variables.
    pub(crate) fn repeat_up_to(&self, variables: u32, top: VtreeKind) -> Result<Vtree> {
        check_count(variables.into())?;
        let (width, rest) = (self.variable_count(), variables % self.variable_count());
        if self.variables_below(self.top).take(rest as usize).any(|variable| variable > rest) {
            return Err(Error::invalid("the last copy of the vtree's unit is no part of it"));
        } else if let Some(implicit) = Vtree::implicit(self, variables, top) {
            return Ok(implicit);
        }
        check_size(variables.into())?;
        let mut builder = Builder::default();
        let copy = |before| builder.graft_kept(self, |variable| Some(before + variable).filter(|&it| it <= variables));
        let copies: Vec<Part> = (0..variables).step_by(width as usize).filter_map(copy).collect();
        let root = builder.combine(&copies, top);
        Ok(builder.finish(root))
    }

    /// Lays out in preorder the tree that `describe` unfolds, given a node and its new place.
    pub(super) fn laid_out(
        root: u32,
        nodes: usize,
        describe: impl Fn(u32, Place) -> (Slot, Option<(u32, u32)>),
    ) -> Vtree {
        let mut slots: Vec<Slot> = Vec::with_capacity(nodes);
        let mut places = vec![NOWHERE; nodes];
        let (mut pending, mut leaves) = (vec![(root, NOWHERE)], 0);
        while let Some((node, parent)) = pending.pop() {
            let place = slots.len() as Place;
            let (slot, children) = describe(node, place);
            places[slot.id.0 as usize] = place;
            slots.push(Slot { first: leaves, end: leaves + 1, parent, ..slot });
            if let Some(above) = slots.get_mut(parent as usize) {
                *(if place == parent + 1 { &mut above.left } else { &mut above.right }) = place;
            }
            match children {
                Some((left, right)) => pending.extend([(right, place), (left, place)]),
                None => leaves += 1,
            }
        }
        for place in (0..slots.len()).rev() {
            if !slots[place].is_leaf() {
                slots[place].end = slots[slots[place].right as usize].end;
            }
        }
        Vtree::of(slots, places)
    }
}

pub(crate) fn check_size(leaves: u64) -> Result<()> {
    check_count(leaves)?;
    Vtree::check_room(leaves)
}

pub(super) fn check_count(count: u64) -> Result<()> {
    if (1..=MAX_VARIABLES.into()).contains(&count) {
        Ok(())
    } else {
        Err(Error::invalid(format!("variables are numbered from 1 to at most {MAX_VARIABLES}, which excludes {count}")))
    }
}
