// Runs mac for 1,000 cycles. Of every 100, the first loads a weight and the last 20 are valid.
`timescale 1ns / 1ps
module bench;
  reg clk = 0, rst_n = 0, valid = 0, load = 0;
  reg [7:0] sample = 0, new_weight = 0;
  wire [19:0] sum;
  integer seed = 1, cycle = 0;

  mac dut (.clk(clk), .rst_n(rst_n), .sample(sample), .valid(valid), .new_weight(new_weight), .load(load), .sum(sum));

  always #1.25 clk = !clk;

  always @(posedge clk) begin
    cycle <= cycle + 1;
    rst_n <= 1;
    sample <= $random(seed);
    valid <= cycle % 100 >= 80;
    load <= cycle % 100 == 0;
    if (cycle % 100 == 0) new_weight <= $random(seed);
  end

  initial begin
    $dumpfile("rtl.vcd");
    $dumpvars(1, dut);
    #2501 $display("final sum %0d", sum);
    $finish;
  end
endmodule
