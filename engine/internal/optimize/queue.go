package optimize

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/power"
)

// Ranking is an order in which to consider cells.
type Ranking string

// The rankings.
const (
	BySaving     Ranking = "saving"   // the saving of the cell's best alternative
	ByGradient   Ranking = "gradient" // |∂P/∂P_sw|·P_sw of its outputs
	ByLocalPower Ranking = "local"    // P_sw of its outputs
	AtRandom     Ranking = "random"
)

// Rankings lists the rankings, the default first.
func Rankings() []Ranking { return []Ranking{BySaving, ByGradient, ByLocalPower, AtRandom} }

// checkRanking says why the design cannot be sized in the order of a ranking, if it cannot.
func (s *Sizer) checkRanking(r Ranking) error {
	if !slices.Contains(Rankings(), r) {
		return fmt.Errorf("there is no ranking %q; choose saving, gradient, local or random", r)
	}
	return s.checkSizable()
}

// score returns an instance's place in a ranking; higher comes first.
func (e *estimator) score(ranking Ranking, id design.InstanceID, cheapest option) float32 {
	a := e.analysis
	switch ranking {
	case BySaving:
		return float32(e.objectiveW(cheapest.Saving))
	case AtRandom:
		var source rand.PCG
		source.Seed(a.Seed, uint64(id))
		return float32(float64(source.Uint64()>>11) / (1 << 53))
	case ByGradient, ByLocalPower: // both start from the power of the outputs
	}
	scoreW := 0.0
	for i, net := range e.netsOf(id) {
		if net == design.NoNet || e.cells[id].Pins[i].Direction == design.Input {
			continue
		}
		loadFF := max(e.pinsFF[net][0], e.pinsFF[net][1]) + e.design.Constraints.WireLoadFF(net)
		localW := loadFF * a.LoadGradientW(a.NetNode[net])
		if ranking == ByGradient {
			localW *= math.Abs(a.PowerGradient(a.NetNode[net]))
		}
		scoreW += localW
	}
	return float32(scoreW)
}

type ranked struct {
	id    design.InstanceID
	score float32
}

func sortByRank(cells []ranked) {
	slices.SortFunc(cells, func(x, y ranked) int {
		if x.score != y.score {
			return cmp.Compare(y.score, x.score)
		}
		return int(x.id - y.id)
	})
}

// isCritical reports whether an instance has no setup slack to trade.
func (s *Sizer) isCritical(id design.InstanceID, slacks pinSlacks) bool {
	const roundingNS = 1e-6
	return !s.scope.onClock[id] && s.outputSlackNS(slacks[design.Late], id) < roundingNS
}

// Status is where an instance stands in the sizing.
type Status string

// The statuses, which package engine exports and explains.
const (
	Open     Status = "open"
	Critical Status = "critical"
	Refused  Status = "refused"
	Resized  Status = "resized"
	Rejected Status = "rejected"
	Least    Status = "least"
	Fixed    Status = "fixed"
)

// Candidate is an instance's entry in the queue.
type Candidate struct {
	// At the top of the queue Best is the first legal one of Alternatives, with its figures. Further
	// down it is estimated to save most, timing aside. It may be empty.
	Cell, Best string
	Status     Status
	SavingW    float32 // of switching power, by Best
	Score      float32 // under the ranking; higher comes first
	SlackNS    float32
	// TotalSavingW adds the change in the cell's own internal and leakage power.
	TotalSavingW float32
}

// Queue returns the entry of each instance.
func (s *Sizer) Queue(ctx context.Context, a *power.Analysis, ranking Ranking) ([]Candidate, error) {
	if err := s.checkRanking(ranking); err != nil {
		return nil, err
	}
	if err := s.UseGlitches(ctx, a); err != nil {
		return nil, err
	}
	slacks := s.pinSlacks()
	queue := make([]Candidate, len(s.cells))
	err := s.estimateEach(ctx, a, len(queue), func(e *estimator, i int) {
		queue[i] = e.candidate(ranking, design.InstanceID(i), slacks)
	})
	if err != nil {
		return nil, err
	}
	if err := s.markRefused(ctx, a, queue, slacks); err != nil {
		return nil, err
	}
	return queue, s.tryTop(ctx, a, ranking, queue)
}

func (e *estimator) candidate(ranking Ranking, id design.InstanceID, slacks pinSlacks) Candidate {
	c := Candidate{Cell: e.cells[id].Name, Status: Fixed, SlackNS: e.outputSlackNS(slacks[design.Late], id)}
	if !e.isMovable(id) {
		return c
	}
	e.setBest(&c, ranking, id, e.cheapest(id))
	switch {
	case e.isRejected(id):
		c.Status = Rejected
	case c.Best != "" && e.isCritical(id, slacks):
		c.Status = Critical
	case c.Best != "":
		c.Status = Open
	case e.isResized(id):
		c.Status = Resized
	default:
		c.Status = Least
	}
	return c
}

func (e *estimator) setBest(c *Candidate, ranking Ranking, id design.InstanceID, best option) {
	c.Best = best.choice().Cell
	c.SavingW, c.TotalSavingW = float32(best.SwitchingW), float32(best.TotalW)
	c.Score = e.score(ranking, id, best)
}

// knownLegality says whether an instance had a legal move. It stands as long as the
// instance's situation is the same.
type knownLegality struct {
	situation
	isLegal bool
}

type situation struct {
	switchingW, totalW        float32
	outputNS, setupNS, holdNS float32
}

// These bound the work of one Queue. Every cell is tried until leastProved have a
// legal move, and after that only those whose move is not clear-cut. In a large
// design the cells far down the queue stay open until they come nearer its top.
const leastProved, mostTried, mostExamined = 200, 4_000, 30_000

// glitchTrialCost is about how many times longer a trial takes with glitches.
const glitchTrialCost = 20

func openByRank(queue []Candidate) (open []ranked) {
	for id := range queue {
		if queue[id].Status == Open {
			open = append(open, ranked{design.InstanceID(id), queue[id].Score})
		}
	}
	sortByRank(open)
	return open
}

// markRefused finds the open cells that have no legal move, from the top down.
func (s *Sizer) markRefused(ctx context.Context, a *power.Analysis, queue []Candidate, slacks pinSlacks) error {
	open := openByRank(queue)
	open = open[:min(len(open), mostExamined)]
	clearCut, err := s.clearCutMoves(ctx, a, open, slacks)
	if err != nil {
		return err
	}
	tried, proved, share := 0, 0, 1
	if s.glitches != nil {
		share = glitchTrialCost
	}
	for i, cell := range open {
		id := cell.id
		if proved >= leastProved/share && clearCut[i].Cell != nil {
			continue
		}
		now := situation{queue[id].SavingW, queue[id].TotalSavingW, queue[id].SlackNS, s.nearbySlackNS(slacks[design.Late], id), s.nearbySlackNS(slacks[design.Early], id)}
		j, known := s.legalities[id]
		if !known || j.situation != now {
			if tried == mostTried/share || ctx.Err() != nil {
				break
			}
			tried++
			j = knownLegality{now, s.hasLegalMove(a, id)}
			s.legalities[id] = j
		}
		if j.isLegal {
			proved++
		} else {
			queue[id].Status = Refused
		}
	}
	return ctx.Err()
}

// tryTop replaces the estimates at the top of the queue with the figures of real trials. Those
// change the order, so it goes on until no estimate below could pass a screenful of them.
func (s *Sizer) tryTop(ctx context.Context, a *power.Analysis, ranking Ranking, queue []Candidate) error {
	wanted, most := 50, 400
	if s.glitches != nil {
		wanted, most = 20, 60
	}
	open := openByRank(queue)
	var scores []float32 // of the cells tried that have a legal move, in rising order
	for _, cell := range open[:min(len(open), most)] {
		if len(scores) >= wanted && scores[len(scores)-wanted] >= cell.score || ctx.Err() != nil {
			break
		}
		c, tried := &queue[cell.id], s.tryAlternatives(a, cell.id)
		first := slices.IndexFunc(tried, func(v legality) bool { return v.illegal == legalMove })
		if first < 0 {
			c.Status = Refused
			continue
		}
		s.estimator(a, 0).setBest(c, ranking, cell.id, tried[first].option)
		at, _ := slices.BinarySearch(scores, c.Score)
		scores = slices.Insert(scores, at, c.Score)
	}
	return ctx.Err()
}
