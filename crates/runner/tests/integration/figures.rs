//! Plots for papers: their keys, their files and curves from elsewhere.

use crate::{Workdir, config};

const CURVE: &str = r#"code = { n = 16, k = 8, crc = "0xB" }
channel = { type = "biawgn", ebn0_db = [1, 2, 3] }
decoder = { list_size = [2, 8] }
stop = { frames = 2000 }"#;

fn workdir(plot: &str) -> Workdir {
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
        r#"y = "bler", formats = "tex", y_range = [1, 1e-4], x_range = [0, 4], labels = { x = "SNR & 5 %", curves = ['\input{a}_$#^~'] }"#,
    );
    workdir.succeed("run c.toml --out out");
    let (svg, tex) = (workdir.read("out/a.svg"), workdir.read("out/a.tex"));
    assert!(svg.contains("SNR &amp; 5 %") && svg.contains(">BLER<") && svg.contains("L = 8"));
    assert!(
        tex.contains("SNR \\& 5 \\%") && tex.contains("\\_\\$\\#") && !tex.contains("\\input{a}"),
        "{tex}"
    );
    let end = |name: &str| between(&tex, name, ',').next().unwrap().trim().parse::<f64>().unwrap();
    assert_eq!(["xmin=", "xmax=", "ymin=", "ymax="].map(end), [0.0, 4.0, 1e-4, 1.0]);
}

fn overlaid(file: &[u8], overlay: &str) -> Workdir {
    let workdir = workdir(&format!("overlays = [{overlay}]"));
    workdir.write("theirs.csv", file);
    workdir
}

fn overlays(workdir: &Workdir) -> String {
    workdir.succeed("run c.toml --out out");
    let stored: serde_json::Value =
        serde_json::from_str(&workdir.read("out/results.json")).unwrap();
    stored["experiments"][0]["plot"]["overlays"].to_string()
}

#[test]
fn a_curve_from_elsewhere_is_read_as_its_program_saved_it() {
    let utf_16: Vec<u8> = "\u{FEFF}x\ty\r\n1\t0.25\r\n2.5\t0.01\r\n"
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for file in [
        &b"ebn0_db,frames,BLER\n2.5,7,1e-2\n1,9,0.25\n3,0,\n"[..],
        b"1, 0.25\n2.5, 0.01\n3, NaN\n",
        b"sep=;\r\nFigure 3, 2020\r\n\"Eb/N0 (dB)\";FER;;\r\n1;0,25;;\r\n2,5;1,0E-02;;\r\n;;;\r\n",
        b"# snr  rate\n  1.0e+00   2.5e-01\n# a remark\n\n2.5 0.01",
        &utf_16,
    ] {
        let workdir = overlaid(file, "\"theirs.csv\"");
        assert_eq!(
            overlays(&workdir),
            r#"[{"label":"theirs","points":[[1.0,0.25,0.25,0.25],[2.5,0.01,0.01,0.01]]}]"#,
            "{}",
            String::from_utf8_lossy(file)
        );
        // The points are stored, so the file may go.
        std::fs::remove_file(workdir.path("theirs.csv")).unwrap();
        workdir.succeed("report out");
        assert!(workdir.read("out/a.svg").contains(">theirs<"));
    }
    let workdir = overlaid(
        b"L,snr,p,p_low,p_high\n4,1,0.2,0.1,0.3\n8,1,0.1,,\n",
        r#"{ file = "theirs.csv", label = "A", x = "snr", y = "p", by = "L" }"#,
    );
    assert_eq!(
        overlays(&workdir),
        r#"[{"label":"A, 4","points":[[1.0,0.2,0.1,0.3]]},{"label":"A, 8","points":[[1.0,0.1,0.1,0.1]]}]"#
    );
}

#[test]
fn a_curve_that_would_be_drawn_wrong_is_refused() {
    for (file, words) in [
        ("esn0_db,bler\n1,0.1\n", &["ebn0_db", "esn0_db"][..]),
        ("snr,ber\n1,0.1\n", &["`tep`", "ber"]),
        ("a,b,c\n1,2,3\n", &["a, b, c", "`x`"]),
        ("x,y\n1,0.1\n1,0.2\n", &["two values", "`by`"]),
        ("x,y\n1,0.1\n2,O.2\n", &["theirs.csv:3", "O.2"]),
        ("x,y\n1,O.1\n2,0.2\n", &["theirs.csv:2", "O.1"]),
        ("1,O.1\n2,0.2\n", &["theirs.csv:1", "O.1"]),
        ("l,0.1\n2,0.2\n", &["theirs.csv:1", "`l`"]),
        ("esn0_db,bler\ndB,-\n1,0.1\n", &["esn0_db"]),
        ("", &["two numbers"]),
    ] {
        overlaid(file.as_bytes(), "\"theirs.csv\"").refuse("run c.toml", words);
    }
    for (plot, words) in [
        ("style = \"papr\"", &["paper"][..]),
        ("formats = [\"eps\"]", &["pdf"]),
        ("x_range = [1, 1]", &["x_range", "different"]),
        ("y_range = [nan, 1]", &["y_range"]),
        ("labels = 3", &["labels"]),
        ("overlays = \"absent.csv\"", &["absent.csv"]),
    ] {
        workdir(plot).refuse("run c.toml", words);
    }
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
