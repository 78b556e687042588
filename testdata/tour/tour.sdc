create_clock -name cycle -period 1
set_load 4 [get_ports z]
set_switching_activity -static_probability 0.5 -toggle_rate 0.2 [all_inputs]
