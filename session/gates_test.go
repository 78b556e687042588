package session

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine"
)

// openChip opens a copy of testdata/gating.
func openChip(t *testing.T) (s *Session, folder string) {
	t.Helper()
	folder = project(t)
	require.NoError(t, os.CopyFS(folder, os.DirFS("../testdata/gating")))
	var files []string
	for _, name := range []string{"chip.v", "chip.sdc", "chip.vcd", "gates.lib"} {
		files = append(files, filepath.Join(folder, name))
	}
	s, err := Open(t.Context(), Config{Settings: engine.DefaultSettings(), Inputs: engine.Inputs{Files: files}})
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, s.Close()) })
	return s, folder
}

func resultOf(t *testing.T, s *Session) *engine.Result {
	t.Helper()
	r, err := s.Result(t.Context())
	require.NoError(t, err)
	return r
}

func netlistOf(t *testing.T, s *Session) string {
	t.Helper()
	var text strings.Builder
	require.NoError(t, resultOf(t, s).Design().WriteVerilog(&text))
	return text.String()
}

func addAllGates(t *testing.T, s *Session) {
	t.Helper()
	gating, err := s.AddGates(t.Context(), s.State(), resultOf(t, s), s.State().GatingRules(), []engine.SavingKind{engine.ClockGateSaving})
	require.NoError(t, err)
	require.Greater(t, len(gating.Stages), 1)
}

func choose(t *testing.T, s *Session, instance, cell string) {
	t.Helper()
	id, found := s.Design().FindInstance(instance)
	require.True(t, found, instance)
	require.NoError(t, s.Choose(s.State(), engine.Choice{Instance: id, Cell: cell}))
}

func TestEditsSurviveAKillAndUndoRestoresTheNetlist(t *testing.T) {
	s, folder := openChip(t)
	require.NoError(t, s.Autosave())
	netlists := []string{netlistOf(t, s)}
	for _, decide := range []func(){
		func() { choose(t, s, "mix/s0", "XOR2") },
		func() { addAllGates(t, s) },
		func() {
			id := slices.IndexFunc(s.State().Batches[len(s.State().Batches)-2].Edits, func(e engine.NetlistEdit) bool { return e.Cell == "XOR2" })
			choose(t, s, s.State().Batches[len(s.State().Batches)-2].Edits[id].Name, "XOR2_BIG")
		},
	} {
		decide()
		require.NotContains(t, netlists, netlistOf(t, s))
		netlists = append(netlists, netlistOf(t, s))
	}

	// A copy taken while the session is open is what a kill would leave.
	left, err := os.ReadFile(s.Path())
	require.NoError(t, err)
	path := filepath.Join(folder, "left.dpw")
	require.NoError(t, os.WriteFile(path, left, 0o600))
	resumed := resumeOK(t, path, ResumeOptions{})
	assert.Empty(t, resumed.Notices())
	assert.Equal(t, resultOf(t, s).SwitchingW(), resultOf(t, resumed).SwitchingW())
	for _, each := range []*Session{s, resumed} {
		for i, want := range slices.Backward(netlists) {
			assert.Equal(t, want, netlistOf(t, each), i)
			assert.Equal(t, i > 0, each.Undo() == nil)
		}
	}
}

func TestEditsForAnotherRevisionAreNotWritten(t *testing.T) {
	s, folder := openChip(t)
	addAllGates(t, s)
	path := filepath.Join(folder, "saved.dpw")
	require.NoError(t, s.Save(path, false))
	require.NoError(t, s.Close())

	rewrite(t, filepath.Join(folder, "chip.v"), func(text string) string { return strings.Replace(text, ".S(go), .Y(sn[3])", ".S(we), .Y(sn[3])", 1) })
	resumed := resumeOK(t, path, ResumeOptions{AcceptChanges: true})
	require.ErrorIs(t, resultOf(t, resumed).Design().WriteVerilog(&strings.Builder{}), engine.ErrNotProved)
	require.NoError(t, resumed.Close())

	rewrite(t, filepath.Join(folder, "chip.v"), func(text string) string { return strings.Replace(text, "SDFFR s3 ", "SDFFR renamed ", 1) })
	resumed = resumeOK(t, path, ResumeOptions{AcceptChanges: true})
	assert.Contains(t, strings.Join(resumed.Notices(), "\n"), "these edits of the netlist have no effect: there is no instance s3")
}
