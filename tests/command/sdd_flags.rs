//! The flags and the output lines that scripts know from `sdd` and `pysdd`.

use crate::harness::{Cnf, Folder, Run};

/// The output with every time replaced by T.
fn timeless(run: &Run) -> String {
    let line = |line: &str| match line.strip_suffix(" sec").and_then(|rest| rest.rsplit_once(' ')) {
        Some((before, time)) if time.parse::<f64>().is_ok() => format!("{before} T sec\n"),
        _ => format!("{line}\n"),
    };
    run.text().lines().map(line).collect()
}

#[test]
fn the_report_has_the_packages_lines() {
    let folder = Folder::with("p cnf 2 1\n1 2 0\n");
    let block = |models| {
        format!(
            " sdd size               : 2 \n sdd node count         : 1 \n sdd model count        : {models}    T sec\n \
             vs size                : 2 \n vs node count          : 1 "
        )
    };
    let (all, least) = (block(3), block(2));
    let expected = format!(
        "
reading cnf...vars=2 clauses=1
creating initial vtree (balanced)...
creating manager...
compiling...

compilation time        : T sec
{all}

minimizing cardinality...
{least}
 min cardinality        : 1   T sec

dynamic vtree (post compilation)
 sdd initial size       : 2

 dynamic vtree time     : T sec
{least}
saving compiled sdd ...done
saving compiled sdd (dot)...done
saving vtree...done
saving vtree (dot)...done
freeing...done
"
    );
    assert_eq!(timeless(&folder.run("-c f.cnf -t balanced -mq -R a -S b -Wc -V d")), expected);
    let start =
        "\nreading initial vtree...\ncreating manager...\nreading sdd from file...\n\nread time               : T sec";
    assert_eq!(timeless(&folder.run("-s a -v c")), format!("{start}\n{least}\nfreeing...done\n"));
    assert_eq!(folder.run("-d f.cnf").after("reading dnf..."), ["vars=2 terms=1"]);
}

#[test]
fn counts_are_exact_and_grouped() {
    let run = Folder::with("p cnf 70 1\n1 2 0\n").run("f.cnf");
    assert!(timeless(&run).contains(" sdd model count        : 885,443,715,538,058,477,568    T sec\n"), "{run:?}");
}

#[test]
fn m_keeps_the_models_with_the_fewest_true_variables() {
    let mut random = fastrand::Rng::with_seed(2);
    for cnf in (0..20).map(|_| Cnf::random(&mut random)).chain([Cnf { variables: 1, clauses: vec![vec![]] }]) {
        let sizes: Vec<usize> = cnf.models().iter().map(|model| model.iter().filter(|&&l| l > 0).count()).collect();
        let least = sizes.iter().min();
        let object = Folder::with(cnf.dimacs()).json("f.cnf -m");
        assert_eq!(object["min_cardinality"], serde_json::json!(least));
        assert_eq!(object["models"], sizes.iter().filter(|&size| Some(size) == least).count().to_string());
    }
}

#[test]
fn p_counts_down_and_prints_statistics() {
    let folder = Folder::with("p cnf 3 3\n1 2 0\n-1 3 0\n2 3 0\n");
    let run = folder.run("-c f.cnf -p -r 2 -q");
    assert_eq!(run.after("clauses:").concat(), " 3 2 1 * 0");
    assert_eq!(run.after("manager").len(), 2);
    assert_eq!(folder.json("-c f.cnf -p -r 2")["models"], "4");
}

#[test]
fn pysdds_weights_give_its_line() {
    let weighted =
        |run: Run| -> f64 { run.after(" sdd weighted model count: ")[0].split(' ').next().unwrap().parse().unwrap() };
    let folder = Folder::with("c weights 0.5 0.25 2 4\np cnf 2 1\n1 2 0\n");
    assert_eq!(weighted(folder.run("-c f.cnf -R f.sdd -W f.vtree")), 3.5);
    let logarithm = (2.5f64.exp() + 4.5f64.exp() + 2.25f64.exp()).ln();
    assert!((weighted(folder.run("-c f.cnf --log_mode")) - logarithm).abs() < 1e-12);
    assert_eq!(weighted(folder.run("-s f.sdd -v f.vtree")), 3.5);
    let saved = folder.read("f.sdd");
    let weights = saved.lines().find(|line| line.starts_with("c weights ")).unwrap();
    folder.write("f.sdd", saved.replace(weights, "c weights 1 2 3 4"));
    assert_eq!(weighted(folder.run("-s f.sdd -v f.vtree")), 13.0);
}

#[test]
fn the_flags_of_sdd_save_and_minimize_the_whole_function() {
    let folder = Folder::with("p cnf 3 2\nc p show 1 0\n1 2 0\n2 3 0\nc MUST MULTIPLY BY 8\n");
    let saved_models = |flags: &str| {
        folder.json(&format!("{flags} -R f.sdd -W f.vtree"));
        folder.json("f.sdd -v f.vtree")["models"].clone()
    };
    assert_eq!(["-c f.cnf", "-d f.cnf", "-c f.cnf -m"].map(saved_models), ["5", "3", "1"]);
    folder.run("-c f.cnf --project 1 -R f.sdd").assert_fails(1, "multiplier");
}

#[test]
fn an_unknown_plan_is_an_error() {
    for plan in ["typo", "no-typo"] {
        Folder::new().run(&format!("queens-8.cnf --plan {plan}")).assert_fails(1, "no plan is named `typo`");
    }
}

#[test]
fn help_and_version_go_to_stdout() {
    for flag in ["-h", "--help", "--version"] {
        assert!(Folder::new().run(flag).text().starts_with(concat!("vssdd ", env!("CARGO_PKG_VERSION"))));
    }
    assert!(Folder::new().run("--help").text().lines().last().unwrap().starts_with("  vssdd "));
}

#[test]
fn bad_usage_has_status_2() {
    let folder = Folder::with("p cnf 1 0\n");
    let misuses = [
        ("", "Usage"),
        ("--json", "required"),
        ("f.cnf --frobnicate", "--frobnicate"),
        ("f.cnf f.cnf", "unexpected"),
        ("f.cnf -c f.cnf", "cannot be used with"),
        ("-c f.cnf -d f.cnf", "cannot be used with"),
        ("-s f.sdd", "-v"),
        ("--load f -t right", "cannot be used with"),
        ("f.cnf --weights f.cnf", "cannot be used with"),
        ("f.cnf -t Balanced", "unknown vtree type"),
        ("f.cnf -r often", "often"),
        ("f.cnf --json --mc", "cannot be used with"),
        ("f.cnf --count --save g", "cannot be used with"),
        ("f.cnf --queries q --mc", "cannot be used with"),
        ("- --queries -", "standard input"),
        ("f.cnf --threads 0", "--threads"),
        ("f.cnf --cover 0", "--cover"),
        ("f.cnf --timeout nan", "expected seconds"),
        ("f.cnf --shrink=-1", "expected seconds"),
        ("f.cnf --memory-limit 0", "above 0"),
        ("f.cnf --sample 1.5", "1.5"),
        ("f.cnf --form loose", "normalized"),
        ("f.cnf --form normalized -q", "--form trimmed"),
        ("f.cnf --form uncompressed -r 5", "--form trimmed"),
        ("f.cnf --form uncompressed --shrink 1", "--form trimmed"),
    ];
    for (arguments, cause) in misuses {
        let run = folder.run(arguments);
        run.assert_fails(2, cause);
        assert_eq!(run.stdout, "");
    }
}
