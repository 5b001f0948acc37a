//! The state that a path carries from input to input, so that its dynamic frozen bits can be read off.

/// The update, at one input, of one 16-bit word of the state.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Step {
    /// The bit of the word that is added to v to give u, if any.
    pub(crate) read: u16,
    /// The mask of the bits that are kept afterwards.
    pub(crate) keep: u16,
    /// The mask that is added to the word if v is 1.
    pub(crate) toggle: u16,
}

impl Step {
    /// The step that leaves its word alone.
    pub(super) const IDLE: Self = Self { read: 0, keep: u16::MAX, toggle: 0 };

    /// The value that u has if v is 0.
    pub(crate) fn expected(self, word: u16) -> bool {
        word & self.read != 0
    }

    /// The word after the input `u`.
    pub(crate) fn after(self, word: u16, u: bool) -> u16 {
        word & self.keep ^ if u == self.expected(word) { 0 } else { self.toggle }
    }
}

/// The step of each word of the state at each input. At most one word is read at an input, and the others then stay as
/// they are.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Steps {
    words: usize,
    steps: Vec<Step>,
}

impl Steps {
    /// `steps` has the steps of all `words` for one input after another.
    pub(super) fn new(words: usize, steps: Vec<Step>) -> Self {
        Self { words, steps }
    }

    /// The number of words in a state.
    #[inline(always)]
    pub(crate) fn words(&self) -> usize {
        self.words
    }

    /// Whether the code needs no state.
    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        self.words == 0
    }

    /// The step of each word at an input.
    #[inline(always)]
    pub(crate) fn at(&self, input: usize) -> &[Step] {
        &self.steps[input * self.words..][..self.words]
    }

    /// The steps of a state of one word, by input.
    pub(super) fn of_single_word(&self) -> &[Step] {
        &self.steps
    }

    /// Whether an input depends on earlier ones.
    pub(crate) fn is_dynamic(&self, input: usize) -> bool {
        self.at(input).iter().any(|step| step.read != 0)
    }

    /// The value that an input has if its data bit is 0.
    #[inline]
    pub(crate) fn expected(&self, input: usize, state: &[u16]) -> bool {
        self.at(input).iter().zip(state).fold(false, |any, (step, &word)| any | step.expected(word))
    }

    /// Updates a state for the value `u` of an input.
    #[inline]
    pub(crate) fn advance(&self, input: usize, state: &mut [u16], u: bool) {
        self.at(input).iter().zip(state).for_each(|(step, word)| *word = step.after(*word, u));
    }

    /// In a table of states, sets state number `input` + 1 to the one that follows state number `from`.
    #[inline]
    pub(crate) fn advance_in_table(&self, input: usize, table: &mut [u16], from: usize, u: bool) {
        for (word, step) in self.at(input).iter().enumerate() {
            table[(input + 1) * self.words + word] = step.after(table[from * self.words + word], u);
        }
    }
}
