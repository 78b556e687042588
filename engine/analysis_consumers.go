package engine

import (
	"context"

	"diffpower/engine/internal/blocks"
	"diffpower/engine/internal/power"
)

// Power is what some cells and the nets that they drive take.
type Power = blocks.Power

// Group is a kind of consumer. Unlike in Groups, a clock's port counts as clock.
type Group string

// The groups.
const (
	ClockGroup         Group = "clock"
	SequentialGroup    Group = "sequential"
	CombinationalGroup Group = "combinational"
	MacroGroup         Group = "macro"
	InputGroup         Group = "input" // nets that ports drive, other than clocks
)

var groupNames = map[power.Group]Group{
	power.ClockGroup: ClockGroup, power.SequentialGroup: SequentialGroup, power.CombinationalGroup: CombinationalGroup,
	power.MacroGroup: MacroGroup, power.InputGroup: InputGroup,
}

// Breakdown charges all of a result's power to consumers: each instance, under
// its InstanceID, and then each port that drives a net.
type Breakdown struct {
	design *Design
	parts  *blocks.Breakdown
}

// Breakdown prices every instance. The first call takes about as long as the analysis did.
func (r *Result) Breakdown(ctx context.Context) (*Breakdown, error) {
	return r.breakdown.Get(func() (*Breakdown, error) {
		parts, err := r.design.loaded.Blocks().BreakDown(ctx, r.analysis, r.design.loaded.Cells())
		return &Breakdown{r.design, parts}, err
	})
}

// Consumers returns the number of instances and driving ports.
func (b *Breakdown) Consumers() int { return len(b.parts.Instances) + len(b.parts.Ports) }

// port returns the pin of a consumer that is a port.
func (b *Breakdown) port(consumer int) (PinID, bool) {
	if consumer < len(b.parts.Instances) {
		return NoPin, false
	}
	return b.parts.PortPins[consumer-len(b.parts.Instances)], true
}

func (b *Breakdown) at(consumer int) *blocks.Consumer {
	if consumer < len(b.parts.Instances) {
		return &b.parts.Instances[consumer]
	}
	return &b.parts.Ports[consumer-len(b.parts.Instances)]
}

// Power returns a consumer's power.
func (b *Breakdown) Power(consumer int) Power { return b.at(consumer).Power }

// Group returns a consumer's group.
func (b *Breakdown) Group(consumer int) Group { return groupNames[b.at(consumer).Group] }

// AppendName appends the name of a consumer's instance or port.
func (b *Breakdown) AppendName(dst []byte, consumer int) []byte {
	if pin, ok := b.port(consumer); ok {
		return b.design.AppendPinName(dst, pin)
	}
	return b.design.AppendInstanceName(dst, InstanceID(consumer))
}

// Alias returns the meaningful net that an instance with a generated name drives, or "".
func (b *Breakdown) Alias(consumer int) string {
	if _, ok := b.port(consumer); ok {
		return ""
	}
	return b.design.loaded.Aliases().Instance(InstanceID(consumer))
}

// Cell returns a consumer's library cell, or "" for a port.
func (b *Breakdown) Cell(consumer int) string {
	if _, ok := b.port(consumer); ok {
		return ""
	}
	return b.design.InstanceCell(InstanceID(consumer))
}

// Pin returns a consumer's port or first connected output, or NoPin.
func (b *Breakdown) Pin(consumer int) PinID {
	if pin, ok := b.port(consumer); ok {
		return pin
	}
	return b.design.OutputPin(InstanceID(consumer))
}

// Block returns the innermost block that holds a consumer.
func (b *Breakdown) Block(consumer int) BlockID {
	if _, ok := b.port(consumer); ok {
		return 0
	}
	return b.design.loaded.Blocks().OfInstance[consumer]
}

// OwnPower returns, by group, the power of what a block holds outside the blocks within it.
func (b *Breakdown) OwnPower(id BlockID) map[Group]Power {
	own := map[Group]Power{}
	for group, p := range b.parts.Own[id] {
		if p != (Power{}) {
			own[groupNames[power.Group(group)]] = p
		}
	}
	return own
}
