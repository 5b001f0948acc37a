//! `decoder.phase`.

use crate::{Workdir, column, config, number};

const LINK: &str = r#"code = { n = 32, k = 12, crc = "0x13" }
channel = { type = "phase-noise", pilots = 4 }
decoder = { list_size = 8, phase = ["pilots", "joint"] }
target = { tep = 1e-2 }
stop = { precision_db = 0.15 }"#;

#[test]
fn the_joint_receiver_needs_less_and_the_energy_of_the_pilots_is_shown() {
    let (workdir, bound) = (
        Workdir::new(),
        "[[experiment]]\nname = \"b\"\nkind = \"bound\"\ncode = { n = 32, k = 12 }\nchannel = { type = \"phase-noise\", pilots = 4 }\nbound = { type = \"rcu\" }\ntarget = { tep = 1e-2 }",
    );
    let rows =
        workdir.rows("snr-threshold", &format!("{LINK}\n{bound}\n[[plot]]\nname = \"both\""));
    assert_eq!(column(&rows, "phase"), ["pilots", "joint"]);
    assert!(number(&rows[1], "ebn0_db_high") < number(&rows[0], "ebn0_db_low"));
    // Four pilots beside sixteen symbols.
    assert!(
        (number(&rows[1], "gross_ebn0_db") - number(&rows[1], "ebn0_db") - 0.9691).abs() < 1e-4
    );
    assert!(workdir.read("out/both.svg").contains("RCU bound (phase from pilots)"));
    assert!(!workdir.read("out/b.svg").contains("phase from pilots"));
}

#[test]
fn what_the_joint_receiver_cannot_do_is_refused() {
    let workdir = Workdir::new();
    for (from, to, words) in [
        ("n = 32", "n = 31", &["decoder.phase", "even"][..]),
        ("\"phase-noise\", pilots = 4", "\"biawgn\"", &["decoder.phase"]),
        ("list_size = 8", "algorithm = \"sc-flip\", flips = 2", &["decoder.phase"]),
    ] {
        workdir
            .write("c.toml", config("snr-threshold", &LINK.replace(from, to)))
            .refuse("run c.toml", words);
    }
    workdir.write(
        "code.toml",
        "code = { n = 2, k = 1, construction = \"nr\" }\ndecoder = { phase = \"joint\" }",
    );
    workdir.write("llrs.txt", "1 -1\n").refuse("decode code.toml llrs.txt", &["joint"]);
}
