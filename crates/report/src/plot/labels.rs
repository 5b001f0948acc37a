//! The labels of curves, and the subtitle.
//!
//! A curve is described by *facets*: properties, such as the code size or the decoder, that hold for all its points. A
//! facet that every curve shares goes to the subtitle, and the others go to the labels.

use std::collections::{HashMap, HashSet};

use super::series::Entry;
use super::words::{setting, value};
use crate::Value;
use crate::shorten::shorten;

type Group<'a> = [&'a Entry<'a>];

/// The facets in the order in which a label lists them. Those up to `target_uep` also apply to bounds, and the rest
/// only to codes.
const FACETS: [&str; 21] = [
    "bound",
    "channel",
    "modulation",
    "pilots",
    "n",
    "ebn0_db",
    "esn0_db",
    "crossover",
    "erasure",
    "insertion",
    "deletion",
    "substitution",
    "target_tep",
    "target_uep",
    "scheme",
    "family",
    "standard",
    "precoder_taps",
    "crc",
    "algorithm",
    "detector",
];

/// The value that a column has in every row of a curve.
fn shared<'a>(group: &Group<'a>, column: &str) -> Option<&'a Value> {
    let get = |entry: &Entry<'a>| {
        entry.row.settings.get(column).or(entry
            .row
            .chosen
            .get(column)
            .filter(|_| ["k", "precoder_taps"].contains(&column)))
    };
    get(group[0]).filter(|&first| {
        *first != Value::Empty && group.iter().all(|entry| get(entry) == Some(first))
    })
}

fn size(group: &Group<'_>, x_column: &str) -> Option<String> {
    let rate = |entry: &&Entry<'_>| {
        Some(entry.row.get("k").as_number()? / entry.row.get("n").as_number()?)
    };
    // The block of incremental freezing is no (n, k) code, and only its rows have a first round's size.
    let is_whole = *group[0].row.get("first_round_bits") == Value::Empty;
    match (shared(group, "n"), shared(group, "k").filter(|_| is_whole), shared(group, "rate")) {
        (Some(n), Some(k), _) if x_column != "n" => {
            Some(format!("({}, {})", value("n", n), value("k", k)))
        }
        (Some(n), None, _) if x_column != "n" => Some(setting("n", n)),
        (_, _, Some(rate)) => Some(setting("rate", rate)),
        (None, Some(k), _) => Some(setting("k", k)),
        _ => rate(&group[0])
            .filter(|&first| is_whole && group.iter().all(|entry| rate(entry) == Some(first)))
            .map(|rate| setting("rate", &Value::rounded(rate))),
    }
}

fn decoder(group: &Group<'_>, x_column: &str) -> Option<String> {
    let own = |column: &'static str| {
        shared(group, column).filter(|_| column != x_column).map(|given| setting(column, given))
    };
    let all = |holds: &dyn Fn(&Entry<'_>) -> bool| group.iter().all(|entry| holds(entry));
    let is_scl = all(&|entry| {
        *entry.row.get("list_size") != Value::Empty
            && ["", "scl"].contains(&entry.row.get("algorithm").to_string().as_str())
    });
    let has_crc = all(&|entry| !["", "none"].contains(&entry.row.get("crc").to_string().as_str()));
    let is_sc = is_scl && shared(group, "list_size").and_then(Value::as_number) == Some(1.0);
    let name = match own("algorithm") {
        _ if is_sc => Some("SC".to_owned()),
        _ if is_scl && x_column != "algorithm" => {
            Some(if has_crc { "CA-SCL" } else { "SCL" }.to_owned())
        }
        name => name,
    };
    let dynamic = (shared(group, "dynamic") == Some(&true.into())).then(|| "dynamic".to_owned());
    let has_fixed_list = is_scl || shared(group, "algorithm") == Some(&"trellis".into());
    let list = own("list_size")
        .filter(|_| !is_sc)
        .map(|list| if has_fixed_list { list } else { list.replace('=', "≤") });
    let order = own("decoder_order").map(|order| {
        if name.as_deref() == Some("BP") { format!("then OSD of {order}") } else { order }
    });
    let phase = is_joint(group).then(|| "joint phase".to_owned());
    let parts: Vec<String> = [name, dynamic, list, own("flips"), own("iterations"), order, phase]
        .into_iter()
        .flatten()
        .collect();
    Some(parts.join(", ")).filter(|text| !text.is_empty())
}

/// The decoding attempts of a stop-feedback bound, which has none to name if it may stop after every bit.
fn schedule(group: &Group<'_>) -> impl Iterator<Item = String> {
    let counted = |column: &str, words: &str, noun: &str| {
        let count = shared(group, column)?.as_number()?;
        Some(format!("{words} {count} {noun}{}", if count == 1.0 { "" } else { "s" }))
    };
    [counted("increment", "steps of", "bit"), counted("rounds", "up to", "round")]
        .into_iter()
        .flatten()
}

fn is_joint(group: &Group<'_>) -> bool {
    shared(group, "phase") == Some(&"joint".into())
}

/// The properties of the whole plot that affect the label of each curve.
struct Context<'a> {
    x_column: &'a str,
    shows_uep: bool,
    has_joint: bool,
}

impl Context<'_> {
    fn facet(&self, group: &Group<'_>, facet: &str) -> Option<String> {
        let given = shared(group, facet).filter(|_| facet != self.x_column);
        let has_no_outer_code = |entry: &&Entry<'_>| {
            ["crc", "parity_bits"].iter().all(|column| *entry.row.get(column) == Value::Empty)
        };
        match (facet, given) {
            ("n", _) => size(group, self.x_column),
            ("algorithm", _) => decoder(group, self.x_column),
            ("crc", None)
                if !group[0].is_bound()
                    && group[0].table.kind != "harq"
                    && shared(group, "standard").is_none()
                    && shared(group, "family").is_none_or(|family| *family == "polar".into()) =>
            {
                group.iter().all(has_no_outer_code).then(|| "no CRC".to_owned())
            }
            ("bound", Some(name)) => {
                let limits = [
                    (group[0].is_for_tep_only() && self.shows_uep, "TEP only"),
                    (
                        self.has_joint && *group[0].row.get("pilots") != Value::Empty,
                        "phase from pilots",
                    ),
                ];
                let limits =
                    limits.into_iter().filter(|limit| limit.0).map(|limit| limit.1.to_owned());
                let limits: Vec<String> = limits.chain(schedule(group)).collect();
                Some(
                    value(facet, name)
                        + &if limits.is_empty() {
                            String::new()
                        } else {
                            format!(" ({})", limits.join(", "))
                        },
                )
            }
            _ => given.map(|given| setting(facet, given)),
        }
    }
}

/// The subtitle and each curve's label. If `stand_alone` is true, each label names its decoder even if all curves share
/// it.
pub(super) fn of(
    groups: &[Vec<&Entry<'_>>],
    x_column: &str,
    y_columns: &[&str],
    stand_alone: bool,
) -> (String, Vec<String>) {
    let context = Context {
        x_column,
        shows_uep: y_columns.contains(&"uep")
            || !y_columns.contains(&"tep")
                && groups.iter().any(|group| *group[0].row.get("target_uep") != Value::Empty),
        has_joint: groups.iter().any(|group| is_joint(group)),
    };
    let has_bounds = groups.iter().any(|group| group[0].is_bound());
    let source = |group: &Vec<&Entry<'_>>| {
        Vec::from_iter(Some(shorten(group[0].label)).filter(|label| !label.is_empty()))
    };
    let (mut common, mut labels): ([Vec<String>; 2], Vec<_>) =
        (Default::default(), groups.iter().map(source).collect());
    for (index, facet) in FACETS.into_iter().enumerate() {
        let is_of_code = FACETS[..index].contains(&"target_uep");
        let texts: Vec<Option<String>> =
            groups.iter().map(|group| context.facet(group, facet)).collect();
        let concerned = || {
            groups
                .iter()
                .zip(&texts)
                .filter(|(group, text)| text.is_some() || !(is_of_code && group[0].is_bound()))
                .map(|(_, text)| text)
        };
        let first = concerned().next().filter(|&first| concerned().all(|text| text == first));
        let is_plain =
            facet == "detector" && first == Some(&Some(value(facet, &"reference".into())));
        // The decoder stays in the label where it distinguishes a simulation from the bounds beside it.
        let is_kept = facet == "bound"
            || ["algorithm", "detector"].contains(&facet)
                && (stand_alone || has_bounds || groups.len() == 1);
        // If there is only one target value, it goes to the subtitle, even if only some curves have it. But a scheme of
        // hybrid ARQ without that target need not meet it, so beside one the target stays with its own curves.
        let is_free = |(group, text): (&Vec<&Entry<'_>>, &Option<String>)| {
            group[0].table.kind == "harq" && text.is_none()
        };
        let is_needless = facet.starts_with("target_")
            && !groups.iter().zip(&texts).any(is_free)
            && texts.iter().flatten().collect::<HashSet<_>>().len() == 1;
        match first {
            _ if is_plain => {}
            _ if is_needless => common[0].extend(texts.into_iter().flatten().next()),
            Some(text) if !is_kept => {
                common[usize::from(is_of_code && has_bounds)].extend(text.clone())
            }
            _ => labels.iter_mut().zip(texts).for_each(|(label, text)| label.extend(text)),
        }
    }

    // Any other setting is added only to the labels that would be identical without it.
    let columns = groups
        .iter()
        .flat_map(|group| {
            let Entry { table, row, .. } = group[0];
            table.columns.iter().filter(|column| row.settings.get(column).is_some())
        })
        .filter(|&column| column != x_column);
    let mut tried = HashSet::new();
    for column in columns.filter(|&column| tried.insert(column)) {
        let texts: Vec<_> = groups
            .iter()
            .map(|group| shared(group, column).map(|given| setting(column, given)))
            .collect();
        // For each label, the first text that comes with it, and whether any other does.
        let mut seen: HashMap<&Vec<String>, (&Option<String>, bool)> = HashMap::new();
        for (label, text) in labels.iter().zip(&texts) {
            let (first, differs) = seen.entry(label).or_insert((text, false));
            *differs |= *first != text;
        }
        let needed: Vec<bool> = labels.iter().map(|label| seen[label].1).collect();
        labels
            .iter_mut()
            .zip(texts)
            .zip(needed)
            .for_each(|((label, text), is_needed)| label.extend(text.filter(|_| is_needed)));
    }
    let mut uses: HashMap<&Vec<String>, usize> = HashMap::new();
    labels.iter().for_each(|label| *uses.entry(label).or_default() += 1);
    let finish =
        |(label, group): (&Vec<String>, &Vec<&Entry<'_>>)| match shorten(&group[0].table.name) {
            name if label.is_empty() => name,
            name if uses[label] > 1 => {
                format!("{name}: {}", label.join(", "))
            }
            _ => label.join(", "),
        };
    let [all, codes] = common.map(|facets| facets.join(", "));
    (
        if codes.is_empty() { all } else { format!("{all}; codes: {codes}") },
        labels.iter().zip(groups).map(finish).collect(),
    )
}
