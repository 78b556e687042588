package verilog

import (
	"fmt"
	"strings"
)

// spell writes bits as a concatenation of constants and the longest selects.
func (m *module) spell(bits []bit) string {
	var parts []string
	for len(bits) > 0 {
		part, used := m.spellRun(bits)
		parts, bits = append(parts, part), bits[used:]
	}
	if len(parts) > 1 {
		return "{" + strings.Join(parts, ", ") + "}"
	}
	return strings.Join(parts, "")
}

var digits = map[bit]byte{bitLow: '0', bitHigh: '1', bitOpen: 'x', bitFloating: 'z'}

func (m *module) spellRun(bits []bit) (text string, used int) {
	if bits[0] < 0 {
		var value []byte
		for ; used < len(bits) && bits[used] < 0; used++ {
			value = append(value, digits[bits[used]])
		}
		return fmt.Sprintf("%d'b%s", used, value), used
	}
	id := m.SignalAt(int32(bits[0]))
	signal, name := m.Signals[id], escape(m.SignalNames.Name(id))
	first := int32(bits[0]) - signal.FirstBit
	for used < len(bits) && bits[used] == bits[0]+bit(used) && first+int32(used) < signal.Width() {
		used++
	}
	switch used {
	case int(signal.Width()):
		return name, used
	case 1:
		return fmt.Sprintf("%s[%d]", name, signal.Index(first)), used
	}
	return fmt.Sprintf("%s[%d:%d]", name, signal.Index(first), signal.Index(first+int32(used)-1)), used
}

// escape spells a name so that it can be nothing but that name.
func escape(name string) string {
	plain := name != "" && classes[name[0]]&inNumber == 0 && name[0] != '$' || strings.HasPrefix(name, "_")
	for i := 0; plain && i < len(name); i++ {
		plain = classes[name[i]]&inName != 0
	}
	if plain && !reserved[name] {
		return name
	}
	return `\` + name + " "
}

// reserved holds the keywords of Verilog, and those of SystemVerilog that are
// likely names.
var reserved = func() map[string]bool {
	words := map[string]bool{}
	for word := range strings.FieldsSeq(`always always_comb always_ff always_latch and assign automatic begin bit buf bufif0
		bufif1 byte case casex casez cell cmos config deassign default defparam design disable do edge else end endcase
		endconfig endfunction endgenerate endmodule endprimitive endspecify endtable endtask enum event for force forever
		fork function generate genvar highz0 highz1 if ifnone import incdir include initial inout input instance int integer
		join large liblist library localparam logic macromodule medium module nand negedge nmos nor noshowcancelled not
		notif0 notif1 or output parameter pmos posedge primitive pull0 pull1 pulldown pullup pulsestyle_ondetect
		pulsestyle_onevent rcmos real realtime reg release repeat rnmos rpmos rtran rtranif0 rtranif1 scalared showcancelled
		signed small specify specparam strong0 strong1 struct supply0 supply1 table task time timeprecision timeunit tran
		tranif0 tranif1 tri tri0 tri1 triand trior trireg typedef unsigned use uwire vectored wait wand weak0 weak1 while
		wire wor xnor xor`) {
		words[word] = true
	}
	return words
}()
