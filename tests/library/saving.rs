//! Replacing a file loses nothing.

use std::fs;
use std::path::Path;

use vssdd::{ErrorKind, Result, write_file};

fn put(path: &Path, text: &str) -> Result<()> {
    write_file(path, |out| Ok(out.write_all(text.as_bytes())?))
}

fn text(path: &Path) -> String {
    fs::read_to_string(path).unwrap()
}

#[test]
fn a_failed_save_leaves_the_old_file_and_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("f");
    put(&path, "old").unwrap();
    let error = write_file(&path, |out| {
        out.write_all(&vec![b'x'; 1 << 20])?;
        assert_eq!(text(&path), "old");
        Err("no (".parse::<vssdd::Problem>().unwrap_err())
    })
    .unwrap_err();
    assert!(error.kind() == ErrorKind::Parse && error.to_string().starts_with("the formula:"));
    assert_eq!(text(&path), "old");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    put(&path, "n").unwrap();
    assert_eq!(text(&path), "n");
}

#[cfg(unix)]
#[test]
fn permissions_are_the_usual_or_the_old_ones() {
    use std::os::unix::fs::PermissionsExt;
    let mode = |path: &Path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
    let folder = tempfile::tempdir().unwrap();
    let (path, usual) = (folder.path().join("f"), folder.path().join("usual"));
    fs::write(&usual, "").unwrap();
    put(&path, "old").unwrap();
    assert_eq!(mode(&path), mode(&usual));
    fs::set_permissions(&path, fs::Permissions::from_mode(0o760)).unwrap();
    put(&path, "new").unwrap();
    assert_eq!(mode(&path), 0o760);
}

#[cfg(unix)]
#[test]
fn links_are_followed_even_when_they_dangle() {
    let folder = tempfile::tempdir().unwrap();
    let (link, cycle) = (folder.path().join("link"), folder.path().join("cycle"));
    std::os::unix::fs::symlink("target", &link).unwrap();
    for content in ["old", "new"] {
        put(&link, content).unwrap();
        assert!(link.is_symlink());
        assert_eq!(text(&folder.path().join("target")), content);
    }
    std::os::unix::fs::symlink("cycle", &cycle).unwrap();
    assert_eq!(put(&cycle, "").unwrap_err().kind(), ErrorKind::Io);
}

#[cfg(unix)]
#[test]
fn a_named_pipe_is_written_to() {
    let folder = tempfile::tempdir().unwrap();
    let pipe = folder.path().join("pipe");
    assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    std::thread::scope(|scope| {
        let reader = scope.spawn(|| text(&pipe));
        put(&pipe, "through").unwrap();
        assert_eq!(reader.join().unwrap(), "through");
    });
    assert!(!pipe.is_file());
}

#[cfg(unix)]
#[test]
fn an_open_descriptor_keeps_its_file() {
    use std::io::Write;
    use std::os::fd::AsRawFd;
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(b"before ").unwrap();
    put(Path::new(&format!("/dev/fd/{}", file.as_raw_fd())), "saved").unwrap();
    assert_eq!(text(file.path()), "before saved");
}

#[test]
fn every_name_of_a_file_gets_the_new_content() {
    let folder = tempfile::tempdir().unwrap();
    let (path, link) = (folder.path().join("f"), folder.path().join("link"));
    put(&path, "the old and longer text").unwrap();
    fs::hard_link(&path, &link).unwrap();
    put(&path, "new").unwrap();
    assert_eq!([text(&path), text(&link)], ["new"; 2]);
}

#[test]
fn a_long_path_in_any_script_is_replaced_while_a_reader_has_it_open() {
    let folder = tempfile::tempdir().unwrap();
    let deep = folder.path().join("é".repeat(100)).join("図 ".repeat(40) + "x").join("y".repeat(100));
    fs::create_dir_all(&deep).unwrap();
    let path = deep.join("モデル.vssdd");
    put(&path, "old").unwrap();
    let reader = fs::File::open(&path).unwrap();
    put(&path, "new").unwrap();
    drop(reader);
    assert_eq!((text(&path).as_str(), fs::read_dir(deep).unwrap().count()), ("new", 1));
}

/// An access list in Linux's encoding, by which one more user may write and the group has no access. The mode shows
/// the mask in the group's place, so a file with that mode alone would open to the group.
#[cfg(target_os = "linux")]
fn access_list(user: u32) -> Vec<u8> {
    let entries = [(1u16, 6u16, u32::MAX), (2, 6, user), (4, 0, u32::MAX), (16, 6, u32::MAX), (32, 0, u32::MAX)];
    let encoded =
        entries.map(|(tag, rights, id)| [&tag.to_le_bytes()[..], &rights.to_le_bytes(), &id.to_le_bytes()].concat());
    [2u32.to_le_bytes().to_vec(), encoded.concat()].concat()
}

#[cfg(target_os = "linux")]
#[test]
fn a_replaced_file_keeps_its_access_list_and_attributes_and_gains_none() {
    const ACCESS: &str = "system.posix_acl_access";
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let [marked, plain] = ["marked", "plain"].map(|name| folder.path().join(name));
    [&marked, &plain].into_iter().for_each(|path| put(path, "old").unwrap());
    let marks = [
        (&*marked, "user.origin", b"survey".to_vec()),
        (&marked, ACCESS, access_list(12345)),
        (folder.path(), "system.posix_acl_default", access_list(54321)),
    ];
    for (path, name, value) in marks {
        if let Err(error) = xattr::set(path, name, &value) {
            eprintln!("this file system has no {name}: {error}");
        }
    }
    let about = |path: &Path| {
        let attributes = ["user.origin", ACCESS].map(|name| xattr::get(path, name).ok().flatten());
        (attributes, fs::metadata(path).unwrap().permissions())
    };
    for path in [&marked, &plain] {
        let before = about(path);
        put(path, "new").unwrap();
        assert_eq!((text(path), about(path)), ("new".into(), before));
    }
}
