// What a bare core promises, stated on its ports alone. The solver drives every input, picks the
// rows to watch, and picks one query to follow. Only the first clock is sure to be a reset.
module properties (
    input clk, rst,
    input [`INPUT_BITS-1:0] query_data, input query_valid, result_ready,
    input [2:0] command_op, input [`ADDRESS_BITS-1:0] command_address,
    input [`WORD_BITS:0] command_data, input command_valid,
    input follow, input [`ADDRESS_BITS-1:0] chosen_row, chosen_other_row
);
  localparam WRITE = 0, WRITE_MASKED = 1, DELETE = 2, CLEAR = 3, READ = 4;

  wire query_ready, result_valid, result_hit, result_multiple, result_payload, result_tag;
  wire command_ready, readback_valid, readback_used;
  wire [`ADDRESS_BITS-1:0] result_first;
  wire [`COUNT_BITS-1:0] result_count;
  wire [`ROWS-1:0] result_vector;
  wire [`WORD_BITS:0] readback_data;
  reg following;
  wire query_tag = follow && !following;  // marks the followed query
  tcam core (.*);

  reg started = 0;
  reg [`ADDRESS_BITS-1:0] row, other_row;
  wire reset = rst || !started, live = started && row < `ROWS;
  wire asked = query_valid && query_ready, answered = result_valid && result_ready;
  wire commanded = command_valid && command_ready;
  always @(posedge clk) begin
    started <= 1;
    if (!started) {row, other_row} <= {chosen_row, chosen_other_row};
  end
  always @* if (!started) assume (rst);

  // The paper's table. Rails: r = 00, 0 = 01, 1 = 10, * = 11.
  function automatic T(input [`INPUT_BITS-1:0] word, input [`WORD_BITS-1:0] state);
    integer j;
    reg [1:0] u, s;
    begin
      T = 1;
      for (j = 0; j < `CELLS; j = j + 1) begin
        u = `INPUT_BITS == `CELLS ? {word[j], !word[j]} : word >> 2 * j;
        s = state >> 2 * j;
        if (!(u == 2'b11 || s == 2'b11 || (u == s && u != 2'b00))) T = 0;
      end
    end
  endfunction

  // A row as {used, payload, state}, once it has taken the command of this clock.
  function automatic [`WORD_BITS+1:0] changed(input [`WORD_BITS+1:0] version, input is_addressed);
    integer k;
    begin
      changed = version;
      if (commanded && command_op == CLEAR) changed = 0;
      if (commanded && is_addressed) begin
        if (command_op == DELETE) changed = 0;
        if (command_op == WRITE || command_op == WRITE_MASKED) changed = {1'b1, command_data};
        if (command_op == WRITE_MASKED)
          for (k = 0; k < `CELLS; k = k + 1)
            changed[2*k+:2] = command_data[`CELLS+k] ? {command_data[k], !command_data[k]} : 2'b11;
      end
    end
  endfunction

  // The watched row `after` the last command taken, and `earlier` while that command is still under way.
  reg [`WORD_BITS+1:0] earlier, after;
  wire [`WORD_BITS+1:0] next = changed(after, command_address == row);
  wire [`WORD_BITS+1:0] oldest = command_ready ? after : earlier;
  always @(posedge clk) {earlier, after} <= reset ? 0 : {oldest, next};

  // What one whole version of the row answers: {match with payload 1, with payload 0, no match}.
  function automatic [2:0] outcome(input [`INPUT_BITS-1:0] word, input [`WORD_BITS+1:0] version);
    outcome = version[`WORD_BITS+1] && T(word, version[`WORD_BITS-1:0]) ? 2 << version[`WORD_BITS] : 1;
  endfunction

  // The followed query, the outcomes of the versions that it overlapped, and its place in line.
  reg stalled;
  reg [`INPUT_BITS-1:0] word;
  reg [2:0] allowed;
  reg [3:0] in_flight, ahead, age;
  wire arrives = result_valid && result_tag;
  always @(posedge clk) begin
    in_flight <= in_flight + asked - answered;
    if (following) begin
      allowed <= allowed | outcome(word, next);
      ahead <= ahead - answered;
      age <= age + ((query_ready || `INTERVAL > 1) && result_ready);
      stalled <= stalled || (arrives && !result_ready);
      if (arrives && result_ready) following <= 0;
    end else if (asked && follow) begin
      {following, word, age, stalled} <= {1'b1, query_data, 4'd0, 1'b0};
      allowed <= outcome(query_data, oldest) | outcome(query_data, after) | outcome(query_data, next);
      ahead <= in_flight - answered;
    end
    if (reset) {following, in_flight} <= 0;
  end

  // A folded array visits its rows at different times. `is_kept` says that, in every clock of the followed
  // query, one of two rows has surely matched it. That is so for a rule which is copied, and then deleted.
  reg [`WORD_BITS+1:0] other_earlier, other_after;
  wire [`WORD_BITS+1:0] other_next = changed(other_after, command_address == other_row);
  wire [`WORD_BITS+1:0] other_oldest = command_ready ? other_after : other_earlier;
  wire [`INPUT_BITS-1:0] key = following ? word : query_data;
  wire [2:0] of_row = outcome(key, oldest) | outcome(key, after) | outcome(key, next);
  wire [2:0] of_other_row = outcome(key, other_oldest) | outcome(key, other_after) | outcome(key, other_next);
  reg is_kept, has_moved;
  always @(posedge clk) begin
    {other_earlier, other_after} <= reset ? 0 : {other_oldest, other_next};
    is_kept <= (is_kept || !following) && !(of_row[0] && of_other_row[0]) && other_row < `ROWS;
    has_moved <= following ? has_moved || of_other_row[0] : 0;
  end

  wire [`ROWS+`ADDRESS_BITS+1:0] result = {result_vector, result_first, result_payload, result_tag};
  reg [`ROWS+`ADDRESS_BITS+1:0] waiting_result;
  reg waiting;
  reg [1:0] reading, reading_row;
  reg [`WORD_BITS+1:0] read_0, read_1;
  always @(posedge clk) begin
    {waiting, waiting_result} <= {!reset && result_valid && !result_ready, result};
    reading <= reset ? 0 : {reading[0], commanded && command_op == READ};
    {reading_row, read_1, read_0} <= {reading_row[0], command_address == row, read_0, after};
  end

  // A read that visits the memories is answered as the command port gets ready again.
  reg is_reading, is_reading_row;
  always @(posedge clk) begin
    if (command_ready) {is_reading, is_reading_row} <= {commanded && command_op == READ, command_address == row};
    if (reset) is_reading <= 0;
  end
  wire answers = `READ_VARIES ? is_reading && command_ready : reading[1];
  wire answers_row = `READ_VARIES ? is_reading_row : reading_row[1];
  wire [`WORD_BITS+1:0] was_read = `READ_VARIES ? after : read_1;

  reg [`COUNT_BITS-1:0] count;
  reg [`ADDRESS_BITS-1:0] first;
  integer i;
  always @* begin
    {count, first} = 0;
    for (i = `ROWS - 1; i >= 0; i = i - 1) if (result_vector[i]) begin
      count = count + 1;
      first = i;
    end
  end

  wire matched = result_vector[row], wins = result_hit && result_first == row;
  always @* if (live) begin
    if (arrives) begin
      matches_as_T_says: assert (matched ? allowed[2:1] != 0 : allowed[0]);
      payload_is_of_the_same_write: assert (!wins || allowed[1+result_payload]);
    end
    if (result_valid) begin
      reduced: assert ({result_hit, result_multiple, result_count, result_first} ==
                       {count != 0, count > 1, count, first});
      in_order: assert (result_tag == (following && ahead == 0));
      never_repeated: assert (in_flight != 0);
    end
    never_dropped: assert (in_flight <= `LATENCY && (!following || age < `LATENCY));
    holds_under_back_pressure: assert (!waiting || (result_valid && result == waiting_result));
    read_back: assert (readback_valid == answers && (!(answers && answers_row) ||
        (readback_used ? {1'b1, readback_data} == was_read : !was_read[`WORD_BITS+1])));

    a_match: cover (arrives && allowed == 3'b100 && wins && row == `ROWS - 1);
    a_miss: cover (arrives && allowed == 3'b001 && after[`WORD_BITS+1]);
    sees_the_old_row: cover (arrives && allowed == 3'b011 && !matched);
    sees_the_new_row: cover (arrives && allowed == 3'b011 && matched);
    two_payloads: cover (arrives && allowed == 3'b110 && wins);
    several_match: cover (result_valid && result_multiple);
    stalled_and_full: cover (arrives && stalled && in_flight == (`LATENCY + `INTERVAL - 1) / `INTERVAL);
    a_read: cover (readback_valid && readback_used && answers_row);
  end

  if (`INTERVAL > 1) always @* if (live && arrives) begin
    a_rule_that_moves_is_never_missed: assert (!is_kept || result_hit);
    a_rule_moves: cover (is_kept && has_moved && row != other_row && result_vector[other_row]);
  end
endmodule
