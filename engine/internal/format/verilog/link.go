package verilog

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/input"
)

// Options are the user's choices for Link.
type Options struct {
	Top        string // empty to find it
	BlackBoxes bool   // accept cells that no library describes
	// MemoryBytes is what the flattened design and its analysis may take; 0 is no limit.
	MemoryBytes int64
}

type linker struct {
	options Options
	warn    *input.Warnings

	libraries []*design.Library
	library   map[string]*design.Cell
	modules   map[string]*module
	written   []*module // in the order read

	primitives map[primitiveKey]*target
	missing    map[string]*missingCell
	needed     []*module // the top and all below it, children first
	bodies     map[*module]*body
	cells      []*design.Cell
}

// Link resolves the instances in sources against each other and the
// libraries, and flattens the top module. The sources cannot be linked again.
func Link(sources []*Source, libraries []*design.Library, options Options, warn *input.Warnings) (*design.Netlist, error) {
	netlist, err := link(sources, libraries, options, warn)
	for _, source := range sources {
		for _, m := range source.modules {
			if err := m.indexed(); err != nil {
				return nil, err
			}
		}
	}
	return netlist, err
}

func link(sources []*Source, libraries []*design.Library, options Options, warn *input.Warnings) (*design.Netlist, error) {
	l := &linker{
		options: options, warn: warn, libraries: libraries,
		library: map[string]*design.Cell{}, modules: map[string]*module{},
		primitives: map[primitiveKey]*target{}, missing: map[string]*missingCell{}, bodies: map[*module]*body{},
	}
	l.indexCells(libraries)
	if err := l.indexModules(sources); err != nil {
		return nil, err
	}
	if len(l.written) == 0 && len(sources) > 0 {
		return nil, input.Pos{File: sources[len(sources)-1].name}.Errorf("the file defines no module, and nor does any other; add the netlist, or check whether it is truncated")
	}
	top, err := l.findTop()
	if err != nil {
		return nil, err
	}
	if err := l.visit(top, nil); err != nil {
		return nil, err
	}
	l.markResizedBlackBoxes()
	if err := l.replaceMissing(); err != nil {
		return nil, err
	}
	for _, m := range l.needed {
		if err := l.connect(m); err != nil {
			return nil, err
		}
	}
	if err := l.checkMemory(top); err != nil {
		return nil, err
	}
	return l.flatten(top)
}

func (l *linker) indexCells(libraries []*design.Library) {
	for _, library := range libraries {
		var shadowed input.Examples
		for _, cell := range library.Cells {
			if l.library[cell.Name] == nil {
				l.library[cell.Name] = cell
			} else {
				shadowed.Add(func() string { return cell.Name })
			}
		}
		if shadowed.N > 0 {
			l.warn.Addf(library.Pos, "%s defined before, and the first definition is used (%v); give the libraries of one corner only",
				input.Count(shadowed.N, "cell"), shadowed)
		}
	}
}

func (l *linker) indexModules(sources []*Source) error {
	for _, source := range sources {
		source.targets = make([]*target, source.symbols.Len())
		source.counts = make([]int, source.symbols.Len())
		for _, m := range source.modules {
			switch earlier := l.modules[m.Name]; {
			case m.markedBlackBox && m.notStructural != nil && l.library[m.Name] == nil:
				continue // its instances show its pins
			case earlier == nil || earlier.isStub():
				l.modules[m.Name] = m
			case !m.isStub() && l.library[m.Name] == nil:
				return m.pos.Errorf("module %s is already defined at %v; give only one definition", m.Name, earlier.pos)
			}
			l.written = append(l.written, m)
		}
	}
	l.written = slices.DeleteFunc(l.written, func(m *module) bool { return l.modules[m.Name] != m })
	return nil
}

// findTop returns the named module, or else the largest that nothing uses.
func (l *linker) findTop() (*module, error) {
	roots := l.roots()
	if name := l.options.Top; name != "" {
		if l.modules[name] == nil {
			return nil, fmt.Errorf("there is no module %s; give --top one of: %v", name, moduleNames(roots))
		}
		return l.modules[name], nil
	}
	if len(roots) == 0 {
		return nil, errors.New("no netlist was given; add a structural Verilog file")
	}
	sizes := map[*module]float64{}
	for _, root := range roots {
		if root.notStructural != nil && len(roots) > 1 {
			return nil, l.orCellModel(fmt.Errorf("%w, or name a gate-level module with --top", root.notStructural))
		}
		l.measure(root, sizes, 0)
	}
	top := slices.MaxFunc(roots, func(a, b *module) int { return cmp.Compare(sizes[a], sizes[b]) })
	others := slices.DeleteFunc(slices.Clone(roots), func(m *module) bool { return m == top })
	if slices.ContainsFunc(others, func(m *module) bool { return sizes[m] == sizes[top] }) {
		return nil, top.pos.Errorf("several modules could be the top (%v); choose one with --top", moduleNames(roots))
	}
	if len(others) > 0 {
		l.warn.Addf(top.pos, "took %s, the largest module that nothing instantiates, as the top; --top chooses another (%v)",
			top.Name, moduleNames(others))
	}
	return top, nil
}

// roots returns the candidates for the top. When there are none the modules
// are recursive or all stubs; any of them then leads to the right message.
func (l *linker) roots() []*module {
	used := map[string]bool{}
	for _, m := range l.written {
		for _, use := range m.kindsUsed() {
			used[use.name] = true
		}
	}
	roots := slices.DeleteFunc(slices.Clone(l.written), func(m *module) bool {
		return used[m.Name] || l.isCellModel(m) || m.isStub()
	})
	if len(roots) == 0 {
		first := max(0, slices.IndexFunc(l.written, func(m *module) bool { return len(m.instances) > 0 }))
		return l.written[first:min(first+1, len(l.written))]
	}
	return roots
}

// kindUse counts a module's instances of one cell or module.
type kindUse struct {
	name      string
	instances int
}

// kindsUsed returns the cells and modules that m instantiates, in order of first use.
func (m *module) kindsUsed() []kindUse {
	if m.kindUses != nil {
		return m.kindUses
	}
	counts := m.source.counts
	var kinds []int32
	for i := range m.instances {
		if kind := m.instances[i].kind; kind >= 0 {
			if counts[kind] == 0 {
				kinds = append(kinds, kind)
			}
			counts[kind]++
		}
	}
	for _, kind := range kinds {
		m.kindUses = append(m.kindUses, kindUse{m.source.symbols.Name(kind), counts[kind]})
		counts[kind] = 0
	}
	return m.kindUses
}

// measure estimates the flattened size of m, well enough to rank candidates.
func (l *linker) measure(m *module, sizes map[*module]float64, depth int) float64 {
	if _, seen := sizes[m]; seen || depth > maxNesting {
		return sizes[m]
	}
	sizes[m] = float64(len(m.instances))
	for _, use := range m.kindsUsed() {
		if child := l.child(use.name); child != nil {
			sizes[m] += float64(use.instances) * l.measure(child, sizes, depth+1)
		}
	}
	return sizes[m]
}

// child returns the module to descend into for a name. A library cell wins
// over a module, which is then a stub or a simulation model.
func (l *linker) child(name string) *module {
	if m := l.modules[name]; m != nil && l.library[name] == nil && !m.isStub() {
		return m
	}
	return nil
}

func moduleNames(modules []*module) (list input.Examples) {
	for _, m := range modules {
		list.Add(func() string { return m.Name })
	}
	return list
}

// orCellModel adds a hint to an RTL error when no library was given: the module
// is then likely to be the simulation model of a cell.
func (l *linker) orCellModel(err error) error {
	if len(l.library) > 0 {
		return err
	}
	return fmt.Errorf("%w. If it is a cell's simulation model, give the Liberty (.lib) file in its place", err)
}

// visit resolves every instance in and below m; path is the way down to it.
func (l *linker) visit(m *module, path []string) error {
	path = append(path, m.Name)
	switch {
	case slices.Contains(path[:len(path)-1], m.Name):
		return m.pos.Errorf("module %s is recursive (%s); a netlist's hierarchy must end in cells", m.Name, strings.Join(path, " > "))
	case len(path) > maxNesting:
		return m.pos.Errorf("modules nest deeper than the limit of %d", maxNesting)
	case l.bodies[m] != nil:
		return nil
	case m.notStructural != nil && len(path) > 1:
		return l.orCellModel(m.notStructural)
	case m.notStructural != nil:
		return m.notStructural
	}
	b, err := newBody(m)
	if err != nil {
		return err
	}
	l.bodies[m] = b
	if m.rangeless.N > 0 {
		l.warn.Addf(m.pos, "module %s has %s declared both with a range and without; the range counts: %v",
			m.Name, input.Count(m.rangeless.N, "signal"), m.rangeless)
	}
	for id := range m.instances {
		inst := &m.instances[id]
		t, err := l.resolve(m, inst)
		if err != nil {
			return err
		}
		switch {
		case t.module != nil:
			err = l.visit(t.module, path)
		case t.missing != nil:
			err = l.observe(t.missing, m, *inst)
		}
		if err != nil {
			return err
		}
	}
	l.needed = append(l.needed, m)
	return nil
}
