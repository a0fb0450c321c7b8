//! From a path or a stream to plain text: reading, decompressing and transcoding.

use std::borrow::Cow;
use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::text::{Scanner, is_space};
use crate::error::{Error, ErrorKind, Result};

/// The size of the largest file that is read, after decompression: 4 GiB.
pub const MAX_FILE_BYTES: u64 = 4 << 30;

/// An xz file chooses its decoder's memory. `xz -9` asks for 65 MiB.
const XZ_MEMORY_KIB: u32 = 512 << 10;

/// How much of a file decides its encoding, and whether it is text at all.
const HEAD_BYTES: usize = 4096;

/// The bytes of a file, as they are.
pub(crate) fn read_file(path: &Path) -> Result<Vec<u8>> {
    let name = path.display().to_string();
    let read = || {
        let file = File::open(path)?;
        let size = file.metadata().map_or(0, |metadata| metadata.len());
        if size > MAX_FILE_BYTES {
            return Err(too_large(MAX_FILE_BYTES));
        }
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(usize::try_from(size).unwrap_or(usize::MAX))?;
        append(&mut bytes, file, MAX_FILE_BYTES)?;
        Ok(bytes)
    };
    read().map_err(|cause| failure(ErrorKind::Io, format_args!("cannot read {name}"), cause))
}

/// The bytes of a stream, as they are.
pub(crate) fn read_all(reader: impl Read, name: &str) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    append(&mut bytes, reader, MAX_FILE_BYTES)
        .map_err(|cause| failure(ErrorKind::Io, format_args!("cannot read {name}"), cause))?;
    Ok(bytes)
}

/// The text that `bytes` hold, without compression or byte-order mark, and with UTF-16 turned into UTF-8.
/// Other bytes are kept, since comments come in every code page.
pub(crate) fn decode<'a>(bytes: &'a [u8], name: &str) -> Result<Cow<'a, [u8]>> {
    let plain = match bytes {
        [0x1f, 0x8b, ..] => decompress(flate2::bufread::MultiGzDecoder::new(bytes), "gzip", name)?,
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => {
            decompress(lzma_rust2::XzReader::new_mem_limit(bytes, true, XZ_MEMORY_KIB), "xz", name)?
        }
        _ => {
            refuse_binary(bytes, name)?;
            return transcode(bytes);
        }
    };
    // Whatever is borrowed is a suffix, so the buffer can be reused.
    let mark = match transcode(&plain)? {
        Cow::Owned(text) => return Ok(Cow::Owned(text)),
        Cow::Borrowed(text) => plain.len() - text.len(),
    };
    let mut text = plain;
    text.drain(..mark);
    Ok(Cow::Owned(text))
}

fn decompress(mut decoder: impl Read, format: &str, name: &str) -> Result<Vec<u8>> {
    let failed = |cause| failure(ErrorKind::Parse, format_args!("{name}: cannot unpack the {format} data"), cause);
    let mut bytes = Vec::new();
    append(&mut bytes, decoder.by_ref().take(HEAD_BYTES as u64), MAX_FILE_BYTES).map_err(failed)?;
    refuse_binary(&bytes, name)?;
    append(&mut bytes, decoder, MAX_FILE_BYTES).map_err(failed)?;
    Ok(bytes)
}

/// Like `read_to_end`, but never holds more than `limit` bytes and survives a failed allocation.
fn append(bytes: &mut Vec<u8>, mut reader: impl Read, limit: u64) -> io::Result<()> {
    let mut chunk = vec![0; 64 << 10];
    loop {
        let count = match reader.read(&mut chunk) {
            Ok(0) => return Ok(()),
            Ok(count) => count,
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => continue,
            Err(cause) => return Err(cause),
        };
        if bytes.len() as u64 + count as u64 > limit {
            return Err(too_large(limit));
        }
        bytes.try_reserve(count)?;
        bytes.extend_from_slice(&chunk[..count]);
    }
}

fn too_large(limit: u64) -> io::Error {
    io::Error::new(io::ErrorKind::FileTooLarge, format!("the content is larger than the limit of {limit} bytes"))
}

fn failure(kind: ErrorKind, context: impl Display, cause: io::Error) -> Error {
    let kind = match cause.kind() {
        io::ErrorKind::OutOfMemory => ErrorKind::MemoryLimit,
        io::ErrorKind::FileTooLarge => ErrorKind::Io,
        _ => kind,
    };
    Error::new(kind, format!("{context}: {cause}"))
}

/// Looks for control characters near the start. Comments are exempt, and so is the escape of a colour code.
fn refuse_binary(bytes: &[u8], name: &str) -> Result<()> {
    let head = transcode(&bytes[..bytes.len().min(HEAD_BYTES)])?;
    let mut scanner = Scanner::new(&head, name);
    let packer = match bytes {
        [b'B', b'Z', b'h', ..] => Some("bzip2"),
        [0x28, 0xb5, 0x2f, 0xfd, ..] => Some("zstd"),
        [b'P', b'K', 3, 4, ..] => Some("zip"),
        _ => None,
    };
    if let Some(packer) = packer {
        return Err(scanner.error(format_args!("this is a {packer} file: unpack it first (gzip and xz are read)")));
    }
    while let Some(token) = scanner.token() {
        match token {
            b"%" => break,
            b"c" => drop(scanner.rest_of_line()),
            _ if token.iter().any(|&byte| byte.is_ascii_control() && byte != 0x1b) => {
                return Err(scanner.error("this is binary data, not text"));
            }
            _ => {}
        }
    }
    Ok(())
}

fn transcode(bytes: &[u8]) -> Result<Cow<'_, [u8]>> {
    match bytes {
        [0xef, 0xbb, 0xbf, rest @ ..] => Ok(Cow::Borrowed(rest)),
        [0xff, 0xfe, rest @ ..] => from_utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => from_utf16(rest, u16::from_be_bytes),
        [_, 0, ..] if is_utf16(bytes, u16::from_le_bytes) => from_utf16(bytes, u16::from_le_bytes),
        [0, _, ..] if is_utf16(bytes, u16::from_be_bytes) => from_utf16(bytes, u16::from_be_bytes),
        _ => Ok(Cow::Borrowed(bytes)),
    }
}

/// Without a mark, UTF-16 shows in its many ASCII units. One is not enough: it may be a NUL in a comment.
fn is_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> bool {
    let pairs = bytes[..bytes.len().min(HEAD_BYTES)].as_chunks().0;
    let is_ascii = |pair| u8::try_from(unit(pair)).is_ok_and(|byte| byte.is_ascii_graphic() || is_space(byte));
    pairs.iter().filter(|&&pair| is_ascii(pair)).count() * 4 > pairs.len()
}

fn from_utf16(bytes: &[u8], unit: impl Fn([u8; 2]) -> u16) -> Result<Cow<'static, [u8]>> {
    let (pairs, odd) = bytes.as_chunks();
    // Half a unit means that the file was cut, which the reader must get to see. Unix tools append a bare newline.
    let cut = odd.iter().filter(|&&byte| !is_space(byte) && byte != 0x1a).map(|_| char::REPLACEMENT_CHARACTER);
    let characters = char::decode_utf16(pairs.iter().map(|&pair| unit(pair)));
    let mut text = String::new();
    text.try_reserve(pairs.len() + 4)?;
    for character in characters.map(|decoded| decoded.unwrap_or(char::REPLACEMENT_CHARACTER)).chain(cut) {
        text.try_reserve(4)?;
        text.push(character);
    }
    Ok(Cow::Owned(text.into_bytes()))
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    const TEXT: &str = "c é 😀\np cnf 2 1\n1 -2 0\n";

    /// `p cnf 2 1`, `1 -2 0`, packed by xz.
    const XZ: &[u8] = b"\xfd\x37\x7a\x58\x5a\x00\x00\x04\xe6\xd6\xb4\x46\x02\x00\x21\x01\x0c\x00\x00\x00\x8f\x98\
        \x41\x9c\x01\x00\x10\x70\x20\x63\x6e\x66\x20\x32\x20\x31\x0a\x31\x20\x2d\x32\x20\x30\x0a\
        \x00\x00\x00\x00\x2b\x97\xff\x79\x29\x10\x05\x1c\x00\x01\x29\x11\x32\x0a\x70\x0e\x1f\xb6\
        \xf3\x7d\x01\x00\x00\x00\x00\x04\x59\x5a";

    fn gzip(bytes: &[u8]) -> Vec<u8> {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        encoder.write_all(bytes).unwrap();
        encoder.finish().unwrap()
    }

    fn decoded(bytes: &[u8]) -> String {
        String::from_utf8(decode(bytes, "f").unwrap().into_owned()).unwrap()
    }

    fn refusal(bytes: &[u8]) -> String {
        let error = decode(bytes, "f").unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Parse);
        error.to_string()
    }

    #[test]
    fn every_encoding_gives_the_same_text_packed_or_not() {
        for text in [TEXT.to_owned(), format!("\u{feff}{TEXT}")] {
            let little = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [little, big, text.into_bytes()] {
                assert_eq!(decoded(&bytes), TEXT);
                assert_eq!(decoded(&gzip(&bytes)), TEXT);
            }
        }
    }

    #[test]
    fn concatenated_archives_are_read_to_the_end() {
        let long = TEXT.repeat(1000);
        assert_eq!(decoded(&[gzip(long.as_bytes()), gzip(b"2 0")].concat()), long + "2 0");
        assert_eq!(decoded(&XZ.repeat(2)), "p cnf 2 1\n1 -2 0\n".repeat(2));
    }

    #[test]
    fn cut_or_damaged_archives_are_errors() {
        for archive in [XZ.to_vec(), gzip(TEXT.as_bytes())] {
            for length in 6..archive.len() {
                assert!(refusal(&archive[..length]).starts_with("f: cannot unpack"));
            }
            let mut damaged = archive;
            damaged[30] ^= 1;
            refusal(&damaged);
        }
    }

    #[test]
    fn an_xz_file_cannot_ask_for_gigabytes() {
        let mut greedy = XZ.to_vec();
        // The block header, at 12, holds the dictionary size and ends in its own checksum.
        greedy[16] = 38;
        let mut checksum = flate2::Crc::new();
        checksum.update(&greedy[12..20]);
        greedy[20..24].copy_from_slice(&checksum.sum().to_le_bytes());
        assert_eq!(decode(&greedy, "f").unwrap_err().kind(), ErrorKind::MemoryLimit);
    }

    #[test]
    fn binary_content_is_refused_from_its_head() {
        let zeros = gzip(&vec![0; 1 << 20]);
        assert_eq!(refusal(&zeros[..zeros.len() / 2]), "f:1: this is binary data, not text");
        assert!(refusal(b"\x7fELF\x02\x01").contains("binary"));
        assert!(refusal(b"BZh91AY&SY").contains("bzip2"));
        assert_eq!(decoded(b"c\0\x01\np cnf 0 0 c \0"), "c\0\x01\np cnf 0 0 c \0");
    }

    #[test]
    fn an_endless_input_stops_at_the_limit() {
        let mut bytes = Vec::new();
        assert_eq!(append(&mut bytes, io::repeat(0), 1 << 20).unwrap_err().kind(), io::ErrorKind::FileTooLarge);
        assert!(bytes.len() <= 1 << 20);
        append(&mut Vec::new(), io::repeat(0).take(100), 100).unwrap();
    }

    #[test]
    fn an_unreadable_path_is_named() {
        let folder = tempfile::tempdir().unwrap();
        for path in [folder.path(), &folder.path().join("missing")] {
            let error = read_file(path).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Io);
            assert!(error.to_string().starts_with(&format!("cannot read {}: ", path.display())));
        }
    }
}
