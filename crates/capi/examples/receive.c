/* Encodes a message, damages the codeword, and decodes it. A frame without a signal is erased. */

#include <stdio.h>
#include <string.h>

#include <polarguard.h>

enum { N = 128, K = 64 };

static const char CODE[] =
    "code = { n = 128, k = 64, crc = 'nr-crc11', construction = 'nr' }\n"
    "decoder = { algorithm = 'adaptive-scl', list_size = 32 }\n";

static int fail(polarguard_codec *codec) {
    fprintf(stderr, "error: %s\n", polarguard_last_error());
    polarguard_free(codec);
    return 1;
}

int main(void) {
    uint8_t message[K], codeword[N], decoded[2 * K], accepted[2];
    float llrs[2 * N] = {0};

    polarguard_codec *codec = polarguard_new(CODE);
    if (!codec)
        return fail(codec);

    for (int bit = 0; bit < K; bit++)
        message[bit] = bit % 3 == 0;
    if (polarguard_encode(codec, message, 1, codeword))
        return fail(codec);

    /* A positive LLR favours 0. Every eleventh bit arrives wrong and unreliable. */
    for (int bit = 0; bit < N; bit++)
        llrs[bit] = (codeword[bit] ? -1.0f : 1.0f) * (bit % 11 == 0 ? -1.5f : 3.0f);
    if (polarguard_decode_f32(codec, llrs, 2, decoded, accepted, NULL))
        return fail(codec);
    polarguard_free(codec);

    int is_right = accepted[0] && memcmp(decoded, message, K) == 0;
    printf("The message is %s.\n", is_right ? "right" : "lost");
    printf("The empty frame is %s.\n", accepted[1] ? "accepted" : "erased");
    return is_right && !accepted[1] ? 0 : 1;
}
