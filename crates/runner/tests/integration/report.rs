use crate::{Desk, config};

const CURVE: &str = "code = { n = 16, k = 8 }\nchannel = { type = \"biawgn\", ebn0_db = [1, 2] }\nstop = { frames = 500 }";

#[test]
fn the_report_is_redrawn_from_stored_results_and_folders_are_overlaid() {
    let desk = Desk::new();
    desk.write("c.toml", config("error-rates", CURVE)).succeed("run c.toml --out runs/before");
    desk.write("c.toml", config("error-rates", &CURVE.replace("k = 8", "k = 5")))
        .succeed("run c.toml --out runs/after");
    let drawn =
        ["runs/before/report.html", "runs/before/a.svg"].map(|file| (file, desk.read(file)));
    drawn.iter().for_each(|(file, _)| std::fs::remove_file(desk.path(file)).unwrap());

    assert!(desk.succeed("report runs/before runs/after").ends_with("report.html\n"));
    assert!(drawn.iter().all(|(file, contents)| desk.read(file) == *contents));
    let overlay = desk.read("runs/before/overlay/report.html");
    assert!(
        overlay.contains("before, (16, 8)")
            && overlay.contains("after, (16, 5)")
            && overlay.matches("<table>").count() == 2
    );
    assert!(
        !overlay.contains("<script") && !overlay.contains("src=") && !overlay.contains("<link")
    );
    desk.refuse("report runs", &["results.json"]);
}

#[test]
fn titles_and_names_stay_text() {
    let desk = Desk::new();
    let settings =
        CURVE.replace("k = 8", "k = 8, order_file = \"=1+1\", order = \"least-reliable-first\"");
    desk.write("=1+1", (0..16).map(|index| format!("{index} ")).collect::<String>());
    desk.write(
        "c.toml",
        format!(
            "title = \"</text><script>alert(1)</script> & \\u0001\"\n{}",
            config("error-rates", &settings)
        ),
    );
    desk.succeed("run c.toml --out out");
    for page in ["out/report.html", "out/a.svg"].map(|file| desk.read(file)) {
        assert!(!page.contains("<script") && page.contains("&lt;script&gt;"));
    }
    assert!(
        desk.read("out/a.csv").contains(",'=1+1,") && !desk.read("out/a.svg").contains('\u{1}')
    );

    desk.write(
        "out/results.json",
        desk.read("out/results.json").replace("\"name\":\"a\"", "\"name\":\"../a\""),
    );
    desk.refuse("report out", &["not a valid name"]);
}

#[test]
fn the_starter_config_runs_and_is_never_overwritten() {
    let desk = Desk::new();
    desk.succeed("init");
    assert!(
        desk.succeed("run polarguard.toml --dry-run").contains("8 points")
            && !desk.path("out").exists()
    );
    desk.succeed("run polarguard.toml");
    assert!(desk.read("out/polarguard/against-the-limits.svg").contains("meta-converse"));
    desk.refuse("init", &["polarguard.toml", "exists"]);
    assert!(desk.succeed("completions bash").contains("--dry-run"));
}

#[test]
fn a_row_that_cannot_be_trusted_is_marked_on_the_plot() {
    let is_marked = |frames: u32| {
        let desk = Desk::new();
        let settings = CURVE
            .replace("[1, 2]", "[6, 7]")
            .replace("500 }", &format!("{frames} }}\nsampling = \"weighted\""));
        let rows = desk.rows("error-rates", &settings);
        let is_marked = desk.read("out/a.svg").contains("too few errors to trust");
        assert_eq!(is_marked, rows.iter().any(|row| row["trusted"] == "false"));
        is_marked
    };
    assert!(is_marked(500) && !is_marked(400_000));
}
