package optimize

import (
	"cmp"
	"context"
	"math"
	"slices"

	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/power"
	"diffpower/engine/internal/progress"
)

const (
	// Batches start small and grow with the run: the first cells matter most to a ranking.
	leastBatch, batchGrowth = 25, 4
	// In a large design a long pass is made in bulk, in a few batches, and a pass
	// that adds less than leastPassGain to the saving is the last.
	largeDesign, leastBulkPass, bulkBatches, leastPassGain = 10_000, 1_000, 4, 1e-3
	// The cells of a bulk batch that are tried one by one keep their rank to within one of so many bands.
	rankBands = 8
)

// Run sizes the design. It keeps the moves made so far if it is stopped.
func (s *Sizer) Run(ctx context.Context, a *power.Analysis, plan Plan) (Progress, error) {
	if err := cmp.Or(plan.validate(), s.checkRanking(plan.Ranking)); err != nil {
		return Progress{Moves: len(s.Moves)}, err
	}
	plan.Limit = cmp.Or(plan.Limit, math.MaxInt)
	if plan.Step == nil {
		plan.Step = func(Progress) error { return nil }
	}
	s.maxArea = max(s.rules.MaxArea(s.BaseArea, plan.Repair), s.area)
	defer func() { s.maxArea = math.Inf(1) }()
	r := run{Sizer: s, Plan: plan, analysis: a, done: Progress{Moves: len(s.Moves)}}
	size := r.greedy
	if plan.mayRelax() {
		size = r.global
	}
	err := size(ctx)
	r.done.ReachedArea = s.isAreaFull()
	return r.done, err
}

type run struct {
	*Sizer
	Plan
	analysis *power.Analysis
	waiting  []ranked
	passSize int
	done     Progress

	mostWork int64 // at which passes stop, or 0; see Sizer.work
	// heldBackW is what the cells of the last pass would have saved beyond what they did, timing aside.
	heldBackW float64
}

// greedy considers cells in order of rank. A swap frees slack for others, so after
// each pass it goes again over those that could still save power.
func (r *run) greedy(ctx context.Context) error {
	if r.countsGlitches() {
		return r.inRounds(ctx)
	}
	r.useActivity(r.analysis)
	r.glitches = nil
	for first := true; ; first = false {
		if err := r.fillQueue(ctx, first); err != nil {
			return err
		}
		hopedW := 0.0
		for _, cell := range r.waiting {
			hopedW += float64(cell.score)
		}
		beforeW := r.objectiveW(r.done.Saving)
		if err := r.pass(ctx); err != nil || r.done.ReachedLimit {
			return err
		}
		gainW := r.objectiveW(r.done.Saving) - beforeW
		r.heldBackW = hopedW - gainW
		if gainW <= 0 || len(r.cells) >= largeDesign && gainW <= leastPassGain*beforeW || r.isOutOfWork() {
			return nil
		}
	}
}

func (r *run) countsGlitches() bool { return !r.FixedActivity && hasGlitches(r.analysis) }

// fillQueue ranks the cells for a pass.
func (r *run) fillQueue(ctx context.Context, first bool) error {
	const left = -1
	if err := r.refresh(); err != nil {
		return err
	}
	r.waiting = slices.Grow(r.waiting[:0], len(r.cells))[:len(r.cells)]
	err := r.estimateEach(ctx, r.analysis, len(r.cells), func(e *estimator, i int) {
		id := design.InstanceID(i)
		r.waiting[i] = ranked{id: left}
		if e.isRejected(id) || !e.isMovable(id) {
			return
		}
		// The baselines cannot know which cells have nothing to give.
		if best := e.cheapest(id); best.Cell != nil || first && r.Ranking != BySaving {
			r.waiting[i] = ranked{id, e.score(r.Ranking, id, best)}
		}
	})
	r.waiting = slices.DeleteFunc(r.waiting, func(cell ranked) bool { return cell.id == left })
	r.passSize = len(r.waiting)
	sortByRank(r.waiting)
	return err
}

func (r *run) refresh() (err error) {
	if r.Ranking == ByGradient && r.glitches == nil { // rounds make their own analyses
		r.analysis, err = r.Refresh()
	}
	return err
}

// rankAgain orders the waiting cells after a batch. Swaps barely move the
// savings, and never the random scores, so those are ordered once a pass.
func (r *run) rankAgain() error {
	if r.Ranking == BySaving || r.Ranking == AtRandom {
		return nil
	}
	if err := r.refresh(); err != nil {
		return err
	}
	e := r.estimator(r.analysis, 0)
	for i := range r.waiting {
		r.waiting[i].score = e.score(r.Ranking, r.waiting[i].id, option{})
	}
	sortByRank(r.waiting)
	return nil
}

func (r *run) pass(ctx context.Context) error {
	inBulk := len(r.cells) >= largeDesign && min(r.passSize, r.Limit-r.done.Considered) >= leastBulkPass
	for len(r.waiting) > 0 && !r.isOutOfWork() {
		if r.done.Considered == r.Limit {
			r.done.ReachedLimit = true
			return nil
		}
		if len(r.waiting) < r.passSize {
			if err := r.rankAgain(); err != nil {
				return err
			}
		}
		size := max(leastBatch, r.done.Considered/batchGrowth)
		if inBulk {
			size = len(r.cells)/bulkBatches + 1
		}
		slacks := r.pinSlacks()
		batch := r.nextBatch(min(size, r.Limit-r.done.Considered), slacks)
		var err error
		if inBulk {
			batch, err = r.applyClearCut(ctx, batch, slacks)
		}
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		if err := r.applyOneByOne(ctx, batch); err != nil {
			return err
		}
	}
	return nil
}

// nextBatch takes cells off the queue, and drops those without slack.
func (r *run) nextBatch(size int, slacks pinSlacks) (batch []ranked) {
	for ; len(r.waiting) > 0 && len(batch) < size; r.waiting = r.waiting[1:] {
		if !r.isCritical(r.waiting[0].id, slacks) {
			batch = append(batch, r.waiting[0])
		}
	}
	return batch
}

func (r *run) applyOneByOne(ctx context.Context, batch []ranked) error {
	for i, cell := range batch {
		if r.isOutOfWork() {
			break
		}
		saving, _ := r.Accept(r.analysis, cell.id)
		if err := cmp.Or(r.step(saving, len(r.Moves)), ctx.Err()); err != nil {
			return err
		}
		if i%256 == 255 {
			r.report(ctx, len(batch)-i)
		}
	}
	r.report(ctx, 0)
	return nil
}

// applyClearCut makes a batch's clear-cut moves, and returns the cells to try one
// by one. While most moves are clear-cut the other cells wait for the next pass,
// by when their loads will be lighter.
func (r *run) applyClearCut(ctx context.Context, batch []ranked, slacks pinSlacks) ([]ranked, error) {
	r.sortByPlace(batch)
	moves, err := r.clearCutMoves(ctx, r.analysis, batch, slacks)
	if err != nil {
		return nil, err
	}
	before := len(r.Moves)
	moves = slices.DeleteFunc(moves, func(o option) bool { return o.Cell == nil })
	if !r.fitTogether(moves) { // then the room goes by rank
		moves = slices.DeleteFunc(moves, func(o option) bool { return r.growth(o.Move) > 0 })
	}
	moves = r.applyTogether(moves)
	for i, o := range moves {
		// The moves are legal together, so a run that is stopped keeps them all.
		err = cmp.Or(err, r.step(o.Saving, before+i+1))
	}
	if len(moves) > len(batch)/2 {
		return nil, err
	}
	batch = slices.DeleteFunc(batch, func(cell ranked) bool { return int(r.lastMove[cell.id]) > before })
	sortByRank(batch)
	for band := range slices.Chunk(batch, len(batch)/rankBands+1) {
		r.sortByPlace(band)
	}
	return batch, err
}

// sortByPlace puts the cells of each cone together, so that what one move brings into
// the caches serves the next.
func (r *run) sortByPlace(cells []ranked) {
	type placed struct {
		ranked
		place delay.Vertex
	}
	sorted := make([]placed, len(cells))
	for i, cell := range cells {
		sorted[i].ranked = cell
		for _, net := range r.netsOf(cell.id) {
			sorted[i].place = max(sorted[i].place, r.delays().VertexOf(net))
		}
	}
	slices.SortFunc(sorted, func(x, y placed) int { return cmp.Or(int(x.place-y.place), int(x.id-y.id)) })
	for i := range cells {
		cells[i] = sorted[i].ranked
	}
}

// step counts a cell as considered.
func (r *run) step(saving Saving, moves int) error {
	r.done.add(saving)
	r.done.Considered++
	r.done.Moves = moves
	return r.Step(r.done)
}

func (r *run) report(ctx context.Context, leftInBatch int) {
	ofPass := 1 - float64(len(r.waiting)+leftInBatch)/float64(r.passSize)
	progress.Report(ctx, "sizing", max(ofPass, float64(r.done.Considered)/float64(r.Limit)))
}
