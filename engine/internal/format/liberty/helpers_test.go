package liberty

import (
	"context"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/testkit"
)

// libraryWith wraps body, which starts on line 1, in a library of ns, fF and nW.
func libraryWith(body string) string {
	return `library (l) { capacitive_load_unit (1, ff); leakage_power_unit : 1nW; ` + body + "\n}"
}

func cellWith(body string) string { return libraryWith("cell (X) { " + body + "\n}") }

// readFile reads one of files.
func readFile(ctx context.Context, files input.Files, name string) ([]*design.Library, []string, error) {
	file, err := files.Open(ctx, name)
	if err != nil {
		return nil, nil, err
	}
	defer file.Close()
	var warn input.Warnings
	libraries, err := Read(ctx, files, file, &warn)
	return libraries, warn.List(), err
}

func readText(ctx context.Context, text string) ([]*design.Library, []string, error) {
	return readFile(ctx, testkit.Files(map[string]string{"a.lib": text}), "a.lib")
}

// mustRead reads one library, whose warnings must hold the given texts in order.
func mustRead(t *testing.T, text string, warnings ...string) *design.Library {
	t.Helper()
	libraries, got, err := readText(t.Context(), text)
	require.NoError(t, err)
	require.Len(t, libraries, 1)
	require.Len(t, got, len(warnings), "warnings")
	for i, want := range warnings {
		assert.Contains(t, got[i], want)
	}
	for _, cell := range libraries[0].Cells {
		requireSound(t, cell)
	}
	return libraries[0]
}

func mustReadCell(t *testing.T, body string, warnings ...string) *design.Cell {
	t.Helper()
	return mustRead(t, cellWith(body), warnings...).Cells[0]
}

func pinOf(t *testing.T, cell *design.Cell, name string) *design.CellPin {
	t.Helper()
	require.GreaterOrEqual(t, cell.Pin(name), 0, "pin %s", name)
	return &cell.Pins[cell.Pin(name)]
}

func pinNames(cell *design.Cell, indices []int) (names []string) {
	for _, i := range indices {
		names = append(names, cell.Pins[i].Name)
	}
	return names
}

// rolesOf lists the pins that are not data.
func rolesOf(cell *design.Cell) map[string]design.Role {
	roles := map[string]design.Role{}
	for _, pin := range cell.Pins {
		if pin.Role != design.RoleData {
			roles[pin.Name] = pin.Role
		}
	}
	return roles
}

// assignments calls try with every way to give names values.
func assignments(names []string, try func(value func(string) bool)) {
	for bits := range 1 << len(names) {
		try(func(name string) bool { return bits>>slices.Index(names, name)&1 == 1 })
	}
}

// assertLogic checks that got has the truth table of want, or is nil if want is empty.
func assertLogic(t *testing.T, want string, got *logic.Expr) {
	t.Helper()
	if want == "" {
		assert.Nil(t, got)
		return
	}
	require.NotNil(t, got, "want %s", want)
	expected, _, err := logic.Parse(want)
	require.NoError(t, err)
	same := true
	difference := logic.Xor(expected, got)
	assignments(difference.Vars(), func(value func(string) bool) { same = same && !difference.Eval(value) })
	assert.True(t, same, "want %s, got %v", want, got)
}

// requireSound checks what the rest of the engine takes for granted in a cell.
func requireSound(t *testing.T, cell *design.Cell) {
	t.Helper()
	readable, pins := map[string]bool{}, map[string]bool{}
	for _, pin := range cell.Pins {
		require.False(t, pins[pin.Name], "%s has two pins %s", cell.Name, pin.Name)
		pins[pin.Name], readable[pin.Name] = true, pin.Direction != design.Output
	}
	for _, state := range cell.States {
		require.NotContains(t, readable, state.Name, "a state of %s", cell.Name)
		readable[state.Name] = true
	}
	over := func(e *logic.Expr, outputsToo bool) {
		if e != nil {
			for _, name := range e.Vars() {
				require.True(t, readable[name] || outputsToo && pins[name], "%s: %v names %s", cell.Name, e, name)
			}
		}
	}
	for _, state := range cell.States {
		over(state.Next, false)
		if cell.ClockGate {
			for _, name := range state.Next.Vars() {
				require.NotEqual(t, design.RoleClock, pinOf(t, cell, name).Role)
			}
		}
	}
	for _, leakage := range cell.Leakage {
		over(leakage.When, true)
	}
	for _, pin := range cell.Pins {
		over(pin.Function, false)
		over(pin.Off, false)
		for _, arc := range pin.Arcs {
			over(arc.When, true)
			require.NotEmpty(t, pinNames(cell, arc.Related))
			requireWhole(t, arc.Delay, arc.Slew, arc.Constraint)
		}
		for _, energy := range pin.Energy {
			over(energy.When, true)
			requireWhole(t, energy.RiseFall)
		}
	}
}

// requireWhole checks that tables have a value at each point.
func requireWhole(t *testing.T, pairs ...design.RiseFall) {
	t.Helper()
	for _, pair := range pairs {
		for _, table := range []*design.Table{pair.Rise, pair.Fall} {
			if table == nil {
				continue
			}
			size := 1
			for _, axis := range table.Axes {
				size *= len(axis.Points)
			}
			require.Len(t, table.Values, size)
		}
	}
}
