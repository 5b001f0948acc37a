//! Studies through the public interface, with parts from outside.

use std::sync::Mutex;

use channels::{ChannelError, ChannelFamily, ChannelRng, DynChannel, Level, Model};
use detect::{ListSummary, Statistic};
use experiments::Progress;
use polar_core::{
    BatchDecoder, Bits, DecodeError, Decoder, DecoderSettings, List, Needs, PolarAlgorithm,
    PolarCode, Simd,
};
use study::{Cancel, CodecFile, Observer, Options, Registry, Study, StudyError, Table};

/// SCL, with each list taken apart and built again from its codewords. Of size 0, it lists nothing.
struct Rebuilt {
    size: usize,
    has_margins: bool,
}

struct RebuiltDecoder(Decoder, PolarCode, usize);

impl PolarAlgorithm for Rebuilt {
    fn key(&self) -> String {
        format!("rebuilt {}", self.size)
    }

    fn build(&self, code: &PolarCode, _: Needs) -> Result<Box<dyn BatchDecoder>, DecodeError> {
        let decoder = Decoder::new(code, DecoderSettings::list(self.size.max(1)))?.with_margins();
        Ok(Box::new(RebuiltDecoder(decoder, code.clone(), self.size)))
    }

    fn gives_margins(&self) -> bool {
        self.has_margins
    }
}

impl BatchDecoder for RebuiltDecoder {
    fn decode_into(&mut self, llrs: &[f32], lists: &mut [List]) -> Result<(), DecodeError> {
        let (found, mut codeword) = (self.0.decode(llrs)?, Bits::default());
        lists[0].clear();
        for word in found.iter().take(self.2) {
            self.1.encode_input(word.input, &mut codeword);
            lists[0].push_codeword(&self.1, &codeword, llrs)?;
        }
        lists[0].set_margins(found.margins().iter().copied());
        Ok(())
    }
}

/// biAWGN as a user's channel of unknown distribution. With `true` it exposes its Gaussian variables.
struct Hidden(bool);

struct HiddenChannel(Box<dyn DynChannel>);

impl ChannelFamily for Hidden {
    fn key(&self) -> String {
        "hidden".to_owned()
    }

    fn channel(
        &self,
        level: Level,
        rate: f64,
        simd: Simd,
    ) -> Result<Box<dyn DynChannel>, ChannelError> {
        Ok(Box::new(HiddenChannel(ChannelFamily::channel(&Model::BiAwgn, level, rate, simd)?)))
    }

    fn normals(&self, n: usize) -> Option<usize> {
        self.0.then_some(n)
    }
}

impl DynChannel for HiddenChannel {
    fn transmit(&self, codeword: &[u64], rng: &mut ChannelRng, llrs: &mut [f32]) {
        self.0.transmit(codeword, rng, llrs);
    }

    fn transmit_normals(&self, codeword: &[u64], normals: &[f32], llrs: &mut [f32]) {
        self.0.transmit_normals(codeword, normals, llrs);
    }
}

/// Forney's ratio, less so many bits.
struct Shifted(f64);

impl Statistic for Shifted {
    fn key(&self) -> String {
        format!("shifted {}", self.0)
    }

    fn value(&self, reading: &ListSummary, _: &mut dyn Iterator<Item = &List>, _: &[f32]) -> f64 {
        reading.log2_ratio() - self.0
    }
}

fn registry() -> Registry {
    Registry::default()
        .decoder("rebuilt", &["size", "margins"], |keys| {
            Ok(Rebuilt {
                size: keys.count("size", 0..=32, Some(4))?,
                has_margins: keys.flag("margins", true)?,
            })
        })
        .channel("hidden", &["normals"], |keys| Ok(Hidden(keys.flag("normals", true)?)))
        .detector("shifted", &["shift"], |keys| {
            Ok(Shifted(keys.number("shift", 0.0..=9.0, None)?))
        })
}

const CODE: &str = "code = { n = 32, k = 12, crc = \"0xB\", construction = \"nr\" }";

fn config(kind: &str, settings: &str) -> String {
    format!("[[experiment]]\nname = \"a\"\nkind = \"{kind}\"\n{CODE}\n{settings}")
}

fn load(kind: &str, settings: &str) -> Study {
    Study::from_toml(&config(kind, settings), &registry()).unwrap()
}

fn run(kind: &str, settings: &str) -> Table {
    load(kind, settings).run(&Options::default()).unwrap().remove(0)
}

/// Counts frames and keeps warnings. It cancels the run after `limit` frames.
#[derive(Default)]
struct Watcher {
    frames: Mutex<u64>,
    warnings: Mutex<Vec<String>>,
    limit: Option<(u64, Cancel)>,
}

impl Progress for &Watcher {
    fn advance(&self, frames: u64) {
        let mut total = self.frames.lock().unwrap();
        *total += frames;
        self.limit
            .iter()
            .filter(|(limit, _)| *total > *limit)
            .for_each(|(_, cancel)| cancel.cancel());
    }
}

impl Observer for Watcher {
    fn begin(&self, _: &str, _: usize) -> Box<dyn Progress + '_> {
        Box::new(self)
    }

    fn warn(&self, message: &str) {
        self.warnings.lock().unwrap().push(message.to_owned());
    }
}

#[test]
fn outside_parts_count_what_their_built_in_twins_count() {
    let table = run(
        "error-rates",
        "channel = { type = \"biawgn\", ebn0_db = 2 }\ndecoder = [{ list_size = 4 }, { algorithm = \"rebuilt\" }]\n\
         detector = [{ type = \"threshold\", log2_threshold = 3 }, { type = \"shifted\", shift = 5, log2_threshold = -2 }]\n\
         stop = { frames = 5000 }",
    );
    assert!(
        table.rows.len() == 4 && table.rows[0].get("undetected_errors").as_number() > Some(10.0)
    );
    assert!(table.rows.iter().all(|row| row.results == table.rows[0].results), "{table:?}");
    assert!(
        ["algorithm", "size", "shift"]
            .iter()
            .all(|&column| table.columns.contains(&column.to_owned()))
    );
}

#[test]
fn outside_parts_get_rare_event_sampling_if_they_supply_what_it_needs() {
    let rest = "sampling = \"weighted\"\nstop = { frames = 3e5 }";
    let built_in = run(
        "error-rates",
        &format!(
            "channel = {{ type = \"biawgn\", ebn0_db = 8 }}\ndecoder = {{ list_size = 4 }}\ndetector = {{ type = \"threshold\", log2_threshold = 3 }}\n{rest}"
        ),
    );
    let outside = run(
        "error-rates",
        &format!(
            "channel = {{ type = \"hidden\", ebn0_db = 8 }}\ndecoder = {{ algorithm = \"rebuilt\" }}\ndetector = {{ type = \"shifted\", shift = 1, log2_threshold = 2 }}\n{rest}"
        ),
    );
    let [[a, b], [c, d]] =
        [&built_in, &outside].map(|table| table.rows[0].interval("tep").unwrap());
    assert!(a < d && c < b && d < 2.0 * c && d < 1e-5, "{built_in:?} {outside:?}");
    assert_eq!(*outside.rows[0].get("method"), "splitting".into());
}

#[test]
fn an_outside_decoder_without_margins_is_annealed() {
    let tep = |decoder: &str, method: &str| {
        let settings = format!(
            "channel = {{ type = \"biawgn\", ebn0_db = 8 }}\ndecoder = {{ {decoder} }}\n\
             sampling = \"weighted\"\nstop = {{ errors = 100 }}"
        );
        let row = run("error-rates", &settings).rows.remove(0);
        assert_eq!(*row.get("method"), method.into());
        row.interval("tep").unwrap()
    };
    let [a, b] = tep("list_size = 4", "mixture+splitting");
    let [c, d] = tep("algorithm = \"rebuilt\", margins = false", "mixture+annealing");
    assert!(a < d && c < b && d < 2.0 * c && d < 1e-5, "{a} {b} {c} {d}");
}

#[test]
fn outside_parts_are_not_trusted_since_no_calibration_covers_them() {
    for (parts, part) in [
        ("channel = { type = \"hidden\", ebn0_db = 7 }", "channel"),
        (
            "channel = { type = \"biawgn\", ebn0_db = 7 }\ndecoder = { algorithm = \"rebuilt\" }",
            "decoder",
        ),
        (
            "channel = { type = \"biawgn\", ebn0_db = 7 }\ndetector = { type = \"shifted\", shift = 1, log2_threshold = 0 }",
            "detector",
        ),
    ] {
        let settings = format!("{parts}\nsampling = \"weighted\"\nstop = {{ errors = 50 }}");
        let row = run("error-rates", &settings).rows.remove(0);
        assert_eq!([row.get("trusted"), row.get("status")], [&false.into(), &"untrusted".into()]);
        assert_eq!(
            row.get("untrusted_because").to_string(),
            format!("weighted sampling is not calibrated for this {part}")
        );
    }
}

#[test]
fn a_channel_without_normal_variables_is_sampled_plainly_and_the_user_is_told() {
    let (watcher, mut options) = (Watcher::default(), Options::default());
    options.observer = &watcher;
    let study = load(
        "snr-threshold",
        "channel = { type = \"hidden\", normals = false }\ntarget = { tep = 0.02 }\nstop = { precision_db = 0.2 }",
    );
    let row = study.run(&options).unwrap().remove(0).rows.remove(0);
    assert_eq!([row.get("sampling"), row.get("status")], [&"plain".into(), &"ok".into()]);
    let warnings = watcher.warnings.lock().unwrap();
    assert!(
        warnings.len() == 1
            && warnings[0].contains("normal variables")
            && warnings[0].contains("plainly"),
        "{warnings:?}"
    );
}

#[test]
fn outside_parts_resume_only_their_own_work_and_can_be_checked() {
    let folder = tempfile::tempdir().unwrap();
    let study = |shift: u32| {
        let parts = format!(
            "decoder = {{ algorithm = \"rebuilt\" }}\ndetector = {{ type = \"shifted\", shift = {shift} }}"
        );
        let rest = "target = { tep = 0.05, uep = 0.005 }\nsampling = \"plain\"\nstop = { precision_db = 0.2 }";
        load("snr-threshold", &format!("channel = {{ type = \"hidden\" }}\n{parts}\n{rest}"))
    };
    let frames = |shift: u32| {
        let (watcher, mut options) = (Watcher::default(), Options::in_folder(folder.path()));
        options.observer = &watcher;
        study(shift).run(&options).unwrap();
        watcher.frames.into_inner().unwrap()
    };
    assert!(frames(1) > 0 && frames(1) == 0 && frames(2) > 0);
    assert!(folder.path().join("a.svg").exists());
    assert!(study(2).check(folder.path(), &Options::default()).unwrap().passed);
    assert!(!study(1).check(folder.path(), &Options::default()).unwrap().passed);
}

#[test]
fn a_cancelled_study_resumes_on_another_thread() {
    let (folder, cancel) = (tempfile::tempdir().unwrap(), Cancel::default());
    let study = load(
        "error-rates",
        "channel = { type = \"biawgn\", ebn0_db = 2 }\nstop = { frames = 2e5 }",
    );
    let watched = |watcher: &Watcher, cancel: Cancel| {
        let mut options = Options::in_folder(folder.path());
        (options.observer, options.cancel) = (watcher, cancel);
        study.run(&options)
    };
    let first = Watcher { limit: Some((50_000, cancel.clone())), ..Watcher::default() };
    assert!(matches!(watched(&first, cancel), Err(StudyError::Cancelled)));
    let second = Watcher::default();
    let resumed = watched(&second, Cancel::default()).unwrap();
    assert!((100_000..170_000).contains(&*second.frames.lock().unwrap()));
    assert_eq!(
        std::thread::spawn(move || study.run(&Options::default())).join().unwrap().unwrap(),
        resumed
    );
}

#[test]
fn a_value_is_read_as_its_text_is() {
    let value = |size: i32| {
        serde_json::json!({ "seed": null, "experiment": [{
            "name": "a", "kind": "error-rates",
            "code": { "n": 32, "k": 12, "crc": "0xB", "construction": "nr" },
            "channel": { "type": "biawgn", "ebn0_db": [1, 2.5] },
            "decoder": { "list_size": size },
        }] })
    };
    let text = load(
        "error-rates",
        "channel = { type = \"biawgn\", ebn0_db = [1, 2.5] }\ndecoder = { list_size = 2 }",
    );
    assert_eq!(Study::from_value(&value(2), &registry()).unwrap().plan(&[]), text.plan(&[]));
    let error = Study::from_value(&value(-1), &registry()).unwrap_err().to_string();
    assert!(error.starts_with("config: `decoder.list_size` must be"), "{error}");
}

#[test]
fn parts_that_cannot_work_are_errors() {
    let channel = "channel = { type = \"biawgn\", ebn0_db = 2 }";
    let refusal = |kind: &str, settings: &str, registry: Registry| {
        Study::from_toml(&config(kind, settings), &registry).unwrap_err().0
    };
    let soft = format!(
        "{channel}\ndecoder = {{ algorithm = \"rebuilt\" }}\ndetector = {{ type = \"soft-output\", log2_threshold = 1 }}"
    );
    assert!(refusal("error-rates", &soft, registry()).contains("needs a soft output"));
    assert!(
        refusal("bound", "channel = { type = \"hidden\" }", registry())
            .contains("built-in channel")
    );
    let clashing = registry().channel("other", &["list_size"], |_| Ok(Hidden(true)));
    assert!(refusal("error-rates", channel, clashing).contains("another column"));
    let empty = load(
        "error-rates",
        &format!("{channel}\ndecoder = {{ algorithm = \"rebuilt\", size = 0 }}"),
    );
    assert!(empty.run(&Options::default()).unwrap_err().to_string().contains("without a word"));
}

#[test]
fn a_code_file_decodes_with_outside_parts() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let parts = "decoder = { algorithm = \"rebuilt\" }\ndetector = { type = \"shifted\", shift = 1, log2_threshold = 0 }";
    std::fs::write(&file, format!("{CODE}\n{parts}")).unwrap();
    let (code_file, message) =
        (CodecFile::load(file.path(), &registry()).unwrap(), "101100111000".parse().unwrap());
    let llrs: Vec<f32> = code_file
        .code
        .encode(&message)
        .unwrap()
        .iter()
        .map(|bit| if bit { -3.0 } else { 3.0 })
        .collect();
    let receivers = code_file.receivers(Simd::best(), None).unwrap();
    let decisions = receivers.share(1, |receiver, _| receiver.receive(&llrs)).unwrap().concat();
    assert_eq!(decisions[0].message, Some(message));
}

#[test]
fn the_other_sign_is_noticed_in_frames_with_a_concentration() {
    let text = r#"
        code = { n = 64, k = 16, crc = "nr-crc24c", construction = "nr" }
        decoder = { list_size = 4, phase = "joint" }
    "#;
    let file = CodecFile::from_toml(text, &Registry::default()).unwrap();
    let receivers = file.receivers(Simd::best(), None).unwrap();
    let codeword = file.encode(&"1011001110001111".parse().unwrap()).unwrap();
    for sign in [1.0, -1.0] {
        let llrs = codeword.iter().map(|bit| if bit { -4.0 * sign } else { 4.0 * sign });
        let frame: Vec<f32> = llrs.chain([200.0]).collect();
        assert_eq!(receivers.prefers_other_sign(&frame.repeat(3)).unwrap(), sign < 0.0);
    }
}

#[test]
#[allow(deprecated)]
fn the_released_code_file_encodes_and_decodes_as_its_replacement() {
    let text = "code = { standard = \"nr-pdcch\", n = 108, k = 20, scrambling_id = 7 }";
    let old = study::CodeFile::from_toml(text, &Registry::default()).unwrap();
    let new = CodecFile::from_toml(text, &Registry::default()).unwrap();
    let message = "10110011100011110000".parse().unwrap();
    let codeword = old.encode(&message).unwrap();
    assert_eq!(codeword, new.encode(&message).unwrap());
    assert_ne!(codeword, old.code.encode(&message).unwrap());
    let llrs: Vec<f32> = codeword.iter().map(|bit| if bit { -1.0 } else { 1.0 }).collect();
    let receivers = old.receivers(Simd::best(), None).unwrap();
    assert_eq!(receivers.decide(&llrs, |decisions, _| decisions.accepted).unwrap(), [[true]]);
}
