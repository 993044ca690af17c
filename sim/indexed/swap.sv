// What live writes promise, on a search with two levels. The solver loads any words beside the table in
// use, at any pace, and commits or aborts. It follows one query, which must get just the table that was in
// use when it was taken.
//
// A reset can come in any clock. It empties the table, unless PRELOAD is set. Then it keeps the table and the
// reload, and the host does as the data sheet says: it sends again a command that the reset cut short.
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
  wire asked = query_valid && query_ready, commanded = command_valid && command_ready && !reset;
  wire clears = commanded && command_op == CLEAR;
  wire commits = commanded && command_op == WRITE && command_address == `COMMIT;
  wire aborts = commanded && command_op == DELETE && command_address == `COMMIT;
  wire stores = commanded && (command_op == WRITE || command_op == DELETE) && command_address != `COMMIT;
  always @(posedge clk) started <= 1;

  // A clear or a commit is under way until the port is ready again. If a reset comes first, the host owes it.
  reg clearing = 0, committing = 0, owes_clear = 0, owes_commit = 0;
  always @(posedge clk) begin
    if (command_ready || reset) {clearing, committing} <= {clears, commits};
    if (commanded) {owes_clear, owes_commit} <= 0;
    if (`PRELOAD && reset && !command_ready && clearing) owes_clear <= 1;
    if (`PRELOAD && reset && !command_ready && committing) owes_commit <= 1;
  end

  // Each table has two bits for each address. `replaced` was in use before a commit that may not have ended.
  reg [2*`COMMIT-1:0] in_use = 0, replaced = 0, loaded;
  reg loading = 0, swapped, was_reset = 0;
  integer k;
  always @* begin
    if (!started) assume (rst);
    else assume (loading || !stores);
    if (commanded && owes_clear) assume (clears || aborts);
    if (commanded && owes_commit) assume (commits);
  end
  always @(posedge clk) begin
    if (clears) {loading, was_reset, loaded} <= {2'b10, {2*`COMMIT{1'b0}}};
    for (k = 0; k < `COMMIT; k = k + 1)
      if (stores && command_address == k) loaded[2*k+:2] <= command_op == WRITE ? command_data : 2'd0;
    if (commits && !owes_commit) replaced <= in_use;
    if (commits && loading) {loading, in_use} <= {1'b0, loaded};
    if (aborts) {loading, was_reset} <= 0;
    if (reset && loading) was_reset <= 1;
    if (reset && !`PRELOAD) {loading, in_use} <= 0;
  end

  function [1:0] answer(input [2*`COMMIT-1:0] words, input [1:0] key);
    reg [1:0] root_cut, lower_cut, range;
    reg upper;
    begin
      root_cut = ~words[2*`SEARCH_LEVEL0+:2];
      upper = key > root_cut;
      lower_cut = ~words[2*(`SEARCH_LEVEL1+upper)+:2];
      range = {upper, key > lower_cut};
      answer = words[2*(`ANSWERS+range)+:2];
    end
  endfunction

  // Until a commit that was cut short has been sent again, a query may get the table before it instead.
  reg [1:0] expected, other;
  reg stalled, reloading;
  wire arrives = result_valid && result_tag;
  wire [1:0] result = {result_hit, result_first};
  always @(posedge clk) begin
    if (following) begin
      swapped <= swapped || (commits && loading);
      stalled <= stalled || (arrives && !result_ready);
      if (arrives && result_ready) following <= 0;
    end else if (asked && follow) begin
      {following, swapped, stalled, reloading} <= {3'b100, loading};
      expected <= answer(in_use, query_data);
      other <= answer(owes_commit ? replaced : in_use, query_data);
    end
    if (reset) following <= 0;
  end

  always @* if (started) begin
    if (arrives) one_whole_table: assert (following && (result == expected || result == other));

    a_hit: cover (arrives && result_hit);
    taken_during_a_load: cover (arrives && reloading && result_hit);
    swapped_in_flight: cover (arrives && swapped && stalled && result_hit);
    loaded_across_a_reset: cover (arrives && result_hit && (!`PRELOAD || (was_reset && !reloading && !swapped)));
  end
endmodule
