//! A model's features with their attributes, and what the sums in its constraints range over.

use hashbrown::HashMap;

use super::lexer::{Lexer, shown};
use super::sums::Term;
use super::syntax::{Reference, Syntax};
use crate::error::Result;
use crate::formats::budget::Budget;
use crate::formats::costs::number_of;
use crate::problem::Attributes;
use crate::rational::Rational;

/// They are numbered from 0 in the order of the tree, and each is the variable after its number.
#[derive(Default)]
pub(super) struct Features {
    pub names: Vec<usize>,
    /// By name.
    numbers: HashMap<usize, usize>,
    /// For each, the number after the last of those below it.
    ends: Vec<usize>,
    pub attributes: Attributes,
}

impl Features {
    pub fn add(&mut self, name: usize, budget: &Budget) -> Result<()> {
        self.numbers.insert(name, self.names.len());
        budget.push(&mut self.names, name).and_then(|()| budget.push(&mut self.ends, 0))
    }

    /// Notes that no further feature is below one.
    pub fn close(&mut self, number: usize) {
        self.ends[number] = self.names.len();
    }

    /// A term of the file with this root and prefix, as values and the features that they count for if they are chosen.
    pub fn spelled_out(
        &self,
        term: Term,
        root: usize,
        prefix: &str,
        syntax: &Syntax,
        lexer: &Lexer,
    ) -> Result<Vec<(Rational, Reference)>> {
        let number =
            |text: &str| syntax.find(&[prefix, text].concat()).and_then(|name| self.numbers.get(&name).copied());
        let below = |feature: usize| feature..self.ends[feature];
        let (found, offset, wanted) = match &term {
            Term::Total(arguments, offset) => {
                let found = match &arguments[..] {
                    [attribute] => Some((&attribute[..], below(root))),
                    // Tools differ on which argument comes first.
                    all => [[0, 1], [1, 0]].iter().find_map(|&[attribute, feature]| {
                        self.attributes.all().get(&all[attribute])?;
                        Some((&all[attribute][..], below(number(&all[feature])?)))
                    }),
                };
                let is_attribute = |name: &&String| self.attributes.all().contains_key(*name);
                let unknown = arguments.iter().find(|name| !is_attribute(name) && number(name).is_none());
                let wanted = match (arguments.iter().find(is_attribute), unknown) {
                    (Some(_), Some(unknown)) => format!("no feature is named {}", shown(unknown)),
                    (known, unknown) => {
                        let attribute = shown(known.or(unknown).unwrap_or(&arguments[0]));
                        format!("no feature of this sum has the attribute {attribute}")
                    }
                };
                (found, offset, wanted)
            }
            Term::Attribute(text, offset) => {
                let splits = text.match_indices('.').map(|(at, _)| (&text[..at], &text[at + 1..]));
                let found =
                    splits.rev().find_map(|(feature, attribute)| number(feature).map(|it| (attribute, it..it + 1)));
                (found, offset, format!("{} is no feature's attribute, and only those can be compared", shown(text)))
            }
            Term::Truth(_) => unreachable!("UVL adds no truth values"),
        };
        let values = found.and_then(|(attribute, range)| {
            Some((attribute, self.attributes.all().get(attribute)?.range(range.start as u32 + 1..=range.end as u32)))
        });
        let (attribute, values) =
            values.filter(|it| it.1.clone().next().is_some()).ok_or_else(|| lexer.error_at(*offset, wanted))?;
        let multiple = |(&variable, value)| {
            let name = self.names[variable as usize - 1];
            let fault = || {
                let (attribute, feature) = (shown(attribute), shown(&syntax.names[name].text));
                lexer.error_at(*offset, format_args!("the {attribute} of {feature} is {value}, and not a number"))
            };
            Ok((number_of(value).ok_or_else(fault)?.exact(), syntax.reference(name)))
        };
        values.map(multiple).collect()
    }
}
