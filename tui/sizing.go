package tui

import (
	"cmp"
	"context"
	"fmt"
	"sync/atomic"
	"time"

	"diffpower/commands"
	"diffpower/engine"
	"diffpower/session"
)

// sizing is a queue of cells to swap. What a key needs at once comes from the
// incremental timer; the queue and the power figures catch up behind it.
type sizing struct {
	m    *model
	list *list

	offer  derived[offerKey, offer]
	picked int // among the offer's alternatives

	tried derived[triedKey, triedRows]

	job  *job                     // of the last run
	live atomic.Pointer[standing] // during a run

	// loaded is the power of the design without its choices.
	loaded derived[loadedKey, engine.ObjectivePower]

	history   savedHistory
	historyOf baseline

	racing bool
	race   derived[raceKey, race]
}

type offerKey struct {
	revision
	decisions int
	instance  engine.InstanceID // -1 if the queue is empty
}

// offer is what the selected instance could become.
type offer struct {
	standing
	state        session.State
	assumptions  []string
	cautions     []string // on what the timing leaves out
	warnings     []string // on timing that the swaps have broken
	present      string
	alternatives []engine.Alternative
}

// standing is how far the sizing has come.
type standing struct {
	choices                   int
	setupSlackNS, holdSlackNS float64
	areaGrowth                float64
	savedInRun                engine.ObjectivePower
	sweeps                    []engine.Sweep // of a global run
}

// baseline is what the power of the design without its swaps depends on.
type baseline struct {
	settings engine.Settings
	edits    string
}

func baselineOf(state session.State) baseline {
	return baseline{state.Settings, fmt.Sprint(state.Edits)}
}

type loadedKey struct {
	baseline
	generation int
}

type raceKey struct {
	loadedKey
	rules string
}

type race struct {
	laps      []session.Lap
	objective engine.Objective
	start     engine.ObjectivePower
}

const (
	runSlot slot = "run"

	raceCells = 250 // as in the method's own comparison
)

func standingOf(sizer *engine.Sizer) standing {
	return standing{
		choices: sizer.Choices(), areaGrowth: sizer.AreaGrowth(),
		setupSlackNS: sizer.WorstSlackNS(), holdSlackNS: sizer.WorstHoldSlackNS(), savedInRun: sizer.LastRun().Saved,
	}
}

func init() { register(commands.SizingView, newSizing) }

func newSizing(m *model) *sizing {
	v := &sizing{m: m, list: newList(m, commands.SizingView, queueColumns(engine.BySaving, engine.TotalPower)...)}
	v.list.leading = 5
	v.list.amend = v.amend
	v.list.explainsFailure = true
	return v
}

func (v *sizing) rows() *list {
	if v.m.running[runSlot] != nil || v.list.failure != nil {
		return nil
	}
	return v.list
}

// running reports whether a run of this view is under way. The Savings view has runs too.
func (v *sizing) running() bool { return v.job != nil && v.m.running[runSlot] == v.job }

func (v *sizing) objective() engine.Objective {
	return cmp.Or(v.m.wanted.SizingRules.Objective, engine.TotalPower)
}

func (v *sizing) refresh() {
	v.noteSaved()
	if v.m.running[runSlot] != nil {
		return
	}
	v.list.source.other = fmt.Sprint(v.m.wanted.SizingRules)
	v.list.refresh()
	if !v.list.data.ready {
		return
	}
	v.list.setColumns(queueColumns(v.list.seen.subject.(engine.Ranking), v.objective()))
	v.refreshOffer()
	v.refreshTried()
	if v.m.shown.Equal(v.m.wanted) && v.m.result.Calibrated() {
		v.refreshPower()
	}
}

func (v *sizing) refreshOffer() {
	m, r, state := v.m, v.m.result, v.m.wanted
	key, previous := offerKey{m.revision(), m.decisions, -1}, v.offer.asked
	if row, ok := v.list.row(); ok {
		key.instance = engine.InstanceID(row)
	}
	j := v.offer.want(m, "timing", key, func(ctx context.Context) (o offer, err error) {
		err = m.session.UseSizer(ctx, state, func(sizer *engine.Sizer) error {
			o = offer{standing: standingOf(sizer), state: state, warnings: sizer.Damage()}
			for _, warning := range sizer.Warnings() {
				o.cautions = append(o.cautions, "Warning: "+warning+".")
			}
			o.assumptions = sizer.Assumptions()
			if key.instance < 0 {
				return nil
			}
			if err := sizer.UseGlitches(ctx, r); err != nil {
				return err
			}
			o.present, o.alternatives = sizer.Alternatives(r, key.instance)
			return nil
		})
		return o, err
	})
	if j != nil {
		j.blocksKeys = !v.offered()
	}
	if key.instance != previous.instance || key.decisions != previous.decisions {
		v.picked = -1
	}
	if v.picked < 0 && v.offered() {
		v.picked = firstLegal(v.offer.value.alternatives)
	}
}

// refreshPower starts the work that needs a finished analysis of the present state.
func (v *sizing) refreshPower() {
	m, r, state := v.m, v.m.result, v.m.wanted
	key := loadedKey{baselineOf(state), m.generation}
	v.loaded.want(m, "summing power", key, func(ctx context.Context) (engine.ObjectivePower, error) {
		if len(state.Choices) == 0 {
			return r.ObjectivePower(ctx)
		}
		loaded, err := m.session.Reprice(ctx, r, session.State{Settings: state.Settings, Edits: state.Edits, Batches: state.Batches})
		if err != nil {
			return engine.ObjectivePower{}, err
		}
		return loaded.ObjectivePower(ctx)
	})
	if !v.racing {
		return
	}
	v.race.want(m, "racing", raceKey{key, fmt.Sprint(state.SizingRules)}, func(ctx context.Context) (race, error) {
		laps, start, err := m.session.Race(ctx, state, r, engine.Plan{Limit: raceCells})
		if err != nil {
			return race{}, err
		}
		power, err := start.ObjectivePower(ctx)
		return race{laps, cmp.Or(state.SizingRules.Objective, engine.TotalPower), power}, err
	})
}

// saved returns what the swaps save so far, or false until that is known.
func (v *sizing) saved() (engine.ObjectivePower, bool) {
	known := v.loaded.ready && v.m.power.ready && v.loaded.of.baseline == v.historyOf
	saved := v.loaded.value.Less(v.m.power.value)
	if v.running() {
		inRun := v.live.Load().savedInRun
		saved.SwitchingW += inRun.SwitchingW
		saved.TotalW += inRun.TotalW
	}
	return saved, known
}

// offered reports whether the offer is for the selected instance as it now is.
// Newer prices may be on their way.
func (v *sizing) offered() bool {
	return v.offer.ready && v.offer.of.instance == v.offer.asked.instance && v.offer.of.decisions == v.offer.asked.decisions
}

// run sizes as size does, or in the order of the queue if that is not by saving.
func (v *sizing) run(repair bool) {
	if !v.offered() {
		return
	}
	m, r, state := v.m, v.m.result, v.offer.value.state
	plan := engine.Plan{Method: engine.AutoSizing, Ranking: engine.BySaving, Repair: repair}
	if m.screen.Ranking != engine.BySaving && !repair {
		plan = engine.Plan{Method: engine.GreedySizing, Ranking: m.screen.Ranking}
	}
	v.racing = false
	v.tried.stop(m) // it would take the sizer back to this state
	atStart := v.offer.value.standing
	atStart.savedInRun = engine.ObjectivePower{}
	v.live.Store(&atStart)
	v.job = start(m, runSlot, "sizing", func(ctx context.Context) (int, error) {
		return v.size(ctx, state, r, plan)
	}, func(swaps int) {
		switch {
		case v.live.Load().setupSlackNS < 0 && !repair:
			m.say(fmt.Sprintf("swaps made: %d; setup timing fails, which F fixes", swaps))
		case v.live.Load().setupSlackNS < 0:
			m.say(fmt.Sprintf("swaps made: %d; setup timing still fails; 7 shows where, and u takes them all back", swaps))
		case swaps == 0:
			m.say("the run found no legal swap; each cell's alternatives say why")
		default:
			m.say(fmt.Sprintf("the run has ended; swaps made: %d; M lists them, and u takes them all back", swaps))
		}
	})
}

// size is the work of a run, which keeps live up to date. It returns how many instances it swapped.
func (v *sizing) size(ctx context.Context, state session.State, r *engine.Result, plan engine.Plan) (int, error) {
	plan.Sweep = func(sweep engine.Sweep) { v.live.Store(new(v.live.Load().withSweep(sweep))) }
	publish := func(sizer *engine.Sizer) {
		now := standingOf(sizer)
		now.sweeps = v.live.Load().sweeps
		v.live.Store(&now)
	}
	published := time.Now()
	err := v.m.session.Size(ctx, state, r, plan, func(sizer *engine.Sizer) {
		if time.Since(published) >= tickInterval/2 {
			published = time.Now()
			publish(sizer)
		}
	})
	after := v.m.session.State()
	// The sizer is at this state already, so even a run that was stopped need not wait.
	err = cmp.Or(err, v.m.session.UseSizer(context.WithoutCancel(ctx), after, func(sizer *engine.Sizer) error {
		publish(sizer)
		return nil
	}))
	swapped := map[engine.InstanceID]bool{}
	for _, c := range after.Choices[min(len(state.Choices), len(after.Choices)):] {
		swapped[c.Instance] = true
	}
	return len(swapped), err
}
