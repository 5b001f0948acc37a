//! Splits a script into statements. A log may have any other text between them.

/// A statement that gives something a value.
pub(super) struct Assignment {
    /// The line on which it starts, counted from 1.
    pub(super) line: usize,
    /// What stands before the `=`.
    pub(super) target: String,
    /// What stands after it, without comments and continuations. A string is reduced to `""`.
    pub(super) value: String,
}

/// The statement that is being read.
#[derive(Default)]
struct Statement {
    line: usize,
    text: String,
    /// The position of the `=` in `text`.
    sign: Option<usize>,
    /// The number of open brackets of any kind.
    depth: usize,
}

impl Statement {
    fn end(&mut self, assignments: &mut Vec<Assignment>) {
        let Self { line, mut text, sign, .. } = std::mem::take(self);
        if let Some(sign) = sign {
            let value = text.split_off(sign)[1..].trim().to_owned();
            assignments.push(Assignment { line, target: text.trim().to_owned(), value });
        } else if let Some(name) =
            ["++", "--"].iter().find_map(|step| text.trim().strip_suffix(step))
        {
            assignments.push(Assignment { line, target: name.to_owned(), value: text.clone() });
        }
    }

    /// Reads a line, and returns whether `...` continues it.
    fn read(&mut self, line: &str, number: usize, assignments: &mut Vec<Assignment>) -> bool {
        let mut rest = line;
        while let Some(character) = rest.chars().next() {
            if rest.starts_with("...") {
                return true;
            }
            rest = &rest[character.len_utf8()..];
            if self.text.is_empty() {
                self.line = number;
            }
            // An apostrophe directly after a value transposes it.
            let follows_value = || {
                self.text.ends_with(|own: char| own.is_alphanumeric() || ")]}.'_\"".contains(own))
            };
            match character {
                '%' | '#' => break,
                '"' | '\'' if character == '"' || !follows_value() => {
                    rest = rest.split_once(character).map_or("", |(_, after)| after);
                    self.text.push_str("\"\"");
                    continue;
                }
                ';' | ',' if self.depth == 0 => {
                    self.end(assignments);
                    continue;
                }
                '(' | '[' | '{' => self.depth += 1,
                ')' | ']' | '}' => self.depth = self.depth.saturating_sub(1),
                // The body of a loop may follow its header without a comma.
                '=' if self.depth == 0 && (self.sign.is_none() || self.is_loop()) => {
                    let compares =
                        rest.starts_with('=') || self.text.ends_with(['=', '<', '>', '~', '!']);
                    self.sign = (!compares).then_some(self.text.len()).or(self.sign);
                }
                _ => {}
            }
            self.text.push(character);
        }
        false
    }

    fn is_loop(&self) -> bool {
        ["for ", "parfor "].iter().any(|word| self.text.trim_start().starts_with(word))
    }

    /// Whether the brackets of an assignment's value are open, so that it goes on in the next line.
    fn is_open(&self) -> bool {
        self.depth > 0 && self.sign.is_some()
    }
}

pub(super) fn assignments(text: &str) -> Vec<Assignment> {
    let (mut assignments, mut statement) = (Vec::new(), Statement::default());
    let mut block_comments = 0_usize;
    for (line, number) in text.lines().zip(1..) {
        match line.trim() {
            "%{" | "#{" => block_comments += 1,
            "%}" | "#}" => block_comments = block_comments.saturating_sub(1),
            _ if block_comments > 0 => {}
            _ => {
                // The text of a log may also trail off in dots, or leave a bracket open.
                if statement.read(line, number, &mut assignments) && statement.sign.is_some() {
                    statement.text.push(' ');
                } else if statement.is_open() {
                    statement.text.push('\n');
                } else {
                    statement.end(&mut assignments);
                }
            }
        }
    }
    statement.end(&mut assignments);
    assignments
}
