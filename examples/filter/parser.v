// Makes one query for each Ethernet frame, as soon as its headers have passed.
// It goes through up to two VLAN tags and any IPv4 options. It trusts the packet's length and checksum.
module parser (
  input clk,
  input rst,
  input valid,        // a word of a frame passes
  input [31:0] data,  // its first byte is in the lowest bits
  input [3:0] keep,
  input last,
  output reg query_valid,
  output reg is_ipv4,  // if this is low, the fields mean nothing
  output reg [31:0] src,
  output reg [31:0] dst,
  output reg [7:0] proto,
  output reg [15:0] sport,  // ports are 0 where a packet has none
  output reg [15:0] dport
);
  localparam ETHERNET = 2'd0, IP = 2'd1, REST = 2'd2;
  localparam [15:0] IPV4 = 16'h0800, CUSTOMER_TAG = 16'h8100, SERVICE_TAG = 16'h88a8;
  localparam [7:0] TCP = 8'd6, UDP = 8'd17, SCTP = 8'd132;

  reg [1:0] state;
  reg [4:0] word;          // counts from the start of the frame, and again from the word that has the EtherType
  reg [3:0] header_words;  // the length of the IP header
  reg has_ports;

  // Ethernet's header has 14 bytes, so each word of the IP header lies in the halves of two words.
  wire [15:0] first = {data[7:0], data[15:8]};
  wire [15:0] second = {data[23:16], data[31:24]};

  wire at_type = state == ETHERNET && word >= 3;
  wire is_tag = (first == CUSTOMER_TAG || first == SERVICE_TAG) && word < 5;
  wire starts_ip = first == IPV4 && second[15:12] == 4 && second[11:8] >= 5;
  wire completes = state == IP && word == (has_ports ? header_words + 5'd1 : 5'd5);
  wire ends = completes || (at_type && !is_tag && !starts_ip) || (last && state != REST);

  always @(posedge clk) begin
    query_valid <= valid && ends;
    if (valid) begin
      is_ipv4 <= completes && &keep[1:0];
      word <= word + 1'b1;
      if (at_type && starts_ip) begin
        state <= IP;
        word <= 1;
        header_words <= second[11:8];
        {sport, dport} <= 0;
      end
      if (state == IP) begin
        // Only the first fragment has ports.
        if (word == 2) has_ports <= first[12:0] == 0 && (second[7:0] == TCP || second[7:0] == UDP || second[7:0] == SCTP);
        if (word == 2) proto <= second[7:0];
        if (word == 3) src[31:16] <= second;
        if (word == 4) {src[15:0], dst[31:16]} <= {first, second};
        if (word == 5) dst[15:0] <= first;
        if (has_ports && word == {1'b0, header_words}) sport <= second;
        if (has_ports && completes) dport <= first;
      end
      if (ends) state <= REST;
      if (last) {state, word} <= {ETHERNET, 5'd0};
    end
    if (rst) {state, word, query_valid, has_ports, src, dst, proto, sport, dport} <= 0;
  end
endmodule
