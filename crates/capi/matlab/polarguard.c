/* The MEX function for MATLAB and Octave. polarguard.m is its help text. */

#include <string.h>

#include <mex.h>
#include <polarguard.h>

/* Making a codec takes far longer than a frame, so the last one is kept with its text. */
static polarguard_codec *codec;
static char *codec_text;

static void release(void) {
    polarguard_free(codec);
    mxFree(codec_text);
    codec = NULL;
    codec_text = NULL;
}

static void check(int status) {
    if (status)
        mexErrMsgIdAndTxt("polarguard:input", "%s", polarguard_last_error());
}

static void use_code(const mxArray *code) {
    char *text = mxArrayToString(code);
    if (codec && strcmp(text, codec_text) == 0) {
        mxFree(text);
        return;
    }
    release();
    codec = polarguard_new(text);
    check(codec == NULL);
    mexMakeMemoryPersistent(text);
    codec_text = text;
    mexAtExit(release);
    if (*polarguard_warnings(codec))
        mexWarnMsgIdAndTxt("polarguard:code", "%s", polarguard_warnings(codec));
}

/* The values of an array as doubles, and its number of frames of `length` values. */
static const double *frames_of(const mxArray *array, size_t length, size_t *frames) {
    mxArray *given = (mxArray *)array, *doubles = given;
    int is_real = (mxIsNumeric(array) || mxIsLogical(array)) && !mxIsComplex(array) && !mxIsSparse(array);
    if (!is_real)
        mexErrMsgIdAndTxt("polarguard:input", "the frames must be a full array of real numbers");
    if (mxGetM(array) != length && !(mxGetM(array) == 1 && mxGetN(array) == length))
        mexErrMsgIdAndTxt("polarguard:input", "each column must have %d values, not %d", (int)length,
                          (int)mxGetM(array));
    if (!mxIsDouble(array))
        mexCallMATLAB(1, &doubles, 1, &given, "double");
    *frames = mxGetNumberOfElements(array) / length;
    return mxGetPr(doubles);
}

static mxArray *matrix_of(const uint8_t *bits, size_t rows, size_t columns) {
    mxArray *matrix = mxCreateDoubleMatrix(rows, columns, mxREAL);
    double *values = mxGetPr(matrix);
    for (size_t index = 0; index < rows * columns; index++)
        values[index] = bits[index];
    return matrix;
}

static void encode(mxArray *results[], const mxArray *given) {
    size_t n = polarguard_n(codec), k = polarguard_k(codec), frames;
    const double *values = frames_of(given, k, &frames);
    uint8_t *messages = mxMalloc(frames * k), *codewords = mxMalloc(frames * n);
    for (size_t index = 0; index < frames * k; index++) {
        if (values[index] != 0 && values[index] != 1)
            mexErrMsgIdAndTxt("polarguard:input", "a message has bits 0 and 1, not %g", values[index]);
        messages[index] = values[index] == 1;
    }
    check(polarguard_encode(codec, messages, frames, codewords));
    results[0] = matrix_of(codewords, n, frames);
}

static void decode(int wanted, mxArray *results[], const mxArray *given) {
    size_t n = polarguard_n(codec), k = polarguard_k(codec), frames;
    const double *values = frames_of(given, n, &frames);
    float *llrs = mxMalloc(frames * n * sizeof(float)), *ratios = mxMalloc(frames * sizeof(float));
    uint8_t *messages = mxMalloc(frames * k), *accepted = mxMalloc(frames);
    for (size_t index = 0; index < frames * n; index++)
        llrs[index] = (float)values[index];
    check(polarguard_decode_f32(codec, llrs, frames, messages, accepted, ratios));
    results[0] = matrix_of(messages, k, frames);
    if (wanted > 1) {
        results[1] = mxCreateLogicalMatrix(1, frames);
        for (size_t frame = 0; frame < frames; frame++)
            mxGetLogicals(results[1])[frame] = accepted[frame];
    }
    if (wanted > 2) {
        results[2] = mxCreateDoubleMatrix(1, frames, mxREAL);
        for (size_t frame = 0; frame < frames; frame++)
            mxGetPr(results[2])[frame] = ratios[frame];
    }
}

/* The interpreter frees what mxMalloc gave when this returns. */
void mexFunction(int wanted, mxArray *results[], int count, const mxArray *arguments[]) {
    char action[8] = "";
    if (count == 3 && mxIsChar(arguments[0]) && mxIsChar(arguments[1]))
        mxGetString(arguments[0], action, sizeof action);
    if (strcmp(action, "encode") == 0 && wanted <= 1) {
        use_code(arguments[1]);
        encode(results, arguments[2]);
    } else if (strcmp(action, "decode") == 0 && wanted <= 3) {
        use_code(arguments[1]);
        decode(wanted, results, arguments[2]);
    } else {
        mexErrMsgIdAndTxt("polarguard:usage",
                          "call polarguard('encode', code, messages) or polarguard('decode', code, llrs), "
                          "with the text of a code file as a character vector");
    }
}
