//! Files of the kinds that users report against other tools. They lie beside the [references](crate::references).

use crate::references::path;
use crate::{Workdir, decoded};

fn cases() -> Workdir {
    let workdir = Workdir::new();
    for entry in std::fs::read_dir(path("cases")).unwrap().map(Result::unwrap) {
        workdir.write(entry.file_name().to_str().unwrap(), std::fs::read(entry.path()).unwrap());
    }
    workdir
}

#[test]
#[ignore = "needs POLARGUARD_REFERENCE"]
fn saved_workspaces_give_their_message() {
    let workdir = cases();
    for file in [
        "workspace.mat",
        "int32-beside.mat",
        "struct.mat",
        "octave.mat",
        "struct-beside.mat --variable rx.llr",
    ] {
        let output = workdir.succeed(&format!("decode code.toml {file}"));
        assert_eq!(decoded(&output, "message"), ["01110011001001001100111110010000"], "{file}");
    }
    workdir.refuse("decode code.toml struct-beside.mat", &["rx.llr", "tx"]);
    workdir.refuse("decode code.toml cut.mat", &["cut off"]);
}

#[test]
#[ignore = "needs POLARGUARD_REFERENCE"]
fn other_tools_tables_give_their_curves() {
    let workdir = cases();
    let points = |rates: &[f64]| {
        serde_json::json!(
            (1..).zip(rates).map(|(x, &y)| [f64::from(x), y, y, y]).collect::<Vec<_>>()
        )
    };
    for name in ["bars", "table", "curve", "digitizer"] {
        workdir.succeed(&format!("run overlay-{name}.toml --out {name}"));
        let stored: serde_json::Value =
            serde_json::from_str(&workdir.read(&format!("{name}/results.json"))).unwrap();
        let overlays = &stored["plots"][0]["plot"]["overlays"];
        assert_eq!(overlays[0]["points"], points(&[0.4, 0.15, 0.03]), "{name}");
        if name == "digitizer" {
            assert!(
                overlays[1]["label"] == "second" && overlays[1]["points"] == points(&[0.2, 0.075])
            );
        }
    }
}

#[test]
#[ignore = "needs POLARGUARD_REFERENCE"]
fn other_notations_give_their_codes() {
    let workdir = cases();
    assert_eq!(workdir.warn("construct order.toml", &[]), "6 7 10 11 12 13 14 15\n");
    assert!(workdir.succeed("spectrum rm.toml --terms 1").contains("16,94488,true"));
    let decode = "decode crc-reflected.toml crc-reflected.txt";
    workdir.refuse(decode, &["0x11021"]);
    workdir.write(
        "crc-reflected.toml",
        workdir.read("crc-reflected.toml").replace("0x8408", "0x11021"),
    );
    assert_eq!(decoded(&workdir.succeed(decode), "message"), ["001110110011000010011010"]);
}

#[test]
#[ignore = "needs POLARGUARD_REFERENCE"]
fn a_sweep_of_the_most_points_is_run_whole() {
    let workdir = cases();
    workdir.succeed("run many-points.toml --out out");
    assert_eq!(crate::records(&workdir.path("out/e.csv")).len(), 20_000);
}
