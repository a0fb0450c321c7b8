//! Lists of literals by number and by name.

use std::collections::BTreeMap;

use vssdd::Names;

fn names(list: &[&str]) -> Names {
    BTreeMap::from_iter((1..).zip(list.iter().map(|&name| name.into()))).into()
}

#[test]
fn labels_read_back() {
    let names = names(&["plain", "two \"words\"", "-minus", "1", "a,b", "+", "\\\t\u{1}é😀", "3 TB", "3,5", ""]);
    for literals in (1..=11).flat_map(|v| [vec![v], vec![-v], vec![1, -v, v]]) {
        let text: Vec<String> = literals.iter().map(|&literal| names.label(literal).to_string()).collect();
        assert_eq!(names.parse(&text.join(" ")).unwrap(), literals, "{text:?}");
    }
}

#[test]
fn lists_are_read_as_people_write_them() {
    let names = names(&["KILL bool", "Core i3", "Core i5", "8 GB", "😀", "twin", "twin"]);
    for (text, literals) in [
        ("", &[][..]),
        (" 0\r", &[]),
        ("+1,-2 , 3\t0", &[1, -2, 3]),
        ("-KILL,8", &[-1, 8]),
        ("-Core i5", &[-3]),
        ("8 GB", &[4]),
        (r#""\ud83d\ude00""#, &[5]),
    ] {
        assert_eq!(names.parse(text).unwrap(), literals, "{text}");
    }
    for (text, cause) in [
        ("99999999", "literal 99999999 is out of range"),
        ("0 1", "literal 0"),
        ("-99999999999999999999", "not a literal"),
        ("- 1", "not a literal"),
        ("1 Core", "both variable 2 and variable 3"),
        ("twin", "both variable 6 and variable 7"),
        ("kill", "no variable is named `kill`"),
        ("\"open", "JSON string"),
    ] {
        assert!(names.parse(text).unwrap_err().to_string().contains(cause), "{text}");
    }
}
