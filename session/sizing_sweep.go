package session

import (
	"context"
	"fmt"
	"slices"

	"diffpower/engine"
)

// SizedPeriod is a design as sized for one clock period.
type SizedPeriod struct {
	PeriodNS float64
	Power    engine.ObjectivePower
	LeakageW float64
	Area     float64
	Setup    engine.Slacks
}

// SweepPeriods sizes a state's design anew for each period, and changes nothing.
func (s *Session) SweepPeriods(ctx context.Context, state State, plan engine.Plan, periodsNS []float64) (points []SizedPeriod, err error) {
	for _, periodNS := range periodsNS {
		state.Settings.PeriodNS = periodNS
		point, err := s.sizeAtPeriod(ctx, state, plan)
		if err != nil {
			return nil, fmt.Errorf("at a period of %g ns: %w", periodNS, err)
		}
		points = append(points, point)
	}
	return points, nil
}

func (s *Session) sizeAtPeriod(ctx context.Context, state State, plan engine.Plan) (point SizedPeriod, err error) {
	r, err := s.Try(ctx, state)
	if err != nil {
		return point, err
	}
	err = s.UseSizer(ctx, state, func(sizer *engine.Sizer) error {
		added, err := sizer.Run(ctx, r, plan)
		state.Choices = slices.Concat(state.Choices, added)
		point.Setup = sizer.Timing().Setup
		return err
	})
	if err != nil {
		return point, err
	}
	if r, err = s.Reprice(ctx, r, state); err != nil {
		return point, err
	}
	cells, err := r.CellPower(ctx)
	if err != nil {
		return point, err
	}
	point.PeriodNS, point.LeakageW, point.Area = state.Settings.PeriodNS, cells.LeakageW.Total, r.Design().Area()
	point.Power, err = r.ObjectivePower(ctx)
	return point, err
}
