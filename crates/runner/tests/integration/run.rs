use crate::{Workdir, column, config, number};

const RATES: &str = r#"code = { n = 64, k = 32, crc = "0x43" }
channel = { type = "biawgn", ebn0_db = { from = 1.1, to = 1.3, step = 0.1 } }
decoder = { list_size = 4 }
detector = { type = ["reference", "split-crc"], prune_bits = [0, 6] }
stop = { frames = 3001 }"#;

const THRESHOLDS: &str = r#"code = { n = 32, k = 12, crc = "0x13" }
channel = [{ type = "biawgn" }, { type = "phase-noise", pilots = 12 }, { type = "bsc" }]
decoder = { list_size = 2 }
detector = { type = ["reference", "split-crc", "threshold"] }
target = { tep = 3e-2, uep = 1e-3 }
stop = { precision_db = 0.2 }"#;

#[test]
fn sweeps_multiply_and_ignored_keys_add_no_rows() {
    let rows = Workdir::new().rows("error-rates", RATES);
    assert_eq!(
        column(&rows, "ebn0_db"),
        ["1.1", "1.1", "1.1", "1.2", "1.2", "1.2", "1.3", "1.3", "1.3"]
    );
    assert_eq!(column(&rows, "design_ebn0_db"), column(&rows, "ebn0_db"));
    assert_eq!(column(&rows[..3], "prune_bits"), ["", "0", "6"]);
    assert!(rows.iter().all(|row| row["frames"] == "3001" && row["status"] == "ok"));
    // Pruning with every parity bit is the reference scheme, and one decoding feeds both.
    assert_eq!(rows[0]["errors"], rows[2]["errors"]);
    assert!(
        number(&rows[1], "tep") > number(&rows[0], "tep")
            && number(&rows[1], "uep") < number(&rows[0], "uep")
    );
}

#[test]
fn the_csv_depends_on_the_seed_but_not_on_threads_or_instruction_set() {
    for (kind, settings) in [("error-rates", RATES), ("snr-threshold", THRESHOLDS)] {
        let workdir = Workdir::new();
        workdir
            .write("one.toml", config(kind, settings))
            .write("two.toml", format!("seed = 2\n{}", config(kind, settings)));
        workdir.succeed("run one.toml --out a --threads 1");
        workdir.succeed("run one.toml --out b --threads 5 --simd portable");
        workdir.succeed("run two.toml --out c");
        assert_eq!(workdir.read("a/a.csv"), workdir.read("b/a.csv"));
        assert_ne!(workdir.read("a/a.csv"), workdir.read("c/a.csv"));
    }
}

#[test]
fn thresholds_come_with_intervals_choices_and_files() {
    let workdir = Workdir::new();
    let rows = workdir.rows("snr-threshold", THRESHOLDS);
    for row in &rows {
        let level = if row["channel"] == "bsc" { "crossover" } else { "ebn0_db" };
        let [low, value, high] =
            ["_low", "", "_high"].map(|suffix| number(row, &format!("{level}{suffix}")));
        assert!(low < value && value < high && high - low <= 0.4, "{row:?}");
        assert!(number(row, "tep") < 3.001e-2 && number(row, "uep") < 1.001e-3);
        assert_eq!(row["prune_bits"].is_empty(), row["detector"] != "split-crc");
        assert_eq!(row["log2_threshold"].is_empty(), row["detector"] != "threshold");
    }
    let results: serde_json::Value =
        serde_json::from_str(&workdir.read("out/results.json")).unwrap();
    assert_eq!(results["format_version"], 1);
    assert_eq!(results["experiments"][0]["rows"][0]["info_set"].as_array().unwrap().len(), 16);
    assert!(workdir.words("out/a.svg").contains("Eb/N0 threshold (dB)"));
}

#[test]
fn a_curve_keeps_one_optimised_parameter() {
    let settings = r#"code = { n = 32, k = 12, crc = "0x13", construction = "nr" }
channel = { type = "biawgn", ebn0_db = [2, 4] }
decoder = { list_size = 8 }
detector = { type = "threshold" }
target = { tep = 3e-2, uep = 1e-3 }"#;
    let rows = Workdir::new().rows("error-rates", settings);
    assert!(
        number(&rows[0], "log2_threshold") > 0.0
            && rows[0]["log2_threshold"] == rows[1]["log2_threshold"]
    );
}

#[test]
fn limits_are_reported_as_limits() {
    let link = "code = { n = 64, k = 32, crc = \"nr-crc11\" }\n";
    let settings = "channel = { type = \"biawgn\" }\ntarget = { tep = 1e-3, uep = 1e-9 }\nstop = { max_frames = 1e4 }";
    let row = Workdir::new().rows("snr-threshold", &format!("{link}{settings}")).remove(0);
    assert_eq!(
        [&row["status"], &row["ebn0_db"], &row["ebn0_db_high"], &row["tep"]],
        ["unreachable", "", "", ""]
    );
    assert!(row["unreachable_because"].contains("`stop.max_frames`"), "{row:?}");

    let settings =
        "channel = { type = \"biawgn\", ebn0_db = 15 }\nstop = { errors = 10, max_frames = 1e4 }";
    let row = Workdir::new().rows("error-rates", &format!("{link}{settings}")).remove(0);
    assert_eq!([&row["status"], &row["tep"], &row["tep_low"]], ["frame-limit", "0.0", "0.0"]);
    assert!((3.6e-4..3.7e-4).contains(&number(&row, "tep_high")));
}

#[test]
fn an_unreachable_target_names_its_limit() {
    for (settings, limit) in [
        (
            "code = { n = 16, k = 4 }\nchannel = { type = \"biawgn\" }\ntarget = { tep = 1e-8 }\nstop = { frames = 1e4 }",
            "needs over 3.7e8 frames",
        ),
        (
            "code = { n = 16, k = 8 }\nchannel = { type = \"rayleigh\", blocks = 1 }\ntarget = { tep = 1e-4 }\nsampling = \"plain\"",
            "missed even at 30 dB",
        ),
        (
            "code = { n = 16, k = 1 }\nchannel = { type = \"biawgn\" }\ntarget = { tep = 0.49 }",
            "met even at −10 dB",
        ),
    ] {
        let workdir = Workdir::new();
        workdir.write("c.toml", crate::config("snr-threshold", settings));
        workdir.warn("run c.toml --out out", &[limit]);
    }
}

#[test]
fn a_code_file_serves_construct_and_experiments() {
    let workdir = Workdir::new();
    let code = "code = { n = 8, rate = 0.5, design_erasure = 0.5 }\ndecoder = { list_size = 2 }";
    assert_eq!(workdir.feed("construct -", code).stdout, "3 5 6 7\n");
    workdir.write("codes/small.toml", code);
    let settings =
        "code = { file = \"codes/small.toml\" }\nchannel = { type = \"bec\", erasure = 0.3 }";
    let row = workdir.rows("error-rates", settings).remove(0);
    assert_eq!([&row["k"], &row["list_size"], &row["construction"]], ["4", "2", "bhattacharyya"]);
}

#[test]
fn only_runs_one_experiment_and_keeps_the_others() {
    let workdir = Workdir::new();
    let first = config("error-rates", RATES);
    workdir.write("c.toml", format!("{first}{}", first.replace("\"a\"", "\"b\"")));
    workdir.succeed("run c.toml --only b");
    assert!(workdir.path("out/c/b.csv").exists() && !workdir.path("out/c/a.csv").exists());
    workdir.succeed("run c.toml --only a");
    assert_eq!(workdir.read("out/c/results.json").matches("\"error-rates\"").count(), 2);
    workdir.refuse("run c.toml --only c", &["`c`", "a, b"]);
}

#[test]
fn an_adaptive_list_grows_as_often_as_the_shorter_one_finds_nothing() {
    let (workdir, code) =
        (Workdir::new(), "code = { n = 64, k = 24, crc = \"nr-crc6\", construction = \"nr\" }");
    let decoders =
        "decoder = [{ list_size = [1, 2] }, { algorithm = \"adaptive-scl\", list_size = 2 }]";
    let settings = format!(
        "{code}\nchannel = {{ type = \"biawgn\", ebn0_db = 2 }}\n{decoders}\nstop = {{ frames = 20000 }}"
    );
    let rows = workdir.rows("error-rates", &settings);
    let [sc, list, adaptive] =
        [0, 1, 2].map(|row| ["tep", "uep"].map(|column| number(&rows[row], column)));
    // All three see the same frames, and whatever SC delivers stays delivered.
    assert!((number(&rows[2], "mean_list_size") - 1.0 - (sc[0] - sc[1])).abs() < 1e-5);
    assert!(adaptive[1] > sc[1] && adaptive[0] < sc[0] && adaptive != list);

    workdir.write(
        "code.toml",
        format!("{code}\ndecoder = {{ algorithm = \"adaptive-scl\", list_size = 8 }}"),
    );
    let llrs = workdir
        .feed("encode code.toml -", "10".repeat(12))
        .stdout
        .replace('1', "-2 ")
        .replace('0', "2 ");
    assert!(
        workdir
            .feed("decode code.toml -", llrs)
            .stdout
            .contains(&format!("accepted,{}", "10".repeat(12)))
    );
    workdir
        .write("code.toml", workdir.read("code.toml").replace("nr-crc6", "none"))
        .refuse("construct code.toml", &["CRC"]);
}
