%POLARGUARD Encode and decode with the code, decoder and detector of a code file.
%   CODEWORDS = POLARGUARD('encode', CODE, MESSAGES)
%   [MESSAGES, ACCEPTED, LOG2_RATIOS] = POLARGUARD('decode', CODE, LLRS)
%
%   CODE is the text of a code file as a character vector, such as fileread('code.toml').
%   Each column is a frame, and a single frame may also be a row. An LLR is ln P(0)/P(1).
%   An erased frame has ACCEPTED false and a message of zeros.
%
%   The codec of the last CODE is kept. After changing a file that CODE names, run
%   "clear polarguard".
