// PicoRV32 with a RAM and a firewall on one Wishbone bus. Other addresses go to the io_* ports.
//
//   0x00000000  64 KiB of RAM
//   0x10000000  the firewall's registers
//   0x20000000  io_*
module soc (
  input  wire        clk,
  input  wire        rst,
  output wire        stopped,

  input  wire        packet_valid,
  input  wire [87:0] packet,
  output wire        verdict_valid,
  output wire        verdict_hit,
  output wire [3:0]  verdict_row,
  output wire [7:0]  verdict_action,

  output wire        io_write,
  output wire [11:0] io_address,
  output wire [31:0] io_write_data,
  input  wire [31:0] io_read_data
);
  wire [31:0] address, write_data, wall_data;
  wire [3:0] select;
  wire cycle, strobe, write, wall_ack, wall_error;
  wire at_ram = address[29:28] == 2'd0, at_wall = address[29:28] == 2'd1, at_io = address[29:28] == 2'd2;

  reg [7:0] ram [0:65535];
  reg [31:0] ram_data;
  reg ack = 1'b0;
  wire starting = cycle && strobe && !ack && !at_wall;
  integer k;

  initial $readmemh("firmware.hex", ram);
  always @(posedge clk) begin
    ack <= starting;
    for (k = 0; k < 4; k = k + 1) begin
      ram_data[8 * k +: 8] <= ram[{address[15:2], k[1:0]}];
      if (starting && at_ram && write && select[k]) ram[{address[15:2], k[1:0]}] <= write_data[8 * k +: 8];
    end
  end

  assign {io_write, io_address, io_write_data} = {starting && at_io && write, address[11:0], write_data};

  // This processor has no ERR input, so an error ends an access too. The driver sees it in STATUS.
  picorv32_wb cpu (
    .wb_clk_i(clk), .wb_rst_i(rst), .trap(stopped),
    .wbm_adr_o(address), .wbm_dat_o(write_data), .wbm_sel_o(select),
    .wbm_cyc_o(cycle), .wbm_stb_o(strobe), .wbm_we_o(write),
    .wbm_dat_i(at_wall ? wall_data : at_io ? io_read_data : ram_data),
    .wbm_ack_i(ack || wall_ack || wall_error),
    .pcpi_wr(1'b0), .pcpi_rd(32'd0), .pcpi_wait(1'b0), .pcpi_ready(1'b0), .irq(32'd0)
  );

  wall firewall (
    .clk(clk), .rst(rst),
    .query_valid(packet_valid), .query_data(packet),
    .result_valid(verdict_valid), .result_hit(verdict_hit),
    .result_first(verdict_row), .result_payload(verdict_action),
    .wb_cyc_i(cycle), .wb_stb_i(strobe && at_wall), .wb_we_i(write), .wb_sel_i(select),
    .wb_adr_i(address[7:0]), .wb_dat_i(write_data), .wb_dat_o(wall_data),
    .wb_ack_o(wall_ack), .wb_err_o(wall_error)
  );
endmodule
