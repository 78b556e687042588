// Runs chip.v, and prints its outputs in each cycle. The trace ends before the scan chain is shifted.
`timescale 1ns/1ns
module bench;
  reg clk = 0, rst_n = 0, scan_en = 0, scan_in = 0, we = 0, go = 0;
  reg [1:0] addr = 0;
  reg [7:0] d = 0, mode = 0;
  wire [7:0] w0, w1, w2, w3, mixed, scanned, fallen, held;
  integer cycle = 0;
  chip dut (clk, rst_n, scan_en, scan_in, we, addr, go, d, mode, w0, w1, w2, w3, mixed, scanned, fallen, held);

  always #2 clk = !clk;
  always @(posedge clk) begin
    #1 $display("%0d %h %h %h %h %h %b %h %h", cycle, w0, w1, w2, w3, mixed, scanned, fallen, held);
    cycle = cycle + 1;
    rst_n = cycle != 450;
    {d, addr} = $random;
    we = $random % 12 == 0;
    go = cycle < 500 && $random % 10 == 0;
    if (cycle % 50 == 0) mode = $random;
    scan_en = cycle >= 500;
    scan_in = scan_en && (8'b01001101 >> (cycle - 500)) & 1;
    if (cycle == 400) $dumpoff;
    if (cycle == 509) $finish;
  end
  initial begin
    $dumpfile("chip.vcd");
    $dumpvars(0, clk, rst_n, scan_en, scan_in, we, addr, go, d, mode);
  end
endmodule
