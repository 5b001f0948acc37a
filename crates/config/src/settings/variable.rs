//! `code.variable`, which names an array of a file that MATLAB or Octave saved.

use super::{Name, Reader};
use crate::arrays::Choice;
use crate::error::{BadInput, quote};
use crate::matlab::{Array, Variable, Workspace};

const VARIABLE: Name = ("code", "variable");

impl Reader<'_> {
    /// The array of a file that `code.variable` names, or else the one with the `usual` name, or else the only one that
    /// `fits`. `contents` says in words what fits. The inner error is the file's.
    pub(crate) fn variable(
        &mut self,
        bytes: &[u8],
        (usual, contents): (Option<&str>, &str),
        fits: impl Fn(&Variable<'_>) -> bool,
    ) -> Result<Result<Array, String>, BadInput> {
        let given = self.read(VARIABLE, |node| node.text())?;
        Ok(Workspace::read(bytes).and_then(|workspace| {
            let is_there = |name: &&str| workspace.variables.iter().any(|own| own.name == *name);
            let name = given.or(usual.filter(is_there));
            let choice = Choice { name, option: "`code.variable`", contents };
            let chosen = workspace.choose(&choice, fits)?;
            if name.is_none() && usual.is_some() && ["G", "H"].contains(&chosen.name.as_str()) {
                let warning = format!(
                    "the matrix is named `{}`, so this key may give the dual code. Naming it ends this warning",
                    chosen.name
                );
                self.warn(VARIABLE, warning);
            } else if let (None, Some(unread)) = (name, workspace.unread()) {
                let warning = format!(
                    "reading `{}`, and passing over {unread}. Naming it ends this warning",
                    quote(&chosen.name)
                );
                self.warn(VARIABLE, warning);
            }
            chosen.array()
        }))
    }
}
