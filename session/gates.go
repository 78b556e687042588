package session

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"diffpower/engine"
)

// designCache keeps the last restructured designs, so that an undo and a redo build none.
type designCache struct {
	mu     sync.Mutex
	recent []*engine.Design // the latest last
}

// designOf returns the design with some batches of edits, and without swaps.
func (s *Session) designOf(batches []*engine.Batch) (*engine.Design, error) {
	if len(batches) == 0 {
		return s.design, nil
	}
	c := &s.designs
	c.mu.Lock()
	defer c.mu.Unlock()
	i := slices.IndexFunc(c.recent, func(d *engine.Design) bool { return slices.Equal(d.Batches(), batches) })
	if i >= 0 {
		return c.recent[i], nil
	}
	d, err := s.design.Restructured(batches)
	if err == nil {
		const kept = 2
		c.recent = append(slices.Clone(c.recent[max(len(c.recent)-kept+1, 0):]), d)
	}
	return d, err
}

// designIn is designOf for a state of the history, whose batches are known to fit.
func (s *Session) designIn(state State) *engine.Design {
	d, err := s.designOf(state.Batches)
	if err != nil {
		panic("session: edits that were made before cannot be made again: " + err.Error())
	}
	return d
}

// StateFor returns the current state if r has its structure. Otherwise an undo or a redo has
// overtaken r, and it returns a state that r's pins and instances fit.
func (s *Session) StateFor(r *engine.Result) State {
	state := s.State()
	if batches := r.Design().Batches(); !slices.Equal(state.Batches, batches) {
		state.Batches, state.Choices = batches, nil
	}
	return state
}

// GatingRules returns the default rules for gates, within the state's own.
func (s State) GatingRules() engine.GatingRules {
	return engine.GatingRules{Sizing: s.SizingRules, Rejected: s.Rejected}
}

// AddGates runs engine.Result.AddGates from a state whose result is r. It keeps each stage as it
// is made, even if it is stopped. One Undo takes the whole run back.
func (s *Session) AddGates(ctx context.Context, state State, r *engine.Result, rules engine.GatingRules, kinds []engine.SavingKind) (*engine.Gating, error) {
	before := len(state.Batches)
	return r.AddGates(ctx, rules, kinds, func(batch *engine.Batch) (err error) {
		state, err = s.restructure(state, batch, len(state.Batches) > before)
		return err
	})
}

// restructure, if it may join, makes the batch part of the decision that led to from.
func (s *Session) restructure(from State, batch *engine.Batch, mayJoin bool) (State, error) {
	// This takes time, and so is done before the lock is held.
	if _, err := s.designOf(append(slices.Clip(from.Batches), batch)); err != nil {
		return from, err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if !from.sameNetlist(s.history[s.at]) {
		return from, errors.New("the gates were not added, as the netlist was changed meanwhile")
	}
	err := s.record(record{Op: opRestructure, Joins: mayJoin && s.lastDecision() == opRestructure, batch: batch})
	return s.history[s.at], err
}

// lastDecision returns the Op of the last record that is not of the screen. The caller holds the lock.
func (s *Session) lastDecision() string {
	for _, r := range slices.Backward(s.records) {
		if r.isWork() {
			return r.Op
		}
	}
	return ""
}

// Accept makes some savings of one kind, from the advice for a state whose result is r, as one
// decision. It leaves out those that are not legal, and fails if that is all.
func (s *Session) Accept(ctx context.Context, state State, r *engine.Result, title string, savings []engine.Saving) error {
	switch savings[0].Kind {
	case engine.GlitchSaving:
		return errors.New("a glitch has no ready fix; its explanation says which input to speed up or delay")
	case engine.ResizeSaving:
		return s.acceptSwaps(ctx, state, r, savings)
	default:
	}
	stage, err := r.MakeSavings(ctx, state.GatingRules(), title, savings)
	if err == nil {
		_, err = s.restructure(state, stage.Batch, false)
	}
	return err
}

func (s *Session) acceptSwaps(ctx context.Context, state State, r *engine.Result, savings []engine.Saving) error {
	return s.UseSizer(ctx, state, func(sizer *engine.Sizer) (refusal error) {
		choices := slices.Clip(state.Choices)
		for _, saving := range savings {
			for _, id := range instancesOf(r.Design(), saving.Members) {
				if _, err := sizer.Pick(r, id, saving.Cell, false); err != nil {
					refusal = err
					continue
				}
				choices = append(choices, engine.Choice{Instance: id, Cell: saving.Cell})
				if err := errors.Join(sizer.Sync(choices), ctx.Err()); err != nil {
					return err
				}
			}
		}
		if len(choices) == len(state.Choices) {
			return fmt.Errorf("none of these swaps is legal without the others of its run: %w", refusal)
		}
		return s.Choose(state, choices[len(state.Choices):]...)
	})
}

// Reject keeps later advice and runs away from the cells of some savings of one kind, as one decision.
func (s *Session) Reject(state State, r *engine.Result, savings []engine.Saving) error {
	d := r.Design()
	var choices []engine.Choice
	var names []pinName
	for _, saving := range savings {
		if saving.Kind == engine.ResizeSaving {
			for _, id := range instancesOf(d, saving.Members) {
				choices = append(choices, engine.Choice{Instance: id})
			}
		}
		for _, id := range instancesOf(d, saving.Sinks) {
			names = append(names, pinName(d.AppendInstanceName(nil, id)))
		}
	}
	switch {
	case len(choices) > 0:
		return s.Choose(state, choices...)
	case len(names) == 0:
		return errors.New("no run would act on this row, so there is nothing to reject")
	}
	return s.decide(record{Op: opReject, Instances: names})
}

func instancesOf(d *engine.Design, pins []engine.PinID) (ids []engine.InstanceID) {
	for _, pin := range pins {
		if id, ok := d.PinInstance(pin); ok {
			ids = append(ids, id)
		}
	}
	return ids
}

// storedBatch is an engine.Batch in a workbench file.
type storedBatch struct {
	Title   pinName      `json:"title"`
	TreeNS  float64      `json:"tree_ns"`
	BeforeW float64      `json:"before_w"`
	AfterW  float64      `json:"after_w"`
	Edits   []storedEdit `json:"edits"`
}

type storedEdit struct {
	Op    engine.NetlistEditOp `json:"op"`
	Scope pinName              `json:"scope,omitempty"`
	Name  pinName              `json:"name"`
	Cell  pinName              `json:"cell,omitempty"`
	Pin   pinName              `json:"pin,omitempty"`
	Net   pinName              `json:"net,omitempty"`
}

func storeBatch(b *engine.Batch) *storedBatch {
	stored := &storedBatch{Title: pinName(b.Title), TreeNS: b.TreeNS, BeforeW: b.BeforeW, AfterW: b.AfterW}
	for _, e := range b.Edits {
		stored.Edits = append(stored.Edits, storedEdit{e.Op, pinName(e.Scope), pinName(e.Name), pinName(e.Cell), pinName(e.Pin), pinName(e.Net)})
	}
	return stored
}

func (stored *storedBatch) batch() *engine.Batch {
	b := &engine.Batch{Title: string(stored.Title), TreeNS: stored.TreeNS, BeforeW: stored.BeforeW, AfterW: stored.AfterW}
	for _, e := range stored.Edits {
		b.Edits = append(b.Edits, engine.NetlistEdit{
			Op: e.Op, Scope: string(e.Scope), Name: string(e.Name), Cell: string(e.Cell), Pin: string(e.Pin), Net: string(e.Net),
		})
	}
	return b
}
