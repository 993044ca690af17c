// Sends a packet in every clock while the firmware asks for traffic, and checks every verdict.
// The first packet must change from allowed to dropped, once; the others must never change.
module soc_tb;
  localparam [7:0] DROP = 0, ALLOW = 1, ALARM = 2;
  localparam [11:0] CONSOLE = 12'h000, EXIT = 12'h004, TRAFFIC = 12'h008;

  reg clk = 1'b0, rst = 1'b1, traffic = 1'b0, blocked = 1'b0;
  reg [1:0] sent = 2'd0, judged = 2'd0;
  reg [87:0] packets [0:3];
  reg [7:0] actions [0:3];
  reg [31:0] results_of [0:15];
  integer allowed = 0, verdicts = 0, k;

  wire stopped, valid, hit, io_write;
  wire [3:0] row;
  wire [7:0] action;
  wire [11:0] io_address;
  wire [31:0] io_data;

  soc dut (
    .clk(clk), .rst(rst), .stopped(stopped), .packet_valid(traffic), .packet(packets[sent]),
    .verdict_valid(valid), .verdict_hit(hit), .verdict_row(row), .verdict_action(action),
    .io_write(io_write), .io_address(io_address), .io_write_data(io_data),
    .io_read_data(results_of[io_address[5:2]])
  );

  initial begin
    // port, protocol, destination, source
    {packets[0], actions[0]} = {16'd443, 8'd6, 32'h0a02000a, 32'hcb007107, ALLOW};  // from 203.0.113.7
    {packets[1], actions[1]} = {16'd443, 8'd6, 32'h0a02000a, 32'hc6336402, ALLOW};  // from 198.51.100.2
    {packets[2], actions[2]} = {16'd22, 8'd6, 32'h0a020014, 32'h0a010309, ALARM};
    {packets[3], actions[3]} = {16'd25, 8'd6, 32'hc6336402, 32'h0a010309, DROP};
    for (k = 0; k < 16; k = k + 1) results_of[k] = 0;
    #42 rst = 1'b0;
    #100_000_000 $fatal(1, "FAIL: the firmware did not end");
  end

  always #5 clk = ~clk;

  always @(posedge clk) begin
    if (traffic) sent <= sent + 2'd1;
    if (valid) begin
      judged <= judged + 2'd1;
      verdicts <= verdicts + 1;
      results_of[row] <= results_of[row] + 1;
      if (hit && judged == 0 && action == DROP) blocked <= 1'b1;
      else if (!hit || action != actions[judged] || (judged == 0 && blocked))
        $fatal(1, "FAIL: packet %0d got action %0d", judged, action);
      else if (judged == 0) allowed <= allowed + 1;
    end

    if (io_write && io_address == CONSOLE) $write("%c", io_data[7:0]);
    if (io_write && io_address == TRAFFIC) traffic <= io_data[0];
    if (io_write && io_address == EXIT) begin
      if (io_data != 0) $fatal(1, "FAIL: the firmware gave %0d", io_data);
      if (allowed == 0 || !blocked) $fatal(1, "FAIL: the new rule made no difference");
      $display("PASS: %0d packets", verdicts);
      $finish;
    end
    if (stopped && !rst) $fatal(1, "FAIL: the processor trapped");
  end
endmodule
