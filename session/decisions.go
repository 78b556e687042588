package session

import (
	"errors"
	"fmt"
	"slices"

	"diffpower/engine"
)

// Configure replaces the settings. Like every decision it can be undone. If it
// cannot be journaled it takes effect all the same, and the error says so.
func (s *Session) Configure(settings engine.Settings) error {
	return s.decide(record{Op: opSettings, Settings: (*storedSettings)(&settings)})
}

// Edit replaces the activity of a startpoint, or in a replay of any net.
func (s *Session) Edit(edit engine.Edit) error {
	if err := s.design.CheckEdit(edit); err != nil {
		return err
	}
	return s.decide(record{Op: opEdit, Pin: pinName(s.design.PinName(edit.Pin)), SP: edit.SP, TR: edit.TR})
}

// EditAll replaces the activity of several startpoints, as one decision.
func (s *Session) EditAll(edits []engine.Edit) error {
	for _, edit := range edits {
		if err := s.design.CheckEdit(edit); err != nil {
			return err
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	var errs []error
	for i, edit := range edits {
		errs = append(errs, s.record(record{Op: opEdit, Pin: pinName(s.design.PinName(edit.Pin)), SP: edit.SP, TR: edit.TR, Joins: i > 0}))
	}
	return errors.Join(errs...)
}

// Revert removes the edit of a pin.
func (s *Session) Revert(pin engine.PinID) error {
	if !slices.ContainsFunc(s.State().Edits, func(e engine.Edit) bool { return e.Pin == pin }) {
		return fmt.Errorf("%s has not been edited", s.design.PinName(pin))
	}
	return s.decide(record{Op: opRevert, Pin: pinName(s.design.PinName(pin))})
}

// Difference says in a few words what was decided between two states.
func (s *Session) Difference(older, newer State) string {
	changed := slices.Concat(newer.Edits, older.Edits)
	uses := map[engine.Edit]int{}
	for _, edit := range changed {
		uses[edit]++
	}
	changed = slices.DeleteFunc(changed, func(e engine.Edit) bool { return uses[e] == 2 })
	switch added := newer.Choices[min(len(older.Choices), len(newer.Choices)):]; {
	case len(newer.Batches) == len(older.Batches)+1:
		return newer.Batches[len(older.Batches)].Title
	case len(newer.Batches) > len(older.Batches):
		return "the run that added gates"
	case len(newer.Rejected) > len(older.Rejected):
		return "the rejection of a gate"
	case len(added) > 1:
		return fmt.Sprintf("%d swaps", len(added))
	case len(added) == 1 && added[0].Cell == "":
		return fmt.Sprintf("the rejection of %s", s.designIn(newer).AppendInstanceName(nil, added[0].Instance))
	case len(added) == 1:
		return fmt.Sprintf("the swap of %s to %s", s.designIn(newer).AppendInstanceName(nil, added[0].Instance), added[0].Cell)
	case slices.ContainsFunc(changed, func(e engine.Edit) bool { return e.Pin != changed[0].Pin }):
		return "the change to several startpoints"
	case len(changed) > 0:
		return "the change to " + s.design.PinName(changed[0].Pin)
	case older.Settings != newer.Settings:
		return "the change of settings"
	case !older.SizingRules.Equal(newer.SizingRules):
		return "the change of sizing rules"
	}
	return "a step that changed nothing"
}

// Undo takes back the last decision.
func (s *Session) Undo() error { return s.decide(record{Op: opUndo}) }

// Redo makes again the last decision that was undone.
func (s *Session) Redo() error { return s.decide(record{Op: opRedo}) }

func (s *Session) decide(r record) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.record(r)
}

// record applies and journals a decision. The caller holds the lock.
func (s *Session) record(r record) error {
	if err := s.apply(r); err != nil {
		return err
	}
	return s.write(r)
}

func (s *Session) write(r record) error {
	if s.journal == nil {
		return nil
	}
	line, err := s.encode(r)
	if err == nil {
		err = s.journal.append(line)
	}
	if err != nil {
		// More records after a partial one would make the file unreadable.
		err = fmt.Errorf("the change is made but not saved (%w); use save to go on in another file", errors.Join(err, s.journal.close()))
		s.journal = nil
	}
	return err
}

// errNoSuchStartpoint marks a record that does not fit the design.
var errNoSuchStartpoint = errors.New("no such startpoint")

func (s *Session) apply(r record) error {
	switch r.Op {
	case opFreedom:
		s.pairsKept++
		s.freedom = engine.Freedom{Free: r.Free, Hold: r.Hold}
	case opVirus:
		s.pairsKept++
		s.records = slices.DeleteFunc(s.records, func(old record) bool { return old.competesWith(r) })
	case opReference:
		s.reference = ReferenceFile{string(r.File), r.Scope}
	case opScreen:
		s.records = slices.DeleteFunc(s.records, record.isScreen)
	case opUndo:
		if s.at == 0 {
			return errors.New("there is nothing to undo")
		}
		s.at--
	case opRedo:
		if s.at == len(s.history)-1 {
			return errors.New("there is nothing to redo")
		}
		s.at++
	default:
		next, err := s.after(r)
		if err != nil {
			return err
		}
		if !r.Joins || s.at == 0 {
			s.at++
		}
		s.history = append(s.history[:s.at], next)
	}
	s.records = append(s.records, r)
	return nil
}

// after returns the state that a record leads to.
func (s *Session) after(r record) (State, error) {
	state := s.history[s.at]
	switch {
	case r.Op == opSettings && r.Settings != nil:
		state.Settings = engine.Settings(*r.Settings)
		return state, state.Settings.Validate()
	case r.Op == opSizingRules && r.SizingRules != nil:
		state.SizingRules = engine.SizingRules(*r.SizingRules)
		return state, state.SizingRules.Validate()
	case r.Op == opSize:
		// States share one array of choices, so none may be written twice.
		if len(state.Choices) != s.choicesWritten {
			state.Choices = slices.Clip(state.Choices)
		}
		state.Choices = append(state.Choices, r.choices...)
		if len(r.choices) > 0 {
			s.choicesWritten = len(state.Choices)
		}
		return state, nil
	case r.Op == opRestructure:
		if r.batch != nil {
			state.Batches = append(slices.Clip(state.Batches), r.batch)
		}
		return state, nil
	case r.Op == opReject:
		state.Rejected = slices.Clip(state.Rejected)
		for _, name := range r.Instances {
			state.Rejected = append(state.Rejected, string(name))
		}
		return state, nil
	case r.Op != opEdit && r.Op != opRevert:
		return state, fmt.Errorf("%q is not a known decision", r.Op)
	}
	pin, ok := s.design.FindPin(string(r.Pin))
	if !ok || !s.design.CanEdit(pin) {
		return state, fmt.Errorf("%s: %w", r.Pin, errNoSuchStartpoint)
	}
	// A run of joined edits grows one array, rather than copying it for each.
	isOld := func(e engine.Edit) bool { return e.Pin == pin }
	if !r.Joins || slices.ContainsFunc(state.Edits, isOld) {
		state.Edits = slices.DeleteFunc(slices.Clone(state.Edits), isOld)
	}
	if r.Op == opRevert {
		return state, nil
	}
	edit := engine.Edit{Pin: pin, SP: r.SP, TR: r.TR}
	state.Edits = append(state.Edits, edit)
	return state, s.design.CheckEdit(edit)
}
