//! Why a link cannot be simulated.

/// A part of the link failed, or stored work did.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum LinkError {
    /// The channel cannot be built.
    #[error(transparent)]
    Channel(#[from] channels::ChannelError),
    /// The decoder cannot be built or run.
    #[error(transparent)]
    Decode(#[from] codes::DecodeError),
    /// Stored work could not be read or written.
    #[error(transparent)]
    Store(#[from] montecarlo::StoreError),
}
