//! Released names of methods that have a clearer one now.

use crate::{List, Needs};

impl List {
    /// The earlier name of [`Self::margins`].
    #[deprecated(since = "0.1.1", note = "use `margins`")]
    pub fn leads(&self) -> &[f64] {
        self.margins()
    }

    /// The earlier name of [`Self::set_margins`].
    #[deprecated(since = "0.1.1", note = "use `set_margins`")]
    pub fn set_leads(&mut self, leads: impl IntoIterator<Item = f64>) {
        self.set_margins(leads);
    }
}

impl Needs {
    /// The earlier name of [`Self::with_margins`].
    #[deprecated(since = "0.1.1", note = "use `with_margins`")]
    pub fn with_leads(self) -> Self {
        self.with_margins()
    }
}
