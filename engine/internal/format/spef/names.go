package spef

import (
	"bytes"

	"diffpower/engine/internal/names"
)

// nameMap holds the names that a file abbreviates as *1, *2 and so on.
type nameMap struct {
	names names.Table
	// Both hold an id in names, plus 1. Indices are usually dense, but need not be.
	dense  []int32
	sparse map[uint64]int32
}

func (m *nameMap) add(index uint64, name []byte) {
	m.names.Append(name)
	id := int32(m.names.Len())
	if index > 4*uint64(id)+1024 {
		if m.sparse == nil {
			m.sparse = map[uint64]int32{}
		}
		m.sparse[index] = id
		return
	}
	for uint64(len(m.dense)) <= index {
		m.dense = append(m.dense, 0)
	}
	m.dense[index] = id
}

func (m *nameMap) find(index uint64) (name []byte, ok bool) {
	var id int32
	if index < uint64(len(m.dense)) {
		id = m.dense[index]
	}
	if id == 0 {
		id = m.sparse[index]
	}
	if id == 0 {
		return nil, false
	}
	return m.names.Bytes(id - 1), true
}

// appendExpanded appends a name with each index in it replaced by what it stands for.
func (m *nameMap) appendExpanded(dst, name []byte) []byte {
	for i := 0; i < len(name); i++ {
		if name[i] != '*' || i > 0 && name[i-1] == '\\' {
			continue
		}
		index, length := readIndex(name[i:])
		if full, ok := m.find(index); ok && length > 1 {
			dst = append(append(dst, name[:i]...), full...)
			name = name[i+length:]
			i = -1
		}
	}
	return append(dst, name...)
}

// readIndex returns the number after the * that text starts with, and the length of both.
func readIndex(text []byte) (index uint64, length int) {
	for length = 1; length < len(text) && isDigit(text[length]); length++ {
		index = 10*index + uint64(text[length]-'0')
	}
	return index, length
}

// spelling holds the punctuation that a file's header chooses.
type spelling struct{ divider, delimiter, open, close byte }

// appendPlain appends a name as the netlist writes it, without escapes.
func (s spelling) appendPlain(dst, name []byte) []byte {
	opened := false
	for i := 0; i < len(name); i++ {
		c := name[i]
		switch {
		case c == '\\' && i+1 < len(name):
			i++
			c = name[i]
		case c == s.open && (c != s.divider || len(bytes.Trim(name[i+1:], "0123456789")) == 0):
			opened = true
			c = '['
		case c == s.close:
			opened = false
			c = ']'
		case c == s.divider:
			c = '/'
		}
		dst = append(dst, c)
	}
	if opened && s.close == 0 {
		dst = append(dst, ']')
	}
	return dst
}

// appendPlainPin is appendPlain for instance:PIN, which it divides at the last
// delimiter that is not escaped.
func (s spelling) appendPlainPin(dst, name []byte) []byte {
	for i := len(name) - 1; i > 0; i-- {
		if name[i] == s.delimiter && name[i-1] != '\\' {
			dst = append(s.appendPlain(dst, name[:i]), '/')
			return s.appendPlain(dst, name[i+1:])
		}
	}
	return s.appendPlain(dst, name)
}
