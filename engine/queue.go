package engine

import (
	"cmp"
	"context"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/optimize"
)

// Status is where an instance stands in the sizing.
type Status string

// The statuses.
const (
	Open     = Status(optimize.Open)     // an alternative would save power
	Critical = Status(optimize.Critical) // likewise, but it has no slack
	Refused  = Status(optimize.Refused)  // likewise, but none is legal
	Resized  = Status(optimize.Resized)  // and nothing is left to save
	Rejected = Status(optimize.Rejected)
	Least    = Status(optimize.Least) // no alternative would save power
	Fixed    = Status(optimize.Fixed) // the rules leave it alone, or offer no alternative
)

// Candidate is an instance's entry in the queue.
type Candidate struct {
	Cell, Best string // Best would save most, timing aside; it may be empty
	Status     Status
	SavingW    float32 // of switching power, by Best
	Score      float32 // under the ranking; higher comes first
	SlackNS    float32
	// TotalSavingW adds the change in the cell's own internal and leakage power.
	TotalSavingW float32
}

// Queue returns an entry for each instance, in order of InstanceID.
func (s *Sizer) Queue(ctx context.Context, r *Result, by Ranking) ([]Candidate, error) {
	ranking, err := by.resolve()
	if err := cmp.Or(err, s.sizer.CheckSizable()); err != nil {
		return nil, err
	}
	candidates, err := s.sizer.Queue(ctx, r.analysis, ranking)
	if err != nil {
		return nil, err
	}
	queue := make([]Candidate, len(candidates))
	for id, c := range candidates {
		queue[id] = Candidate{
			Cell: s.sizer.Cell(design.InstanceID(id)).Name, Status: Status(c.Status),
			SavingW: float32(c.SwitchingW), TotalSavingW: float32(c.TotalW), Score: c.Score, SlackNS: c.SlackNS,
		}
		if c.Best != nil {
			queue[id].Best = c.Best.Name
		}
	}
	return queue, nil
}
