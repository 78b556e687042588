package main

import (
	"fmt"
	"slices"
)

// simulator runs a flattened circuit a clock cycle at a time. A clock net is 1
// in a cycle that ends with a rising edge, so gating is ordinary logic.
type simulator struct {
	ids       map[string]int // by path, in the highest module that a net reaches
	values    []bool
	gates     []lookup // each after those that it reads
	registers []storedBit
	ports     map[string][]int
}

// lookup computes the value of one net from those of others.
type lookup struct {
	table  truthTable
	inputs []int
	output int
}

type storedBit struct {
	pin         string // the path of its Q
	state, next int
}

func newSimulator(top *module) *simulator {
	s := &simulator{ids: map[string]int{}, ports: map[string][]int{}}
	for _, p := range top.ports {
		for _, bit := range p.bits {
			s.ports[p.name] = append(s.ports[p.name], s.id(string(bit)))
		}
	}
	s.flatten(top, "", nil)
	s.sortGates()
	s.values = make([]bool, len(s.ids))
	s.set("clk", 1)
	return s
}

func (s *simulator) id(path string) int {
	if _, known := s.ids[path]; !known {
		s.ids[path] = len(s.ids)
	}
	return s.ids[path]
}

func (s *simulator) flatten(m *module, prefix string, portIDs map[net]int) {
	resolve := func(n net) int {
		if id, isPort := portIDs[n]; isPort {
			return id
		}
		return s.id(prefix + string(n))
	}
	for _, child := range m.children {
		childIDs := map[net]int{}
		for i, p := range child.module.ports {
			for j, bit := range p.bits {
				childIDs[bit] = resolve(child.buses[i][j])
			}
		}
		s.flatten(child.module, prefix+child.name+"/", childIDs)
	}
	for _, c := range m.cells {
		s.addCell(c, prefix+c.name, resolve)
	}
}

func (s *simulator) addCell(instance cellInstance, path string, resolve func(net) int) {
	c := instance.cell
	add := func(function string, output int) {
		table, variables := tabulate(function)
		g := lookup{table: table, output: output}
		for _, name := range variables {
			if pin := slices.Index(c.inputs, name); pin >= 0 {
				g.inputs = append(g.inputs, resolve(instance.nets[pin]))
			} else {
				g.inputs = append(g.inputs, s.id(path+"/IQ"))
			}
		}
		s.gates = append(s.gates, g)
	}
	switch c.storage {
	case stateless:
	case gateLatch: // open until the edge, so it holds this cycle's enable
		add(c.next, s.id(path+"/IQ"))
	case flipFlop:
		bit := storedBit{path + "/Q", s.id(path + "/IQ"), s.id(path + "/next")}
		next := fmt.Sprintf("(CK & (%s)) | (!CK & IQ)", c.next)
		if c.clear != "" {
			next = fmt.Sprintf("(%s) & !(%s)", next, c.clear)
		}
		add(next, bit.next)
		s.registers = append(s.registers, bit)
	}
	for i, n := range instance.nets[len(c.inputs):] {
		if n != open {
			add(c.outputs[i].function, resolve(n))
		}
	}
}

func (s *simulator) sortGates() {
	waiting := map[int]lookup{}
	for _, g := range s.gates {
		waiting[g.output] = g
	}
	var sorted []lookup
	var visit func(id int)
	visit = func(id int) {
		if g, ok := waiting[id]; ok {
			delete(waiting, id)
			for _, input := range g.inputs {
				visit(input)
			}
			sorted = append(sorted, g)
		}
	}
	for _, g := range s.gates {
		visit(g.output)
	}
	s.gates = sorted
}

func (s *simulator) set(port string, value int) {
	for i, id := range s.ports[port] {
		s.values[id] = value>>i&1 == 1
	}
}

// settle computes every net from the inputs and the stored bits.
func (s *simulator) settle() {
	for _, g := range s.gates {
		row := 0
		for i, id := range g.inputs {
			if s.values[id] {
				row |= 1 << i
			}
		}
		s.values[g.output] = g.table.at(row)
	}
}

// tick ends a settled cycle.
func (s *simulator) tick() {
	for _, bit := range s.registers {
		s.values[bit.state] = s.values[bit.next]
	}
}
