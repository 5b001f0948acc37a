// Checks every leaf of sc_decoder against the files of `runner vectors` in the working directory.
module test_bench;
    `include "parameters.vh"

    reg frozen_memory[0:N-1];
    reg signed [LLR_BITS-1:0] llr_memory[0:FRAMES*N-1];
    reg [LEAF_BITS-1:0] leaf_memory[0:FRAMES*N-1];
    reg bit_memory[0:FRAMES*N-1];

    reg [N*LEAF_BITS-1:0] next_llrs, llrs;
    reg [N-1:0] frozen;
    wire [N*LEAF_BITS-1:0] leaf_llrs;
    wire [N-1:0] decisions, codeword;
    sc_decoder #(N, LEAF_BITS, 2 ** (INTERNAL_BITS - 1) - 1) decoder (llrs, frozen, leaf_llrs, decisions, codeword);

    integer frame, i;
    initial begin
        if (LIST_SIZE != 1) $fatal(1, "these vectors are of a list decoder, and the circuit is SC");
        $readmemh("frozen.hex", frozen_memory);
        $readmemh("llrs.hex", llr_memory);
        $readmemh("leaf_llrs.hex", leaf_memory);
        $readmemh("bits.hex", bit_memory);
        for (i = 0; i < N; i = i + 1) frozen[i] = frozen_memory[i];
        for (frame = 0; frame < FRAMES; frame = frame + 1) begin
            for (i = 0; i < N; i = i + 1) next_llrs[i*LEAF_BITS+:LEAF_BITS] = llr_memory[frame*N+i];
            llrs = next_llrs;
            #1;
            // An unknown bit, as from a file that is missing or too short, fails too.
            for (i = 0; i < N; i = i + 1)
                if ({leaf_llrs[i*LEAF_BITS+:LEAF_BITS] ^ leaf_memory[frame*N+i], decisions[i] ^ bit_memory[frame*N+i]} !== 0)
                    $fatal(1, "leaf %0d of frame %0d differs", i, frame);
        end
        $display("All %0d leaves of %0d frames agree.", N, FRAMES);
    end
endmodule
