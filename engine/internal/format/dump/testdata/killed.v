// killed.fst and killed.fst.hier come from: iverilog killed.v && timeout -s KILL 1 vvp a.out -fst
`timescale 1ns / 1ns
module killed;
  reg clk = 0;
  reg [1:0] count = 0;
  real half = 0.5;
  initial repeat (50) #5 clk = !clk;
  always @(posedge clk) count <= count + 1;
  initial begin
    $dumpfile("killed.fst");
    $dumpvars;
    repeat (2) #101 $dumpflush;
    forever #1;
  end
endmodule
