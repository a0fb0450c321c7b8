//! Where a path leads.

use std::fs;
use std::path::{Path, PathBuf};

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
        if let Some(number) = path.file_name().and_then(|name| name.to_str()?.parse().ok())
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

/// Whether a path stands for one of this process's open files, such as `/dev/stdout`.
#[cfg(feature = "cli")]
pub(crate) fn is_descriptor(path: &Path) -> bool {
    matches!(follow_links(path), Target::Descriptor(_))
}

/// Whether two paths lead to one regular file, through links of either kind, or would once it is made. Saving to one
/// then destroys the other. Devices and pipes are never the same file in this sense.
pub fn same_file(a: impl AsRef<Path>, b: impl AsRef<Path>) -> bool {
    let (a, b) = (a.as_ref(), b.as_ref());
    match (fs::metadata(a), fs::metadata(b)) {
        #[cfg(unix)]
        (Ok(a), Ok(b)) => {
            use std::os::unix::fs::MetadataExt;
            a.is_file() && (a.dev(), a.ino()) == (b.dev(), b.ino())
        }
        (Ok(about), _) | (_, Ok(about)) if !about.is_file() => false,
        _ => resolved(a).is_some_and(|a| Some(a) == resolved(b)),
    }
}

/// The absolute path without links, of a file that need not exist.
fn resolved(path: &Path) -> Option<PathBuf> {
    let Target::Path(target) = follow_links(path) else { return None };
    fs::canonicalize(&target)
        .ok()
        .or_else(|| Some(fs::canonicalize(folder_of(&target)).ok()?.join(target.file_name()?)))
}
