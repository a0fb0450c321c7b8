//! From a path or a stream to bytes in memory.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::budget::Budget;
use crate::error::{Error, ErrorKind, Result};

/// The size of the largest file that is read, after decompression: 4 GiB.
pub(super) const MAX_FILE_BYTES: u64 = 4 << 30;

const CHUNK_BYTES: usize = 64 << 10;

/// The bytes of a file, as they are.
pub(super) fn read_file(path: &Path, name: &str, budget: &Budget) -> Result<Vec<u8>> {
    let file = File::open(path).map_err(|cause| unreadable(name, cause))?;
    let size = file.metadata().map_or(0, |metadata| metadata.len());
    if size > MAX_FILE_BYTES {
        return Err(unreadable(name, too_large(MAX_FILE_BYTES)));
    }
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(usize::try_from(size).unwrap_or(usize::MAX))?;
    append(&mut bytes, file, MAX_FILE_BYTES, budget, |cause| unreadable(name, cause))?;
    Ok(bytes)
}

/// The bytes of a stream, as they are.
pub(super) fn read_stream(reader: impl Read, name: &str, budget: &Budget) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    append(&mut bytes, reader, MAX_FILE_BYTES, budget, |cause| unreadable(name, cause))?;
    Ok(bytes)
}

/// Like `read_to_end`, but within the budget, and it never holds more than `limit` bytes.
pub(super) fn append(
    bytes: &mut Vec<u8>,
    mut reader: impl Read,
    limit: u64,
    budget: &Budget,
    explain: impl Fn(io::Error) -> Error,
) -> Result<()> {
    let mut chunk = vec![0; CHUNK_BYTES];
    loop {
        let count = match reader.read(&mut chunk) {
            Ok(0) => return Ok(()),
            Ok(count) => count,
            // The signal may have been the one that asks us to stop.
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => 0,
            Err(cause) => return Err(explain(cause)),
        };
        if bytes.len() as u64 + count as u64 > limit {
            return Err(explain(too_large(limit)));
        }
        budget.charge(CHUNK_BYTES)?;
        budget.reserve(bytes, count)?;
        bytes.extend_from_slice(&chunk[..count]);
    }
}

fn too_large(limit: u64) -> io::Error {
    io::Error::new(io::ErrorKind::FileTooLarge, format!("the content is larger than the limit of {limit} bytes"))
}

fn unreadable(name: &str, cause: io::Error) -> Error {
    Error::new(kind_of(&cause, ErrorKind::Io), format!("cannot read {name}: {cause}"))
}

pub(super) fn kind_of(cause: &io::Error, usual: ErrorKind) -> ErrorKind {
    match cause.kind() {
        io::ErrorKind::OutOfMemory => ErrorKind::MemoryLimit,
        io::ErrorKind::FileTooLarge => ErrorKind::Io,
        _ => usual,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Limits;

    #[test]
    fn an_endless_input_stops_at_the_limit() {
        let (mut bytes, budget) = (Vec::new(), Budget::new(&Limits::default(), 0));
        let error = append(&mut bytes, io::repeat(0), 1 << 20, &budget, Error::from).unwrap_err();
        assert!(error.to_string().contains("larger than") && bytes.len() <= 1 << 20);
        append(&mut Vec::new(), io::repeat(0).take(100), 100, &budget, Error::from).unwrap();
    }

    #[test]
    fn an_unreadable_path_is_named() {
        let folder = tempfile::tempdir().unwrap();
        for path in [folder.path(), &folder.path().join("missing")] {
            let error = read_file(path, "f", &Budget::new(&Limits::default(), 0)).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Io);
            assert!(error.to_string().starts_with("cannot read f: "));
        }
    }
}
