//! A circuit as bytes. `docs/formats.md` has the layout.

use super::native_annotations::{annotations_from, write_annotations};
use crate::circuit::{Circuit, Gate, Network, ZERO};
use crate::error::{Error, ErrorKind, Result};
use crate::problem::Annotations;
use crate::vtree::MAX_VARIABLES;

const MAGIC: &[u8; 8] = b"\x89VSCIR\r\n";
const VERSION: u32 = 2;
/// The version, the variables, the gates after the inputs, and the root.
const HEADER_WORDS: usize = 4;

fn malformed(cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Parse, format!("not a valid circuit: {cause}"))
}

impl Circuit {
    /// The circuit in a form that any later release reads, on any machine.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let network = self.network();
        let header: [u32; HEADER_WORDS] =
            [VERSION, network.variable_count(), network.sums().len() as u32, network.root];
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(MAGIC.len() + size_of_val(&header) + network.bytes())?;
        bytes.extend(MAGIC);
        for words in [&header, &network.bounds[1..], network.terms.as_flattened()] {
            bytes.extend(words.iter().flat_map(|word| word.to_le_bytes()));
        }
        write_annotations(self.annotations(), &Default::default(), &mut bytes)?;
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        Ok(bytes)
    }

    /// Reads what [`to_bytes`](Self::to_bytes) gave. A checksum catches accidents, and the wiring is checked all the
    /// same, so that no input can make an evaluation fail.
    pub fn from_bytes(bytes: &[u8]) -> Result<Circuit> {
        let content = bytes.strip_prefix(MAGIC).ok_or_else(|| malformed("it does not begin like one"))?;
        let header = content.as_chunks().0.first_chunk::<HEADER_WORDS>().ok_or_else(|| malformed("it is cut short"))?;
        let [version, variables, sums, root] = header.map(u32::from_le_bytes);
        if !(1..=VERSION).contains(&version) {
            return Err(malformed(format!(
                "version {version} is not known to this release, which reads 1 to {VERSION}"
            )));
        }
        let checksum = crc32fast::hash(&bytes[..bytes.len() - size_of::<u32>()]).to_le_bytes();
        let Some(body) = content[size_of_val(header)..].strip_suffix(&checksum) else {
            return Err(malformed("the checksum does not match: it is damaged or cut short"));
        };
        let missing = || malformed("gates are missing");
        let (ends, words) = body.as_chunks().0.split_at_checked(sums as usize).ok_or_else(missing)?;
        let factors =
            words.get(..2 * ends.last().map_or(0, |&end| u32::from_le_bytes(end) as usize)).ok_or_else(missing)?;
        if variables > MAX_VARIABLES || sums > Gate::MAX - 2 * variables - 2 {
            return Err(malformed("its sizes are out of range"));
        }
        let annotations = match &body[size_of_val(ends) + size_of_val(factors)..] {
            [] if version == 1 => Annotations::default(),
            rest => annotations_from(rest, "not a valid circuit", variables)?,
        };
        let mut network = Network { root, ..Network::over(variables) };
        network.bounds.try_reserve_exact(ends.len())?;
        network.bounds.extend(ends.iter().copied().map(u32::from_le_bytes));
        network.terms.try_reserve_exact(factors.len() / 2)?;
        network.terms.extend(factors.as_chunks().0.iter().map(|term: &[_; 2]| term.map(u32::from_le_bytes)));
        check_wiring(&network)?;
        Ok(Circuit::new(network.with_strides()?, &annotations))
    }
}

fn check_wiring(network: &Network) -> Result<()> {
    if !network.bounds.is_sorted_by(|a, b| a < b) {
        return Err(malformed("the gates do not divide the terms between them"));
    }
    for (gate, terms) in network.each() {
        if terms.as_flattened().iter().any(|&factor| factor == ZERO || factor as usize >= gate) {
            return Err(malformed(format!("gate {gate} has a factor that is zero or not an earlier gate")));
        }
    }
    if network.root as usize >= network.gate_count() {
        return Err(malformed("the root is not a gate"));
    }
    Ok(())
}
