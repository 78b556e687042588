package engine

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/equivalence"
	"diffpower/engine/internal/lazy"
	"diffpower/engine/internal/optimize/restructure"
)

type (
	// NetlistEdit is one step in changing a netlist's structure.
	NetlistEdit = design.Edit
	// NetlistEditOp is what a NetlistEdit does.
	NetlistEditOp = design.EditOp
	// Batch is some edits that were judged and proved together. Do not change one that a Design has.
	Batch = restructure.Batch
	// GatingRules say which gates may be added. The zero value is the default.
	GatingRules = restructure.Rules
	// Gating is what AddGates has done.
	Gating = restructure.Outcome
	// GatingStage is one batch of it, with its effect.
	GatingStage = restructure.Stage
	// GatingFigures describe a design before or after a stage.
	GatingFigures = restructure.Figures
	// LeftOut counts the changes that were proposed and not made, by the reason.
	LeftOut = restructure.LeftOut
)

// DefaultGateAreaPercent is how much gates may add to the area, unless the rules say otherwise.
const DefaultGateAreaPercent = restructure.DefaultAreaPercent

// structure is how a design differs from the one that was loaded, swaps aside.
type structure struct {
	asLoaded *Design
	batches  []*Batch
	checker  func() *equivalence.Checker // of asLoaded; made on first use
	proof    *lazy.Value[struct{}]       // of this design, with its swaps
}

func newStructure(asLoaded *Design) structure {
	checker := sync.OnceValue(func() *equivalence.Checker { return equivalence.NewChecker(asLoaded.circuit.Netlist) })
	return structure{asLoaded: asLoaded, checker: checker, proof: &lazy.Value[struct{}]{}}
}

// AddGates inserts the clock gates and data gates, of the kinds given, that pay. It searches again
// on each result. Every stage meets timing and the rules, is proved equivalent to the design as
// loaded, and lowers the power of a fresh analysis. keep, unless nil, gets each batch as it is made.
func (r *Result) AddGates(ctx context.Context, rules GatingRules, kinds []SavingKind, keep func(*Batch) error) (*Gating, error) {
	return restructure.Run(ctx, r.inner, r.design.checker(), rules, kinds, keep)
}

// MakeSavings judges some clock gates or data gates from the result's advice as AddGates does, and
// returns those that pass as one stage. The error says why none did.
func (r *Result) MakeSavings(ctx context.Context, rules GatingRules, title string, chosen []Saving) (GatingStage, error) {
	return restructure.Make(ctx, r.inner, r.design.checker(), rules, title, chosen)
}

// Restructured returns the design as it was loaded, with batches of edits made in order. Pins and
// instances keep their ids, and new ones follow. Choices and sizers then start from it.
func (d *Design) Restructured(batches []*Batch) (*Design, error) {
	if len(batches) == 0 {
		return d.asLoaded, nil
	}
	var edits []NetlistEdit
	for _, batch := range batches {
		edits = append(edits, batch.Edits...)
	}
	loaded, err := d.asLoaded.loaded.Edited(edits)
	if err != nil {
		return nil, err
	}
	edited := newDesign(loaded)
	edited.asLoaded, edited.checker = d.asLoaded, d.checker
	edited.batches = slices.Clone(batches)
	return edited, nil
}

// Batches returns those that the design was made with. Do not change the result.
func (d *Design) Batches() []*Batch { return d.batches }

// IsRemoved reports whether an edit has removed an instance. It then has no connected pin.
func (d *Design) IsRemoved(id InstanceID) bool { return d.circuit.Netlist.CellOf(id).Removed }

// PinInstance returns the instance that a pin belongs to, or false for a port.
func (d *Design) PinInstance(id PinID) (InstanceID, bool) {
	if n := d.circuit.Netlist; !n.IsPort(id) {
		return n.InstanceOf(id), true
	}
	return 0, false
}

// ErrNotProved is in the error for a design that is not proved equivalent to the one loaded.
var ErrNotProved = errors.New("the changed netlist is not proved equivalent to the original")

// Prove checks that every port and register of the design, with its edits and swaps, has the value
// that it has in the design as loaded, in every cycle and from any state.
func (d *Design) Prove(ctx context.Context) error {
	_, err := d.proof.Get(func() (struct{}, error) {
		n := d.circuit.Netlist
		failures, err := d.checker().Prove(ctx, n)
		if len(failures) > 0 {
			place := n.PinName(failures[0].Pin)
			if !n.IsPort(failures[0].Pin) {
				place = n.InstanceName(n.InstanceOf(failures[0].Pin))
			}
			err = fmt.Errorf("%w, first at %s; undo the edits, which may have been made for another revision", ErrNotProved, place)
		}
		return struct{}{}, err
	})
	return err
}

// checkWritable lets no edit out unproved. A swap keeps its cell's function, and needs no proof.
func (d *Design) checkWritable() error {
	if len(d.batches) == 0 {
		return nil
	}
	return d.Prove(context.Background())
}

// treeNS returns the longest time that a batch has allowed for the clock tree.
func (d *Design) treeNS() (longestNS float64) {
	for _, batch := range d.batches {
		longestNS = max(longestNS, batch.TreeNS)
	}
	return longestNS
}

// withoutRemoved turns each swap of an instance that has since been removed into a choice without effect.
func (d *Design) withoutRemoved(choices []Choice) []Choice {
	if len(d.batches) == 0 {
		return choices
	}
	choices = slices.Clone(choices)
	for i, c := range choices {
		if c.Instance >= 0 && int(c.Instance) < d.Instances() && d.IsRemoved(c.Instance) {
			choices[i].Cell = ""
		}
	}
	return choices
}
