// Package session holds one open design: its inputs, the user's decisions with
// their undo history, and the results that follow from them. Once saved, it
// journals each decision as it is made, so it can be resumed after any crash.
package session

import (
	"context"
	"slices"
	"sync"
	"time"

	"diffpower/engine"
)

// Config says what to open and how to start.
type Config struct {
	Inputs   engine.Inputs
	Compute  engine.Compute
	Settings engine.Settings
}

// Session is an open design. It is safe for concurrent use: decisions take
// effect at once, while computations wait their turn on the back end.
type Session struct {
	config   Config
	design   *engine.Design
	notices  []string
	loadTime time.Duration

	turn     chan struct{} // a token in it guards the next three
	analyzer *engine.Analyzer
	result   *engine.Result // the last calibrated one
	resultOf State

	mu      sync.Mutex // guards the rest
	history []State    // history[at] is current; those after it can be redone
	at      int
	records []record
	journal *journal
	inputs  []fingerprint // made on first save
}

// State is everything that the user has decided. Treat it as read-only.
type State struct {
	Settings engine.Settings
	Edits    []engine.Edit // the latest last, one for each pin
}

// Equal reports whether two states lead to the same result.
func (s State) Equal(t State) bool { return s.Settings == t.Settings && slices.Equal(s.Edits, t.Edits) }

// Open loads a design.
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
	return &Session{
		config: config, design: design, analyzer: analyzer, turn: make(chan struct{}, 1), loadTime: time.Since(start),
		history: []State{{Settings: config.Settings}},
	}, nil
}

// Design returns the open design.
func (s *Session) Design() *engine.Design { return s.design }

// Config returns what the session was opened with.
func (s *Session) Config() Config { return s.config }

// LoadTime returns how long it took to read the files and lay the design out.
func (s *Session) LoadTime() time.Duration { return s.loadTime }

// Compute returns the kernels and threads in use.
func (s *Session) Compute() engine.Compute { return s.analyzer.Compute() }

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
	select {
	case s.turn <- struct{}{}:
		defer func() { <-s.turn }()
	case <-ctx.Done():
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	return work(s.analyzer)
}

// Result returns the calibrated analysis of the current state.
func (s *Session) Result(ctx context.Context) (*engine.Result, error) { return s.analyze(ctx, false) }

// Estimate is like Result, but when only edits have changed since the last
// Result it holds β instead of simulating again, which is far quicker.
func (s *Session) Estimate(ctx context.Context) (*engine.Result, error) { return s.analyze(ctx, true) }

// Try analyses another state, without making it the session's.
func (s *Session) Try(ctx context.Context, state State) (result *engine.Result, err error) {
	err = s.Use(ctx, func(analyzer *engine.Analyzer) (err error) {
		result, err = analyzer.Analyze(ctx, state.Settings, state.Edits...)
		return err
	})
	return result, err
}

func (s *Session) analyze(ctx context.Context, mayHoldBeta bool) (result *engine.Result, err error) {
	err = s.Use(ctx, func(analyzer *engine.Analyzer) (err error) {
		switch state := s.State(); {
		case s.result != nil && state.Equal(s.resultOf):
			result = s.result
		case s.result != nil && mayHoldBeta && state.Settings == s.resultOf.Settings:
			result, err = analyzer.Adjust(s.result, state.Edits...)
		default:
			if result, err = analyzer.Analyze(ctx, state.Settings, state.Edits...); err == nil {
				s.result, s.resultOf = result, state
			}
		}
		return err
	})
	return result, err
}
