// tcam: 4 rows behind an index, written by tcamgen. tcam.md describes the ports.
// One query a clock; each result follows 11 clocks later.
// It starts with the image 15537055.
// Made by: tcamgen compile source.csv --max-rules 4 --storage indexed --bus wishbone --live-writes --preload -o DIR
// tcamgen checksum 116fdf99

module tcam (
  // Clock and reset
  input  wire clk,                           // everything happens on its rising edge
  input  wire rst,                           // synchronous, active high; drops the queries under way

  // Queries
  input  wire [7:0] query_data,              // the fields, the first one lowest
  input  wire query_valid,                   // a query is offered
  output wire query_ready,                   // it is taken

  // Results, one for each query and in their order
  output wire result_hit,                    // some row matches
  output wire [1:0] result_first,            // the row of the match that wins; 0 with no hit
  output wire [7:0] result_payload,          // the action's number of the first match; 0 with no hit
  output wire result_valid,                  // a result is offered
  input  wire result_ready,                  // it is taken

  // Registers: Wishbone B4, classic cycles
  input  wire wb_cyc_i,
  input  wire wb_stb_i,
  input  wire wb_we_i,
  input  wire [6:0] wb_adr_i,                // a byte address
  input  wire [31:0] wb_dat_i,
  input  wire [3:0] wb_sel_i,
  output wire [31:0] wb_dat_o,
  output wire wb_ack_o,
  output wire wb_err_o
);
  wire reader_read_valid;
  wire [11:0] reader_read_word;
  wire registers_done;
  wire registers_error;
  wire [31:0] registers_read_data;
  wire [7:0] registers_command_payload;
  wire registers_command_valid;
  wire [10:0] registers_data;
  wire engine_result_valid;
  wire loader_command_ready;
  wire engine_query_ready;
  wire [10:0] engine_result_payload;

  wire request = wb_cyc_i & wb_stb_i;
  wire wb_ack_o_2 = request & registers_done & ~registers_error;
  wire wb_err_o_2 = request & registers_done & registers_error;
  assign query_ready = engine_query_ready;
  assign result_hit = engine_result_payload[0];
  assign result_first = engine_result_payload[2:1];
  assign result_payload = engine_result_payload[10:3];
  assign result_valid = engine_result_valid;
  assign wb_dat_o = registers_read_data;
  assign wb_ack_o = wb_ack_o_2;
  assign wb_err_o = wb_err_o_2;

  tcam__engine engine (.clk(clk), .rst(rst), .query_data(query_data), .query_valid(query_valid),
      .result_ready(result_ready), .registers_command_payload(registers_command_payload),
      .registers_command_valid(registers_command_valid), .registers_data(registers_data),
      .reader_read_valid(reader_read_valid), .reader_read_word(reader_read_word),
      .result_valid(engine_result_valid), .loader_command_ready(loader_command_ready),
      .query_ready(engine_query_ready), .result_payload(engine_result_payload));
  tcam__registers registers (.clk(clk), .rst(rst), .wb_we_i(wb_we_i), .wb_adr_i(wb_adr_i[6:2]),
      .wb_dat_i(wb_dat_i), .wb_sel_i(wb_sel_i), .reader_read_valid(reader_read_valid),
      .reader_read_word(reader_read_word), .request(request), .loader_command_ready(loader_command_ready),
      .done(registers_done), .error(registers_error), .read_data(registers_read_data),
      .command_payload(registers_command_payload), .command_valid(registers_command_valid),
      .data(registers_data));

  // These bits come with a port or a whole word, and this module has no use for them.
  wire unused = &{1'b0, wb_adr_i[1:0]};
endmodule

// From queries to results. A register that ends in _sN holds a query's work N clocks after it.
module tcam__engine (
  input  wire clk,
  input  wire rst,
  input  wire [7:0] query_data,
  input  wire query_valid,
  input  wire result_ready,
  input  wire [7:0] registers_command_payload,
  input  wire registers_command_valid,
  input  wire [10:0] registers_data,
  output wire reader_read_valid,
  output wire [11:0] reader_read_word,
  output wire result_valid,
  output wire loader_command_ready,
  output wire query_ready,
  output wire [10:0] result_payload
);
  wire [7:0] index_search_level2_ram_word;
  wire [7:0] index_search_level3_ram_word;
  wire [10:0] index_answers_ram_word;
  wire [4:0] loader_address;
  wire loader_store;
  wire loader_spare;
  wire loader_fetching;
  wire loader_restoring;
  wire loader_asking;
  wire loader_token_pending;
  reg advance;
  wire [10:0] index_answers_s11;
  reg valid_s1;
  reg valid_s2;
  reg valid_s3;
  reg valid_s4;
  reg valid_s5;
  reg valid_s6;
  reg valid_s7;
  reg valid_s8;
  reg valid_s9;
  reg valid_s10;
  reg valid_s11;
  reg waiting;
  reg [10:0] kept;
  reg token_s1;
  reg token_s2;
  reg token_s3;
  reg token_s4;
  reg token_s5;
  reg token_s6;
  reg token_s7;
  reg token_s8;
  reg token_s9;
  reg token_s10;
  reg token_s11;
  wire loader_live;
  wire [10:0] loader_data;
  wire loader_holding;
  wire loader_freezing;
  wire loader_sweeping;
  wire [7:0] index_picked;
  wire [7:0] index_picked_2;

  initial begin
    advance = 1'b0; valid_s1 = 1'b0; valid_s2 = 1'b0; valid_s3 = 1'b0; valid_s4 = 1'b0; valid_s5 = 1'b0;
        valid_s6 = 1'b0; valid_s7 = 1'b0; valid_s8 = 1'b0; valid_s9 = 1'b0; valid_s10 = 1'b0; valid_s11 =
        1'b0; waiting = 1'b0; kept = 11'd0; token_s1 = 1'b0; token_s2 = 1'b0; token_s3 = 1'b0; token_s4 =
        1'b0; token_s5 = 1'b0; token_s6 = 1'b0; token_s7 = 1'b0; token_s8 = 1'b0; token_s9 = 1'b0; token_s10 =
        1'b0; token_s11 = 1'b0;
  end

  wire valid_leaving = valid_s11 & advance;
  assign result_valid = waiting | valid_leaving;
  wire token_leaving = token_s11 & advance;
  wire target = loader_live ^ loader_spare;
  assign query_ready = advance & ~loader_holding;
  assign result_payload = waiting ? kept : {index_answers_s11[7:0], index_answers_s11[9:8],
      index_answers_s11[10]};
  wire rereading = advance | loader_fetching | loader_restoring;

  tcam__engine__loader loader (.clk(clk), .rst(rst), .advance(advance), .reader_read_valid(reader_read_valid),
      .registers_command_payload(registers_command_payload),
      .registers_command_valid(registers_command_valid), .registers_data(registers_data),
      .token_leaving(token_leaving), .address(loader_address), .store(loader_store), .spare(loader_spare),
      .fetching(loader_fetching), .restoring(loader_restoring), .asking(loader_asking),
      .token_pending(loader_token_pending), .live(loader_live), .data(loader_data), .holding(loader_holding),
      .freezing(loader_freezing), .command_ready(loader_command_ready), .sweeping(loader_sweeping));
  tcam__engine__index index (.clk(clk), .rst(rst), .query_data(query_data), .loader_address(loader_address),
      .loader_store(loader_store), .loader_fetching(loader_fetching), .loader_restoring(loader_restoring),
      .advance(advance), .loader_live(loader_live), .loader_data(loader_data), .target(target),
      .loader_sweeping(loader_sweeping), .rereading(rereading),
      .search_level2_ram_word(index_search_level2_ram_word),
      .search_level3_ram_word(index_search_level3_ram_word), .answers_ram_word(index_answers_ram_word),
      .answers_s11(index_answers_s11), .picked(index_picked), .picked_2(index_picked_2));
  tcam__engine__reader reader (.clk(clk), .rst(rst),
      .index_search_level2_ram_word(index_search_level2_ram_word),
      .index_search_level3_ram_word(index_search_level3_ram_word),
      .index_answers_ram_word(index_answers_ram_word), .loader_address(loader_address),
      .loader_asking(loader_asking), .index_picked(index_picked), .index_picked_2(index_picked_2),
      .read_valid(reader_read_valid), .read_word(reader_read_word));

  always @(posedge clk) begin
    if (rst) advance <= 1'b0;
    else advance <= ~(result_valid & ~result_ready) & ~loader_freezing;
  end
  always @(posedge clk) begin
    if (rst) valid_s1 <= 1'b0;
    else if (advance) valid_s1 <= query_valid & ~loader_holding;
  end
  always @(posedge clk) begin
    if (rst) valid_s2 <= 1'b0;
    else if (advance) valid_s2 <= valid_s1;
  end
  always @(posedge clk) begin
    if (rst) valid_s3 <= 1'b0;
    else if (advance) valid_s3 <= valid_s2;
  end
  always @(posedge clk) begin
    if (rst) valid_s4 <= 1'b0;
    else if (advance) valid_s4 <= valid_s3;
  end
  always @(posedge clk) begin
    if (rst) valid_s5 <= 1'b0;
    else if (advance) valid_s5 <= valid_s4;
  end
  always @(posedge clk) begin
    if (rst) valid_s6 <= 1'b0;
    else if (advance) valid_s6 <= valid_s5;
  end
  always @(posedge clk) begin
    if (rst) valid_s7 <= 1'b0;
    else if (advance) valid_s7 <= valid_s6;
  end
  always @(posedge clk) begin
    if (rst) valid_s8 <= 1'b0;
    else if (advance) valid_s8 <= valid_s7;
  end
  always @(posedge clk) begin
    if (rst) valid_s9 <= 1'b0;
    else if (advance) valid_s9 <= valid_s8;
  end
  always @(posedge clk) begin
    if (rst) valid_s10 <= 1'b0;
    else if (advance) valid_s10 <= valid_s9;
  end
  always @(posedge clk) begin
    if (rst) valid_s11 <= 1'b0;
    else if (advance) valid_s11 <= valid_s10;
  end
  always @(posedge clk) begin
    if (rst) waiting <= 1'b0;
    else waiting <= (waiting | valid_leaving) & ~result_ready;
  end
  always @(posedge clk) if (!waiting) kept <= {index_answers_s11[7:0], index_answers_s11[9:8],
      index_answers_s11[10]};
  always @(posedge clk) begin
    if (rst) token_s1 <= 1'b0;
    else if (advance) token_s1 <= loader_token_pending;
  end
  always @(posedge clk) begin
    if (rst) token_s2 <= 1'b0;
    else if (advance) token_s2 <= token_s1;
  end
  always @(posedge clk) begin
    if (rst) token_s3 <= 1'b0;
    else if (advance) token_s3 <= token_s2;
  end
  always @(posedge clk) begin
    if (rst) token_s4 <= 1'b0;
    else if (advance) token_s4 <= token_s3;
  end
  always @(posedge clk) begin
    if (rst) token_s5 <= 1'b0;
    else if (advance) token_s5 <= token_s4;
  end
  always @(posedge clk) begin
    if (rst) token_s6 <= 1'b0;
    else if (advance) token_s6 <= token_s5;
  end
  always @(posedge clk) begin
    if (rst) token_s7 <= 1'b0;
    else if (advance) token_s7 <= token_s6;
  end
  always @(posedge clk) begin
    if (rst) token_s8 <= 1'b0;
    else if (advance) token_s8 <= token_s7;
  end
  always @(posedge clk) begin
    if (rst) token_s9 <= 1'b0;
    else if (advance) token_s9 <= token_s8;
  end
  always @(posedge clk) begin
    if (rst) token_s10 <= 1'b0;
    else if (advance) token_s10 <= token_s9;
  end
  always @(posedge clk) begin
    if (rst) token_s11 <= 1'b0;
    else if (advance) token_s11 <= token_s10;
  end
endmodule

// The command port. It writes the banks, and sends tokens down the pipeline.
module tcam__engine__loader (
  input  wire clk,
  input  wire rst,
  input  wire advance,
  input  wire reader_read_valid,
  input  wire [7:0] registers_command_payload,
  input  wire registers_command_valid,
  input  wire [10:0] registers_data,
  input  wire token_leaving,
  output reg [4:0] address,
  output reg store,
  output reg spare,
  output reg fetching,
  output reg restoring,
  output reg asking,
  output reg token_pending,
  output reg live,
  output reg [10:0] data,
  output wire holding,
  output wire freezing,
  output wire command_ready,
  output wire sweeping
);
  reg keyed;
  reg [3:0] placing;
  reg [2:0] fsm_state;

  initial begin
    address = 5'd0; store = 1'b0; spare = 1'b0; fetching = 1'b0; restoring = 1'b0; asking = 1'b0; keyed =
        1'b0; placing = 4'd0; token_pending = 1'b0; live = 1'b0; data = 11'd0; fsm_state = 3'd1;
  end

  assign holding = (fsm_state == 3'd0) ? ~spare : (fsm_state == 3'd1) ? 1'b0 : (fsm_state == 3'd4) ? 1'b1 :
      (fsm_state == 3'd3) ? (keyed & token_pending) : 1'b0;
  assign freezing = (fsm_state == 3'd0) ? fetching : (fsm_state == 3'd1) ? (registers_command_valid ?
      ((registers_command_payload[2:0] == 3'd4) ? 1'b1 : fetching) : fetching) : fetching;
  wire [4:0] placing_t = {1'b0, placing} << 1'b1;
  assign command_ready = (fsm_state == 3'd0) ? 1'b0 : (fsm_state == 3'd1) ? 1'b1 : 1'b0;
  wire writes = registers_command_valid & command_ready & (registers_command_payload[2:0] == 3'd0);
  wire emptying = (registers_command_valid & command_ready & ((registers_command_payload[2:0] == 3'd2) |
      (registers_command_payload[2:0] == 3'd3))) | rst;
  assign sweeping = (fsm_state == 3'd0) ? 1'b1 : 1'b0;
  wire spare_t = (token_pending & advance) ? ((spare & ~keyed) ? 1'b0 : spare) : spare;

  always @(posedge clk) begin
    if (rst) address <= 5'd0;
    else if (fsm_state == 3'd0) address <= address + 5'd1;
    else if (fsm_state == 3'd1) begin
      if (registers_command_valid) begin
        if (registers_command_payload[2:0] == 3'd3) address <= 5'd0;
        else address <= registers_command_payload[7:3];
      end
    end
  end
  always @(posedge clk) begin
    if (rst) store <= 1'b0;
    else if (fsm_state == 3'd0) store <= 1'b0;
    else if (fsm_state == 3'd1) begin
      if (registers_command_valid) store <= (registers_command_payload[2:0] == 3'd0) |
          (registers_command_payload[2:0] == 3'd2);
      else store <= 1'b0;
    end
    else store <= 1'b0;
  end
  always @(posedge clk) begin
    if (rst) spare <= 1'b0;
    else if (fsm_state == 3'd0) spare <= spare_t;
    else if (fsm_state == 3'd1) begin
      if (registers_command_valid) begin
        if (registers_command_payload[2:0] == 3'd3) spare <= 1'b1;
        else spare <= spare_t;
      end
      else spare <= spare_t;
    end
    else spare <= spare_t;
  end
  always @(posedge clk) begin
    if (rst) fetching <= 1'b0;
    else if (fsm_state == 3'd0) fetching <= 1'b0;
    else if (fsm_state == 3'd1) begin
      if (registers_command_valid) begin
        if (registers_command_payload[2:0] == 3'd4) fetching <= 1'b1;
        else fetching <= 1'b0;
      end
      else fetching <= 1'b0;
    end
    else fetching <= 1'b0;
  end
  always @(posedge clk) begin
    if (rst) restoring <= 1'b0;
    else restoring <= fetching;
  end
  always @(posedge clk) begin
    if (rst) asking <= 1'b0;
    else asking <= fetching | placing[3];
  end
  always @(posedge clk) begin
    if (rst) keyed <= 1'b0;
    else if (!(fsm_state == 3'd0)) begin
      if (fsm_state == 3'd1) begin
        if (registers_command_valid) keyed <= 1'b0;
      end
    end
  end
  always @(posedge clk) begin
    if (rst) placing <= 4'd0;
    else if (fsm_state == 3'd0) placing <= placing_t[3:0];
    else if (fsm_state == 3'd1) placing <= placing_t[3:0];
    else if (fsm_state == 3'd4) placing <= placing_t[3:0];
    else if (fsm_state == 3'd3) begin
      if (token_leaving & keyed) placing <= 4'd1;
      else placing <= placing_t[3:0];
    end
    else placing <= placing_t[3:0];
  end
  always @(posedge clk) begin
    if (rst) token_pending <= 1'b0;
    else if (fsm_state == 3'd0) begin
      if (token_pending & advance) token_pending <= 1'b0;
    end
    else if (fsm_state == 3'd1) begin
      if (registers_command_valid) begin
        if ((registers_command_payload[2:0] == 3'd0) & (registers_command_payload[7:3] == 5'h18))
            token_pending <= 1'b1;
        else if (token_pending & advance) token_pending <= 1'b0;
      end
      else if (token_pending & advance) token_pending <= 1'b0;
    end
    else if (token_pending & advance) token_pending <= 1'b0;
  end
  always @(posedge clk) begin
    if (token_pending & advance) begin
      if (spare & ~keyed) live <= ~live;
    end
  end
  always @(posedge clk) begin
    if (emptying) data <= 11'd0;
    else if (writes) data <= registers_data;
  end
  always @(posedge clk) begin
    if (rst) fsm_state <= 3'd1;
    else if (fsm_state == 3'd0) begin
      if (address == 5'd8) fsm_state <= 3'd1;
    end
    else if (fsm_state == 3'd1) begin
      if (registers_command_valid) begin
        if ((registers_command_payload[2:0] == 3'd0) & (registers_command_payload[7:3] == 5'h18)) fsm_state <=
            3'd3;
        else if (registers_command_payload[2:0] == 3'd3) fsm_state <= 3'd0;
        else if (registers_command_payload[2:0] == 3'd4) fsm_state <= 3'd2;
      end
    end
    else if (fsm_state == 3'd4) begin
      if (token_leaving) fsm_state <= 3'd0;
    end
    else if (fsm_state == 3'd3) begin
      if (token_leaving & keyed) fsm_state <= 3'd2;
      else if (token_leaving) fsm_state <= 3'd1;
    end
    else if (fsm_state == 3'd2) begin
      if (reader_read_valid) fsm_state <= 3'd1;
    end
  end

  // These bits come with a port or a whole word, and this module has no use for them.
  wire unused = &{1'b0, placing_t[4]};
endmodule

// A search among the boundaries of one field.
module tcam__engine__index (
  input  wire clk,
  input  wire rst,
  input  wire [7:0] query_data,
  input  wire [4:0] loader_address,
  input  wire loader_store,
  input  wire loader_fetching,
  input  wire loader_restoring,
  input  wire advance,
  input  wire loader_live,
  input  wire [10:0] loader_data,
  input  wire target,
  input  wire loader_sweeping,
  input  wire rereading,
  output reg [7:0] search_level2_ram_word,
  output reg [7:0] search_level3_ram_word,
  output reg [10:0] answers_ram_word,
  output reg [10:0] answers_s11,
  output wire [7:0] picked,
  output wire [7:0] picked_2
);
  reg live_s2;
  reg live_s3;
  reg [7:0] search_level0;
  reg [7:0] search_level0_2;
  reg [7:0] inverse_key_s1;
  reg [7:0] inverse_key_s2;
  reg [7:0] inverse_key_s3;
  reg live_s4;
  reg live_s5;
  reg [7:0] search_level1;
  reg [7:0] search_level1_2;
  reg [7:0] inverse_key_s4;
  reg [7:0] inverse_key_s5;
  reg page_s4;
  reg page_s5;
  reg [1:0] address;
  reg [7:0] search_level2_s7;
  reg [7:0] inverse_key_s6;
  reg [7:0] inverse_key_s7;
  reg [1:0] page_s6;
  reg [1:0] page_s7;
  reg live_s6;
  reg live_s7;
  reg [2:0] address_2;
  reg [7:0] search_level3_s9;
  reg [7:0] inverse_key_s8;
  reg [7:0] inverse_key_s9;
  reg [2:0] page_s8;
  reg [2:0] page_s9;
  reg live_s8;
  reg live_s9;
  reg [4:0] address_3;

  `ifdef TCAMGEN_GOWIN
  (* ram_style = "auto", ramstyle = "MLAB", syn_ramstyle = "distributed_ram" *)
  `else
  (* ram_style = "auto", ramstyle = "MLAB", syn_ramstyle = "distributed" *)
  `endif
  reg [7:0] search_level2_ram [0:3];
  initial begin
    search_level2_ram[0] = 8'hff; search_level2_ram[1] = 8'd0; search_level2_ram[2] = 8'hec;
        search_level2_ram[3] = 8'd0;
  end
  `ifdef TCAMGEN_GOWIN
  (* ram_style = "auto", ramstyle = "MLAB", syn_ramstyle = "distributed_ram" *)
  `else
  (* ram_style = "auto", ramstyle = "MLAB", syn_ramstyle = "distributed" *)
  `endif
  reg [7:0] search_level3_ram [0:7];
  initial begin
    search_level3_ram[0] = 8'hff; search_level3_ram[1] = 8'd0; search_level3_ram[2] = 8'hf6;
        search_level3_ram[3] = 8'd0; search_level3_ram[4] = 8'hec; search_level3_ram[5] = 8'd0;
        search_level3_ram[6] = 8'he2; search_level3_ram[7] = 8'd0;
  end
  `ifdef TCAMGEN_GOWIN
  (* ram_style = "auto", ramstyle = "MLAB", syn_ramstyle = "distributed_ram" *)
  `else
  (* ram_style = "auto", ramstyle = "MLAB", syn_ramstyle = "distributed" *)
  `endif
  reg [10:0] answers_ram [0:17];
  initial begin
    answers_ram[0] = 11'd0; answers_ram[1] = 11'd0; answers_ram[2] = 11'd0; answers_ram[3] = 11'd0;
        answers_ram[4] = 11'h401; answers_ram[5] = 11'd0; answers_ram[6] = 11'd0; answers_ram[7] = 11'd0;
        answers_ram[8] = 11'd0; answers_ram[9] = 11'd0; answers_ram[10] = 11'd0; answers_ram[11] = 11'd0;
        answers_ram[12] = 11'h502; answers_ram[13] = 11'd0; answers_ram[14] = 11'd0; answers_ram[15] = 11'd0;
        answers_ram[16] = 11'd0; answers_ram[17] = 11'd0;
  end
  initial begin
    live_s2 = 1'b0; live_s3 = 1'b0; search_level0 = 8'he2; search_level0_2 = 8'd0; inverse_key_s1 = 8'd0;
        inverse_key_s2 = 8'd0; inverse_key_s3 = 8'd0; live_s4 = 1'b0; live_s5 = 1'b0; search_level1 = 8'hf6;
        search_level1_2 = 8'd0; inverse_key_s4 = 8'd0; inverse_key_s5 = 8'd0; page_s4 = 1'b0; page_s5 = 1'b0;
        address = 2'd0; search_level2_s7 = 8'd0; inverse_key_s6 = 8'd0; inverse_key_s7 = 8'd0; page_s6 = 2'd0;
        page_s7 = 2'd0; live_s6 = 1'b0; live_s7 = 1'b0; address_2 = 3'd0; search_level3_s9 = 8'd0;
        inverse_key_s8 = 8'd0; inverse_key_s9 = 8'd0; page_s8 = 3'd0; page_s9 = 3'd0; live_s8 = 1'b0; live_s9
        = 1'b0; address_3 = 5'd0; answers_s11 = 11'd0;
  end

  wire search_level0_write = loader_sweeping | (loader_store & (loader_address == 5'h16));
  wire search_level1_write = loader_sweeping | (loader_store & (loader_address == 5'h17));
  wire [7:0] picked_3 = live_s3 ? search_level0_2 : search_level0;
  wire page = picked_3 > inverse_key_s3;
  wire [7:0] picked_4 = live_s5 ? search_level1_2 : search_level1;
  wire [1:0] page_2 = {page_s5, (picked_4 > inverse_key_s5) & ~(page_s5 >= 1'b1)};
  wire [2:0] page_3 = {page_s7, (search_level2_s7 > inverse_key_s7) & ~(page_s7[1] >= 1'b1)};
  wire [3:0] page_4 = {page_s9, (search_level3_s9 > inverse_key_s9) & ~(page_s9[2] >= 1'b1)};
  assign picked = target ? search_level0_2 : search_level0;
  assign picked_2 = target ? search_level1_2 : search_level1;
  wire search_level2_write = loader_sweeping | (loader_store & (loader_address[4:1] == 4'ha));
  wire search_level3_write = loader_sweeping | (loader_store & (loader_address[4:2] == 3'd4));
  wire answers_write = loader_sweeping | (loader_store & ~loader_address[4]);

  always @(posedge clk) if (advance) live_s2 <= loader_live;
  always @(posedge clk) if (advance) live_s3 <= live_s2;
  always @(posedge clk) if (search_level0_write & ~target) search_level0 <= loader_data[7:0];
  always @(posedge clk) if (search_level0_write & target) search_level0_2 <= loader_data[7:0];
  always @(posedge clk) if (advance) inverse_key_s1 <= ~query_data;
  always @(posedge clk) if (advance) inverse_key_s2 <= inverse_key_s1;
  always @(posedge clk) if (advance) inverse_key_s3 <= inverse_key_s2;
  always @(posedge clk) if (advance) live_s4 <= live_s3;
  always @(posedge clk) if (advance) live_s5 <= live_s4;
  always @(posedge clk) if (search_level1_write & ~target) search_level1 <= loader_data[7:0];
  always @(posedge clk) if (search_level1_write & target) search_level1_2 <= loader_data[7:0];
  always @(posedge clk) if (advance) inverse_key_s4 <= inverse_key_s3;
  always @(posedge clk) if (advance) inverse_key_s5 <= inverse_key_s4;
  always @(posedge clk) begin
    if (rst) page_s4 <= 1'b0;
    else if (advance) page_s4 <= page;
  end
  always @(posedge clk) begin
    if (rst) page_s5 <= 1'b0;
    else if (advance) page_s5 <= page_s4;
  end
  always @(posedge clk) begin
    if (rst) address <= 2'd0;
    else if (advance) address <= {page_2[0], live_s5};
  end
  always @(posedge clk) if (advance) search_level2_s7 <= search_level2_ram_word;
  always @(posedge clk) if (advance) inverse_key_s6 <= inverse_key_s5;
  always @(posedge clk) if (advance) inverse_key_s7 <= inverse_key_s6;
  always @(posedge clk) begin
    if (rst) page_s6 <= 2'd0;
    else if (advance) page_s6 <= page_2;
  end
  always @(posedge clk) begin
    if (rst) page_s7 <= 2'd0;
    else if (advance) page_s7 <= page_s6;
  end
  always @(posedge clk) if (advance) live_s6 <= live_s5;
  always @(posedge clk) if (advance) live_s7 <= live_s6;
  always @(posedge clk) begin
    if (rst) address_2 <= 3'd0;
    else if (advance) address_2 <= {page_3[1:0], live_s7};
  end
  always @(posedge clk) if (advance) search_level3_s9 <= search_level3_ram_word;
  always @(posedge clk) if (advance) inverse_key_s8 <= inverse_key_s7;
  always @(posedge clk) if (advance) inverse_key_s9 <= inverse_key_s8;
  always @(posedge clk) begin
    if (rst) page_s8 <= 3'd0;
    else if (advance) page_s8 <= page_3;
  end
  always @(posedge clk) begin
    if (rst) page_s9 <= 3'd0;
    else if (advance) page_s9 <= page_s8;
  end
  always @(posedge clk) if (advance) live_s8 <= live_s7;
  always @(posedge clk) if (advance) live_s9 <= live_s8;
  always @(posedge clk) begin
    if (rst) address_3 <= 5'd0;
    else if (advance) address_3 <= {page_4, live_s9};
  end
  always @(posedge clk) if (advance) answers_s11 <= answers_ram_word;
  always @(posedge clk) begin
    if (search_level2_write) search_level2_ram[{loader_address[0], target}] <= loader_data[7:0];
    if (rereading) search_level2_ram_word <= search_level2_ram[(loader_fetching | loader_restoring) ?
        (loader_fetching ? {loader_address[0], target} : address) : {page_2[0], live_s5}];
  end
  always @(posedge clk) begin
    if (search_level3_write) search_level3_ram[{loader_address[1:0], target}] <= loader_data[7:0];
    if (rereading) search_level3_ram_word <= search_level3_ram[(loader_fetching | loader_restoring) ?
        (loader_fetching ? {loader_address[1:0], target} : address_2) : {page_3[1:0], live_s7}];
  end
  always @(posedge clk) begin
    if (answers_write) answers_ram[{loader_address[3:0], target}] <= loader_data;
    if (rereading) answers_ram_word <= answers_ram[(loader_fetching | loader_restoring) ? (loader_fetching ?
        {loader_address[3:0], target} : address_3) : {page_4, live_s9}];
  end
endmodule

// Gathers the answer to a command.
module tcam__engine__reader (
  input  wire clk,
  input  wire rst,
  input  wire [7:0] index_search_level2_ram_word,
  input  wire [7:0] index_search_level3_ram_word,
  input  wire [10:0] index_answers_ram_word,
  input  wire [4:0] loader_address,
  input  wire loader_asking,
  input  wire [7:0] index_picked,
  input  wire [7:0] index_picked_2,
  output reg read_valid,
  output reg [11:0] read_word
);
  reg read_other;
  reg [7:0] read_word_2;
  reg read_other_2;
  reg [7:0] read_word_3;
  reg read_other_3;
  reg [7:0] read_word_4;
  reg read_other_4;
  reg [7:0] read_word_5;
  reg read_other_5;
  reg [10:0] read_word_6;
  reg read_other_6;
  reg read_word_7;
  reg read_valid_2;
  reg [10:0] read_word_8;
  reg read_valid_3;

  initial begin
    read_other = 1'b0; read_word_2 = 8'd0; read_other_2 = 1'b0; read_word_3 = 8'd0; read_other_3 = 1'b0;
        read_word_4 = 8'd0; read_other_4 = 1'b0; read_word_5 = 8'd0; read_other_5 = 1'b0; read_word_6 = 11'd0;
        read_other_6 = 1'b0; read_word_7 = 1'b0; read_valid_2 = 1'b0; read_word_8 = 11'd0; read_valid_3 =
        1'b0; read_valid = 1'b0; read_word = 12'd0;
  end

  always @(posedge clk) read_other <= ~(loader_address == 5'h16);
  always @(posedge clk) begin
    if (read_other) read_word_2 <= 8'd0;
    else read_word_2 <= index_picked;
  end
  always @(posedge clk) read_other_2 <= ~(loader_address == 5'h17);
  always @(posedge clk) begin
    if (read_other_2) read_word_3 <= 8'd0;
    else read_word_3 <= index_picked_2;
  end
  always @(posedge clk) read_other_3 <= ~(loader_address[4:1] == 4'ha);
  always @(posedge clk) begin
    if (read_other_3) read_word_4 <= 8'd0;
    else read_word_4 <= index_search_level2_ram_word;
  end
  always @(posedge clk) read_other_4 <= ~(loader_address[4:2] == 3'd4);
  always @(posedge clk) begin
    if (read_other_4) read_word_5 <= 8'd0;
    else read_word_5 <= index_search_level3_ram_word;
  end
  always @(posedge clk) read_other_5 <= ~(~loader_address[4]);
  always @(posedge clk) begin
    if (read_other_5) read_word_6 <= 11'd0;
    else read_word_6 <= index_answers_ram_word;
  end
  always @(posedge clk) read_other_6 <= ~(loader_address == 5'h18);
  always @(posedge clk) begin
    if (read_other_6) read_word_7 <= 1'b0;
    else read_word_7 <= 1'b1;
  end
  always @(posedge clk) begin
    if (rst) read_valid_2 <= 1'b0;
    else read_valid_2 <= loader_asking;
  end
  always @(posedge clk) read_word_8 <= read_word_6 | {3'd0, read_word_2} | {3'd0, read_word_3 | read_word_4} |
      {3'd0, read_word_5 | {7'd0, read_word_7}};
  always @(posedge clk) begin
    if (rst) read_valid_3 <= 1'b0;
    else read_valid_3 <= read_valid_2;
  end
  always @(posedge clk) begin
    if (rst) read_valid <= 1'b0;
    else read_valid <= read_valid_3;
  end
  always @(posedge clk) read_word <= {read_word_8, |read_word_8};
endmodule

// The 32-bit registers, which turn bus accesses into commands.
module tcam__registers (
  input  wire clk,
  input  wire rst,
  input  wire wb_we_i,
  input  wire [6:2] wb_adr_i,
  input  wire [31:0] wb_dat_i,
  input  wire [3:0] wb_sel_i,
  input  wire reader_read_valid,
  input  wire [11:0] reader_read_word,
  input  wire request,
  input  wire loader_command_ready,
  output reg done,
  output reg error,
  output reg [31:0] read_data,
  output reg [7:0] command_payload,
  output reg command_valid,
  output reg [10:0] data
);
  reg masked;
  reg used;
  reg fetching;
  reg refused;
  reg [8:0] waited;

  initial begin
    done = 1'b0; error = 1'b0; read_data = 32'd0; command_payload = 8'd0; command_valid = 1'b0; data = 11'd0;
        masked = 1'b0; used = 1'b0; fetching = 1'b0; refused = 1'b0; waited = 9'd0;
  end

  wire read_data_t = request & ~done & (~(request & ~done & ((command_valid | fetching |
      ~loader_command_ready) & (wb_we_i | wb_adr_i[6]))) | (waited == 9'h117));
  wire read_data_t_2 = ~(request & ~done & ((command_valid | fetching | ~loader_command_ready) & (wb_we_i |
      wb_adr_i[6])));
  wire masked_t = (wb_adr_i == 5'd7) & (~((wb_dat_i[30:29] >= 2'd1) | (wb_dat_i[28:23] >= 6'd1) |
      ((wb_dat_i[22:21] >= 2'd1) | (wb_dat_i[20:15] >= 6'd1)) | ((wb_dat_i[14:13] >= 2'd1) | (wb_dat_i[12:7]
      >= 6'd1) | ((wb_dat_i[6] >= 1'b1) | (wb_dat_i[5:0] >= 6'h19)))) & ~wb_dat_i[31]);
  wire refused_t = (wb_adr_i == 5'd8) & (((wb_dat_i[31:30] >= 2'd1) | (wb_dat_i[29:24] >= 6'd1) |
      ((wb_dat_i[23:22] >= 2'd1) | (wb_dat_i[21:16] >= 6'd1)) | ((wb_dat_i[15:14] >= 2'd1) | (wb_dat_i[13:8]
      >= 6'd1) | ((wb_dat_i[7] >= 1'b1) | (wb_dat_i[6:1] >= 6'd1)))) & ~((wb_dat_i[31:30] >= 2'd1) |
      (wb_dat_i[29:24] >= 6'd1) | ((wb_dat_i[23:22] >= 2'd1) | (wb_dat_i[21:16] >= 6'd1)) | ((wb_dat_i[15:14]
      >= 2'd1) | (wb_dat_i[13:8] >= 6'd1) | ((wb_dat_i[7:6] >= 2'd1) | (wb_dat_i[5:0] >= 6'd5)))) & (~refused
      | (wb_dat_i[2:0] == 3'd3)));
  wire [2:0] command_payload_t = refused_t ? wb_dat_i[2:0] : command_payload[2:0];
  wire command_valid_t = loader_command_ready ? 1'b0 : command_valid;
  wire command_valid_t_2 = refused_t ? 1'b1 : command_valid_t;
  wire [10:0] data_t = reader_read_valid ? reader_read_word[11:1] : data;
  wire error_next = ~(|{wb_adr_i == 5'h10, wb_adr_i == 5'd7, wb_adr_i == 5'd6, wb_adr_i == 5'd5, wb_adr_i ==
      5'd4, wb_adr_i == 5'd3, wb_adr_i == 5'd2, wb_adr_i == 5'd1, wb_adr_i == 5'd0});
  wire error_t = refused_t ? 1'b0 : masked_t ? 1'b0 : 1'b1;
  wire refused_t_2 = refused_t ? refused : masked_t ? 1'b0 : 1'b1;
  wire [31:0] read_data_next = {1'b0, ((wb_adr_i == 5'd0) ? 31'h5443414d : 31'd0) | {30'd0, (wb_adr_i == 5'd1)
      ? 1'b1 : 1'b0} | (((wb_adr_i == 5'd2) ? 31'h4bd61dcb : 31'd0) | {28'd0, (wb_adr_i == 5'd3) ? 3'd4 :
      3'd0})} | ({28'd0, ((wb_adr_i == 5'd4) ? 4'd8 : 4'd0) | {3'd0, (wb_adr_i == 5'd5) ? 1'b1 : 1'b0}} |
      ({28'd0, (wb_adr_i == 5'd6) ? {1'b0, refused, used, command_valid | fetching | ~loader_command_ready} :
      4'd0} | ((wb_adr_i == 5'd7) ? ({27'd0, command_payload[7:3]} | ({31'd0, masked} << 5'h1f)) : 32'd0))) |
      {21'd0, (wb_adr_i == 5'h10) ? data : 11'd0};

  always @(posedge clk) begin
    if (rst) done <= 1'b0;
    else if (read_data_t) done <= 1'b1;
    else done <= 1'b0;
  end
  always @(posedge clk) begin
    if (rst) error <= 1'b0;
    else if (read_data_t) begin
      if (wb_we_i) begin
        if ((&wb_sel_i) & ~(command_valid | fetching)) begin
          if (~refused) begin
            if (wb_adr_i == 5'h10) error <= 1'b0;
            else error <= error_t;
          end
          else error <= error_t;
        end
        else error <= 1'b1;
      end
      else if (read_data_t_2) error <= error_next;
      else error <= 1'b1;
    end
    else error <= 1'b1;
  end
  always @(posedge clk) begin
    if (rst) read_data <= 32'd0;
    else if (read_data_t) begin
      if (!wb_we_i) begin
        if (read_data_t_2) read_data <= read_data_next;
      end
    end
  end
  always @(posedge clk) begin
    if (rst) command_payload[2:0] <= 3'd0;
    else if (read_data_t) begin
      if (wb_we_i) begin
        if ((&wb_sel_i) & ~(command_valid | fetching)) begin
          if (~refused) begin
            if (wb_adr_i == 5'h10) begin
              if (masked) command_payload[2:0] <= 3'd1;
              else command_payload[2:0] <= 3'd0;
            end
            else command_payload[2:0] <= command_payload_t;
          end
          else command_payload[2:0] <= command_payload_t;
        end
      end
    end
    if (rst) command_payload[7:3] <= 5'd0;
    else if (read_data_t) begin
      if (wb_we_i) begin
        if ((&wb_sel_i) & ~(command_valid | fetching)) begin
          if (masked_t) command_payload[7:3] <= wb_dat_i[4:0];
        end
      end
    end
  end
  always @(posedge clk) begin
    if (rst) command_valid <= 1'b0;
    else if (read_data_t) begin
      if (wb_we_i) begin
        if ((&wb_sel_i) & ~(command_valid | fetching)) begin
          if (~refused) begin
            if (wb_adr_i == 5'h10) command_valid <= 1'b1;
            else command_valid <= command_valid_t_2;
          end
          else command_valid <= command_valid_t_2;
        end
        else command_valid <= command_valid_t;
      end
      else command_valid <= command_valid_t;
    end
    else command_valid <= command_valid_t;
  end
  always @(posedge clk) begin
    if (rst) data <= 11'd0;
    else if (read_data_t) begin
      if (wb_we_i) begin
        if ((&wb_sel_i) & ~(command_valid | fetching)) begin
          if (~refused) begin
            if (wb_adr_i == 5'h10) data <= wb_dat_i[10:0];
            else data <= data_t;
          end
          else data <= data_t;
        end
        else data <= data_t;
      end
      else data <= data_t;
    end
    else data <= data_t;
  end
  always @(posedge clk) begin
    if (rst) masked <= 1'b0;
    else if (read_data_t) begin
      if (wb_we_i) begin
        if ((&wb_sel_i) & ~(command_valid | fetching)) begin
          if (masked_t) masked <= wb_dat_i[31];
        end
      end
    end
  end
  always @(posedge clk) begin
    if (rst) used <= 1'b0;
    else if (reader_read_valid) used <= reader_read_word[0];
  end
  always @(posedge clk) begin
    if (rst) fetching <= 1'b0;
    else if (read_data_t) begin
      if (wb_we_i) begin
        if ((&wb_sel_i) & ~(command_valid | fetching)) begin
          if (refused_t) fetching <= wb_dat_i[2:0] == 3'd4;
          else if (reader_read_valid) fetching <= 1'b0;
        end
        else if (reader_read_valid) fetching <= 1'b0;
      end
      else if (reader_read_valid) fetching <= 1'b0;
    end
    else if (reader_read_valid) fetching <= 1'b0;
  end
  always @(posedge clk) begin
    if (rst) refused <= 1'b0;
    else if (read_data_t) begin
      if (wb_we_i) begin
        if ((&wb_sel_i) & ~(command_valid | fetching)) begin
          if (~refused) begin
            if (!(wb_adr_i == 5'h10)) refused <= refused_t_2;
          end
          else refused <= refused_t_2;
        end
        else refused <= 1'b1;
      end
    end
  end
  always @(posedge clk) begin
    if (rst) waited <= 9'd0;
    else if (request & ~done & ((command_valid | fetching | ~loader_command_ready) & (wb_we_i | wb_adr_i[6]))
        & ~(waited == 9'h117)) waited <= waited + 9'd1;
    else waited <= 9'd0;
  end
endmodule
