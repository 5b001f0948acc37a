//! Plots for papers: their keys and their files.

use crate::{Workdir, config};

const CURVE: &str = r#"code = { n = 16, k = 8, crc = "0xB" }
channel = { type = "biawgn", ebn0_db = [1, 2, 3] }
decoder = { list_size = [2, 8] }
stop = { frames = 2000 }"#;

pub(crate) fn workdir(plot: &str) -> Workdir {
    let workdir = Workdir::new();
    workdir.write(
        "c.toml",
        format!(
            "title = \"A title\"\n{}",
            config("error-rates", &format!("{CURVE}\nplot = {{ {plot} }}"))
        ),
    );
    workdir
}

fn bytes(workdir: &Workdir, file: &str) -> Vec<u8> {
    std::fs::read(workdir.path(file)).unwrap()
}

/// What follows each `start`, up to `end`.
fn between<'a>(text: &'a str, start: &'a str, end: char) -> impl Iterator<Item = &'a str> {
    text.split(start).skip(1).filter_map(move |rest| rest.split(end).next())
}

#[test]
fn a_figure_for_a_paper_is_one_column_wide_in_every_format() {
    let workdir = workdir(r#"style = "paper", formats = ["pdf", "png", "tex"]"#);
    workdir.succeed("run c.toml --out out");
    let svg = workdir.read("out/a.svg");
    assert!(
        svg.contains("width=\"251pt\"")
            && svg.contains("CA-SCL, L = 8")
            && !svg.contains(">A title</text>"),
        "{svg}"
    );
    let sizes: Vec<f64> =
        between(&svg, "font-size=\"", '"').filter_map(|size| size.parse().ok()).collect();
    assert!(sizes.iter().filter(|&&size| size >= 8.0).count() > 8, "{sizes:?}");
    let pdf = String::from_utf8_lossy(&bytes(&workdir, "out/a.pdf")).into_owned();
    assert!(
        pdf.starts_with("%PDF")
            && pdf.contains("/MediaBox [0 0 251 ")
            && pdf.contains("/FontFile2")
    );
    // At 600 dots an inch.
    assert_eq!(bytes(&workdir, "out/a.png")[16..20], 2092_u32.to_be_bytes());
    assert!(workdir.read("out/a.tex").contains("\\begin{tikzpicture}"));
}

#[test]
fn report_restyles_stored_results_and_stores_nothing() {
    let workdir = workdir("");
    workdir.succeed("run c.toml --out out");
    let [screen, stored] = ["out/a.svg", "out/results.json"].map(|file| workdir.read(file));
    workdir.succeed("report out --style paper --format pdf,TEX");
    assert!(workdir.read("out/a.svg").contains("251pt") && workdir.path("out/a.pdf").exists());
    assert!(workdir.path("out/a.tex").exists() && !workdir.path("out/a.png").exists());
    workdir.succeed("report out");
    assert_eq!([workdir.read("out/a.svg"), workdir.read("out/results.json")], [screen, stored]);
    workdir.refuse("report out --format eps", &["pdf"]);
}

#[test]
fn labels_and_ranges_are_the_users_and_stay_text_in_latex() {
    let workdir = workdir(
        r#"y = "bler", formats = "tex", y_range = [1, 1e-4], x_range = [0, 4], labels = { x = "SNR & 5 %", curves = ['\input{a}_$#^~→'] }"#,
    );
    workdir.succeed("run c.toml --out out");
    let (svg, tex) = (workdir.read("out/a.svg"), workdir.read("out/a.tex"));
    assert!(svg.contains("SNR &amp; 5 %") && svg.contains(">BLER<") && svg.contains("L = 8"));
    assert!(
        tex.contains("SNR \\& 5 \\%") && tex.contains("\\_\\$\\#") && !tex.contains("\\input{a}"),
        "{tex}"
    );
    // A legend with `\to` does not compile.
    assert!(tex.contains("$\\rightarrow$"), "{tex}");
    let end = |name: &str| between(&tex, name, ',').next().unwrap().trim().parse::<f64>().unwrap();
    assert_eq!(["xmin=", "xmax=", "ymin=", "ymax="].map(end), [0.0, 4.0, 1e-4, 1.0]);
}

#[test]
fn a_character_is_drawn_or_named_in_one_warning() {
    let labelled =
        |label: &str| workdir(&format!("formats = [\"pdf\", \"tex\"], labels = [\"{label}\"]"));
    let known = labelled("Arıkan, it’s ω at 90°");
    known.warn("run c.toml --out out", &[]);
    let tex = known.read("out/a.tex");
    assert!(tex.contains("Arıkan, it’s $\\omega$ at 90$^\\circ$") && !tex.contains('?'), "{tex}");
    let unknown = labelled("极化 ω");
    unknown.warn("run c.toml --out out", &["PDF", "XeLaTeX", "极", "化"]);
    unknown.warn("report out", &["极", "化"]);
}

#[test]
fn a_label_claims_only_what_holds_for_its_curve() {
    let workdir = Workdir::new();
    let codes = "code = [{ n = 16, k = 8, crc = \"0xB\" }, { n = 16, k = 8, precoder_taps = [1, 1, 0, 1] }]";
    workdir.rows(
        "error-rates",
        &format!("{codes}\n{}", CURVE.split_once('\n').unwrap().1.replace("[2, 8]", "8")),
    );
    let svg = workdir.read("out/a.svg");
    assert!(
        svg.contains(">CRC 0xB, CA-SCL, L = 8<") && svg.contains(">PAC 1101, no CRC, SCL, L = 8<"),
        "{svg}"
    );
    assert_eq!(svg.matches("0xB").count(), 1);
}

#[test]
fn a_terminal_table_fits_100_columns_and_is_grouped_by_curve() {
    let workdir = Workdir::new();
    let detectors = "detector = { type = [\"reference\", \"threshold\"], log2_threshold = 2.5 }";
    let printed = workdir
        .write("c.toml", config("error-rates", &format!("{CURVE}\n{detectors}")))
        .succeed("run c.toml");
    assert!(printed.lines().all(|line| line.chars().count() <= 100), "{printed}");
    let lines: Vec<&str> =
        printed.lines().skip_while(|line| !line.starts_with("list_size")).collect();
    for curve in lines[..16].chunks(4) {
        assert!(curve[0].starts_with("list_size = "), "{printed}");
        let levels: Vec<_> =
            curve[1..].iter().filter_map(|row| row.split_whitespace().next()).collect();
        assert_eq!(levels, ["1.0", "2.0", "3.0"]);
    }
}

#[test]
fn a_legend_has_only_the_curves_that_have_the_result() {
    let workdir = Workdir::new();
    let channels = "channel = { type = [\"biawgn\", \"bec\"] }\nbound = { type = \"normal\" }";
    workdir.rows(
        "bound",
        &format!("code = {{ n = [32, 64], k = 16 }}\n{channels}\ntarget = {{ tep = 1e-2 }}"),
    );
    let words = workdir.words("out/a.svg");
    assert!(words.contains("biAWGN") && !words.contains("BEC"), "{words}");
}
