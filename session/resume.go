package session

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"diffpower/engine"
)

// ResumeOptions holds what a workbench file does not.
type ResumeOptions struct {
	// Builtin serves the inputs of a session that was opened with Inputs.FS.
	Builtin fs.FS
	Compute engine.Compute
	Backend Backend
	Device  int
	// AcceptChanges goes on even if inputs have changed since the session was
	// saved. Edits of startpoints that are gone then have no effect.
	AcceptChanges bool
}

// Resume opens a workbench file with its inputs, settings, edits and undo
// history, and goes on journaling there.
func Resume(ctx context.Context, path string, options ResumeOptions) (*Session, error) {
	j, err := lockJournal(canonical(path), 0)
	if err != nil {
		return nil, err
	}
	s, err := resume(ctx, j, options)
	if err != nil {
		return nil, errors.Join(err, j.close())
	}
	s.journal = j
	remember(j.path)
	return s, nil
}

func resume(ctx context.Context, j *journal, options ResumeOptions) (*Session, error) {
	data, err := io.ReadAll(j.file)
	if err != nil {
		return nil, err
	}
	c, err := decode(j.path, data)
	if err != nil {
		return nil, err
	}
	c.mapPaths(func(path string) string { return relocate(path, c.Directory, filepath.Dir(j.path)) })
	for i, r := range c.records {
		if r.File != "" {
			c.records[i].File = pinName(relocate(string(r.File), c.Directory, filepath.Dir(j.path)))
		}
	}
	changed, err := changedInputs(c.Inputs)
	switch {
	case err != nil:
		return nil, fmt.Errorf("%s: cannot read an input of the session: %w", j.path, err)
	case len(changed) > 0 && !options.AcceptChanges:
		return nil, fmt.Errorf("%s: inputs have changed since it was saved: %s; restore them, or go on with --accept-changes",
			j.path, strings.Join(changed, ", "))
	}
	inputs := engine.Inputs{Files: c.Files, Activity: c.Activity, Scope: c.Scope, Top: c.Top, BlackBoxes: c.BlackBoxes,
		Window: engine.Window(c.Window), StartpointsOnly: c.StartpointsOnly, Replay: c.Replay, WireLoad: c.WireLoad}
	c.applyTo(&inputs)
	inputs.Corners = c.corners()
	inputs.PowerCorner = c.PowerCorner
	if c.Builtin {
		inputs.FS = options.Builtin
	}
	if err := engine.Settings(c.Settings).Validate(); err != nil {
		return nil, fmt.Errorf("%s:1: the header's settings are damaged: %w", j.path, err)
	}
	s, err := Open(ctx, Config{Inputs: inputs, Compute: options.Compute, Settings: engine.Settings(c.Settings), Backend: options.Backend, Device: options.Device})
	if err != nil {
		return nil, err
	}
	if err := s.restore(j, c, changed); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

func (s *Session) restore(j *journal, c contents, changed []string) (err error) {
	if c.tornLine > 0 {
		s.notices = append(s.notices, fmt.Sprintf("%s:%d: the last record was cut short, so that one decision is lost", j.path, c.tornLine))
	}
	if len(changed) > 0 {
		s.notices = append(s.notices, "went on with changed inputs: "+strings.Join(changed, ", "))
	} else {
		s.inputs = c.Inputs
	}
	if err := s.replay(j.path, c.records); err != nil {
		return err
	}
	s.inputs, err = s.fingerprints()
	if err != nil {
		return err
	}
	return s.writeTo(j)
}

func (s *Session) replay(path string, records []record) error {
	var gone, misfits []string
	for _, r := range records {
		misfits = append(misfits, s.resolve(&r)...)
		if err := s.resolveBatch(&r); err != nil {
			s.notices = append(s.notices, fmt.Sprintf("%s:%d: these edits of the netlist have no effect: %v", path, r.line, err))
		}
		err := s.apply(r)
		if errors.Is(err, errNoSuchStartpoint) {
			// It keeps its place, so that later undos take back the right steps.
			s.history = append(s.history[:s.at+1], s.history[s.at])
			s.records = append(s.records, r)
			s.at++
			gone = append(gone, string(r.Pin))
		} else if err != nil {
			return fmt.Errorf("%s:%d: %w; correct or delete that line", path, r.line, err)
		}
	}
	gone = slices.Compact(slices.Sorted(slices.Values(gone)))
	if len(gone) > 0 {
		s.notices = append(s.notices, "these edits have no effect, as their startpoints are gone: "+strings.Join(gone, ", "))
	}
	if slices.ContainsFunc(s.records, func(r record) bool { return r.Op == opVirus && len(r.V0) != len(s.design.Startpoints()) }) {
		s.notices = append(s.notices, "the best virus is not used, as the startpoints have changed")
	}
	if len(misfits) > 0 {
		s.notices = append(s.notices, fmt.Sprintf("sizing choices that have no effect, as their instances or cells are gone: %d, starting with %s",
			len(misfits), misfits[0]))
	}
	return nil
}

// resolve finds the choices of a record that was read, and describes those that
// do not fit the design.
func (s *Session) resolve(r *record) (misfits []string) {
	for _, stored := range r.Choices {
		design := s.designIn(s.history[s.at])
		id, ok := design.FindInstance(string(stored.Instance))
		if c := (engine.Choice{Instance: id, Cell: string(stored.Cell)}); ok && design.CheckChoice(c) == nil {
			r.choices = append(r.choices, c)
		} else {
			misfits = append(misfits, fmt.Sprintf("%s (line %d)", stored.Instance, r.line))
		}
	}
	return misfits
}

// resolveBatch gives a record that was read its batch, if it has one that fits the design.
func (s *Session) resolveBatch(r *record) error {
	if r.Op != opRestructure || r.Batch == nil {
		return nil
	}
	batch := r.Batch.batch()
	_, err := s.designOf(append(slices.Clip(s.history[s.at].Batches), batch))
	if err == nil {
		r.batch = batch
	}
	return err
}

// relocate finds an input of a workbench file that has moved from one folder to
// another: in the same place relative to it if that exists, else where it was.
func relocate(path, from, to string) string {
	if relative, err := filepath.Rel(from, path); err == nil {
		if _, err := os.Stat(filepath.Join(to, relative)); err == nil {
			return filepath.Join(to, relative)
		}
	}
	return path
}

func changedInputs(inputs []fingerprint) (changed []string, err error) {
	for _, input := range inputs {
		sum, err := hashFile(input.Path)
		if err != nil {
			return nil, err
		}
		if sum != input.SHA256 {
			changed = append(changed, input.Path)
		}
	}
	return changed, nil
}
