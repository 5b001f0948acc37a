//! Why a link cannot be simulated.

/// An error of the channel, of the decoder or of the store of finished work.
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
