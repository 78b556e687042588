// Drives the mixer with the statistics in inputs.csv.
`timescale 1ns / 1ps
module bench;
  reg clk = 0, rst_n = 0, go = 0, pause = 0;
  reg [7:0] data = 0;
  integer seed = 1, i;
  mixer dut (.clk(clk), .rst_n(rst_n), .go(go), .pause(pause), .data(data));

  // One step of a two-state Markov chain.
  function next(input now, input real sp, input real tr);
    next = now ^ ($unsigned($random(seed)) / 4294967296.0 < tr / 2 / (now ? sp : 1 - sp));
  endfunction

  always #5 clk = !clk;
  always @(posedge clk) begin
    go <= next(go, 0.3, 0.2);
    pause <= next(pause, 0.2, 0.1);
    for (i = 0; i < 8; i = i + 1) data[i] <= next(data[i], 0.5, 0.25);
  end

  initial begin
    $dumpfile("trace.vcd");
    $dumpvars(0, bench);
    #96 rst_n = 1;
    #300000 $finish;
  end
endmodule
