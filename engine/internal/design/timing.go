package design

import (
	"cmp"
	"maps"
)

// TimingRules is what SDC files say that matters to timing and sizing alone.
// Clocks are given by name. Mode is Late for setup checks and Early for hold.
type TimingRules struct {
	Exceptions []Exception
	// ClockGroups holds, for each set_clock_groups, its groups. No path is timed
	// between two of them, or between a lone group and the other clocks.
	ClockGroups [][][]string

	// LatencyNS is by Mode and then by edge of the clock.
	LatencyNS     map[LatencyKey]ByEdge[float64]
	UncertaintyNS map[UncertaintyKey]float64
	ClockSenses   map[ClockAt]ClockSense
	// BorrowLimitNS is set on a clock, or on the data or enable pin of a latch.
	BorrowLimitNS map[ClockAt]float64
	// GatingMarginNS is the setup or hold time of an AND or OR that gates a clock.
	// It is set on a clock, on an enable pin, or with neither for the whole design.
	GatingMarginNS [2]map[ClockAt]float64 // by Mode
	// NoGatingCheckAt holds the pins of set_disable_clock_gating_check.
	NoGatingCheckAt map[PinID]bool

	// ExtraSetupNS adds to the setup time of some pins. It comes from no file: the enable of a new
	// clock gate has to be early by the delay from the gate to its registers.
	ExtraSetupNS map[PinID]float32

	// These are what a timer's Tcl variables say.
	NoGatingChecks, NoCRPR, CRPRNeedsSameTransition bool

	Ideal   IdealNetworks
	Derates Derates
	// DisabledPins and DisabledArcs hold what set_disable_timing names.
	DisabledPins map[PinID]bool
	DisabledArcs map[[2]PinID]bool // from an instance's input, to its output or checked pin

	MaxSlewNS, MaxLoadFF float64 // for the whole design; 0 if there is none

	DontTouch map[InstanceID]bool
	DontUse   map[*Cell]bool

	// Unhonoured counts the commands and options that would change timing or limit
	// sizing, but are not applied.
	Unhonoured map[string]int
}

// AddSizingLimits makes sizing respect another corner's rules too: what either protects
// or forbids, and the lower of their limits.
func (r *TimingRules) AddSizingLimits(other *TimingRules) {
	lower := func(a, b float64) float64 { return min(cmp.Or(a, b), cmp.Or(b, a)) }
	r.MaxSlewNS = lower(r.MaxSlewNS, other.MaxSlewNS)
	r.MaxLoadFF = lower(r.MaxLoadFF, other.MaxLoadFF)
	r.DontTouch = union(r.DontTouch, other.DontTouch)
	r.DontUse = union(r.DontUse, other.DontUse)
}

// union returns flags with those that are set in more set too.
func union[K comparable](flags, more map[K]bool) map[K]bool {
	all := map[K]bool{}
	maps.Copy(all, flags)
	for key, isSet := range more {
		if isSet {
			all[key] = true
		}
	}
	return all
}

// IdealNetworks holds the nets that are not built yet, and so are timed without delay.
type IdealNetworks struct {
	// Sources says of each start of a network whether that goes on through logic.
	Sources map[Site]bool
	// LatencyNS and SlewNS replace a delay and a slew of 0.
	LatencyNS, SlewNS map[Site]ByEdge[float32]
}

// ClockAt selects a clock, a pin, or a clock where it passes a pin.
type ClockAt struct {
	Clock string // empty for any
	Pin   PinID  // NoPin for any
}

// Lookup returns the setting for a clock at a pin, or else that for any clock there.
func Lookup[T any](settings map[ClockAt]T, clock string, pin PinID) (T, bool) {
	if value, found := settings[ClockAt{clock, pin}]; found {
		return value, true
	}
	value, found := settings[ClockAt{Pin: pin}]
	return value, found
}

// LatencyKey selects a source latency, which lies outside the design, or the
// network latency of an ideal clock.
type LatencyKey struct {
	ClockAt
	Source bool
}

// ClockEdge is the rising or the falling edge of a clock.
type ClockEdge struct {
	Clock string
	Edge  Transition
}

// UncertaintyKey selects checks by their two clock edges, by the capturing edge
// alone, or by a pin that the capturing clock passes.
type UncertaintyKey struct {
	Launch, Capture ClockEdge // zero for any
	Pin             PinID     // NoPin for any
	Mode            Mode
}

// ClockSense limits how a clock goes on from a pin.
type ClockSense uint8

// The senses.
const (
	ClockStops    ClockSense = iota // it goes on as data only
	ClockPositive                   // only uninverted
	ClockNegative                   // only inverted
)

// Derates holds the factors of set_timing_derate. An instance's replace its
// library cell's, and those the design's.
type Derates struct {
	Design    Derate
	Cells     map[string]Derate // by name
	Instances map[InstanceID]Derate
}

// Derate holds factors, with 0 for one that is not stated.
type Derate struct {
	Cell, Wire [2]ByEdge[float32] // by PathType
	Check      ByEdge[float32]
}

// PathType tells the delays of clock networks from those of data paths.
type PathType uint8

// The types. They index arrays.
const (
	DataPath PathType = iota
	ClockPath
)

// ExceptionKind is what an exception does to its paths. A lower one wins.
type ExceptionKind uint8

// The kinds.
const (
	FalsePath ExceptionKind = iota
	PathDelay               // set_max_delay and set_min_delay
	Multicycle
)

// Exception changes the requirement of the paths that it selects.
type Exception struct {
	Kind     ExceptionKind
	Applies  [2]bool   // by Mode
	From, To *PathEnds // nil for any
	Through  [][]PinID // a path passes one pin of each, in order
	// SkipsEnd is set for the transition at the endpoint that the exception leaves alone.
	SkipsEnd [2]bool

	// For PathDelay:
	DelayNS        float64
	IgnoresLatency bool
	// KeepsPaths says that starting or ending inside logic cuts no other path there.
	KeepsPaths bool

	// For Multicycle: periods of the capturing clock, or of the launching one if ByLaunch.
	Cycles   int
	ByLaunch bool
}

// PathEnds selects the starts or the ends of paths.
type PathEnds struct {
	Pins []PinID
	// Named holds those of Pins that were named themselves, and not by their cell.
	// Only these can start or end a PathDelay inside logic.
	Named  []PinID
	Clocks []ClockEdge
}
