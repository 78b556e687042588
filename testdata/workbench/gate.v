module gate (input a, b, output y);
  NAND g (.A(a), .B(b), .Y(y));
endmodule
