// A packet filter. Ethernet frames come in at a word every clock, and those that the rules allow go out.
//
//   s_axis ─┬─> frames ────────────────────────┬─> m_axis
//           └─> parser ─> rules ─> verdicts ───┘
//                           ^
//                         s_axil, on a clock of its own
//
// `rules` is the module that tcamgen writes. Frames that are not IPv4 are dropped.
module filter (
  input aclk,
  input aresetn,

  input [31:0] s_axis_tdata,
  input [3:0] s_axis_tkeep,
  input s_axis_tlast,
  input s_axis_tvalid,
  output s_axis_tready,

  output [31:0] m_axis_tdata,
  output [3:0] m_axis_tkeep,
  output m_axis_tlast,
  output m_axis_tvalid,
  input m_axis_tready,

  input s_axil_aclk,
  input s_axil_aresetn,
  input [7:0] s_axil_awaddr,
  input [2:0] s_axil_awprot,
  input s_axil_awvalid,
  output s_axil_awready,
  input [31:0] s_axil_wdata,
  input [3:0] s_axil_wstrb,
  input s_axil_wvalid,
  output s_axil_wready,
  output [1:0] s_axil_bresp,
  output s_axil_bvalid,
  input s_axil_bready,
  input [7:0] s_axil_araddr,
  input [2:0] s_axil_arprot,
  input s_axil_arvalid,
  output s_axil_arready,
  output [31:0] s_axil_rdata,
  output [1:0] s_axil_rresp,
  output s_axil_rvalid,
  input s_axil_rready
);
  wire rst = !aresetn;
  wire arrives = s_axis_tvalid && s_axis_tready;

  wire query_valid, query_is_ipv4;
  wire [31:0] src, dst;
  wire [15:0] sport, dport;
  wire [7:0] proto;
  parser parser (
    .clk(aclk), .rst(rst), .valid(arrives), .data(s_axis_tdata), .keep(s_axis_tkeep), .last(s_axis_tlast),
    .query_valid(query_valid), .is_ipv4(query_is_ipv4),
    .src(src), .dst(dst), .proto(proto), .sport(sport), .dport(dport)
  );

  // rules.md has the order of the fields, and the parts of a result. `tlast` only travels with its query.
  wire result_valid, result_is_ipv4;
  wire [15:0] result;
  wire action = |result[12:5];  // It is 0 if no rule matches.
  rules rules (
    .aclk(aclk), .aresetn(aresetn),
    .s_axis_tdata({dport, sport, proto, dst, src}), .s_axis_tlast(query_is_ipv4), .s_axis_tvalid(query_valid),
    .m_axis_tdata(result), .m_axis_tlast(result_is_ipv4), .m_axis_tvalid(result_valid),
    .s_axil_aclk(s_axil_aclk), .s_axil_aresetn(s_axil_aresetn), .s_axil_awaddr(s_axil_awaddr),
    .s_axil_awprot(s_axil_awprot), .s_axil_awvalid(s_axil_awvalid), .s_axil_awready(s_axil_awready),
    .s_axil_wdata(s_axil_wdata), .s_axil_wstrb(s_axil_wstrb), .s_axil_wvalid(s_axil_wvalid),
    .s_axil_wready(s_axil_wready), .s_axil_bresp(s_axil_bresp), .s_axil_bvalid(s_axil_bvalid),
    .s_axil_bready(s_axil_bready), .s_axil_araddr(s_axil_araddr), .s_axil_arprot(s_axil_arprot),
    .s_axil_arvalid(s_axil_arvalid), .s_axil_arready(s_axil_arready), .s_axil_rdata(s_axil_rdata),
    .s_axil_rresp(s_axil_rresp), .s_axil_rvalid(s_axil_rvalid), .s_axil_rready(s_axil_rready)
  );

  // A frame waits here for its verdict. The longest headers have 22 words, and the lookup takes a few clocks more.
  // So the queue fills only if the output is held up.
  wire frames_full, no_word, no_verdict, passes;
  wire can_leave = !no_word && !no_verdict;
  wire leaves = can_leave && (m_axis_tready || !passes);
  fifo #(.WIDTH(37)) frames (
    .clk(aclk), .rst(rst), .push(arrives), .in({s_axis_tlast, s_axis_tkeep, s_axis_tdata}), .full(frames_full),
    .pop(leaves), .out({m_axis_tlast, m_axis_tkeep, m_axis_tdata}), .empty(no_word)
  );

  // This queue is as deep as the other, and each verdict has a word there. So it never overflows.
  fifo #(.WIDTH(1)) verdicts (
    .clk(aclk), .rst(rst), .push(result_valid), .in(result_is_ipv4 && action), .full(),
    .pop(leaves && m_axis_tlast), .out(passes), .empty(no_verdict)
  );

  assign s_axis_tready = !frames_full;
  assign m_axis_tvalid = can_leave && passes;
endmodule
