//! From a file's bytes to its content: decompressing and transcoding.

use std::borrow::Cow;
use std::io::{self, Read};

use flate2::bufread::GzDecoder;

use super::binary::MAGIC;
use super::budget::Budget;
use super::input::{MAX_FILE_BYTES, append, kind_of};
use super::text::Scanner;
use crate::error::{Error, ErrorKind, Result};

/// An xz file chooses its decoder's memory. `xz -9` asks for 65 MiB.
const XZ_MEMORY_KIB: u32 = 512 << 10;

/// How much of a file decides whether it is text at all.
const HEAD_BYTES: usize = 4096;

/// A saved diagram, or a text in UTF-8 with U+FFFD for the bytes that are none.
pub(super) fn unpack<'a>(bytes: Cow<'a, [u8]>, name: &str, budget: &Budget) -> Result<Cow<'a, [u8]>> {
    let plain = match *bytes {
        [0x1f, 0x8b, ..] => decompress(GzipMembers(Some(GzDecoder::new(&bytes))), "gzip", name, budget)?.into(),
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => {
            // A stream ends in two letters, so any zeros after them are padding.
            let length = bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
            let decoder = lzma_rust2::XzReader::new_mem_limit(&bytes[..length], true, XZ_MEMORY_KIB);
            decompress(decoder, "xz", name, budget)?.into()
        }
        _ => bytes,
    };
    if plain.starts_with(MAGIC) {
        return Ok(plain);
    }
    budget.charge(plain.len())?;
    // Any other text may be copied, and grow threefold.
    if !plain.is_ascii() {
        budget.claim(3 * plain.len())?;
    }
    match decoded(&plain) {
        Cow::Borrowed(text) if text.len() == plain.len() => Ok(plain),
        text => Ok(text.into_owned().into_bytes().into()),
    }
}

/// Text that was pasted from a web page has no-break spaces, which would turn a line of weights into a mere comment.
pub(crate) fn decoded(bytes: &[u8]) -> Cow<'_, str> {
    let text = encoding_rs::UTF_8.decode(bytes).0;
    if text.contains('\u{a0}') { text.replace('\u{a0}', " ").into() } else { text }
}

/// Reads one member of a gzip file after another, past the zeros that tar and tape tools pad them with.
struct GzipMembers<'a>(Option<GzDecoder<&'a [u8]>>);

impl Read for GzipMembers<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let count = member.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let rest = *member.get_ref();
            self.0 = rest.iter().position(|&byte| byte != 0).map(|start| GzDecoder::new(&rest[start..]));
        }
        Ok(0)
    }
}

fn decompress(mut decoder: impl Read, format: &str, name: &str, budget: &Budget) -> Result<Vec<u8>> {
    let explain = |cause| {
        Error::new(kind_of(&cause, ErrorKind::Parse), format!("{name}: cannot unpack the {format} data: {cause}"))
    };
    let mut bytes = Vec::new();
    append(&mut bytes, decoder.by_ref().take(HEAD_BYTES as u64), MAX_FILE_BYTES, budget, explain)?;
    // Gigabytes of zeros pack into little, so judge the head before the rest is unpacked.
    if !bytes.starts_with(MAGIC) {
        refuse_binary(decoded(&bytes).as_bytes(), name)?;
    }
    append(&mut bytes, decoder, MAX_FILE_BYTES, budget, explain)?;
    Ok(bytes)
}

/// Looks for control characters near the start. Comments are exempt, and so is the escape of a colour code.
pub(super) fn refuse_binary(bytes: &[u8], name: &str) -> Result<()> {
    let mut scanner = Scanner::new(&bytes[..bytes.len().min(HEAD_BYTES)], name);
    if bytes.starts_with(MAGIC) {
        return Err(scanner.error("this is a saved diagram, not text"));
    }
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
                return Err(scanner.error("this is binary data, or UTF-16 without its byte-order mark"));
            }
            _ => {}
        }
    }
    Ok(())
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

    fn decode(bytes: &[u8], name: &str) -> Result<Vec<u8>> {
        crate::Source::from_bytes(bytes, name, crate::Limits::default())?.text().map(Vec::from)
    }

    fn decoded(bytes: &[u8]) -> String {
        String::from_utf8(decode(bytes, "f").unwrap()).unwrap()
    }

    fn refusal(bytes: &[u8]) -> String {
        let error = decode(bytes, "f").unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Parse);
        error.to_string()
    }

    #[test]
    fn every_encoding_gives_the_same_text_packed_or_not() {
        let marked = format!("\u{feff}{TEXT}");
        let little = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big = marked.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [little, big, marked.into_bytes(), TEXT.into()] {
            assert_eq!(decoded(&bytes), TEXT);
            assert_eq!(decoded(&gzip(&bytes)), TEXT);
        }
        assert!(refusal(b"p\0 \0c\0n\0f\0").contains("UTF-16 without its byte-order mark"));
    }

    #[test]
    fn concatenated_archives_are_read_to_the_end() {
        let long = TEXT.repeat(1000);
        assert_eq!(decoded(&[gzip(long.as_bytes()), gzip(b"2 0")].concat()), long + "2 0");
        assert_eq!(decoded(&XZ.repeat(2)), "p cnf 2 1\n1 -2 0\n".repeat(2));
    }

    #[test]
    fn zeros_after_an_archive_are_padding() {
        for zeros in [1, 3, 512, 10_240].map(|count| vec![0; count]) {
            let padded = [gzip(TEXT.as_bytes()), zeros.clone()].concat();
            assert_eq!(decoded(&padded), TEXT);
            assert_eq!(decoded(&padded.repeat(2)), TEXT.repeat(2));
            assert_eq!(decoded(&[XZ, &zeros].concat()), decoded(XZ));
            refusal(&[&padded[..], b"1 2 0"].concat());
        }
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
        assert!(refusal(&zeros[..zeros.len() / 2]).starts_with("f:1: this is binary data"));
        assert!(refusal(b"\x7fELF\x02\x01").contains("binary"));
        assert!(refusal(b"BZh91AY&SY").contains("bzip2"));
        assert_eq!(decoded(b"c\0\x01\np cnf 0 0 c \0"), "c\0\x01\np cnf 0 0 c \0");
    }
}
