package spef

import (
	"bytes"
	"strings"

	"diffpower/engine/internal/input"
)

// words splits a file at blanks and passes over its comments.
type words struct {
	w    *input.Window
	last []byte
}

// next returns the next word, valid until the one after, or nil at the end.
func (s *words) next() []byte {
	w := s.w
	for s.last = nil; w.Fill(); {
		rest := w.Buf[w.At:]
		switch {
		case rest[0] <= ' ':
			if w.At++; rest[0] == '\n' {
				w.Line++
			}
		case bytes.HasPrefix(rest, []byte("//")):
			w.SkipPast("\n")
		case bytes.HasPrefix(rest, []byte("/*")):
			w.SkipPast("*/")
		default:
			n := 1
			for n < len(rest) && rest[n] > ' ' {
				n++
			}
			s.last, w.At = rest[:n], w.At+n
			return s.last
		}
	}
	return nil
}

// unread puts the last word back.
func (s *words) unread() { s.w.At -= len(s.last) }

func (s *words) restOfLine() string {
	s.w.Fill()
	line, _, _ := bytes.Cut(s.w.Buf[s.w.At:], []byte("\n"))
	s.w.At += len(line)
	line, _, _ = bytes.Cut(line, []byte("//"))
	return string(line)
}

// spelling holds the punctuation that a file's header chooses.
type spelling struct{ divider, delimiter, open, close byte }

// plain writes a name as the netlist does, without escapes.
func (s spelling) plain(name string) string {
	var out strings.Builder
	opened := false
	for i := 0; i < len(name); i++ {
		switch c := name[i]; {
		case c == '\\' && i+1 < len(name):
			i++
			out.WriteByte(name[i])
		case c == s.open && (c != s.divider || strings.Trim(name[i+1:], "0123456789") == ""):
			opened = true
			out.WriteByte('[')
		case c == s.close:
			opened = false
			out.WriteByte(']')
		case c == s.divider:
			out.WriteByte('/')
		default:
			out.WriteByte(c)
		}
	}
	if opened && s.close == 0 {
		out.WriteByte(']')
	}
	return out.String()
}

// splitPin divides instance:PIN at its last unescaped delimiter.
func (s spelling) splitPin(name string) (owner, pin string) {
	for i := len(name) - 1; i > 0; i-- {
		if name[i] == s.delimiter && name[i-1] != '\\' {
			return name[:i], name[i+1:]
		}
	}
	return name, ""
}
