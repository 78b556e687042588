// Package session holds one open design: its inputs, the user's decisions with
// their undo history, and the results that follow from them. Once saved, it
// journals each decision as it is made, so it can be resumed after any crash.
package session

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"diffpower/engine"
)

// Config says what to open and how to start.
type Config struct {
	Inputs   engine.Inputs
	Compute  engine.Compute
	Settings engine.Settings
	Backend  Backend
	Device   int // the GPU's number
}

// Session is an open design. It is safe for concurrent use: decisions take
// effect at once, while computations wait their turn on the back end.
type Session struct {
	config   Config
	design   *engine.Design // as loaded
	designs  designCache
	notices  []string
	loadTime time.Duration

	sizing     sizing
	target     targetCache
	hardware   hardware
	references references
	advice     adviceCache

	turn     turn                            // guards the next five
	analyzer atomic.Pointer[engine.Analyzer] // which may also be read without the turn
	analyzed *engine.Design                  // the analyzer's, without swaps
	resized  []engine.Choice                 // what the analyzer has
	result   *engine.Result                  // the last calibrated one
	resultOf State

	mu             sync.Mutex // guards the rest
	history        []State    // history[at] is current; those after it can be redone
	at             int
	records        []record
	choicesWritten int // of the array that history's choices share
	pairsKept      int
	freedom        engine.Freedom
	reference      ReferenceFile
	unwritten      []record // best pairs that are yet to be journaled
	writeErr       error    // from journaling them
	journal        *journal
	inputs         []fingerprint // made on first save
}

// State is everything that the user has decided. Treat it as read-only.
type State struct {
	Settings engine.Settings
	Edits    []engine.Edit   // the latest last, one for each pin
	Choices  []engine.Choice // in the order made

	SizingRules engine.SizingRules

	Batches  []*engine.Batch // of edits to the netlist, in the order made
	Rejected []string        // the instances that gates are to leave alone
}

// Equal reports whether two states hold the same decisions.
func (s State) Equal(t State) bool {
	return s.Settings == t.Settings && slices.Equal(s.Edits, t.Edits) && s.sameNetlist(t) &&
		s.SizingRules.Equal(t.SizingRules) && slices.Equal(s.Rejected, t.Rejected)
}

func (s State) sameNetlist(t State) bool {
	return slices.Equal(s.Batches, t.Batches) && sameChoices(s.Choices, t.Choices)
}

// sameChoices is quick for the usual case, in which they share their memory.
func sameChoices(a, b []engine.Choice) bool {
	return len(a) == len(b) && (len(a) == 0 || &a[0] == &b[0] || slices.Equal(a, b))
}

// turn is a lock that can be given up waiting for.
type turn chan struct{}

func (t turn) take(ctx context.Context, work func() error) error {
	select {
	case t <- struct{}{}:
		defer func() { <-t }()
	case <-ctx.Done():
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	return work()
}

// Open loads a design. Close it to release its GPU and its file.
func Open(ctx context.Context, config Config) (*Session, error) {
	if err := config.Settings.Validate(); err != nil {
		return nil, err
	}
	start := time.Now()
	design, err := engine.Load(ctx, config.Inputs)
	if err != nil {
		return nil, err
	}
	analyzer, err := engine.NewAnalyzer(design, config.Compute)
	if err != nil {
		return nil, err
	}
	s := &Session{
		config: config, design: design, analyzed: design, loadTime: time.Since(start),
		turn: make(turn, 1), sizing: sizing{turn: make(turn, 1)}, advice: adviceCache{turn: make(turn, 1)},
		history: []State{{Settings: config.Settings}}, hardware: hardware{number: config.Device},
	}
	s.analyzer.Store(analyzer)
	if err := s.UseBackend(ctx, config.Backend, config.Device); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// Design returns the open design, with the edits of its structure and without the swaps.
func (s *Session) Design() *engine.Design { return s.designIn(s.State()) }

// Config returns what the session was opened with.
func (s *Session) Config() Config { return s.config }

// LoadTime returns how long it took to read the files and lay the design out.
func (s *Session) LoadTime() time.Duration { return s.loadTime }

// Compute returns the kernels and threads in use.
func (s *Session) Compute() engine.Compute { return s.analyzer.Load().Compute() }

// State returns the current decisions.
func (s *Session) State() State {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.history[s.at]
}

// Notices returns what the user should know about how the session was resumed.
func (s *Session) Notices() []string { return slices.Clone(s.notices) }

// Use calls work with the analyzer once nothing else is using it.
func (s *Session) Use(ctx context.Context, work func(*engine.Analyzer) error) error {
	return s.turn.take(ctx, func() error { return work(s.analyzer.Load()) })
}

// useFor is Use with an analyzer that has a state's netlist. stateOf is called once it has the turn.
func (s *Session) useFor(ctx context.Context, stateOf func() State, work func(*engine.Analyzer, State) error) error {
	return s.turn.take(ctx, func() error {
		state := stateOf()
		if !slices.Equal(state.Batches, s.analyzed.Batches()) {
			if err := s.replaceAnalyzer(ctx, state.Batches); err != nil {
				return err
			}
		}
		analyzer := s.analyzer.Load()
		if !sameChoices(state.Choices, s.resized) {
			if err := analyzer.Resize(state.Choices); err != nil {
				return err
			}
			s.resized = state.Choices
		}
		return work(analyzer, state)
	})
}

// replaceAnalyzer lays out a design with another structure, on the same back end. The caller has the turn.
func (s *Session) replaceAnalyzer(ctx context.Context, batches []*engine.Batch) error {
	design, err := s.designOf(batches)
	if err != nil {
		return err
	}
	analyzer, err := engine.NewAnalyzer(design, s.config.Compute)
	if err != nil {
		return err
	}
	s.analyzer.Swap(analyzer).UseCPU()
	s.analyzed, s.resized, s.result = design, nil, nil
	s.hardware.mu.Lock()
	backend, number := s.hardware.asked, s.hardware.number
	s.hardware.mu.Unlock()
	return s.moveTo(ctx, analyzer, backend, number)
}

// Result returns the calibrated analysis of the current state.
func (s *Session) Result(ctx context.Context) (*engine.Result, error) { return s.analyze(ctx, false) }

// Estimate is like Result, but when only edits have changed since the last
// Result it holds β instead of simulating again, which is far quicker. A replay is always simulated.
func (s *Session) Estimate(ctx context.Context) (*engine.Result, error) { return s.analyze(ctx, true) }

// Try analyses another state, without making it the session's.
func (s *Session) Try(ctx context.Context, state State) (result *engine.Result, err error) {
	err = s.useFor(ctx, func() State { return state }, func(analyzer *engine.Analyzer, _ State) (err error) {
		result, err = analyzer.Analyze(ctx, state.Settings, state.Edits...)
		return err
	})
	return result, err
}

func (s *Session) analyze(ctx context.Context, mayHoldBeta bool) (result *engine.Result, err error) {
	err = s.useFor(ctx, s.State, func(analyzer *engine.Analyzer, state State) (err error) {
		if s.result != nil && state.Equal(s.resultOf) {
			result = s.result
			return nil
		}
		sameActivity := s.result != nil && state.Settings == s.resultOf.Settings && !s.swapsChangeActivity(state)
		if sameActivity {
			_, isReplay := s.result.Replay()
			mayHoldBeta = mayHoldBeta && !isReplay
		}
		if sameActivity && (mayHoldBeta || slices.Equal(state.Edits, s.resultOf.Edits)) {
			result, err = analyzer.Adjust(s.result, state.Edits...)
		} else {
			result, err = analyzer.Analyze(ctx, state.Settings, state.Edits...)
		}
		if err == nil && result.Calibrated() {
			s.result = result
			s.resultOf = state
		}
		return err
	})
	return result, err
}
