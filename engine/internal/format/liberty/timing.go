package liberty

import (
	"cmp"
	"slices"
	"strings"

	"diffpower/engine/internal/design"
)

var arcTypes = map[string]design.ArcType{
	"":              design.ArcCombinational,
	"combinational": design.ArcCombinational, "combinational_rise": design.ArcCombinational, "combinational_fall": design.ArcCombinational,
	"rising_edge": design.ArcRisingEdge, "falling_edge": design.ArcFallingEdge,
	"preset": design.ArcPreset, "clear": design.ArcClear,
	"three_state_enable": design.ArcEnable, "three_state_enable_rise": design.ArcEnable, "three_state_enable_fall": design.ArcEnable,
	"three_state_disable": design.ArcDisable, "three_state_disable_rise": design.ArcDisable, "three_state_disable_fall": design.ArcDisable,
	"setup_rising": design.ArcSetupRising, "setup_falling": design.ArcSetupFalling,
	"hold_rising": design.ArcHoldRising, "hold_falling": design.ArcHoldFalling,
	"recovery_rising": design.ArcRecoveryRising, "recovery_falling": design.ArcRecoveryFalling,
	"removal_rising": design.ArcRemovalRising, "removal_falling": design.ArcRemovalFalling,
	"non_seq_setup_rising": design.ArcDataSetupRising, "non_seq_setup_falling": design.ArcDataSetupFalling,
	"non_seq_hold_rising": design.ArcDataHoldRising, "non_seq_hold_falling": design.ArcDataHoldFalling,
}

// unusedArcTypes affect neither slews nor slack.
var unusedArcTypes = []string{
	"min_pulse_width", "minimum_period", "skew_rising", "skew_falling",
	"nochange_high_high", "nochange_high_low", "nochange_low_high", "nochange_low_low",
}

var clockTreeModes = map[string]design.Mode{"min_clock_tree_path": design.Early, "max_clock_tree_path": design.Late}

var senses = map[string]design.Sense{
	"non_unate": design.NonUnate, "positive_unate": design.PositiveUnate, "negative_unate": design.NegativeUnate,
}

// arcCost is the work that one arc or energy entry counts for.
const arcCost = 4

func (c *cellReader) readTiming() {
	readEntries(c, "timing", c.readArc,
		func(p *design.CellPin) *[]design.Arc { return &p.Arcs },
		func(a, b *design.Arc) bool { return a.Type == b.Type && slices.Equal(a.Related, b.Related) })
}

// readEntries calls read on each group of a kind, which adds to the entries of
// its pins. A member's own entries replace the same ones from its bus or bundle.
func readEntries[T any](c *cellReader, kind string, read func(*declaration, *group), entries func(*design.CellPin) *[]T, same func(a, b *T) bool) {
	for _, d := range c.declarations {
		inherited := make([]int, len(d.pins))
		for i, p := range d.pins {
			if p.signal != nil && p.sources[0].name != "pin" {
				inherited[i] = len(*entries(p.signal))
			}
		}
		for g := range d.all(kind) {
			read(d, g)
		}
		for i, p := range d.pins {
			if inherited[i] > 0 && c.spend(inherited[i]*len(d.groups)) {
				*entries(p.signal) = override(*entries(p.signal), inherited[i], same)
			}
		}
	}
}

// override drops those of the first inherited entries that a later one restates.
func override[T any](entries []T, inherited int, same func(a, b *T) bool) []T {
	if inherited >= len(entries) {
		return entries
	}
	own := entries[inherited:]
	kept := slices.DeleteFunc(entries[:inherited:inherited], func(old T) bool {
		return slices.ContainsFunc(own, func(entry T) bool { return same(&old, &entry) })
	})
	return slices.Concat(kept, own)
}

func (c *cellReader) readArc(d *declaration, g *group) {
	kind := g.get("timing_type")
	sense := g.get("timing_sense")
	if mode, isTree := clockTreeModes[kind.text()]; isTree {
		c.readClockTree(d, g, mode)
		return
	}
	var arc design.Arc
	var known bool
	arc.Type, known = arcTypes[kind.text()]
	if !known {
		if !slices.Contains(unusedArcTypes, kind.value) {
			c.warnf(kind.pos, "timing_type %s is unknown; the arc is left out", brief(kind.value))
		}
		return
	}
	arc.Sense, known = senses[sense.text()]
	if !known && sense != nil {
		c.failf(sense.pos, "timing_sense is %q; write positive_unate, negative_unate or non_unate", brief(sense.value))
	}
	arc.Delay = c.arcTables(g, "cell_rise", "cell_fall")
	arc.Slew = c.arcTables(g, "rise_transition", "fall_transition")
	arc.Constraint = c.arcTables(g, "rise_constraint", "fall_constraint")
	related := c.relatedPins(g)
	if !related.stated {
		c.warnf(g.pos, "this timing group has no related_pin; it is left out")
	}
	for i, p := range d.pins {
		s := scope{lanes: [2]lane{{i, len(d.pins)}, p.home}, outputs: keepOutputs}
		arc.Related = c.relatedTo(related, s)
		if p.signal == nil || arc.Related == nil || !c.spend(arcCost) {
			continue
		}
		arc.When, _ = c.condition(g, s, "the arc is taken to hold always")
		if sense == nil && arc.Type == design.ArcCombinational && p.signal.Function != nil {
			c.addArcsBySense(p, arc)
		} else {
			p.signal.Arcs = append(p.signal.Arcs, arc)
		}
	}
}

// readClockTree reads the delay of a macro's own clock tree. Its tables are by the edge
// at the registers inside.
func (c *cellReader) readClockTree(d *declaration, g *group, mode design.Mode) {
	tables := c.arcTables(g, "cell_rise", "cell_fall")
	if senses[g.get("timing_sense").text()] == design.NegativeUnate {
		tables.Rise, tables.Fall = tables.Fall, tables.Rise
	}
	for _, p := range d.pins {
		if p.signal == nil || !c.spend(arcCost) {
			continue
		}
		p.signal.ClockTree = cmp.Or(p.signal.ClockTree, &design.ByEdge[*design.Table]{})
		byEdge := &p.signal.ClockTree[mode]
		byEdge[design.Rise] = cmp.Or(byEdge[design.Rise], tables.Rise)
		byEdge[design.Fall] = cmp.Or(byEdge[design.Fall], tables.Fall)
	}
}

// addArcsBySense adds an arc for each related pin, with its sense in p's function.
func (c *cellReader) addArcsBySense(p *pin, arc design.Arc) {
	related := arc.Related
	for i := 0; i < len(related) && c.spend(arcCost+p.value.size); i++ {
		arc.Related = related[i : i+1 : i+1]
		arc.Sense = unateness(p.signal.Function, c.cell.Pins[related[i]].Name)
		p.signal.Arcs = append(p.signal.Arcs, arc)
	}
}

// arcTables reads the tables of both edges, or of the one that the arc's type allows.
func (c *cellReader) arcTables(g *group, rise, fall string) (tables design.RiseFall) {
	kind := g.get("timing_type").text()
	if !strings.HasSuffix(kind, "_fall") {
		tables.Rise = c.table(g.first(rise), false)
	}
	if !strings.HasSuffix(kind, "_rise") {
		tables.Fall = c.table(g.first(fall), false)
	}
	return tables
}

// relation is the related pins of a timing or power group.
type relation struct {
	stated bool
	// Every bit relates to all of whole. It relates to the matching bit of each
	// bus in paired, or to all of a bus of another width.
	whole  []int
	paired [][]*pin
}

func (c *cellReader) relatedPins(g *group) (r relation) {
	for _, a := range [...]*attribute{g.get("related_pin"), g.get("related_bus_pins")} {
		if a == nil {
			continue
		}
		r.stated = true
		if pins := c.named[a.list()]; len(pins) == 1 && r.whole == nil {
			r.whole = pins[0].index
			continue
		}
		for _, name := range a.names() {
			switch pins := c.find(name); {
			case pins == nil:
				c.warnf(a.pos, "%s names %s, which is no pin of the cell; it is left out", a.name, brief(name))
			case len(pins) > 1 && a.name == "related_pin":
				r.paired = append(r.paired, pins)
			case c.spend(len(r.whole) + len(pins)):
				r.whole = slices.Concat(r.whole, signalIndices(pins))
			}
		}
	}
	return r
}

// relatedTo returns the related pins of the bit that s selects.
func (c *cellReader) relatedTo(r relation, s scope) []int {
	related := slices.Clip(r.whole)
	for _, pins := range r.paired {
		if position := s.pick(len(pins)); position >= 0 {
			pins = pins[position : position+1]
		}
		if c.spend(len(r.whole) + len(pins)) {
			related = append(related, signalIndices(pins)...)
		}
	}
	return related
}
