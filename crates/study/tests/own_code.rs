//! A code of another family, added through the public registry alone.

#[path = "../examples/own_code/cyclic.rs"]
mod cyclic;
#[path = "../examples/own_code/exhaustive.rs"]
mod exhaustive;

use std::sync::Arc;

use codes::{
    BatchDecoder, Bits, BlockCode, Code, Codec, DecodeError, DecodingAlgorithm, List, Needs,
    OuterCode, Simd,
};
use experiments::{CodeSpec, Model, Profile};
use numerics::{gaussian, solve};
use study::{CodecFile, Options, Registry, Study, Table};

use self::cyclic::Cyclic;
use self::exhaustive::Exhaustive;

const BCH_15_5: &str =
    r#"code = { family = "cyclic", n = 15, exponents = [0, 1, 2, 4, 5, 8, 10] }"#;

fn registry() -> Registry {
    Registry::default().code("cyclic", &["exponents[]"], Cyclic::read).block_decoder(
        "exhaustive",
        &["list_size"],
        |keys| Ok(Exhaustive { list_size: keys.count("list_size", 1..=64, Some(2))? }),
    )
}

fn config(kind: &str, tables: &str) -> String {
    format!("[[experiment]]\nname = \"own\"\nkind = \"{kind}\"\n{tables}")
}

fn run(kind: &str, tables: &str) -> Table {
    let study = Study::from_toml(&config(kind, tables), &registry()).unwrap();
    study.run(&Options::default()).unwrap().remove(0)
}

/// Twice the half-width of the 95 % interval is about four standard errors.
#[track_caller]
fn assert_agrees(table: &Table, column: &str, truth: f64) {
    let row = &table.rows[0];
    let (value, [low, high]) =
        (row.get(column).as_number().unwrap(), row.interval(column).unwrap());
    assert!((2.0 * low - value..=2.0 * high - value).contains(&truth), "{row:?} against {truth}");
}

/// The code has 15 words of weight 7 and 15 of weight 8. At a TEP of 1e-9, two of them hardly ever win together.
#[test]
fn a_deep_threshold_meets_the_union_bound() {
    let union = |ebn0_db: f64| {
        let pairwise =
            |weight: f64| gaussian::tail((2.0 * weight / 3.0 * 10_f64.powf(ebn0_db / 10.0)).sqrt());
        15.0 * (pairwise(7.0) + pairwise(8.0))
    };
    let truth = solve::root(|db| (union(db) / 1e-9).ln(), 5.0, 15.0, 1e-6).unwrap();
    let settings = "channel = { type = \"biawgn\" }\ntarget = { tep = 1e-9 }";
    let table = run("snr-threshold", &format!("{BCH_15_5}\n{settings}"));
    assert_agrees(&table, "ebn0_db", truth);
    let cell = |column| table.rows[0].get(column).to_string();
    assert_eq!([cell("family"), cell("n"), cell("k")], ["cyclic", "15", "5"]);
    assert_eq!([cell("method"), cell("trusted")], ["mixture+splitting", "false"]);
    assert!(cell("untrusted_because").contains("not calibrated"));
    assert!(!table.columns.iter().any(|column| column == "construction"));
}

/// The Hamming code is perfect, so it fails on exactly the patterns of two or more flips.
#[test]
fn the_hamming_code_has_its_exact_rate_on_the_bsc() {
    let code = r#"code = { family = "cyclic", n = 7, exponents = [0, 1, 3] }"#;
    let settings = "channel = { type = \"bsc\", crossover = 0.05 }\nstop = { frames = 100000 }";
    let truth = 1.0 - 0.95_f64.powi(7) - 7.0 * 0.05 * 0.95_f64.powi(6);
    assert_agrees(&run("error-rates", &format!("{code}\n{settings}")), "uep", truth);
}

#[test]
fn a_code_file_encodes_and_decodes() {
    let file = CodecFile::from_toml(BCH_15_5, &registry()).unwrap();
    let codeword = file.encode(&"10110".parse().unwrap()).unwrap();
    let mut llrs: Vec<f32> = codeword.iter().map(|bit| if bit { -1.0 } else { 1.0 }).collect();
    [2, 7, 11].into_iter().for_each(|position| llrs[position] *= -1.0);
    // The second frame is an empty slot.
    llrs.resize(30, 0.0);
    let receivers = file.receivers(Simd::best(), None).unwrap();
    let decisions = receivers.decide(&llrs, |decisions, _| decisions).unwrap().remove(0);
    assert_eq!(decisions.accepted, [true, false]);
    assert_eq!(decisions.messages[..5], [1, 0, 1, 1, 0]);
    assert!(file.polar().unwrap_err().0.contains("only polar codes"));
}

#[test]
fn settings_that_do_not_fit_the_code_are_refused() {
    let channel = "channel = { type = \"biawgn\", ebn0_db = 3 }";
    let code = |keys: &str| format!("code = {{ family = \"cyclic\", {keys} }}\n{channel}");
    for (kind, tables, message) in [
        (
            "error-rates",
            format!("{BCH_15_5}\n{channel}\ndecoder = {{ algorithm = \"bp\" }}"),
            "`bp` does not fit this code; these do: exhaustive",
        ),
        ("error-rates", code("n = 7, k = 3, exponents = [0, 1, 3]"), "this is a (7, 4) code"),
        (
            "error-rates",
            code("n = 31, exponents = [0, 2, 5]") + "\ndecoder.algorithm = \"exhaustive\"",
            "these do: ml, osd, orbgrand",
        ),
        ("error-rates", code("n = 7, exponents = [0, 7]"), "from 0 to 6"),
        ("error-rates", code("n = 7, exponents = []"), "`code.exponents`: missing"),
        (
            "error-rates",
            code("n = 7, exponents = [0, 1, 3], construction = \"nr\""),
            "has no effect",
        ),
        (
            "deletion",
            format!("{BCH_15_5}\nchannel = {{ type = \"bec-deletion\", erasure = 0.1 }}"),
            "takes only polar codes",
        ),
    ] {
        let error = Study::from_toml(&config(kind, &tables), &registry()).unwrap_err().0;
        assert!(error.contains(message), "{error}");
    }
}

/// A code whose generator rows are given as texts, or as the lines of a file.
struct Rows(Vec<Bits>);

impl BlockCode for Rows {
    fn key(&self) -> String {
        format!("{:?}", self.0)
    }

    fn n(&self) -> usize {
        self.0[0].len()
    }

    fn k(&self) -> usize {
        self.0.len()
    }

    fn encode_input(&self, input: &[u64], codeword: &mut Bits) {
        let rows = self.0.iter().enumerate().filter(|(index, _)| input[0] >> index & 1 == 1);
        codeword.reset(self.n());
        codeword.assign(&[rows.fold(0, |sum, (_, row)| sum ^ row.words()[0])]);
    }
}

#[test]
fn keys_read_paths_and_lists_of_texts() {
    let registry = registry().code("rows", &["rows[]", "rows_file"], |keys| {
        let lines =
            |path| std::fs::read_to_string(path).unwrap().lines().map(str::to_owned).collect();
        let rows: Option<Vec<String>> = keys.texts("rows")?.or(keys.path("rows_file")?.map(lines));
        Ok(Rows(rows.unwrap().iter().map(|row| row.parse().unwrap()).collect()))
    });
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("rows.txt"), "1100\n0111\n").unwrap();
    let load = |keys: &str| {
        let path = folder.path().join("code.toml");
        std::fs::write(&path, format!("code = {{ family = \"rows\", {keys} }}")).unwrap();
        CodecFile::load(&path, &registry)
    };
    let listed = load(r#"rows = ["1100", "0111"]"#).unwrap().code;
    assert_eq!(listed.encode(&"11".parse().unwrap()).unwrap().to_string(), "1011");
    assert_eq!(load(r#"rows_file = "rows.txt""#).unwrap().code, listed);
    assert!(load(r#"rows = ["1100", "0111", "1011"]"#).unwrap_err().0.contains("same codeword"));
    assert!(load(r#"rows_file = "absent.txt""#).unwrap_err().0.contains("there is no file"));
    assert!(load(r#"rows = [["1100"], ["0111"]]"#).unwrap_err().0.contains("not a sweep"));
}

#[test]
fn a_channel_may_have_a_key_named_family() {
    let registry = Registry::default().channel("noise", &["family"], |keys| {
        keys.choice("family", &["gaussian"]).map(|_| Model::BiAwgn)
    });
    let tables = "code = { n = 8, k = 4 }\nchannel = { type = \"noise\", ebn0_db = 1 }";
    let study = Study::from_toml(&config("error-rates", tables), &registry).unwrap();
    assert_eq!(study.plan(&[]).unwrap()[0].rows[0].get("family").to_string(), "gaussian");
}

#[test]
fn a_channel_may_have_the_keys_of_the_channel_ids() {
    let registry = Registry::default().channel("noise", &["deletion", "ratio"], |keys| {
        keys.number("deletion", 0.0..=1.0, None)?;
        keys.number("ratio", 0.0..=9.0, None).map(|_| Model::BiAwgn)
    });
    let tables = "code = { n = 8, k = 4 }
        channel = { type = \"noise\", ebn0_db = 1, deletion = 0.7, ratio = [1, 2] }";
    let study = Study::from_toml(&config("error-rates", tables), &registry).unwrap();
    assert_eq!(study.plan(&[]).unwrap()[0].rows.len(), 2);
}

#[test]
fn a_family_of_polar_codes_gets_the_columns_of_its_sizes() {
    let registry = Registry::default()
        .code("quarter", &[], |_| Ok(CodeSpec::new(32, 8, OuterCode::None, Profile::Nr)));
    let tables = "code = { family = \"quarter\" }\nchannel = { type = \"biawgn\", ebn0_db = 1 }";
    let study = Study::from_toml(&config("error-rates", tables), &registry).unwrap();
    let row = study.plan(&[]).unwrap().remove(0).rows.remove(0);
    let cells = ["n", "k", "esn0_db"].map(|column| row.get(column).to_string());
    assert_eq!(cells, ["32", "8", "-5.0206"]);
}

/// Lists the hard decision on the first bit, and never clears its list.
struct Forgetful;

impl DecodingAlgorithm for Forgetful {
    fn key(&self) -> String {
        "forgetful".to_owned()
    }

    fn build(
        &self,
        _: &Arc<dyn BlockCode>,
        _: Needs,
    ) -> Result<Box<dyn BatchDecoder>, DecodeError> {
        Ok(Box::new(Self))
    }
}

impl BatchDecoder for Forgetful {
    fn decode_into(&mut self, llrs: &[f32], lists: &mut [List]) -> Result<(), DecodeError> {
        Ok(lists[0].push(&[u64::from(llrs[0] < 0.0)], 0.0, 0)?)
    }
}

#[test]
fn a_list_keeps_no_word_of_an_earlier_frame() {
    let code = Code::new(Rows(vec!["11".parse().unwrap()])).unwrap();
    let mut decoder =
        Codec::new(code, Arc::new(Forgetful)).unwrap().decoder(Needs::default()).unwrap();
    for (llr, bit) in [(1.0, 0), (-1.0, 1)] {
        let list = decoder.decode_batch(&[llr; 2]).unwrap().flatten().next().unwrap();
        assert_eq!(list.iter().map(|word| word.input[0]).collect::<Vec<_>>(), [bit]);
    }
}
