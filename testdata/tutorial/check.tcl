# Applies the ECO to the netlist in OpenSTA, and times the result.
read_liberty teach.lib
read_verilog gates.v
link_design mac
read_sdc mac.sdc
source changes.tcl
puts [format "worst setup slack %.3f ns" [sta::worst_slack -max]]
puts [format "worst hold slack %.3f ns" [sta::worst_slack -min]]
