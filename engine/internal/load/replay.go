package load

import (
	"context"
	"errors"

	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/power"
	"diffpower/engine/internal/sim/replay"
)

// planReplay decides whether to replay one of the activity files, and returns nil if not.
func (l *loader) planReplay(ctx context.Context, g *graph.Graph, files []*loadedActivity, hasSDF bool) (*power.Replay, error) {
	if err := CheckSwitch("replay", l.inputs.Replay); err != nil {
		return nil, err
	}
	var dumps []*loadedActivity
	for _, file := range files {
		if file.dump != nil {
			dumps = append(dumps, file)
		}
	}
	forced := l.inputs.Replay == SwitchOn
	switch {
	case forced && len(dumps) == 0:
		return nil, errors.New("--replay on needs a VCD or FST file; a SAIF or CSV file holds only averages")
	case forced && l.folder != "":
		return nil, errors.New("an extraction cannot be replayed, as it does not say what registers store; give the netlist and its libraries")
	case l.inputs.Replay == SwitchOff || len(dumps) == 0 || l.folder != "":
		return nil, nil
	}
	last := dumps[len(dumps)-1]
	if !forced && files[len(files)-1] != last || !forced && len(dumps) > 1 {
		l.warnings.Addf(input.Pos{File: last.file.Name}, "the trace is not replayed, as it is combined with another trace or a later activity file; "+
			"only its averages are used. Give --replay on to replay it, with the other files standing in for inputs that it lacks")
		return nil, nil
	}
	window := last.dump.Streamed(l.inputs.Window)
	return power.PlanReplay(ctx, g, power.ReplayRequest{
		Trace:  replay.Trace{File: last.file.Name, Bits: last.dump.Bits, UnitNS: last.dump.UnitNS, Bound: last.binding.Bits(), Stream: last.dump.StreamBound},
		Window: replay.Window{FromNS: window.FromNS, ToNS: window.ToNS},
		Forced: forced, HasSDF: hasSDF, StartpointsOnly: l.inputs.StartpointsOnly,
	}, &l.warnings)
}
