package design

// TimingRules is what SDC files say that matters to timing and sizing alone.
// Clocks are given by name.
type TimingRules struct {
	Exceptions []Exception
	// Separations holds, for each set_clock_groups, its groups. No path is timed
	// between two of them, or between a lone group and the other clocks.
	Separations [][][]string

	// Latencies sums each clock's source and network latency.
	LatencyNS map[string]float64
	// UncertaintyNS is keyed by the launching and the capturing clock. The first
	// is empty for the figure that holds whatever launches.
	UncertaintyNS map[[2]string]float64

	MaxSlewNS, MaxLoadFF float64 // for the whole design; 0 if there is none

	DontTouch map[InstanceID]bool
	DontUse   map[*Cell]bool

	// Unhonoured counts the commands and options that would change setup timing
	// or limit sizing, but are not applied.
	Unhonoured map[string]int
}

// ExceptionKind is what an exception does to its paths. A lower one wins.
type ExceptionKind uint8

// The kinds.
const (
	FalsePath ExceptionKind = iota
	MaxDelay
	Multicycle
)

// Exception changes the setup requirement of the paths that it selects.
type Exception struct {
	Kind     ExceptionKind
	From, To *PathEnds // nil for any
	Through  [][]PinID // a path passes one pin of each, in order

	DelayNS  float64 // for MaxDelay
	Cycles   int     // for Multicycle: of the capturing clock, or the launching one if ByLaunch
	ByLaunch bool
}

// PathEnds selects the starts or the ends of paths.
type PathEnds struct {
	Pins   []PinID
	Clocks []string
}
