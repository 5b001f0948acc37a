//! The decoders beside SCL, and the modulated channels.

use crate::{Record, Workdir, config, number};

const PAC: &str = "code = { n = 32, k = 16, construction = \"reed-muller\", design_ebn0_db = 3, precoder_taps = [1, 0, 1, 1, 0, 1, 1] }";

fn overlap(a: &Record, b: &Record, column: &str) -> bool {
    let ends = |row| ["_low", "_high"].map(|end| number(row, &format!("{column}{end}")));
    ends(a)[0] < ends(b)[1] && ends(b)[0] < ends(a)[1]
}

#[test]
fn fano_comes_near_maximum_likelihood_and_erases_when_out_of_steps() {
    let decoders =
        "decoder = [{ list_size = [1, 256] }, { algorithm = \"fano\", max_steps = [31, 60, 1e6] }]";
    let link = "channel = { type = \"biawgn\", ebn0_db = 2 }\ncount_ml_bound = true\nstop = { frames = 10000 }";
    let rows = Workdir::new().rows("error-rates", &format!("{PAC}\n{decoders}\n{link}"));
    let [sc, ml, starved, hurried, patient] = [0, 1, 2, 3, 4]
        .map(|row| ["tep", "uep", "ml_bound"].map(|column| number(&rows[row], column)));
    // All see the same frames, so the bound holds for each count itself.
    assert!(
        ml[2] == ml[0]
            && [sc, hurried, patient].iter().all(|other| 0.0 < other[2] && other[2] <= ml[0]),
        "{rows:?}"
    );
    assert!(
        patient[0] < 1.25 * ml[0] && patient[0] < 0.7 * sc[0] && patient[0] == patient[1],
        "{patient:?} {ml:?}"
    );
    assert!(starved == [1.0, 0.0, 0.0] && hurried[0] > patient[0] && hurried[1] < patient[1]);
    assert!(number(&rows[3], "mean_steps") < 60.0 && number(&rows[4], "mean_steps") > 32.0);
}

#[test]
fn every_decoder_works_on_a_rate_matched_code_and_with_erasures() {
    let decoders = "decoder = [{ algorithm = [\"scan\", \"bp\", \"fano\"] }, { algorithm = \"sc-flip\", flips = 4, dynamic = [false, true] }]";
    let channels =
        "channel = [{ type = \"biawgn\", ebn0_db = 8 }, { type = \"bec\", erasure = 0.05 }]";
    let code = "code = { n = [100, 140], k = 30, crc = \"nr-crc6\", rate_matching = \"nr\" }";
    let rows = Workdir::new().rows(
        "error-rates",
        &format!("{code}\n{channels}\n{decoders}\nstop = {{ frames = 1000 }}"),
    );
    assert!(rows.len() == 20 && rows.iter().all(|row| number(row, "errors") <= 3.0), "{rows:?}");
}

#[test]
fn parts_that_make_no_sense_together_are_refused() {
    let (workdir, plain) = (Workdir::new(), "code = { n = 32, k = 16 }");
    for (code, settings, reason) in [
        (
            plain,
            "decoder = { algorithm = \"bp\" }\ndetector = { type = \"threshold\", log2_threshold = 1 }",
            "only one",
        ),
        (
            plain,
            "decoder = { algorithm = \"fano\" }\ndetector = { type = \"soft-output\", log2_threshold = 1 }",
            "soft output",
        ),
        (plain, "decoder = { algorithm = \"sc-flip\", flips = 2 }", "CRC"),
        (PAC, "decoder = { algorithm = \"scan\" }", "precoder"),
        (plain, "count_ml_bound = true\nsampling = \"weighted\"", "plain sampling"),
    ] {
        workdir.write(
            "c.toml",
            config(
                "error-rates",
                &format!("{code}\nchannel = {{ type = \"biawgn\", ebn0_db = 2 }}\n{settings}"),
            ),
        );
        workdir.refuse("run c.toml --dry-run", &[reason]);
    }
    workdir.write("c.toml", config("bound", &format!("{plain}\nchannel = {{ type = \"rayleigh\", blocks = 2, ebn0_db = 2 }}\nbound = {{ type = \"rcu\" }}")));
    workdir.refuse("run c.toml", &["independent gains"]);
}

#[test]
fn rare_errors_under_fading_meet_the_closed_form() {
    // Repetition over four Rayleigh gains is maximal-ratio combining (Proakis, Digital Communications, 14.4-15).
    let tep = |db: f64| {
        let snr = 10_f64.powf(db / 10.0) / 4.0;
        let p = 0.5 * (1.0 - (snr / (1.0 + snr)).sqrt());
        p.powi(4)
            * [1.0, 4.0, 10.0, 20.0]
                .iter()
                .zip(0..)
                .map(|(ways, k)| ways * (1.0 - p).powi(k))
                .sum::<f64>()
    };
    let (workdir, code) = (Workdir::new(), "code = { n = 16, k = 1 }");
    let settings = format!(
        "{code}\nchannel = {{ type = \"rayleigh\", blocks = 4, ebn0_db = 25 }}\nsampling = \"weighted\""
    );
    let row = workdir.rows("error-rates", &settings).remove(0);
    // An interval is about two standard errors to each side.
    assert!(
        (number(&row, "tep") - tep(25.0)).abs()
            < number(&row, "tep_high") - number(&row, "tep_low")
            && row["method"] == "mixture+splitting",
        "{row:?}"
    );
    let settings = format!(
        "{code}\nchannel = {{ type = \"rayleigh\", blocks = 4 }}\ntarget = {{ tep = {} }}\nstop = {{ precision_db = 0.3 }}",
        tep(12.0)
    );
    assert!((number(&workdir.rows("snr-threshold", &settings)[0], "ebn0_db") - 12.0).abs() < 0.6);
}

#[test]
fn weighted_sampling_is_right_on_qam_which_gains_from_its_own_design() {
    let code = "code = { n = 256, k = 128, construction = [\"bicm\", \"ga\"] }";
    let link = "channel = { type = \"awgn\", modulation = \"64qam\", demapper = \"max-log\", ebn0_db = 10 }\nsampling = [\"plain\", \"weighted\"]";
    let rows =
        Workdir::new().rows("error-rates", &format!("{code}\n{link}\nstop = {{ errors = 60 }}"));
    assert!(
        rows[1]["method"] == "mixture+splitting" && overlap(&rows[0], &rows[1], "tep"),
        "{rows:?}"
    );
    assert!(number(&rows[0], "tep_high") < number(&rows[2], "tep_low"), "{rows:?}");
}

#[test]
fn tal_and_vardy_enclose_the_simulated_rate() {
    let settings = "code = { n = [48, 64], k = 24, construction = \"tal-vardy\" }\nchannel = { type = \"bsc\", crossover = 0.03 }\ndecoder = { arithmetic = \"exact\" }";
    for row in Workdir::new().rows("error-rates", settings) {
        assert!(
            number(&row, "design_sc_lower_bound") < number(&row, "tep_high")
                && number(&row, "tep_low") < number(&row, "design_sc_upper_bound"),
            "{row:?}"
        );
    }
}

#[test]
fn a_code_under_fading_needs_more_snr_than_its_bounds() {
    let (workdir, settings) = (
        Workdir::new(),
        "code = { n = 128, k = 64 }\nchannel = { type = \"rayleigh\", modulation = \"16qam\" }\ntarget = { tep = 1e-2 }",
    );
    let limits = workdir.rows(
        "bound",
        &format!("{settings}\nbound = {{ type = [\"rcu\", \"normal\"], log_term = true }}"),
    );
    let code = workdir.rows("snr-threshold", &format!("{settings}\nstop = {{ frames = 3000 }}"));
    let [rcu, normal, code] = [&limits[0], &limits[1], &code[0]].map(|row| number(row, "ebn0_db"));
    assert!(
        (rcu - normal).abs() < 0.4 && rcu + 0.5 < code && code < rcu + 4.0,
        "{rcu} {normal} {code}"
    );
    assert!(
        (number(&limits[0], "esn0_db") - rcu - 3.0103).abs() < 1e-3
            && (number(&limits[0], "tep") - 1e-2).abs() < 1e-6
    );
}
