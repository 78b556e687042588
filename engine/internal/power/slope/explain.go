package slope

import (
	"fmt"
	"math"
	"slices"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/stats"
)

// A gradient and a slope agree within this share of the larger, and so many standard errors.
const agreeShare, agreeErrors = 0.2, 3

func agree(gradientW float64, slope Slope) bool {
	return math.Abs(gradientW-slope.W) <= agreeShare*max(math.Abs(gradientW), math.Abs(slope.W))+agreeErrors*slope.ErrorW
}

// Explain says why the model's gradient by a net's TR is not its slope. It returns "" if
// they agree, or the net has no slope.
func (g *Gradients) Explain(pin design.PinID) string {
	a := g.analysis
	slope, found := g.Slope(pin)
	node := a.PinNode[pin]
	variable, _ := a.Variable(node)
	gradientW := a.Watts(a.Gradient(node).TR)
	switch {
	case !found || agree(gradientW, slope):
		return ""
	case a.Model != backend.Lag1:
		return "The memoryless model takes TR from SP, so it has no gradient by TR to put beside the slope."
	case agree(gradientW, g.slopes.at(variable)):
		return "The model's gradient is that of the stored bit, with all its outputs. The slope is that of this output alone."
	}
	return compare(gradientW, slope.W) + " " + g.locate(variable).describe(g)
}

func compare(gradientW, slopeW float64) string {
	switch ratio := gradientW / slopeW; {
	case slopeW == 0 || gradientW == 0:
		return "Only one of the model's gradient and the slope is 0."
	case ratio < 0:
		return "The model's gradient and the slope have opposite signs."
	case ratio < 1:
		return fmt.Sprintf("The slope is %.3g times the model's gradient.", 1/ratio)
	default:
		return fmt.Sprintf("The model's gradient is %.3g times the slope.", ratio)
	}
}

// difference splits a net's gradient less its slope exactly in two parts, each with the
// net that adds most to it. One is the β by which the model weighs each net that a toggle
// reaches. The other is how it passes toggles from a net to its readers.
type difference struct {
	beta, passing part
	reconverges   bool // paths from passing's net meet again
	isCut         bool // the model stops at a gate with a stated activity
}

// part is signed so that what widens the difference is positive.
type part struct {
	watts, worstW float64
	worst         graph.NodeID
}

func (p *part) add(node graph.NodeID, watts float64) {
	p.watts += watts
	if watts > p.worstW {
		p.worst, p.worstW = node, watts
	}
}

// locate follows one more toggle of a node forward through the model.
func (g *Gradients) locate(start graph.NodeID) difference {
	a := g.analysis
	reached := bulk.Make[float64](a.Len()) // the toggles that it adds, by node
	passedW := bulk.Make[float64](a.Len()) // the readers' slopes, by the model's chance of reaching each
	reached[start] = 1
	isReached := func(node graph.NodeID) bool { return reached[node] != 0 }
	var d difference
	var machine logic.Machine
	for node := start + 1; int(node) < a.Len(); node++ {
		inputs := a.Inputs(node)
		if !slices.ContainsFunc(inputs, isReached) {
			continue
		}
		if a.IsCut(node) {
			d.isCut = true
			continue
		}
		chances := make([]logic.Signal, len(inputs))
		machine.Backward(a.Program(node), a.InputSignals(node), logic.Signal{TR: 1}, chances)
		for i, input := range inputs {
			reached[node] += chances[i].TR * reached[input]
			passedW[input] += chances[i].TR * g.slopes.at(node).W
		}
	}

	sign := math.Copysign(1, a.Watts(a.Gradient(start).TR)-g.slopes.at(start).W)
	d.beta.worst, d.passing.worst = start, start
	for node := start; int(node) < a.Len(); node++ {
		if isReached(node) {
			ownW := a.PowerAtW(node, 1)
			d.beta.add(node, sign*reached[node]*ownW*(float64(a.Beta[node])-1))
			d.passing.add(node, sign*reached[node]*(ownW+passedW[node]-g.slopes.at(node).W))
		}
	}
	d.isCut = d.isCut && sign < 0
	d.reconverges = reconverges(a.Graph, d.passing.worst)
	return d
}

// reconverges reports whether two paths from a node meet at a gate.
func reconverges(g *graph.Graph, start graph.NodeID) bool {
	inCone := bulk.Make[bool](g.Len())
	inCone[start] = true
	for node := start + 1; int(node) < g.Len(); node++ {
		for _, input := range g.Inputs(node) {
			if inCone[input] && inCone[node] {
				return true
			}
			inCone[node] = inCone[node] || inCone[input]
		}
	}
	return false
}

func (d difference) describe(g *Gradients) string {
	a := g.analysis
	switch {
	case d.isCut:
		return "The model stops at gates whose activity a file states, and the slope does not."
	case d.beta.watts > d.passing.watts:
		node := d.beta.worst
		text := fmt.Sprintf("That is mostly β: the model scales each toggle that reaches %s by %.3g, the factor that fits its present rate, but a new toggle there is just one",
			a.NodeName(node), a.Beta[node])
		if a.GlitchTR != nil && a.GlitchTR[node] > agreeShare*a.TR[node] {
			return text + fmt.Sprintf(". Glitches, which the slope leaves out, are %.0f%% of that rate.", 100*a.GlitchTR[node]/a.TR[node])
		}
		return text + "."
	case d.reconverges:
		return fmt.Sprintf("Most of that arises after %s. Its paths meet again, where their toggles can cancel or join, and the model takes them as independent.",
			a.NodeName(d.passing.worst))
	}
	return fmt.Sprintf("Most of that arises after %s. The model takes the other inputs of the gates there as independent, but they move together, and so pass its toggles at another rate.",
		a.NodeName(d.passing.worst))
}

// Agreement compares the model's gradients by TR with the slopes, over the driven nets
// outside the clock networks.
type Agreement struct {
	Nets    int
	Pearson float64
	// TopTen and TopHundred are the shares of the steepest nets that the model also ranks so.
	TopTen, TopHundred float64
}

// Agreement returns the zero value unless the slopes are measured.
func (g *Gradients) Agreement() Agreement {
	a := g.analysis
	var gradients, slopes []float64
	for node, pin := range a.Driver {
		if pin == design.NoPin || a.PinNode[pin] != graph.NodeID(node) || a.Netlist.PinNet[pin] == design.NoNet {
			continue
		}
		if slope, found := g.Slope(pin); found {
			gradients = append(gradients, a.Gradient(graph.NodeID(node)).TR)
			slopes = append(slopes, slope.W)
		}
	}
	if len(slopes) == 0 {
		return Agreement{}
	}
	overlap := func(k int) float64 {
		byModel := stats.Top(len(slopes), k, func(i int) float64 { return math.Abs(gradients[i]) })
		steepest := stats.Top(len(slopes), k, func(i int) float64 { return math.Abs(slopes[i]) })
		missed := slices.DeleteFunc(slices.Clone(steepest), func(i int) bool { return slices.Contains(byModel, i) })
		return 1 - float64(len(missed))/float64(max(len(steepest), 1))
	}
	return Agreement{Nets: len(slopes), Pearson: stats.Pearson(gradients, slopes), TopTen: overlap(10), TopHundred: overlap(100)}
}
