//! Which of some functions have a common model with which of some others, for all pairs at once.
//!
//! Two decisions meet if an element of each have primes that meet and subs that meet. So the answers for the nodes at
//! one vtree node follow from those at its children. As matrices of bits, they take one machine instruction for 64
//! pairs of elements, where Apply would visit its cache for each pair.

use hashbrown::HashMap;

use crate::error::Result;
use crate::limits::filled;
use crate::stack::deeper;
use crate::store::{Edge, Element, Reader};
use crate::vtree::Place;

const LANES: usize = u64::BITS as usize;

/// Costs, in steps of about a nanosecond that each handle 64 pairs of elements.
const LEVEL_COST: usize = 600;
const ELEMENT_COST: usize = 20;
const TRANSPOSITION_COST: usize = 150;
/// So many such steps are one unit of the meter.
const STEPS_PER_UNIT: usize = 64;

/// A matrix of bits: whether the function of a row meets that of a column.
pub(super) struct Meetings {
    words_per_row: usize,
    words: Vec<u64>,
}

impl Meetings {
    /// For functions at or below `place`, none of them false. `None` if it would take more than `budget` steps, or
    /// more memory than there is.
    pub fn find(reader: Reader, functions: [Vec<Edge>; 2], place: Place, budget: usize) -> Result<Option<Meetings>> {
        let (mut survey, mut solved) = (Survey { reader, budget, bytes: 0, levels: Vec::new() }, Vec::new());
        if survey.add_levels(functions, place)? {
            for level in survey.levels {
                let meetings = level.solve(reader, &mut solved)?;
                solved.push(meetings);
            }
        }
        Ok(solved.pop())
    }

    fn new(rows: usize, columns: usize) -> Result<Meetings> {
        let words_per_row = columns.div_ceil(LANES);
        Ok(Meetings { words_per_row, words: filled(rows * words_per_row, 0)? })
    }

    /// The columns that a row meets, in ascending order.
    pub fn of_row(&self, row: usize) -> impl Iterator<Item = usize> {
        let words = self.words[row * self.words_per_row..][..self.words_per_row].iter().enumerate();
        words.flat_map(|(index, &word)| {
            let rests = std::iter::successors(Some(word), |&rest| Some(rest & rest.wrapping_sub(1)));
            rests.take_while(|&rest| rest != 0).map(move |rest| index * LANES + rest.trailing_zeros() as usize)
        })
    }

    /// For each column, a word that tells which of up to 64 rows it meets.
    fn gather(&self, rows: impl Iterator<Item = u32> + Clone, by_column: &mut [u64]) {
        for (index, square) in by_column.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
            for (word, row) in square.iter_mut().zip(rows.clone()) {
                *word = self.words[row as usize * self.words_per_row + index];
            }
            transpose(square);
        }
    }

    /// The reverse of `gather`, which adds to what the rows have. It leaves the words cleared.
    fn scatter(&mut self, rows: impl Iterator<Item = u32> + Clone, by_column: &mut [u64]) {
        for (index, square) in by_column.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
            if square.iter().fold(0, |any, word| any | word) != 0 {
                transpose(square);
                for (word, row) in square.iter().zip(rows.clone()) {
                    self.words[row as usize * self.words_per_row + index] |= word;
                }
                square.fill(0);
            }
        }
    }
}

/// Mirrors a square of bits by exchanging ever smaller blocks (Warren, Hacker's Delight, 7-3).
fn transpose(square: &mut [u64; LANES]) {
    fn exchange<const WIDTH: usize>(square: &mut [u64; LANES]) {
        let low_halves = u64::MAX / ((1 << WIDTH) + 1);
        for block in square.chunks_exact_mut(2 * WIDTH) {
            let (upper, lower) = block.split_at_mut(WIDTH);
            for (upper, lower) in upper.iter_mut().zip(lower) {
                let difference = (*upper >> WIDTH ^ *lower) & low_halves;
                (*upper, *lower) = (*upper ^ difference << WIDTH, *lower ^ difference);
            }
        }
    }
    exchange::<32>(square);
    exchange::<16>(square);
    exchange::<8>(square);
    exchange::<4>(square);
    exchange::<2>(square);
    exchange::<1>(square);
}

/// An element whose sub is not false: its function, prime and sub, each as an index at its own level.
#[derive(Clone, Copy)]
struct Link {
    function: u32,
    parts: [u32; 2],
}

/// The functions of the rows and of the columns that lie at or below one vtree node.
enum Level {
    /// At a leaf, or where one side has only true: two functions meet unless they are each other's negation.
    Plain([Vec<Edge>; 2]),
    Split {
        counts: [usize; 2],
        links: [Vec<Link>; 2],
    },
}

impl Level {
    /// Takes its children's matrices from the end of `solved`.
    fn solve(self, reader: Reader, solved: &mut Vec<Meetings>) -> Result<Meetings> {
        match self {
            Level::Plain([rows, columns]) => {
                let mut meetings = Meetings::new(rows.len(), columns.len())?;
                for (words, &row) in meetings.words.chunks_exact_mut(meetings.words_per_row).zip(&rows) {
                    for (index, &column) in columns.iter().enumerate() {
                        words[index / LANES] |= u64::from(row != !column) << (index % LANES);
                    }
                }
                Ok(meetings)
            }
            Level::Split { counts, links: [rows, columns] } => {
                let parts = solved.split_off(solved.len() - 2);
                let mut meetings = Meetings::new(counts[0], counts[1])?;
                let lanes = |matrix: &Meetings| filled(matrix.words_per_row * LANES, 0u64);
                let (mut primes, mut subs, mut hits) = (lanes(&parts[0])?, lanes(&parts[1])?, lanes(&meetings)?);
                for block in rows.chunks(LANES) {
                    reader.charge(1 + columns.len() / STEPS_PER_UNIT)?;
                    parts[0].gather(block.iter().map(|link| link.parts[0]), &mut primes);
                    parts[1].gather(block.iter().map(|link| link.parts[1]), &mut subs);
                    for &Link { function, parts: [prime, sub] } in &columns {
                        hits[function as usize] |= primes[prime as usize] & subs[sub as usize];
                    }
                    meetings.scatter(block.iter().map(|link| link.function), &mut hits);
                }
                Ok(meetings)
            }
        }
    }
}

/// Distinct functions, numbered as they come.
#[derive(Default)]
struct Numbering {
    functions: Vec<Edge>,
    numbers: HashMap<Edge, u32>,
}

impl Numbering {
    #[inline]
    fn number(&mut self, function: Edge) -> Result<u32> {
        self.functions.try_reserve(1)?;
        self.numbers.try_reserve(1)?;
        Ok(*self.numbers.entry(function).or_insert_with(|| {
            self.functions.push(function);
            self.functions.len() as u32 - 1
        }))
    }
}

/// Lays out the levels, and gives up as soon as they are too costly.
struct Survey<'a> {
    reader: Reader<'a>,
    budget: usize,
    bytes: usize,
    /// Children first.
    levels: Vec<Level>,
}

impl Survey<'_> {
    fn can_afford(&mut self, steps: usize, bytes: usize) -> bool {
        self.bytes = self.bytes.saturating_add(bytes);
        let rest = self.budget.checked_sub(steps);
        self.budget = rest.unwrap_or(0);
        rest.is_some() && self.reader.check_room(self.bytes).is_ok()
    }

    /// False if it gives up.
    fn add_levels(&mut self, functions: [Vec<Edge>; 2], place: Place) -> Result<bool> {
        let (reader, counts) = (self.reader, functions.each_ref().map(Vec::len));
        let (slot, words) = (&reader.nodes().vtree[place], |count: usize| count.div_ceil(LANES));
        let matrix_bytes = counts[0].saturating_mul(words(counts[1]) * size_of::<u64>());
        if slot.is_leaf() || functions.iter().any(|side| side[..] == [Edge::TRUE]) {
            self.levels.push(Level::Plain(functions));
            return Ok(self.can_afford(counts[0] * counts[1], matrix_bytes));
        }
        let sizes = functions.each_ref().map(|side| side.iter().map(|&edge| 1 + reader.stored(edge).len()).sum());
        let [rows, columns]: [usize; 2] = sizes;
        let steps = words(rows).saturating_mul(columns + TRANSPOSITION_COST * (2 + words(counts[1])));
        let bytes = matrix_bytes + (rows + columns) * (size_of::<Link>() + 4 * size_of::<Edge>());
        if !self.can_afford(LEVEL_COST + ELEMENT_COST * (rows + columns) + steps, bytes) {
            return Ok(false);
        }
        reader.charge((rows + columns) * ELEMENT_COST / STEPS_PER_UNIT)?;
        let (row_links, [row_primes, row_subs]) = split(reader, &functions[0], place, rows)?;
        let (column_links, [column_primes, column_subs]) = split(reader, &functions[1], place, columns)?;
        let gathering = words(rows) * TRANSPOSITION_COST * words(column_primes.len() + column_subs.len());
        let is_affordable = self.can_afford(gathering, 0)
            && deeper(|| self.add_levels([row_primes, column_primes], slot.left))?
            && deeper(|| self.add_levels([row_subs, column_subs], slot.right))?;
        self.levels.try_reserve(1)?;
        self.levels.push(Level::Split { counts, links: [row_links, column_links] });
        Ok(is_affordable)
    }
}

/// The at most `size` elements of these functions as seen from `place`, and their distinct primes and subs.
fn split(reader: Reader, functions: &[Edge], place: Place, size: usize) -> Result<(Vec<Link>, [Vec<Edge>; 2])> {
    let (mut links, [mut primes, mut subs]) = (Vec::new(), <[Numbering; 2]>::default());
    links.try_reserve_exact(size)?;
    for numbering in [&mut primes, &mut subs] {
        numbering.numbers.try_reserve(size / 4)?;
    }
    for (function, &edge) in (0..).zip(functions) {
        let mut link = |Element { prime, sub }| {
            links.push(Link { function, parts: [primes.number(prime)?, subs.number(sub)?] });
            Ok::<_, crate::Error>(())
        };
        match (!edge.is_constant()).then(|| reader.place(edge)) {
            Some(at) if at == place => {
                reader.elements_of(edge).filter(|element| element.sub != Edge::FALSE).try_for_each(link)?;
            }
            Some(at) if reader.vtree.is_left_of(at, place) => link(Element::new(edge, Edge::TRUE))?,
            _ => link(Element::new(Edge::TRUE, edge))?,
        }
    }
    Ok((links, [primes.functions, subs.functions]))
}
