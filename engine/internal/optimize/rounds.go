package optimize

import (
	"cmp"
	"context"
	"math"
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/power"
	cellpower "diffpower/engine/internal/power/cell"
	"diffpower/engine/internal/progress"
)

// rounds sizes a design with glitches, where a move changes the activity
// downstream. Each round takes the gradient of the glitches, tries the moves that
// it favours on a sample of the workload, and then simulates the whole workload.
// A round that does not pay is taken back, and the next is smaller.
type rounds struct {
	*run
	power     Saving // of the design under the confirmed moves
	mostMoves int    // of a round
	// misses counts how often an instance was tried to no avail.
	misses map[design.InstanceID]int
	work   int64 // of the rounds so far, in changes simulated
}

const (
	// A run's work is bounded, as each trial simulates a cone.
	mostWork, mostRoundWork, mostRounds = 2 << 30, 1 << 30, 12
	// The run ends after so many rounds that add less than leastRoundGain to the saving.
	mostPoorRounds, leastRoundGain = 2, 0.05
	// An instance is left alone after this many misses.
	mostMisses = 2
)

func (r *run) inRounds(ctx context.Context) (err error) {
	g := rounds{run: r, mostMoves: math.MaxInt, misses: map[design.InstanceID]int{}}
	if r.isAnalysed(r.analysis) {
		g.power, err = powerOf(ctx, r.analysis)
	} else {
		r.analysis, g.power, err = r.simulate(ctx)
	}
	if err == nil && r.Limit == math.MaxInt {
		err = g.tryFixedActivity(ctx)
	}
	for round, poor := 0, 0; err == nil && round < mostRounds && poor < mostPoorRounds && g.work < mostWork && !r.done.ReachedLimit; round++ {
		beforeW := r.objectiveW(r.done.Saving)
		err = g.round(ctx, round == 0)
		// A baseline's order is not by saving, so the rest of its queue may pay better.
		isPoor := r.objectiveW(r.done.Saving) <= (1+leastRoundGain)*beforeW
		if isPoor && (r.Ranking == BySaving || len(r.waiting) == 0) {
			poor++
		}
	}
	return err
}

// simulate returns the analysis and the power of the design under the present moves.
func (r *run) simulate(ctx context.Context) (*power.Analysis, Saving, error) {
	a, err := r.analysis.Resimulate(ctx, Apply(r.design, r.Moves))
	if err != nil {
		return nil, Saving{}, err
	}
	p, err := powerOf(ctx, a)
	return a, p, err
}

func powerOf(ctx context.Context, a *power.Analysis) (p Saving, err error) {
	totals, err := cellpower.NewModel(a.Design).Sum(ctx, a)
	if err != nil {
		return Saving{}, err
	}
	for node := range graph.NodeID(a.Len()) {
		p.SwitchingW += a.PowerW(node)
	}
	p.TotalW = p.SwitchingW
	for group := range totals.InternalW {
		p.TotalW += totals.InternalW[group] + totals.LeakageW[group]
	}
	return p, nil
}

// tryFixedActivity is a first round that sizes as if there were no glitches. In an
// oversized design that finds most of the saving, far sooner than trials would.
func (g *rounds) tryFixedActivity(ctx context.Context) error {
	var steps []Progress
	fixed := g.fork()
	fixed.FixedActivity = true
	fixed.Refresh = func() (*power.Analysis, error) { return g.analysis, nil }
	fixed.Step = func(done Progress) error {
		steps = append(steps, done)
		return nil
	}
	err := fixed.greedy(ctx)
	done := fixed.done
	g.heldBackW = fixed.heldBackW
	if err != nil {
		g.Sync(g.done.Moves, nil)
		return err
	}
	// If glitches take most of it, trials do better from the design as it was. They
	// could not get through very many moves, though.
	const mostTrials = 5_000
	leastW := g.objectiveW(done.Saving) / 2
	if done.Moves-g.done.Moves > mostTrials {
		leastW = 0
	}
	_, err = g.confirm(ctx, steps, leastW)
	return err
}

func (g *rounds) round(ctx context.Context, first bool) error {
	if err := g.UseGlitches(ctx, g.analysis); err != nil {
		return err
	}
	if g.Ranking == BySaving || len(g.waiting) == 0 {
		if err := g.fillQueue(ctx, first); err != nil {
			return err
		}
		g.waiting = slices.DeleteFunc(g.waiting, func(cell ranked) bool { return g.misses[cell.id] >= mostMisses })
	}
	if len(g.waiting) > 0 && g.done.Considered == g.Limit {
		g.done.ReachedLimit = true
		return nil
	}
	steps := g.makeMoves(ctx)
	made := len(g.Moves) - g.done.Moves
	kept, err := g.confirm(ctx, steps, 0)
	if !kept {
		g.mostMoves = max(made/2, 1)
		for range steps { // they count as considered
			err = cmp.Or(err, g.step(Saving{}, g.done.Moves))
		}
	}
	return cmp.Or(err, ctx.Err())
}

// makeMoves goes down the queue for one round, and returns the round's progress
// after each cell.
func (g *rounds) makeMoves(ctx context.Context) (steps []Progress) {
	slacks, startWork := g.pinSlacks(), g.glitches.sample.Work
	done := Progress{Moves: len(g.Moves)}
	for len(g.waiting) > 0 && ctx.Err() == nil {
		work := g.glitches.sample.Work - startWork
		if done.Moves-g.done.Moves == g.mostMoves || g.done.Considered+len(steps) == g.Limit || work >= min(mostRoundWork, mostWork-g.work) {
			break
		}
		id := g.waiting[0].id
		g.waiting = g.waiting[1:]
		if g.isCritical(id, slacks) {
			continue
		}
		saving, made := g.Accept(g.analysis, id)
		if !made {
			g.misses[id]++
		}
		done.add(saving)
		done.Moves = len(g.Moves)
		steps = append(steps, done)
		progress.Report(ctx, "sizing with glitches", max(float64(g.work+work)/mostWork, float64(g.done.Considered+len(steps))/float64(g.Limit)))
	}
	g.work += g.glitches.sample.Work - startWork
	return steps
}

// confirm simulates a round's moves, and takes them back unless they save more than
// leastW. It shares the saving among the round's steps as their estimates do.
func (g *rounds) confirm(ctx context.Context, steps []Progress, leastW float64) (kept bool, err error) {
	if len(g.Moves) == g.done.Moves {
		return false, nil
	}
	a, p, err := g.simulate(ctx)
	saved := g.power.Less(p)
	if err != nil || g.objectiveW(saved) <= leastW || saved.TotalW < 0 && !g.totalMayRise {
		g.Sync(g.done.Moves, nil)
		return false, err
	}
	g.analysis, g.power = a, p

	expectedW, lastW := g.objectiveW(steps[len(steps)-1].Saving), 0.0
	for _, step := range steps {
		share := (g.objectiveW(step.Saving) - lastW) / expectedW
		lastW = g.objectiveW(step.Saving)
		err = cmp.Or(err, g.step(Saving{share * saved.SwitchingW, share * saved.TotalW}, step.Moves))
	}
	return true, err
}
