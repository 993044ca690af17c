// What live writes promise, on a search with two levels. The solver loads any words beside the table in
// use, at any pace, and follows one query: it gets just the table that was in use when it was taken.
module properties (
    input clk, rst,
    input [1:0] query_data, input query_valid, result_ready,
    input [2:0] command_op, input [`ADDRESS_BITS-1:0] command_address,
    input [1:0] command_data, input command_valid,
    input follow
);
  localparam WRITE = 0, DELETE = 2, CLEAR = 3;

  wire query_ready, result_valid, result_hit, result_first, result_tag;
  wire command_ready, readback_valid, readback_used;
  wire [1:0] readback_data;
  reg following;
  wire query_tag = follow && !following;
  tcam core (.*);

  reg started = 0;
  wire reset = rst || !started;
  wire asked = query_valid && query_ready, commanded = command_valid && command_ready;
  wire commits = commanded && command_op == WRITE && command_address == `COMMIT;
  wire stores = commanded && (command_op == WRITE || command_op == DELETE) && command_address != `COMMIT;
  always @(posedge clk) started <= 1;

  // Two bits for each address.
  reg [2*`COMMIT-1:0] in_use, loaded;
  reg loading, swapped;
  integer k;
  always @* begin
    if (!started) assume (rst);
    else assume (loading || !stores);
  end
  always @(posedge clk) begin
    if (commanded && command_op == CLEAR) {loading, loaded} <= {1'b1, {2*`COMMIT{1'b0}}};
    for (k = 0; k < `COMMIT; k = k + 1)
      if (stores && command_address == k) loaded[2*k+:2] <= command_op == WRITE ? command_data : 2'd0;
    if (commits && loading) {loading, in_use} <= {1'b0, loaded};
    if (reset) {loading, in_use} <= 0;
  end

  wire [1:0] root_cut = ~in_use[2*`SEARCH_LEVEL0+:2];
  wire upper = query_data > root_cut;
  wire [1:0] lower_cut = ~in_use[2*(`SEARCH_LEVEL1+upper)+:2];
  wire [1:0] range = {upper, query_data > lower_cut};

  reg [1:0] expected;
  reg stalled, reloading;
  wire arrives = result_valid && result_tag;
  always @(posedge clk) begin
    if (following) begin
      swapped <= swapped || (commits && loading);
      stalled <= stalled || (arrives && !result_ready);
      if (arrives && result_ready) following <= 0;
    end else if (asked && follow)
      {following, swapped, stalled, reloading, expected} <= {3'b100, loading, in_use[2*(`ANSWERS+range)+:2]};
    if (reset) following <= 0;
  end

  always @* if (started) begin
    if (arrives) one_whole_table: assert (following && {result_hit, result_first} == expected);

    a_hit: cover (arrives && result_hit);
    taken_during_a_load: cover (arrives && reloading && result_hit);
    swapped_in_flight: cover (arrives && swapped && stalled && result_hit);
  end
endmodule
