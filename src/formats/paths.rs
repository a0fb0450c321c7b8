//! Where a path leads.

use std::fs;
use std::path::{Component, Path, PathBuf, Prefix};

/// The longest chain of symbolic links that is followed, as on Linux.
const MAX_LINKS: usize = 40;

pub(super) enum Target {
    /// One of this process's open files, whatever it leads to.
    Descriptor(u32),
    Path(PathBuf),
}

/// Goes link by link: `canonicalize` fails on a dangling one, and would see through `/dev/stdout`.
pub(super) fn follow_links(path: &Path) -> Target {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        if cfg!(unix)
            && let Some(number) = path.file_name().and_then(|name| name.to_str()?.parse().ok())
            && let Ok(descriptors) = fs::canonicalize("/dev/fd")
            && fs::canonicalize(folder_of(&path)).is_ok_and(|folder| folder == descriptors)
        {
            return Target::Descriptor(number);
        }
        let Ok(link) = fs::read_link(&path) else { break };
        path = folder_of(&path).join(link);
    }
    Target::Path(path)
}

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Whether it is a device, a pipe or a socket. It opens nothing, since that may wait, or use up a connection.
pub(crate) fn is_special(path: &Path) -> bool {
    let is_in_device_space = |path: PathBuf| match path.components().next() {
        Some(Component::Prefix(prefix)) => {
            matches!(prefix.kind(), Prefix::DeviceNS(name) if !name.as_encoded_bytes().ends_with(b":"))
        }
        _ => false,
    };
    // Windows has no metadata for `NUL`, `CON` and its pipes, but their absolute paths tell.
    std::path::absolute(path).is_ok_and(is_in_device_space)
        || fs::metadata(path).is_ok_and(|about| !about.is_file() && !about.is_dir())
}

/// Whether a path stands for one of this process's open files, such as `/dev/stdout`.
#[cfg(feature = "cli")]
pub(crate) fn is_descriptor(path: &Path) -> bool {
    matches!(follow_links(path), Target::Descriptor(_))
}

/// Whether two paths lead to one regular file, through links of either kind, or would once it is made. Saving to one
/// then destroys the other. Devices and pipes are never the same file in this sense.
pub fn same_file(a: impl AsRef<Path>, b: impl AsRef<Path>) -> bool {
    let (a, b) = (a.as_ref(), b.as_ref());
    if [a, b].into_iter().any(|path| is_special(path) || path.is_dir()) {
        return false;
    }
    match (fs::metadata(a), fs::metadata(b)) {
        #[cfg(unix)]
        (Ok(a), Ok(b)) => {
            use std::os::unix::fs::MetadataExt;
            (a.dev(), a.ino()) == (b.dev(), b.ino())
        }
        #[cfg(windows)]
        (Ok(_), Ok(_)) => fs::File::open(a).is_ok_and(|file| leads_to(b, file)) || resolved(a) == resolved(b),
        _ => resolved(a).is_some_and(|a| Some(a) == resolved(b)),
    }
}

/// Whether standard input is redirected from the regular file at this path.
#[cfg(feature = "cli")]
pub(crate) fn is_standard_input(path: &Path) -> bool {
    #[cfg(windows)]
    return path.is_file() && leads_to(path, winapi_util::HandleRef::stdin());
    #[cfg(not(windows))]
    return path.exists() && same_file("/dev/stdin", path);
}

/// Windows tells the identity of a file only once it is open.
#[cfg(windows)]
fn leads_to(path: &Path, file: impl winapi_util::AsHandleRef) -> bool {
    use winapi_util::file::{Information, information};
    let identity = |about: Information| (about.volume_serial_number(), about.file_index());
    let named = fs::File::open(path).and_then(information).map(identity);
    information(file).map(identity).is_ok_and(|open| named.is_ok_and(|named| named == open))
}

/// The absolute path without links, of a file that need not exist.
fn resolved(path: &Path) -> Option<PathBuf> {
    let Target::Path(target) = follow_links(path) else { return None };
    fs::canonicalize(&target)
        .ok()
        .or_else(|| Some(fs::canonicalize(folder_of(&target)).ok()?.join(target.file_name()?)))
}
