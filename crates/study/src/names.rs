//! The names of experiments and plots, which become names of files.

use std::collections::HashSet;

use config::BadInput;
use config::internal::Node;

/// Whether a name is safe as the stem of a file in the output folder.
pub(crate) fn is_file_name(name: &str) -> bool {
    let allowed = |character: char| character.is_alphanumeric() || "-_.+ ".contains(character);
    name.len() <= 100
        && name.starts_with(char::is_alphanumeric)
        && name.chars().all(allowed)
        && !name.contains("..")
        && !(cfg!(windows) && is_device(name))
}

/// Whether Windows reserves the name for a device, which it does whatever extension follows.
fn is_device(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or_default().trim_end().to_ascii_lowercase();
    let port = stem.strip_prefix("com").or(stem.strip_prefix("lpt"));
    ["con", "prn", "aux", "nul"].contains(&&*stem)
        || port.is_some_and(|port| matches!(port.as_bytes(), [b'0'..=b'9']))
}

/// The `name` of a table, which must not be among `taken`.
pub(crate) fn file_name(table: &Node, taken: &mut HashSet<String>) -> Result<String, BadInput> {
    let node = table
        .get("name")
        .ok_or_else(|| table.complain("`name`: missing; give a name for the result files"))?;
    let name = node.text()?;
    if !is_file_name(name) {
        let expected = "a file name of up to 100 letters, digits, spaces and - _ . + \
            that starts with a letter or digit";
        return Err(node.expected(expected));
    }
    // Some file systems do not tell letter cases apart.
    if !taken.insert(name.to_lowercase()) {
        return Err(node.error(format!("{node} is taken; names must differ, and not only in case")));
    }
    Ok(name.to_owned())
}
