package sdf

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"diffpower/engine/internal/activity"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/glob"
)

// finder turns the file's names into the netlist's.
type finder struct {
	*activity.Matcher
	divider byte
	// roots are where the file's design lies in the netlist, as prefixes of names: the
	// top, or each use of a module.
	roots []string
	// outer is what the file puts before the design's own names, such as "tb/dut/". It is
	// settled by the first entry that matches.
	outer        string
	outerSettled bool
	// These are made when first needed.
	instancesOf map[string][]design.InstanceID // by cell name
	levels      map[string]string              // the module of each scope, by its name
}

// target is what a CELL entry applies to: cell instances, or levels of the hierarchy.
type target struct {
	instances []design.InstanceID
	// prefixes come before the names of the entry's pins, one for each instance or level.
	prefixes []string
	// isNamedModule says that the levels are uses of the module that the entry names.
	isNamedModule bool
}

func (t *target) addInstance(n *design.Netlist, id design.InstanceID) {
	t.instances = append(t.instances, id)
	t.prefixes = append(t.prefixes, n.InstanceName(id)+"/")
}

// plainName removes a name's escapes, and writes its dividers as slashes.
func (f *finder) plainName(name string) string {
	if !strings.Contains(name, `\`) {
		return strings.ReplaceAll(name, string(f.divider), "/")
	}
	plain := make([]byte, 0, len(name))
	for i := 0; i < len(name); i++ {
		c := name[i]
		if c == '\\' && i+1 < len(name) {
			i++
			c = name[i]
		} else if c == f.divider {
			c = '/'
		}
		plain = append(plain, c)
	}
	return string(plain)
}

// chooseRoots applies the file of a block to each use of the block.
func (f *finder) chooseRoots(designName string) {
	if prefixes := f.prefixesOfModule(designName); len(prefixes) > 0 {
		f.roots = prefixes
	}
}

func (f *finder) prefixesOfModule(module string) (prefixes []string) {
	for id, scope := range f.Scopes {
		if scope.Module.Name == module {
			prefixes = append(prefixes, asPrefix(f.ScopeName(design.ScopeID(id))))
		}
	}
	return prefixes
}

func asPrefix(path string) string {
	if path == "" {
		return ""
	}
	return path + "/"
}

// findTarget returns what a CELL entry applies to, or else why it applies to nothing.
func (f *finder) findTarget(cellType, written string) (t target, problem string) {
	cellType = activity.WithoutEscape(cellType)
	path := f.plainName(written)
	if strings.HasSuffix(written, "*") && !strings.HasSuffix(written, `\*`) {
		return f.findByPattern(cellType, path), ""
	}
	if !f.outerSettled && path != "" {
		f.findOuter(cellType, path)
	}
	path = strings.TrimSuffix(strings.TrimPrefix(asPrefix(path), f.outer), "/")
	for _, root := range f.roots {
		id, isInstance := f.FindInstance(root + path)
		isLevel := !isInstance && (path == "" || f.isLevel(root+path))
		if !isInstance && !isLevel {
			id, isInstance = f.Instance(root + path)
		}
		switch {
		case isLevel:
			t.prefixes = append(t.prefixes, root+asPrefix(path))
			t.isNamedModule = f.moduleAt(strings.TrimSuffix(root+path, "/")) == cellType
		case !isInstance:
			return target{}, "there is no instance " + path
		case !f.isOfType(id, cellType):
			return target{}, fmt.Sprintf("the cell of %s is %s, not %s", path, f.CellOf(id).Name, cellType)
		default:
			t.addInstance(f.Netlist, id)
			f.outerSettled = true
		}
	}
	return t, ""
}

func (f *finder) isOfType(id design.InstanceID, cellType string) bool {
	return cellType == "" || strings.EqualFold(f.CellOf(id).Name, cellType)
}

// isLevel reports whether a path is that of a module's instance.
func (f *finder) isLevel(path string) bool { return f.moduleAt(path) != "" }

func (f *finder) moduleAt(path string) string {
	if f.levels == nil {
		f.levels = map[string]string{}
		for id, scope := range f.Scopes {
			f.levels[f.ScopeName(design.ScopeID(id))] = scope.Module.Name
		}
	}
	return f.levels[path]
}

// findOuter looks for levels before the design's own in a path.
func (f *finder) findOuter(cellType, path string) {
	if cellType == f.Top() && !f.isLevel(path) {
		f.outer = asPrefix(path)
		f.outerSettled = true
		return
	}
	for rest, more := path, true; more; _, rest, more = strings.Cut(rest, "/") {
		if id, ok := f.FindInstance(f.roots[0] + rest); ok && f.isOfType(id, cellType) {
			f.outer = strings.TrimSuffix(path, rest)
			return
		}
		if f.isLevel(f.roots[0] + rest) {
			return
		}
	}
}

// findByPattern serves (INSTANCE *), and patterns such as u1/*.
func (f *finder) findByPattern(cellType, pattern string) (t target) {
	if f.instancesOf == nil {
		f.instancesOf = map[string][]design.InstanceID{}
		for id := range design.InstanceID(len(f.Instances)) {
			name := f.CellOf(id).Name
			f.instancesOf[name] = append(f.instancesOf[name], id)
		}
	}
	pattern = strings.TrimPrefix(pattern, f.outer)
	fits := func(name string) bool {
		return slices.ContainsFunc(f.roots, func(root string) bool { return glob.Match(root+pattern, name) })
	}
	for _, id := range f.instancesOf[cellType] {
		if fits(f.InstanceName(id)) {
			t.addInstance(f.Netlist, id)
		}
	}
	for _, prefix := range f.prefixesOfModule(cellType) {
		if fits(prefix) {
			t.prefixes = append(t.prefixes, prefix)
			t.isNamedModule = true
		}
	}
	return t
}

// findPin returns the port or pin of a plain name, which a prefix completes.
func (f *finder) findPin(prefix, name string) (design.PinID, bool) {
	name = prefix + strings.TrimPrefix(name, f.outer)
	if pin, ok := f.FindPin(name); ok {
		return pin, true
	}
	slash := strings.LastIndexByte(name, '/')
	if slash < 0 || f.isLevel(name[:slash]) {
		return design.NoPin, false
	}
	id, ok := f.Instance(name[:slash])
	if !ok {
		return design.NoPin, false
	}
	pins := cellPins(f.CellOf(id), name[slash+1:])
	if len(pins) != 1 {
		return design.NoPin, false
	}
	return f.Instances[id].FirstPin + design.PinID(pins[0]), true
}

// cellPins returns the indices of the pins that a plain name stands for: one pin, a bus,
// or a range of a bus.
func cellPins(cell *design.Cell, name string) []int {
	if pin := cell.Pin(name); pin >= 0 {
		return []int{pin}
	}
	if pins, isBus := cell.Buses[name]; isBus {
		return pins
	}
	bus, bounds, _ := strings.Cut(strings.TrimSuffix(name, "]"), "[")
	left, right, _ := strings.Cut(bounds, ":")
	pins := cell.Buses[bus]
	position := func(bound string) int {
		index, err := strconv.ParseInt(bound, 10, 32)
		return slices.IndexFunc(pins, func(pin int) bool { return err == nil && cell.Pins[pin].Name == design.BitName(bus, int32(index)) })
	}
	if first, last := position(left), position(right); first >= 0 && last >= 0 {
		return pins[min(first, last) : max(first, last)+1]
	}
	if pin := slices.IndexFunc(cell.Pins, func(pin design.CellPin) bool { return strings.EqualFold(pin.Name, name) }); pin >= 0 {
		return []int{pin}
	}
	return nil
}
