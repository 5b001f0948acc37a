//! `constraints_file` and `constraints`, the dynamic frozen bits of a polar subcode.

use std::sync::Arc;

use experiments::{CodeSpec, Profile};
use polar_core::{Blueprint, Constraints, MAX_LENGTH, PolarCode, Precoding};

use super::constraints_file::{self, Contents};
use crate::document::Node;
use crate::error::BadInput;
use crate::settings::{Name, Reader};

const FILE: Name = ("code", "constraints_file");
pub(super) const EQUATIONS: Name = ("code", "constraints");

/// The code of an information set and its constraints, if they fit together.
pub(super) fn checked(
    length: usize,
    positions: Vec<usize>,
    sums: Vec<(usize, Vec<usize>)>,
) -> Result<Blueprint, String> {
    if let Some((input, _)) = sums.iter().find(|(input, _)| positions.contains(input)) {
        return Err(format!("input {input} has a constraint, and is also in the information set"));
    }
    let constraints = Constraints::new(sums).map_err(|error| error.to_string())?;
    let blueprint = Blueprint::with_constraints(length, positions, constraints);
    PolarCode::from_blueprint(blueprint.clone()).map_err(|error| error.to_string())?;
    Ok(blueprint)
}

impl Reader<'_> {
    /// The code of `constraints_file`, if that is given. An outer code takes the last of its information inputs.
    pub(super) fn code_of_constraints_file(&mut self) -> Result<Option<CodeSpec>, BadInput> {
        let Some(node) = self.take(FILE) else { return Ok(None) };
        let blueprint = match constraints_file::read(self, &node.path()?)? {
            Contents::Code(blueprint, is_reversed) => {
                if is_reversed {
                    let warning = "the file numbers its shortened and punctured bits in bit-reversed order, \
                        so the program that wrote it sends the codeword in that order, as `bit_reversed = true` does";
                    self.warn(FILE, warning);
                }
                blueprint
            }
            Contents::Precoder(rows) => {
                let set = self.given_set(rows[0].len())?.ok_or_else(|| {
                    self.missing(
                        self.set_key(),
                        "the rows of the square precoding matrix that carry the message",
                    )
                })?;
                let chosen = set.iter().filter_map(|&input| rows.get(input).cloned()).collect();
                Blueprint::of_precoding_matrix(chosen)
                    .map_err(|error| self.error(self.set_key(), error))?
            }
        };
        self.record(FILE, node.text()?);
        let equations = match &blueprint.precoding {
            Precoding::Constraints(constraints) => constraints.to_string(),
            _ => String::new(),
        };
        self.record_digest(&format!("{:?} {:?} {equations}", blueprint.positions, blueprint.sent));
        let n = blueprint.sent.as_ref().map_or(blueprint.mother_length, Vec::len);
        let parity_bits = self.size(("code", "parity_bits"), 0..=64)?;
        let k = blueprint
            .positions
            .len()
            .saturating_sub(self.outer_code(1, parity_bits)?.parity_bits());
        for (key, size) in [("n", n), ("k", k)] {
            let given = self.size(("code", key), 1..=MAX_LENGTH)?;
            if self.or(("code", key), given, size) != size {
                let problem =
                    format!("the file gives an ({n}, {k}) code; correct it or leave it out");
                return Err(self.error(("code", key), problem));
            }
        }
        self.size_of_codes = blueprint.mother_length;
        let (outer, precoding) = (self.outer_code(k, parity_bits)?, blueprint.precoding.clone());
        let mut code = CodeSpec::new(n, k, outer, Profile::Subcode(Arc::new(blueprint)));
        let bit_reversed = self.read(("code", "bit_reversed"), |node| node.flag())?;
        code.bit_reversed = self.or(("code", "bit_reversed"), bit_reversed, self.is_for_symbols());
        code.precoding = precoding;
        code.validate().map_err(|error| node.error(error))?;
        Ok(Some(code))
    }

    /// The equations of `constraints`, if that is given. They need a fixed information set.
    pub(super) fn equations(
        &mut self,
        n: usize,
        profile: &Profile,
    ) -> Result<Option<Precoding>, BadInput> {
        let Some(node) = self.take(EQUATIONS) else { return Ok(None) };
        let Profile::InfoSet(set) = profile else {
            return Err(
                node.error("constraints go with a given `info_set`, `frozen_set` or `info_mask`")
            );
        };
        let sums = node.elements().iter().map(equation).collect::<Result<_, _>>()?;
        let blueprint = checked(n.next_power_of_two(), set.clone(), sums)
            .map_err(|problem| node.error(problem))?;
        if let Precoding::Constraints(constraints) = &blueprint.precoding {
            self.record(EQUATIONS, constraints.to_string().as_str());
        }
        Ok(Some(blueprint.precoding))
    }
}

/// The frozen input and the terms of `"12 = 3 + 5"`. Each number may have a `u` before it.
fn equation(node: &Node) -> Result<(usize, Vec<usize>), BadInput> {
    let index = |text: &str| text.trim().trim_start_matches(['u', 'U', '_']).parse().ok();
    let sides = node.text().ok().and_then(|text| text.split_once('='));
    let sum = sides.and_then(|(input, terms)| {
        Some((index(input)?, terms.split('+').map(index).collect::<Option<_>>()?))
    });
    sum.ok_or_else(|| node.expected("an equation of inputs, such as \"12 = 3 + 5\""))
}
