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
