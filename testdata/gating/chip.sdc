create_clock -name clk -period 4 [get_ports clk]
set_input_delay 0.5 -clock clk [get_ports {rst_n scan_en scan_in we addr* go d* mode*}]
set_output_delay 0.5 -clock clk [all_outputs]
