package session

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine"
)

// project copies the sample design to a new folder, with a state folder beside it.
func project(t *testing.T) string {
	t.Helper()
	folder := canonical(t.TempDir())
	t.Setenv("XDG_STATE_HOME", t.TempDir())
	require.NoError(t, os.CopyFS(folder, os.DirFS("../testdata/workbench")))
	return folder
}

func open(t *testing.T, folder string) *Session {
	t.Helper()
	settings := engine.DefaultSettings()
	settings.Cycles = 1024
	s, err := Open(t.Context(), Config{Settings: settings, Inputs: engine.Inputs{
		Files: []string{filepath.Join(folder, "gate.v"), filepath.Join(folder, "gate.lib")}, Activity: filepath.Join(folder, "gate.csv"), Scope: "tb",
	}})
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, s.Close()) })
	return s
}

func resumeOK(t *testing.T, path string, options ResumeOptions) *Session {
	t.Helper()
	s, err := Resume(t.Context(), path, options)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, s.Close()) })
	return s
}

func rewrite(t *testing.T, path string, change func(string) string) {
	t.Helper()
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(path, []byte(change(string(text))), 0o600))
}

func TestDecisionsInvalidateResultsAndCanBeUndone(t *testing.T) {
	s := open(t, project(t))
	first, err := s.Result(t.Context())
	require.NoError(t, err)
	again, _ := s.Result(t.Context())
	assert.Same(t, first, again)

	require.NoError(t, s.Edit(engine.Edit{Pin: 0, SP: 0.5, TR: 0.8}))
	estimate, _ := s.Estimate(t.Context())
	assert.False(t, estimate.Calibrated())
	edited, _ := s.Result(t.Context())
	assert.Greater(t, edited.SwitchingW().Total, first.SwitchingW().Total)

	settings := s.State().Settings
	settings.PeriodNS = 2
	require.NoError(t, s.Configure(settings))
	slower, _ := s.Estimate(t.Context())
	assert.InEpsilon(t, edited.SwitchingW().Total/2, slower.SwitchingW().Total, 1e-9)

	require.NoError(t, s.Undo())
	require.NoError(t, s.Undo())
	require.ErrorContains(t, s.Undo(), "nothing to undo")
	restored, _ := s.Result(t.Context())
	assert.Equal(t, first.SwitchingW(), restored.SwitchingW())
	require.NoError(t, s.Redo())
	require.NoError(t, s.Revert(0))
	require.ErrorContains(t, s.Redo(), "nothing to redo")
	assert.Empty(t, s.State().Edits)

	settings.SP = 2
	require.ErrorContains(t, s.Configure(settings), "out of range")
	assert.Equal(t, 0.5, s.State().Settings.SP)
}

// Each released format version keeps a sample here, and a case in this test.
func TestFilesOfEveryReleaseOpenWhole(t *testing.T) {
	for version := 1; version <= formatVersion; version++ {
		path, registers := filepath.Join(project(t), fmt.Sprintf("v%d.dpw", version)), engine.AssumeRegisters
		// Resuming writes the present version, which must hold all that the old one did.
		require.NoError(t, resumeOK(t, path, ResumeOptions{}).Close())
		s := resumeOK(t, path, ResumeOptions{})
		if version >= 2 {
			registers = engine.SimulateRegisters
			assert.Equal(t, ReferenceFile{filepath.Join(filepath.Dir(path), "gate.csv"), "tb"}, s.Reference())
			assert.Equal(t, engine.Window{FromNS: 5, ToNS: 50}, s.Config().Inputs.Window)
			assert.True(t, s.Config().Inputs.StartpointsOnly)
		}
		screen, hasScreen := s.Screen()
		assert.Equal(t, version >= 3, hasScreen)
		if hasScreen {
			pins := TableState{Filter: "kind=input", Sort: "tr", Descending: true, Row: 1, Column: "tr"}
			assert.Equal(t, Screen{View: "pins", Pin: "g/Y", Ranking: "local", Tables: map[string]TableState{"pins": pins}}, screen)
		}
		assert.Equal(t, registers, s.Config().Settings.Registers)
		assert.Equal(t, version < 3, s.Config().Inputs.Replay == engine.SwitchOff)
		assert.Empty(t, s.Notices())
		var rules engine.SizingRules
		var batches []*engine.Batch
		var rejected []string
		scaleTrace, pulses := engine.SwitchOff, engine.InertialPulses
		if version >= 4 {
			scaleTrace, pulses = engine.SwitchOn, engine.RampPulses
			rules.MaxAreaPercent = new(5.0)
			rejected = []string{"g"}
			batches = []*engine.Batch{{Title: "a twin", TreeNS: 0.25, BeforeW: 2, AfterW: 1, Edits: []engine.NetlistEdit{
				{Op: "net", Name: "n"}, {Op: "instance", Name: "twin", Cell: "NAND"}, {Op: "connect", Name: "twin", Pin: "Y", Net: "n"}, {Op: "remove", Name: "twin"},
			}}}
		}
		assert.Equal(t, State{
			SizingRules: rules, Batches: batches, Rejected: rejected,
			Settings: engine.Settings{Model: engine.Memoryless, SP: 0.4, TR: 0.2, PeriodNS: 2.5, VddV: 0.9, Cycles: 4096, Seed: 7, BetaMin: 0.2, BetaMax: 5, Registers: registers, Glitches: engine.SwitchAuto, ScaleTrace: scaleTrace, Pulses: pulses},
			Edits:    []engine.Edit{{Pin: 0, SP: 0.25, TR: 0.125}},
			Choices:  []engine.Choice{{Instance: 0, Cell: "NAND_SMALL"}, {Instance: 0}},
		}, s.State())
		result, err := s.Result(t.Context())
		require.NoError(t, err)
		assert.Equal(t, 0.75, result.Value(1, engine.SP), "from the activity file, under its scope")
		assert.Equal(t, engine.Freedom{Free: []string{"*"}, Hold: []string{"b=1"}}, s.Freedom())
		_, best, err := s.Target(result, s.Freedom())
		require.NoError(t, err)
		assert.Equal(t, engine.Pair{V0: []bool{false, true}, V1: []bool{true, true}}, best.Pair)
		assert.Equal(t, version >= 3, s.Goal().Reachable)
		if s.Goal().Reachable {
			_, best, err = s.BestVirus(result, s.Freedom(), s.Goal())
			require.NoError(t, err)
			assert.Equal(t, [][]bool{{true}, {false}}, best.Sequence.Vectors)
			assert.Equal(t, engine.Evolution, best.Method)
		}
		require.NoError(t, s.Redo())
		assert.Equal(t, engine.Edit{Pin: 1, SP: 1}, s.State().Edits[1])
		for range 5 {
			require.NoError(t, s.Undo())
		}
		assert.Empty(t, s.State().Choices, "the two sizing records are one decision")
	}
}

func TestEachDecisionIsOnDiskAtOnce(t *testing.T) {
	folder := project(t)
	s := open(t, folder)
	require.NoError(t, s.Autosave())
	require.NoError(t, s.Edit(engine.Edit{Pin: 1, SP: 0.25, TR: 0.5}))
	require.NoError(t, s.Edit(engine.Edit{Pin: 0, SP: 1}))
	require.NoError(t, s.Undo())

	// A copy taken while the session is open is what a kill would leave.
	left, err := os.ReadFile(s.Path())
	require.NoError(t, err)
	copied := filepath.Join(t.TempDir(), "copy.dpw")
	require.NoError(t, os.WriteFile(copied, left, 0o600))
	resumed := resumeOK(t, copied, ResumeOptions{})
	assert.Equal(t, s.State(), resumed.State())
	require.NoError(t, resumed.Redo())
}

func TestATornLastRecordLosesOnlyItself(t *testing.T) {
	path := filepath.Join(project(t), "v1.dpw")
	rewrite(t, path, func(text string) string { return text + `{"op":"edit","pin":"a","s` })
	s := resumeOK(t, path, ResumeOptions{})
	require.Len(t, s.Notices(), 1)
	assert.Contains(t, s.Notices()[0], "v1.dpw:12: the last record was cut short")
	require.NoError(t, s.Redo())
	require.NoError(t, s.Close())
	assert.Len(t, resumeOK(t, path, ResumeOptions{}).State().Edits, 2, "the file is sound again")
}

func TestFilesThatCannotBeResumedAreExplainedAndLeftAlone(t *testing.T) {
	for want, change := range map[string][2]string{
		"format version 99, and this diffpower reads up to": {`"version":1`, `"version":99`},
		"v1.dpw:1: this is not a workbench file":            {`{"format"`, `module`},
		"v1.dpw:11: the record is damaged":                  {`{"op":"undo"}`, `{"op":`},
		`v1.dpw:11: "dance" is not a known decision`:        {`"undo"`, `"dance"`},
		"SP 7 is out of range":                              {`"sp":0.25`, `"sp":7`},
		"cannot read an input of the session":               {"gate.lib", "gone.lib"},
	} {
		path := filepath.Join(project(t), "v1.dpw")
		var before string
		rewrite(t, path, func(text string) string { before = strings.ReplaceAll(text, change[0], change[1]); return before })
		_, err := Resume(t.Context(), path, ResumeOptions{})
		require.ErrorContains(t, err, want)
		after, _ := os.ReadFile(path)
		assert.Equal(t, before, string(after))
	}
}

func TestChangedInputsNeedConsent(t *testing.T) {
	folder := project(t)
	path := filepath.Join(folder, "v1.dpw")
	rewrite(t, filepath.Join(folder, "gate.v"), strings.NewReplacer("input a,", "input c,", "(a)", "(c)").Replace)
	_, err := Resume(t.Context(), path, ResumeOptions{})
	require.ErrorContains(t, err, "inputs have changed since it was saved: "+filepath.Join(folder, "gate.v"))

	s := resumeOK(t, path, ResumeOptions{AcceptChanges: true})
	assert.Contains(t, s.Notices()[1], "startpoints are gone: a")
	assert.Empty(t, s.State().Edits)
	require.NoError(t, s.Redo())
	assert.Equal(t, []engine.Edit{{Pin: 1, SP: 1}}, s.State().Edits)
}

func TestWorkbenchesNeverOverwriteEachOther(t *testing.T) {
	folder := project(t)
	one, other, path := open(t, folder), open(t, folder), filepath.Join(folder, "mine.dpw")
	require.NoError(t, one.Autosave())
	require.NoError(t, other.Autosave())
	assert.NotEqual(t, one.Path(), other.Path())
	_, err := Latest()
	require.ErrorContains(t, err, "open in another workbench")

	unnamed := one.Path()
	require.NoError(t, one.Save(path, false))
	assert.NoFileExists(t, unnamed)
	require.ErrorIs(t, other.Save(path, true), errInUse)
	_, err = Resume(t.Context(), path, ResumeOptions{})
	require.ErrorIs(t, err, errInUse)

	require.NoError(t, one.Close())
	latest, err := Latest()
	require.NoError(t, err)
	assert.Equal(t, path, latest)
	require.ErrorContains(t, other.Save(path, false), "holds another session")
	require.ErrorContains(t, other.Save(filepath.Join(folder, "gate.v"), true), "is not a workbench file")
	require.NoError(t, other.Save(path, true))
}

func TestOnlyOldSessionsWithoutDecisionsArePruned(t *testing.T) {
	folder := project(t)
	worked := open(t, folder)
	require.NoError(t, worked.Autosave())
	require.NoError(t, worked.Edit(engine.Edit{SP: 1}))
	kept := worked.Path()
	require.NoError(t, worked.Close())
	for range keptSessions + 5 {
		idle := open(t, folder)
		require.NoError(t, idle.Autosave())
		require.NoError(t, idle.SetScreen(Screen{View: "pins"}))
		require.NoError(t, idle.Close())
	}
	assert.FileExists(t, kept)
	assert.Less(t, len(recent(filepath.Dir(kept))), keptSessions+3)
}

func TestPinNamesThatAreNotUTF8Survive(t *testing.T) {
	line, err := encodeLine(record{Op: opEdit, Pin: "caf\xe9/Q"})
	require.NoError(t, err)
	c, err := decode("f", append([]byte(`{"format":"diffpower-workbench","version":1}`+"\n"), line...))
	require.NoError(t, err)
	assert.Equal(t, pinName("caf\xe9/Q"), c.records[0].Pin)
}

func FuzzDecode(f *testing.F) {
	for version := 1; version <= formatVersion; version++ {
		sample, err := os.ReadFile(fmt.Sprintf("../testdata/workbench/v%d.dpw", version))
		require.NoError(f, err)
		f.Add(sample)
	}
	inputs := engine.Inputs{Files: []string{"gate.v", "gate.lib"}, FS: os.DirFS("../testdata/workbench")}
	f.Fuzz(func(t *testing.T, data []byte) {
		c, err := decode("f", data)
		if err != nil {
			return
		}
		s, err := Open(t.Context(), Config{Inputs: inputs, Settings: engine.Settings(c.Settings)})
		if err == nil && s.replay("f", c.records) == nil {
			assert.NoError(t, s.State().Settings.Validate())
		}
	})
}
