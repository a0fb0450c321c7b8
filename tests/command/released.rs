//! The flags, exit statuses and JSON keys of each release, from runs of that release.

use serde_json::Value;

use crate::harness::Folder;

/// Each key of `released` is there with a value of the same kind. One entry of a list stands for all.
fn assert_same_shape(found: &Value, released: &Value, path: &str) {
    assert_eq!(std::mem::discriminant(found), std::mem::discriminant(released), "{path}: {found} was {released}");
    for (key, value) in released.as_object().into_iter().flatten() {
        let found = found.get(key).unwrap_or_else(|| panic!("{path}: {key} is gone"));
        assert_same_shape(found, value, &format!("{path}/{key}"));
    }
    if let Some(entry) = released.get(0) {
        assert_same_shape(&found[0], entry, path);
    }
}

#[test]
fn released_command_lines_end_and_print_as_they_did() {
    let releases = [
        include_str!("../fixtures/release-c3ea89f/command.json"),
        include_str!("../fixtures/release-48a71fe/command.json"),
    ];
    let runs = releases.into_iter().flat_map(|runs| serde_json::from_str::<Vec<Value>>(runs).unwrap());
    let folder = Folder::new();
    for released in runs {
        let arguments = released["arguments"].as_str().unwrap();
        let run = folder.run(arguments);
        assert_eq!(run.status.map(i64::from), released["status"].as_i64(), "{arguments}: {run:?}");
        if let Some(printed) = released.get("prints") {
            assert_same_shape(&run.json(), printed, arguments);
        }
    }
}
