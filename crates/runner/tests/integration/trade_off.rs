//! The curve of the UEP against the TEP.

use crate::{Workdir, config, number, records};

const LINK: &str = r#"code = { n = 32, k = 16, crc = "0xB", construction = "nr" }
channel = { type = "biawgn", ebn0_db = 3 }
decoder = { list_size = 8 }
detector = { type = ["soft-output", "split-crc"], log2_threshold = [6, 0, 4, 2], prune_bits = [0, 1, 3] }
stop = { frames = 20000 }"#;

const BOUNDS: &str = r#"[[experiment]]
name = "bounds"
kind = "bound"
code = { n = 32, k = 16 }
channel = { type = "biawgn", ebn0_db = 3 }
bound = { type = ["forney", "meta-converse"], log2_threshold = [0, 1, 2] }
"#;

/// The coordinates of each plot of a pgfplots picture whose options contain `option`.
fn plots(tex: &str, option: &str) -> Vec<Vec<[f64; 2]>> {
    let point = |text: &str| {
        let (x, y) = text.trim_matches(['(', ')']).split_once(',').unwrap();
        [x, y].map(|number| number.parse().unwrap())
    };
    let plots = tex.split("\\addplot").filter_map(|plot| plot.split_once("coordinates {"));
    let chosen = plots.filter(|(options, _)| options.contains(option));
    chosen
        .map(|(_, rest)| rest.split('}').next().unwrap().split(' ').map(point).collect())
        .collect()
}

fn is_near(drawn: &[[f64; 2]], expected: &[[f64; 2]]) -> bool {
    let mut pairs = drawn.as_flattened().iter().zip(expected.as_flattened());
    drawn.len() == expected.len() && pairs.all(|(drawn, own)| (drawn / own - 1.0).abs() < 1e-3)
}

#[test]
fn each_detector_and_bound_is_one_curve_with_both_intervals() {
    let plot = "[[plot]]\nname = \"figure\"\nx = \"tep\"\ny = \"uep\"\nformats = [\"tex\", \"pdf\", \"png\"]\n";
    let workdir = Workdir::new();
    workdir.write("c.toml", config("error-rates", LINK) + BOUNDS + plot);
    workdir.succeed("run c.toml --out out");
    let (words, tex) = (workdir.words("out/figure.svg"), workdir.read("out/figure.tex"));
    for label in ["soft output", "split CRC", "Forney's bound", "meta-converse"] {
        assert_eq!(words.matches(label).count(), 1, "{label}: {words}");
    }
    let mut rows = records(&workdir.path("out/a.csv"));
    rows.retain(|row| row["detector"] == "soft-output");
    rows.sort_by(|a, b| a["log2_threshold"].cmp(&b["log2_threshold"]));
    let curve: Vec<_> = rows.iter().map(|row| ["tep", "uep"].map(|own| number(row, own))).collect();
    assert!(plots(&tex, "").iter().any(|drawn| is_near(drawn, &curve)), "{curve:?} not in {tex}");
    let bar = ["tep_low", "tep_high"].map(|end| [number(&rows[0], end), curve[0][1]]);
    assert!(plots(&tex, "mark=|").iter().any(|drawn| is_near(drawn, &bar)), "{bar:?} not in {tex}");
    // The meta-converse limits the TEP alone, so it is a vertical line.
    let converse = number(&records(&workdir.path("out/bounds.csv"))[3], "tep");
    let is_vertical = |line: &Vec<[f64; 2]>| {
        line.len() == 2 && line.iter().all(|[x, _]| (x / converse - 1.0).abs() < 1e-3)
    };
    assert!(plots(&tex, "").iter().any(is_vertical), "{converse} not in {tex}");
    assert!(workdir.path("out/figure.pdf").exists() && workdir.path("out/figure.png").exists());
}

#[test]
fn points_without_a_place_on_the_axis_are_counted_in_the_legend() {
    let settings = LINK.replace("[6, 0, 4, 2]", "[0, 2, 90]") + "\nplot = { x = \"uep\" }";
    let workdir = Workdir::new();
    workdir.rows("error-rates", &settings);
    assert!(workdir.words("out/a.svg").contains("not drawn: 1 with UEP = 0"));
}

#[test]
fn a_curve_that_joins_several_snrs_says_so() {
    let settings = "code = { n = 16, k = 6, crc = \"0xB\" }\nchannel = { type = \"biawgn\", ebn0_db = [1, 2] }\n\
                    plot = { x = \"tep\" }";
    let workdir = Workdir::new();
    workdir.rows("error-rates", settings);
    assert!(workdir.words("out/a.svg").contains("over E"));
}
