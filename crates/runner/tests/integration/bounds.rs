use crate::{Workdir, column, config, number};

const TARGET: &str = "target = { tep = 1e-3, uep = 1e-5 }";

#[test]
fn a_bound_at_its_threshold_gives_back_the_target() {
    let link = "code = { n = 100, rate = 0.55 }\nbound = { type = [\"info-density\", \"normal\"] }";
    let found = Workdir::new()
        .rows("bound", &format!("{link}\nchannel = {{ type = \"biawgn\" }}\n{TARGET}"));
    assert_eq!(column(&found, "k"), ["55", "55"]);
    assert_eq!(column(&found, "nature"), ["achievability", "approximation"]);
    assert_eq!(column(&found, "bound_parity_bits"), ["", "7"]);

    let channel = format!("channel = {{ type = \"biawgn\", ebn0_db = {} }}", found[0]["ebn0_db"]);
    let rates = Workdir::new().rows("bound", &format!("{link}\n{channel}\n{TARGET}"));
    assert_eq!(rates[0]["log2_threshold"], found[0]["log2_threshold"]);
    // 0.02 dB of uncertainty in the threshold is about 7 % in either rate, and each rate has 3 % of its own.
    assert!(
        (number(&rates[0], "tep") / 1e-3 - 1.0).abs() < 0.16
            && (number(&rates[0], "uep") / 1e-5 - 1.0).abs() < 0.16
    );
}

#[test]
fn a_target_under_the_floor_is_unreachable() {
    let settings = "code = { n = 16, k = 8 }\nchannel = { type = [\"biawgn\", \"bec\"] }\nbound = { type = \"outer-code\" }";
    let rows = Workdir::new().rows("bound", &format!("{settings}\n{TARGET}"));
    assert_eq!(column(&rows, "status"), ["unreachable"; 2]);
    assert_eq!([&rows[0]["ebn0_db"], &rows[1]["erasure"]], ["", ""]);
}

#[test]
fn questions_outside_the_range_are_refused() {
    let good = format!(
        "code = {{ n = 64, k = 32 }}\nchannel = {{ type = \"biawgn\" }}\nbound = {{ type = \"forney\" }}\n{TARGET}"
    );
    for (right, wrong, words) in [
        ("n = 64", "n = 10001", ["code.n", "16 to 10000"]),
        ("k = 32", "k = 64", ["code.k", "n - 1"]),
        ("1e-5", "1e-16", ["target.uep", "1e-15"]),
        ("\"biawgn\"", "\"phase-noise\", pilots = 10", ["bound.type", "info-density"]),
        (TARGET, "", ["target", "channel.ebn0_db"]),
    ] {
        Workdir::new()
            .write("c.toml", config("bound", &good.replace(right, wrong)))
            .refuse("run c.toml", &words);
    }
}

#[test]
fn codes_and_bounds_share_a_plot() {
    let channel = "channel = { type = \"bsc\", crossover = [0.02, 0.05] }";
    let bound = config(
        "bound",
        &format!(
            "code = {{ n = 64, k = 16 }}\n{channel}\nbound = {{ type = [\"rcu\", \"normal\"], parity_bits = 0 }}"
        ),
    );
    let code = config("error-rates", &format!("code = {{ n = 64, k = 16 }}\n{channel}"))
        .replace("\"a\"", "\"b\"");
    let workdir = Workdir::new();
    workdir
        .write("c.toml", format!("{bound}{code}[[plot]]\nname = \"both\"\nx = \"crossover\""))
        .succeed("run c.toml");
    let svg = workdir.read("out/c/both.svg");
    assert!(
        ["RCU bound", "normal approximation", ">SC<", "Crossover probability"]
            .iter()
            .all(|label| svg.contains(label))
    );
}

#[test]
fn a_bound_with_chosen_parameters_passes_a_check_against_its_own_baseline() {
    let settings = format!(
        "code = {{ n = 64, k = 8 }}\nchannel = {{ type = \"bsc\", crossover = 0.1 }}\n\
         bound = {{ type = [\"info-density\", \"margin\"] }}\n{TARGET}"
    );
    let workdir = Workdir::new();
    workdir.write("c.toml", config("bound", &settings)).succeed("run c.toml --out base");
    assert!(workdir.succeed("check c.toml --baseline base").contains("ok: 4 values"));
}

const STOP_FEEDBACK: &str = "bound = { type = \"stop-feedback\" }";

#[test]
fn stop_feedback_reads_a_target_or_a_threshold_and_a_schedule() {
    let rows = |code: &str, rest: &str| {
        let channel = "channel = { type = \"bec\", erasure = 0.5 }";
        Workdir::new().rows("bound", &format!("code = {{ {code} }}\n{channel}\n{rest}"))
    };
    // A UEP of 1e-3 takes 10 bits beyond the message, and half of all bits are erased. Here n has no effect.
    for (code, rest) in [
        ("k = 40", format!("{STOP_FEEDBACK}\ntarget = {{ uep = 1e-3 }}")),
        ("n = 400, rate = 0.1", format!("{STOP_FEEDBACK}\ntarget = {{ bler = 1e-3 }}")),
        ("k = 40", format!("{STOP_FEEDBACK}\ntarget = {{ tep = 0.1, uep = 1e-3 }}")),
        ("k = 40", STOP_FEEDBACK.replace(" }", ", log2_threshold = 50 }")),
    ] {
        let row = rows(code, &rest).remove(0);
        let numbers =
            ["log2_threshold", "mean_length", "throughput"].map(|name| number(&row, name));
        assert_eq!(numbers, [50.0, 100.0, 0.399609]);
        assert_eq!([&row["nature"], &row["status"]], ["achievability", "ok"]);
    }
    // Both bits of the first round arrive with probability 1/4, and fewer than two of four with probability 5/16.
    let bound = STOP_FEEDBACK.replace(" }", ", log2_threshold = 2, rounds = 2 }");
    let row = rows("n = 2, k = 1", &bound).remove(0);
    assert_eq!(
        ["increment", "mean_rounds", "mean_length"].map(|name| number(&row, name)),
        [2.0, 1.75, 3.5]
    );
    assert!((number(&row, "tep") - number(&row, "uep") - 5.0 / 16.0).abs() < 1e-5);
}

#[test]
fn stop_feedback_refers_ebn0_to_the_first_round() {
    let length = |code: &str, level: &str| {
        let settings = format!(
            "code = {{ {code} }}\nchannel = {{ type = \"biawgn\", {level} }}\n{}\nstop = {{ frames = 4000 }}",
            STOP_FEEDBACK.replace(" }", ", log2_threshold = 30 }")
        );
        let row = Workdir::new().rows("bound", &settings).remove(0);
        (
            number(&row, "mean_length"),
            number(&row, "mean_length_high") - number(&row, "mean_length"),
        )
    };
    let (expected, reach) = length("k = 20", "esn0_db = 0");
    for (code, level) in [
        ("n = 200, k = 20", "ebn0_db = 10"),
        ("n = 2, k = 20", "ebn0_db = -10"),
        ("n = 40, k = 20", "esn0_db = 0"),
    ] {
        // Three times the reach of one interval is four standard errors of the difference.
        assert!((length(code, level).0 - expected).abs() < 3.0 * reach, "{code}");
    }
}

#[test]
fn stop_feedback_refuses_what_it_cannot_compute() {
    let channel = "type = \"bsc\", crossover = 0.1";
    let good = format!("code = {{ k = 32 }}\nchannel = {{ {channel} }}\n{STOP_FEEDBACK}\n{TARGET}");
    for (right, wrong, words) in [
        (
            channel,
            "type = \"phase-noise\", pilots = 10, ebn0_db = 3",
            ["channel.type", "biawgn, bsc and bec"],
        ),
        (channel, "type = \"rayleigh\", ebn0_db = 3", ["channel.type", "biawgn, bsc and bec"]),
        (channel, "type = \"biawgn\", ebn0_db = 3", ["code.n", "esn0_db"]),
        (channel, "type = \"bsc\"", ["channel.crossover", "missing"]),
        ("feedback\"", "feedback\", rounds = 4", ["code.n", "first round"]),
        ("feedback\"", "feedback\", increment = 0", ["bound.increment", "100000"]),
        ("k = 32", "k = 10001", ["code.k", "10000"]),
        (TARGET, "", ["target.uep", "log2_threshold"]),
    ] {
        Workdir::new()
            .write("c.toml", config("bound", &good.replace(right, wrong)))
            .refuse("run c.toml", &words);
    }
    let rows = Workdir::new().rows("bound", &good.replace("0.1", "0.5"));
    assert_eq!([&rows[0]["status"], &rows[0]["throughput"]], ["unreachable", ""]);
}

#[test]
fn stop_feedback_passes_a_check_against_its_own_baseline() {
    let settings = format!(
        "code = {{ n = 16, k = 8 }}\nchannel = {{ type = \"biawgn\", ebn0_db = 1 }}\n{}\n\
         target = {{ uep = 1e-3 }}\nstop = {{ frames = 2000 }}",
        STOP_FEEDBACK.replace(" }", ", rounds = 3 }")
    );
    let workdir = Workdir::new();
    workdir.write("c.toml", config("bound", &settings)).succeed("run c.toml --out base");
    workdir.write("c.toml", format!("seed = 2\n{}", config("bound", &settings)));
    assert!(workdir.succeed("check c.toml --baseline base").contains("ok: 5 values"));
}

#[test]
fn hybrid_arq_and_stop_feedback_share_a_plot() {
    let channel = "channel = { type = \"bsc\", crossover = [0.02, 0.05] }";
    let schedules = "[{ type = \"stop-feedback\" }, { type = \"stop-feedback\", rounds = 2 }]";
    let bound = format!(
        "code = {{ n = 32, k = 16 }}\n{channel}\nbound = {schedules}\ntarget = {{ uep = 1e-3 }}"
    );
    let harq = format!(
        "code = {{ n = 32 }}\nharq = {{ guesses = [0.01, 0.1], first_round_bits = 16 }}\n{channel}\nstop = {{ frames = 300 }}"
    );
    let experiments = config("bound", &bound) + &config("harq", &harq).replace("\"a\"", "\"b\"");
    let workdir = Workdir::new();
    workdir.write("c.toml", experiments + "[[plot]]\nname = \"both\"").succeed("run c.toml");
    let words = workdir.words("out/c/both.svg").split_whitespace().collect::<Vec<_>>().join(" ");
    // The target is the bound's alone, so it stands in the legend and not in the subtitle.
    assert_eq!(words.matches("UEP 10").count(), 2, "{words}");
    for label in [
        "stop-feedback bound,",
        "(steps of 32 bits, up to 2 rounds)",
        "genie",
        "Throughput",
        "Crossover probability",
    ] {
        assert!(words.contains(label), "{label}: {words}");
    }
}
