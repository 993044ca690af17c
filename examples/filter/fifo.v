// A queue whose oldest word is always at its output.
module fifo #(parameter WIDTH = 1, parameter ADDRESS_BITS = 6) (
  input clk,
  input rst,
  input push,
  input [WIDTH-1:0] in,
  output full,
  input pop,
  output [WIDTH-1:0] out,
  output empty
);
  reg [WIDTH-1:0] words [0:2**ADDRESS_BITS-1];
  reg [ADDRESS_BITS:0] head, tail;  // Their top bits tell a full queue from an empty one.

  assign empty = head == tail;
  assign full = (head ^ tail) == 2**ADDRESS_BITS;
  assign out = words[head[ADDRESS_BITS-1:0]];

  always @(posedge clk) begin
    if (push) words[tail[ADDRESS_BITS-1:0]] <= in;
    if (push) tail <= tail + 1'b1;
    if (pop) head <= head + 1'b1;
    if (rst) {head, tail} <= 0;
  end
endmodule
