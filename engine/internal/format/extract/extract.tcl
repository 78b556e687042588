# Writes a folder that diffpower reads in place of a netlist, its libraries and
# its constraints. With the design loaded in your tool:
#
#     source extract.tcl
#     diffpower_extract FOLDER ?-no_activity?
#
# It works in OpenSTA 2.0.17 and 3.1. The branch for Synopsys tools follows their
# manuals, and has NOT BEEN RUN in any of them.

namespace eval diffpower {
    # A tool's namespace answers these:
    #   top                   the design's name
    #   ports, instances      lists of objects
    #   pins INSTANCE         its signal pins
    #   name OBJECT           its full name
    #   ref INSTANCE          its library cell's name, or "" if it has none
    #   net PIN               its net's highest object, or ""
    #   load NET              the larger of the rising and the falling load, in fF, or ""
    #   direction PIN         input, output or inout
    #   constant PIN          0, 1 or ""
    #   describe INSTANCE     {volts {PIN {role function enable} ...}}
    #   clocks                {{name period_ns {edge_ns ...} {source ...}} ...}
    #   activity PIN          {probability toggles_per_ns}, or ""

    proc plain {name} { string map [list \\ ""] $name }
    proc last {name} { lindex [split $name /] end }

    # Counts, by what was asked for, the objects that had it and those that did not.
    variable found {} missing {}
    proc tally {what value} {
        variable found
        variable missing
        dict incr [expr {$value eq "" ? "missing" : "found"}] $what
    }

    # Returns a warning for each thing that the tool did not give.
    proc gaps {} {
        variable found
        variable missing
        set warnings {}
        dict for {what count} $missing {
            set total [expr {$count + ([dict exists $found $what] ? [dict get $found $what] : 0)}]
            lappend warnings "the tool gave no [format [dict get {
                load {capacitance for %d of %d nets, which are taken to have none}
                activity {toggle rate and probability for %d of %d startpoints, whose activity is assumed}
            } $what] $count $total]"
        }
        return $warnings
    }

    # A field that a spreadsheet would run gets an apostrophe, which diffpower drops.
    proc row {channel args} {
        set fields {}
        foreach field $args {
            if {[regexp {^[-=+@'#]} $field]} { set field '$field }
            if {[regexp {[",;'\s]} $field]} { set field \"[string map {\" \"\"} $field]\" }
            lappend fields $field
        }
        puts $channel [join $fields ,]
    }

    proc table {folder name args} {
        set channel [open [file join $folder $name.csv] w]
        row $channel {*}$args
        return $channel
    }

    proc write_cell {tool instance ref out} {
        lassign [${tool}::describe $instance] volts facts
        set clocked [expr {[lsearch -exact -index 0 [dict values $facts] clock] >= 0}]
        foreach pin [${tool}::pins $instance] {
            set name [last [plain [${tool}::name $pin]]]
            lassign [dict get $facts $name] role function enable
            if {$role eq "" && $clocked && [regexp -nocase {^(SE|SCE|TE|SCAN_?EN(ABLE)?)$} $name]} { set role rests_low }
            row [dict get $out cells] $ref $name [${tool}::direction $pin] $role $enable $volts
            if {$function ne ""} { row [dict get $out functions] $ref $name $function }
        }
        return $facts
    }

    proc write_pin {tool pin instance ref name out seenName} {
        upvar 1 $seenName seen
        set net [${tool}::net $pin]
        set netName ""
        if {$net ne ""} { set netName [plain [${tool}::name $net]] }
        row [dict get $out pins] $instance $ref $name [expr {$ref eq "" ? [${tool}::direction $pin] : ""}] $netName [${tool}::constant $pin]
        if {$net ne "" && ![info exists seen($netName)]} {
            set seen($netName) 1
            set load [${tool}::load $net]
            tally load $load
            row [dict get $out nets] $netName [format %.7g [expr {$load eq "" ? 0 : $load}]]
        }
    }

    # A signal that changes once a cycle cannot toggle more than 2 min(p, 1 - p).
    proc write_activity {tool pin period out} {
        lassign [${tool}::activity $pin] p rate
        tally activity $p
        if {$p ne ""} {
            row [dict get $out activity] [plain [${tool}::name $pin]] $p [format %.7g [expr {min($rate * $period, 2 * min($p, 1 - $p))}]]
        }
    }

    # Returns the shortest period, and the names of the clocks' sources.
    proc write_clocks {tool out} {
        set periods {}
        set virtual {}
        set names {}
        foreach clock [${tool}::clocks] {
            lassign $clock name period edges sources
            if {$sources eq ""} {
                lappend virtual $period
                row [dict get $out clocks] $name $period [join $edges] ""
            }
            foreach source $sources {
                lappend periods $period
                lappend names [plain $source]
                row [dict get $out clocks] $name $period [join $edges] [plain $source]
            }
        }
        list [lindex [concat [lsort -real $periods] [lsort -real $virtual] 1] 0] $names
    }

    # An output starts the logic if its function reads no pin and is not constant.
    proc is_startpoint {facts name} {
        set function [lindex [dict get $facts $name] 1]
        foreach word [regexp -all -inline {[\w\[\]]+} $function] {
            if {[dict exists $facts $word] || $word in {0 1}} { return 0 }
        }
        return 1
    }

    proc extract {tool folder withActivity} {
        variable found {}
        variable missing {}
        file mkdir $folder
        file delete [file join $folder design.csv] [file join $folder activity.csv]
        set out [dict create \
            cells [table $folder cells ref_name pin_name direction role enable vdd_v] \
            functions [table $folder functions ref_name pin_name func_str] \
            pins [table $folder pins instance ref_name pin_name direction net constant] \
            nets [table $folder nets net load_ff] \
            clocks [table $folder clocks clock period_ns edges_ns source]]
        if {$withActivity} { dict set out activity [table $folder activity pin sp tr] }
        lassign [write_clocks $tool $out] period clockSources

        foreach pin [${tool}::ports] {
            set name [plain [${tool}::name $pin]]
            write_pin $tool $pin "" "" $name $out nets
            if {$withActivity && [${tool}::direction $pin] ne "output" && $name ni $clockSources && [${tool}::constant $pin] eq ""} {
                write_activity $tool $pin $period $out
            }
        }
        foreach instance [${tool}::instances] {
            set ref [${tool}::ref $instance]
            if {$ref eq ""} continue
            if {![info exists cells($ref)]} { set cells($ref) [write_cell $tool $instance $ref $out] }
            foreach pin [${tool}::pins $instance] {
                set full [plain [${tool}::name $pin]]
                write_pin $tool $pin [plain [${tool}::name $instance]] $ref [last $full] $out nets
                if {$withActivity && [${tool}::direction $pin] eq "output" && [${tool}::net $pin] ne "" && $full ni $clockSources
                    && [is_startpoint $cells($ref) [last $full]]} {
                    write_activity $tool $pin $period $out
                }
            }
        }
        dict for {name channel} $out { close $channel }
        finish $tool $folder
    }

    # design.csv is written last, so that a folder without it is known to be unfinished.
    proc finish {tool folder} {
        variable found
        variable missing
        if {[dict exists $missing load] && ![dict exists $found load]} {
            error "diffpower_extract: the tool gave no capacitance for any net, so all power would be 0; update its timing, and try again"
        }
        if {![dict exists $found activity]} { file delete [file join $folder activity.csv] }
        set warnings [gaps]
        set channel [table $folder design top tool warning]
        foreach warning [expr {[llength $warnings] ? $warnings : [list ""]}] {
            row $channel [plain [${tool}::top]] [namespace tail $tool] $warning
            if {$warning ne ""} { puts "diffpower_extract: warning: $warning" }
        }
        close $channel
    }
}

namespace eval diffpower::opensta {
    proc drain {iterator} {
        set items {}
        while {[$iterator has_next]} { lappend items [$iterator next] }
        $iterator finish
        return $items
    }
    proc or_none {object} { expr {$object eq "NULL" ? "" : $object} }

    # OpenSTA 3 calls a corner a scene.
    proc corner {} { if {[info commands ::sta::cmd_scene] ne ""} { sta::cmd_scene } else { sta::cmd_corner } }

    proc top {} { get_name [[sta::top_instance] cell] }
    proc ports {} { pins [sta::top_instance] }
    proc instances {} { drain [sta::leaf_instance_iterator] }
    proc name {object} { get_full_name $object }
    proc direction {pin} { string map {tristate output bidirect inout} [get_property $pin direction] }
    proc ref {instance} { if {[or_none [$instance liberty_cell]] ne ""} { get_name [$instance liberty_cell] } }

    proc pins {instance} {
        set signals {}
        foreach pin [drain [$instance pin_iterator]] {
            if {[direction $pin] in {input output inout}} { lappend signals $pin }
        }
        return $signals
    }

    proc net {pin} {
        set net [or_none [expr {[$pin is_top_level_port] ? [[$pin term] net] : [$pin net]}]]
        expr {$net eq "" ? "" : [$net highest_connected_net]}
    }

    proc load {net} {
        set corner [corner]
        if {[catch {expr {max([$net capacitance rise $corner max], [$net capacitance fall $corner max])}} farads]} {
            set farads [$net capacitance $corner max]
        }
        expr {$farads * 1e15}
    }

    proc constant {pin} {
        set net [net $pin]
        foreach value [list [sta::pin_case_logic_value $pin] [sta::pin_logic_value $pin] \
            [expr {$net eq "" ? "" : [$net is_power] ? 1 : [$net is_ground] ? 0 : ""}]] {
            if {$value in {0 1}} { return $value }
        }
    }

    proc describe {instance} {
        set roles {}
        set gated {}
        foreach pin [pins $instance] {
            foreach edge [get_timing_edges -to $pin] {
                if {[[$edge from_pin] instance] ne $instance} continue
                set from [diffpower::last [diffpower::plain [name [$edge from_pin]]]]
                set to [diffpower::last [diffpower::plain [name $pin]]]
                switch -- [$edge role] {
                    setup - hold - {Reg Clk to Q} - {Latch En to Q} - {clock gating setup} { dict set roles $from clock }
                    combinational { dict set gated $to $from }
                    recovery {
                        if {[catch {drain [$edge timing_arc_iterator]} arcs]} { set arcs [$edge timing_arcs] }
                        set arc [lindex $arcs 0]
                        if {[catch {$arc to_trans} release]} { set release [$arc to_edge] }
                        dict set roles $to [expr {$release in {^ rise} ? "rests_high" : "rests_low"}]
                    }
                }
            }
        }
        set facts {}
        foreach pin [pins $instance] {
            set name [diffpower::last [diffpower::plain [name $pin]]]
            set function [[$pin liberty_port] function]
            # OpenSTA does not show the state_function of a clock gate.
            if {$function eq "" && [dict exists $gated $name] && [dict exists $roles [dict get $gated $name]]} {
                set function "[dict get $gated $name] & IQ"
            }
            dict set facts $name [list [expr {[dict exists $roles $name] ? [dict get $roles $name] : ""}] $function [[$pin liberty_port] tristate_enable]]
        }
        set conditions [or_none [[[$instance liberty_cell] liberty_library] default_operating_conditions]]
        list [expr {$conditions eq "" ? "" : [format %.6g [$conditions voltage]]}] $facts
    }

    proc clocks {} {
        sta::worst_slack -max ;# it derives the waveforms of generated clocks
        set all {}
        foreach clock [all_clocks] {
            set edges {}
            foreach edge [$clock waveform] { lappend edges [format %.6g [expr {$edge * 1e9}]] }
            set sources {}
            foreach pin [$clock sources] { lappend sources [name $pin] }
            lappend all [list [get_name $clock] [format %.6g [expr {[$clock period] * 1e9}]] $edges $sources]
        }
        return $all
    }

    # Asking for an activity before power has been found can crash OpenSTA.
    proc activity {pin} {
        variable priced
        if {!$priced} { sta::design_power [corner] }
        set priced 1
        lassign [get_property $pin activity] rate p
        list $p [expr {$rate * 1e-9}]
    }
}

# NOT RUN in any tool. It takes times in ns and capacitances in pF; for other
# units, set diffpower::synopsys::ns_per_unit and ff_per_unit first.
namespace eval diffpower::synopsys {
    variable ns_per_unit 1 ff_per_unit 1000

    proc items {collection} {
        set all {}
        for {set i 0} {$i < [sizeof_collection $collection]} {incr i} { lappend all [index_collection $collection $i] }
        return $all
    }
    # The tools differ in what they call things, so this takes the first that exists.
    proc attribute {object args} {
        foreach name $args {
            if {[set value [get_attribute -quiet $object $name]] ne ""} { return $value }
        }
    }

    proc required {object args} {
        set value [attribute $object {*}$args]
        if {$value eq ""} { error "diffpower_extract: [name $object] has no attribute [join $args { or }]; adapt the script to this tool" }
        return $value
    }

    proc top {} { get_object_name [current_design] }
    proc ports {} { items [get_ports *] }
    proc instances {} { items [get_cells -hierarchical -filter {is_hierarchical == false} *] }
    proc name {object} { get_object_name $object }
    proc ref {instance} { required $instance ref_name }
    proc direction {pin} { string map {inout inout input input output output in input out output} [required $pin direction pin_direction port_direction] }
    proc net {pin} { get_nets -quiet -segments -top_net_of_hierarchical_group -of_objects $pin }
    proc constant {pin} { lsearch -inline -regexp [attribute $pin user_case_value constant_value] {^[01]$} }

    proc pins {instance} {
        set signals {}
        foreach pin [items [get_pins -quiet -of_objects $instance]] {
            if {[direction $pin] in {input output inout} && [attribute $pin port_type] ni {power ground nwell pwell}} { lappend signals $pin }
        }
        return $signals
    }

    proc load {net} {
        variable ff_per_unit
        set load [attribute $net total_capacitance_max total_capacitance]
        if {$load ne ""} { expr {$ff_per_unit * [lindex $load 0]} }
    }

    proc describe {instance} {
        set facts {}
        foreach pin [pins $instance] {
            set libraryPin [get_lib_pins -quiet -of_objects $pin]
            set off [attribute $libraryPin three_state_function three_state]
            dict set facts [diffpower::last [name $pin]] [list [expr {[attribute $pin is_clock_pin] eq "true" ? "clock" : ""}] \
                [attribute $libraryPin function state_function] [expr {$off eq "" ? "" : "!($off)"}]]
        }
        list [attribute [current_design] voltage_max] $facts
    }

    proc clocks {} {
        variable ns_per_unit
        set all {}
        foreach clock [items [all_clocks]] {
            set edges {}
            foreach edge [join [required $clock waveform]] { lappend edges [expr {$edge * $ns_per_unit}] }
            set sources {}
            foreach pin [items [attribute $clock sources]] { lappend sources [name $pin] }
            lappend all [list [name $clock] [expr {[required $clock period] * $ns_per_unit}] $edges $sources]
        }
        return $all
    }

    proc activity {pin} {
        variable ns_per_unit
        set net [net $pin]
        if {$net eq ""} return
        set rate [attribute $net toggle_rate]
        set p [attribute $net static_probability]
        if {$rate ne "" && $p ne ""} { list $p [expr {double($rate) / $ns_per_unit}] }
    }
}

proc diffpower_extract {folder {option ""}} {
    if {$option ni {"" -no_activity}} { error "usage: diffpower_extract FOLDER ?-no_activity?" }
    set ::diffpower::opensta::priced 0
    ::diffpower::extract [expr {[namespace exists ::sta] ? "::diffpower::opensta" : "::diffpower::synopsys"}] $folder [expr {$option eq ""}]
}
