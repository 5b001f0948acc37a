// A combinational SC decoder of N leaves in the fixed-point arithmetic of docs/hardware.md.
// Each LLR is a word of WIDTH bits, and word i of a bus is its bits from i * WIDTH on.
module sc_decoder #(
    parameter N = 8,
    parameter WIDTH = 8,
    // The results of the variable node saturate at plus and minus this.
    parameter LARGEST = 127
) (
    input wire [N*WIDTH-1:0] llrs,
    input wire [N-1:0] frozen,
    output wire [N*WIDTH-1:0] leaf_llrs,
    output wire [N-1:0] decisions,
    output wire [N-1:0] partial_sums
);
    localparam HALF = N / 2;

    function signed [WIDTH-1:0] f(input signed [WIDTH-1:0] a, input signed [WIDTH-1:0] b);
        reg signed [WIDTH-1:0] size_a, size_b, smaller;
        begin
            size_a = a < 0 ? -a : a;
            size_b = b < 0 ? -b : b;
            smaller = size_a < size_b ? size_a : size_b;
            f = (a < 0) == (b < 0) ? smaller : -smaller;
        end
    endfunction

    function signed [WIDTH-1:0] g(input signed [WIDTH-1:0] a, input signed [WIDTH-1:0] b, input partial_sum);
        reg signed [WIDTH:0] sum;
        begin
            sum = partial_sum ? b - a : b + a;
            g = sum > LARGEST ? LARGEST : sum < -LARGEST ? -LARGEST : sum;
        end
    endfunction

    genvar i;
    generate
        if (N == 1) begin : leaf
            assign leaf_llrs = llrs;
            assign decisions = !frozen && llrs[WIDTH-1];
            assign partial_sums = decisions;
        end else begin : node
            wire [HALF*WIDTH-1:0] left_llrs, right_llrs;
            wire [HALF-1:0] left_sums, right_sums;
            for (i = 0; i < HALF; i = i + 1) begin : butterfly
                wire [WIDTH-1:0] a = llrs[i*WIDTH+:WIDTH], b = llrs[(HALF+i)*WIDTH+:WIDTH];
                assign left_llrs[i*WIDTH+:WIDTH] = f(a, b);
                assign right_llrs[i*WIDTH+:WIDTH] = g(a, b, left_sums[i]);
            end
            sc_decoder #(HALF, WIDTH, LARGEST) left (
                left_llrs, frozen[0+:HALF], leaf_llrs[0+:HALF*WIDTH], decisions[0+:HALF], left_sums
            );
            sc_decoder #(HALF, WIDTH, LARGEST) right (
                right_llrs, frozen[HALF+:HALF], leaf_llrs[HALF*WIDTH+:HALF*WIDTH], decisions[HALF+:HALF], right_sums
            );
            assign partial_sums = {right_sums, left_sums ^ right_sums};
        end
    endgenerate
endmodule
