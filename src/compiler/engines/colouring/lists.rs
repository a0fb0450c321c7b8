//! What follows from colouring a vertex. The *lists* of a branch are, by colour, the vertices that may still have it.

use super::graph::{Graph, Values};
use super::set::Set;
use crate::compiler::engines::trace::Choice;
use crate::compiler::engines::weighted_count::{Weight, WeightedCount};
use crate::formula::literal::encode;

/// Among more open vertices than this, only those with two colours are scored, and no parts are sought.
const CROWD: u32 = 48;

/// Open vertices that constrain no others, and the one to colour first.
#[derive(Clone, Copy)]
pub(super) struct Part<const WORDS: usize> {
    pub vertices: Set<WORDS>,
    pub pivot: usize,
}

#[derive(Clone)]
pub(super) struct Propagation<W, const WORDS: usize> {
    pub colours: usize,
    pub initial: Vec<Set<WORDS>>,
    neighbours: Vec<Set<WORDS>>,
    cliques: Vec<Set<WORDS>>,
    /// By colour and vertex.
    weights: Vec<Vec<W>>,
    /// By colour, those that can stand in for it: they weigh the same everywhere, and no trace tells them apart.
    peers: Vec<Values>,
    /// By vertex: the neighbours that share a colour with it, and how good a pivot it is.
    rivals: Vec<(Set<WORDS>, f32)>,
    pub steps: u64,
    /// For a trace: the bits of a choice's colour, and the choices of the last branch.
    pub value_bits: Option<u32>,
    pub choices: Vec<Choice>,
}

/// The weight of one of [`Graph::literals`].
pub(super) fn weight_of<W: Weight>(literals: &[i32], weights: &[W]) -> W {
    literals.iter().fold(W::ONE, |product, &literal| product.times(weights[encode(literal) as usize]))
}

/// The colours that a vertex may have.
#[inline(always)]
pub(super) fn of<const WORDS: usize>(vertex: usize, lists: &[Set<WORDS>]) -> Values {
    lists.iter().rev().fold(0, |colours, list| 2 * colours + Values::from(list.has(vertex)))
}

impl<W: Weight, const WORDS: usize> Propagation<W, WORDS> {
    pub fn new(graph: &Graph, weights: &[W], value_bits: Option<u32>) -> Self {
        let [initial, neighbours, cliques] = [&graph.colours, &graph.neighbours, &graph.cliques]
            .map(|sets| Vec::from_iter(sets.iter().map(|it| it.narrowed())));
        let (colours, vertices) = (initial.len(), &graph.literals[..neighbours.len()]);
        let of_colour = |colour: usize| vertices.iter().map(|vertex| weight_of(&vertex[colour], weights)).collect();
        let weights: Vec<Vec<W>> = (0..colours).map(of_colour).collect();
        let agree = |a: usize, b: usize| match value_bits {
            Some(_) => a == b,
            None => (initial[a] & initial[b]).all(|vertex| weights[a][vertex] == weights[b][vertex]),
        };
        let peers = (0..colours).map(|a| (0..colours).filter(|&b| agree(a, b)).map(|b| 1 << b).sum()).collect();
        let rivals = vec![(Set::EMPTY, 0.0); neighbours.len()];
        Propagation {
            colours,
            initial,
            neighbours,
            cliques,
            weights,
            peers,
            rivals,
            steps: 0,
            value_bits,
            choices: Vec::new(),
        }
    }

    #[inline(always)]
    pub fn note(&mut self, cell: usize, values: impl IntoIterator<Item = usize>) {
        if let Some(bits) = self.value_bits {
            self.choices.extend(values.into_iter().map(|value| (cell << bits | value) as Choice));
        }
    }

    /// The lowest of some colours, and all of them that it can change places with in a part.
    #[inline(always)]
    pub fn next_colours(&self, untried: Values, part: Set<WORDS>, lists: &[Set<WORDS>]) -> (usize, Values) {
        let colour = untried.trailing_zeros() as usize;
        let is_same = |list: &Set<WORDS>| Values::from(*list & part == lists[colour] & part);
        (colour, lists.iter().rev().fold(0, |same, list| 2 * same + is_same(list)) & untried & self.peers[colour])
    }

    /// Takes a vertex's colour from its neighbours. Returns its weight, for so many colours.
    #[inline(always)]
    pub fn colour(&mut self, vertex: usize, colour: usize, times: u32, lists: &mut [Set<WORDS>]) -> WeightedCount<W> {
        lists[colour] = lists[colour] & !self.neighbours[vertex];
        self.note(vertex, [colour]);
        let weight = (0..times).fold(W::ZERO, |sum, _| sum.plus(self.weights[colour][vertex]));
        WeightedCount { models: times.into(), weight }
    }

    /// Colours the open vertices that have no choice, counts those that have no rival, and lists the parts that are left.
    #[inline(always)]
    pub fn settle(
        &mut self,
        lists: &mut [Set<WORDS>],
        open: Set<WORDS>,
        product: &mut WeightedCount<W>,
        parts: &mut Vec<Part<WORDS>>,
    ) {
        let Some((mut open, pairs)) = self.propagate(lists, open, &mut product.weight) else {
            *product = WeightedCount::ZERO;
            return;
        };
        let is_crowd = open.len() > CROWD && !pairs.is_empty();
        let (mut best, mut choices) = ((-1.0, 0), 1u64);
        for vertex in if is_crowd { pairs } else { open } {
            let (mut rivals, mut colours, mut pressure) = (Set::EMPTY, 0, 0);
            for list in &*lists {
                let sharing = (*list & self.neighbours[vertex]).only_if(list.has(vertex));
                (rivals, colours) = (rivals | sharing, colours + u32::from(list.has(vertex)));
                pressure += sharing.len() + 2 * (sharing & pairs).len();
            }
            self.steps += (4 + 2 * lists.len() * WORDS) as u64;
            self.rivals[vertex] = (rivals, pressure as f32 / (colours * colours) as f32);
            if rivals.is_empty() {
                let colours_here = (0..lists.len()).filter(|&colour| lists[colour].has(vertex));
                self.note(vertex, colours_here.clone());
                let colours_here = colours_here.filter(|_| size_of::<W>() > 0);
                product.weight =
                    product.weight.times(colours_here.fold(W::ZERO, |sum, it| sum.plus(self.weights[it][vertex])));
                (open, choices) = (open & !Set::of(vertex), choices * u64::from(colours));
                if choices > u32::MAX.into() {
                    product.models *= std::mem::replace(&mut choices, 1);
                }
            } else if self.rivals[vertex].1 > best.0 {
                best = (self.rivals[vertex].1, vertex);
            }
        }
        product.models *= choices;
        if !is_crowd {
            self.divide(open, parts);
        } else if let Some(first) = { open }.next() {
            parts.push(Part { vertices: open, pivot: if best.0 < 0.0 { first } else { best.1 } });
        }
    }

    /// The vertices that stay open, and those among them with two colours. `None` if one has no colour.
    #[inline(always)]
    fn propagate(
        &mut self,
        lists: &mut [Set<WORDS>],
        mut open: Set<WORDS>,
        weight: &mut W,
    ) -> Option<(Set<WORDS>, Set<WORDS>)> {
        loop {
            // The vertices with at least one, two and three colours.
            let [mut one, mut two, mut three] = [Set::EMPTY; 3];
            for list in &mut *lists {
                *list = *list & open;
                (one, two, three) = (one | *list, two | one & *list, three | two & *list);
            }
            self.steps += (20 + 3 * lists.len() * WORDS) as u64;
            let forced = one & !two;
            if one != open {
                return None;
            } else if forced.is_empty() && !self.narrow_cliques(lists)? {
                return Some((open, two & !three));
            }
            for (colour, list) in lists.iter_mut().enumerate() {
                let (coloured, mut near) = (*list & forced, Set::EMPTY);
                for vertex in coloured {
                    (near, *weight) = (near | self.neighbours[vertex], weight.times(self.weights[colour][vertex]));
                    self.note(vertex, [colour]);
                    self.steps += 8;
                }
                if !(near & coloured).is_empty() {
                    return None;
                }
                *list = *list & !near;
            }
            open = open & !forced;
        }
    }

    /// A clique with as many colours as vertices needs each of them. Where only one vertex can have such a colour, it
    /// loses its others. Returns whether one did, or `None` if a clique has too few.
    #[inline(always)]
    fn narrow_cliques(&mut self, lists: &mut [Set<WORDS>]) -> Option<bool> {
        let open = lists.iter().fold(Set::EMPTY, |open, &list| open | list);
        for clique in self.cliques.iter().map(|&clique| clique & open).filter(|clique| clique.len() > 2) {
            let (mut colours, mut rare) = (0, 0);
            for (colour, &list) in lists.iter().enumerate() {
                let count = (list & clique).len();
                (colours, rare) = (colours + u32::from(count > 0), rare | Values::from(count == 1) << colour);
            }
            self.steps += (2 + lists.len() * WORDS) as u64;
            if colours < clique.len() {
                return None;
            } else if colours == clique.len() && rare != 0 {
                let (colour, others) =
                    (rare.trailing_zeros() as usize, !(lists[rare.trailing_zeros() as usize] & clique));
                lists
                    .iter_mut()
                    .enumerate()
                    .for_each(|(at, list)| *list = if at == colour { *list } else { *list & others });
                return Some(true);
            }
        }
        Some(false)
    }

    #[inline(always)]
    fn divide(&mut self, mut open: Set<WORDS>, parts: &mut Vec<Part<WORDS>>) {
        self.steps += 6 * u64::from(open.len());
        while let Some(mut pivot) = { open }.next() {
            let (mut vertices, mut front) = (Set::of(pivot), Set::of(pivot));
            while !front.is_empty() {
                let mut reached = Set::EMPTY;
                for vertex in front {
                    pivot = if self.rivals[vertex].1 > self.rivals[pivot].1 { vertex } else { pivot };
                    reached = reached | self.rivals[vertex].0;
                }
                (front, vertices) = (reached & !vertices, vertices | reached);
            }
            open = open & !vertices;
            parts.push(Part { vertices, pivot });
        }
    }
}
