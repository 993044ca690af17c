// What inserting and removing by key promise. The solver picks a key to watch, and sends any inserts and
// removes while queries flow. It cancels some of them, and follows one query for the watched key.
module properties (
    input clk, rst,
    input [`KEY_BITS-1:0] query_data, input query_valid, result_ready,
    input [2:0] command_op, input [`ADDRESS_BITS-1:0] command_address,
    input [`KEY_BITS+1:0] command_data, input command_valid,
    input follow, input [`KEY_BITS-1:0] chosen_key
);
  localparam WRITE = 0, DELETE = 2, CLEAR = 3;

  wire query_ready, result_valid, result_hit, result_first, result_tag;
  wire command_ready, readback_valid, readback_used;
  wire [`KEY_BITS+1:0] readback_data;
  reg following;
  reg [`KEY_BITS-1:0] key;
  wire query_tag = follow && !following && query_data == key;
  tcam core (.*);

  reg started = 0;
  wire reset = rst || !started;
  wire asked = query_valid && query_ready, commanded = command_valid && command_ready;
  wire is_by_key = command_address == `INSERT || command_address == `REMOVE;
  wire is_order = command_op == WRITE && is_by_key, is_cancel = command_op == DELETE && is_by_key;
  always @(posedge clk) begin
    started <= 1;
    if (!started) key <= chosen_key;
  end
  always @* begin
    if (!started) assume (rst);
    assume (is_order || is_cancel || command_op == CLEAR);
  end

  // The watched entry as {used, row}: as it is, and as the order under way would leave it.
  reg [1:0] entry, wanted;
  reg ordered, watched, cancelled;
  wire answers = ordered && readback_valid;
  always @(posedge clk) begin
    if (commanded) begin
      {ordered, watched} <= {is_order, is_order && command_data[`KEY_BITS-1:0] == key};
      wanted <= command_address == `INSERT ? {1'b1, command_data[`KEY_BITS]} : 2'd0;
      if (command_op == CLEAR) entry <= 0;
    end
    cancelled <= !commanded && (cancelled || (command_valid && is_cancel));
    if (answers) {ordered, watched} <= 0;
    if (answers && watched && readback_used) entry <= wanted;
    if (reset) {entry, ordered, watched} <= 0;
  end

  // A query that is taken during an order for its key may see either version; any other sees the entry.
  reg [1:0] expected, other;
  wire arrives = result_valid && result_tag;
  wire [1:0] result = {result_hit, result_first};
  always @(posedge clk) begin
    if (arrives && result_ready) following <= 0;
    if (asked && query_tag) {following, expected, other} <= {1'b1, entry, watched ? wanted : entry};
    if (reset) following <= 0;
  end

  always @* if (started) begin
    if (arrives) finds_the_entry: assert (following && (result == expected || result == other));
    if (answers && watched && entry[1] && !cancelled) a_present_key_is_never_refused: assert (readback_used);
    if (answers && watched && !entry[1] && !wanted[1]) an_absent_key_is_not_removed: assert (!readback_used);

    a_hit: cover (arrives && result == 3);
    a_full_table: cover (answers && watched && wanted[1] && !readback_used && !cancelled);
    a_cancelled_change: cover (answers && watched && entry[1] && !readback_used);
    a_removal: cover (answers && watched && !wanted[1] && readback_used);
    a_change_in_flight: cover (arrives && expected == 2 && other == 3);
  end
endmodule
