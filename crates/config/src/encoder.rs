//! Encodes with the code and the scrambling of a code file, without allocating.

use codes::Bits;

use crate::codec_file::CodecFile;

/// The working memory of [`CodecFile::encode`].
pub struct Encoder {
    file: CodecFile,
    payload: Vec<u8>,
    message: Bits,
    input: Bits,
    codeword: Bits,
}

impl Encoder {
    /// The encoder of a code file.
    pub fn new(file: &CodecFile) -> Self {
        let (payload, [message, input, codeword]) = (vec![0; file.code.k()], Default::default());
        let mut encoder = Self { file: file.clone(), payload, message, input, codeword };
        // The first frame gives each buffer its size.
        encoder.encode(&[], &mut vec![0; file.code.n()]);
        encoder
    }

    /// Overwrites the n bytes of `sent` with the bits for a `message` of k bytes, each 0 or 1.
    pub fn encode(&mut self, message: &[u8], sent: &mut [u8]) {
        self.payload.iter_mut().zip(message).for_each(|(own, bit)| *own = *bit);
        self.file.scramble_message(&mut self.payload);
        let (mut payload, mut bytes) = (self.payload.iter(), sent.iter_mut());
        for block in self.file.code.blocks() {
            self.message.reset(block.k());
            for (index, &bit) in (0..block.k()).zip(&mut payload) {
                self.message.set(index, bit == 1);
            }
            block.write_input(&self.message, &mut self.input);
            block.encode_input(self.input.words(), &mut self.codeword);
            self.codeword.iter().zip(&mut bytes).for_each(|(bit, byte)| *byte = bit.into());
        }
        bytes.for_each(|padding| *padding = 0);
        if let Some(sequence) = &self.file.scrambling.sequence {
            sent.iter_mut().zip(sequence.iter()).for_each(|(byte, bit)| *byte ^= u8::from(bit));
        }
    }
}
