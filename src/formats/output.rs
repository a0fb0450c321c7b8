//! Saving to a path, so that a failure leaves the old file whole: by replacing it in one step, or in place.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::Path;

use tempfile::{NamedTempFile, TempPath};
#[cfg(windows)]
use windows_sys::Win32::Storage::FileSystem::{DELETE, FILE_SHARE_DELETE, ReplaceFileW};

use super::paths::{Target, folder_of, follow_links};
use crate::entropy::fresh_seed;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::written;

impl From<io::Error> for Error {
    fn from(cause: io::Error) -> Self {
        Error::new(ErrorKind::Io, cause.to_string())
    }
}

/// Saves what `content` writes. A regular file is replaced in one step once all is written, and keeps its owner, access
/// list and attributes. Where a new file cannot have those, or the old one has several names, it is written in place.
/// Devices, pipes and open descriptors are written to directly. I/O errors gain the path.
pub fn write_file(path: &Path, content: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    save(path, content).map_err(|error| naming(path, error))
}

/// As [`write_file`], but writes into the named file itself, as C's `fopen` does, and does not wait for the disk.
/// Whoever holds the file open sees the content, and its folder need not be writable.
pub fn write_file_in_place(path: &Path, content: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let write = |bytes: Vec<u8>| {
        let file = OpenOptions::new().write(true).create(true).truncate(false).open(path)?;
        if file.metadata().is_ok_and(|about| about.is_file()) {
            overwrite(&file, &bytes)
        } else {
            (&file).write_all(&bytes)
        }
    };
    written(content).and_then(|bytes| Ok(write(bytes)?)).map_err(|error| naming(path, error))
}

/// The end goes first. That is the part which takes new space, and so can fail, and it leaves the old content alone.
fn overwrite(mut file: &File, bytes: &[u8]) -> io::Result<()> {
    let old_length = file.metadata()?.len();
    let (start, end) = bytes.split_at(old_length.min(bytes.len().saturating_sub(1) as u64) as usize);
    file.seek(SeekFrom::Start(start.len() as u64))?;
    file.write_all(end).inspect_err(|_| drop(file.set_len(old_length)))?;
    file.rewind()?;
    file.write_all(start)?;
    file.set_len(bytes.len() as u64)
}

fn naming(path: &Path, error: Error) -> Error {
    match error.kind() {
        ErrorKind::Io => Error::new(ErrorKind::Io, format!("cannot write {}: {error}", path.display())),
        _ => error,
    }
}

/// Fails as [`write_file`] would at its start, and changes nothing. Call it before long work that ends in a save.
#[cfg(any(feature = "cli", test))]
pub(crate) fn check_writable(path: &Path) -> Result<()> {
    let check = || match follow_links(path) {
        // Opening a named pipe would wait for its reader, and closing it would end that reader's input.
        Target::Path(_) if super::paths::is_special(path) => Ok(()),
        Target::Path(target) => match examine(path)? {
            Existing::Stream(_) => Ok(()),
            Existing::File(_) | Existing::Nothing => temporary_beside(&target, true).map(drop),
        },
        Target::Descriptor(_) => Ok(fs::metadata(path).map(drop)?),
    };
    check().map_err(|error| naming(path, error))
}

fn save(path: &Path, content: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    match follow_links(path) {
        // Opened anew, a redirected stream would get a position of its own and overwrite what else is printed.
        Target::Descriptor(1) => stream(io::stdout(), content),
        Target::Descriptor(2) => stream(io::stderr(), content),
        Target::Descriptor(_) => stream(OpenOptions::new().append(true).open(path)?, content),
        Target::Path(target) => match examine(path)? {
            Existing::Nothing => replace(&target, None, content),
            Existing::File(old) => replace(&target, Some(old), content),
            Existing::Stream(file) => stream(file, content),
        },
    }
}

/// What is at a path that is about to be written.
enum Existing {
    Nothing,
    File(File),
    Stream(File),
}

fn examine(path: &Path) -> Result<Existing> {
    let names_folder = path.as_os_str().to_string_lossy().chars().next_back().is_none_or(std::path::is_separator);
    // Renaming ignores the file's own permissions, so ask for them by opening it.
    let file = match OpenOptions::new().write(true).open(path) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound && !names_folder => return Ok(Existing::Nothing),
        file => file?,
    };
    // Devices on Windows have no metadata.
    match file.metadata().ok().filter(fs::Metadata::is_file) {
        Some(old) if old.permissions().readonly() => Err(Error::new(ErrorKind::Io, "the file is read-only")),
        Some(_) => Ok(Existing::File(file)),
        None => Ok(Existing::Stream(file)),
    }
}

/// With options of our own, since tempfile's would make every file private instead of following the umask.
fn temporary_beside(target: &Path, is_private: bool) -> Result<NamedTempFile> {
    let mut options = OpenOptions::new();
    options.write(true).create_new(true);
    if is_private {
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        #[cfg(windows)]
        std::os::windows::fs::OpenOptionsExt::share_mode(&mut options, FILE_SHARE_DELETE);
    }
    let path = folder_of(target).join(format!(".vssdd-{}-{:016x}.tmp", std::process::id(), fresh_seed()));
    Ok(NamedTempFile::from_parts(options.open(&path)?, TempPath::try_from_path(path)?))
}

fn replace(target: &Path, old: Option<File>, content: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let temporary = temporary_beside(target, old.is_some())?;
    let file = temporary.as_file();
    if let Some(old) = old.filter(|old| !make_alike(file, old).unwrap_or(false)) {
        return Ok(overwrite(&old, &written(content)?)?);
    }
    stream(file, content)?;
    // A full disk may show only now. File systems that cannot sync are no reason to fail.
    if let Err(cause) = file.sync_data()
        && !matches!(cause.kind(), io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput)
    {
        return Err(cause.into());
    }
    // Windows moves only files that are closed.
    let new = temporary.into_temp_path();
    #[cfg(windows)]
    return Ok(swap_in(new, target)?);
    #[cfg(not(windows))]
    return Ok(rename(new, target)?);
}

fn rename(mut new: TempPath, target: &Path) -> io::Result<()> {
    fs::rename(&new, target).map(|()| new.disable_cleanup(true))
}

/// Renaming would lose the old file's access list, attributes and streams, which this call of Windows carries over.
#[cfg(windows)]
#[allow(unsafe_code, reason = "the standard library has no such call")]
fn swap_in(new: TempPath, target: &Path) -> io::Result<()> {
    use std::os::windows::ffi::OsStrExt;
    use std::os::windows::fs::OpenOptionsExt;
    use std::ptr::null;

    // Only a canonical path may be longer than 260 characters.
    let wide = |path| fs::canonicalize(path).map(|path| Vec::from_iter(path.as_os_str().encode_wide().chain([0])));
    // An attempt on a file that cannot be moved may leave a temporary file of its own behind.
    let is_movable = OpenOptions::new().access_mode(DELETE).open(target).is_ok();
    if let (true, Ok(old), Ok(new)) = (is_movable, wide(target), wide(&new)) {
        // SAFETY: both paths end in a zero and outlive the call, and the other pointers may be null.
        if unsafe { ReplaceFileW(old.as_ptr(), new.as_ptr(), null(), 0, null(), null()) } != 0 {
            return Ok(());
        }
    }
    match OpenOptions::new().write(true).open(target) {
        // There was no old file, or the call failed after it had removed that.
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => rename(new, target),
        // A file that another program has open often cannot be replaced.
        old => overwrite(&old?, &fs::read(&new)?),
    }
}

/// Gives a new file all that the old one has beside its content. False if that is more than a new one can have.
fn make_alike(new: &File, old: &File) -> io::Result<bool> {
    let about = old.metadata()?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        use xattr::FileExt;
        if about.nlink() > 1 {
            return Ok(false);
        }
        fchown(new, Some(about.uid()), Some(about.gid()))?;
        // The access list is one of these attributes, and the new file may have inherited its folder's.
        for name in old.list_xattr().into_iter().chain(new.list_xattr()).flatten() {
            match old.get_xattr(&name)? {
                value if value == new.get_xattr(&name)? => {}
                Some(value) => new.set_xattr(&name, &value)?,
                None => new.remove_xattr(&name)?,
            }
        }
    }
    #[cfg(windows)]
    if winapi_util::file::information(old)?.number_of_links() > 1 {
        return Ok(false);
    }
    new.set_permissions(about.permissions()).map(|()| true)
}

fn stream(sink: impl Write, content: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let mut buffer = BufWriter::with_capacity(64 << 10, sink);
    content(&mut buffer)?;
    Ok(buffer.flush()?)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn put(path: &Path, text: &str) -> Result<()> {
        write_file(path, |out| Ok(out.write_all(text.as_bytes())?))
    }

    fn text(path: &Path) -> String {
        fs::read_to_string(path).unwrap()
    }

    #[test]
    fn unwritable_paths_are_named() {
        let folder = tempfile::tempdir().unwrap();
        let locked = folder.path().join("locked");
        put(&locked, "old").unwrap();
        let mut permissions = fs::metadata(&locked).unwrap().permissions();
        permissions.set_readonly(true);
        fs::set_permissions(&locked, permissions).unwrap();
        for path in [folder.path(), &folder.path().join("missing/f"), &folder.path().join("missing/"), &locked] {
            let error = put(path, "new").unwrap_err();
            assert_eq!(check_writable(path).unwrap_err().to_string(), error.to_string());
            assert_eq!(error.kind(), ErrorKind::Io);
            assert!(error.to_string().starts_with(&format!("cannot write {}: ", path.display())));
        }
        check_writable(&folder.path().join("new")).unwrap();
        assert_eq!((text(&locked).as_str(), fs::read_dir(folder.path()).unwrap().count()), ("old", 1));
    }

    #[test]
    fn an_error_in_the_last_flush_is_reported() {
        let error = stream(&mut [0; 2][..], |out| Ok(out.write_all(b"too long")?)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Io);
    }

    #[cfg(unix)]
    #[test]
    fn checking_a_named_pipe_does_not_wait_for_its_reader() {
        let folder = tempfile::tempdir().unwrap();
        let pipe = folder.path().join("pipe");
        assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
        check_writable(&pipe).unwrap();
        assert!(matches!(follow_links(Path::new("/dev/stdout")), Target::Descriptor(1)));
    }
}
