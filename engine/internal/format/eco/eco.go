// Package eco writes the Tcl script that makes our swaps and edits in another tool.
package eco

import (
	"bufio"
	"fmt"
	"io"
	"strings"
	"unicode"
	"unicode/utf8"

	"diffpower/engine/internal/design"
)

// dialect is one tool's command for each step. Every argument is a Tcl word.
type dialect struct {
	title string
	// helpers defines the procedures that the commands for edits use.
	helpers string
	escapes *strings.Replacer

	swap, addNet, addInstance, disconnect, connect, remove string
}

// guard defines eco. A tool may report a failure only in a command's result, and go on with a
// script after an error, so the later commands have to hold themselves back.
const guard = `set ::eco_stopped 0
proc eco {args} {
  if {$::eco_stopped} { return }
  set ::eco_stopped 1
  if {[uplevel #0 $args] in {0 NULL}} { error "this command failed, and those after it are skipped: $args" }
  set ::eco_stopped 0
  return
}
`

// OpenSTA's commands parse only plain paths, so pins and nets are passed as objects. What is
// new goes to the top if its block is not found, as when the design has been flattened.
var openSTA = dialect{
	title: "OpenSTA or OpenROAD.",
	helpers: `proc eco_make {command path args} {
  set made [$command $path {*}$args]
  if {$made in {0 NULL}} { set made [$command [string map {/ _} $path] {*}$args] }
  set ::eco_made($path) $made
}
proc eco_instance {path} {
  if {[info exists ::eco_made($path)]} { return $::eco_made($path) }
  set instance [sta::find_instance $path]
  if {$instance eq "NULL"} { error "there is no instance $path" }
  return $instance
}
proc eco_disconnect {instance name} {
  set pin [[eco_instance $instance] find_pin $name]
  disconnect_pin [$pin net] $pin
}
proc eco_connect {instance name net driver output} {
  if {[info exists ::eco_made($net)]} {
    set net $::eco_made($net)
  } elseif {$driver ne ""} {
    set net [[[eco_instance $driver] find_pin $output] net]
  } else {
    set net [sta::find_net $output]
  }
  connect_pin $net [[eco_instance $instance] find_pin $name]
}
proc eco_delete {path} {
  eco_instance $path
  delete_instance $path
}
`,
	// It keeps a backslash before those characters of a name that would mean a bus bit.
	escapes: strings.NewReplacer(`\`, `\\`, "[", `\[`, "]", `\]`),
	swap:    "replace_cell %s %s", addNet: "eco_make make_net %s", addInstance: "eco_make make_instance %s %s",
	disconnect: "eco_disconnect %s %s", connect: "eco_connect %s %s %s %s %s", remove: "eco_delete %s",
}

var synopsys = dialect{
	title: "Synopsys tools. Uniquify the design first.",
	helpers: `proc eco_disconnect {instance name} {
  set pin [get_pins -exact $instance/$name]
  disconnect_net [get_nets -of_objects $pin] $pin
}
proc eco_connect {instance name net driver output} {
  set pin [get_pins -exact $instance/$name]
  if {$instance eq $driver} { return [connect_net [get_nets -exact $net] $pin] }
  if {$driver eq ""} { return [connect_pin -from [get_ports -exact $output] -to $pin] }
  connect_pin -from [get_pins -exact $driver/$output] -to $pin
}
`,
	escapes: strings.NewReplacer(),
	swap:    "size_cell [get_cells -exact %s] %s", addNet: "create_net %s", addInstance: "create_cell %s %s",
	disconnect: "eco_disconnect %s %s", connect: "eco_connect %s %s %s %s %s", remove: "remove_cell [get_cells -exact %s]",
}

// Write writes the commands that turn a netlist as it was loaded into a resized or edited
// version of it: for Synopsys tools, or else for OpenSTA and OpenROAD.
func Write(w io.Writer, before, after *design.Netlist, forSynopsys bool) error {
	s := script{Writer: bufio.NewWriter(w), dialect: openSTA, before: before, after: after}
	if forSynopsys {
		s.dialect = synopsys
	}
	_, _ = fmt.Fprintf(s, "# Changes to the netlist, for %s\n%s", s.title, guard)
	if after.Loaded() != after {
		_, _ = s.WriteString(s.helpers)
		s.edits()
	}
	for id := range design.InstanceID(len(before.Instances)) {
		switch cell := after.CellOf(id); {
		case cell.Removed:
			s.command(s.remove, s.instance(id))
		case cell.Name != before.CellOf(id).Name:
			s.command(s.swap, s.instance(id), cell.Name)
		}
	}
	return s.Flush()
}

type script struct {
	*bufio.Writer // which keeps its first error for Flush
	dialect
	before, after *design.Netlist
}

func (s script) command(format string, args ...string) {
	words := make([]any, len(args))
	for i, arg := range args {
		words[i] = quote(arg)
	}
	_, _ = fmt.Fprintf(s, "eco "+format+"\n", words...)
}

func (s script) instance(id design.InstanceID) string {
	return s.escapes.Replace(s.after.InstanceName(id))
}

// edits adds the nets and the instances, and then connects the new drivers before all readers.
func (s script) edits() {
	n := s.after
	for net := design.NetID(len(s.before.NetWire)); int(net) < len(n.NetWire); net++ {
		s.command(s.addNet, s.escapes.Replace(n.NetName(net)))
	}
	for id := design.InstanceID(len(s.before.Instances)); int(id) < len(n.Instances); id++ {
		if !n.CellOf(id).Removed {
			s.command(s.addInstance, s.instance(id), n.CellOf(id).Name)
		}
	}
	drivers := n.Drivers()
	for _, isDriver := range []bool{true, false} {
		for i, net := range n.PinNet {
			if pin := design.PinID(i); net != design.NoNet && n.IsRewired(pin) && (drivers[net] == pin) == isDriver {
				s.rewire(pin, drivers[net])
			}
		}
	}
}

// rewire names the net by its driver too, since tools differ in which of a net's names they keep.
func (s script) rewire(pin, driver design.PinID) {
	n := s.after
	instance, name := s.instance(n.InstanceOf(pin)), n.CellPinOf(pin).Name
	if !n.IsAdded(n.InstanceOf(pin)) {
		s.command(s.disconnect, instance, name)
	}
	net := s.escapes.Replace(n.NetName(n.PinNet[pin]))
	switch {
	case driver == design.NoPin:
		s.command(s.connect, instance, name, net, "", net)
	case !n.IsPort(driver):
		s.command(s.connect, instance, name, net, s.instance(n.InstanceOf(driver)), n.CellPinOf(driver).Name)
	case n.Ports[driver].Bus != "":
		s.command(s.connect, instance, name, net, "", n.Ports[driver].Name)
	default:
		s.command(s.connect, instance, name, net, "", s.escapes.Replace(n.Ports[driver].Name))
	}
}

// quote makes text one Tcl word that substitutes nothing.
func quote(text string) string {
	if !strings.ContainsFunc(text, func(r rune) bool { return r == '{' || r == '}' || unicode.IsControl(r) }) && !strings.HasSuffix(text, `\`) {
		return "{" + text + "}"
	}
	var word strings.Builder
	for len(text) > 0 {
		r, size := utf8.DecodeRuneInString(text)
		if unicode.IsControl(r) || strings.ContainsRune(` {}[]$;"\`, r) {
			fmt.Fprintf(&word, `\%03o`, r)
		} else {
			word.WriteString(text[:size])
		}
		text = text[size:]
	}
	return word.String()
}
