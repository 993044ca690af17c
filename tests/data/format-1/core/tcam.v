// tcam: 3 rows of 4 cells, written by tcamgen. tcam.md describes the ports.
// One query a clock; each result follows 6 clocks later.

module tcam(clk, rst, query_data, query_valid, query_ready, result_hit, result_first, result_count, result_payload, result_valid, result_ready, command_op, command_address, command_data, command_valid, command_ready, readback_used, readback_data, readback_valid);
  input rst;
  wire rst;
  input [7:0] query_data;
  wire [7:0] query_data;
  input query_valid;
  wire query_valid;
  input result_ready;
  wire result_ready;
  input [2:0] command_op;
  wire [2:0] command_op;
  input [1:0] command_address;
  wire [1:0] command_address;
  input [10:0] command_data;
  wire [10:0] command_data;
  input command_valid;
  wire command_valid;
  output query_ready;
  wire query_ready;
  output result_hit;
  wire result_hit;
  output [1:0] result_first;
  wire [1:0] result_first;
  output [1:0] result_count;
  wire [1:0] result_count;
  output [2:0] result_payload;
  wire [2:0] result_payload;
  output result_valid;
  wire result_valid;
  output command_ready;
  wire command_ready;
  output readback_used;
  wire readback_used;
  output [10:0] readback_data;
  wire [10:0] readback_data;
  output readback_valid;
  wire readback_valid;
  input clk;
  wire clk;
  wire \clk$19 ;
  wire \clk$20 ;
  wire [15:0] command__payload;
  wire [1:0] \command__payload.address ;
  wire [10:0] \command__payload.data ;
  wire [2:0] \command__payload.op ;
  wire command__ready;
  wire command__valid;
  wire [7:0] query__payload;
  wire [7:0] \query__payload.data ;
  wire query__ready;
  wire query__valid;
  wire [11:0] readback__payload;
  wire [10:0] \readback__payload.data ;
  wire \readback__payload.used ;
  wire readback__valid;
  wire [7:0] result__payload;
  wire [1:0] \result__payload.count ;
  wire [1:0] \result__payload.first ;
  wire \result__payload.hit ;
  wire [2:0] \result__payload.payload ;
  wire result__ready;
  wire result__valid;
  wire \rst$21 ;
  wire \rst$22 ;
  tcam__core core (
    .clk(clk),
    .command__payload(command__payload),
    .command__ready(command_ready),
    .command__valid(command_valid),
    .front_advance(query_ready),
    .query__payload(query_data),
    .query__valid(query_valid),
    .readback__payload(readback__payload),
    .readback__valid(readback_valid),
    .result__payload(result__payload),
    .result__ready(result_ready),
    .result__valid(result_valid),
    .rst(rst)
  );
  assign \clk$19  = clk;
  assign \clk$20  = clk;
  assign \rst$21  = rst;
  assign \rst$22  = rst;
  assign query__payload = query_data;
  assign query__valid = query_valid;
  assign query__ready = query_ready;
  assign result__valid = result_valid;
  assign result__ready = result_ready;
  assign command__valid = command_valid;
  assign command__ready = command_ready;
  assign readback__valid = readback_valid;
  assign result_hit = result__payload[0];
  assign result_first = result__payload[2:1];
  assign result_count = result__payload[4:3];
  assign result_payload = result__payload[7:5];
  assign readback_used = readback__payload[0];
  assign readback_data = readback__payload[11:1];
  assign \query__payload.data  = query_data;
  assign \result__payload.hit  = result__payload[0];
  assign \result__payload.first  = result__payload[2:1];
  assign \result__payload.count  = result__payload[4:3];
  assign \result__payload.payload  = result__payload[7:5];
  assign \command__payload.op  = command__payload[2:0];
  assign \command__payload.address  = command__payload[4:3];
  assign \command__payload.data  = command__payload[15:5];
  assign \readback__payload.used  = readback__payload[0];
  assign \readback__payload.data  = readback__payload[11:1];
  assign command__payload[15:5] = command_data;
  assign command__payload[4:3] = command_address;
  assign command__payload[2:0] = command_op;
endmodule

module tcam__bank3(rst, advance, words, clear, write, word, present, match, clk);
  input rst;
  wire rst;
  input advance;
  wire advance;
  input [7:0] words;
  wire [7:0] words;
  input clear;
  wire clear;
  input [2:0] write;
  wire [2:0] write;
  input [7:0] word;
  wire [7:0] word;
  input present;
  wire present;
  output [2:0] match;
  wire [2:0] match;
  input clk;
  wire clk;
  wire \advance$13 ;
  wire \clear$15 ;
  wire \clk$10 ;
  wire \clk$9 ;
  wire [2:0] \match$19 ;
  wire \present$18 ;
  wire \rst$11 ;
  wire \rst$12 ;
  wire [7:0] \word$17 ;
  wire [7:0] \words$14 ;
  wire [2:0] \write$16 ;
  tcam__bank3__core core (
    .advance(advance),
    .clear(clear),
    .clk(clk),
    .input_rails(words),
    .match(match),
    .present(present),
    .rst(rst),
    .word(word),
    .write(write)
  );
  assign \clk$9  = clk;
  assign \clk$10  = clk;
  assign \rst$11  = rst;
  assign \rst$12  = rst;
  assign \advance$13  = advance;
  assign \words$14  = words;
  assign \clear$15  = clear;
  assign \write$16  = write;
  assign \word$17  = word;
  assign \present$18  = present;
  assign \match$19  = match;
endmodule

module tcam__bank3__core(rst, advance, input_rails, clear, write, word, present, match, clk);
  input rst;
  wire rst;
  input advance;
  wire advance;
  input [7:0] input_rails;
  wire [7:0] input_rails;
  input clear;
  wire clear;
  input [2:0] write;
  wire [2:0] write;
  input [7:0] word;
  wire [7:0] word;
  input present;
  wire present;
  output [2:0] match;
  reg [2:0] match = 3'h0;
  input clk;
  wire clk;
  wire [7:0] _00_;
  wire _01_;
  wire _02_;
  wire _03_;
  wire _04_;
  wire _05_;
  wire _06_;
  wire [2:0] _07_;
  wire [7:0] _08_;
  wire _09_;
  wire _10_;
  wire _11_;
  wire _12_;
  wire _13_;
  wire _14_;
  wire _15_;
  wire [2:0] _16_;
  wire _17_;
  wire _18_;
  wire _19_;
  wire [2:0] _20_;
  wire _21_;
  wire _22_;
  wire _23_;
  wire _24_;
  wire _25_;
  wire _26_;
  wire _27_;
  wire _28_;
  wire [2:0] _29_;
  wire [7:0] _30_;
  wire _31_;
  wire _32_;
  wire _33_;
  wire _34_;
  wire _35_;
  wire _36_;
  (* init = 3'h0 *)
  wire [2:0] \matches ;
  reg [2:0] parts = 3'h0;
  reg [2:0] \parts$24  = 3'h0;
  reg [2:0] \parts$26  = 3'h0;
  wire [7:0] passed;
  wire [7:0] \passed$11 ;
  wire [7:0] \passed$8 ;
  wire [7:0] plain_rails;
  (* init = 8'h00 *)
  wire [7:0] state;
  (* init = 8'h00 *)
  wire [7:0] \state$10 ;
  (* init = 8'h00 *)
  wire [7:0] \state$7 ;
  reg [7:0] state_rails = 8'h00;
  reg [7:0] \state_rails$6  = 8'h00;
  reg [7:0] \state_rails$9  = 8'h00;
  reg used = 1'h0;
  reg \used$23  = 1'h0;
  reg \used$25  = 1'h0;
  wire [7:0] words;
  assign passed = input_rails | state_rails;
  assign \passed$8  = input_rails | \state_rails$6 ;
  assign \passed$11  = input_rails | \state_rails$9 ;
  assign _00_ = write[0] ? word : state_rails;
  assign _11_ = write[0] ? present : used;
  assign _22_ = clear ? 1'h0 : _11_;
  assign _25_ = & passed[3:0];
  assign _26_ = & passed[7:4];
  assign _27_ = ~ clear;
  assign _28_ = used & _27_;
  assign _29_ = advance ? { _28_, _26_, _25_ } : parts;
  assign _30_ = write[1] ? word : \state_rails$6 ;
  assign _01_ = write[1] ? present : \used$23 ;
  assign _02_ = clear ? 1'h0 : _01_;
  assign _03_ = & \passed$8 [3:0];
  assign _04_ = & \passed$8 [7:4];
  assign _05_ = ~ clear;
  assign _06_ = \used$23  & _05_;
  assign _07_ = advance ? { _06_, _04_, _03_ } : \parts$24 ;
  assign _08_ = write[2] ? word : \state_rails$9 ;
  assign _09_ = write[2] ? present : \used$25 ;
  assign _10_ = clear ? 1'h0 : _09_;
  assign _12_ = & \passed$11 [3:0];
  assign _13_ = & \passed$11 [7:4];
  assign _14_ = ~ clear;
  assign _15_ = \used$25  & _14_;
  assign _16_ = advance ? { _15_, _13_, _12_ } : \parts$26 ;
  assign _17_ = & parts;
  assign _18_ = & \parts$24 ;
  assign _19_ = & \parts$26 ;
  assign _20_ = advance ? { _19_, _18_, _17_ } : match;
  always @(posedge clk)
    state_rails <= _00_;
  always @(posedge clk)
    used <= _21_;
  always @(posedge clk)
    parts <= _29_;
  always @(posedge clk)
    \state_rails$6  <= _30_;
  always @(posedge clk)
    \used$23  <= _23_;
  always @(posedge clk)
    \parts$24  <= _07_;
  always @(posedge clk)
    \state_rails$9  <= _08_;
  always @(posedge clk)
    \used$25  <= _24_;
  always @(posedge clk)
    \parts$26  <= _16_;
  always @(posedge clk)
    match <= _20_;
  assign _31_ = _32_ ? 1'h0 : _10_;
  assign _33_ = _34_ ? 1'h0 : _02_;
  assign _35_ = _36_ ? 1'h0 : _22_;
  assign words = input_rails;
  assign plain_rails = input_rails;
  assign state = state_rails;
  assign \state$7  = \state_rails$6 ;
  assign \state$10  = \state_rails$9 ;
  assign \matches  = match;
  assign _32_ = rst;
  assign _24_ = _31_;
  assign _34_ = rst;
  assign _23_ = _33_;
  assign _36_ = rst;
  assign _21_ = _35_;
endmodule

module tcam__core(rst, query__payload, query__valid, result__ready, command__valid, front_advance, command__ready, command__payload, result__payload, result__valid, readback__valid, readback__payload, clk);
  input rst;
  wire rst;
  input [7:0] query__payload;
  wire [7:0] query__payload;
  input query__valid;
  wire query__valid;
  input result__ready;
  wire result__ready;
  input command__valid;
  wire command__valid;
  output front_advance;
  wire front_advance;
  output command__ready;
  wire command__ready;
  input [15:0] command__payload;
  wire [15:0] command__payload;
  output [7:0] result__payload;
  wire [7:0] result__payload;
  output result__valid;
  reg result__valid = 1'h0;
  output readback__valid;
  wire readback__valid;
  output [11:0] readback__payload;
  wire [11:0] readback__payload;
  input clk;
  wire clk;
  wire _000_;
  wire _001_;
  wire _002_;
  wire _003_;
  wire _004_;
  wire _005_;
  wire _006_;
  wire _007_;
  wire _008_;
  wire _009_;
  wire _010_;
  wire _011_;
  wire [7:0] _012_;
  wire _013_;
  wire _014_;
  wire _015_;
  wire _016_;
  wire _017_;
  wire _018_;
  wire _019_;
  wire _020_;
  wire [1:0] _021_;
  wire _022_;
  wire _023_;
  wire [1:0] _024_;
  wire [2:0] _025_;
  wire [2:0] _026_;
  wire _027_;
  wire _028_;
  wire [1:0] _029_;
  wire [1:0] _030_;
  wire [1:0] _031_;
  wire _032_;
  wire _033_;
  wire _034_;
  wire _035_;
  wire _036_;
  wire _037_;
  wire _038_;
  wire _039_;
  wire _040_;
  wire _041_;
  wire _042_;
  wire _043_;
  wire _044_;
  wire _045_;
  wire _046_;
  wire _047_;
  wire _048_;
  wire _049_;
  wire _050_;
  wire _051_;
  wire _052_;
  wire _053_;
  wire _054_;
  wire _055_;
  wire _056_;
  wire _057_;
  wire _058_;
  wire _059_;
  wire _060_;
  wire _061_;
  wire _062_;
  wire _063_;
  wire _064_;
  wire _065_;
  wire _066_;
  wire _067_;
  wire _068_;
  wire _069_;
  wire _070_;
  wire _071_;
  wire _072_;
  wire _073_;
  wire _074_;
  wire _075_;
  wire _076_;
  wire _077_;
  wire _078_;
  wire _079_;
  wire _080_;
  wire _081_;
  wire [1:0] address;
  wire advance;
  wire \advance$16 ;
  wire clear;
  wire clearing;
  wire [15:0] \command__payload$1 ;
  wire [1:0] \command__payload$1.address ;
  wire [10:0] \command__payload$1.data ;
  wire [2:0] \command__payload$1.op ;
  wire [1:0] \command__payload.address ;
  wire [10:0] \command__payload.data ;
  wire [2:0] \command__payload.op ;
  wire \command__ready$3 ;
  wire \command__valid$5 ;
  wire [10:0] data;
  wire delivered;
  reg [1:0] first = 2'h0;
  reg [1:0] \first$58  = 2'h0;
  wire high;
  reg hit = 1'h0;
  reg \hit$56  = 1'h0;
  reg \hit$57  = 1'h0;
  reg index = 1'h0;
  reg \index$38  = 1'h0;
  (* init = 8'h00 *)
  wire [7:0] input_words;
  wire [2:0] lanes;
  wire [3:0] level;
  wire low;
  wire [2:0] match;
  wire [2:0] \matches ;
  reg [1:0] ones = 2'h0;
  reg [2:0] payload = 3'h0;
  wire [1:0] port__addr;
  wire [2:0] port__data;
  wire port__en;
  wire present;
  wire \present$26 ;
  wire quarter;
  wire \quarter$31 ;
  wire \quarter$32 ;
  wire \quarter$33 ;
  wire [7:0] \query__payload.data ;
  wire query__ready;
  wire [1:0] read__addr;
  wire [2:0] read__data;
  wire read__en;
  wire [11:0] \readback__payload$7 ;
  wire [10:0] \readback__payload$7.data ;
  wire \readback__payload$7.used ;
  wire [10:0] \readback__payload.data ;
  wire \readback__payload.used ;
  wire \readback__valid$9 ;
  reg [1:0] result = 2'h0;
  reg [1:0] \result$61  = 2'h0;
  wire [1:0] \result__payload.count ;
  wire [1:0] \result__payload.first ;
  wire \result__payload.hit ;
  wire [2:0] \result__payload.payload ;
  wire rewriting;
  reg switch = 1'h0;
  reg \switch$63  = 1'h0;
  reg switch_waiting = 1'h0;
  reg switched = 1'h0;
  (* init = 1'h0 *)
  wire valid;
  reg \valid$64  = 1'h0;
  reg \valid$66  = 1'h0;
  reg \valid$67  = 1'h0;
  reg \valid$68  = 1'h0;
  reg \valid$69  = 1'h0;
  wire [7:0] word;
  reg [7:0] words = 8'h00;
  wire [2:0] write;
  reg [2:0] \U$2  [3:0];
  initial begin
    \U$2 [0] = 3'h0;
    \U$2 [1] = 3'h0;
    \U$2 [2] = 3'h0;
    \U$2 [3] = 3'h0;
  end
  always @(posedge clk) begin
    if (port__en)
      \U$2 [address] <= data[10:8];
  end
  reg [2:0] _172_;
  always @(posedge clk) begin
    if (advance) begin
      _172_ <= \U$2 [{ \index$38 , index }];
    end
  end
  assign read__data = _172_;
  assign _025_ = \hit$57  ? read__data : 3'h0;
  assign _026_ = advance ? _025_ : payload;
  wire [7:0] _173_ = 8'h96;
  assign _027_ = _173_[\matches  +: 1];
  wire [7:0] _174_ = 8'he8;
  assign _028_ = _174_[\matches  +: 1];
  assign _029_ = advance ? { _028_, _027_ } : ones;
  assign _030_ = advance ? ones : \result$61 ;
  assign _031_ = advance ? \result$61  : result;
  assign _032_ = switched | switch_waiting;
  assign _034_ = ~ advance;
  assign _035_ = _032_ & _034_;
  assign _036_ = switched | switch_waiting;
  assign _037_ = advance ? _036_ : \switch$63 ;
  assign _038_ = advance ? \switch$63  : switch;
  assign _039_ = front_advance ? query__valid : \valid$64 ;
  assign _040_ = ~ 1'h0;
  assign _041_ = \valid$64  & _040_;
  assign _042_ = advance ? _041_ : \valid$66 ;
  assign _043_ = advance ? \valid$66  : \valid$67 ;
  assign _045_ = advance ? \valid$67  : \valid$68 ;
  assign _046_ = advance ? \valid$68  : \valid$69 ;
  assign _047_ = advance ? \valid$69  : result__valid;
  always @(posedge clk)
    words <= _012_;
  always @(posedge clk)
    switched <= _048_;
  always @(posedge clk)
    \hit$56  <= _017_;
  always @(posedge clk)
    index <= _018_;
  always @(posedge clk)
    \index$38  <= _019_;
  always @(posedge clk)
    \hit$57  <= _020_;
  always @(posedge clk)
    \first$58  <= _021_;
  always @(posedge clk)
    hit <= _023_;
  always @(posedge clk)
    first <= _024_;
  always @(posedge clk)
    payload <= _026_;
  always @(posedge clk)
    ones <= _029_;
  always @(posedge clk)
    \result$61  <= _030_;
  always @(posedge clk)
    result <= _031_;
  always @(posedge clk)
    switch_waiting <= _049_;
  always @(posedge clk)
    \switch$63  <= _050_;
  always @(posedge clk)
    switch <= _051_;
  always @(posedge clk)
    \valid$64  <= _052_;
  always @(posedge clk)
    \valid$66  <= _053_;
  always @(posedge clk)
    \valid$67  <= _054_;
  always @(posedge clk)
    \valid$68  <= _056_;
  always @(posedge clk)
    \valid$69  <= _057_;
  always @(posedge clk)
    result__valid <= _058_;
  assign _000_ = ~ result__valid;
  assign advance = _000_ | result__ready;
  assign _011_ = ~ 1'h0;
  assign front_advance = advance & _011_;
  assign _022_ = address == 2'h0;
  assign _033_ = address == 2'h1;
  assign _044_ = address == 2'h2;
  assign _055_ = 1'h0 == 1'h0;
  assign _059_ = rewriting & _055_;
  assign _060_ = 1'h0 == 1'h0;
  assign _061_ = rewriting & _060_;
  assign _001_ = 1'h0 == 1'h0;
  assign _002_ = rewriting & _001_;
  assign write = { _044_, _033_, _022_ } & { _002_, _061_, _059_ };
  assign _003_ = ~ \matches [0];
  assign _004_ = ~ \matches [2];
  assign _005_ = _004_ & 1'h0;
  assign _006_ = \matches [1] | _005_;
  assign low = _003_ & _006_;
  assign _007_ = ~ \matches [0];
  assign _008_ = ~ \matches [1];
  assign _009_ = _007_ & _008_;
  assign _010_ = \matches [2] | 1'h0;
  assign high = _009_ & _010_;
  assign port__en = switch & advance;
  assign _012_ = front_advance ? { query__payload[6], query__payload[7], query__payload[4], query__payload[5], query__payload[2], query__payload[3], query__payload[0], query__payload[1] } : words;
  assign _013_ = rewriting & present;
  assign _014_ = \matches [0] | \matches [1];
  assign _015_ = _014_ | \matches [2];
  assign _016_ = _015_ | 1'h0;
  assign _017_ = advance ? _016_ : \hit$56 ;
  assign _018_ = advance ? low : index;
  assign _019_ = advance ? high : \index$38 ;
  assign _020_ = advance ? \hit$56  : \hit$57 ;
  assign _021_ = advance ? { \index$38 , index } : \first$58 ;
  assign _023_ = advance ? \hit$57  : hit;
  assign _024_ = advance ? \first$58  : first;
  assign _062_ = _063_ ? 1'h0 : _047_;
  assign _064_ = _065_ ? 1'h0 : _046_;
  assign _066_ = _067_ ? 1'h0 : _045_;
  assign _068_ = _069_ ? 1'h0 : _043_;
  assign _070_ = _071_ ? 1'h0 : _042_;
  assign _072_ = _073_ ? 1'h0 : _039_;
  assign _074_ = _075_ ? 1'h0 : _038_;
  assign _076_ = _077_ ? 1'h0 : _037_;
  assign _078_ = _079_ ? 1'h0 : _035_;
  assign _080_ = _081_ ? 1'h0 : _013_;
  tcam__core__programmer programmer (
    .address(address),
    .clearing(clear),
    .clk(clk),
    .command__payload(command__payload),
    .command__ready(command__ready),
    .command__valid(command__valid),
    .data(data),
    .delivered(port__en),
    .present(present),
    .readback__payload(readback__payload),
    .readback__valid(readback__valid),
    .rewriting(rewriting),
    .rst(rst)
  );
  tcam__bank3 rows_0 (
    .advance(advance),
    .clear(clear),
    .clk(clk),
    .match(\matches ),
    .present(present),
    .rst(rst),
    .word(data[7:0]),
    .words(words),
    .write(write)
  );
  assign \command__payload$1  = command__payload;
  assign \command__ready$3  = command__ready;
  assign \command__valid$5  = command__valid;
  assign \readback__payload$7  = readback__payload;
  assign \readback__valid$9  = readback__valid;
  assign lanes = { _044_, _033_, _022_ };
  assign \advance$16  = advance;
  assign input_words = words;
  assign clearing = clear;
  assign word = data[7:0];
  assign \present$26  = present;
  assign match = \matches ;
  assign level = { 1'h0, \matches  };
  assign quarter = \matches [0];
  assign \quarter$31  = \matches [1];
  assign \quarter$32  = \matches [2];
  assign \quarter$33  = 1'h0;
  assign read__addr = { \index$38 , index };
  assign read__en = advance;
  assign delivered = port__en;
  assign port__addr = address;
  assign port__data = data[10:8];
  assign query__ready = front_advance;
  assign valid = result__valid;
  assign \command__payload.op  = command__payload[2:0];
  assign \command__payload.address  = command__payload[4:3];
  assign \command__payload.data  = command__payload[15:5];
  assign \command__payload$1.op  = command__payload[2:0];
  assign \command__payload$1.address  = command__payload[4:3];
  assign \command__payload$1.data  = command__payload[15:5];
  assign \readback__payload.used  = readback__payload[0];
  assign \readback__payload.data  = readback__payload[11:1];
  assign \readback__payload$7.used  = readback__payload[0];
  assign \readback__payload$7.data  = readback__payload[11:1];
  assign \result__payload.hit  = result__payload[0];
  assign \result__payload.first  = result__payload[2:1];
  assign \result__payload.count  = result__payload[4:3];
  assign \result__payload.payload  = result__payload[7:5];
  assign \query__payload.data  = query__payload;
  assign result__payload[7:5] = payload;
  assign result__payload[4:3] = result;
  assign result__payload[2:1] = first;
  assign result__payload[0] = hit;
  assign _063_ = rst;
  assign _058_ = _062_;
  assign _065_ = rst;
  assign _057_ = _064_;
  assign _067_ = rst;
  assign _056_ = _066_;
  assign _069_ = rst;
  assign _054_ = _068_;
  assign _071_ = rst;
  assign _053_ = _070_;
  assign _073_ = rst;
  assign _052_ = _072_;
  assign _075_ = rst;
  assign _051_ = _074_;
  assign _077_ = rst;
  assign _050_ = _076_;
  assign _079_ = rst;
  assign _049_ = _078_;
  assign _081_ = rst;
  assign _048_ = _080_;
endmodule

module tcam__core__programmer(rst, command__valid, delivered, rewriting, command__ready, command__payload, readback__valid, address, data, present, clearing, readback__payload, clk);
  input rst;
  wire rst;
  input command__valid;
  wire command__valid;
  input delivered;
  wire delivered;
  output rewriting;
  wire rewriting;
  output command__ready;
  wire command__ready;
  input [15:0] command__payload;
  wire [15:0] command__payload;
  output readback__valid;
  reg readback__valid = 1'h0;
  output [1:0] address;
  reg [1:0] address = 2'h0;
  output [10:0] data;
  reg [10:0] data = 11'h000;
  output present;
  reg present = 1'h0;
  output clearing;
  reg clearing = 1'h1;
  output [11:0] readback__payload;
  wire [11:0] readback__payload;
  input clk;
  wire clk;
  wire _000_;
  wire _001_;
  wire _002_;
  wire _003_;
  wire _004_;
  wire _005_;
  wire _006_;
  wire _007_;
  wire _008_;
  wire _009_;
  wire [3:0] _010_;
  wire _011_;
  wire [3:0] _012_;
  wire [3:0] _013_;
  wire [3:0] _014_;
  wire [3:0] _015_;
  wire [3:0] _016_;
  wire [3:0] _017_;
  wire [3:0] _018_;
  wire [3:0] _019_;
  wire [3:0] _020_;
  wire [3:0] _021_;
  wire _022_;
  wire [3:0] _023_;
  wire [3:0] _024_;
  wire [3:0] _025_;
  wire [3:0] _026_;
  wire [3:0] _027_;
  wire [3:0] _028_;
  wire [3:0] _029_;
  wire [3:0] _030_;
  wire [3:0] _031_;
  wire [10:0] _032_;
  wire _033_;
  wire [10:0] _034_;
  wire _035_;
  wire _036_;
  wire _037_;
  wire _038_;
  wire _039_;
  wire _040_;
  wire _041_;
  wire _042_;
  wire _043_;
  wire _044_;
  wire _045_;
  wire [2:0] _046_;
  wire _047_;
  wire _048_;
  wire _049_;
  wire _050_;
  wire _051_;
  wire _052_;
  wire _053_;
  wire _054_;
  wire _055_;
  wire _056_;
  wire _057_;
  wire _058_;
  wire _059_;
  wire _060_;
  wire [1:0] _061_;
  wire _062_;
  wire _063_;
  wire _064_;
  wire _065_;
  wire _066_;
  wire _067_;
  wire _068_;
  wire _069_;
  wire [1:0] _070_;
  wire [10:0] _071_;
  wire _072_;
  wire _073_;
  wire _074_;
  wire [1:0] _075_;
  wire _076_;
  wire _077_;
  wire _078_;
  wire _079_;
  wire [8:0] _080_;
  wire _081_;
  wire _082_;
  wire _083_;
  wire _084_;
  wire _085_;
  wire _086_;
  wire _087_;
  wire _088_;
  wire _089_;
  wire _090_;
  wire [1:0] _091_;
  wire _092_;
  wire [1:0] _093_;
  wire _094_;
  wire [1:0] _095_;
  wire _096_;
  wire _097_;
  wire _098_;
  wire _099_;
  wire _100_;
  wire _101_;
  wire _102_;
  wire _103_;
  wire _104_;
  wire _105_;
  wire _106_;
  wire _107_;
  wire _108_;
  wire [10:0] _109_;
  wire _110_;
  wire [10:0] _111_;
  wire _112_;
  wire [1:0] _113_;
  wire _114_;
  wire [1:0] _115_;
  wire _116_;
  wire _117_;
  wire _118_;
  wire _119_;
  wire _120_;
  wire _121_;
  wire _122_;
  wire _123_;
  wire _124_;
  wire _125_;
  reg \$signal  = 1'h0;
  reg \$signal$11  = 1'h0;
  reg \$signal$12  = 1'h0;
  reg \$signal$15  = 1'h0;
  wire \$signal$18 ;
  wire [1:0] \$signature__addr ;
  wire [11:0] \$signature__data ;
  wire \$signature__en ;
  wire [1:0] \command__payload.address ;
  wire [10:0] \command__payload.data ;
  wire [2:0] \command__payload.op ;
  wire [1:0] copy_address;
  wire filling;
  reg [8:0] group = 9'h000;
  (* init = 9'h000 *)
  wire [8:0] \group$31 ;
  wire [8:0] \group$31[0] ;
  reg known = 1'h0;
  reg [1:0] position = 2'h0;
  wire [1:0] read__addr;
  wire [11:0] read__data;
  wire read__en;
  wire [10:0] \readback__payload.data ;
  wire \readback__payload.used ;
  wire settling;
  reg store = 1'h0;
  reg [11:0] copy [2:0];
  initial begin
    copy[0] = 12'h000;
    copy[1] = 12'h000;
    copy[2] = 12'h000;
  end
  always @(posedge clk) begin
    if (\$signature__en )
      copy[copy_address] <= { present, data };
  end
  reg [11:0] _235_;
  always @(posedge clk) begin
    if (read__en) begin
      _235_ <= copy[copy_address];
    end
  end
  assign read__data = _235_;
  assign _009_ = command__payload[2:0] == 3'h1;
  assign _010_ = ~ command__payload[8:5];
  assign _012_ = ~ command__payload[12:9];
  assign _013_ = _010_ | _012_;
  assign _014_ = ~ command__payload[12:9];
  assign _015_ = command__payload[8:5] | _014_;
  assign _016_ = ~ command__payload[8:5];
  assign _017_ = ~ command__payload[12:9];
  assign _018_ = _016_ | _017_;
  assign _019_ = ~ command__payload[12:9];
  assign _020_ = command__payload[8:5] | _019_;
  assign _021_ = ~ command__payload[8:5];
  assign _023_ = ~ command__payload[12:9];
  assign _024_ = _021_ | _023_;
  assign _025_ = ~ command__payload[12:9];
  assign _026_ = command__payload[8:5] | _025_;
  assign _027_ = ~ command__payload[8:5];
  assign _028_ = ~ command__payload[12:9];
  assign _029_ = _027_ | _028_;
  assign _030_ = ~ command__payload[12:9];
  assign _031_ = command__payload[8:5] | _030_;
  assign _032_ = _009_ ? { command__payload[15:13], _031_[3], _029_[3], _026_[2], _024_[2], _020_[1], _018_[1], _015_[0], _013_[0] } : command__payload[15:5];
  assign _034_ = _008_ ? _032_ : 11'h000;
  assign _035_ = command__payload[2:0] == 3'h0;
  assign _036_ = command__payload[2:0] == 3'h1;
  assign _037_ = _035_ | _036_;
  assign _038_ = command__payload[4:3] >= 2'h3;
  assign _039_ = ~ _038_;
  assign _040_ = command__payload[4:3] >= 2'h3;
  assign _041_ = ~ _040_;
  assign _042_ = command__valid & command__ready;
  assign _043_ = command__payload[2:0] == 3'h3;
  assign _045_ = _042_ & _043_;
  assign _046_ = { 1'h0, position } + 3'h1;
  assign _047_ = position == 2'h2;
  assign _048_ = ~ delivered;
  assign _049_ = store & \$signal$12 ;
  assign _050_ = _049_ & present;
  assign _051_ = \$signal$15  | _050_;
  assign _052_ = _048_ & _051_;
  assign _053_ = store & \$signal$12 ;
  assign _054_ = _053_ | 1'h0;
  assign _056_ = _054_ | 1'h0;
  assign rewriting = _056_ | 1'h0;
  assign _057_ = clearing | \$signal$15 ;
  assign _058_ = store | rewriting;
  assign _059_ = _058_ & 1'h1;
  assign _060_ = _057_ | _059_;
  assign command__ready = ~ _060_;
  assign _061_ = 1'h0 ? address : address;
  assign copy_address = clearing ? position : _061_;
  assign _062_ = position >= 2'h3;
  assign _063_ = ~ _062_;
  assign _064_ = clearing & _063_;
  assign \$signature__en  = store | _064_;
  assign read__en = ~ \$signature__en ;
  assign _065_ = known ? read__data[11] : 1'h0;
  always @(posedge clk)
    store <= _067_;
  always @(posedge clk)
    \$signal  <= _068_;
  always @(posedge clk)
    readback__valid <= _069_;
  always @(posedge clk)
    address <= _070_;
  always @(posedge clk)
    data <= _071_;
  always @(posedge clk)
    present <= _072_;
  always @(posedge clk)
    \$signal$11  <= _073_;
  always @(posedge clk)
    \$signal$12  <= _074_;
  always @(posedge clk)
    position <= _075_;
  always @(posedge clk)
    clearing <= _076_;
  always @(posedge clk)
    \$signal$15  <= _078_;
  always @(posedge clk)
    known <= _079_;
  always @(posedge clk)
    group <= _080_;
  assign _000_ = command__valid & command__ready;
  assign _011_ = command__payload[4:3] >= 2'h3;
  assign _022_ = ~ _011_;
  assign _033_ = _000_ & _022_;
  assign _044_ = command__payload[2:0] == 3'h0;
  assign _055_ = command__payload[2:0] == 3'h1;
  assign _066_ = _044_ | _055_;
  assign _077_ = command__payload[2:0] == 3'h2;
  assign _081_ = _066_ | _077_;
  assign _001_ = _033_ & _081_;
  assign _002_ = command__valid & command__ready;
  assign _003_ = command__payload[2:0] == 3'h4;
  assign _004_ = _002_ & _003_;
  assign _005_ = command__valid & command__ready;
  assign _006_ = command__payload[2:0] == 3'h0;
  assign _007_ = command__payload[2:0] == 3'h1;
  assign _008_ = _006_ | _007_;
  assign _083_ = _084_ ? 1'h1 : clearing;
  assign _085_ = _086_ ? 1'h0 : clearing;
  assign _087_ = _088_ ? _085_ : _083_;
  assign _089_ = _090_ ? 1'h1 : _087_;
  assign _091_ = _092_ ? 2'h0 : _046_[1:0];
  assign _093_ = _094_ ? _091_ : position;
  assign _095_ = _096_ ? 2'h0 : _093_;
  assign _097_ = _098_ ? _041_ : \$signal$12 ;
  assign _099_ = _100_ ? 1'h0 : _097_;
  assign _101_ = _102_ ? _039_ : \$signal$11 ;
  assign _103_ = _104_ ? 1'h0 : _101_;
  assign _105_ = _106_ ? _037_ : present;
  assign _107_ = _108_ ? 1'h0 : _105_;
  assign _109_ = _110_ ? _034_ : data;
  assign _111_ = _112_ ? 11'h000 : _109_;
  assign _113_ = _114_ ? command__payload[4:3] : address;
  assign _115_ = _116_ ? 2'h0 : _113_;
  assign _117_ = _118_ ? 1'h0 : \$signal ;
  assign _119_ = _120_ ? 1'h0 : _004_;
  assign _121_ = _122_ ? 1'h0 : _001_;
  assign _123_ = _124_ ? 1'h0 : \$signal$11 ;
  assign _125_ = _082_ ? 1'h0 : _052_;
  assign \$signal$18  = 1'h0;
  assign filling = 1'h0;
  assign settling = 1'h0;
  assign \$signature__addr  = copy_address;
  assign \$signature__data  = { present, data };
  assign read__addr = copy_address;
  assign \group$31  = group;
  assign \command__payload.op  = command__payload[2:0];
  assign \command__payload.address  = command__payload[4:3];
  assign \command__payload.data  = command__payload[15:5];
  assign \readback__payload.used  = readback__payload[0];
  assign \readback__payload.data  = readback__payload[11:1];
  assign \group$31[0]  = group;
  assign readback__payload[11:1] = read__data[10:0];
  assign readback__payload[0] = _065_;
  assign _080_ = group;
  assign _124_ = rst;
  assign _079_ = _123_;
  assign _082_ = rst;
  assign _078_ = _125_;
  assign _084_ = _045_;
  assign _086_ = _047_;
  assign _088_ = clearing;
  assign _090_ = rst;
  assign _076_ = _089_;
  assign _092_ = _047_;
  assign _094_ = clearing;
  assign _096_ = rst;
  assign _075_ = _095_;
  assign _098_ = _005_;
  assign _100_ = rst;
  assign _074_ = _099_;
  assign _102_ = _005_;
  assign _104_ = rst;
  assign _073_ = _103_;
  assign _106_ = _005_;
  assign _108_ = rst;
  assign _072_ = _107_;
  assign _110_ = _005_;
  assign _112_ = rst;
  assign _071_ = _111_;
  assign _114_ = _005_;
  assign _116_ = rst;
  assign _070_ = _115_;
  assign _118_ = rst;
  assign _069_ = _117_;
  assign _120_ = rst;
  assign _068_ = _119_;
  assign _122_ = rst;
  assign _067_ = _121_;
endmodule
