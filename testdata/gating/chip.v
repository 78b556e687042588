// A netlist with something for each kind of gate, on gates.lib. bench.v made chip.vcd.

// A register with an enable.
module word (clk, en, d, q);
  input clk, en;
  input [7:0] d;
  output [7:0] q;
  wire [7:0] n;
  MUX2 m0 (.A(q[0]), .B(d[0]), .S(en), .Y(n[0])); DFF \q_reg[0]  (.CK(clk), .D(n[0]), .Q(q[0]));
  MUX2 m1 (.A(q[1]), .B(d[1]), .S(en), .Y(n[1])); DFF \q_reg[1]  (.CK(clk), .D(n[1]), .Q(q[1]));
  MUX2 m2 (.A(q[2]), .B(d[2]), .S(en), .Y(n[2])); DFF \q_reg[2]  (.CK(clk), .D(n[2]), .Q(q[2]));
  MUX2 m3 (.A(q[3]), .B(d[3]), .S(en), .Y(n[3])); DFF \q_reg[3]  (.CK(clk), .D(n[3]), .Q(q[3]));
  MUX2 m4 (.A(q[4]), .B(d[4]), .S(en), .Y(n[4])); DFF \q_reg[4]  (.CK(clk), .D(n[4]), .Q(q[4]));
  MUX2 m5 (.A(q[5]), .B(d[5]), .S(en), .Y(n[5])); DFF \q_reg[5]  (.CK(clk), .D(n[5]), .Q(q[5]));
  MUX2 m6 (.A(q[6]), .B(d[6]), .S(en), .Y(n[6])); DFF \q_reg[6]  (.CK(clk), .D(n[6]), .Q(q[6]));
  MUX2 m7 (.A(q[7]), .B(d[7]), .S(en), .Y(n[7])); DFF \q_reg[7]  (.CK(clk), .D(n[7]), .Q(q[7]));
endmodule

// Busy logic, whose result is seldom used.
module mixer (a, y);
  input [7:0] a;
  output [7:0] y;
  wire [7:0] s, t, u;
  XOR2_BIG s0 (.A(a[0]), .B(a[1]), .Y(s[0])); XOR2 t0 (.A(s[0]), .B(s[1]), .Y(t[0])); XOR2 u0 (.A(t[0]), .B(t[3]), .Y(u[0])); XOR2 y0 (.A(u[0]), .B(s[1]), .Y(y[0]));
  XOR2_BIG s1 (.A(a[1]), .B(a[2]), .Y(s[1])); XOR2 t1 (.A(s[1]), .B(s[2]), .Y(t[1])); XOR2 u1 (.A(t[1]), .B(t[4]), .Y(u[1])); XOR2 y1 (.A(u[1]), .B(s[2]), .Y(y[1]));
  XOR2_BIG s2 (.A(a[2]), .B(a[3]), .Y(s[2])); XOR2 t2 (.A(s[2]), .B(s[3]), .Y(t[2])); XOR2 u2 (.A(t[2]), .B(t[5]), .Y(u[2])); XOR2 y2 (.A(u[2]), .B(s[3]), .Y(y[2]));
  XOR2_BIG s3 (.A(a[3]), .B(a[4]), .Y(s[3])); XOR2 t3 (.A(s[3]), .B(s[4]), .Y(t[3])); XOR2 u3 (.A(t[3]), .B(t[6]), .Y(u[3])); XOR2 y3 (.A(u[3]), .B(s[4]), .Y(y[3]));
  XOR2_BIG s4 (.A(a[4]), .B(a[5]), .Y(s[4])); XOR2 t4 (.A(s[4]), .B(s[5]), .Y(t[4])); XOR2 u4 (.A(t[4]), .B(t[7]), .Y(u[4])); XOR2 y4 (.A(u[4]), .B(s[5]), .Y(y[4]));
  XOR2_BIG s5 (.A(a[5]), .B(a[6]), .Y(s[5])); XOR2 t5 (.A(s[5]), .B(s[6]), .Y(t[5])); XOR2 u5 (.A(t[5]), .B(t[0]), .Y(u[5])); XOR2 y5 (.A(u[5]), .B(s[6]), .Y(y[5]));
  XOR2_BIG s6 (.A(a[6]), .B(a[7]), .Y(s[6])); XOR2 t6 (.A(s[6]), .B(s[7]), .Y(t[6])); XOR2 u6 (.A(t[6]), .B(t[1]), .Y(u[6])); XOR2 y6 (.A(u[6]), .B(s[7]), .Y(y[6]));
  XOR2_BIG s7 (.A(a[7]), .B(a[0]), .Y(s[7])); XOR2 t7 (.A(s[7]), .B(s[0]), .Y(t[7])); XOR2 u7 (.A(t[7]), .B(t[2]), .Y(u[7])); XOR2 y7 (.A(u[7]), .B(s[0]), .Y(y[7]));
endmodule

module chip (clk, rst_n, scan_en, scan_in, we, addr, go, d, mode, w0, w1, w2, w3, mixed, scanned, fallen, held);
  input clk, rst_n, scan_en, scan_in, go, we;
  input [1:0] addr;
  input [7:0] d, mode;
  output [7:0] w0, w1, w2, w3, mixed, scanned, fallen, held;
  wire [7:0] y, sn, fn;
  wire [1:0] low;
  wire [3:0] at, write;
  wire late;

  // A register file.
  INV l0 (.A(addr[0]), .Y(low[0])); INV l1 (.A(addr[1]), .Y(low[1]));
  AND2 at0 (.A(low[0]), .B(low[1]), .Y(at[0])); AND2 wr0 (.A(at[0]), .B(we), .Y(write[0]));
  word \mem[0]  (clk, write[0], d, w0);
  AND2 at1 (.A(addr[0]), .B(low[1]), .Y(at[1])); AND2 wr1 (.A(at[1]), .B(we), .Y(write[1]));
  word \mem[1]  (clk, write[1], d, w1);
  AND2 at2 (.A(low[0]), .B(addr[1]), .Y(at[2])); AND2 wr2 (.A(at[2]), .B(we), .Y(write[2]));
  word \mem[2]  (clk, write[2], d, w2);
  AND2 at3 (.A(addr[0]), .B(addr[1]), .Y(at[3])); AND2 wr3 (.A(at[3]), .B(we), .Y(write[3]));
  word \mem[3]  (clk, write[3], d, w3);

  mixer mix (.a(d), .y(y));
  word result (.clk(clk), .en(go), .d(y), .q(mixed));

  // Scan flip-flops with an asynchronous reset.
  MUX2 sm0 (.A(scanned[0]), .B(d[0]), .S(go), .Y(sn[0])); SDFFR s0 (.CK(clk), .RN(rst_n), .SE(scan_en), .SI(scan_in), .D(sn[0]), .Q(scanned[0]));
  MUX2 sm1 (.A(scanned[1]), .B(d[1]), .S(go), .Y(sn[1])); SDFFR s1 (.CK(clk), .RN(rst_n), .SE(scan_en), .SI(scanned[0]), .D(sn[1]), .Q(scanned[1]));
  MUX2 sm2 (.A(scanned[2]), .B(d[2]), .S(go), .Y(sn[2])); SDFFR s2 (.CK(clk), .RN(rst_n), .SE(scan_en), .SI(scanned[1]), .D(sn[2]), .Q(scanned[2]));
  MUX2 sm3 (.A(scanned[3]), .B(d[3]), .S(go), .Y(sn[3])); SDFFR s3 (.CK(clk), .RN(rst_n), .SE(scan_en), .SI(scanned[2]), .D(sn[3]), .Q(scanned[3]));
  MUX2 sm4 (.A(scanned[4]), .B(d[4]), .S(go), .Y(sn[4])); SDFFR s4 (.CK(clk), .RN(rst_n), .SE(scan_en), .SI(scanned[3]), .D(sn[4]), .Q(scanned[4]));
  MUX2 sm5 (.A(scanned[5]), .B(d[5]), .S(go), .Y(sn[5])); SDFFR s5 (.CK(clk), .RN(rst_n), .SE(scan_en), .SI(scanned[4]), .D(sn[5]), .Q(scanned[5]));
  MUX2 sm6 (.A(scanned[6]), .B(d[6]), .S(go), .Y(sn[6])); SDFFR s6 (.CK(clk), .RN(rst_n), .SE(scan_en), .SI(scanned[5]), .D(sn[6]), .Q(scanned[6]));
  MUX2 sm7 (.A(scanned[7]), .B(d[7]), .S(go), .Y(sn[7])); SDFFR s7 (.CK(clk), .RN(rst_n), .SE(scan_en), .SI(scanned[6]), .D(sn[7]), .Q(scanned[7]));

  // Falling edges, under names from a flattened block.
  DFF delay (.CK(clk), .D(go), .Q(late));
  MUX2 \neg/m0  (.A(fallen[0]), .B(w0[0]), .S(late), .Y(fn[0])); DFFN \neg/f0  (.CK(clk), .D(fn[0]), .Q(fallen[0]));
  MUX2 \neg/m1  (.A(fallen[1]), .B(w0[1]), .S(late), .Y(fn[1])); DFFN \neg/f1  (.CK(clk), .D(fn[1]), .Q(fallen[1]));
  MUX2 \neg/m2  (.A(fallen[2]), .B(w0[2]), .S(late), .Y(fn[2])); DFFN \neg/f2  (.CK(clk), .D(fn[2]), .Q(fallen[2]));
  MUX2 \neg/m3  (.A(fallen[3]), .B(w0[3]), .S(late), .Y(fn[3])); DFFN \neg/f3  (.CK(clk), .D(fn[3]), .Q(fallen[3]));
  MUX2 \neg/m4  (.A(fallen[4]), .B(w0[4]), .S(late), .Y(fn[4])); DFFN \neg/f4  (.CK(clk), .D(fn[4]), .Q(fallen[4]));
  MUX2 \neg/m5  (.A(fallen[5]), .B(w0[5]), .S(late), .Y(fn[5])); DFFN \neg/f5  (.CK(clk), .D(fn[5]), .Q(fallen[5]));
  MUX2 \neg/m6  (.A(fallen[6]), .B(w0[6]), .S(late), .Y(fn[6])); DFFN \neg/f6  (.CK(clk), .D(fn[6]), .Q(fallen[6]));
  MUX2 \neg/m7  (.A(fallen[7]), .B(w0[7]), .S(late), .Y(fn[7])); DFFN \neg/f7  (.CK(clk), .D(fn[7]), .Q(fallen[7]));

  // No enable, but data that seldom changes.
  DFF h0 (.CK(clk), .D(mode[0]), .Q(held[0]));
  DFF h1 (.CK(clk), .D(mode[1]), .Q(held[1]));
  DFF h2 (.CK(clk), .D(mode[2]), .Q(held[2]));
  DFF h3 (.CK(clk), .D(mode[3]), .Q(held[3]));
  DFF h4 (.CK(clk), .D(mode[4]), .Q(held[4]));
  DFF h5 (.CK(clk), .D(mode[5]), .Q(held[5]));
  DFF h6 (.CK(clk), .D(mode[6]), .Q(held[6]));
  DFF h7 (.CK(clk), .D(mode[7]), .Q(held[7]));
endmodule
