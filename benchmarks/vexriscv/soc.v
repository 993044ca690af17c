// A VexRiscv with 1 MiB of RAM, and a routing table that gets a query in every clock.
// The RAM answers each access after one clock, and has no bursts.
//
//   0x80000000  the table's registers
//   0x90000000  a write prints its value, and the clocks and the table's reads since the last one
//   0x90000004  a write sets the query, and a read gives its action, or 0
//   0x90000008  a write ends the simulation
module soc;
  reg clk = 1'b0, rst = 1'b1;
  always #5 clk = !clk;
  initial #100 rst = 1'b0;

  wire [29:0] code_address, address;
  wire [31:0] write_data, table_data;
  wire [3:0] select;
  wire code_cycle, code_strobe, cycle, strobe, write, table_ack, hit;
  wire [7:0] action;
  wire at_ram = !address[29], at_table = address[29] && !address[26];

  reg [31:0] ram [0:262143];
  reg [31:0] code, read_data, query = 0;
  reg code_ack = 1'b0, ack = 1'b0;
  wire starting = cycle && strobe && !ack && !at_table;
  integer k, clocks = 0, reads = 0;

  initial $readmemh("firmware.hex", ram);
  always @(posedge clk) begin
    code_ack <= code_cycle && code_strobe && !code_ack;
    code <= ram[code_address[17:0]];
    ack <= starting;
    read_data <= at_ram ? ram[address[17:0]] : action & {8{hit}};
    clocks <= clocks + 1;
    reads <= reads + (table_ack && !write);
    for (k = 0; k < 4; k = k + 1)
      if (starting && write && at_ram && select[k]) ram[address[17:0]][8 * k +: 8] <= write_data[8 * k +: 8];
    if (starting && write && !at_ram)
      case (address[1:0])
        0: begin
          $display("mark %0d %0d %0d", write_data, clocks, reads);
          {clocks, reads} <= 0;
        end
        1: query <= write_data;
        default: $finish;
      endcase
  end

  VexRiscv cpu (
    .clk(clk), .reset(rst), .externalResetVector(32'd0),
    .timerInterrupt(1'b0), .softwareInterrupt(1'b0), .externalInterruptArray(32'd0),
    .iBusWishbone_CYC(code_cycle), .iBusWishbone_STB(code_strobe), .iBusWishbone_ADR(code_address),
    .iBusWishbone_ACK(code_ack), .iBusWishbone_DAT_MISO(code), .iBusWishbone_ERR(1'b0),
    .dBusWishbone_CYC(cycle), .dBusWishbone_STB(strobe), .dBusWishbone_WE(write), .dBusWishbone_ADR(address),
    .dBusWishbone_SEL(select), .dBusWishbone_DAT_MOSI(write_data), .dBusWishbone_ERR(1'b0),
    .dBusWishbone_ACK(ack || table_ack), .dBusWishbone_DAT_MISO(at_table ? table_data : read_data)
  );

  tcam routes (
    .clk(clk), .rst(rst),
    .query_valid(1'b1), .query_data(query), .result_ready(1'b1), .result_hit(hit), .result_payload(action),
    .wb_cyc_i(cycle), .wb_stb_i(strobe && at_table), .wb_we_i(write), .wb_sel_i(select),
    .wb_adr_i({address[4:0], 2'b00}), .wb_dat_i(write_data), .wb_dat_o(table_data), .wb_ack_o(table_ack)
  );
endmodule
