// The guided tour's circuit: a multiplexer whose select signal reconverges.
module tour (input a, s, b, output z);
  wire n, x, y;
  INV_X1  gn (.A(s), .Y(n));
  AND2_X1 gx (.A(a), .B(s), .Y(x));
  AND2_X1 gy (.A(n), .B(b), .Y(y));
  OR2_X1  gz (.A(x), .B(y), .Y(z));
endmodule
