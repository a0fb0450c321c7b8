//! Recognising a formula that says nothing but that neighbours in a graph differ.
//!
//! A vertex is a group of variables, and its values are the assignments to them: one-hot, or the bits of a number. Values
//! that a clause forbids together have the same colour.

use hashbrown::{HashMap, HashSet};

use super::pigeonhole::{completed, excluding};
use super::set::{MOST_VERTICES, Set};
use crate::error::Result;
use crate::formula::Formula;
use crate::formula::lists::Leaders;
use crate::formula::literal::encode;
use crate::hash::mix;

/// A set of one vertex's values, or of colours.
pub(super) type Values = u32;
pub(super) const MOST_COLOURS: usize = Values::BITS as usize;

type Vertices = Set<{ MOST_VERTICES / 64 }>;

pub(crate) struct Graph {
    pub(super) neighbours: Vec<Vertices>,
    /// By colour, the vertices that may have it.
    pub(super) colours: Vec<Vertices>,
    /// Cliques that have as many vertices as colours.
    pub(super) cliques: Vec<Vertices>,
    /// By vertex and colour, a literal for each of the vertex's variables; none if it cannot have the colour. The
    /// groups without neighbours are no vertices, and follow those with their values.
    pub(super) literals: Vec<Vec<Vec<i32>>>,
}

/// The formula's variables in groups.
struct Groups {
    members: Vec<Vec<usize>>,
    /// By variable, its group.
    of: Vec<usize>,
    /// By literal, the values of its group under which it holds.
    holds: Vec<Values>,
    /// By group, the values that the clauses within it allow.
    allowed: Vec<Values>,
}

/// A clause over more than two groups, of which one must make its choice.
struct Demand {
    groups: Vec<usize>,
    choices: Vec<usize>,
}

fn values(mut set: Values) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let value = (set != 0).then_some(set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        value
    })
}

impl Groups {
    fn new(formula: &Formula) -> Option<Groups> {
        let bound = formula.variable_count() as usize + 1;
        let (of, holds) = (vec![usize::MAX; bound], vec![0; 2 * bound]);
        let mut groups = Groups { members: Vec::new(), of, holds, allowed: Vec::new() };
        let pairs: HashSet<&[i32]> = formula.clauses().filter(|clause| clause.len() == 2).collect();
        for clause in formula.clauses().filter(|clause| (3..=MOST_COLOURS).contains(&clause.len())) {
            if clause.iter().all(|it| groups.of[it.unsigned_abs() as usize] == usize::MAX)
                && excluding(clause).all(|pair| pairs.contains(&pair[..]))
            {
                groups.add(clause.iter().copied().zip((0..).map(|at| 1 << at)), clause.len());
            }
        }
        for bits in groups.numbers(formula) {
            let count = 1usize.checked_shl(bits.len() as u32).filter(|&count| count <= MOST_COLOURS)?;
            let having = |bit: usize| (0..count).filter(|value| value >> bit & 1 == 1).map(|value| 1 << value).sum();
            groups.add(bits.iter().copied().zip((0..).map(having)), count);
        }
        for clause in formula.clauses() {
            if let [(group, failing)] = groups.failing(clause)[..] {
                groups.allowed[group] &= !failing;
            }
        }
        Some(groups)
    }

    /// The variables without a group, in sets that share all the longest clauses. Those that are in none of these go by
    /// their other clauses.
    fn numbers(&self, formula: &Formula) -> Vec<Vec<i32>> {
        let longest = formula.clauses().map(<[i32]>::len).max().unwrap_or(0);
        let (mut signatures, mut leaders) = (vec![0; self.of.len()], Leaders::new(self.of.len()));
        for (clause, number) in formula.clauses().zip(0..).filter(|(clause, _)| clause.len() == longest) {
            clause.iter().for_each(|it| signatures[it.unsigned_abs() as usize] ^= mix(number, 0));
        }
        for pair in formula.clauses().flat_map(|clause| clause.windows(2)) {
            let [a, b] = [pair[0], pair[1]].map(|literal| literal.unsigned_abs() as usize);
            if signatures[a] == 0 && signatures[b] == 0 {
                leaders.join(a, b);
            }
        }
        let variables = (1..self.of.len()).filter(|&variable| self.of[variable] == usize::MAX);
        let key = |it: usize| (signatures[it], if signatures[it] == 0 { leaders.of(it) } else { 0 }, it as i32);
        let mut keys = Vec::from_iter(variables.map(key));
        keys.sort_unstable();
        keys.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)).map(|same| same.iter().map(|key| key.2).collect()).collect()
    }

    /// A group of so many values, from its literals and the values under which each holds.
    fn add(&mut self, literals: impl Iterator<Item = (i32, Values)>, count: usize) {
        let (all, mut members) = (Values::MAX >> (MOST_COLOURS - count), Vec::new());
        for (literal, values) in literals.map(|(literal, values)| (encode(literal) as usize, values)) {
            (self.holds[literal], self.holds[literal ^ 1]) = (values, all & !values);
            self.of[literal / 2] = self.members.len();
            members.push(literal / 2);
        }
        self.members.push(members);
        self.allowed.push(all);
    }

    /// The groups of a clause, each with the values under which its literals there are false.
    fn failing(&self, clause: &[i32]) -> Vec<(usize, Values)> {
        let mut parts: Vec<(usize, Values)> = Vec::new();
        for literal in clause.iter().map(|&literal| encode(literal) as usize) {
            let (group, failing) = (self.of[literal / 2], self.holds[literal ^ 1]);
            match parts.iter_mut().find(|part| part.0 == group) {
                Some(part) => part.1 &= failing,
                None => parts.push((group, failing & self.allowed[group])),
            }
        }
        parts
    }

    fn literals(&self, group: usize, value: usize) -> Vec<i32> {
        let sign = |variable: usize| if self.holds[2 * variable] >> value & 1 == 1 { 1 } else { -1 };
        self.members[group].iter().map(|&variable| sign(variable) * variable as i32).collect()
    }
}

impl Graph {
    /// `None` unless the clauses of a clean formula colour a small graph.
    pub fn of(formula: &Formula) -> Result<Option<Graph>> {
        let fits = |clause: &[i32]| (1..=MOST_COLOURS).contains(&clause.len());
        if formula.variable_count() as usize > MOST_VERTICES * MOST_COLOURS || !formula.clauses().all(fits) {
            return Ok(None);
        }
        Ok(Graph::recognised(completed(formula)?.as_ref().unwrap_or(formula)))
    }

    fn recognised(formula: &Formula) -> Option<Graph> {
        let groups = Groups::new(formula).filter(|groups| groups.allowed.iter().any(|it| it.count_ones() > 2))?;
        // A choice is a value of a group, as group × MOST_COLOURS + value.
        let (mut clashes, mut demands) = (Vec::new(), Vec::new());
        for clause in formula.clauses() {
            let parts = groups.failing(clause);
            let only =
                |group: usize, set: Values| set.is_power_of_two().then(|| group * MOST_COLOURS + set.ilog2() as usize);
            match parts[..] {
                _ if parts.len() == 1 || parts.iter().any(|part| part.1 == 0) => {}
                [(a, ours), (b, theirs)] => clashes.push([only(a, ours)?, only(b, theirs)?]),
                _ => {
                    let holding = parts.iter().map(|&(group, failing)| (group, groups.allowed[group] & !failing));
                    let choices = holding.filter(|part| part.1 != 0).map(|(group, set)| only(group, set));
                    let (groups, choices) =
                        (parts.iter().map(|part| part.0).collect(), choices.collect::<Option<_>>()?);
                    demands.push(Demand { groups, choices });
                }
            }
        }
        clashes.iter_mut().for_each(|clash| clash.sort_unstable());
        clashes.sort_unstable();
        clashes.dedup();
        Graph::coloured(&groups, &clashes, &demands)
    }

    fn coloured(groups: &Groups, clashes: &[[usize; 2]], demands: &[Demand]) -> Option<Graph> {
        let mut vertices = Vec::from_iter(clashes.iter().flatten().map(|choice| choice / MOST_COLOURS));
        vertices.sort_unstable();
        vertices.dedup();
        (1..=MOST_VERTICES).contains(&vertices.len()).then_some(())?;
        let vertex = |choice: usize| vertices.binary_search(&(choice / MOST_COLOURS)).ok();
        let (neighbours, literals) = (vec![Set::EMPTY; vertices.len()], vec![Vec::new(); vertices.len()]);
        let mut graph = Graph { neighbours, colours: Vec::new(), cliques: Vec::new(), literals };
        let mut alike = Leaders::new(groups.members.len() * MOST_COLOURS);
        for &[a, b] in clashes {
            alike.join(a, b);
            graph.neighbours[vertex(a)?].insert(vertex(b)?);
            graph.neighbours[vertex(b)?].insert(vertex(a)?);
        }
        let mut choices = Vec::new();
        for (group, &allowed) in groups.allowed.iter().enumerate() {
            if vertices.binary_search(&group).is_ok() {
                choices.extend(values(allowed).map(|value| group * MOST_COLOURS + value).map(|it| (alike.of(it), it)));
            } else {
                graph.literals.push(values(allowed).map(|value| groups.literals(group, value)).collect());
            }
        }
        choices.sort_unstable();
        let mut colour_of = HashMap::new();
        for same in choices.chunk_by(|a, b| a.0 == b.0) {
            let members = same.iter().map(|&(_, choice)| vertex(choice)).collect::<Option<Vec<usize>>>()?;
            let colour = graph.colour_for(&members)?;
            for (&(_, choice), member) in same.iter().zip(members) {
                graph.literals[member][colour] = groups.literals(choice / MOST_COLOURS, choice % MOST_COLOURS);
                colour_of.insert(choice, colour);
            }
        }
        // Neighbours must clash in every colour that they share.
        let edges_within = |set: &Vertices| set.map(|it| (graph.neighbours[it] & *set).len()).sum::<u32>() as usize / 2;
        (graph.colours.iter().map(edges_within).sum::<usize>() == clashes.len()).then_some(())?;
        for Demand { groups, choices } in demands {
            let colour = *colour_of.get(choices.first()?)?;
            let clique = groups.iter().map(|group| vertex(group * MOST_COLOURS)).collect::<Option<Vertices>>()?;
            let has_colour = |choice: &usize| colour_of.get(choice) == Some(&colour);
            let is_whole = choices.iter().all(has_colour) && choices.len() == (graph.colours[colour] & clique).count();
            (is_whole && graph.needs_all_colours(clique)).then_some(())?;
            graph.cliques.extend((!graph.cliques.contains(&clique)).then_some(clique));
        }
        Some(graph)
    }

    /// Gives these vertices the first colour that neither they nor their neighbours have. `None` if one comes twice.
    fn colour_for(&mut self, members: &[usize]) -> Option<usize> {
        let set = Vertices::from_iter(members.iter().copied());
        let near = set.fold(set, |near, member| near | self.neighbours[member]);
        let colour = self.colours.iter().position(|&taken| (taken & near).is_empty()).unwrap_or_else(|| {
            self.colours.push(Set::EMPTY);
            self.literals[..self.neighbours.len()].iter_mut().for_each(|colours| colours.push(Vec::new()));
            self.colours.len() - 1
        });
        self.colours[colour] = self.colours[colour] | set;
        (set.len() as usize == members.len() && colour < MOST_COLOURS).then_some(colour)
    }

    /// Whether no two of these vertices can have the same colour, and they are as many as their colours.
    fn needs_all_colours(&self, clique: Vertices) -> bool {
        let mut sharing = self.colours.iter().map(|&set| set & clique).filter(|set| !set.is_empty());
        let is_clique = |set: Vertices| { set }.all(|member| (self.neighbours[member] & set).len() + 1 == set.len());
        sharing.clone().count() == clique.count() && sharing.all(is_clique)
    }
}
