//! Pooling the work of several seeds and machines.

use experiments::Estimate;

use crate::resume::{EVERY_KIND, assert_same_results, journal_size};
use crate::{Record, Workdir, column, config, number, records};

/// Runs a repetition code, whose error rate is Q(√(2·Eb/N0)), into `folder`.
fn run(workdir: &Workdir, folder: &str, seed: u64, levels: &str, rest: &str) -> Vec<Record> {
    let link = format!(
        "code = {{ n = 16, k = 1 }}\nchannel = {{ type = \"biawgn\", ebn0_db = {levels} }}"
    );
    let text = format!("seed = {seed}\n{}", config("error-rates", &format!("{link}\n{rest}")));
    workdir.write("c.toml", text).succeed(&format!("run c.toml --out {folder}"));
    records(&workdir.path(&format!("{folder}/a.csv")))
}

#[test]
fn two_seeds_have_the_summed_counts_and_their_interval() {
    let workdir = Workdir::new();
    let first = run(&workdir, "one", 1, "[0, 2]", "stop = { frames = 3000 }");
    let second = run(&workdir, "two", 7, "[2, 4]", "stop = { frames = 5000 }");
    assert!(workdir.succeed("merge one two --out all").contains("3 points; 1 pooled"));
    let all = records(&workdir.path("all/a.csv"));
    assert_eq!(column(&all, "seed"), ["1", "1 7", "7"]);
    assert_eq!([&all[0], &all[2]], [&first[0], &second[1]]);
    for count in ["frames", "errors", "undetected_errors"] {
        assert_eq!(number(&all[1], count), number(&first[1], count) + number(&second[0], count));
    }
    let Estimate { value, low, high } = Estimate::binomial(number(&all[1], "errors") as u64, 8000);
    for (column, expected) in [("tep", value), ("tep_low", low), ("tep_high", high)] {
        assert!((number(&all[1], column) / expected - 1.0).abs() < 1e-5, "{:?}", all[1]);
    }
    workdir.warn("report all", &[]);
}

#[test]
fn no_frame_is_counted_twice() {
    let workdir = Workdir::new();
    run(&workdir, "short", 1, "2", "stop = { frames = 1000 }");
    let long = run(&workdir, "long", 1, "2", "stop = { frames = 4000 }");
    run(&workdir, "other", 2, "2", "stop = { frames = 500 }");
    assert!(workdir.succeed("merge short long --out same").contains("counted once"));
    assert_eq!(records(&workdir.path("same/a.csv")), long);

    workdir.succeed("merge short other --out all");
    workdir.succeed("merge other long all --out all");
    assert_eq!(column(&records(&workdir.path("all/a.csv")), "frames"), ["4500"]);
    let longer = run(&workdir, "all", 2, "2", "stop = { frames = 700 }");
    assert_eq!([column(&longer, "frames"), column(&longer, "seed")], [["4700"], ["1 2"]]);
}

#[test]
fn merging_a_folder_with_itself_changes_nothing() {
    let workdir = Workdir::new();
    workdir.write("c.toml", EVERY_KIND).succeed("run c.toml --out one");
    let (stored, size) = (workdir.read("one/results.json"), journal_size(&workdir, "one"));
    workdir.succeed("merge one one --out copy");
    workdir.succeed("merge one copy --out one");
    assert_same_results(&workdir, "one", "copy");
    assert!(workdir.read("one/results.json") == stored && journal_size(&workdir, "one") == size);

    // The stored work came along, so nothing is simulated again.
    let size = journal_size(&workdir, "copy");
    workdir.succeed("run c.toml --out copy");
    assert_eq!(journal_size(&workdir, "copy"), size);
}

/// Of 30 intervals at 95 %, more than 7 miss with a probability under 1e-4.
#[test]
fn pooled_weighted_runs_cover_the_exact_rate_with_narrower_intervals() {
    let (workdir, rest) = (Workdir::new(), "sampling = \"weighted\"\nstop = { frames = 200000 }");
    let levels = "{ from = 9, to = 11.9, step = 0.1 }";
    let runs = [1, 2].map(|seed| run(&workdir, &format!("s{seed}"), seed, levels, rest));
    workdir.succeed("merge s1 s2 --out all");
    let all = records(&workdir.path("all/a.csv"));
    let misses = all.iter().filter(|row| {
        let exact =
            numerics::gaussian::tail((2.0 * 10_f64.powf(number(row, "ebn0_db") / 10.0)).sqrt());
        !(number(row, "tep_low")..=number(row, "tep_high")).contains(&exact)
    });
    assert!(all.len() == 30 && misses.count() <= 7);
    let width = |rows: &[Record]| -> f64 {
        rows.iter().map(|row| (number(row, "tep_high") / number(row, "tep_low")).ln()).sum()
    };
    let ratio = 2.0 * width(&all) / runs.iter().map(|rows| width(rows)).sum::<f64>();
    assert!((ratio * 2_f64.sqrt() - 1.0).abs() < 0.15, "{ratio}");
}

#[test]
fn thresholds_of_other_seeds_stay_apart_and_other_kinds_are_refused() {
    let workdir = Workdir::new();
    let search = "code = { n = 16, k = 1 }\nchannel = { type = \"biawgn\" }\ntarget = { tep = 0.05 }\n\
                  stop = { precision_db = 0.3 }";
    for seed in [1, 2] {
        workdir.write("c.toml", format!("seed = {seed}\n{}", config("snr-threshold", search)));
        workdir.succeed(&format!("run c.toml --out s{seed}"));
    }
    assert!(workdir.succeed("merge s1 s2 --out all").contains("1 kept apart"));
    let apart = ["s1", "s2"].map(|folder| records(&workdir.path(&format!("{folder}/a.csv"))));
    assert_eq!(records(&workdir.path("all/a.csv")), apart.concat());
    workdir.succeed("check c.toml --baseline all");

    run(&workdir, "rates", 1, "2", "stop = { frames = 10 }");
    workdir.refuse("merge s1 rates --out other", &["`a`", "rename"]);
    workdir.refuse("merge s1 absent --out other", &["absent"]);
}

#[test]
fn a_pooled_row_is_ok_only_by_the_stopping_rule_that_it_shows() {
    let workdir = Workdir::new();
    run(&workdir, "short", 1, "4", "stop = { frames = 100 }");
    run(&workdir, "long", 2, "4", "stop = { errors = 1000, max_frames = 5000 }");
    workdir.succeed("merge short long --out all");
    assert_eq!(column(&records(&workdir.path("all/a.csv")), "status"), ["frame-limit"]);

    run(&workdir, "up", 1, "4", "stop = { frames = [1000, 4000] }");
    run(&workdir, "down", 2, "4", "stop = { frames = [4000, 1000] }");
    workdir.succeed("merge up down --out swept");
    assert_eq!(column(&records(&workdir.path("swept/a.csv")), "frames"), ["2000", "8000"]);
}

/// Each pair has one information set, so only the files' contents tell the two apart.
#[test]
fn files_of_one_name_with_other_codes_are_not_pooled() {
    let freezing = "code = { n = 8, order_file = \"f\", order = \"least-reliable-first\" }\n\
        harq = { guesses = [0.03, 0.11], first_round_bits = 4 }\ndetector = { type = \"repeat-top\", check_bits = 1 }";
    for (kind, settings, files) in [
        ("harq", freezing, ["0 1 2 4 3 5 6 7", "0 1 2 4 7 6 5 3"]),
        (
            "error-rates",
            "code = { constraints_file = \"f\" }",
            [
                "8 4 2 3 0 0\nA A A\n1 0\n1 1\n1 2\n2 3 4\n",
                "8 4 2 3 0 0\nA A A\n1 0\n1 1\n1 2\n1 4\n",
            ],
        ),
    ] {
        let workdir = Workdir::new();
        let rest = "channel = { type = \"bsc\", crossover = 0.08 }\nstop = { frames = 200 }";
        for (seed, file) in (1..).zip(files) {
            workdir.write(
                "c.toml",
                format!("seed = {seed}\n{}", config(kind, &format!("{settings}\n{rest}"))),
            );
            workdir.write("f", file).succeed(&format!("run c.toml --out s{seed}"));
        }
        assert!(workdir.succeed("merge s1 s2 --out all").contains("1 kept apart"));
    }
}
