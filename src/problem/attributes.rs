//! The values that a feature model gives its features.

use std::collections::BTreeMap;

/// A truth value, a number, a text, a list or a record.
pub type Attribute = serde_json::Value;

/// By name, the value of each variable that has that attribute. A variable that is given different ones has their list.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Attributes(pub(crate) BTreeMap<String, BTreeMap<u32, Attribute>>);

impl Attributes {
    /// All of them.
    pub fn all(&self) -> &BTreeMap<String, BTreeMap<u32, Attribute>> {
        &self.0
    }

    pub(crate) fn insert(&mut self, name: &str, variable: u32, value: Attribute) {
        let known = self.0.entry(name.into()).or_default().entry(variable).or_insert_with(|| value.clone());
        match known {
            _ if *known == value => {}
            Attribute::Array(values) if values.contains(&value) => {}
            Attribute::Array(values) if !value.is_array() => values.push(value),
            _ => *known = vec![known.take(), value].into(),
        }
    }

    pub(crate) fn entries(&self) -> impl Iterator<Item = (&str, u32, &Attribute)> {
        self.0
            .iter()
            .flat_map(|(name, values)| values.iter().map(|(&variable, value)| (name.as_str(), variable, value)))
    }

    /// Only those of the variables that have an image, under that.
    pub(crate) fn renamed(&self, image: impl Fn(u32) -> Option<u32>) -> Attributes {
        let mut renamed = Attributes::default();
        for (name, variable, value) in self.entries() {
            image(variable).into_iter().for_each(|image| renamed.insert(name, image, value.clone()));
        }
        renamed
    }

    pub(crate) fn is_abstract(&self, variable: u32) -> bool {
        let value = self.0.get("abstract").and_then(|values| values.get(&variable));
        value.is_some_and(|it| *it == true || *it == 1 || it.as_str().is_some_and(|it| it.eq_ignore_ascii_case("true")))
    }
}
