//! Curves from other programs' files, drawn over a plot.

use crate::Workdir;
use crate::figures::workdir;
use crate::workspaces::{mat_file, mat_vector};

fn overlaid(file: &[u8], overlay: &str) -> Workdir {
    let workdir = workdir(&format!("overlays = [{overlay}]"));
    workdir.write("theirs.csv", file);
    workdir
}

pub(crate) fn overlays(workdir: &Workdir) -> String {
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
        ("ebn0_db,throughput\n1,0.1\n", &["`tep`", "throughput"]),
        ("EbN0,BER_SCL\n1,0.1\n", &["`tep`", "ber_scl"]),
        ("Eb/N0,Bit error rate\n1,0.1\n", &["`tep`", "bit error rate"]),
        ("crossover,tep\n0.1,0.1\n", &["ebn0_db", "crossover"]),
        ("EsN0_dB_vec,FER\n1,0.1\n", &["ebn0_db", "esn0_db_vec"]),
        ("# BLER vs EbN0\n1 0.1 500\n", &["1, 2, 3"]),
        ("EbN0 = 1:3;\nerrs = [100 50 10];\nfer = errs / 1000;", &["`fer` is computed"]),
        ("snr = 1:2;\nfer = [0.1 0.01];\nEbN0 = snr + 3;", &["`EbN0` is computed"]),
        ("p = [0.1 0.01];\nsnr = [1 2];", &["p, snr", "`x`"]),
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
fn the_tables_of_other_simulators_are_read_unchanged() {
    let aff3ct = "# * Codec | Type = POLAR\n\
        # -----------------||------------------------------||--------\n\
        #  Signal to noise ||        Error rates           ||  Time\n\
        #   Es/N0 |  Eb/N0 ||  FRA |  FE |   BER |     FER ||  ET/RT\n\
        #    (dB) |   (dB) ||      |     |       |         || (hhmmss)\n\
        \u{1B}[1m   -2.01 |   1.00 ||  100 |  27 | 1e-01 | 2.7e-01 || 00h00'01 *\u{1B}[0m\r\
            -2.01 |   1.00 ||  400 | 100 | 1e-01 | 2.5e-01 || 00h00'01\n\
            -0.51 |   2.50 || 9000 |  90 | 3e-03 | 1.0e-02 || 00h00'01\n\
             2.99 |   6.00 || 9000 |   0 | 1e-05 | 1.1e-04 || 00h00'01 x\n# End of the simulation.\n";
    let sionna = "EbNo [dB] |        BER |       BLER | num blocks |    status\n\
        ------------------------------------------------------------\n\
              1.0 | 1.0000e-01 | 3.0000e-01 |        100 |iter: 0/100\r\
              1.0 | 1.0000e-01 | 2.5000e-01 |        400 |reached target block errors\n\
              2.5 | 3.0000e-03 | 1.0000e-02 |       9000 |reached max iterations\n";
    let saved = mat_file(&[
        mat_vector("ber", &[0.1, 0.003]),
        mat_vector("EbN0", &[1.0, 2.5]),
        mat_vector("BLER", &[0.25, 0.01]),
    ]);
    let script = "EbNo_dB = 1:1.5:2.5;\nFER = [0.25 0.01];\n";
    let unordered =
        mat_file(&[mat_vector("BLER_SC", &[0.25, 0.01]), mat_vector("SNR_dB", &[1.0, 2.5])]);
    for file in [aff3ct.as_bytes(), sionna.as_bytes(), &saved, &unordered, script.as_bytes()] {
        assert_eq!(
            overlays(&overlaid(file, "\"theirs.csv\"")),
            r#"[{"label":"theirs","points":[[1.0,0.25,0.25,0.25],[2.5,0.01,0.01,0.01]]}]"#,
            "{}",
            String::from_utf8_lossy(file)
        );
    }
}

#[test]
fn a_digitised_figure_has_a_curve_for_each_pair_of_columns() {
    let file = "SC,,SCL,\nX,Y,X,Y\n1,0.5,1.5,0.125\n2,0.25,,\n";
    for file in [file.to_owned(), file.replace(',', "\t"), file.replace("Y\n", "Y\n,,,\n")] {
        assert_eq!(
            overlays(&overlaid(file.as_bytes(), "\"theirs.csv\"")),
            r#"[{"label":"SC","points":[[1.0,0.5,0.5,0.5],[2.0,0.25,0.25,0.25]]},{"label":"SCL","points":[[1.5,0.125,0.125,0.125]]}]"#
        );
    }
}

#[test]
fn an_overlay_with_both_rates_is_one_entry_with_two_lines() {
    let workdir = workdir(r#"y = ["tep", "uep"], formats = "tex", overlays = ["theirs.csv"]"#);
    workdir.write("theirs.csv", "ebn0_db,uep,tep\n1,0.0625,0.375\n2,0.03125,0.125\n");
    workdir.succeed("run c.toml --out out");
    workdir.succeed("report out");
    let tex = workdir.read("out/a.tex");
    let rates = |after: &str| after.split(')').next()?.trim().parse::<f64>().ok();
    let drawn: Vec<f64> = tex.split(',').filter_map(rates).collect();
    assert!([0.375, 0.125, 0.0625, 0.03125].iter().all(|rate| drawn.contains(rate)), "{tex}");
    assert_eq!(workdir.words("out/a.svg").matches("theirs").count(), 1);
}

#[test]
fn a_column_that_is_named_goes_to_its_own_result() {
    let workdir = workdir(r#"y = ["tep", "uep"], overlays = [{ file = "theirs.csv", y = "uep" }]"#);
    workdir.write("theirs.csv", "ebn0_db,uep,tep\n1,0.0625,0.375\n");
    assert_eq!(overlays(&workdir), r#"[{"label":"theirs","points":[]}]"#);
    assert!(workdir.read("out/results.json").contains(r#""column":"uep","points":[[1.0,0.0625,"#));
}
