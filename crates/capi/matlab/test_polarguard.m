% Tests the MEX function. scripts/check-mex.sh runs this under Octave.

% The polar transform of the inputs 0 0 0 1 and 0 0 1 0.
tiny = 'code = { n = 4, k = 2, info_set = [2, 3] }';
assert(isequal(polarguard('encode', tiny, [0 1; 1 0]), [1 1; 1 0; 1 1; 1 0]));
assert(isequal(polarguard('encode', tiny, logical([0 1])), [1; 1; 1; 1]));

code = sprintf('%s\n', ...
    'code = { n = 128, k = 64, crc = "nr-crc11", construction = "nr" }', ...
    'decoder = { list_size = 8 }', ...
    'detector = { type = "soft-output", log2_threshold = 6 }');
messages = double(mod((1:64)' * (1:50), 7) < 3);
llrs = 4 - 8 * polarguard('encode', code, messages);
llrs(1:13:end, :) = -llrs(1:13:end, :) / 4;
llrs(:, 50) = 0;
for convert = {@double, @single, @int8}
    [decoded, accepted, ratios] = polarguard('decode', code, convert{1}(llrs));
    assert(isequal(decoded, [messages(:, 1:49), zeros(64, 1)]));
    assert(isequal(accepted, [true(1, 49), false]) && all(ratios(1:49) > 6));
end

mistakes = {
    {'decode', code, llrs'}, '128 values'
    {'decode', code, NaN(128, 1)}, 'NaN'
    {'decode', code, 1i * llrs}, 'real'
    {'encode', code, messages / 2}, 'bits'
    {'encode', 'code = { n = 4 }', 1}, 'code.k'
    {'transmit', code, messages}, 'call polarguard'
};
for row = 1:size(mistakes, 1)
    reason = '';
    try
        polarguard(mistakes{row, 1}{:});
    catch failure
        reason = failure.message;
    end
    assert(~isempty(strfind(reason, mistakes{row, 2})), 'mistake %d gave "%s"', row, reason);
end
assert(isequal(polarguard('decode', code, llrs(:, 1)), messages(:, 1)));
disp('The MEX function works.');
