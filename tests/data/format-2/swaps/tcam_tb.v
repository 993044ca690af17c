// A testbench for tcam.v, written by tcamgen. It loads the image, sends queries, and prints PASS or FAIL.
// With Icarus: iverilog -o tcam_tb tcam_tb.v tcam.v && vvp tcam_tb
// tcamgen checksum cfd434c7

module tcam_tb;
  localparam QUERIES = 64;
  localparam PATIENCE = 32802;  // clocks in which nothing happens, after which it fails

  reg clk = 1'b0;
  reg rst = 1'b0;
  reg [7:0] query_data = 8'd0;
  reg query_valid = 1'b0;
  wire query_ready;
  wire result_hit;
  wire [1:0] result_first;
  wire [7:0] result_payload;
  wire result_valid;
  reg result_ready = 1'b1;
  reg wb_cyc_i = 1'b0;
  reg wb_stb_i = 1'b0;
  reg wb_we_i = 1'b0;
  reg [6:0] wb_adr_i = 7'd0;
  reg [31:0] wb_dat_i = 32'd0;
  reg [3:0] wb_sel_i = 4'd0;
  wire [31:0] wb_dat_o;
  wire wb_ack_o;
  wire wb_err_o;

  tcam dut (
    .clk(clk),
    .rst(rst),
    .query_data(query_data),
    .query_valid(query_valid),
    .query_ready(query_ready),
    .result_hit(result_hit),
    .result_first(result_first),
    .result_payload(result_payload),
    .result_valid(result_valid),
    .result_ready(result_ready),
    .wb_cyc_i(wb_cyc_i),
    .wb_stb_i(wb_stb_i),
    .wb_we_i(wb_we_i),
    .wb_adr_i(wb_adr_i),
    .wb_dat_i(wb_dat_i),
    .wb_sel_i(wb_sel_i),
    .wb_dat_o(wb_dat_o),
    .wb_ack_o(wb_ack_o),
    .wb_err_o(wb_err_o)
  );

  always #5 clk = ~clk;

  reg [7:0] queries [0:QUERIES-1];
  reg [10:0] expected [0:QUERIES-1];
  integer k, sent = 0, checked = 0, quiet = 0;

  task fail;
    begin
`ifdef __ICARUS__
      $fatal(1);
`else
      $stop;
`endif
      $finish;
    end
  endtask

  // Inputs change at the falling edge, and outputs are read just after it.
  task tick;
    begin
      @(negedge clk);
      quiet = quiet + 1;
      if (quiet > PATIENCE) begin
        $display("FAIL: no answer in %0d clocks", PATIENCE);
        fail;
      end
    end
  endtask

  reg [31:0] status;

  task access(input write, input [31:0] offset, input [31:0] value);
    begin
      {wb_cyc_i, wb_stb_i, wb_we_i, wb_sel_i} = {2'b11, write, 4'hf};
      {wb_adr_i, wb_dat_i} = {offset[6:0], value};
      tick;
      while (wb_ack_o !== 1'b1 && wb_err_o !== 1'b1) tick;
      status = wb_dat_o;
      tick;
      {wb_cyc_i, wb_stb_i} = 2'b00;
    end
  endtask

  task write_register(input [31:0] offset, input [31:0] value);
    access(1'b1, offset, value);
  endtask

  task read_status;
    access(1'b0, 24, 32'd0);
  endtask

  task finish_commands;
    begin
      status = 32'd1;
      while (status[0] !== 1'b0) read_status;
      quiet = 0;
      if (status[2]) begin
        $display("FAIL: a write was refused");
        fail;
      end
    end
  endtask

  task send(input [2:0] op, input [31:0] address, input [31:0] data);
    integer word;
    begin
      finish_commands;
      write_register(28, address);
      if (op != 3'd0) write_register(32, {29'd0, op});
      else for (word = 0; word < 1; word = word + 1) write_register(64 + 4 * word, data[32 * word +: 32]);
    end
  endtask

  // Offers every query, and checks every result. Results wait in every fifth clock.
  task run_queries;
    begin
      sent = 0;
      checked = 0;
      for (k = 0; checked < QUERIES; k = k + 1) begin
        query_valid = sent < QUERIES;
        query_data = queries[sent % QUERIES];
        result_ready = k % 5 != 4;
        #1;
        if (result_valid !== 1'b0 && result_ready) begin
          if (checked >= sent || {result_payload, result_first, result_hit} !== expected[checked]) begin
            $display("FAIL: query %0d, %h, gave %h and not %h", checked, queries[checked], {result_payload, result_first, result_hit},
                     expected[checked]);
            fail;
          end
          checked = checked + 1;
          quiet = 0;
        end
        if (query_valid && query_ready) sent = sent + 1;
        tick;
      end
      result_ready = 1'b1;
    end
  endtask

  initial begin
    queries[0] = 8'd7;
    expected[0] = 11'd9;
    queries[1] = 8'd9;
    expected[1] = 11'd9;
    queries[2] = 8'd6;
    expected[2] = 11'd9;
    queries[3] = 8'd1;
    expected[3] = 11'd9;
    queries[4] = 8'd5;
    expected[4] = 11'd9;
    queries[5] = 8'd9;
    expected[5] = 11'd9;
    queries[6] = 8'd9;
    expected[6] = 11'd9;
    queries[7] = 8'd1;
    expected[7] = 11'd9;
    queries[8] = 8'd8;
    expected[8] = 11'd9;
    queries[9] = 8'ha;
    expected[9] = 11'd0;
    queries[10] = 8'd8;
    expected[10] = 11'd9;
    queries[11] = 8'd1;
    expected[11] = 11'd9;
    queries[12] = 8'd4;
    expected[12] = 11'd9;
    queries[13] = 8'd0;
    expected[13] = 11'd0;
    queries[14] = 8'd9;
    expected[14] = 11'd9;
    queries[15] = 8'd0;
    expected[15] = 11'd0;
    queries[16] = 8'd9;
    expected[16] = 11'd9;
    queries[17] = 8'd0;
    expected[17] = 11'd0;
    queries[18] = 8'd6;
    expected[18] = 11'd9;
    queries[19] = 8'd1;
    expected[19] = 11'd9;
    queries[20] = 8'd5;
    expected[20] = 11'd9;
    queries[21] = 8'd1;
    expected[21] = 11'd9;
    queries[22] = 8'd2;
    expected[22] = 11'd9;
    queries[23] = 8'd1;
    expected[23] = 11'd9;
    queries[24] = 8'd5;
    expected[24] = 11'd9;
    queries[25] = 8'd9;
    expected[25] = 11'd9;
    queries[26] = 8'd8;
    expected[26] = 11'd9;
    queries[27] = 8'd9;
    expected[27] = 11'd9;
    queries[28] = 8'd4;
    expected[28] = 11'd9;
    queries[29] = 8'd0;
    expected[29] = 11'd0;
    queries[30] = 8'd3;
    expected[30] = 11'd9;
    queries[31] = 8'd0;
    expected[31] = 11'd0;
    queries[32] = 8'h1d;
    expected[32] = 11'h13;
    queries[33] = 8'h13;
    expected[33] = 11'd0;
    queries[34] = 8'h1d;
    expected[34] = 11'h13;
    queries[35] = 8'h1e;
    expected[35] = 11'd0;
    queries[36] = 8'h14;
    expected[36] = 11'h13;
    queries[37] = 8'h1d;
    expected[37] = 11'h13;
    queries[38] = 8'h17;
    expected[38] = 11'h13;
    queries[39] = 8'h14;
    expected[39] = 11'h13;
    queries[40] = 8'h1c;
    expected[40] = 11'h13;
    queries[41] = 8'h14;
    expected[41] = 11'h13;
    queries[42] = 8'h19;
    expected[42] = 11'h13;
    queries[43] = 8'h13;
    expected[43] = 11'd0;
    queries[44] = 8'h16;
    expected[44] = 11'h13;
    queries[45] = 8'h1e;
    expected[45] = 11'd0;
    queries[46] = 8'h14;
    expected[46] = 11'h13;
    queries[47] = 8'h1e;
    expected[47] = 11'd0;
    queries[48] = 8'h16;
    expected[48] = 11'h13;
    queries[49] = 8'h13;
    expected[49] = 11'd0;
    queries[50] = 8'h16;
    expected[50] = 11'h13;
    queries[51] = 8'h1d;
    expected[51] = 11'h13;
    queries[52] = 8'h18;
    expected[52] = 11'h13;
    queries[53] = 8'h14;
    expected[53] = 11'h13;
    queries[54] = 8'h16;
    expected[54] = 11'h13;
    queries[55] = 8'h1e;
    expected[55] = 11'd0;
    queries[56] = 8'h1a;
    expected[56] = 11'h13;
    queries[57] = 8'h13;
    expected[57] = 11'd0;
    queries[58] = 8'h16;
    expected[58] = 11'h13;
    queries[59] = 8'h13;
    expected[59] = 11'd0;
    queries[60] = 8'h19;
    expected[60] = 11'h13;
    queries[61] = 8'h14;
    expected[61] = 11'h13;
    queries[62] = 8'h16;
    expected[62] = 11'h13;
    queries[63] = 8'h13;
    expected[63] = 11'd0;

    rst = 1'b1;
    tick;
    tick;
    rst = ~rst;
    run_queries;  // as it is at power-up
    send(3'd3, 0, 32'd0);
    send(3'd0, 22, 32'he2);
    send(3'd0, 23, 32'hf6);
    send(3'd0, 20, 32'hff);
    send(3'd0, 21, 32'hec);
    send(3'd0, 16, 32'hff);
    send(3'd0, 17, 32'hf6);
    send(3'd0, 18, 32'hec);
    send(3'd0, 19, 32'he2);
    send(3'd0, 2, 32'h401);
    send(3'd0, 6, 32'h502);
    send(3'd0, 24, 32'd1);
    finish_commands;
    run_queries;
    $display("PASS: %0d queries", checked);
    $finish;
  end
endmodule
