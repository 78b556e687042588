// Package eco writes the Tcl script that makes a list of cell swaps in another tool.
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

// Write writes a command for each instance whose cell differs between two
// versions of a netlist: for Synopsys tools, or else for OpenSTA and OpenROAD.
func Write(w io.Writer, before, after *design.Netlist, synopsys bool) error {
	out := bufio.NewWriter(w) // which keeps its first error for Flush
	header, format := "# Cell swaps for OpenSTA or OpenROAD.\n", "replace_cell %s %s\n"
	if synopsys {
		header, format = "# Cell swaps for Synopsys tools. Uniquify the design first.\n", "size_cell [get_cells -exact %s] %s\n"
	}
	_, _ = out.WriteString(header)
	for id := range design.InstanceID(len(after.Instances)) {
		if cell := after.CellOf(id).Name; cell != before.CellOf(id).Name {
			path := after.InstancePath(id)
			for i := 0; !synopsys && i < len(path); i++ {
				path[i] = openSTAEscapes.Replace(path[i])
			}
			_, _ = fmt.Fprintf(out, format, quote(strings.Join(path, "/")), quote(cell))
		}
	}
	return out.Flush()
}

// OpenSTA keeps a backslash before those characters of a name that would
// otherwise mean a bus bit or hierarchy.
var openSTAEscapes = strings.NewReplacer(`\`, `\\`, "[", `\[`, "]", `\]`, "/", `\/`)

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
