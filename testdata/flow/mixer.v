// RTL for the test of a whole open flow: a counter, a state machine, a shift
// register and an accumulator, with both kinds of reset.
module counter (input clk, input rst_n, output reg [7:0] count);
  always @(posedge clk or negedge rst_n)
    if (!rst_n) count <= 0;
    else count <= count + 1;
endmodule

module mixer (input clk, input rst_n, input go, input pause, input [7:0] data, output [7:0] ticks, output reg [11:0] sum, output done);
  localparam IDLE = 2'd0, ADD = 2'd1, STIR = 2'd2, DONE = 2'd3;
  reg [1:0] state;
  reg [7:0] held, noise;

  counter timer (.clk(clk), .rst_n(rst_n), .count(ticks));
  assign done = state == DONE;

  always @(posedge clk or negedge rst_n)
    if (!rst_n) noise <= 8'h5a;
    else if (state == STIR) noise <= {noise[6:0], ^(noise & 8'hb8)};

  always @(posedge clk)
    if (!rst_n) begin
      state <= IDLE;
      held <= 0;
      sum <= 0;
    end else if (!pause)
      case (state)
        IDLE: if (go) begin held <= data; state <= ADD; end
        ADD: begin sum <= sum + (held[3:0] * noise[3:0]) + held; state <= held[7] ? STIR : DONE; end
        STIR: if (noise[0]) state <= DONE;
        DONE: state <= IDLE;
      endcase
endmodule
