package cell

import (
	"cmp"
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/logic"
)

// energyTerm is energy spent, with some chance, when a pin toggles.
type energyTerm struct {
	pin    int // that toggles, and whose slew the tables take
	tables design.RiseFall
	planes *[2]design.Plane // the tables by transition, or nil if they cannot be laid out so
	when   chance
	// The pins whose loads the tables take; otherOutput may be -1.
	output, otherOutput int
	inverts             bool // a rise of the output follows a fall of pin
}

// outputEnergy holds the alternatives for one output and one supply, each due
// to a different input or state.
type outputEnergy struct {
	pin     int
	terms   []energyTerm
	driving chance // that a three-state output is on
}

// cause is the key of the tables that are alternatives for different states.
type cause struct {
	supply string
	from   int // the related pin, or ownToggles
}

const ownToggles = -1

// causesOf returns what an entry of a pin is charged for.
func causesOf(pin *design.CellPin, energy *design.InternalEnergy) []cause {
	if pin.Direction == design.Input || len(energy.Related) == 0 {
		return []cause{{energy.Supply, ownToggles}}
	}
	causes := make([]cause, len(energy.Related))
	for i, from := range energy.Related {
		causes[i] = cause{energy.Supply, from}
	}
	return causes
}

func (m *cellModel) addEnergy(cell *design.Cell, index int) {
	pin := &cell.Pins[index]
	listed := map[cause][]*logic.Expr{}
	for i := range pin.Energy {
		if energy := &pin.Energy[i]; energy.When != nil {
			for _, c := range causesOf(pin, energy) {
				listed[c] = append(listed[c], energy.When)
			}
		}
	}
	bySupply := map[string]int{} // into m.outputs
	for i := range pin.Energy {
		energy := &pin.Energy[i]
		common := energyTerm{pin: index, tables: energy.RiseFall, output: index, otherOutput: energy.OtherOutput}
		if planes, ok := design.NewPlanes(energy.Rise, energy.Fall); ok {
			common.planes = &planes
		}
		for _, c := range causesOf(pin, energy) {
			when := conditionOf(cell, energy, listed[c])
			term := common
			if c.from == ownToggles {
				term.when = chanceOf(cell, cmp.Or(when, logic.True))
				m.own = append(m.own, term)
				continue
			}
			if _, ok := bySupply[c.supply]; !ok {
				bySupply[c.supply] = len(m.outputs)
				m.outputs = append(m.outputs, outputEnergy{pin: index, driving: chanceOf(cell, logic.Not(cmp.Or(pin.Off, logic.False)))})
			}
			term.pin = c.from
			term.when = passingChance(cell, pin, c.from, when)
			term.inverts = inverts(pin, c.from)
			if len(term.when) > 0 {
				output := &m.outputs[bySupply[c.supply]]
				output.terms = append(output.terms, term)
			}
		}
	}
}

// conditionOf returns when a table applies, or nil for always. A table without a
// condition covers the states that are not listed for its alternatives. The outputs of
// logic are replaced by their functions. Those of a register are left as independent
// signals, as OpenSTA leaves them, so that the two tools' figures can be compared.
func conditionOf(cell *design.Cell, energy *design.InternalEnergy, listed []*logic.Expr) *logic.Expr {
	when := energy.When
	switch {
	case when == nil && listed == nil:
		return nil
	case when == nil:
		when = logic.Not(logic.Or(listed...))
	}
	if len(cell.States) > 0 {
		return when
	}
	return when.Substitute(func(name string) *logic.Expr {
		if i := cell.Pin(name); i >= 0 && cell.Pins[i].Direction == design.Output && cell.Pins[i].Off == nil {
			return cell.Pins[i].Function
		}
		return nil
	})
}

// passingChance returns the chance that a toggle of a related pin reaches an output,
// in a state that a table's condition allows. Where neither the function nor a
// condition tells, as from a clock to Q, it is one half.
func passingChance(cell *design.Cell, output *design.CellPin, from int, when *logic.Expr) chance {
	passes := sensitivity(output, cell.Pins[from].Name)
	if passes == nil && when == nil {
		return constant(0.5)
	}
	return chanceOf(cell, logic.And(cmp.Or(passes, logic.True), cmp.Or(when, logic.True)))
}

func inverts(output *design.CellPin, from int) bool {
	i := slices.IndexFunc(output.Arcs, func(arc design.Arc) bool { return slices.Contains(arc.Related, from) })
	return i >= 0 && output.Arcs[i].Sense == design.NegativeUnate
}

// rate returns how often the term's pin toggles while its condition holds.
func (t *energyTerm) rate(s *pinState) float64 { return s.tr[t.pin] * t.when.at(s.levels) }

// meanFJ returns the mean energy of a rise and a fall.
func (t *energyTerm) meanFJ(s *pinState) float64 {
	riseNS, fallNS := s.slews[t.pin][design.Rise], s.slews[t.pin][design.Fall]
	if t.inverts {
		riseNS, fallNS = fallNS, riseNS
	}
	if t.planes != nil {
		rise, fall := &t.planes[design.Rise], &t.planes[design.Fall]
		load := design.Locate(rise.LoadsFF, float32(s.loadFF[t.output]))
		riseFJ := rise.At(design.Locate(rise.SlewsNS, riseNS), load)
		fallFJ := fall.At(design.Locate(rise.SlewsNS, fallNS), load)
		return float64(riseFJ+fallFJ) / 2
	}
	at := design.Point{design.SlewNS: float64(riseNS), design.LoadFF: s.loadFF[t.output]}
	if t.otherOutput >= 0 {
		at[design.OtherLoadFF] = s.loadFF[t.otherOutput]
	}
	riseFJ := t.tables.Rise.At(at)
	at[design.SlewNS] = float64(fallNS)
	return (riseFJ + t.tables.Fall.At(at)) / 2
}

// toggles returns how often the output switches its net in a cycle. Of a shared net's
// toggles, a driver makes those that fall in the time for which it is on.
func (o *outputEnergy) toggles(s *pinState) float64 {
	if slices.Contains(s.shared, o.pin) {
		return s.tr[o.pin] * o.driving.at(s.levels)
	}
	return s.tr[o.pin]
}

// internalFJ returns the energy per cycle.
func (m *cellModel) internalFJ(s *pinState) (sum float64) {
	for i := range m.own {
		sum += m.own[i].perCycleFJ(s)
	}
	for i := range m.outputs {
		sum += m.outputs[i].perCycleFJ(s)
	}
	return sum
}

func (t *energyTerm) perCycleFJ(s *pinState) float64 {
	if rate := t.rate(s); rate != 0 {
		return rate * t.meanFJ(s)
	}
	return 0
}

// perCycleFJ shares the output's toggles out among the inputs, by how often each one's toggles get through.
func (o *outputEnergy) perCycleFJ(s *pinState) float64 {
	weighted, weights := 0.0, 0.0
	for k := range o.terms {
		term := &o.terms[k]
		if weight := term.rate(s); weight != 0 {
			weighted += weight * term.meanFJ(s)
			weights += weight
		}
	}
	if weights <= 0 {
		return 0
	}
	return o.toggles(s) * weighted / weights
}
