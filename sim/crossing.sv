// The promises of the crossing between two clocks. crossing.py says how the clocks are modelled.
//
// The solver marks one command, by setting its highest bit, and the proof follows that command. The engine is
// ready when it likes. It answers a read up to four clocks later, with the mark of that read.
module properties (
  input clk, bus_tick, lookup_tick, bus_reset, lookup_reset,
  input offers, marks, engine_ready, answers_early,
  input [4:0] any_command
);
  localparam [2:0] READ = 3'd4;
  localparam MOST_ROUNDS = 20;

  reg host_valid = 0;
  reg [5:0] host_command = 0;
  wire host_ready, host_answered, engine_valid, engine_answers, replied, abandoned, bus_turn, lookup_turn;
  wire [5:0] engine_command;
  wire [2:0] host_answer, engine_answer;
  wire [`BUS_WORD-1:0] bus_word;
  wire [`LOOKUP_WORD-1:0] lookup_word;

  tcam dut (.rst(1'b0), .*);

  // The host holds a command until it is taken, and sends no other while it awaits an answer.
  reg was_marked = 0, awaiting = 0, bus_was_reset = 0, lookup_was_reset = 0;
  reg [5:0] marked = 0;
  wire accepted = bus_tick && !bus_reset && host_valid && host_ready;
  always @(posedge clk) if (bus_tick) begin
    if (bus_reset) begin
      {host_valid, awaiting} <= 0;
      if (was_marked) bus_was_reset <= 1;
    end else if (accepted) begin
      host_valid <= 0;
      awaiting <= host_command[2:0] == READ;
    end else if (awaiting) begin
      if (host_answered || abandoned) awaiting <= 0;
    end else if (!host_valid && offers) begin
      host_valid <= 1;
      host_command <= {marks && !was_marked, any_command};
      if (marks && !was_marked) {was_marked, marked} <= {2'b11, any_command};
    end
  end

  reg [2:0] answer_due = 0;
  reg answer_mark = 0, was_taken = 0;
  wire taken = lookup_tick && engine_valid && engine_ready;
  assign engine_answers = answer_due == 1 || (answer_due != 0 && answers_early);
  assign engine_answer = {answer_mark, 2'b01};
  always @(posedge clk) if (lookup_tick) begin
    answer_due <= lookup_reset || engine_answers || answer_due == 0 ? 0 : answer_due - 1;
    if (taken && engine_command[2:0] == READ) {answer_due, answer_mark} <= {3'd4, engine_command[5]};
    if (taken && engine_command[5]) was_taken <= 1;
    if (lookup_reset && was_marked) lookup_was_reset <= 1;
  end

  // These count the other side's clocks since a word last changed, and the rounds in which both clocks ticked.
  reg [`BUS_WORD-1:0] last_bus_word = 0;
  reg [`LOOKUP_WORD-1:0] last_lookup_word = 0;
  reg [1:0] bus_word_age = 3, lookup_word_age = 3, ticked = 0;
  reg [4:0] rounds = 0;
  always @(posedge clk) begin
    {last_bus_word, last_lookup_word} <= {bus_word, lookup_word};
    bus_word_age <= bus_word != last_bus_word ? lookup_tick : bus_word_age + (lookup_tick && bus_word_age != 3);
    lookup_word_age <= lookup_word != last_lookup_word ? bus_tick : lookup_word_age + (bus_tick && lookup_word_age != 3);
    ticked <= (&ticked ? 2'b00 : ticked) | {bus_tick, lookup_tick};
    rounds <= bus_tick && (replied || bus_reset) ? 0 : rounds + &ticked;
  end

  always @* begin
    one_turn: assert (!(bus_turn && lookup_turn));
    // A word is copied at the third edge after its change, at the earliest.
    request_stood_still: assert (!lookup_turn || (bus_word == last_bus_word && bus_word_age == 3));
    reply_stood_still: assert (!bus_turn || (lookup_word == last_lookup_word && lookup_word_age == 3));
    replies_keep_coming: assert (rounds <= MOST_ROUNDS);
    arrives_whole: assert (!(taken && engine_command[5]) || (was_marked && engine_command == marked));
    arrives_once: assert (!(taken && engine_command[5] && was_taken));
    never_in_reset: assert (!(taken && lookup_reset));
    accepted_means_taken: assert (!(accepted && host_command[5]) || was_taken);
    answer_is_ours: assert (!(bus_tick && host_answered) || (awaiting && host_answer == {host_command[5], 2'b01}));

    a_command_crosses: cover (accepted && host_command[5]);
    an_answer_returns: cover (bus_tick && host_answered && host_answer[2]);
    taken_after_a_bus_reset: cover (taken && engine_command[5] && bus_was_reset);
    taken_after_a_lookup_reset: cover (taken && engine_command[5] && lookup_was_reset);
    an_answer_is_abandoned: cover (bus_tick && awaiting && abandoned);
  end
endmodule
