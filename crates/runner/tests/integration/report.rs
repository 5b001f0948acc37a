use crate::{Workdir, config};

const CURVE: &str = "code = { n = 16, k = 8 }\nchannel = { type = \"biawgn\", ebn0_db = [1, 2] }\nstop = { frames = 500 }";

#[test]
fn the_report_is_redrawn_from_stored_results_and_folders_are_overlaid() {
    let workdir = Workdir::new();
    workdir.write("c.toml", config("error-rates", CURVE)).succeed("run c.toml --out runs/before");
    workdir
        .write("c.toml", config("error-rates", &CURVE.replace("k = 8", "k = 5")))
        .succeed("run c.toml --out runs/after");
    let drawn =
        ["runs/before/report.html", "runs/before/a.svg"].map(|file| (file, workdir.read(file)));
    drawn.iter().for_each(|(file, _)| std::fs::remove_file(workdir.path(file)).unwrap());

    assert!(workdir.succeed("report runs/before runs/after").ends_with("report.html\n"));
    assert!(drawn.iter().all(|(file, contents)| workdir.read(file) == *contents));
    let overlay = workdir.read("runs/before/overlay/report.html");
    assert!(
        overlay.contains("before, (16, 8)")
            && overlay.contains("after, (16, 5)")
            && overlay.matches("<table>").count() == 2
    );
    assert!(
        !overlay.contains("<script") && !overlay.contains("src=") && !overlay.contains("<link")
    );
    workdir.refuse("report runs", &["results.json"]);
}

#[test]
fn titles_and_names_stay_text() {
    let workdir = Workdir::new();
    let settings =
        CURVE.replace("k = 8", "k = 8, order_file = \"=1+1\", order = \"least-reliable-first\"");
    workdir.write("=1+1", (0..16).map(|index| format!("{index} ")).collect::<String>());
    workdir.write(
        "c.toml",
        format!(
            "title = \"</text><script>alert(1)</script> & \\u0001\"\n{}",
            config("error-rates", &settings)
        ),
    );
    workdir.succeed("run c.toml --out out");
    for page in ["out/report.html", "out/a.svg"].map(|file| workdir.read(file)) {
        assert!(!page.contains("<script") && page.contains("&lt;script&gt;"));
    }
    assert!(
        workdir.read("out/a.csv").contains(",'=1+1,")
            && !workdir.read("out/a.svg").contains('\u{1}')
    );

    workdir.write(
        "out/results.json",
        workdir.read("out/results.json").replace("\"name\":\"a\"", "\"name\":\"../a\""),
    );
    workdir.refuse("report out", &["not a valid name"]);
}

#[test]
fn the_starter_config_runs_and_is_never_overwritten() {
    let workdir = Workdir::new();
    workdir.succeed("init");
    assert!(
        workdir.succeed("run polarguard.toml --dry-run").contains("8 points")
            && !workdir.path("out").exists()
    );
    workdir.succeed("run polarguard.toml");
    assert!(workdir.read("out/polarguard/against-the-limits.svg").contains("meta-converse"));
    workdir.refuse("init", &["polarguard.toml", "exists"]);
    assert!(workdir.succeed("completions bash").contains("--dry-run"));
}

#[test]
fn a_row_that_cannot_be_trusted_is_marked_on_the_plot() {
    let is_marked = |frames: u32| {
        let workdir = Workdir::new();
        let settings = CURVE
            .replace("[1, 2]", "[6, 7]")
            .replace("500 }", &format!("{frames} }}\nsampling = \"weighted\""));
        let rows = workdir.rows("error-rates", &settings);
        let is_marked = workdir.read("out/a.svg").contains("too few errors to trust");
        assert_eq!(is_marked, rows.iter().any(|row| row["trusted"] == "false"));
        is_marked
    };
    assert!(is_marked(500) && !is_marked(400_000));
}
