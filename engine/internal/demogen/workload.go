package main

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
)

const (
	// measuredCycles is a power of two, so every rate prints without rounding.
	measuredCycles = 1 << 13
	warmUpCycles   = 16
	writeInterval  = 128 // cycles between writes of a coefficient
)

// lowPass is the filter at full volume, in units of 2^-fractionBits.
var lowPass = [taps]int{331, 1187, 1187, 331}

// hum returns a parabolic imitation of a sine wave.
func hum(cycle, period, amplitude int) int {
	half := period / 2
	phase := cycle % half
	value := amplitude * 4 * phase / half * (half - phase) / half
	if cycle%period >= half {
		return -value
	}
	return value
}

// play sets the inputs for one cycle: two notes that swell until the filter
// clips, a little hiss, and a volume knob that drifts.
func play(s *simulator, cycle int, hiss *rand.PCG) {
	loudness := 14000 + hum(cycle, measuredCycles/2, 11000)
	notes := hum(cycle, 872, loudness) + hum(cycle, 218, loudness/5)
	s.set("sample_in", notes+int(hiss.Uint64()%32)-16)

	write := cycle < taps || cycle%writeInterval == 0
	s.set("coef_we", 0)
	if write {
		tap, volume := (cycle+cycle/writeInterval)%taps, 230+hum(cycle, measuredCycles, 24)
		s.set("coef_we", 1)
		s.set("coef_addr", tap)
		s.set("coef_data", lowPass[tap]*volume/256)
	}
}

// probe counts what one net does.
type probe struct {
	pin           string
	id            int
	first, last   bool
	ones, toggles int
}

func (p *probe) observe(value, isFirst bool) {
	if isFirst {
		p.first = value
	} else if value != p.last {
		p.toggles++
	}
	if value {
		p.ones++
	}
	p.last = value
}

// row closes the record into a loop, where each cycle at 1, and each at 0,
// accounts for two toggles at most. So tr <= 2*min(sp, 1-sp) exactly.
func (p *probe) row() string {
	toggles := p.toggles
	if p.first != p.last {
		toggles++
	}
	rate := func(count int) string { return strconv.FormatFloat(float64(count)/measuredCycles, 'f', -1, 64) }
	return fmt.Sprintf("%s,%s,%s\n", p.pin, rate(p.ones), rate(toggles))
}

// infrastructurePorts carry no workload.
var infrastructurePorts = []string{"clk", "rst_n", "scan_en"}

// activity measures the data ports and the registers while the filter plays.
func activity(top *module) string {
	s := newSimulator(top)
	var probes []*probe
	for _, p := range top.ports {
		if p.direction == "input" && !slices.Contains(infrastructurePorts, p.name) {
			for i, bit := range p.bits {
				probes = append(probes, &probe{pin: string(bit), id: s.ports[p.name][i]})
			}
		}
	}
	for _, bit := range s.registers {
		probes = append(probes, &probe{pin: bit.pin, id: bit.state})
	}

	s.set("rst_n", 1)
	hiss := rand.NewPCG(1, 2)
	for cycle := range warmUpCycles + measuredCycles {
		play(s, cycle, hiss)
		s.settle()
		if cycle >= warmUpCycles {
			for _, p := range probes {
				p.observe(s.values[p.id], cycle == warmUpCycles)
			}
		}
		s.tick()
	}

	var w strings.Builder
	w.WriteString("pin,sp,tr\n")
	for _, p := range probes {
		w.WriteString(p.row())
	}
	return w.String()
}
