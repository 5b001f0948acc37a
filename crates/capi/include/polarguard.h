/* polarguard: short codes that know when they are wrong.
 *
 * Bits are one byte each, and frames follow each other. A function that returns int gives 0 on success, and otherwise
 * -1 with the reason in polarguard_last_error. Its outputs are then unspecified. Inputs and outputs must not overlap.
 * A codec serves one thread at a time, and separate codecs share nothing.
 *
 * This file is generated from src/exports.rs by tests/integration/header.rs. */

#ifndef POLARGUARD_H
#define POLARGUARD_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* A code with its decoder and its detector. */
typedef struct polarguard_codec polarguard_codec;

/* Makes a codec from the text of a code file, or returns NULL. Paths in the text are relative to the working directory. */
polarguard_codec *polarguard_new(const char *code_file_text);

/* Makes a codec from the code file at `path`, or returns NULL. Paths in the file are relative to its folder. */
polarguard_codec *polarguard_open(const char *path);

/* Frees a codec. NULL is ignored. */
void polarguard_free(polarguard_codec *codec);

/* The reason for this thread's last failed call, or an empty string. It is valid until the thread's next failure. */
const char *polarguard_last_error(void);

/* The settings of the code file that are probably mistakes, a line each. The string is valid as long as the codec. */
const char *polarguard_warnings(const polarguard_codec *codec);

/* The bits of a codeword, or 0 for NULL. */
size_t polarguard_n(const polarguard_codec *codec);

/* The bits of a message, without those of the CRC, or 0 for NULL. */
size_t polarguard_k(const polarguard_codec *codec);

/* Encodes `frames` messages of k bits into codewords of n bits. */
int polarguard_encode(polarguard_codec *codec, const uint8_t *messages, size_t frames,
    uint8_t *codewords);

/* Decodes `frames` frames of n LLRs, ln P(0)/P(1). Each frame gets k bits in `messages`, and 1 in `accepted`; an erased
 * frame gets zeros in both. `log2_ratios` may be NULL. Otherwise it gets the statistic that a detector with a threshold
 * tests, or for other detectors log2 of Forney's ratio, and NaN for a frame without a valid word. */
int polarguard_decode_f32(polarguard_codec *codec, const float *llrs, size_t frames,
    uint8_t *messages, uint8_t *accepted, float *log2_ratios);

/* As polarguard_decode_f32, for integers. Each value times `scale` is an LLR in nats, so a negative scale also changes
 * the sign convention. */
int polarguard_decode_i8(polarguard_codec *codec, const int8_t *llrs, size_t frames,
    float scale, uint8_t *messages, uint8_t *accepted,
    float *log2_ratios);

/* As polarguard_decode_f32, for integers. Each value times `scale` is an LLR in nats, so a negative scale also changes
 * the sign convention. */
int polarguard_decode_i16(polarguard_codec *codec, const int16_t *llrs, size_t frames,
    float scale, uint8_t *messages, uint8_t *accepted,
    float *log2_ratios);

/* Decodes one frame of (n + 1) / 2 QPSK samples of unknown phase, with the outputs of polarguard_decode_f32. A sample is
 * two floats, the real part first. It is exp(j theta) (+-1 +-j) / sqrt(2), with + for bit 0, in complex noise of the
 * variance `n0`. `correlation` is the two parts of the sum of each received pilot times the conjugate of the sent one. */
int polarguard_decode_samples(polarguard_codec *codec, const float *samples, const float *correlation,
    float n0, uint8_t *message, uint8_t *accepted,
    float *log2_ratio);

/* Decodes one word of `length` symbols from a channel with insertions or deletions, with the outputs of
 * polarguard_decode_f32. A symbol is 0, 1, or -1 for an erasure. */
int polarguard_decode_word(polarguard_codec *codec, const int8_t *symbols, size_t length,
    uint8_t *message, uint8_t *accepted, float *log2_ratio);

#ifdef __cplusplus
}
#endif

#endif
